"""Plans the examples, builds cells that differ from them, and reads what happened there."""

import copy
import csv
import functools
import itertools
import json
import math
import random
from pathlib import Path
from typing import Any

from rig import ROOT, Rig, finish

Document = dict[str, Any]
Table = list[dict[str, float]]

JOINTS = range(1, 8)
LIMITS = [39.0] * 4 + [9.0] * 3
WARNINGS = [56.7] * 4 + [29.4] * 3
LOAD_ROWS = 100  # A limit is one on the mean over 0.1 s.
SHOULDER = 1


def example(name: str) -> Document:
    """The task or job, with a path to its model that holds in any folder."""
    path = ROOT / f"examples/{name}.json"
    task: Document = json.loads(path.read_text())
    model = task["scene"]["model"]
    model["path"] = str(path.parent / model["path"])
    return task


def plan_for(task: Document, seed: int = 0) -> Document:
    with Rig() as rig:
        output = rig.folder / "plan.json"
        arguments = ("plan", rig.write("task.json", task), "-o", output, "--seed", seed)
        result = finish(rig.start("bin/insat", *arguments))
        assert result.returncode == 0, result.stderr
        plan: Document = json.loads(output.read_text())
    return plan


@functools.cache
def planned(name: str, seed: int = 0) -> Document:
    """The plan of an example. It is shared, so change only a copy."""
    return plan_for(example(name), seed)


def off_cell(
    task: Document, plan: Document, moves: dict[str, list[float]], mass_scale: float = 1
) -> Document:
    """Moves obstacles by name, and turns the shoulder so that the arm still starts resting."""
    cell = copy.deepcopy(task)
    cell["scene"]["payload"]["mass"] *= mass_scale
    for obstacle in cell["scene"]["obstacles"]:
        move = moves.get(obstacle["name"], [0, 0, 0])
        obstacle["position"] = [a + b for a, b in zip(obstacle["position"], move, strict=True)]
    trajectory = plan["trajectory"]
    # The supports bear the load from below, so the turn that lifts it furthest clears them all.
    lifts = []
    for contact in trajectory["loads"][0].get("contacts", []):
        move = moves.get(trajectory["supports"][contact["support"]], [0, 0, 0])
        lever = dot(
            contact["normal"], contact["jacobian"][SHOULDER :: len(trajectory["joint_names"])]
        )
        turn = (dot(contact["normal"], move) - max(contact["gap"], 0)) / lever
        lifts.append((turn * math.copysign(1, lever), turn))
    cell["start"]["position"][SHOULDER] += max(lifts, default=(0, 0))[1]
    return cell


def random_cell(task: Document, plan: Document, number: int) -> Document:
    """Each support is up to 5 mm out along each axis and the payload's mass up to 10%."""
    draw = random.Random(number)
    supports = [each["name"] for each in task["scene"]["obstacles"] if not each.get("keep_off")]
    moves = {name: [draw.uniform(-0.005, 0.005) for _ in range(3)] for name in supports}
    return off_cell(task, plan, moves, draw.uniform(0.9, 1.1))


def place_of(task: Document, obstacle: str) -> int:
    """The number by which an arm's log knows it."""
    return [each["name"] for each in task["scene"]["obstacles"]].index(obstacle)


def object_position(task: Document, name: str, row: dict[str, float]) -> list[float]:
    return [row[f"{axis}_{place_of(task, name)}"] for axis in "xyz"]


def dot(first: list[float], second: list[float]) -> float:
    return sum(a * b for a, b in zip(first, second, strict=True))


def read_table(path: Path) -> Table:
    """A gateway's record or an arm's log, without a last line that is half written."""
    text = path.read_text()
    lines = text[: text.rfind("\n")].splitlines()
    return [{name: float(value) for name, value in row.items()} for row in csv.DictReader(lines)]


def loads(rows: Table, limits: list[float] = LIMITS, window: int = LOAD_ROWS) -> list[float]:
    """For each row that ends a window, the worst joint's mean torque in it, in torque limits."""
    by_joint = []
    for joint, limit in enumerate(limits, 1):
        sums = [0.0, *itertools.accumulate(row[f"torque_{joint}"] for row in rows)]
        windows = zip(sums, sums[window:], strict=False)
        by_joint.append([abs(b - a) / window / limit for a, b in windows])
    return [max(each) for each in zip(*by_joint, strict=True)]


def rms_sum(rows: Table, column: str) -> float:
    return sum(math.sqrt(sum(r[f"{column}_{j}"] ** 2 for r in rows) / len(rows)) for j in JOINTS)


def distance_to_goal(task: Document, row: dict[str, float]) -> float:
    goal = enumerate(task["goal"]["position"], 1)
    return max(abs(math.remainder(row[f"position_{j}"] - end, math.tau)) for j, end in goal)
