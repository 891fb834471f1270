"""Runs the programs on loopback, and makes tasks and plans that need no planner."""

import json
import math
import os
import re
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("INSAT_BUILD_DIR", ROOT / "build"))
MODES = ("velocity", "position", "torque")
PATIENCE = 200  # Seconds, for a machine that is busy.

# Kinova's home pose in degrees, and the torques that hold it, from the published link masses.
# Joints 1 and 5 sit where the wire's angles wrap, and joint 3 where signed ones do.
HOME = [0.0, 15.0, 180.0, -130.0, 0.0, 55.0, 90.0]
HOME_TORQUE = [0.0, -8.727, -0.092, 4.486, -0.003, 0.968, -0.001]


class Rig(ExitStack):
    """Owns a scratch folder and the processes that it starts."""

    def __init__(self) -> None:
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory()))
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("INSAT_")}

    def start(self, program: str, *arguments: object) -> subprocess.Popen[str]:
        return self.enter_context(self._running([str(BUILD / program), *map(str, arguments)]))

    @contextmanager
    def _running(self, command: list[str]) -> Iterator[subprocess.Popen[str]]:
        pipe = subprocess.PIPE
        with subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=pipe, text=True, env=self.environment
        ) as process:
            try:
                yield process
            finally:
                process.kill()

    def start_arm(self, task: Path, *flags: object) -> str:
        """Returns its address."""
        self.arm_process = self.start("bin/insat-sim-arm", task, "--listen", "127.0.0.1:0", *flags)
        assert self.arm_process.stdout
        line = self.arm_process.stdout.readline()
        assert line, self.arm_process.communicate()[1]
        return line.split()[-1]

    def start_server(self) -> str:
        """Returns its address."""
        server = self.start("bin/insat-server", "--listen", "127.0.0.1:0", "--metrics", "off")
        for line in server.stderr or ():
            if serving := re.search(r"serving .*address=(\S+)", line):
                return serving[1]
        raise AssertionError("the server did not start")

    def write(self, name: str, content: object) -> Path:
        path = self.folder / name
        path.write_text(json.dumps(content))
        return path

    def home_task(self, **scene: object) -> Path:
        pose = {"position": [math.radians(angle) for angle in HOME]}
        model = {"path": str(ROOT / "examples/robots/gen3.xml")}
        return self.write(
            "task.json", {"scene": {"model": model, **scene}, "start": pose, "goal": pose}
        )


def finish(process: subprocess.Popen[str], typed: str = "") -> subprocess.CompletedProcess[str]:
    """Waits for the process, and for any watchdog, which shares its standard error."""
    output, errors = process.communicate(typed, PATIENCE)
    return subprocess.CompletedProcess(process.args, process.returncode, output, errors)


def table_row(output: str, label: str) -> list[float]:
    line = next(line for line in output.splitlines() if line.startswith(label))
    return [float(cell) for cell in line.split(")")[1].split()]


def sway_plan(duration: float, period: float = 3.0, step: float = 0.01) -> dict[str, Any]:
    """From home, joint 1 turns to -0.6 rad and back once a period, at a constant load."""
    stiffness, damping = [600] * 4 + [150] * 3, [30] * 4 + [6] * 3
    gain = [
        -(stiffness + damping)[column] * (column % 7 == row)
        for row in range(7)
        for column in range(14)
    ]
    rate, home = 2 * math.pi / period, [math.radians(angle) for angle in HOME]
    points = [
        {
            "time": time,
            "position": [0.3 * (math.cos(rate * time) - 1), *home[1:]],
            "velocity": [-0.3 * rate * math.sin(rate * time)] + [0] * 6,
            "torque": HOME_TORQUE,
            "gain": gain,
        }
        for time in (index * step for index in range(round(duration / step) + 1))
    ]
    return {"trajectory": {"joint_names": [f"joint_{n}" for n in range(1, 8)], "points": points}}
