"""A plan as NumPy arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from insat._file_io import StrPath, read_document, write_document
from insat._report import Report, make_report
from insat.errors import FileError, NoPlanError
from insat.v1.plan_pb2 import PLAN_STATUS_SOLVED, PlanResult
from insat.v1.task_pb2 import PlanRequest

Array = NDArray[np.float64]


class Setpoint(NamedTuple):
    """What a plan asks for at one time."""

    position: Array
    velocity: Array
    torque: Array
    gain: Array

    def control(self, position: ArrayLike, velocity: ArrayLike) -> Array:
        """The whole torque for an arm in this state. Clip it to the joints' limits."""
        if not np.shape(position) == np.shape(velocity) == self.position.shape:
            raise ValueError("position and velocity each need one value for each joint")
        error = np.concatenate([position, velocity]) - np.concatenate(
            [self.position, self.velocity]
        )
        return self.torque + self.gain @ error


class Plan:
    """A trajectory of T points for n joints. The arrays are read-only."""

    task: PlanRequest | None = None
    """What was planned, if the plan came from insat.plan."""

    def __init__(self, result: PlanResult) -> None:
        """Raises NoPlanError if `result` holds no plan, and ValueError if it is malformed."""
        if result.status != PLAN_STATUS_SOLVED:
            raise NoPlanError(result)
        self.result = result
        """The whole message, with its statistics, torque figures and contacts."""
        self.joint_names = tuple(result.trajectory.joint_names)
        n = len(self.joint_names)
        self.time = _stack(result, "time", ())
        """(T,), s: from 0, rising, and not always evenly spaced."""
        self.position = _stack(result, "position", (n,))
        """(T, n), rad."""
        self.velocity = _stack(result, "velocity", (n,))
        """(T, n), rad/s."""
        self.torque = _stack(result, "torque", (n,))
        """(T, n), N·m, gravity included."""
        self.gain = _stack(result, "gain", (n, 2 * n))
        """(T, n, 2n): the feedback on the errors in position, then in velocity."""
        if self.time.size == 0 or self.time[0] != 0 or (np.diff(self.time) <= 0).any():
            raise ValueError("trajectory.points: time must start at 0 and rise")

    @property
    def duration(self) -> float:
        return float(self.time[-1])

    def at(self, time: float) -> Setpoint:
        """Interpolates linearly, as the plan was verified. The ends are held."""
        index = float(np.interp(time, self.time, np.arange(self.time.size)))
        before = int(index)
        after = min(before + 1, self.time.size - 1)
        fields = (self.position, self.velocity, self.torque, self.gain)
        return Setpoint(*(x[before] + (index - before) * (x[after] - x[before]) for x in fields))

    def save(self, path: StrPath) -> None:
        """Writes a plan file. Raises FileError."""
        write_document(path, self.result)

    def report(self, *, record: StrPath | None = None) -> Report:
        """A page that replays a plan from insat.plan. For any other, use insat.report."""
        return make_report(self.task, self.result, record)

    def __repr__(self) -> str:
        return f"<Plan: {len(self.joint_names)} joints, {self.duration:.2f} s>"


def load_plan(path: StrPath) -> Plan:
    """Reads a plan file. Raises FileError, or NoPlanError if the file records a failure."""
    try:
        return Plan(read_document(path, PlanResult()))
    except ValueError as error:
        raise FileError(f"{path}: {error}") from error


def _stack(result: PlanResult, field: str, shape: tuple[int, ...]) -> Array:
    points = result.trajectory.points
    try:
        values = np.array([getattr(point, field) for point in points], dtype=np.float64)
        values = values.reshape(len(points), *shape)
    except ValueError as error:
        raise ValueError(f"trajectory.points: a {field} has the wrong length") from error
    if not np.isfinite(values).all():
        raise ValueError(f"trajectory.points: a {field} is not finite")
    values.flags.writeable = False
    return values
