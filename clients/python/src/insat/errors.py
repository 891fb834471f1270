"""What can go wrong. Everything here derives from InsatError."""

from __future__ import annotations

import copyreg
from typing import Any

import grpc

from insat.v1.job_pb2 import JobResult
from insat.v1.plan_pb2 import PlanResult


class InsatError(Exception):
    """The base of this package's errors."""

    def __reduce__(self) -> tuple[Any, ...]:
        # Lets an error cross between processes whatever its constructor takes.
        return copyreg.__newobj__, (type(self), *self.args), self.__dict__  # type: ignore[attr-defined]


class FileError(InsatError):
    """A task, plan, model or secret that cannot be read, understood or written."""


class ProgramError(InsatError):
    """One of INSAT's programs is needed on this machine, and is missing or has failed."""


class NoPlanError(InsatError):
    """The request was sound, and has no plan. `result.status` says why."""

    def __init__(self, result: PlanResult) -> None:
        super().__init__(result.message or "the result holds no plan")
        self.result = result


class NoJobPlanError(NoPlanError):
    """The same for a job. `job_result.failed_attempts` says why each grasp failed."""

    def __init__(self, job_result: JobResult) -> None:
        super().__init__(
            PlanResult(
                status=job_result.status,
                message=job_result.message,
                statistics=job_result.statistics,
                notes=job_result.notes,
            )
        )
        self.job_result = job_result


class CallError(InsatError):
    """A call that ended without a result."""

    def __init__(self, code: grpc.StatusCode, message: str, request_id: str) -> None:
        super().__init__(message)
        self.code = code
        self.request_id = request_id
        """As in the server's log."""
        self.reason = ""
        """The server's own, such as "QUEUE_FULL". Empty if it did not answer."""
        self.field = ""
        """The field at fault, if one is."""
        self.retry_after: float | None = None
        """The seconds for which the server asks to be left alone."""


class InvalidRequestError(CallError):
    """The request is wrong as written, or too large. Sending it again will not help."""


class AuthenticationError(CallError):
    """The token is missing or wrong."""


class UnavailableError(CallError):
    """The server is out of reach, busy or shutting down, and retries did not help."""


class WorkerError(CallError):
    """The process that ran the request crashed, hung or ran out of memory. `reason` says which.

    The server is still serving. The call is not retried, since the request may be the cause.
    """


class DeadlineExceededError(CallError):
    """The call's timeout passed."""


class CallCancelledError(CallError):
    """The caller cancelled the call."""
