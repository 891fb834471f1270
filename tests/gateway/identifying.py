"""Plays a plan in a cell that is off, and runs `insat identify` on the record."""

import json
import re
import subprocess
from pathlib import Path
from typing import NamedTuple

import cells
from cells import Document
from rig import Rig, finish

# The simulated arm's joints, as docs/gateway.md and its source give them.
FRICTION = [3.0, 3.5, 3.2, 3.4, 1.2, 1.4, 1.3]
DAMPING = [2.0] * 7
TORQUE_OFFSET = [0.2, -0.3, 0.25, -0.3, 0.15, -0.3, 0.2]
TORQUE_CONSTANT = [11.0] * 4 + [7.6] * 3


class Figure(NamedTuple):
    value: float
    error: float


class Identified(NamedTuple):
    task: Document
    # By the label of a row in the tables. None stands for "not determined".
    rows: dict[str, list[Figure | None]]
    output: str


def play(cell: Document, plan: Document, mode: str, record: Path, *arm_flags: object) -> int:
    """Returns the gateway's exit code."""
    with Rig() as rig:
        arm = rig.start_arm(rig.write("cell.json", cell), "--lock-step", *arm_flags)
        flags = ["--arm", arm, "--mode", mode, "--record", record, "--yes", "--lock-step"]
        gateway = rig.start("bin/insat-gateway", "run", rig.write("plan.json", plan), *flags)
        return finish(gateway).returncode


def insat(*arguments: object) -> subprocess.CompletedProcess[str]:
    with Rig() as rig:
        return finish(rig.start("bin/insat", *arguments))


def identify(task: Document, record: Path) -> Identified:
    with Rig() as rig:
        output = rig.folder / "corrected.json"
        result = insat("identify", rig.write("task.json", task), record, "-o", output)
        assert result.returncode == 0, result.stderr
        corrected = json.loads(output.read_text())
    rows = {
        label: [
            Figure(float(value), float(error)) if value else None
            for value, error in re.findall(r"(\S+) ± (\S+)|not determined", figures)
        ]
        for label, figures in re.findall(r"^  (\S.*?)  (.*)", result.stdout, flags=re.M)
    }
    return Identified(corrected, rows, result.stdout)


def heights(task: Document) -> dict[str, float]:
    return {each["name"]: each["position"][2] for each in task["scene"]["obstacles"]}


def supports_raised(task: Document, plan: Document, rise: float, mass_scale: float) -> Document:
    moves = {name: [0, 0, rise] for name in plan["trajectory"]["supports"]}
    return cells.off_cell(task, plan, moves, mass_scale)


def tracking_errors(record: Path) -> tuple[float, float]:
    """RMS over the joints, from the plan's start: of position (rad) and of motor torque (N·m)."""
    rows = [row for row in cells.read_table(record) if row["time"] >= 0]
    moving = [row for row in rows if any(row[f"planned_velocity_{j}"] for j in cells.JOINTS)]
    position = [r[f"position_{j}"] - r[f"planned_position_{j}"] for r in rows for j in cells.JOINTS]
    torque = [
        constant * row[f"current_{j}"] - row[f"planned_torque_{j}"]
        for row in moving
        for j, constant in zip(cells.JOINTS, TORQUE_CONSTANT, strict=True)
    ]
    return rms(position), rms(torque)


def rms(values: list[float]) -> float:
    return float((sum(value * value for value in values) / len(values)) ** 0.5)
