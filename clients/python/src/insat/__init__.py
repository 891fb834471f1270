"""INSAT plans torque-limited robot motions that lean on their surroundings.

On this machine, with the programs that the binary wheel carries:

    plan = insat.plan(insat.example("plank-flip"))
    plan.report().save("report.html")

Or on a server:

    with insat.Client("127.0.0.1:50051") as client:
        plan = client.plan(insat.load_task("task.json"))

The messages from which requests are built are in insat.v1.
"""

import sys as _sys

from insat._examples import example
from insat._local import check, plan, report, verify
from insat._report import Report
from insat.aio import AsyncClient, AsyncJobCall, AsyncPlanCall
from insat.client import Client, JobCall, PlanCall
from insat.cloud import load_cloud, make_cloud
from insat.connection import Tls
from insat.errors import (
    AuthenticationError,
    CallCancelledError,
    CallError,
    DeadlineExceededError,
    FileError,
    InsatError,
    InvalidRequestError,
    NoJobPlanError,
    NoPlanError,
    ProgramError,
    UnavailableError,
    WorkerError,
)
from insat.job import JobPlan, PlannedStep, load_job_plan
from insat.model import load_model
from insat.plan import Plan, Setpoint, load_plan
from insat.task import load_job, load_mesh, load_task, save_job, save_task

# The function `plan` hides the module of that name. `from insat.plan import Plan` and pickles still
# find the module, and this keeps `insat.plan.Plan` working too.
vars(plan).update(
    (name, value) for name, value in vars(_sys.modules["insat.plan"]).items() if name[0] != "_"
)

__all__ = [
    "AsyncClient",
    "AsyncJobCall",
    "AsyncPlanCall",
    "AuthenticationError",
    "CallCancelledError",
    "CallError",
    "Client",
    "DeadlineExceededError",
    "FileError",
    "InsatError",
    "InvalidRequestError",
    "JobCall",
    "JobPlan",
    "NoJobPlanError",
    "NoPlanError",
    "Plan",
    "PlanCall",
    "PlannedStep",
    "ProgramError",
    "Report",
    "Setpoint",
    "Tls",
    "UnavailableError",
    "WorkerError",
    "check",
    "example",
    "load_cloud",
    "load_job",
    "load_job_plan",
    "load_mesh",
    "load_model",
    "load_plan",
    "load_task",
    "make_cloud",
    "plan",
    "report",
    "save_job",
    "save_task",
    "verify",
]
