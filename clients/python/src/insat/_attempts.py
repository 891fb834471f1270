"""What blocking and asyncio calls share: the deadline, the retries and the meaning of an error."""

import contextlib
import random
import re
import secrets
import time
from collections.abc import Callable
from typing import Any

import grpc
from google.rpc import error_details_pb2, status_pb2

from insat import errors
from insat._json_reader import FORMAT_VERSION
from insat.connection import Connection
from insat.v1.job_pb2 import JobProgress, JobResult
from insat.v1.plan_pb2 import PlanResult, Progress

_FIRST_BACKOFF = 0.1  # s
_LONGEST_BACKOFF = 5.0  # s
_LONGEST_TIMEOUT = 1e8  # s. gRPC takes a much longer one for a deadline in the past.

_Code = grpc.StatusCode
# A proxy that loses its server in mid-call resets the stream, which gRPC reports as any of these.
_LOST_CONNECTION = (_Code.UNAVAILABLE, _Code.CANCELLED, _Code.INTERNAL, _Code.UNKNOWN)
_ERROR_TYPES = {
    _Code.INVALID_ARGUMENT: errors.InvalidRequestError,
    _Code.RESOURCE_EXHAUSTED: errors.InvalidRequestError,
    _Code.UNAUTHENTICATED: errors.AuthenticationError,
    _Code.DEADLINE_EXCEEDED: errors.DeadlineExceededError,
}
_WORKER_FAILURES = ("WORKER_CRASHED", "WORKER_HUNG", "WORKER_OUT_OF_MEMORY")


class Attempts:
    """The tries at one call, which share a deadline and a request id."""

    def __init__(
        self, connection: Connection, retries: int, timeout: float | None, request_id: str | None
    ) -> None:
        self.request_id = request_id or secrets.token_hex(8)
        if not re.fullmatch(r"[A-Za-z0-9._-]{1,64}", self.request_id):
            raise ValueError("a request id is up to 64 letters, digits, '.', '_' and '-'")
        self._metadata = (*connection.metadata, ("x-request-id", self.request_id))
        self._retries = retries
        self._was_refused = False
        self._backoff = _FIRST_BACKOFF
        self._deadline = (
            None if timeout is None else time.monotonic() + min(timeout, _LONGEST_TIMEOUT)
        )

    def channel(self, shared: Any, open_new: Callable[[], Any]) -> Any:
        """The channel for the next try, as a context manager."""
        # A balancer that deals out connections can give a new one to a replica with room.
        return open_new() if self._was_refused else contextlib.nullcontext(shared)

    def arguments(self) -> dict[str, Any]:
        """gRPC's keyword arguments for the next try."""
        timeout = None if self._deadline is None else max(0, self._deadline - time.monotonic())
        return {"metadata": self._metadata, "timeout": timeout}

    def wait_after(self, failure: grpc.RpcError) -> float:
        """Returns the seconds to wait before the next try, or raises if there is to be none."""
        error = self._explain(failure)
        # Up to half as long again, so that clients that failed together do not return together.
        wait = max(self._backoff, error.retry_after or 0) * random.uniform(1, 1.5)
        too_late = self._deadline is not None and time.monotonic() + wait > self._deadline
        if self._retries <= 0 or too_late or not isinstance(error, errors.UnavailableError):
            raise error from None
        self._retries -= 1
        self._was_refused |= bool(error.reason)
        self._backoff = min(2 * self._backoff, _LONGEST_BACKOFF)
        return wait

    def checked(self, result: PlanResult | JobResult | None) -> PlanResult | JobResult:
        """A streamed plan, or the result of a stream that has ended well."""
        if result is None:
            raise errors.CallError(_Code.UNKNOWN, "the server sent no result", self.request_id)
        if result.format_version > FORMAT_VERSION:
            raise errors.CallError(
                _Code.UNIMPLEMENTED, "the plan's format needs a newer client", self.request_id
            )
        return result

    def check_progress(self, progress: Progress | JobProgress) -> None:
        if isinstance(progress, Progress):  # A job streams no plans.
            self.checked(progress.plan)

    def cancellation(self) -> errors.CallCancelledError:
        return errors.CallCancelledError(_Code.CANCELLED, "the call was cancelled", self.request_id)

    def _explain(self, failure: Any) -> errors.CallError:
        info = error_details_pb2.ErrorInfo()
        fields = error_details_pb2.BadRequest()
        retry = error_details_pb2.RetryInfo()
        for key, value in failure.trailing_metadata() or ():
            if key == "grpc-status-details-bin":
                for detail in status_pb2.Status.FromString(value).details:
                    for message in (info, fields, retry):
                        detail.Unpack(message)
        code = failure.code()
        may_retry = retry.HasField("retry_delay") if info.reason else code in _LOST_CONNECTION
        kind = errors.UnavailableError if may_retry else _ERROR_TYPES.get(code, errors.CallError)
        if info.reason in _WORKER_FAILURES:
            kind = errors.WorkerError
        error = kind(code, failure.details() or code.name, self.request_id)
        error.reason = info.reason
        error.field = next((violation.field for violation in fields.field_violations), "")
        if retry.HasField("retry_delay"):
            error.retry_after = retry.retry_delay.ToTimedelta().total_seconds()
        return error
