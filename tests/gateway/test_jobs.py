"""Jobs through the gateway. What became of the object is read from the simulated arm's own log."""

import copy
import itertools
import json
import math
import re
import signal

import cells
import jobs
import probe as k
from jobs import BLOCK, NOTHING, TABLE
from rig import MODES, finish
from test_fixture import ABORTED, BAD_INPUT, REFUSED, WatchedCase

HOLDS = r'The gripper holds "block", and the arm.s payload is left at 2 kg'


def is_half_carried(row):
    return jobs.block_position(row)[1] < 0


def is_closing(row):
    return row["closure"] > 0.05


class JobCase(WatchedCase):
    def set_up_job(self, *flags, job=None, plan=None):
        self.set_up(*flags, task=job or jobs.block_job(), plan=plan or jobs.block_plan())

    def assert_delivered(self):
        last = self.truth[-1]
        self.assertEqual((last["held"], last[f"support_{BLOCK}"]), (NOTHING, TABLE))
        self.assertLess(math.dist(jobs.block_position(last), jobs.DESTINATION), 0.005)
        self.assertLess(max(cells.loads(self.truth)), 1)

    def assert_still_held(self, states=(k.READY,)):
        self.assert_holding(states)
        self.assertEqual(self.truth[-1]["held"], BLOCK)


class Playing(JobCase):
    def test_each_mode_delivers_the_object_and_passes_its_weight_gently(self):
        for mode in MODES:
            with self.subTest(mode):
                self.set_up_job()
                self.assert_exit(self.play(mode), 0, "holds nothing")
                self.assert_delivered()
                self.assert_holding()
                held = [row for row in self.truth if row["held"] == BLOCK]
                # The table has the weight when the fingers open, and the block falls no further.
                self.assertAlmostEqual(
                    held[-1]["contact_force"], jobs.WEIGHT, delta=jobs.WEIGHT / 4
                )
                self.assertAlmostEqual(held[-1][f"z_{BLOCK}"], jobs.DESTINATION[2], delta=0.001)
                # Its weight is 9 N·m at the shoulder, and never comes or goes at a stroke.
                for end in (held[0], held[-1]):
                    near = [r["torque_2"] for r in self.truth if abs(r["time"] - end["time"]) < 0.7]
                    steps = (abs(a - b) for a, b in zip(near, near[30:], strict=False))
                    self.assertLess(max(steps), 3)

    def test_a_tool_may_touch_its_object_and_is_not_left_pressing_on_it(self):
        plan = cells.plan_for(jobs.suction_job())
        for mode in ("position", "torque"):
            with self.subTest(mode):
                self.set_up_job(job=jobs.suction_job(height=0.081), plan=plan)
                self.assert_exit(self.play(mode), 0, "holds nothing")
                self.assertEqual(self.truth[-1][f"support_{BLOCK}"], TABLE)
                held = [i for i, row in enumerate(self.truth) if row["held"] == BLOCK]
                self.assertGreater(self.truth[held[0] - 1]["contact_force"], 0)
                # The joints cannot feel under 0.1 of a limit, which is 6.5 N at this reach.
                pressing = self.truth[held[-1]]["contact_force"] - 9.81 * jobs.SUCTION_MASS
                self.assertLess(pressing, 6.5)

    def test_the_record_numbers_the_steps_and_its_time_runs_on(self):
        self.set_up_job()
        self.assert_exit(self.play("position"), 0)
        rows = self.rows()
        self.assertEqual(
            [step for step, _ in itertools.groupby(r["step"] for r in rows)], [0, 1, 2]
        )
        gaps = [b["time"] - a["time"] for a, b in itertools.pairwise(rows)]
        self.assertTrue(0 < min(gaps) <= max(gaps) < 0.2, (min(gaps), max(gaps)))
        self.assertEqual(next(row["time"] for row in rows if row["plan_time"] > 0), 0.001)
        for step, planned in enumerate(jobs.block_plan()["steps"]):
            reached = max(row["plan_time"] for row in rows if row["step"] == step)
            self.assertGreater(reached, planned["plan"]["trajectory"]["points"][-1]["time"])

    def test_the_object_is_added_to_the_arms_payload_and_taken_off_again(self):
        self.set_up_job()
        self.arm.set_payload(0.5, [0, 0, -0.05])
        self.assert_exit(self.play("velocity"), 0, "told of a payload of 0.5 kg")
        self.assertEqual(next(filter(is_half_carried, self.truth))["told_mass"], 2.5)
        for found, expected in zip(self.arm.payload(), [0.5, 0, 0, -0.05], strict=True):
            self.assertAlmostEqual(found, expected, places=6)

    def test_a_job_that_ends_holding_leaves_the_arm_told_of_the_centre_of_mass(self):
        plan = jobs.block_plan()
        self.set_up_job(plan=plan | {"steps": plan["steps"][:1]})
        self.arm.set_payload(0.5, [0, 0, -0.05])
        self.assert_exit(self.play("velocity"), 0, "left at 2.5 kg, from 0.5")
        # The tool points down, 20 mm above the block's origin.
        block = [0.01, 0, 0.025]
        center = [(2 * a + 0.5 * b) / 2.5 for a, b in zip(block, [0, 0, -0.05], strict=True)]
        for found, expected in zip(self.arm.payload(), [2.5, *center], strict=True):
            self.assertAlmostEqual(found, expected, delta=0.002)

    def test_a_gripper_that_is_shut_is_opened_before_the_arm_moves(self):
        self.set_up_job()
        self.arm.move_fingers(1)
        self.arm.step(700)
        self.assert_exit(finish(self.start("status")), 0, "closure: 0.99")
        self.assert_exit(self.play("velocity"), 0)
        self.assert_delivered()
        start = self.truth[0]["position_1"]
        moving = next(row for row in self.truth if abs(row["position_1"] - start) > 0.001)
        self.assertLess(moving["closure"], 0.03)

    def test_a_gap_in_the_feedback_is_not_taken_for_fingers_that_have_stopped(self):
        plan = jobs.block_plan() | {"steps": jobs.block_plan()["steps"][:1]}
        self.set_up_job(plan=plan)
        self.assert_exit(self.play("velocity"), 0)
        closing_at = next(filter(is_closing, self.truth))["time"]
        self.set_up_job("--outage-at", closing_at, "--outage-for", 0.35, plan=plan)
        self.assert_exit(self.play("velocity"), 0, HOLDS)

    def test_given_a_server_it_plans_the_job_from_where_the_arm_is_and_within_its_limits(self):
        cell = jobs.block_job()
        cell["start"]["position"][0] = 0.5
        self.set_up_job("--speed-share", 0.5, job=cell)
        job, saved = self.rig.write("job.json", jobs.block_job()), self.rig.folder / "saved.json"
        run = ("run", job, "--server", self.rig.start_server(), "--save-plan", saved, "--yes")
        self.assert_exit(finish(self.start(*run)), 0, "Planning within the arm's")
        self.assert_delivered()
        self.assertEqual(len(json.loads(saved.read_text())["steps"]), 3)

    def test_the_loop_does_not_allocate_while_it_watches_the_gripper(self):
        self.set_up_job()
        arguments = (self.plan, self.address, "lock-step", "torque")
        result = finish(self.rig.start("tests/insat_loop_bench", *arguments))
        self.assert_exit(result, 0, "allocations in the loop: 0\n")
        self.assert_delivered()


class Refusing(JobCase):
    def play_spoilt(self, spoil):
        plan = copy.deepcopy(jobs.block_plan())
        spoil(plan["steps"])
        self.rig.write("plan.json", plan)
        return self.play("velocity")

    def test_an_arm_with_no_gripper_is_refused(self):
        job = jobs.block_job()
        scene = job["scene"] | {"held_joints": job["gripper"]["open"]}
        self.set_up_job(job={"scene": scene, "start": job["start"], "goal": job["start"]})
        self.assert_exit(self.play("velocity"), REFUSED, "reports no gripper")
        self.assert_unmoved()

    def test_a_flaw_in_a_later_step_is_found_before_the_first_one_moves(self):
        def point(steps, step, index):
            return steps[step]["plan"]["trajectory"]["points"][index]

        flaws = {
            '[1] ("carry"): joint 1: the plan\'s speed': lambda s: point(s, 1, 9).update(
                velocity=[3] * 7
            ),
            '[2] ("let go"): where the plan before it ends': lambda s: point(s, 2, 0).update(
                position=[0] * 7
            ),
            "too thin": lambda s: s[0]["object"].update(closure=0.98),
            "too wide": lambda s: s[0]["object"].update(closure=0.02),
        }
        self.set_up_job()
        for phrase, spoil in flaws.items():
            self.assert_exit(self.play_spoilt(spoil), REFUSED, re.escape(phrase))
        self.assert_unmoved()

    def test_a_release_that_cannot_feel_for_its_support_is_pointed_out_beforehand(self):
        self.set_up_job()
        self.assertNotIn("without feeling", self.play("velocity", "--dry-run").stderr)
        light = jobs.block_job(mass=0.3)
        self.set_up_job(job=light, plan=cells.plan_for(light))
        self.assert_exit(self.play("velocity", "--dry-run"), 0, "let go.* without feeling")

    def test_a_bad_job_plan_is_refused_with_the_field(self):
        flaws = {
            "steps: there is no plan": lambda s: s.clear(),
            "steps[1].kind": lambda s: s[1].pop("kind"),
            "steps[2].plan: trajectory: there is no plan": lambda s: s[2].pop("plan"),
            "steps[0].object.mass": lambda s: s[0]["object"].update(mass=0),
            "steps[0].object.center_of_mass": lambda s: s[0]["object"].update(center_of_mass=[0]),
            "steps[0].object.closure": lambda s: s[0]["object"].update(closure=2),
            "steps[0].object: does not follow": lambda s: s.pop(0),
            "steps[1].object: does not follow": lambda s: s.insert(0, s[0]),
            "steps[3].object: does not follow": lambda s: s.append(s[2]),
            "steps[1].plan: has other joints": lambda s: s[1]["plan"]["trajectory"]["joints"][
                0
            ].update(torque_limit=50),
        }
        self.set_up_job()
        for phrase, spoil in flaws.items():
            self.assert_exit(self.play_spoilt(spoil), BAD_INPUT, re.escape(phrase))
        self.assert_unmoved()


class Aborting(JobCase):
    def assert_went_no_further_than_the_grasp(self):
        self.assert_holding((k.READY, k.IN_FAULT))
        self.assertEqual({row["step"] for row in self.rows()}, {0})
        self.assertEqual(self.arm.payload()[0], 0)

    def test_a_gripper_that_closes_on_nothing_ends_the_job(self):
        self.set_up_job("--missing", "block")
        result = self.play("velocity")
        self.assert_exit(result, ABORTED, "closed on nothing", r"during steps\[0\].*holds nothing")
        self.assert_went_no_further_than_the_grasp()

    def test_an_object_of_another_width_ends_the_job_unless_that_is_tolerated(self):
        narrow = jobs.block_job(box={"size": [0.07, 0.035, 0.08]})
        self.set_up_job(job=narrow)
        self.assert_exit(self.play("velocity"), ABORTED, "closure of 0.7[45]", "may be holding")
        self.assert_went_no_further_than_the_grasp()
        self.assert_still_held()
        self.set_up_job(job=narrow)
        self.assert_exit(self.play("velocity", "--closure-tolerance", 0.3), 0)

    def test_no_wait_for_jammed_fingers_lasts_and_a_fault_or_a_lost_link_ends_it(self):
        self.set_up_job("--jam-at", 0)
        self.assert_exit(self.play("velocity"), ABORTED, "did not close within 5 s")
        self.assert_went_no_further_than_the_grasp()
        waiting = self.truth[-1]["time"] - 3
        for flag, cause in (("--fault-at", "motor temperature"), ("--outage-at", "link is lost")):
            with self.subTest(flag):
                self.set_up_job("--jam-at", 0, flag, waiting)
                self.assert_exit(self.play("velocity"), ABORTED, cause, r"during steps\[0\]")
                self.assert_went_no_further_than_the_grasp()

    def test_fingers_that_jam_on_the_object_end_the_job_at_the_release(self):
        self.set_up_job()
        self.assert_exit(self.play("position"), 0)
        self.set_up_job("--jam-at", next(filter(is_half_carried, self.truth))["time"])
        result = self.play("position")
        self.assert_exit(result, ABORTED, "did not open", r'steps\[2\].*may be holding "block"')
        self.assertEqual(self.arm.payload()[0], 2)

    def test_an_object_that_slips_out_stops_the_arm_and_is_taken_off_its_payload(self):
        """It is too light for the torques to show that."""
        light = jobs.block_job(mass=0.05)
        plan = cells.plan_for(light)
        for mode in MODES:
            with self.subTest(mode):
                self.set_up_job("--slip-after", 1.7, job=light, plan=plan)
                result = self.play(mode)
                self.assert_exit(result, ABORTED, "has slipped", r'steps\[1\].*has dropped "block"')
                self.assert_holding()
                self.assertEqual(self.arm.payload()[0], 0)

    def test_a_payload_whose_call_is_not_answered_is_reported(self):
        self.set_up_job()
        self.assert_exit(self.play("velocity"), 0)
        told_at = next(row["time"] for row in self.truth if row["told_mass"] > 0)
        self.set_up_job("--outage-at", told_at - 0.0005, "--outage-for", 1.3)
        result = self.play("velocity")
        self.assertEqual(self.truth[-1]["told_mass"], 2)
        self.assertRegex(result.stderr, "payload (may be|is) left at 2 kg")

    def test_an_object_is_not_let_go_over_a_support_that_is_not_there(self):
        cell = jobs.block_job()
        cell["scene"]["obstacles"][TABLE]["position"][1] = 0.5
        self.set_up_job(job=cell)
        self.assert_exit(self.play("velocity"), ABORTED, '"table" is over 15 mm further', HOLDS)
        self.assert_still_held()

    def test_a_signal_leaves_the_object_held_and_a_second_run_does_not_drop_it(self):
        for mode in MODES:
            with self.subTest(mode):
                self.set_up_job()
                result = finish(self.signal_at(is_half_carried, signal.SIGINT, mode))
                self.assert_exit(result, ABORTED, "received SIGINT", rf"steps\[1\].*{HOLDS}")
                self.assert_exit(self.play(mode), REFUSED, "may be holding something")
                self.assert_still_held()

    def test_a_signal_stops_fingers_that_are_closing(self):
        self.set_up_job()
        result = finish(self.signal_at(is_closing, signal.SIGTERM, "velocity"))
        self.assert_exit(result, ABORTED, "received SIGTERM", r"during steps\[0\]")
        self.assert_holding()
        self.assertTrue(0.05 < self.truth[-1]["closure"] < 0.45, self.truth[-1])

    def test_an_arm_that_is_taken_between_steps_ends_the_job(self):
        takings = {
            "another session": (k.SET_SERVOING, k.number(1, 3)),
            "manually controlled": (k.SPEEDS, k.per_joint([0, 0, 0, 0, 0, 0, 1])),
        }
        for cause, call in takings.items():
            with self.subTest(cause):
                self.set_up_job()
                gateway = self.signal_at(is_closing, signal.SIGSTOP, "position")
                self.arm.call(*call)
                gateway.send_signal(signal.SIGCONT)
                self.assert_exit(finish(gateway), ABORTED, cause, r"during steps\[0\]")

    def test_the_watchdog_stops_the_step_in_hand_and_says_what_is_held(self):
        for mode in MODES:
            with self.subTest(mode):
                self.set_up_job()
                result = finish(self.signal_at(is_half_carried, signal.SIGKILL, mode))
                self.assert_exit(result, -signal.SIGKILL, rf"has gone.*steps\[1\].*{HOLDS}")
                self.assertNotIn("could not be braked", result.stderr)
                self.assert_still_held()
                self.assertLess(max(cells.loads(self.truth)), 1)

    def test_the_watchdog_watches_the_pauses_too(self):
        self.set_up_job()
        result = finish(self.signal_at(is_closing, signal.SIGKILL, "torque"))
        self.assert_exit(result, -signal.SIGKILL, r"has gone.*steps\[0\].*may be holding")
        self.assert_still_held()
