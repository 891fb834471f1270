"""The plan of a job: one motion for each step."""

# Python 3.10's NamedTuple refuses a protobuf enum as a type, unless the annotation is left as text.
from __future__ import annotations

from typing import NamedTuple

from insat._file_io import StrPath, read_document, write_document
from insat._report import Report, make_report
from insat.errors import FileError, NoJobPlanError, NoPlanError
from insat.plan import Plan
from insat.v1.job_pb2 import (
    STEP_KIND_GRASP,
    STEP_KIND_MOVE,
    STEP_KIND_RELEASE,
    HeldObject,
    JobResult,
    PlanJobRequest,
    StepKind,
    StepPlan,
)
from insat.v1.plan_pb2 import PLAN_STATUS_SOLVED


class PlannedStep(NamedTuple):
    """One step of a job, with its motion as arrays."""

    name: str
    kind: StepKind
    """A grasp closes the gripper after its motion. A release opens it before."""
    plan: Plan
    """Its time runs from 0, and it starts where the step before it ends."""
    object: HeldObject | None
    """What a grasp takes hold of, a move carries or a release lets go."""


class JobPlan:
    """A verified plan for each step of a job."""

    task: PlanJobRequest | None = None
    """The job that was planned, if the plan came from insat.plan."""

    def __init__(self, result: JobResult) -> None:
        """Raises NoJobPlanError if `result` holds no plan, and ValueError if it is malformed."""
        if result.status != PLAN_STATUS_SOLVED:
            raise NoJobPlanError(result)
        if not result.steps:
            raise ValueError("steps: a solved job has at least one")
        self.result = result
        """The whole message, with its statistics and the attempts that were given up."""
        self.steps = tuple(_planned_step(index, step) for index, step in enumerate(result.steps))

    @property
    def duration(self) -> float:
        """Of all the motions, s. It leaves out the time that the gripper takes."""
        return sum(step.plan.duration for step in self.steps)

    def save(self, path: StrPath) -> None:
        """Writes a job's plan file. Raises FileError."""
        write_document(path, self.result)

    def report(self, *, record: StrPath | None = None) -> Report:
        """A page that replays a plan from insat.plan. For any other, use insat.report."""
        return make_report(self.task, self.result, record)

    def __repr__(self) -> str:
        return f"<JobPlan: {len(self.steps)} steps, {self.duration:.2f} s>"


def load_job_plan(path: StrPath) -> JobPlan:
    """Reads a job's plan file. Raises FileError, or NoJobPlanError if it records a failure."""
    try:
        return JobPlan(read_document(path, JobResult()))
    except ValueError as error:
        raise FileError(f"{path}: {error}") from error


def _planned_step(index: int, step: StepPlan) -> PlannedStep:
    if step.kind not in (STEP_KIND_MOVE, STEP_KIND_GRASP, STEP_KIND_RELEASE):
        raise ValueError(f"steps[{index}].kind: must be a move, a grasp or a release")
    try:
        plan = Plan(step.plan)
    except (NoPlanError, ValueError) as error:
        raise ValueError(f"steps[{index}].plan: {error}") from error
    return PlannedStep(step.name, step.kind, plan, step.object if step.HasField("object") else None)
