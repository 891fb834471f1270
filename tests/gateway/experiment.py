"""The paper's two hardware experiments on the simulated arm, over a poor link.

Server, gateway and arm are three processes. Each task is planned once, from where the arm is, and
then played in every mode, with the right payload and a heavier one, and last without its walls.
"""

import argparse
import csv
import json
import math
import re
import sys
from pathlib import Path

from rig import ROOT, Rig, finish, table_row

TASKS = ("plank-flip", "cabinets")
MODES = ("velocity", "position", "torque")
LINK = ("--delay", "0.001", "--loss", "0.01")
WORLDS = {
    "as planned": (),
    "5% heavier": ("--payload-scale", "1.05"),
    "no walls": ("--no-obstacles",),
}
# With nothing to lean on, a joint may pass its warning threshold. It faults at 104.5 or 51.3 N·m.
OVERLOAD = ("--max-torque", "100", "50")
TOLERANCE = 0.05  # rad


def start_server(rig: Rig) -> str:
    server = rig.start("bin/insat-server", "--listen", "127.0.0.1:0", "--metrics", "off")
    for line in server.stderr or ():
        if serving := re.search(r"serving .*address=(\S+)", line):
            return serving[1]
    sys.exit("the server did not start")


def distance_to_goal(task: Path, record: Path) -> float:
    goal = json.loads(task.read_text())["goal"]["position"]
    with record.open() as file:
        *_, last = csv.DictReader(file)
    ends = [float(last[f"position_{joint}"]) for joint in range(1, 8)]
    return max(abs(math.remainder(end - g, math.tau)) for end, g in zip(ends, goal, strict=True))


def play(task: Path, mode: str, world: str, source: list[object], clock: list[str]) -> float:
    """Prints a line of the table, and returns the sum of the joints' RMS torques."""
    with Rig() as rig:
        arm = rig.start_arm(task, *LINK, *WORLDS[world], *clock)
        record = rig.folder / "record.csv"
        flags = ["--arm", arm, "--mode", mode, "--record", record, "--yes", *clock]
        if world == "no walls":
            flags += OVERLOAD
        result = finish(rig.start("bin/insat-gateway", "run", *source, *flags))
        if result.returncode != 0:
            sys.exit(f"{task.stem}, {mode}, {world}:\n{result.stderr}{result.stdout}")
        distance = distance_to_goal(task, record)
    torque = table_row(result.stdout, "RMS torque")[-1]
    error = max(table_row(result.stdout, "Peak error"))
    print(
        f"{task.stem:12}{mode:10}{world:12}{distance:10.4f}{error:12.4f}{torque:12.1f}", flush=True
    )
    if distance > TOLERANCE:
        sys.exit(f"the arm ended more than {TOLERANCE} rad from the goal")
    return torque


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lock-step", action="store_true")
    parser.add_argument("tasks", nargs="*", default=TASKS, help="names in examples/")
    arguments = parser.parse_args()
    clock = ["--lock-step"] * arguments.lock_step
    print(f"{'Task':12}{'Mode':10}{'World':12}{'To goal':>10}{'Peak error':>12}{'RMS torque':>12}")
    with Rig() as rig:
        server = start_server(rig)
        for name in arguments.tasks:
            task, plan = ROOT / f"examples/{name}.json", rig.folder / f"{name}.plan.json"
            planning = [task, "--server", server, "--save-plan", plan]
            braced = [
                play(task, mode, world, [plan] if plan.exists() else planning, clock)
                for world in ("as planned", "5% heavier")
                for mode in MODES
            ]
            if play(task, "velocity", "no walls", [plan], clock) <= max(braced[: len(MODES)]):
                sys.exit("the walls did not lower the torque")


if __name__ == "__main__":
    main()
