"""A cell controller that has a Gen3 move a full cup across a table, planned as one job.

Usage: python pick_and_place.py HOST:PORT. A token may be given in INSAT_TOKEN.
"""

import math
import os
import sys
from pathlib import Path

import insat
from insat import v1

ROBOT = Path(__file__).parents[1] / "robots/gen3-gripper.xml"
HOME = [0, 0.2618, 3.1416, -2.2689, 0, 0.9599, 1.5708]  # rad
FINGERS = ("left_finger_joint", "right_finger_joint")
OPEN = 0.07  # m from the middle to each finger.
CUP_RADIUS = 0.035  # m
UP, DOWN = [0, 0, 1], [0, 0, -1]
TIMEOUT = 90  # s for the whole call, with the queue and any retries.


def describe_job(cup_at: list[float], destination: list[float]) -> v1.PlanJobRequest:
    table = v1.Obstacle(name="table", box=v1.Box(size=[0.6, 1, 0.05]), position=[0.55, 0, -0.025])
    cup = v1.Obstacle(
        name="cup", cylinder=v1.Cylinder(radius=CUP_RADIUS, length=0.1), position=cup_at, mass=0.4
    )
    # The planner takes a pose with which the rest of the job succeeds, trying the first one first.
    poses = [
        v1.GraspPose(
            name=f"turned {degrees}°",
            position=[0, 0, 0.03],
            roll_pitch_yaw=[math.pi, 0, math.radians(degrees)],
            closure=1 - CUP_RADIUS / OPEN,
        )
        for degrees in (90, 0)
    ]
    pick = v1.Grasp(object="cup", poses=poses, approach=v1.StraightLine(axis=UP, distance=0.08))
    upright = v1.AxisGoal(direction=UP)
    carry = v1.Move(
        retreat=v1.StraightLine(link="cup", direction=UP, distance=0.05),
        constraints=[v1.Constraint(link="cup", axis=upright, angle_tolerance=0.1)],
        goal=v1.Goal(
            pose=v1.GoalPose(link="cup", position=destination, axis=upright),
            approach=v1.StraightLine(link="cup", direction=DOWN, distance=0.05),
        ),
    )
    return v1.PlanJobRequest(
        scene=v1.Scene(model=insat.load_model(ROBOT), obstacles=[table, cup]),
        start=v1.Start(position=HOME),
        gripper=v1.Gripper(
            link="tool",
            open=[v1.HeldJoint(name=name, position=OPEN) for name in FINGERS],
            closed=[v1.HeldJoint(name=name, position=0) for name in FINGERS],
        ),
        steps=[
            v1.Step(name="pick", grasp=pick),
            v1.Step(name="carry", move=carry),
            v1.Step(name="let go", release=v1.Release()),
            v1.Step(name="go home", move=v1.Move(goal=v1.Goal(position=HOME))),
        ],
    )


def perform(plan: insat.JobPlan) -> None:
    """Stands in for the drivers of the arm and the gripper, whose fingers are open at first."""
    for step in plan.steps:
        held = step.object
        if held and step.kind == v1.STEP_KIND_RELEASE:
            place = [round(x, 3) for x in held.final_position]
            print(f"opening the gripper: {held.name} stands at {place}")
        # A driver would send step.plan.at(t).control(q, v), clipped to the limits, in every cycle.
        print(f"{step.name}: moving for {step.plan.duration:.2f} s")
        if held and step.kind == v1.STEP_KIND_GRASP:
            print(f"closing on {held.name}, and telling the arm of its {held.mass} kg")


def main() -> int | str:
    if len(sys.argv) != 2:
        return __doc__
    try:
        job = describe_job(cup_at=[0.45, 0.15, 0.05], destination=[0.45, -0.15, 0.05])
        with insat.Client(sys.argv[1], token=os.environ.get("INSAT_TOKEN")) as client:
            perform(client.plan_job(job, timeout=TIMEOUT))
    except insat.NoPlanError as error:
        return f"no plan, so the arm stays put: {error}"
    except insat.CallError as error:
        return f"request {error.request_id} failed: {error}"
    except (insat.FileError, ValueError) as error:
        return str(error)
    return 0


if __name__ == "__main__":
    sys.exit(main())
