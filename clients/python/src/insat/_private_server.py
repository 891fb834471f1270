"""The insat-server that this process starts for itself, in order to plan with no other."""

import atexit
import json
import logging
import os
import secrets
import subprocess
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from insat._programs import find_program
from insat.client import Client
from insat.errors import ProgramError, UnavailableError

_AnswerT = TypeVar("_AnswerT")

_LOG = logging.getLogger("insat.server")
_STOP_TIMEOUT = 5.0  # s. A server that takes longer is stuck, and is killed.
_FLAGS = (
    "--listen=127.0.0.1:0",
    "--metrics=off",
    "--log-format=json",
    # However this process ends, its end of the pipe closes, so the server cannot outlive it.
    "--stop-with-stdin",
    # These limits guard a shared server from its callers. Each is the most that the flag takes.
    "--queue=4096",
    "--max-request-bytes=1000MiB",
    "--max-compile-memory=1TiB",
    "--max-compile-time=1000000",
    "--max-worker-memory=1TiB",
    "--max-time-limit=1000000",
    "--transfer-timeout=1000000",
)


class _Server:
    """A running server on loopback, which admits only those who know `token`."""

    def __init__(self) -> None:
        """Waits until it serves. Raises ProgramError."""
        self.token = secrets.token_hex(32)
        # Only this user can read the file, and the server needs it only as it starts.
        with tempfile.NamedTemporaryFile("w", prefix="insat-token-") as token_file:
            print(self.token, file=token_file, flush=True)
            self.process = _launch(token_file.name)
            try:
                self.address = self._await_address()
            except BaseException:
                self.stop()
                raise

    def stop(self) -> None:
        self.close_pipes()
        try:
            self.process.wait(_STOP_TIMEOUT)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()

    def close_pipes(self) -> None:
        for pipe in (self.process.stdin, self.process.stdout):
            if pipe:
                pipe.close()

    def _await_address(self) -> str:
        assert self.process.stdout
        address: Future[str] = Future()
        # The thread has a descriptor of its own, so that no other closes it in mid-read.
        log = os.dup(self.process.stdout.fileno())
        threading.Thread(
            target=_read_log, args=(log, address), name="insat-server log", daemon=True
        ).start()
        return address.result()


def _launch(token_file: str) -> "subprocess.Popen[bytes]":
    program = find_program("insat-server")
    try:
        return subprocess.Popen(
            [program, *_FLAGS, f"--token-file={token_file}"],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd="/",
            # Those variables are meant for a server that the user starts.
            env={k: v for k, v in os.environ.items() if not k.startswith("INSAT_SERVER_")},
            # Ctrl-C and a notebook's interrupt go to a whole process group, and should end only
            # the call.
            start_new_session=True,
        )
    except OSError as error:
        raise ProgramError(f"{program}: {error.strerror}") from error


def _read_log(descriptor: int, address: "Future[str]") -> None:
    """Finds the address, and reads on to the end, since a full pipe would block the server."""
    said = []
    with open(descriptor, encoding="utf-8", errors="replace") as log:
        for line in log:
            if not address.done():
                said.append(line)
                if serving_at := _address_in(line):
                    address.set_result(serving_at)
            _LOG.debug("%s", line.rstrip())
    if not address.done():
        reason = "".join(said).strip() or "it gave no reason"
        address.set_exception(ProgramError(f"insat-server did not start: {reason}"))


def _address_in(line: str) -> str | None:
    try:
        entry = json.loads(line)
        return entry["address"] if entry["event"] == "serving" else None
    except (ValueError, KeyError, TypeError):  # The loader and gRPC also write there.
        return None


class _PrivateServer:
    """Keeps one server, so that its cache of compiled robots lasts, and replaces it if it dies."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._server: _Server | None = None
        atexit.register(self._stop)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(
                before=lambda: self._lock.acquire(),
                after_in_parent=lambda: self._lock.release(),
                after_in_child=self._leave_to_parent,
            )

    def call(self, action: Callable[[Client], _AnswerT]) -> _AnswerT:
        """Runs `action`, and once more on a new server if this one is lost meanwhile."""
        server = self._running()
        try:
            return self._call_on(server, action)
        except UnavailableError as error:
            if error.reason == "QUEUE_FULL":
                raise
        return self._call_on(self._running(lost=server), action)

    @staticmethod
    def _call_on(server: _Server, action: Callable[[Client], _AnswerT]) -> _AnswerT:
        # A channel lasts for one call, because gRPC's do not survive a fork.
        with Client(server.address, token=server.token, retries=0) as client:
            return action(client)

    def _running(self, lost: _Server | None = None) -> _Server:
        with self._lock:
            if self._server and (self._server is lost or self._server.process.poll() is not None):
                self._stop()
            if self._server is None:
                self._server = _Server()
            return self._server

    def _stop(self) -> None:
        server, self._server = self._server, None
        if server:
            server.stop()

    def _leave_to_parent(self) -> None:
        """A forked child must not keep its parent's server alive. It starts its own if need be."""
        self._lock = threading.RLock()
        server, self._server = self._server, None
        if server:
            server.close_pipes()
            server.process.poll()  # It finds no such child, so Popen does not warn of a leak.


PRIVATE_SERVER = _PrivateServer()
