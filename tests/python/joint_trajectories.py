"""An exported JointTrajectory, as ROS 2's joint_trajectory_controller would follow it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from numpy.polynomial import polynomial
from rosbags.typesys import Stores, get_typestore

TYPES = get_typestore(Stores.ROS2_JAZZY)
MESSAGE = "trajectory_msgs/msg/JointTrajectory"
# Where each quintic is evaluated, as shares of the time between its two points.
SHARES = np.linspace(0, 1, 41)


def read_message(path: Path) -> Any:
    """Fills rosbags' own message types from the file, and takes that to CDR and back."""
    fields = yaml.load(path.read_bytes(), yaml.CSafeLoader)
    make = TYPES.types
    points = []
    for point in fields.pop("points"):
        time = make["builtin_interfaces/msg/Duration"](**point.pop("time_from_start"))
        vectors = {name: np.array(values) for name, values in ({"effort": []} | point).items()}
        points.append(make[f"{MESSAGE}Point"](**vectors, time_from_start=time))
    header = make["std_msgs/msg/Header"](make["builtin_interfaces/msg/Time"](0, 0), "")
    message = make[MESSAGE](header=header, points=points, **fields)
    return TYPES.deserialize_cdr(TYPES.serialize_cdr(message, MESSAGE), MESSAGE)


@dataclass
class Motion:
    """Each array has a row for each time, and a column for each joint."""

    time: np.ndarray
    position: np.ndarray
    velocity: np.ndarray
    acceleration: np.ndarray

    @staticmethod
    def of_message(message: Any) -> "Motion":
        times = [point.time_from_start for point in message.points]
        return Motion(
            np.array([time.sec + time.nanosec / 1e9 for time in times]),
            np.array([point.positions for point in message.points]),
            np.array([point.velocities for point in message.points]),
            np.array([point.accelerations for point in message.points]),
        )

    def quintics(self) -> "Motion":
        """Dense samples of the quintics that match the three values at both ends of each span."""
        span = np.diff(self.time)[:, None]
        origin = self.position[:-1]
        ends = [
            (
                self.position[end] - origin,
                self.velocity[end] * span,
                self.acceleration[end] * span**2,
            )
            for end in (np.s_[:-1], np.s_[1:])
        ]
        powers = [polynomial.polyder(np.eye(6), order) for order in range(3)]
        conditions = [polynomial.polyval(share, power) for share in (0, 1) for power in powers]
        coefficients = np.tensordot(np.linalg.inv(conditions), [*ends[0], *ends[1]], 1)

        def derivative(order: int) -> np.ndarray:
            values = polynomial.polyval(SHARES, polynomial.polyder(coefficients, order))
            values = values / span[..., None] ** order + (origin[..., None] if order == 0 else 0)
            return values.transpose(0, 2, 1).reshape(-1, origin.shape[1])

        return Motion((self.time[:-1, None] + span * SHARES).ravel(), *map(derivative, range(3)))


@dataclass
class Figures:
    """Of the worst joint. A share is of its limit, and 0 if the plan states none."""

    velocity_share: float
    acceleration_share: float
    overrun: float  # rad past the positions that the plan reaches.
    deviation: float  # rad from the plan at the same time.


def measure(points: Motion, trajectory: dict[str, Any]) -> Figures:
    """Sets the quintics through `points` beside the `trajectory` of a plan file."""
    motion = points.quintics()
    times = [point["time"] for point in trajectory["points"]]
    planned = np.array([point["position"] for point in trajectory["points"]])

    def share(values: np.ndarray, field: str) -> float:
        limits = [joint.get(field, np.inf) for joint in trajectory.get("joints", [{}])]
        return float((np.abs(values) / limits).max())

    overrun = np.maximum(motion.position - planned.max(0), planned.min(0) - motion.position)
    interpolated = np.transpose([np.interp(motion.time, times, joint) for joint in planned.T])
    return Figures(
        share(motion.velocity, "velocity_limit"),
        share(motion.acceleration, "acceleration_limit"),
        float(overrun.max()),
        float(np.abs(motion.position - interpolated).max()),
    )
