"""Runs the programs, which must be on PATH, in a temporary folder and on loopback."""

import contextlib
import json
import os
import re
import socket
import subprocess
import tempfile
import time
import unittest
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parents[2]
QUICK = ROOT / "tests/data/quick.json"
SEALED = ROOT / "tests/data/sealed.json"  # Has no plan, so it runs to its time limit.
JOB = ROOT / "tests/data/picker.json"
PATIENCE_S = 120

T = TypeVar("T")


def eventually(probe: Callable[[], T | None]) -> T:
    """Waits for a true value. A refused connection counts as not yet."""
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        try:
            if value := probe():
                return value
        except OSError:
            pass
        time.sleep(0.02)
    raise TimeoutError(probe)


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"127.0.0.1:{probe.getsockname()[1]}"


def fetch(url: str) -> str:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(url, timeout=PATIENCE_S) as response:
        return str(response.read().decode())


class Process:
    """A running program, with both its outputs in one file."""

    def __init__(self, command: list[Any], folder: Path, env: dict[str, str]) -> None:
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("INSAT_")}
        with tempfile.NamedTemporaryFile(dir=folder, suffix=".log", delete=False) as log:
            self.log_path = Path(log.name)
            self.popen = subprocess.Popen(
                [str(word) for word in command],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                cwd=folder,
                env=inherited | env,
            )

    @property
    def output(self) -> str:
        return self.log_path.read_text(errors="replace")

    def wait(self) -> int:
        return self.popen.wait(PATIENCE_S)

    def kill(self) -> None:
        self.popen.kill()
        self.wait()
        assert self.popen.stdin
        self.popen.stdin.close()


class Server:
    def __init__(self, process: Process) -> None:
        self.process = process
        pattern = r"serving.*address\W+([\d.:]+).*metrics\W+([\d.:]+)"
        eventually(lambda: re.search(pattern, process.output) or process.popen.poll() is not None)
        found = re.search(pattern, process.output)
        assert found, process.output
        self.address, self.metrics_address = found.groups()

    def metrics(self) -> str:
        return fetch(f"http://{self.metrics_address}/metrics")

    def metric(self, series: str) -> float:
        samples = dict(line.rsplit(" ", 1) for line in self.metrics().splitlines())
        return float(samples[series])

    def children(self) -> list[int]:
        """Its workers and scene compilers, and any that it has not yet waited for."""
        found = []
        for stat in Path("/proc").glob("[0-9]*/stat"):
            with contextlib.suppress(OSError):
                if int(stat.read_text().rpartition(")")[2].split()[1]) == self.process.popen.pid:
                    found.append(int(stat.parent.name))
        return found

    def descriptors(self) -> int:
        return len(os.listdir(f"/proc/{self.process.popen.pid}/fd"))


class ProgramTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def start(self, *command: Any, **env: str) -> Process:
        process = Process(list(command), self.folder, env)
        self.addCleanup(process.kill)
        return process

    def serve(self, *flags: Any, **env: str) -> Server:
        loopback = ["--listen", "127.0.0.1:0", "--metrics", "127.0.0.1:0"]
        return Server(self.start("insat-server", *loopback, *flags, **env))

    def plan(self, task: Path, *flags: Any, output: str = "plan.json", **env: str) -> Process:
        return self.start("insat", "plan", task, "-o", output, *flags, **env)

    def expect(self, process: Process, exit_code: int, text: str = "") -> None:
        self.assertEqual(process.wait(), exit_code, process.output)
        self.assertIn(text, process.output)

    def read_plan(self, name: str = "plan.json") -> Any:
        return json.loads((self.folder / name).read_text())

    def certify(self, name: str, signer: str | None = None, host: str = "insat") -> None:
        """Makes NAME.crt and NAME.key: an authority's or, with `signer`, `host`'s on loopback."""
        command = "openssl req -x509 -nodes -days 1 -newkey ec -pkeyopt ec_paramgen_curve:P-256"
        command += f" -subj /CN={name} -keyout {name}.key -out {name}.crt"
        if signer:
            command += f" -CA {signer}.crt -CAkey {signer}.key -addext basicConstraints=CA:FALSE"
            command += f" -addext subjectAltName=IP:127.0.0.1,DNS:{host}"
        self.expect(self.start(*command.split()), 0)
