"""Blocking calls."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

import grpc

from insat._attempts import SERVICE, Attempts
from insat._streams import PLAN, PLAN_JOB, PlanT, ProgressT, StreamingRpc
from insat.connection import DEFAULT_SERVER, Connection, Tls
from insat.errors import InsatError
from insat.job import JobPlan
from insat.plan import Plan
from insat.v1.inspection_pb2 import CheckRequest, CheckResponse, VerifyRequest, VerifyResponse
from insat.v1.job_pb2 import (
    JobProgress,
    JobResult,
    PlanJobRequest,
    VerifyJobRequest,
    VerifyJobResponse,
)
from insat.v1.plan_pb2 import PlanResult, Progress
from insat.v1.task_pb2 import PlanRequest

_AnswerT = TypeVar("_AnswerT", CheckResponse, VerifyResponse, VerifyJobResponse)
_CallT = TypeVar("_CallT", bound="_Call[Any, Any]")


class Client:
    """A connection to a planning server, made on first use. Threads may share one."""

    def __init__(
        self,
        server: str = DEFAULT_SERVER,
        *,
        tls: Tls | None = None,
        token: str | None = None,
        allow_insecure: bool = False,
        retries: int = 5,
    ) -> None:
        """`retries` is how often a call tries again after a lost connection or a full queue.

        A token goes beyond loopback only with `tls` or `allow_insecure`. Raises ValueError for
        settings that do not fit together, and FileError.
        """
        self._retries = retries
        self._connection = Connection(server, tls, token, allow_insecure)
        self._channel = self._open()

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
        return _follow(self.stream(request, timeout=timeout, request_id=request_id), on_progress)

    def stream(
        self, request: PlanRequest, *, timeout: float | None = None, request_id: str | None = None
    ) -> PlanCall:
        """As `plan`, for a caller that wants to loop over the progress or to cancel."""
        return self._call(PlanCall, request, timeout, request_id)

    def check(
        self, task: PlanRequest, *, timeout: float | None = None, request_id: str | None = None
    ) -> CheckResponse:
        """Says whether the start and the goal can be held, and how, without a search."""
        request = CheckRequest(task=task)
        return self._ask("Check", request, CheckResponse, timeout, request_id)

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
        return self._ask("Verify", request, VerifyResponse, timeout, request_id)

    def plan_job(
        self,
        job: PlanJobRequest,
        *,
        timeout: float | None = None,
        request_id: str | None = None,
        on_progress: Callable[[JobProgress], object] | None = None,
    ) -> JobPlan:
        """Returns a verified plan for each step, or raises NoJobPlanError or a CallError."""
        return _follow(self.stream_job(job, timeout=timeout, request_id=request_id), on_progress)

    def stream_job(
        self, job: PlanJobRequest, *, timeout: float | None = None, request_id: str | None = None
    ) -> JobCall:
        """As `stream`, for a job."""
        return self._call(JobCall, job, timeout, request_id)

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
        return self._ask("VerifyJob", request, VerifyJobResponse, timeout, request_id)

    def _call(
        self, kind: type[_CallT], request: Any, timeout: float | None, request_id: str | None
    ) -> _CallT:
        attempts = Attempts(self._connection, self._retries, timeout, request_id)
        return kind(lambda: attempts.channel(self._channel, self._open), request, attempts)

    def _open(self) -> Any:
        to = self._connection
        if to.credentials:
            return grpc.secure_channel(to.target, to.credentials, to.options)
        return grpc.insecure_channel(to.target, to.options)

    def _ask(
        self,
        name: str,
        request: Any,
        answer: type[_AnswerT],
        timeout: float | None,
        request_id: str | None,
    ) -> _AnswerT:
        attempts = Attempts(self._connection, self._retries, timeout, request_id)
        while True:
            try:
                with attempts.channel(self._channel, self._open) as channel:
                    method = channel.unary_unary(
                        SERVICE + name, type(request).SerializeToString, answer.FromString
                    )
                    response: _AnswerT = method(request, **attempts.arguments())
                    return response
            except grpc.RpcError as failure:
                time.sleep(attempts.wait_after(failure))

    def close(self) -> None:
        self._channel.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class _Call(Generic[ProgressT, PlanT]):
    """One request, sent when it is first iterated or asked for its result.

    Iterating yields progress, which starts over after a retry. Leaving a `with` block cancels it.
    """

    _rpc: StreamingRpc[PlanT]

    def __init__(
        self, connect: Callable[[], Any], request: PlanRequest | PlanJobRequest, attempts: Attempts
    ) -> None:
        self.request_id = attempts.request_id
        self._connect = connect
        self._request = request
        self._attempts = attempts
        self._cancelled = threading.Event()
        self._stream: Any = None
        self._outcome: PlanResult | JobResult | InsatError = attempts.cancellation()
        self._progress: Iterator[ProgressT] = self._run()

    def __iter__(self) -> Iterator[ProgressT]:
        return self._progress

    def result(self) -> PlanT:
        """Waits for the end. Raises as Client.plan does."""
        for _ in self._progress:
            pass
        if isinstance(self._outcome, InsatError):
            raise self._outcome
        return self._rpc.to_plan(self._outcome)

    def cancel(self) -> None:
        """Stops the server's work, from any thread. The call raises CallCancelledError."""
        self._cancelled.set()
        if self._stream is not None:
            self._stream.cancel()

    def __enter__(self: _CallT) -> _CallT:
        return self

    def __exit__(self, *exception: object) -> None:
        self.cancel()

    def _run(self) -> Iterator[ProgressT]:
        try:
            while not self._cancelled.is_set():
                try:
                    with self._connect() as channel:
                        yield from self._try_once(channel)
                    return
                except grpc.RpcError as failure:
                    if not self._cancelled.is_set():
                        self._cancelled.wait(self._attempts.wait_after(failure))
            raise self._attempts.cancellation()
        except InsatError as error:
            self._outcome = error
            raise

    def _try_once(self, channel: Any) -> Iterator[ProgressT]:
        self._stream = self._rpc.start(channel, self._request, self._attempts.arguments())
        if self._cancelled.is_set():  # By another thread, which did not yet see the stream.
            self._stream.cancel()
        result = None
        for response in self._stream:
            if response.HasField("progress"):
                self._attempts.check_progress(response.progress)
                yield response.progress
            elif response.HasField("result"):
                result = response.result
        self._outcome = self._attempts.checked(result)


class PlanCall(_Call[Progress, Plan]):
    """The request of a single motion."""

    _rpc = PLAN


class JobCall(_Call[JobProgress, JobPlan]):
    """The request of a job."""

    _rpc = PLAN_JOB


def _follow(
    call: _Call[ProgressT, PlanT], on_progress: Callable[[ProgressT], object] | None
) -> PlanT:
    with call:
        for progress in call:
            if on_progress:
                on_progress(progress)
        return call.result()
