"""Runs `insat plan` and writes what it measured into the docs."""

from __future__ import annotations

import json
import os
import platform
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
SCRATCH = ROOT / "build" / "bench"
PAPER_TASKS = [
    ROOT / "examples" / f"{name}.json"
    for name in (
        *("free-reach", "planar-ledge", "planar-swing", "ur9-tube"),
        *("shelf-to-table", "cabinets", "plank-flip"),
    )
]
PARTITIONS_M = {"easy": 0.45, "medium": 0.6096, "hard": 0.75}
PLANK_MASSES_KG = [0.5 * step for step in range(1, 11)]


@dataclass
class Run:
    seconds: float  # The whole command.
    megabytes: float  # Its peak resident memory.
    result: dict[str, Any]

    @property
    def solved(self) -> bool:
        return bool(self.result["status"] == "PLAN_STATUS_SOLVED")

    @property
    def points(self) -> list[dict[str, Any]]:
        return list(self.result["trajectory"]["points"])


def plan(task: Path, *flags: str, seed: int = 1, threads: int = 2) -> Run:
    SCRATCH.mkdir(parents=True, exist_ok=True)
    output, memory = SCRATCH / "plan.json", SCRATCH / "memory.txt"
    # A child of this process would start with this process's peak memory, so `time` measures it.
    command = ["/usr/bin/time", "--quiet", "--format=%M", f"--output={memory}"]
    command += [os.fspath(ROOT / "build/bin/insat"), "plan", str(task), "-o", str(output), "-q"]
    command += ["--seed", str(seed), "--threads", str(threads), *flags]
    began = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - began
    if done.returncode not in (0, 1):
        raise RuntimeError(f"{' '.join(command)}: {done.stderr}")
    run = Run(seconds, int(memory.read_text()) / 1024, json.loads(output.read_text()))
    print(task.stem, seed, *flags, f"{seconds:.2f} s", run.result["status"], file=sys.stderr)
    return run


def plan_seeds(task: Path, seeds: int, *flags: str) -> list[Run]:
    return [plan(task, *flags, seed=seed) for seed in range(1, seeds + 1)]


def outcome(runs: Sequence[Run]) -> str:
    """The median time of the runs that found a plan, and how many did if not all."""
    times = [run.seconds for run in runs if run.solved]
    share = "" if len(times) == len(runs) else f" ({len(times)}/{len(runs)})"
    return f"{statistics.median(times):.2f}{share}" if times else "none"


def read_task(path: Path) -> dict[str, Any]:
    task: dict[str, Any] = json.loads(path.read_text())
    task["scene"]["model"]["path"] = str(path.parent / task["scene"]["model"]["path"])
    return task


def write_task(name: str, task: dict[str, Any]) -> Path:
    SCRATCH.mkdir(parents=True, exist_ok=True)
    path = SCRATCH / f"{name}.json"
    path.write_text(json.dumps(task))
    return path


def flip_task(partition: str, mass: float) -> Path:
    """The plank flip with another partition and plank."""
    task = read_task(ROOT / "examples/plank-flip.json")
    wall = next(item for item in task["scene"]["obstacles"] if item["name"] == "partition")
    wall["position"][2] += (PARTITIONS_M[partition] - wall["box"]["size"][2]) / 2
    wall["box"]["size"][2] = PARTITIONS_M[partition]
    task["scene"]["payload"]["mass"] = mass
    return write_task(f"flip-{partition}-{mass}", task)


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def show(name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Prints a table, and returns it."""
    table = markdown(header, rows)
    print(f"\n{name}\n{table}", flush=True)
    return table


def this_machine() -> str:
    processor = re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text())
    name = " ".join(processor[1].split()) if processor else platform.machine()
    system = platform.freedesktop_os_release()["PRETTY_NAME"]
    return f"{name}, {len(os.sched_getaffinity(0))} cores, {system}"


def find_table(text: str, name: str) -> re.Match[str]:
    """The rows that follow the comment <!-- `name` -->."""
    found = list(re.finditer(rf"(?<=<!-- {name} -->\n)(\|.*\n)*", text))
    if len(found) != 1:
        raise ValueError(f"the page needs one <!-- {name} -->")
    return found[0]


def with_table(text: str, name: str, table: str) -> str:
    old = find_table(text, name)
    return text[: old.start()] + table + text[old.end() :]


def with_machine(text: str, name: str, machine: str) -> str:
    """Moves the table `name` to the row of `machine`, in the page's list of what ran where."""
    tables: dict[str, set[str]] = {}
    for row in find_table(text, "machines")[0].splitlines()[2:]:
        _, each, names, _ = row.split("|")
        tables[each.strip()] = set(re.findall(r"\w+", names)) - {name}
    tables.setdefault(machine, set()).add(name)
    rows = [[each, ", ".join(sorted(names))] for each, names in tables.items() if names]
    return with_table(text, "machines", markdown(["Machine", "Tables measured on it"], rows))


def publish(page: str, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a table, and puts it in place of the one so marked in docs/`page`."""
    path = ROOT / "docs" / page
    text = with_table(path.read_text(), name, show(name, header, rows))
    path.write_text(with_machine(text, name, this_machine()))
