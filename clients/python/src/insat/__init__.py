"""A client for INSAT, which plans torque-limited robot motions that lean on their surroundings.

    with insat.Client("127.0.0.1:50051") as client:
        plan = client.plan(insat.load_task("task.json"))

The messages from which requests are built are in insat.v1.
"""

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
    UnavailableError,
)
from insat.job import JobPlan, PlannedStep, load_job_plan
from insat.model import load_model
from insat.plan import Plan, Setpoint, load_plan
from insat.task import load_job, load_mesh, load_task, save_job, save_task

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
    "Setpoint",
    "Tls",
    "UnavailableError",
    "load_cloud",
    "load_job",
    "load_job_plan",
    "load_mesh",
    "load_model",
    "load_plan",
    "load_task",
    "make_cloud",
    "save_job",
    "save_task",
]
