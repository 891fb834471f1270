"""The RPCs that stream progress and then a result, as both clients call them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from insat._attempts import SERVICE
from insat.job import JobPlan
from insat.plan import Plan
from insat.v1.job_pb2 import JobProgress
from insat.v1.plan_pb2 import Progress
from insat.v1.planner_service_pb2 import PlanJobResponse, PlanResponse

ProgressT = TypeVar("ProgressT", Progress, JobProgress)
PlanT = TypeVar("PlanT", Plan, JobPlan)


@dataclass(frozen=True)
class StreamingRpc(Generic[PlanT]):
    name: str
    response: type[PlanResponse | PlanJobResponse]
    to_plan: Callable[[Any], PlanT]
    """Takes the result."""

    def start(self, channel: Any, request: Any, arguments: dict[str, Any]) -> Any:
        """Returns gRPC's stream of responses, which is of the same kind as `channel`."""
        method = channel.unary_stream(
            SERVICE + self.name, type(request).SerializeToString, self.response.FromString
        )
        return method(request, **arguments)


PLAN = StreamingRpc("Plan", PlanResponse, Plan)
PLAN_JOB = StreamingRpc("PlanJob", PlanJobResponse, JobPlan)
