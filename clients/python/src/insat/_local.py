"""Planning on this machine, with no server to start or to name."""

import copy
import os
from collections.abc import Callable
from typing import Any, overload

from insat._file_io import StrPath
from insat._names import nearest
from insat._private_server import PRIVATE_SERVER
from insat._report import Report, make_report
from insat.errors import NoJobPlanError, NoPlanError
from insat.job import JobPlan, load_job_plan
from insat.plan import Plan, load_plan
from insat.task import load_task_or_job
from insat.v1.inspection_pb2 import CheckResponse, VerifyResponse
from insat.v1.job_pb2 import JobProgress, JobResult, PlanJobRequest, VerifyJobResponse
from insat.v1.plan_pb2 import PlanResult, Progress
from insat.v1.task_pb2 import PlanOptions, PlanRequest

Task = PlanRequest | PlanJobRequest | StrPath


@overload
def plan(
    task: PlanRequest, *, on_progress: Callable[[Progress], object] | None = None, **options: Any
) -> Plan: ...
@overload
def plan(
    task: PlanJobRequest,
    *,
    on_progress: Callable[[JobProgress], object] | None = None,
    **options: Any,
) -> JobPlan: ...
@overload
def plan(
    task: StrPath, *, on_progress: Callable[[Any], object] | None = None, **options: Any
) -> Plan | Any: ...
def plan(
    task: Task, *, on_progress: Callable[[Any], object] | None = None, **options: Any
) -> Plan | JobPlan:
    """Plans a task or a job, given as a message or as the path of its file.

    Returns a verified Plan, or for a job a JobPlan. `options` are fields of v1.PlanOptions, such
    as `time_limit` and `seed`, and override the task's own. Raises NoPlanError if there is no
    plan, InvalidRequestError or FileError if the task is wrong, and ProgramError if the programs
    are not installed.
    """
    request = copy.deepcopy(_request_of(task))  # The plan keeps it, whatever the caller does next.
    _override(request.options, options)
    method = "plan_job" if isinstance(request, PlanJobRequest) else "plan"
    found = PRIVATE_SERVER.call(
        lambda client: getattr(client, method)(request, on_progress=on_progress)
    )
    found.task = request
    return found


def check(task: PlanRequest | StrPath) -> CheckResponse:
    """Says whether a task's start and goal can be held, and how, without a search."""
    request = _request_of(task)
    if isinstance(request, PlanJobRequest):
        raise TypeError("check takes a single motion's task. To check a job, plan it")
    return PRIVATE_SERVER.call(lambda client: client.check(request))


@overload
def verify(task: PlanRequest, plan: Plan | StrPath) -> VerifyResponse: ...
@overload
def verify(task: PlanJobRequest, plan: JobPlan | StrPath) -> VerifyJobResponse: ...
@overload
def verify(task: StrPath, plan: Plan | JobPlan | StrPath) -> VerifyResponse | Any: ...
def verify(task: Task, plan: Plan | JobPlan | StrPath) -> VerifyResponse | VerifyJobResponse:
    """Replays a plan for a task or a job. One that fails raises nothing: look at `holds`."""
    request = _request_of(task)
    stored = _plan_of(request, plan)
    method = "verify_job" if isinstance(request, PlanJobRequest) else "verify"
    return PRIVATE_SERVER.call(lambda client: getattr(client, method)(request, stored))


def report(
    task: Task,
    plan: Plan | JobPlan | PlanResult | JobResult | StrPath | None = None,
    *,
    record: StrPath | None = None,
) -> Report:
    """Draws a task or a job, and replays its plan if one is given.

    `plan` may also be the result that a NoPlanError holds, to see how far the search came.
    `record` is a CSV file from insat-gateway, to be drawn over the plan. Raises ProgramError.
    """
    request = _request_of(task)
    if plan is None or isinstance(plan, PlanResult | JobResult):
        return make_report(request, plan, record)
    try:
        result: PlanResult | JobResult = _plan_of(request, plan).result
    except NoJobPlanError as failure:
        result = failure.job_result
    except NoPlanError as failure:
        result = failure.result
    return make_report(request, result, record)


def _override(options: PlanOptions, values: dict[str, Any]) -> None:
    """Unlike MergeFrom, this also takes a zero or False. None leaves the task's own value."""
    known = [field.name for field in PlanOptions.DESCRIPTOR.fields]
    for name, value in values.items():
        if name not in known:
            raise TypeError(f'there is no option "{name}". The nearest is "{nearest(name, known)}"')
        if value is None:
            continue
        try:
            # The constructor also takes an enum value's name.
            setattr(options, name, getattr(PlanOptions(**{name: value}), name))
        except (TypeError, ValueError) as error:
            raise type(error)(f"{name}: {error}") from None


def _request_of(task: Task) -> PlanRequest | PlanJobRequest:
    if isinstance(task, PlanRequest | PlanJobRequest):
        return task
    if isinstance(task, str | os.PathLike):
        return load_task_or_job(task)
    raise TypeError(f"task: is a {type(task).__name__}, and must be a task, a job or a file's path")


def _plan_of(
    request: PlanRequest | PlanJobRequest, plan: Plan | JobPlan | StrPath
) -> Plan | JobPlan:
    is_job = isinstance(request, PlanJobRequest)
    if isinstance(plan, str | os.PathLike):
        return load_job_plan(plan) if is_job else load_plan(plan)
    kind = JobPlan if is_job else Plan
    if not isinstance(plan, kind):
        raise TypeError(f"plan: is a {type(plan).__name__}, and this task needs a {kind.__name__}")
    return plan
