"""Runs load_run's mixed requests against a server, and kills one of its workers every second.

Fails if an answer is wrong, if more requests are lost than workers are killed, or if the server
ends a round with more processes or descriptors than it ended the first with.
"""

import argparse
import contextlib
import os
import random
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "programs"))

from harness import QUICK, ROOT, Process, Server, eventually  # noqa: E402

BUILD = ROOT / "build"
WORKERS = 2
CLIENTS = 32
SETTLING_S = 1  # For the clients' connections to close.


def kill_a_worker(server: Server, chance: random.Random) -> bool:
    with contextlib.suppress(OSError, IndexError):
        names = {pid: Path(f"/proc/{pid}/comm").read_text() for pid in server.children()}
        os.kill(chance.choice([p for p in names if "worker" in names[p]]), signal.SIGKILL)
        return True
    return False


def run_round(server: Server, requests: int, chance: random.Random) -> bool:
    command = [BUILD / "tests/load_run", "mixed", server.address, QUICK, requests, CLIENTS]
    kills = 0
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as load:
        while True:
            try:
                answers = load.communicate(timeout=1)[0].strip()
                break
            except subprocess.TimeoutExpired:
                kills += kill_a_worker(server, chance)
    lost = sum(map(int, re.findall(r"(\d+) lost with a worker", answers)))
    print(f"{answers}. Killed {kills} workers.")
    return load.returncode == 0 and lost <= kills


def take_stock(server: Server) -> tuple[int, int]:
    eventually(lambda: server.metric("insat_worker_processes") == WORKERS)
    time.sleep(SETTLING_S)
    processes, descriptors = len(server.children()), server.descriptors()
    own, workers = (
        server.metric(f"{name}_resident_memory_bytes") / 2**20
        for name in ("process", "insat_worker")
    )
    print(f"  {processes} children, {descriptors} descriptors, {own:.0f} + {workers:.0f} MiB")
    return processes, descriptors


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--requests", type=int, default=1500, help="in each round")
    arguments = parser.parse_args()
    chance = random.Random(1)
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--listen", "127.0.0.1:0", "--metrics", "127.0.0.1:0", "--workers", WORKERS]
        process = Process([BUILD / "bin/insat-server", *flags], Path(folder), {})
        try:
            server = Server(process)
            are_right, stocks = [], []
            for _ in range(arguments.rounds):
                are_right.append(run_round(server, arguments.requests, chance))
                stocks.append(take_stock(server))
        finally:
            process.kill()
    leaks = any(children != WORKERS or opened > stocks[0][1] for children, opened in stocks)
    return 0 if all(are_right) and not leaks else 1


if __name__ == "__main__":
    sys.exit(main())
