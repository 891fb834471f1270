"""A small job for tests: a block of 2 kg is picked up, and let go 4 mm above where it belongs."""

import functools

import cells
from cells import Document
from rig import ROOT

MASS = 2.0
WEIGHT = 9.81 * MASS
SUCTION_MASS = 0.5
HOVER = 0.004
CENTER = [0.01, 0.0, -0.005]  # Of its mass, in its own frame.
DESTINATION = [0.45, -0.15, 0.04]
TABLE, BLOCK = 0, 1  # Their places among the obstacles.
NOTHING = -1


def block_job(**block: object) -> Document:
    job = cells.example("jobs/pick-and-place")
    job["scene"]["obstacles"] = [
        {"name": "table", "box": {"size": [0.6, 1.0, 0.05]}, "position": [0.55, 0, -0.025]},
        {"name": "block", "box": {"size": [0.07, 0.07, 0.08]}, "position": [0.45, 0.15, 0.04]}
        | {"mass": MASS, "center_of_mass": CENTER}
        | block,
    ]
    # The fingers open to 140 mm, so they meet the block half way.
    pose = {"position": [0, 0, 0.02], "orientation": [0, 1, 0, 0], "closure": 0.5}
    place = {
        "link": "block",
        "position": [*DESTINATION[:2], DESTINATION[2] + HOVER],
        "orientation": [1, 0, 0, 0],
        "position_tolerance": 0.001,
        "angle_tolerance": 0.01,
    }
    job["steps"] = [
        {"name": "pick", "grasp": {"object": "block", "poses": [pose]}},
        {"name": "carry", "move": {"goal": {"pose": place}}},
        {"name": "let go", "release": {}},
    ]
    return job


def suction_job(height: float = 0.08) -> Document:
    """A light tool, which is the scene's payload, takes a light block by its top at a long reach.

    The tool stops 1 mm above a block of the usual height.
    """
    box = {"size": [0.07, 0.07, height]}
    job = block_job(mass=SUCTION_MASS, box=box, position=[0.6, 0.3, height / 2])
    flange, down = "end_effector_link", {"direction": [0, 0, -1]}
    tool = {"cylinder": {"radius": 0.02, "length": 0.1}, "position": [0, 0, 0.05]}
    job["scene"] |= {
        "model": {"path": str(ROOT / "examples/robots/gen3.xml")},
        "payload": {"link": flange, "mass": 0.3} | tool,
        "frames": [{"name": "cup", "link": flange, "position": [0, 0, 0.101]}],
    }
    grasp = {
        "object": "block",
        "poses": [{"position": [0, 0, height / 2], "axis": down}],
        "approach": {"axis": [0, 0, 1], "distance": 0.03},
    }
    place = {"link": "block", "position": [0.6, 0.1, 0.04], "axis": {"direction": [0, 0, 1]}}
    away = {"link": "cup", "position": [0.6, 0.1, 0.15], "axis": down}
    return job | {
        "gripper": {"link": "cup"},
        "steps": [
            {"grasp": grasp},
            {"move": {"goal": {"pose": place}}},
            {"release": {}},
            {"move": {"goal": {"pose": away}}},
        ],
    }


@functools.cache
def block_plan() -> Document:
    """It is shared, so change only a copy."""
    return cells.plan_for(block_job())


def end_of(plan: Document, step: int) -> list[float]:
    position: list[float] = plan["steps"][step]["plan"]["trajectory"]["points"][-1]["position"]
    return position


def block_position(row: dict[str, float]) -> list[float]:
    return [row[f"{axis}_{BLOCK}"] for axis in "xyz"]
