"""What the rules on the path add to a plan's time, and how long the example jobs take."""

from __future__ import annotations

import copy
import statistics
from collections.abc import Iterator
from typing import Any

import runs

Task = dict[str, Any]
SEEDS = 5


def with_fields(task: Task, fields: dict[str, Any]) -> Task:
    """Each key is a field's path, such as "goal.approach"."""
    changed = copy.deepcopy(task)
    for path, value in fields.items():
        parent, _, name = path.rpartition(".")
        (changed[parent] if parent else changed)[name] = value
    return changed


def variants() -> Iterator[tuple[str, str, Task]]:
    free = runs.read_task(runs.ROOT / "examples/upright-carry.json")
    upright = free.pop("constraints")[0]
    slow = {"link": upright["link"], "max_speed": upright.pop("max_speed")}
    lines = {
        "start.retreat": free["start"].pop("retreat"),
        "goal.approach": free["goal"].pop("approach"),
    }
    waypoints = {"waypoints": free.pop("waypoints")}
    asked: dict[str, Task] = {
        "none": {},
        "upright": {"constraints": [upright]},
        "retreat and approach": lines,
        "a waypoint": waypoints,
        f"{slow['max_speed']} m/s": {"constraints": [slow]},
        "all of those": {"constraints": [upright, slow], **lines, **waypoints},
    }
    for name, fields in asked.items():
        yield "upright-carry", name, with_fields(free, fields)

    leaning = runs.read_task(runs.ROOT / "examples/cabinets.json")
    line = {"link": "payload", "distance": 0.1, "tolerance": 0.002}
    asked = {
        "none": {},
        "retreat and approach": {
            "start.retreat": {**line, "direction": [-1, 0, 0]},
            "goal.approach": {**line, "direction": [1, 0, 0]},
        },
        "0.4 m/s": {"constraints": [{"link": "payload", "max_speed": 0.4}]},
    }
    for name, fields in asked.items():
        yield "cabinets", name, with_fields(leaning, fields)


def duration(plan: dict[str, Any]) -> float:
    return float(plan["trajectory"]["points"][-1]["time"])


def rules() -> None:
    rows = []
    for example, name, task in variants():
        found = runs.plan_seeds(runs.write_task("path-rules", task), SEEDS)
        motion = statistics.median(duration(run.result) for run in found if run.solved)
        rows.append([f"`{example}`", name, runs.outcome(found), f"{motion:.1f}"])
    runs.publish("performance.md", "paths", ["Task", "Rules", "Median", "Motion"], rows)


def jobs() -> None:
    rows = []
    for job in sorted((runs.ROOT / "examples/jobs").glob("*.json")):
        found = runs.plan_seeds(job, 2 * SEEDS)
        motions = [
            sum(duration(step["plan"]) for step in run.result["steps"])
            for run in found
            if run.solved
        ]
        worst = max(run.seconds for run in found)
        rows.append(
            [
                f"`{job.stem}`",
                runs.outcome(found),
                f"{worst:.2f}",
                f"{statistics.median(motions):.1f}",
                f"{min(motions):.1f}",
            ]
        )
    runs.publish(
        "performance.md", "jobs", ["Job", "Median", "Worst", "Motion", "Shortest motion"], rows
    )
