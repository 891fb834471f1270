"""Measures the planner, and rewrites the tables of docs/performance.md."""

from __future__ import annotations

import argparse
import csv
import math
import statistics
import subprocess
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import contact_free
import paths
import runs
import shapes
from generate_tasks import write_tasks
from runs import PAPER_TASKS, Run, outcome, plan, plan_seeds

publish = partial(runs.publish, "performance.md")
PHASES = ("seeding", "searching", "optimizing", "verifying")
COUNTS = ("simulator_steps", "jacobians", "expansions")


def median(found: Sequence[Run], *keys: str) -> float:
    values = [run.result["statistics"] for run in found]
    for key in keys:
        values = [value[key] for value in values]
    return float(statistics.median(values))


def phases() -> None:
    rows = []
    for task in PAPER_TASKS:
        found = plan_seeds(task, 5)
        rows.append(
            [f"`{task.stem}`", outcome(found), f"{max(run.seconds for run in found):.2f}"]
            + [f"{median(found, 'phase_times', phase):.2f}" for phase in PHASES]
            + [f"{median(found, count):,.0f}" for count in COUNTS]
            + [f"{max(run.megabytes for run in found):.0f}"]
        )
    header = ["Task", "Median", "Worst", "Seed", "Search", "Optimise", "Verify"]
    publish("phases", [*header, "Steps", "Jacobians", "Expansions", "MB"], rows)


def generated(seed: int) -> None:
    families: dict[str, list[Run]] = {}
    for task in write_tasks(runs.SCRATCH / "generated", seed, 50):
        families.setdefault(task.stem.split("-")[0], []).append(plan(task))
    families["all"] = [run for found in families.values() for run in found]
    rows = []
    for name, found in families.items():
        solved = [run for run in found if run.solved]
        rows.append(
            [
                name,
                f"{len(solved)} of {len(found)}",
                f"{statistics.median(run.seconds for run in found):.2f}",
                f"{max(run.seconds for run in found):.2f}",
                f"{max((run.points[-1]['time'] for run in solved), default=math.nan):.1f}",
            ]
        )
    publish("generated", ["Family", "Solved", "Median", "Worst", "Longest plan"], rows)


def free(folder: Path | None, seed: int) -> None:
    """The tasks in `folder`. With none, some generated ones, whose table is only printed."""
    if folder:
        publish("free", contact_free.HEADER, contact_free.measure(sorted(folder.glob("*.json"))))
        return
    tasks = write_tasks(runs.SCRATCH / "generated", seed, 100)
    reaches = [task for task in tasks if task.stem.startswith("reach-")]
    runs.show("free", contact_free.HEADER, contact_free.measure(reaches))


def kernels() -> None:
    command = [runs.ROOT / "build/tests/kernel_bench", runs.ROOT / "examples/shelf-to-table.json"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    header, *rows = csv.reader(printed.splitlines())
    publish("kernels", header, rows)


def threads() -> None:
    rows = []
    for partition, mass in (("easy", 4.0), ("medium", 4.0), ("medium", 5.0), ("hard", 3.0)):
        task = runs.flip_task(partition, mass)
        pairs = [(plan(task, threads=1), plan(task, threads=2)) for _ in range(3)]
        same = all(a.solved and b.solved and a.points == b.points for a, b in pairs)
        one, two = (min(run.seconds for run in each) for each in zip(*pairs, strict=True))
        figures = [f"{value:.2f}" for value in (one, two, one / two)]
        rows.append([f"`{task.stem}`", *figures, "yes" if same else "no"])
    publish("threads", ["Task", "One thread", "Two", "Speed-up", "Identical"], rows)


def clutter() -> None:
    rows = []
    for path in PAPER_TASKS[-3:]:
        task = runs.read_task(path)
        obstacles = task["scene"]["obstacles"]
        count = len(obstacles)
        for i in range(9 * count):  # Overhead, just within the reach that the planner assumes.
            place = [0.3 * math.cos(i), 0.3 * math.sin(i), 1.4 + 0.002 * i]
            obstacles.append({"name": f"lamp_{i}", "box": {"size": [0.05] * 3}, "position": place})
        cluttered = runs.write_task(f"{path.stem}-cluttered", task)
        bare, full = (outcome(plan_seeds(each, 5)) for each in (path, cluttered))
        rows.append([f"`{path.stem}`", count, bare, len(obstacles), full])
    publish("clutter", ["Task", "Obstacles", "Median", "Obstacles", "Median"], rows)


def memory() -> None:
    """Tasks with no plan: a goal that is shut in, and one too far for a joint that only creeps."""
    task = runs.read_task(runs.ROOT / "examples/cabinets.json")
    task["scene"]["joints"][0]["velocity_limit"] = 1e-3
    rows = []
    for path in (runs.ROOT / "tests/data/sealed.json", runs.write_task("creeping", task)):
        found = [plan(path, "--time-limit", str(limit)) for limit in (10, 40)]
        rows.append([f"`{path.stem}`", *(f"{run.megabytes:.0f}" for run in found)])
    publish("memory", ["Task", "MB in 10 s", "MB in 40 s"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="which tables; all by default")
    parser.add_argument("--task-seed", type=int, default=2026, help="for the generated tasks")
    parser.add_argument("--free-tasks", type=Path, help="a folder of contact-free tasks")
    arguments = parser.parse_args()
    if arguments.free_tasks and not any(arguments.free_tasks.glob("*.json")):
        parser.error(f"{arguments.free_tasks} has no task files")
    parts: dict[str, Callable[[], None]] = {
        part.__name__: part for part in (kernels, phases, threads, clutter, memory)
    }
    parts["shapes"] = shapes.measure
    parts["paths"] = paths.rules
    parts["jobs"] = paths.jobs
    parts["generated"] = partial(generated, arguments.task_seed)
    parts["free"] = partial(free, arguments.free_tasks, arguments.task_seed)
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no table {', '.join(unknown)}; choose from {', '.join(parts)}")
    for name in arguments.parts or parts:
        parts[name]()
