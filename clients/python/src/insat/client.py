"""Blocking calls."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import grpc

from insat._attempts import SERVICE, Attempts
from insat.connection import DEFAULT_SERVER, Connection, Tls
from insat.errors import InsatError
from insat.plan import Plan
from insat.v1.inspection_pb2 import CheckRequest, CheckResponse, VerifyRequest, VerifyResponse
from insat.v1.plan_pb2 import PlanResult, Progress
from insat.v1.planner_service_pb2 import PlanResponse
from insat.v1.task_pb2 import PlanRequest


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
        with self.stream(request, timeout=timeout, request_id=request_id) as call:
            for progress in call:
                if on_progress:
                    on_progress(progress)
            return call.result()

    def stream(
        self, request: PlanRequest, *, timeout: float | None = None, request_id: str | None = None
    ) -> PlanCall:
        """As `plan`, for a caller that wants to loop over the progress or to cancel."""
        attempts = Attempts(self._connection, self._retries, timeout, request_id)
        return PlanCall(lambda: attempts.channel(self._channel, self._open), request, attempts)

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

    def _open(self) -> Any:
        to = self._connection
        if to.credentials:
            return grpc.secure_channel(to.target, to.credentials, to.options)
        return grpc.insecure_channel(to.target, to.options)

    def _ask(
        self, name: str, request: Any, answer: Any, timeout: float | None, request_id: str | None
    ) -> Any:
        attempts = Attempts(self._connection, self._retries, timeout, request_id)
        while True:
            try:
                with attempts.channel(self._channel, self._open) as channel:
                    method = channel.unary_unary(
                        SERVICE + name, type(request).SerializeToString, answer.FromString
                    )
                    return method(request, **attempts.arguments())
            except grpc.RpcError as failure:
                time.sleep(attempts.wait_after(failure))

    def close(self) -> None:
        self._channel.close()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


class PlanCall:
    """One request, sent when it is first iterated or asked for its result.

    Iterating yields progress, which starts over after a retry. Leaving a `with` block cancels it.
    """

    def __init__(
        self, connect: Callable[[], Any], request: PlanRequest, attempts: Attempts
    ) -> None:
        self.request_id = attempts.request_id
        self._connect = connect
        self._request = request
        self._attempts = attempts
        self._cancelled = threading.Event()
        self._stream: Any = None
        self._outcome: PlanResult | InsatError = attempts.cancellation()
        self._progress = self._run()

    def __iter__(self) -> Iterator[Progress]:
        return self._progress

    def result(self) -> Plan:
        """Waits for the end. Raises as Client.plan does."""
        for _ in self._progress:
            pass
        if isinstance(self._outcome, InsatError):
            raise self._outcome
        return Plan(self._outcome)

    def cancel(self) -> None:
        """Stops the server's work, from any thread. The call raises CallCancelledError."""
        self._cancelled.set()
        if self._stream is not None:
            self._stream.cancel()

    def __enter__(self) -> PlanCall:
        return self

    def __exit__(self, *exception: object) -> None:
        self.cancel()

    def _run(self) -> Iterator[Progress]:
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

    def _try_once(self, channel: Any) -> Iterator[Progress]:
        method = channel.unary_stream(
            SERVICE + "Plan", PlanRequest.SerializeToString, PlanResponse.FromString
        )
        self._stream = method(self._request, **self._attempts.arguments())
        if self._cancelled.is_set():  # By another thread, which did not yet see the stream.
            self._stream.cancel()
        result = None
        for response in self._stream:
            if response.HasField("progress"):
                self._attempts.checked(response.progress.plan)
                yield response.progress
            elif response.HasField("result"):
                result = response.result
        self._outcome = self._attempts.checked(result)
