"""Blocking calls."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import grpc

from insat._attempts import Attempts
from insat._base_call import BaseCall
from insat._base_client import BaseClient
from insat._rpcs import CHECK, PLAN, PLAN_JOB, VERIFY, VERIFY_JOB, PlanT, ProgressT, UnaryRpc
from insat.errors import InsatError
from insat.job import JobPlan
from insat.plan import Plan
from insat.v1.inspection_pb2 import CheckRequest, CheckResponse, VerifyRequest, VerifyResponse
from insat.v1.job_pb2 import JobProgress, PlanJobRequest, VerifyJobRequest, VerifyJobResponse
from insat.v1.plan_pb2 import Progress
from insat.v1.task_pb2 import PlanRequest

_CallT = TypeVar("_CallT", bound="_Call[Any, Any]")


class _Call(BaseCall[ProgressT, PlanT]):
    """One request, sent when it is first iterated or asked for its result.

    Iterating yields progress, which starts over after a retry. Any thread may cancel the call, and
    so does leaving a `with` block.
    """

    _event = threading.Event

    def __iter__(self) -> Iterator[ProgressT]:
        return self._progress

    def result(self) -> PlanT:
        """Waits for the end. Raises as Client.plan does."""
        for _ in self:
            pass
        return self._plan()

    def __enter__(self: _CallT) -> _CallT:
        return self

    def __exit__(self, *exception: object) -> None:
        self.cancel()

    def _run(self) -> Iterator[ProgressT]:
        try:
            while not self._cancelled.is_set():
                try:
                    with self._connect(self._attempts) as channel:
                        for response in self._begin_try(channel):
                            if self._receive(response):
                                yield response.progress
                    self._end_try()
                    return
                except grpc.RpcError as failure:
                    if not self._cancelled.is_set():
                        self._cancelled.wait(self._attempts.wait_after(failure))
            raise self._attempts.cancellation()
        except InsatError as error:
            self._outcome = error
            raise


class PlanCall(_Call[Progress, Plan]):
    """The request of a single motion."""

    _rpc = PLAN


class JobCall(_Call[JobProgress, JobPlan]):
    """The request of a job."""

    _rpc = PLAN_JOB


class Client(BaseClient[PlanCall, JobCall]):
    """A connection to a planning server, made on first use. Threads may share one."""

    _grpc = grpc
    _plan_call = PlanCall
    _job_call = JobCall

    # AsyncClient borrows the next five methods, so each may wait only by returning what `_follow`
    # or `_ask` returns.

    def plan(
        self,
        request: PlanRequest,
        *,
        timeout: float | None = None,
        request_id: str | None = None,
        on_progress: Callable[[Progress], object] | None = None,
    ) -> Plan:
        """Returns a verified plan, or raises NoPlanError or a CallError.

        `timeout` is in seconds, for the whole call: the queue, the search and every retry.
        """
        call = self.stream(request, timeout=timeout, request_id=request_id)
        return self._follow(call, on_progress)

    def check(
        self, task: PlanRequest, *, timeout: float | None = None, request_id: str | None = None
    ) -> CheckResponse:
        """Says whether the start and the goal can be held, and how, without a search."""
        return self._ask(CHECK, CheckRequest(task=task), self._attempts(timeout, request_id))

    def verify(
        self,
        task: PlanRequest,
        plan: Plan,
        *,
        timeout: float | None = None,
        request_id: str | None = None,
    ) -> VerifyResponse:
        """Replays a stored plan for `task`. One that fails raises nothing: look at `holds`."""
        request = VerifyRequest(task=task, trajectory=plan.result.trajectory)
        return self._ask(VERIFY, request, self._attempts(timeout, request_id))

    def plan_job(
        self,
        job: PlanJobRequest,
        *,
        timeout: float | None = None,
        request_id: str | None = None,
        on_progress: Callable[[JobProgress], object] | None = None,
    ) -> JobPlan:
        """Returns a verified plan for each step, or raises NoJobPlanError or a CallError."""
        call = self.stream_job(job, timeout=timeout, request_id=request_id)
        return self._follow(call, on_progress)

    def verify_job(
        self,
        job: PlanJobRequest,
        plan: JobPlan,
        *,
        timeout: float | None = None,
        request_id: str | None = None,
    ) -> VerifyJobResponse:
        """As `verify`, replaying each step from where the one before it ended."""
        request = VerifyJobRequest(job=job, steps=plan.result.steps)
        return self._ask(VERIFY_JOB, request, self._attempts(timeout, request_id))

    def close(self) -> None:
        self._channel.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _ask(self, rpc: UnaryRpc, request: Any, attempts: Attempts) -> Any:
        while True:
            try:
                with self._connect(attempts) as channel:
                    return rpc.start(channel, request, attempts)
            except grpc.RpcError as failure:
                time.sleep(attempts.wait_after(failure))

    def _follow(self, call: Any, on_progress: Callable[[Any], object] | None) -> Any:
        with call:
            for progress in call:
                if on_progress:
                    on_progress(progress)
            return call.result()
