"""A cell controller that takes an arm to a task's goal and back, planning each move as it comes.

Usage: python controller.py TASK.json HOST:PORT. A token may be given in INSAT_TOKEN.
"""

import os
import sys

import insat
from insat import v1

TIME_LIMIT = 30  # s for the search.
TIMEOUT = 60  # s for the whole call, with the queue and any retries.


class Arm:
    """Stands in for a driver: it is wherever its last plan ended."""

    def __init__(self, position: list[float]) -> None:
        self.position = position

    def follow(self, plan: insat.Plan) -> None:
        # A driver would send plan.at(t).control(q, v), clipped to the limits, in every cycle.
        self.position = list(plan.position[-1])


def move(client: insat.Client, arm: Arm, scene: v1.Scene, goal: v1.Goal) -> None:
    request = v1.PlanRequest(
        scene=scene,
        start=v1.Start(position=arm.position),
        goal=goal,
        options=v1.PlanOptions(time_limit=TIME_LIMIT),
    )
    plan = client.plan(request, timeout=TIMEOUT)
    for contact in plan.result.motion.contacts:
        print(f"{contact.body} will lean on {contact.support} with {contact.peak_force:.0f} N")
    arm.follow(plan)
    print(f"arrived after {plan.duration:.2f} s")


def main() -> int | str:
    if len(sys.argv) != 3:
        return __doc__
    try:
        task = insat.load_task(sys.argv[1])
        arm = Arm(list(task.start.position))
        with insat.Client(sys.argv[2], token=os.environ.get("INSAT_TOKEN")) as client:
            for goal in (task.goal, v1.Goal(position=task.start.position)):
                move(client, arm, task.scene, goal)
    except insat.NoPlanError as error:
        return f"no plan, so the arm stays put: {error}"
    except insat.CallError as error:
        return f"request {error.request_id} failed: {error}"
    except (insat.FileError, ValueError) as error:
        return str(error)
    return 0


if __name__ == "__main__":
    sys.exit(main())
