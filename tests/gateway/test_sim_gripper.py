"""The simulated arm's gripper, as a client of independent make finds it."""

import math
import re
import statistics
from pathlib import Path

import cells
import jobs
import probe as k
from jobs import BLOCK, NOTHING, TABLE
from rig import ROOT, Rig, finish
from test_fixture import BAD_INPUT, GatewayCase

STROKE_MS = 700


class SimulatedGripper(GatewayCase):
    def set_up_at_block(self, *flags, job=None):
        job = job or jobs.block_job()
        job["start"] = {"position": jobs.end_of(jobs.block_plan(), 0)}
        self.set_up(*flags, task=job)

    def move_fingers(self, closure):
        """Returns the truth once they have had time to get there."""
        self.arm.move_fingers(closure)
        self.arm.step(STROKE_MS)
        return cells.read_table(self.log)[-1]

    def lift(self):
        """By the shoulder, which the plan has turned forwards."""
        self.arm.call(k.SPEEDS, k.per_joint([0, -10, 0, 0, 0, 0, 0]))
        self.arm.step(500)
        self.arm.call(k.STOP)
        self.arm.step(1000)
        return cells.read_table(self.log)[-1]

    def shoulder_torque(self):
        return statistics.mean(self.arm.feedback().torque[1] for _ in range(50))

    def test_the_fingers_take_time_and_stop_at_the_width_of_what_is_between_them(self):
        for width in (0.07, 0.035):
            with self.subTest(width):
                self.set_up_at_block(job=jobs.block_job(box={"size": [0.07, width, 0.08]}))
                self.arm.move_fingers(1)
                self.assertLess(self.arm.closure(), 0.1)
                self.assertEqual(self.move_fingers(1)["held"], BLOCK)
                self.assertAlmostEqual(self.arm.closure(), 1 - width / 0.14, delta=0.02)
                wrist = k.parse(self.arm.call(k.FEEDBACK)[4][0])
                motor = k.parse(k.parse(wrist[18][0])[7][0])
                self.assertAlmostEqual(k.unword(motor, 4, "<f"), 100 * self.arm.closure(), places=3)

    def test_they_shut_on_nothing_if_the_object_is_missing_or_beside_them(self):
        beside = jobs.block_job(position=[0.51, 0.15, 0.04])
        for flags, job in ((("--missing", "block"), None), ((), beside)):
            with self.subTest(flags):
                self.set_up_at_block(*flags, job=job)
                self.assertEqual(self.move_fingers(1)["held"], NOTHING)
                self.assertGreater(self.arm.closure(), 0.98)

    def test_they_push_an_object_that_stands_to_one_side_into_the_middle(self):
        self.set_up_at_block(job=jobs.block_job(position=[0.45, 0.17, 0.04]))
        self.assertAlmostEqual(jobs.block_position(self.move_fingers(1))[1], 0.15, delta=0.003)

    def test_a_held_object_moves_and_weighs_and_drops_to_its_support_when_let_go(self):
        self.set_up_at_block()
        self.move_fingers(1)
        x, y, z = jobs.block_position(self.lift())
        self.assertGreater(z, 0.06)
        loaded = self.shoulder_torque()
        dropped = self.move_fingers(0)
        self.assertLess(math.dist(jobs.block_position(dropped), [x, y, 0.04]), 0.005)
        self.assertEqual((dropped["held"], dropped[f"support_{BLOCK}"]), (NOTHING, TABLE))
        # The shoulder's axis is level, and turns with the base.
        base = math.radians(self.arm.feedback().position[0])
        lever = x * math.cos(base) - y * math.sin(base) + jobs.CENTER[0] * math.cos(base)
        self.assertAlmostEqual(loaded - self.shoulder_torque(), jobs.WEIGHT * lever, delta=0.3)

    def test_a_speed_moves_them_until_a_speed_of_zero(self):
        self.set_up(task=jobs.block_job())
        self.arm.move_fingers(-0.5, k.FINGER_SPEED)
        self.arm.step(590)
        self.arm.move_fingers(0, k.FINGER_SPEED)
        self.arm.step(STROKE_MS)
        self.assertAlmostEqual(self.arm.closure(), 0.5, delta=0.03)

    def test_a_finger_that_mimics_the_other_closes_with_it(self):
        model = Path(self.enterContext(Rig()).folder, "mimic.xml")
        tie = '<equality><joint joint1="right_finger_joint" joint2="left_finger_joint"/></equality>'
        text = (ROOT / "examples/robots/gen3-gripper.xml").read_text()
        model.write_text(text.replace("<actuator>", tie + "<actuator>"))
        job = jobs.block_job()
        job["scene"]["model"]["path"] = str(model)
        for state in ("open", "closed"):
            job["gripper"][state] = [j for j in job["gripper"][state] if "left" in j["name"]]
        self.set_up_at_block(job=job)
        row = self.move_fingers(1)
        self.assertEqual(row["held"], BLOCK)
        self.assertAlmostEqual(row["closure"], 0.5, delta=0.01)
        self.assertAlmostEqual(jobs.block_position(row)[1], 0.15, delta=0.003)

    def test_a_model_with_no_fingers_takes_only_an_object_that_is_at_a_grasp(self):
        for x, held in ((0.45, BLOCK), (0.47, NOTHING)):
            with self.subTest(x):
                job = jobs.block_job(position=[x, 0.15, 0.04])
                job["scene"]["held_joints"] = job["gripper"].pop("open")
                del job["gripper"]["closed"]
                self.set_up_at_block(job=job)
                self.assertEqual(self.move_fingers(1)["held"], held)

    def test_commands_are_refused_out_of_range_in_low_level_mode_and_with_no_gripper(self):
        self.set_up(task=jobs.block_job())
        self.assertRaisesRegex(k.Refused, r"\(3, 3\)", self.arm.move_fingers, 1.5)
        self.assertRaisesRegex(k.Refused, r"\(3, 3\)", self.arm.set_payload, -1, [0, 0, 0])
        self.arm.call(k.SET_SERVOING, k.number(1, 3))
        self.assertRaisesRegex(k.Refused, r"\(3, 75\)", self.arm.move_fingers, 1)
        self.set_up()
        self.assertRaisesRegex(k.Refused, r"\(3, 50\)", self.arm.move_fingers, 1)

    def test_a_bad_job_or_an_unknown_name_is_refused(self):
        rig = self.enterContext(Rig())
        for job, flags, phrase in (
            (jobs.block_job(mass=0), (), "obstacles[1].mass"),
            (jobs.block_job(), ("--missing", "blok"), '"block"'),
        ):
            listen = ("--listen", "127.0.0.1:0")
            result = finish(
                rig.start("bin/insat-sim-arm", rig.write("job.json", job), *listen, *flags)
            )
            self.assert_exit(result, BAD_INPUT, re.escape(phrase))
