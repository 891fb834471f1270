"""Replays a plan in random rough cells, with MuJoCo's bindings and none of the planner's code.

docs/robustness.md lists the errors. Here each is drawn evenly within its bound, all at once.
"""

from __future__ import annotations

import copy
import math
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

import mujoco
import numpy as np
from cell import Vector, add_shape

Document = dict[str, Any]

POSITION_M, TILT_RAD = 0.005, math.radians(0.5)
MASS, CENTER_M, FRICTION = 0.1, 0.01, 0.5
JOINT_LIMITS_NM, JOINT_FRICTIONS_NM = (0, 9, 39), (0, 1.4, 3.5)
LEAST_JOINT_FRICTION = 0.12  # A share of the most.
DAMPING, ARMATURE = (0.7, 2.0), (0.63, 1.4)
TORQUE_OFFSET, ENCODER_OFFSET_RAD, DELAY_S = 0.03, 0.003, 0.004
SETTLING_S, HOLD_S, FORCE_WINDOW_S = 0.2, 0.5, 0.1
MAX_STRAYING_RAD, MAX_MISS_RAD, MAX_FORCE_RATIO, LEAST_FORCE_N = 0.07, 0.05, 3, 10


@dataclass
class Errors:
    """Those that are not in the model."""

    torque: Vector
    encoder: Vector
    delay: int  # Steps.


@dataclass
class Outcome:
    straying: float
    miss: float
    force: float
    forbidden: bool


class RoughReplay:
    """For a task whose joints are all of an MJCF's, in its order."""

    def __init__(self, task: Document, points: list[Document]) -> None:
        self.scene = task["scene"]
        self.limit = np.array([joint["torque_limit"] for joint in self.scene["joints"]])
        self.model = self._compile()
        self.obstacles = [self.model.body(item["name"]).id for item in self.scene["obstacles"]]
        times = np.array([point["time"] for point in points])
        self.clock = np.arange(-SETTLING_S, times[-1] + HOLD_S, self.model.opt.timestep)
        self.held = self.clock >= times[-1]

        def sample(*fields: str) -> Vector:
            table = np.array([np.concatenate([point[f] for f in fields]) for point in points])
            return np.column_stack([np.interp(self.clock, times, column) for column in table.T])

        self.wanted, self.torque = sample("position", "velocity"), sample("torque")
        self.gain = sample("gain").reshape(len(self.clock), len(self.limit), -1)

    def share(self, cells: int) -> float:
        """The share of cells in which the arm keeps to its path, arrives, and presses no harder."""
        nothing = np.zeros_like(self.limit)
        usual = max(self._run(self.model, Errors(nothing, nothing, 0)).force, LEAST_FORCE_N)
        with ProcessPoolExecutor() as pool:
            outcomes = list(pool.map(self._run_in, range(cells)))
        passed = [
            each.straying < MAX_STRAYING_RAD
            and each.miss <= MAX_MISS_RAD
            and each.force < MAX_FORCE_RATIO * usual
            and not each.forbidden
            for each in outcomes
        ]
        return float(np.mean(passed))

    def _run_in(self, cell: int) -> Outcome:
        return self._run(*self._draw(np.random.default_rng(cell)))

    def _compile(self) -> Any:
        spec = mujoco.MjSpec.from_file(self.scene["model"]["path"])
        first_link = spec.joints[0].parent
        spec.add_exclude(bodyname1=first_link.parent.name, bodyname2=first_link.name)
        for obstacle in self.scene["obstacles"]:
            geom = add_shape(spec.worldbody, obstacle, obstacle["name"])
            geom.friction[0], geom.priority = obstacle["friction"], 1
        if payload := self.scene.get("payload"):
            add_shape(spec.body(payload["link"]), payload, "payload").mass = payload["mass"]
        model = spec.compile()
        # So that bodies and their centres can be moved after compiling.
        model.opt.disableflags |= mujoco.mjtDisableBit.mjDSBL_MIDPHASE
        model.body_sameframe[:], model.geom_sameframe[:] = 0, 0
        return model

    def _draw(self, random: np.random.Generator) -> tuple[Any, Errors]:
        def within(bound: float, count: int = 1) -> Vector:
            return random.uniform(-bound, bound, count)

        model, joints = copy.copy(self.model), len(self.limit)
        for body in self.obstacles:
            geom = model.body_geomadr[body]
            model.body_pos[body] += within(POSITION_M, 3)
            turn = within(min(TILT_RAD, POSITION_M / model.geom_rbound[geom]), 3)
            mujoco.mju_quatIntegrate(model.body_quat[body], turn, 1)
            model.geom_friction[geom, :1] *= 1 + within(FRICTION)
        if "payload" in self.scene:
            payload, scale = model.body("payload"), 1 + within(MASS)
            payload.mass *= scale
            payload.inertia *= scale
            payload.ipos += within(CENTER_M, 3)
        most = np.interp(self.limit, JOINT_LIMITS_NM, JOINT_FRICTIONS_NM)
        model.dof_frictionloss += most * random.uniform(LEAST_JOINT_FRICTION, 1, joints)
        model.dof_damping *= random.uniform(*DAMPING, joints)
        model.dof_armature *= random.uniform(*ARMATURE, joints)
        torque, encoder = within(TORQUE_OFFSET, joints), within(ENCODER_OFFSET_RAD, joints)
        return model, Errors(self.limit * torque, encoder, round(DELAY_S / model.opt.timestep))

    def _may_touch(self, geoms: tuple[int, ...]) -> bool:
        names = {self.model.body(self.model.geom_bodyid[geom]).name for geom in geoms}
        supports = {item["name"] for item in self.scene["obstacles"] if not item.get("keep_off")}
        bracing = self.scene.get("bracing_bodies")
        return bool(names & supports) and (not bracing or bool(names & set(bracing)))

    def _run(self, model: Any, errors: Errors) -> Outcome:
        data, joints = mujoco.MjData(model), len(self.limit)
        data.qpos[:] = self.wanted[0, :joints]
        off, force = np.zeros_like(self.wanted), np.zeros(len(self.clock))
        offset = np.concatenate([errors.encoder, np.zeros(joints)])
        touched: set[tuple[int, ...]] = set()
        for step, time in enumerate(self.clock):
            off[step] = np.concatenate([data.qpos, data.qvel]) - self.wanted[step]
            feedback = self.gain[step] @ (off[max(step - errors.delay, 0)] + offset)
            torque = np.clip(self.torque[step] + feedback, -self.limit, self.limit)
            data.qfrc_applied[:] = torque + errors.torque
            mujoco.mj_step(model, data)
            if time >= 0 and data.ncon > 0:
                rows = data.contact.efc_address
                force[step] = data.efc_force[rows[rows >= 0]].sum()
                touched.update(map(tuple, data.contact.geom[rows >= 0].tolist()))
        distance = np.abs(off[:, :joints]).max(axis=1)
        window = round(FORCE_WINDOW_S / model.opt.timestep)
        return Outcome(
            straying=distance.max(),
            miss=distance[self.held].max(),
            force=np.convolve(force, np.ones(window) / window).max(),
            forbidden=not all(map(self._may_touch, touched)),
        )
