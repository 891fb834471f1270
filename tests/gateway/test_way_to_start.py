"""--go-to-start: the gateway has a server plan its way to a stored plan's start."""

import copy
import json
import math

import cells
import jobs
from rig import MODES, finish
from test_fixture import BAD_INPUT, REFUSED, GatewayCase

REACH = cells.example("free-reach")


def starting_at(task, position):
    return task | {"start": {"position": position}}


class WayToStart(GatewayCase):
    def set_up_way(self, task, plan, position, *flags):
        self.set_up(*flags, task=starting_at(task, position), plan=plan)
        self.way = ("--server", self.rig.start_server(), "--go-to-start")
        self.way += (self.rig.write("task.json", task),)

    def set_up_behind_the_post(self, *flags, task=REACH):
        self.set_up_way(task, cells.planned("free-reach"), REACH["goal"]["position"], *flags)

    def test_it_goes_round_what_is_in_the_way_within_the_arms_limits_and_then_plays_the_plan(self):
        slow = REACH | {"options": {"speed_scale": 0.5}}
        self.set_up_way(
            REACH, cells.plan_for(slow), REACH["goal"]["position"], "--speed-share", 0.6
        )
        self.assert_exit(self.play("velocity"), REFUSED, "--go-to-start")
        self.assert_exit(self.play("velocity", *self.way), 0, "Planning within the arm's")
        truth, rows = cells.read_table(self.log), self.rows()
        self.assertEqual(max(row["contact_force"] for row in truth), 0)
        self.assertLess(cells.distance_to_goal(REACH, truth[-1]), 0.02)
        # The record is the stored plan's alone.
        self.assertLess(cells.distance_to_goal({"goal": REACH["start"]}, rows[0]), 0.01)
        self.assertNotIn("step", rows[0])

    def test_nothing_moves_in_a_dry_run_or_without_a_yes_and_the_way_can_be_looked_at(self):
        self.set_up_behind_the_post()
        saved = self.rig.folder / "way.json"
        self.assert_exit(self.play("velocity", *self.way, "--dry-run", "--save-plan", saved), 0)
        result = finish(self.start("run", self.plan, *self.way), "no\n")
        self.assert_exit(result, REFUSED, "first to the start", "not confirmed")
        self.assertLess(cells.distance_to_goal(REACH, cells.read_table(self.log)[-1]), 0.005)
        end = json.loads(saved.read_text())["trajectory"]["points"][-1]["position"]
        self.assertLess(math.dist(end, REACH["start"]["position"]), 0.01)

    def test_a_task_that_the_plan_was_not_made_for_is_refused(self):
        elsewhere = REACH | {"goal": REACH["start"]}
        for task, fault in ((elsewhere, "from the goal"), (jobs.block_job(), "of a job")):
            self.set_up_behind_the_post()
            way = (*self.way[:-1], self.rig.write("other.json", task))
            self.assert_exit(self.play("velocity", *way), REFUSED, "does not hold", fault)
            self.assertLess(cells.distance_to_goal(REACH, cells.read_table(self.log)[-1]), 0.005)

    def test_an_endless_joint_goes_the_short_way_across_half_a_turn(self):
        task = copy.deepcopy(REACH)
        task["start"]["position"][6] = task["goal"]["position"][6] = 3.0 + 2 * math.tau
        self.set_up_way(task, cells.plan_for(task), [*task["start"]["position"][:6], -3.0])
        self.assert_exit(self.play("position", *self.way), 0)
        angles = [row["position_7"] for row in cells.read_table(self.log)]
        self.assertAlmostEqual(angles[-1], 3.0 - math.tau, delta=0.02)
        self.assertLess(max(angles) - min(angles), 1)

    def test_it_lands_on_a_start_that_rests_on_a_support(self):
        task = cells.example("cabinets")
        for mode in MODES:
            with self.subTest(mode):
                self.set_up_way(task, cells.planned("cabinets"), task["goal"]["position"])
                self.assert_exit(self.play(mode, *self.way), 0)
                truth = cells.read_table(self.log)
                self.assertLess(max(cells.loads(truth)), 1)
                self.assertLess(cells.distance_to_goal(task, self.rows()[-1]), 0.02)

    def test_it_leaves_a_jobs_object_alone_on_the_way_to_its_start(self):
        self.set_up_way(jobs.block_job(), jobs.block_plan(), jobs.end_of(jobs.block_plan(), 0))
        self.assert_exit(self.play("velocity", *self.way), 0, "the move to the start")
        truth = cells.read_table(self.log)
        before = [row for row in truth if row["time"] < 4]
        self.assertEqual(max(row["contact_force"] for row in before), 0)
        self.assertLess(math.dist(jobs.block_position(truth[-1]), jobs.DESTINATION), 0.005)

    def test_an_arm_that_is_there_already_needs_no_way(self):
        self.set_up_way(REACH, cells.planned("free-reach"), REACH["start"]["position"])
        self.assert_exit(self.play("velocity", *self.way, "--dry-run"), 0, "at the start already")

    def test_a_stored_plan_that_would_be_refused_is_refused_before_the_way(self):
        self.set_up_behind_the_post("--speed-share", 0.25)
        result = self.play("velocity", *self.way)
        self.assert_exit(result, REFUSED, "the plan's speed")
        self.assertNotIn("planning", result.stderr)

    def test_a_way_that_breaks_the_tasks_constraint_is_not_taken(self):
        down = {"link": "payload", "axis": {"direction": [0, 0, -1]}, "angle_tolerance": 0.3}
        task = REACH | {"constraints": [down]}
        tilted = [*REACH["goal"]["position"][:5], 0.2, 0]
        self.set_up_way(task, cells.plan_for(task), tilted)
        self.assert_exit(self.play("velocity", *self.way), REFUSED, "start: .* constraints")

    def test_it_needs_a_server_and_a_start_that_places_the_arm_alone(self):
        self.set_up_behind_the_post()
        self.assert_exit(self.play("velocity", *self.way[2:]), BAD_INPUT, "requires --server")
        self.rig.write("task.json", REACH | {"start": {"state": "home"}})
        self.assert_exit(self.play("velocity", *self.way), BAD_INPUT, "scene.held_joints")
