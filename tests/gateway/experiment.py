"""Plays the paper's three Gen3 tasks on the simulated arm, in every mode, over a poor link.

Server, gateway and arm are three processes. Each task is planned once, from where the arm is, and
then played in its exact cell and in others that are a little off.
"""

import argparse
import json
import statistics
import sys
from pathlib import Path
from typing import NamedTuple

import cells
from rig import MODES, Rig, finish

TASKS = ("plank-flip", "cabinets", "shelf-to-table")
LINK = ("--delay", "0.001", "--loss", "0.01")


class Run(NamedTuple):
    finished: bool
    distance: float  # rad from the goal.
    load: float  # In torque limits.
    effort: float  # The sum of the joints' RMS torques, over the plan's.

    def is_good(self) -> bool:
        return self.finished and self.distance <= 0.05 and self.load <= 1.1 and self.effort <= 1.15


def play(cell: cells.Document, mode: str, source: list[object], clock: list[str]) -> Run:
    with Rig() as rig:
        arm = rig.start_arm(rig.write("cell.json", cell), *LINK, *clock)
        record = rig.folder / "record.csv"
        flags = ["--arm", arm, "--mode", mode, "--record", record, "--yes", *clock]
        result = finish(rig.start("bin/insat-gateway", "run", *source, *flags))
        print(result.stderr * (result.returncode != 0), end="", file=sys.stderr)
        rows = (
            [row for row in cells.read_table(record) if row["time"] >= 0] if record.exists() else []
        )
    if len(rows) < cells.LOAD_ROWS:
        return Run(finished=False, distance=0, load=0, effort=1)
    effort = cells.rms_sum(rows, "torque") / cells.rms_sum(rows, "planned_torque")
    distance = cells.distance_to_goal(cell, rows[-1])
    return Run(result.returncode == 0, distance, max(cells.loads(rows)), effort)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lock-step", action="store_true")
    parser.add_argument("--cells", type=int, default=0, help="besides the exact one")
    parser.add_argument("tasks", nargs="*", default=TASKS, help="names in examples/")
    arguments = parser.parse_args()
    clock = ["--lock-step"] * arguments.lock_step
    print("| Task | Mode | Good | Load in the exact cell | Worst load | Median effort |")
    print("|---|---|---|---|---|---|")
    all_exact_runs_good = True
    with Rig() as rig:
        server = rig.start_server()
        for name in arguments.tasks:
            task, path = cells.example(name), Path(rig.folder, f"{name}.plan.json")
            planning = [rig.write(f"{name}.json", task), "--server", server, "--save-plan", path]
            for mode in MODES:
                runs = [play(task, mode, [path] if path.exists() else planning, clock)]
                plan = json.loads(path.read_text())
                for number in range(arguments.cells):
                    runs.append(play(cells.random_cell(task, plan, number), mode, [path], clock))
                all_exact_runs_good &= runs[0].is_good()
                print(
                    f"| `{name}` | {mode} | {sum(map(Run.is_good, runs))} of {len(runs)} "
                    f"| {runs[0].load:.2f} | {max(run.load for run in runs):.2f} "
                    f"| {statistics.median(run.effort for run in runs):.2f} |",
                    flush=True,
                )
    if not all_exact_runs_good:
        sys.exit("a run in an exact cell was not good")


if __name__ == "__main__":
    main()
