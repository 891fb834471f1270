"""Runs the benchmark of the 1 kHz loop for 30 s, against a simulated arm in real time."""

import sys

from rig import Rig, finish, sway_plan

with Rig() as rig:
    arm = rig.start_arm(rig.home_task())
    plan = rig.write("plan.json", sway_plan(30, period=30))
    result = finish(rig.start("tests/insat_loop_bench", plan, arm, "real-time", "torque"))
print(result.stdout + result.stderr, end="")
sys.exit(result.returncode)
