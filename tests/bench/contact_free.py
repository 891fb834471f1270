"""Plans a folder of contact-free tasks through a server, as a cell would."""

from __future__ import annotations

import re
import statistics
import subprocess
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import runs
from runs import Run

HEADER = ["Family", "Solved", "Planning, ms", "Worst", "Motion, s", "Jerk, rad/s³"]
TIME_LIMIT_S = 5


@contextmanager
def serving() -> Iterator[str]:
    """Yields the address of a server on loopback."""
    command = [str(runs.ROOT / "build/bin/insat-server"), "--listen", "127.0.0.1:0"]
    with subprocess.Popen(
        [*command, "--metrics", "off"], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as server:
        try:
            assert server.stdout
            address = re.search(r"127\.0\.0\.1:\d+", server.stdout.readline())
            if not address:
                raise RuntimeError("insat-server did not start")
            threading.Thread(target=server.stdout.read, daemon=True).start()  # Its log.
            yield address[0]
        finally:
            server.kill()


def milliseconds(run: Run) -> float:
    """The server's time, compiling the scene included."""
    figures = run.result["statistics"]
    return 1000 * float(figures["elapsed"] + figures["phase_times"]["compiling"])


def jerk(run: Run) -> float:
    """The largest from one point to the next."""
    steps = np.diff([point["time"] for point in run.points])[:, None]
    accelerations = np.diff([point["velocity"] for point in run.points], axis=0) / steps
    return float(np.abs(np.diff(accelerations, axis=0) / steps[1:]).max(initial=0))


def row(name: str, found: Sequence[Run]) -> list[str]:
    solved = [run for run in found if run.solved]
    times = [milliseconds(run) for run in found]
    motion = statistics.median([run.points[-1]["time"] for run in solved] or [np.nan])
    return [
        name,
        f"{len(solved)} of {len(found)}",
        f"{statistics.median(times):.0f}",
        f"{max(times):.0f}",
        f"{motion:.2f}",
        f"{statistics.median([jerk(run) for run in solved] or [np.nan]):.0f}",
    ]


def measure(tasks: Sequence[Path]) -> list[list[str]]:
    """A row for each family, which is a file's name up to its first hyphen, and one for all."""
    families: dict[str, list[Run]] = {}
    with serving() as address:
        for task in tasks:
            found = runs.plan(task, "--server", address, "--time-limit", str(TIME_LIMIT_S))
            families.setdefault(task.stem.split("-")[0], []).append(found)
    everything = [run for found in families.values() for run in found]
    return [*(row(f"`{name}`", found) for name, found in families.items()), row("all", everything)]
