"""asyncio calls. They mirror those of insat.client, which documents them."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable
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
_CallT = TypeVar("_CallT", bound="_AsyncCall[Any, Any]")


class AsyncClient:
    """A connection for the running event loop. Cancelling a task cancels the call it awaits."""

    def __init__(
        self,
        server: str = DEFAULT_SERVER,
        *,
        tls: Tls | None = None,
        token: str | None = None,
        allow_insecure: bool = False,
        retries: int = 5,
    ) -> None:
        self._retries = retries
        self._connection = Connection(server, tls, token, allow_insecure)
        self._channel = self._open()

    async def plan(
        self,
        request: PlanRequest,
        *,
        timeout: float | None = None,
        request_id: str | None = None,
        on_progress: Callable[[Progress], object] | None = None,
    ) -> Plan:
        return await _follow(
            self.stream(request, timeout=timeout, request_id=request_id), on_progress
        )

    def stream(
        self, request: PlanRequest, *, timeout: float | None = None, request_id: str | None = None
    ) -> AsyncPlanCall:
        return self._call(AsyncPlanCall, request, timeout, request_id)

    async def check(
        self, task: PlanRequest, *, timeout: float | None = None, request_id: str | None = None
    ) -> CheckResponse:
        request = CheckRequest(task=task)
        return await self._ask("Check", request, CheckResponse, timeout, request_id)

    async def verify(
        self,
        task: PlanRequest,
        plan: Plan,
        *,
        timeout: float | None = None,
        request_id: str | None = None,
    ) -> VerifyResponse:
        request = VerifyRequest(task=task, trajectory=plan.result.trajectory)
        return await self._ask("Verify", request, VerifyResponse, timeout, request_id)

    async def plan_job(
        self,
        job: PlanJobRequest,
        *,
        timeout: float | None = None,
        request_id: str | None = None,
        on_progress: Callable[[JobProgress], object] | None = None,
    ) -> JobPlan:
        return await _follow(
            self.stream_job(job, timeout=timeout, request_id=request_id), on_progress
        )

    def stream_job(
        self, job: PlanJobRequest, *, timeout: float | None = None, request_id: str | None = None
    ) -> AsyncJobCall:
        return self._call(AsyncJobCall, job, timeout, request_id)

    async def verify_job(
        self,
        job: PlanJobRequest,
        plan: JobPlan,
        *,
        timeout: float | None = None,
        request_id: str | None = None,
    ) -> VerifyJobResponse:
        request = VerifyJobRequest(job=job, steps=plan.result.steps)
        return await self._ask("VerifyJob", request, VerifyJobResponse, timeout, request_id)

    def _call(
        self, kind: type[_CallT], request: Any, timeout: float | None, request_id: str | None
    ) -> _CallT:
        attempts = Attempts(self._connection, self._retries, timeout, request_id)
        return kind(lambda: attempts.channel(self._channel, self._open), request, attempts)

    def _open(self) -> Any:
        to = self._connection
        if to.credentials:
            return grpc.aio.secure_channel(to.target, to.credentials, to.options)
        return grpc.aio.insecure_channel(to.target, to.options)

    async def _ask(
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
                async with attempts.channel(self._channel, self._open) as channel:
                    method = channel.unary_unary(
                        SERVICE + name, type(request).SerializeToString, answer.FromString
                    )
                    response: _AnswerT = await method(request, **attempts.arguments())
                    return response
            except grpc.RpcError as failure:
                await asyncio.sleep(attempts.wait_after(failure))

    async def close(self) -> None:
        await self._channel.close(grace=None)

    async def __aenter__(self) -> AsyncClient:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()


class _AsyncCall(Generic[ProgressT, PlanT]):
    """One request, as in insat.client. Use it from the event loop's thread only."""

    _rpc: StreamingRpc[PlanT]

    def __init__(
        self, connect: Callable[[], Any], request: PlanRequest | PlanJobRequest, attempts: Attempts
    ) -> None:
        self.request_id = attempts.request_id
        self._connect = connect
        self._request = request
        self._attempts = attempts
        self._cancelled = asyncio.Event()
        self._stream: Any = None
        self._outcome: PlanResult | JobResult | InsatError = attempts.cancellation()
        self._progress: AsyncIterator[ProgressT] = self._run()

    def __aiter__(self) -> AsyncIterator[ProgressT]:
        return self._progress

    async def result(self) -> PlanT:
        async for _ in self._progress:
            pass
        if isinstance(self._outcome, InsatError):
            raise self._outcome
        return self._rpc.to_plan(self._outcome)

    def cancel(self) -> None:
        self._cancelled.set()
        if self._stream is not None:
            self._stream.cancel()

    async def __aenter__(self: _CallT) -> _CallT:
        return self

    async def __aexit__(self, *exception: object) -> None:
        self.cancel()

    async def _run(self) -> AsyncIterator[ProgressT]:
        try:
            while not self._cancelled.is_set():
                try:
                    async with self._connect() as channel:
                        async for progress in self._try_once(channel):
                            yield progress
                    return
                except grpc.RpcError as failure:
                    wait = self._attempts.wait_after(failure)
                    with contextlib.suppress(asyncio.TimeoutError):
                        await asyncio.wait_for(self._cancelled.wait(), wait)
            raise self._attempts.cancellation()
        except InsatError as error:
            self._outcome = error
            raise

    async def _try_once(self, channel: Any) -> AsyncIterator[ProgressT]:
        self._stream = self._rpc.start(channel, self._request, self._attempts.arguments())
        result = None
        try:
            async for response in self._stream:
                if response.HasField("progress"):
                    self._attempts.check_progress(response.progress)
                    yield response.progress
                elif response.HasField("result"):
                    result = response.result
        except asyncio.CancelledError:
            # gRPC raises this for a cancelled stream as well as in a cancelled task.
            if self._cancelled.is_set():
                raise self._attempts.cancellation() from None
            raise
        self._outcome = self._attempts.checked(result)


class AsyncPlanCall(_AsyncCall[Progress, Plan]):
    """The request of a single motion."""

    _rpc = PLAN


class AsyncJobCall(_AsyncCall[JobProgress, JobPlan]):
    """The request of a job."""

    _rpc = PLAN_JOB


async def _follow(
    call: _AsyncCall[ProgressT, PlanT], on_progress: Callable[[ProgressT], object] | None
) -> PlanT:
    async with call:
        async for progress in call:
            if on_progress:
                on_progress(progress)
        return await call.result()
