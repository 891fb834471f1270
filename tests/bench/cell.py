"""A task's scene in MuJoCo, for finding poses that rest on something and can be held."""

from __future__ import annotations

from typing import Any

import mujoco
import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
REST_DEPTH_M = 0.0002
CLEARANCE_M = 0.01


class UnusableError(Exception):
    """This draw does not make a sound task."""


def add_shape(body: Any, item: dict[str, Any], name: str) -> Any:
    geom = body.add_body(
        name=name, pos=item["position"], quat=item.get("orientation", [1, 0, 0, 0])
    ).add_geom(name=name)
    if "box" in item:
        geom.type, geom.size = mujoco.mjtGeom.mjGEOM_BOX, np.divide(item["box"]["size"], 2)
    else:
        kind = "sphere" if "sphere" in item else "cylinder"
        geom.type = getattr(mujoco.mjtGeom, f"mjGEOM_{kind.upper()}")
        geom.size = [item[kind]["radius"], item[kind].get("length", 0) / 2, 0]
    return geom


class Cell:
    def __init__(self, mjcf: str, scene: dict[str, Any]) -> None:
        spec = mujoco.MjSpec.from_string(mjcf)
        for obstacle in scene["obstacles"]:
            add_shape(spec.worldbody, obstacle, obstacle["name"])
        if payload := scene.get("payload"):
            add_shape(spec.body(payload["link"]), payload, "payload").mass = payload["mass"]
        self.model = spec.compile()
        self.data = mujoco.MjData(self.model)
        self.limit = np.array([joint["torque_limit"] for joint in scene["joints"]])
        limited = self.model.jnt_limited.astype(bool)
        self.lower = np.where(limited, self.model.jnt_range[:, 0] + 0.1, -np.pi)
        self.upper = np.where(limited, self.model.jnt_range[:, 1] - 0.1, np.pi)
        self.keep_off = {item["name"] for item in scene["obstacles"] if item.get("keep_off")}
        self.bracing = scene.get("bracing_bodies")
        self.model.geom_margin[:] = CLEARANCE_M / 2

    def place(self, q: Vector) -> None:
        self.data.qpos[:] = q
        mujoco.mj_forward(self.model, self.data)

    def reach(self, q: Vector, position: Vector, axis: Vector, side: Vector | None) -> Vector:
        """Inverse kinematics from `q`: the payload's centre, z axis and perhaps x axis."""
        body = self.model.body("payload").id
        linear, angular = np.zeros((2, 3, self.model.nv))
        for _ in range(60):
            self.place(q)
            mujoco.mj_jacBody(self.model, self.data, linear, angular, body)
            frame = self.data.xmat[body].reshape(3, 3)
            errors, rows = [position - self.data.xpos[body]], [linear]
            for have, want in ((frame[:, 2], axis), (frame[:, 0], side)):
                if want is not None:
                    errors.append(0.3 * (want - have))
                    rows.append(0.3 * np.cross(angular.T, have).T)
            error, jacobian = np.concatenate(errors), np.vstack(rows)
            if np.abs(error).max() < 1e-5:
                return q
            step = np.linalg.solve(
                jacobian.T @ jacobian + 1e-4 * np.eye(len(q)), jacobian.T @ error
            )
            q = np.clip(q + step / max(1, 3 * np.abs(step).max()), self.lower, self.upper)
        raise UnusableError

    def rest(
        self, q: Vector, position: Vector, axis: Vector, support: str, side: Vector | None = None
    ) -> Vector:
        """As `reach`, then raised or lowered until the payload just rests on `support`."""
        geoms = self.model.geom("payload").id, self.model.geom(support).id
        for _ in range(25):
            q = self.reach(q, position, axis, side)
            gap = mujoco.mj_geomDistance(self.model, self.data, *geoms, 1.0, None) + REST_DEPTH_M
            if abs(gap) < 5e-5:
                return q
            position = position - [0, 0, gap]
        raise UnusableError

    def overload(self, q: Vector) -> float:
        """The worst joint's unsupported holding torque over its limit."""
        self.place(q)
        return float(np.abs(self.data.qfrc_bias / self.limit).max())

    def require_holdable(self, q: Vector) -> None:
        """Clear of what it may not touch, and within 90% of the limits without any friction."""
        self.place(q)
        torque, reliefs = self.data.qfrc_bias / self.limit, []
        for contact in self.data.contact:
            bodies = self.model.geom_bodyid[contact.geom]
            moves = self.model.body_weldid[bodies] != 0
            link, other = bodies if moves[0] else bodies[::-1]
            if self.model.body_rootid[link] == self.model.body_rootid[other] and not moves.all():
                continue  # The base, against its own arm.
            allowed = not moves.all() and self.model.body(other).name not in self.keep_off
            allowed &= not self.bracing or self.model.body(link).name in self.bracing
            if not allowed or contact.dist < -2 * REST_DEPTH_M:
                raise UnusableError
            if contact.dist < 0:
                jacobian = np.zeros((3, self.model.nv))
                mujoco.mj_jac(self.model, self.data, jacobian, None, contact.pos, link)
                push = contact.frame[:3] * (-1 if moves[0] else 1)
                reliefs.append(push @ jacobian / self.limit)
        forces = np.zeros(len(reliefs))
        for _ in range(300):  # Coordinate descent on the squared excess.
            for i, relief in enumerate(reliefs):
                excess = torque - np.clip(torque, -0.85, 0.85)
                change = max(relief @ excess / (relief @ relief + 1e-12), -forces[i])
                forces[i] += change
                torque = torque - change * relief
        if np.abs(torque).max() > 0.9:
            raise UnusableError
