"""Prints how quintics through the ROS 2 export keep to the limits, for docs/reports.md.

Usage: measure_export.py TASK.json...
"""

import json
import sys
import tempfile
from dataclasses import astuple
from pathlib import Path

import numpy as np
from joint_trajectories import Figures, Motion, measure, read_message
from programs import cli

SEEDS = (1, 2, 3)


def measure_plan(plan: Path) -> tuple[Figures, Figures]:
    """The figures of the plan's own points, as the CSV has them, and of the JointTrajectory."""
    trajectory = json.loads(plan.read_text())["trajectory"]
    table, message = plan.with_suffix(".csv"), plan.with_suffix(".yaml")
    cli("export", plan, "-o", table)
    cli("export", plan, "-o", message)
    rows = np.loadtxt(table, delimiter=",", skiprows=1)
    own = Motion(rows[:, 0], *np.hsplit(rows[:, 1:], 4)[:3])
    return measure(own, trajectory), measure(Motion.of_message(read_message(message)), trajectory)


def main() -> None:
    print("Peaks are shares of their limits. The overrun and the deviation are in mrad.\n")
    print("| Task | Acceleration with no fit | Acceleration | Velocity | Overrun | Deviation |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder) / "plan.json"
        for task in map(Path, sys.argv[1:]):
            runs = []
            for seed in SEEDS:
                cli("plan", task, "-o", plan, "-q", "--seed", seed)
                runs.append([astuple(figures) for figures in measure_plan(plan)])
            own, fitted = (Figures(*worst) for worst in np.max(runs, axis=0))
            shares = (own.acceleration_share, fitted.acceleration_share, fitted.velocity_share)
            cells = [f"{share:.3f}" if share else "no limit" for share in shares]
            cells += [f"{1000 * rad:.2f}" for rad in (max(0, fitted.overrun), fitted.deviation)]
            print(f"| `{task.stem}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
