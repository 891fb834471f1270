"""The service's RPCs, as they are started on a blocking or an asyncio channel."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from insat._attempts import Attempts
from insat.job import JobPlan
from insat.plan import Plan
from insat.v1.inspection_pb2 import CheckResponse, VerifyResponse
from insat.v1.job_pb2 import JobProgress, VerifyJobResponse
from insat.v1.plan_pb2 import Progress
from insat.v1.planner_service_pb2 import PlanJobResponse, PlanResponse

ProgressT = TypeVar("ProgressT", Progress, JobProgress)
PlanT = TypeVar("PlanT", Plan, JobPlan)


@dataclass(frozen=True)
class UnaryRpc:
    name: str
    response: type[CheckResponse | VerifyResponse | VerifyJobResponse]

    def start(self, channel: Any, request: Any, attempts: Attempts) -> Any:
        """Returns the response, or on an asyncio channel an awaitable of it."""
        return _start(self, channel.unary_unary, request, attempts)


@dataclass(frozen=True)
class StreamingRpc(Generic[PlanT]):
    name: str
    response: type[PlanResponse | PlanJobResponse]
    to_plan: Callable[[Any], PlanT]
    """Takes the result."""

    def start(self, channel: Any, request: Any, attempts: Attempts) -> Any:
        """Returns gRPC's stream of responses, which is of the same kind as `channel`."""
        return _start(self, channel.unary_stream, request, attempts)


def _start(rpc: UnaryRpc | StreamingRpc[Any], bind: Any, request: Any, attempts: Attempts) -> Any:
    path = f"/insat.v1.PlannerService/{rpc.name}"
    method = bind(path, type(request).SerializeToString, rpc.response.FromString)
    return method(request, **attempts.arguments())


CHECK = UnaryRpc("Check", CheckResponse)
VERIFY = UnaryRpc("Verify", VerifyResponse)
VERIFY_JOB = UnaryRpc("VerifyJob", VerifyJobResponse)
PLAN = StreamingRpc("Plan", PlanResponse, Plan)
PLAN_JOB = StreamingRpc("PlanJob", PlanJobResponse, JobPlan)
