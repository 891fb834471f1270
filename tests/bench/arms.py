"""Serial arms for generated tasks: the examples' robots, and invented ones of 6 and 7 joints."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
TOOL_LINK = "end_effector_link"


@dataclass(frozen=True)
class Arm:
    """A robot whose tool link points along its z axis."""

    mjcf: str
    joints: list[dict[str, Any]]
    shoulder_height: float  # m
    reach: float  # m, from the shoulder to the tool


def load_example(name: str) -> tuple[dict[str, Any], str]:
    """Returns an example task and the MJCF of its robot."""
    task = json.loads((EXAMPLES / f"{name}.json").read_text())
    return task, (EXAMPLES / task["scene"]["model"]["path"]).read_text()


def gen3() -> Arm:
    task, mjcf = load_example("cabinets")
    return Arm(mjcf, task["scene"]["joints"], shoulder_height=0.285, reach=0.9)


def invent(rng: np.random.Generator, joint_count: int) -> Arm:
    """An arm that stands upright at zero. Six joints have a spherical or an offset wrist."""
    reach = rng.uniform(0.75, 1.25)
    shoulder = reach * rng.uniform(0.22, 0.36)
    upper, wrist = reach * rng.uniform(0.42, 0.48), reach * rng.uniform(0.14, 0.19)
    fore = reach - upper - wrist
    # Each link is its joint's axis, its length and its share of the shoulder's strength.
    base = [("z", shoulder / 2, 1.0)]
    roll_wrist = [("z", fore / 2, 0.3), ("y", wrist * 0.7, 0.25), ("z", wrist * 0.3, 0.2)]
    if joint_count == 7:
        links = [*base, ("y", upper / 2, 1.0), ("z", upper / 2, 0.8), ("y", fore / 2, 0.8)]
        links += roll_wrist
    elif rng.random() < 0.5:
        links = [*base, ("y", upper, 1.0), ("y", fore / 2, 0.8), *roll_wrist]
    else:
        links = [*base, ("y", upper, 1.0), ("y", fore * 0.7, 0.8), ("y", fore * 0.3, 0.4)]
        links += [("x", wrist * 0.7, 0.25), ("z", wrist * 0.3, 0.2)]

    mass = reach * rng.uniform(6, 16)
    strength = 9.81 * mass * reach * rng.uniform(0.55, 0.8)
    speed = rng.uniform(1.2, 3.2)
    accelerates = {"acceleration_limit": speed * rng.uniform(3, 6)} if rng.random() < 0.6 else {}
    weights = np.linspace(1.6, 0.4, joint_count)
    bodies, joints, offset = [], [], shoulder / 2
    for i, (axis, length, share) in enumerate(links):
        name, radius = f"joint_{i + 1}", reach * (0.05 - 0.003 * i)
        direction = " ".join(str(int(axis == letter)) for letter in "xyz")
        limit = rng.uniform(2.7, 3.05) if axis == "z" else rng.uniform(2.0, 2.5)
        stop = "" if axis == "z" and rng.random() < 0.4 else f'range="{-limit:.3f} {limit:.3f}"'
        bodies.append(
            f'<body name="link_{i + 1}" pos="0 0 {offset:.4f}">'
            f'<joint name="{name}" axis="{direction}" {stop} damping="{share * mass / 8:.3f}"'
            f' armature="{share * strength / 100:.3f}"/>'
            f'<geom type="capsule" size="{radius:.4f}" mass="{mass * weights[i] / joint_count:.3f}"'
            f' fromto="0 0 0 0 0 {max(length - radius, 0.005):.4f}"/>'
        )
        limits = {"torque_limit": round(share * strength, 1), "velocity_limit": speed}
        joints.append({"name": name, **limits, **accelerates})
        offset = length
    mjcf = (
        '<mujoco><compiler angle="radian"/>'
        '<option timestep="0.002" integrator="implicitfast" cone="elliptic"/><worldbody>\n'
        + "\n".join(bodies)
        + f'\n<body name="{TOOL_LINK}" pos="0 0 {offset:.4f}"/>'
        + "</body>" * joint_count
        + "</worldbody></mujoco>\n"
    )
    return Arm(mjcf, joints, shoulder, reach)


def choose(rng: np.random.Generator) -> Arm:
    joint_count = int(rng.choice([0, 6, 7]))
    return invent(rng, joint_count) if joint_count else gen3()
