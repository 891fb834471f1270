"""Writes seeded variations of the paper's experiments, and harder tasks, holdable at both ends.

Whether a motion between the two ends exists is not checked.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import arms
import numpy as np
from cell import REST_DEPTH_M, Cell, UnusableError, Vector
from numpy.random import Generator


@dataclass
class Draft:
    mjcf: str
    scene: dict[str, Any]
    ends: list[Vector]


def box(
    name: str,
    x: tuple[float, float],
    y: tuple[float, float],
    z: tuple[float, float],
    yaw: float = 0,
) -> dict[str, Any]:
    """An obstacle between these bounds, turned about the world's z axis."""
    bounds = np.sort([x, y, z])
    middle = bounds.mean(axis=1)
    return {
        "name": name,
        "box": {"size": np.ptp(bounds, axis=1).tolist()},
        "position": turn(middle, yaw).tolist(),
        "orientation": [np.cos(yaw / 2), 0, 0, np.sin(yaw / 2)],
    }


def turn(point: Any, yaw: float) -> Vector:
    x, y, z = point
    return np.array([x * np.cos(yaw) - y * np.sin(yaw), x * np.sin(yaw) + y * np.cos(yaw), z])


def heading(yaw: float, dip: float) -> Vector:
    return turn([np.cos(dip), 0, -np.sin(dip)], yaw)


def tunnel(
    name: str,
    x: tuple[float, float],
    y: tuple[float, float],
    z: tuple[float, float],
    yaw: float = 0,
) -> list[dict[str, Any]]:
    """Four walls round this space, which is open along x. The floor has the tunnel's name."""
    wall = 0.04
    outer = (y[0] - wall, y[1] + wall)
    return [
        box(name, x, outer, (z[0] - wall, z[0]), yaw),
        box(f"{name}_roof", x, outer, (z[1], z[1] + wall), yaw),
        box(f"{name}_right", x, (outer[0], y[0]), z, yaw),
        box(f"{name}_left", x, (y[1], outer[1]), z, yaw),
    ]


def arm_scene(rng: Generator, arm: arms.Arm, obstacles: list[dict[str, Any]]) -> dict[str, Any]:
    """The arm on a bench, with a small payload."""
    radius = arm.reach * rng.uniform(0.05, 0.065)
    shapes: list[dict[str, Any]] = [
        {"sphere": {"radius": radius}},
        {"cylinder": {"radius": radius, "length": 2 * radius}},
        {"box": {"size": [1.7 * radius] * 3}},
    ]
    payload = {"link": arms.TOOL_LINK, "mass": 0.5, "position": [0, 0, radius]}
    half = 0.35 * arm.reach
    bench = box("bench", (-half, half), (-half, half), (-0.15, -0.05)) | {"keep_off": True}
    return {
        "joints": arm.joints,
        "obstacles": [bench, *obstacles],
        "payload": payload | shapes[rng.integers(len(shapes))],
    }


def elbow_up(rng: Generator, arm: arms.Arm, yaw: float) -> Vector:
    """A first guess for inverse kinematics."""
    q = rng.normal(0, 0.25, len(arm.joints))
    q[0] = -yaw if arm == arms.gen3() else yaw  # That arm's first axis points down.
    q[1] += 1.0
    q[len(q) - 4] += 0.9
    return q


def load(rng: Generator, draft: Draft, overload: tuple[float, float]) -> Draft:
    """Sets the payload's mass so that the worse end has an overload in this range."""
    wanted, light, heavy = rng.uniform(*overload), 0.05, 40.0
    for _ in range(12):
        mass = draft.scene["payload"]["mass"] = round((light + heavy) / 2, 3)
        cell = Cell(draft.mjcf, draft.scene)
        too_heavy = max(cell.overload(q) for q in draft.ends) > wanted
        light, heavy = (light, mass) if too_heavy else (mass, heavy)
    return draft


def reach(rng: Generator) -> Draft:
    arm = arms.choose(rng)
    r, width = arm.reach, rng.uniform(0.02, 0.1)
    top = arm.shoulder_height + r * rng.uniform(0.1, 0.5)
    post = box("post", (r * rng.uniform(0.4, 0.5), 0.75 * r), (-width, width), (-0.05, top))
    scene = arm_scene(rng, arm, [post | {"keep_off": True}])
    cell, ends = Cell(arm.mjcf, scene), []
    for yaw in rng.uniform(0.5, 1.2, 2) * [-1, 1]:
        place = turn([r * rng.uniform(0.5, 0.75), 0, r * rng.uniform(0.15, 0.45)], yaw)
        axis = heading(yaw, rng.uniform(0.3, 1.5))
        ends.append(cell.reach(elbow_up(rng, arm, yaw), place, axis, None))
    return load(rng, Draft(arm.mjcf, scene, ends), (0.5, 0.8))


def rest_in(rng: Generator, arm: arms.Arm, cell: Cell, place: Vector, support: str) -> Vector:
    yaw = np.arctan2(place[1], place[0])
    axis = heading(yaw + rng.uniform(-0.15, 0.15), rng.uniform(0, 0.35))
    return cell.rest(elbow_up(rng, arm, yaw), place, axis, support)


def cabinets(rng: Generator) -> Draft:
    arm = arms.choose(rng)
    r = arm.reach
    x, width = (r * rng.uniform(0.52, 0.68), 1.3 * r), r * rng.uniform(0.45, 0.6)
    floor = arm.shoulder_height - r * rng.uniform(0, 0.15)
    z = (floor, floor + r * rng.uniform(0.32, 0.45))
    walls = tunnel("left", x, (0.02, width), z) + tunnel("right", x, (-width, -0.02), z)[:-1]
    scene = arm_scene(rng, arm, walls)
    cell, ends = Cell(arm.mjcf, scene), []
    for side, support in ((1, "left"), (-1, "right")):
        place = [r * rng.uniform(0.85, 0.97), side * width * rng.uniform(0.4, 0.6), floor + 0.07]
        ends.append(rest_in(rng, arm, cell, np.array(place), support))
    return load(rng, Draft(arm.mjcf, scene, ends), (1.05, 1.35))


def shelf(rng: Generator) -> Draft:
    arm = arms.choose(rng)
    r, half_turn = arm.reach, rng.uniform(0.8, 1.5) * rng.choice([-1, 1])
    floor, table = arm.shoulder_height - r * rng.uniform(0.05, 0.2, 2)
    x, half = (r * rng.uniform(0.48, 0.62), 1.4 * r), r * rng.uniform(0.22, 0.32)
    walls = tunnel(
        "shelf", x, (-half, half), (floor, floor + r * rng.uniform(0.3, 0.42)), half_turn
    )
    edge = r * rng.uniform(0.35, 0.55)
    top = box("table", (edge, 1.5 * r), (-0.5 * r, 0.5 * r), (table - 0.1, table), -half_turn)
    scene = arm_scene(rng, arm, [*walls, top])
    cell, ends = Cell(arm.mjcf, scene), []
    for yaw, height, support in ((half_turn, floor, "shelf"), (-half_turn, table, "table")):
        place = turn([r * rng.uniform(0.85, 1.0), r * rng.uniform(-0.1, 0.1), height + 0.07], yaw)
        ends.append(rest_in(rng, arm, cell, place, support))
    return load(rng, Draft(arm.mjcf, scene, ends), (1.1, 1.5))


def plank(rng: Generator, overload: tuple[float, float] = (1.05, 1.7)) -> Draft:
    arm = arms.choose(rng)
    r = arm.reach
    front, length = r * rng.uniform(0.98, 1.12), r * rng.uniform(1.1, 1.4)
    top = arm.shoulder_height - r * rng.uniform(0.3, 0.45)
    floor, half = top - r * rng.uniform(0.68, 0.8), r * rng.uniform(0.5, 0.6)
    partition_top = top + r * rng.uniform(-0.18, 0.12)
    walls = [
        box("floor", (-r, 3 * r), (-2 * r, 2 * r), (floor - 0.1, floor)),
        box("front", (front, front + 0.1), (-half, half), (floor, top)),
        box("partition", (front + 0.1, front + r), (-0.05, 0.05), (floor, partition_top)),
    ]
    scene = arm_scene(rng, arm, walls) | {"bracing_bodies": ["payload"]}
    scene["payload"] = {
        "link": arms.TOOL_LINK,
        "mass": 1,
        "box": {"size": [rng.uniform(0.1, 0.16), rng.uniform(0.015, 0.03), length]},
        "position": [0, 0, length / 2 + 0.02],
    }
    cell, ends = Cell(arm.mjcf, scene), []
    for side in (1, -1):  # The plank lands on its other face.
        yaw = side * rng.uniform(0.24, 0.36)
        axis = heading(yaw, rng.uniform(0.6, 0.8))
        pivot = np.array([front + 0.1, (front + 0.1) * np.tan(yaw), top + 0.03])
        center = pivot + axis * length * rng.uniform(0.05, 0.2)
        edge = turn([0, side, 0], yaw)
        ends.append(cell.rest(elbow_up(rng, arm, yaw), center, axis, "front", edge))
    return load(rng, Draft(arm.mjcf, scene, ends), overload)


def tube(rng: Generator) -> Draft:
    task, mjcf = arms.load_example("ur9-tube")
    x, half = (rng.uniform(0.8, 1.0), 2.2), rng.uniform(0.2, 0.3)
    floor = rng.uniform(0.1, 0.2)
    step = floor + rng.uniform(0.04, 0.1)
    scene = task["scene"]
    scene["obstacles"][1:] = [
        *tunnel("tube", x, (-half, half), (floor, floor + rng.uniform(0.36, 0.48))),
        box("step", (rng.uniform(1.3, 1.5), 2.2), (-half, half), (floor, step)),
    ]
    place = np.array([rng.uniform(1.7, 1.82), rng.uniform(-0.08, 0.08), step + 0.05])
    cell = Cell(mjcf, scene)
    goal = cell.rest(np.array(task["goal"]["position"]), place, np.array([0, 0, 1.0]), "step")
    start = np.array(task["start"]["position"]) + rng.normal(0, 0.1, len(goal))
    return load(rng, Draft(mjcf, scene, [start, goal]), (1.1, 1.5))


def ledge(rng: Generator, strengths: tuple[float, float] = (0.65, 1.1)) -> Draft:
    task, mjcf = arms.load_example("planar-ledge")
    side, strength = rng.choice([-1, 1]), rng.uniform(*strengths)
    scene = task["scene"]
    for joint in scene["joints"][:3]:
        joint["torque_limit"] *= strength ** (1 if joint["name"] == "joint_1" else 0.6)
    x, y = (side * rng.uniform(0.42, 0.65), side * 1.6), (-0.3, 0.3)
    top, roof = REST_DEPTH_M - 0.025, rng.uniform(0.5, 1.1)
    scene["obstacles"] = [
        box("ledge", x, y, (top - 0.1, top)),
        box("roof", x, y, (roof, roof + 0.1)),
    ]
    return Draft(mjcf, scene, [np.zeros(5), np.array([side * np.pi / 2, 0, 0, 0, 0])])


def treads(rng: Generator, count: int, rise: float, gap: float, overload: float) -> Draft:
    """Tables side by side, each `rise` above the last and `gap` from it, as shares of the reach."""
    arm = arms.choose(rng)
    r = arm.reach
    x, width = (r * rng.uniform(0.42, 0.5), 1.1 * r), 1.3 * r / count
    tables, places = [], []
    for i in range(count):
        y, top = (i - (count - 1) / 2) * width, i * rise * r
        half = (width - gap * r) / 2
        tables.append(box(f"table_{i}", x, (y - half, y + half), (-0.1, top)))
        places.append(np.array([r * rng.uniform(0.66, 0.76), y, top + 0.07]))
    scene = arm_scene(rng, arm, tables)
    cell, ends = Cell(arm.mjcf, scene), []
    for i in (0, count - 1):
        yaw = np.arctan2(places[i][1], places[i][0])
        axis = heading(yaw, rng.uniform(0.6, 1.0))
        ends.append(cell.rest(elbow_up(rng, arm, yaw), places[i], axis, f"table_{i}"))
    return load(rng, Draft(arm.mjcf, scene, ends), (0.9 * overload, 1.1 * overload))


def stairs(rng: Generator) -> Draft:
    return treads(rng, int(rng.integers(3, 6)), rng.uniform(0.02, 0.035), 0, overload=2.5)


def gaps(rng: Generator) -> Draft:
    return treads(rng, int(rng.integers(2, 4)), 0, rng.uniform(0.05, 0.1), overload=2.2)


def beam(rng: Generator) -> Draft:
    return plank(rng, overload=(2.4, 3.4))


def swing(rng: Generator) -> Draft:
    """An arm too weak to fold its way onto the ledge."""
    return ledge(rng, strengths=(0.27, 0.36))


def pendulum(rng: Generator) -> Draft:
    """The same arm in the open, from hanging to upright."""
    draft = swing(rng)
    draft.scene["obstacles"] = []
    draft.ends[1] *= 2
    return draft


# The families with more kinds of arm come up more often.
FAMILIES: list[Callable[[Generator], Draft]] = [
    *(cabinets, shelf, plank, tube, ledge),
    *(cabinets, shelf, plank, reach, ledge),
]
# Here the arm would need two to seven times its strength to go without leaning or swinging.
HARD_FAMILIES: list[Callable[[Generator], Draft]] = [stairs, gaps, beam, swing, pendulum]


def draw(family: Callable[[Generator], Draft], rng: Generator) -> Draft:
    while True:
        try:
            draft = family(rng)
            cell = Cell(draft.mjcf, draft.scene)
            for q in draft.ends:
                cell.require_holdable(q)
        except UnusableError:
            continue
        friction = rng.uniform(0.05, 0.5)
        for obstacle in draft.scene["obstacles"]:
            obstacle["friction"] = friction
        if rng.random() < 0.5 and family not in HARD_FAMILIES:  # Their way back is downhill.
            draft.ends.reverse()
        return draft


def write_tasks(folder: Path, seed: int, count: int, hard: bool = False) -> list[Path]:
    families = HARD_FAMILIES if hard else FAMILIES
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for index in range(count):
        family = families[index % len(families)]
        draft = draw(family, np.random.default_rng([seed, index]))
        path = folder / f"{family.__name__}-{seed}-{index:02}.json"
        path.with_suffix(".xml").write_text(draft.mjcf)
        task = {
            "scene": draft.scene | {"model": {"path": path.with_suffix(".xml").name}},
            "start": {"position": draft.ends[0].tolist()},
            "goal": {"position": draft.ends[1].tolist()},
        }
        path.write_text(json.dumps(task, indent=1))
        paths.append(path)
    return paths


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=50)
    parser.add_argument("--hard", action="store_true", help="write the hard families instead")
    arguments = parser.parse_args()
    write_tasks(arguments.folder, arguments.seed, arguments.count, arguments.hard)
