"""The part of a client that does not wait, and so is the same with and without asyncio."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from insat._attempts import Attempts
from insat._base_call import BaseCall
from insat._rpcs import UnaryRpc
from insat.connection import DEFAULT_SERVER, Connection, Tls
from insat.v1.job_pb2 import PlanJobRequest
from insat.v1.task_pb2 import PlanRequest

PlanCallT = TypeVar("PlanCallT", bound=BaseCall[Any, Any])
JobCallT = TypeVar("JobCallT", bound=BaseCall[Any, Any])


class BaseClient(Generic[PlanCallT, JobCallT]):
    _grpc: Any
    """The module that makes the channels: grpc or grpc.aio."""
    _plan_call: type[PlanCallT]
    _job_call: type[JobCallT]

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

    def stream(
        self, request: PlanRequest, *, timeout: float | None = None, request_id: str | None = None
    ) -> PlanCallT:
        """As `plan`, for a caller that wants to loop over the progress or to cancel."""
        return self._plan_call(self._connect, request, self._attempts(timeout, request_id))

    def stream_job(
        self, job: PlanJobRequest, *, timeout: float | None = None, request_id: str | None = None
    ) -> JobCallT:
        """As `stream`, for a job."""
        return self._job_call(self._connect, job, self._attempts(timeout, request_id))

    def _ask(self, rpc: UnaryRpc, request: Any, attempts: Attempts) -> Any:
        """Returns the answer, or an awaitable of it."""
        raise NotImplementedError

    def _follow(self, call: Any, on_progress: Callable[[Any], object] | None) -> Any:
        """Returns the call's plan, or an awaitable of it."""
        raise NotImplementedError

    def _attempts(self, timeout: float | None, request_id: str | None) -> Attempts:
        return Attempts(self._connection, self._retries, timeout, request_id)

    def _connect(self, attempts: Attempts) -> Any:
        return attempts.channel(self._channel, self._open)

    def _open(self) -> Any:
        to = self._connection
        if to.credentials:
            return self._grpc.secure_channel(to.target, to.credentials, to.options)
        return self._grpc.insecure_channel(to.target, to.options)
