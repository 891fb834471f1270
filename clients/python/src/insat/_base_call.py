"""The state of a streaming call, which is the same with and without asyncio."""

from collections.abc import Callable
from typing import Any, Generic

from insat._attempts import Attempts
from insat._rpcs import PlanT, ProgressT, StreamingRpc
from insat.errors import InsatError
from insat.v1.job_pb2 import JobResult, PlanJobRequest
from insat.v1.plan_pb2 import PlanResult
from insat.v1.task_pb2 import PlanRequest


class BaseCall(Generic[ProgressT, PlanT]):
    _rpc: StreamingRpc[PlanT]
    _event: Any
    """The class of event that a retry waits on: threading's or asyncio's."""

    def __init__(
        self,
        connect: Callable[[Attempts], Any],
        request: PlanRequest | PlanJobRequest,
        attempts: Attempts,
    ) -> None:
        self.request_id = attempts.request_id
        self._connect = connect
        self._request = request
        self._attempts = attempts
        self._cancelled = self._event()
        self._stream: Any = None
        self._result: PlanResult | JobResult | None = None
        self._outcome: PlanResult | JobResult | InsatError = attempts.cancellation()
        self._progress = self._run()

    def cancel(self) -> None:
        """Stops the server's work. The call raises CallCancelledError."""
        self._cancelled.set()
        if self._stream is not None:
            self._stream.cancel()

    def _run(self) -> Any:
        """A generator of the progress of every try, which leaves `_outcome` set."""
        raise NotImplementedError

    def _begin_try(self, channel: Any) -> Any:
        """Sends the request, and returns the stream of responses."""
        self._result = None
        self._stream = self._rpc.start(channel, self._request, self._attempts)
        if self._cancelled.is_set():  # By another thread, which did not yet see the stream.
            self._stream.cancel()
        return self._stream

    def _receive(self, response: Any) -> bool:
        """Keeps a result, and says whether the response is progress instead."""
        if response.HasField("result"):
            self._result = response.result
        if not response.HasField("progress"):
            return False
        self._attempts.check_progress(response.progress)
        return True

    def _end_try(self) -> None:
        self._outcome = self._attempts.checked(self._result)

    def _plan(self) -> PlanT:
        if isinstance(self._outcome, InsatError):
            raise self._outcome
        return self._rpc.to_plan(self._outcome)
