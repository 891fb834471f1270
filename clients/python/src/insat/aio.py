"""asyncio calls. They mirror those of insat.client, which documents them."""

from __future__ import annotations

import asyncio
import contextlib
import functools
from collections.abc import AsyncIterator, Callable, Coroutine
from typing import Any, Concatenate, ParamSpec, TypeVar

import grpc

from insat._attempts import Attempts
from insat._base_call import BaseCall
from insat._base_client import BaseClient
from insat._rpcs import PLAN, PLAN_JOB, PlanT, ProgressT, UnaryRpc
from insat.client import Client
from insat.errors import InsatError
from insat.job import JobPlan
from insat.plan import Plan
from insat.v1.job_pb2 import JobProgress
from insat.v1.plan_pb2 import Progress

_Arguments = ParamSpec("_Arguments")
_AnswerT = TypeVar("_AnswerT")
_CallT = TypeVar("_CallT", bound="_AsyncCall[Any, Any]")


class _AsyncCall(BaseCall[ProgressT, PlanT]):
    """One request, as in insat.client. Use it from the event loop's thread only."""

    _event = asyncio.Event

    def __aiter__(self) -> AsyncIterator[ProgressT]:
        return self._progress

    async def result(self) -> PlanT:
        async for _ in self:
            pass
        return self._plan()

    async def __aenter__(self: _CallT) -> _CallT:
        return self

    async def __aexit__(self, *exception: object) -> None:
        self.cancel()

    async def _run(self) -> AsyncIterator[ProgressT]:
        try:
            while not self._cancelled.is_set():
                try:
                    async with self._connect(self._attempts) as channel:
                        async for response in self._begin_try(channel):
                            if self._receive(response):
                                yield response.progress
                    self._end_try()
                    return
                except asyncio.CancelledError:
                    # gRPC raises this for a cancelled stream as well as in a cancelled task.
                    if not self._cancelled.is_set():
                        raise
                except grpc.RpcError as failure:
                    wait = self._attempts.wait_after(failure)
                    with contextlib.suppress(asyncio.TimeoutError):
                        await asyncio.wait_for(self._cancelled.wait(), wait)
            raise self._attempts.cancellation()
        except InsatError as error:
            self._outcome = error
            raise


class AsyncPlanCall(_AsyncCall[Progress, Plan]):
    """The request of a single motion."""

    _rpc = PLAN


class AsyncJobCall(_AsyncCall[JobProgress, JobPlan]):
    """The request of a job."""

    _rpc = PLAN_JOB


def _awaited(
    method: Callable[Concatenate[Client, _Arguments], _AnswerT],
) -> Callable[Concatenate[AsyncClient, _Arguments], Coroutine[Any, Any, _AnswerT]]:
    """Makes a coroutine of one of Client's methods, with the same arguments and documentation."""
    borrowed: Any = method

    @functools.wraps(method, assigned=("__name__", "__doc__"))
    async def coroutine(self: AsyncClient, /, *arguments: Any, **options: Any) -> _AnswerT:
        return await borrowed(self, *arguments, **options)

    return coroutine


class AsyncClient(BaseClient[AsyncPlanCall, AsyncJobCall]):
    """A connection for the running event loop. Cancelling a task cancels the call it awaits."""

    _grpc = grpc.aio
    _plan_call = AsyncPlanCall
    _job_call = AsyncJobCall

    plan = _awaited(Client.plan)
    check = _awaited(Client.check)
    verify = _awaited(Client.verify)
    plan_job = _awaited(Client.plan_job)
    verify_job = _awaited(Client.verify_job)

    async def close(self) -> None:
        await self._channel.close(grace=None)

    async def __aenter__(self) -> AsyncClient:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def _ask(self, rpc: UnaryRpc, request: Any, attempts: Attempts) -> Any:
        while True:
            try:
                async with self._connect(attempts) as channel:
                    return await rpc.start(channel, request, attempts)
            except grpc.RpcError as failure:
                await asyncio.sleep(attempts.wait_after(failure))

    async def _follow(self, call: Any, on_progress: Callable[[Any], object] | None) -> Any:
        async with call:
            async for progress in call:
                if on_progress:
                    on_progress(progress)
            return await call.result()
