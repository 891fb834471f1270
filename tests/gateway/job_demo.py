"""Plans the shelf-to-table job, plays it through the gateway on the simulated arm, and judges it.

The verdict comes from the simulated arm's own log, and not from the gateway or the sensors. The arm
runs in lock step, over a link with 1 ms of delay and 1% loss each way.
"""

import argparse
import json
import math
import sys
import time
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

import cells
from experiment import LINK
from rig import BUILD, MODES, ROOT, Rig, finish

JOB = ROOT / "examples/jobs/shelf-to-table.json"
OBJECT, DESTINATION = "load", "table"
MAX_MISS = 0.02  # m from the goal: its tolerance, and as much again for the arm.
MAX_FALL = 0.002  # m, once the gripper has let go.
MAX_FROM_HOME = 0.02  # rad


class Verdict(NamedTuple):
    is_good: bool
    seconds: float  # On the arm.
    load: float  # In torque limits, over 0.1 s.
    peak: float  # Likewise, over 1 ms.
    miss: float  # m from the object's goal.


def run(rig: Rig, program: str, *arguments: object) -> str:
    """Returns all that it printed, and exits if it fails."""
    result = finish(rig.start(program, *arguments))
    if result.returncode != 0:
        sys.exit(f"{result.stderr}{result.stdout}{program} exited with {result.returncode}")
    return result.stderr + result.stdout


def judge(job: cells.Document, plan: cells.Document, truth: cells.Table, seconds: float) -> Verdict:
    joints = plan["steps"][0]["plan"]["trajectory"]["joints"]
    limits = [joint["torque_limit"] for joint in joints]
    load, peak = (max(cells.loads(truth, limits, window)) for window in (cells.LOAD_ROWS, 1))
    print(f"The true torques reached {load:.2f} of a limit over 0.1 s, and {peak:.2f} over 1 ms.")

    poses = (step.get("move", {}).get("goal", {}).get("pose", {}) for step in job["steps"])
    goal = next(pose["position"] for pose in poses if pose.get("link") == OBJECT)
    miss = math.dist(cells.object_position(job, OBJECT, truth[-1]), goal)
    support = int(truth[-1][f"support_{cells.place_of(job, OBJECT)}"])
    rests_on = job["scene"]["obstacles"][support]["name"] if support >= 0 else "nothing"
    print(f"The {OBJECT} rests on: {rests_on}, {1000 * miss:.1f} mm from its goal.")

    held = [row for row in truth if row["held"] == cells.place_of(job, OBJECT)]
    fall = math.dist(*(cells.object_position(job, OBJECT, row) for row in (held[-1], truth[-1])))
    from_home = cells.distance_to_goal(job["steps"][-1]["move"], truth[-1])
    print(f"It fell {1000 * fall:.1f} mm, and the arm ended {from_home:.3f} rad from home.")
    is_delivered = rests_on == DESTINATION and miss <= MAX_MISS and fall <= MAX_FALL
    is_done = from_home <= MAX_FROM_HOME and truth[-1]["told_mass"] == 0
    return Verdict(load <= 1 and is_delivered and is_done, seconds, load, peak, miss)


def demonstrate(mode: str, seed: int, folder: Path) -> Verdict:
    plan_file, record, report = (
        folder / f"shelf-to-table.job.{ending}" for ending in ("plan.json", "csv", "html")
    )
    with Rig() as rig:
        began = time.monotonic()
        run(rig, "bin/insat", "plan", JOB, "-o", plan_file, "--seed", seed)
        planning = time.monotonic() - began
        plan = json.loads(plan_file.read_text())

        log = rig.folder / "truth.csv"
        arm = rig.start_arm(JOB, *LINK, "--lock-step", "--seed", seed, "--log", log)
        flags = ("--arm", arm, "--mode", mode, "--record", record, "--lock-step", "--yes")
        print(run(rig, "bin/insat-gateway", "run", plan_file, *flags))
        run(rig, "bin/insat", "report", JOB, plan_file, "--record", record, "-o", report)
        truth = cells.read_table(log)

    motion = sum(step["plan"]["trajectory"]["points"][-1]["time"] for step in plan["steps"])
    rows = cells.read_table(record)
    seconds = rows[-1]["time"] - rows[0]["time"]
    print(
        f"Planning took {planning:.1f} s. The plans last {motion:.1f} s, and the whole job took "
        f"{seconds:.1f} s on the arm, in {mode} mode."
    )
    verdict = judge(json.loads(JOB.read_text()), plan, truth, seconds)
    print(f"The report is {report}")
    return verdict


def print_table(seeds: int, folder: Path) -> None:
    print("| Mode | Passed | Time on the arm | Load | Highest torque over 1 ms, in limits ", end="")
    print("| Object from its goal |\n" + "|---" * 6 + "|")
    for mode in MODES:
        with redirect_stdout(sys.stderr):
            verdicts = [demonstrate(mode, seed, folder) for seed in range(seeds)]
        good, seconds, loads, peaks, misses = zip(*verdicts, strict=True)
        print(
            f"| {mode} | {sum(good)} of {seeds} | {min(seconds):.1f} to {max(seconds):.1f} s "
            f"| {min(loads):.2f} to {max(loads):.2f} | {max(peaks):.2f} "
            f"| {1000 * max(misses):.1f} mm at most |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mode", choices=MODES, default=MODES[0])
    parser.add_argument("--seed", type=int, default=0, help="of the planner and of the arm")
    parser.add_argument("--folder", type=Path, default=BUILD, help="for the plan and the report")
    parser.add_argument("--table", type=int, metavar="SEEDS", help="run every mode, and sum up")
    arguments = parser.parse_args()
    if arguments.table:
        print_table(arguments.table, arguments.folder)
    elif not demonstrate(arguments.mode, arguments.seed, arguments.folder).is_good:
        sys.exit("the job was not done within the plan's limits")


if __name__ == "__main__":
    main()
