"""The six-joint Gen3: the simulated arm, the gateway, its watchdog, and `insat identify`."""

import copy
import signal

import cells
import identifying
import probe as k
from rig import MODES, finish, table_row
from test_fixture import REFUSED, WatchedCase

DRAG = cells.example("six-joint-drag")
LIMITS = [39.0] * 3 + [9.0] * 3


def plan():
    return cells.planned("six-joint-drag")


class SixJoints(WatchedCase):
    def test_the_simulated_arm_has_three_large_and_three_small_actuators_and_their_ranges(self):
        self.set_up("--no-obstacles", "--payload-scale", 0.01, task=DRAG)
        devices = [k.parse(each) for each in self.arm.call(k.DEVICES)[1]]
        self.assertEqual([each[1][0] for each in devices], [1, 3, 3, 3, 4, 4, 4])
        self.assertRaises(k.Refused, self.arm.call, k.SPEEDS, k.per_joint([0] * 7))
        self.assertRaises(k.Refused, self.arm.call, k.GET_CONTROL, device=7)
        self.arm.call(k.STORED_ACTION, k.number(1, 1))
        self.arm.step(3000)
        self.arm.call(k.SPEEDS, k.per_joint([0, 0, -30, 0, 0, 0]))
        self.arm.step(1500)
        feedback = self.arm.feedback()
        self.assertEqual(feedback.faults, [0, 0, 1 << 3, 0, 0, 0])
        for found, angle in zip(feedback.position[1:3], [15, 360 - 147.8], strict=True):
            self.assertAlmostEqual(found, angle, delta=0.5)
        status = finish(self.start("status"))
        self.assert_exit(status, REFUSED, "joint 3: joint limit low")
        self.assertEqual(table_row(status.stdout, "Speed limit"), [1.3963] * 3 + [1.2217] * 3)
        self.assert_exit(finish(self.start("clear-faults")), 0, "cleared")

    def test_each_mode_drags_a_load_that_it_cannot_lift_over_a_table_that_is_3_mm_off(self):
        for mode, rise in zip(MODES, (0.003, -0.003, 0.003), strict=True):
            with self.subTest(mode):
                self.set_up(task=cells.off_cell(DRAG, plan(), {"table": [0, 0, rise]}), plan=plan())
                self.assert_exit(self.play(mode), 0)
                rows = [row for row in self.rows() if row["time"] >= 0]
                self.assertLess(max(cells.loads(rows, LIMITS)), 1)
                self.assertLess(cells.distance_to_goal(DRAG, self.truth[-1]), 0.02)
                self.assertEqual(len(rows[0]), 3 + 7 * 6)
                self.assert_holding()

    def test_the_count_of_the_plan_must_be_the_arms(self):
        self.set_up(task=DRAG)
        self.assert_exit(self.play("velocity"), REFUSED, "arm has 6 joints, and the plan has 7")
        self.set_up(plan=plan())
        self.assert_exit(self.play("velocity"), REFUSED, "arm has 7 joints, and the plan has 6")

    def test_the_watchdog_brakes_it_and_leaves_the_load_leaning(self):
        for mode in MODES:
            with self.subTest(mode):
                self.set_up(task=DRAG, plan=plan())
                result = finish(
                    self.signal_at(lambda row: row["position_1"] > -0.3, signal.SIGKILL, mode)
                )
                self.assert_exit(result, -signal.SIGKILL, "has gone. The arm is stopped")
                self.assert_holding()
                self.assertLess(self.truth[-1]["position_1"], 0.3)
                self.assertLess(cells.loads(self.truth, LIMITS)[-1], 1)

    def test_given_a_server_it_is_planned_for_within_the_arms_limits(self):
        self.set_up("--speed-share", 0.25, task=DRAG)
        run = ("run", self.rig.write("task.json", DRAG), "--server", self.rig.start_server())
        self.assert_exit(finish(self.start(*run, "--yes")), 0, "Planning within the arm's")
        self.assertLess(cells.distance_to_goal(DRAG, self.truth[-1]), 0.02)

    def test_the_loop_does_not_allocate(self):
        self.set_up(task=DRAG, plan=plan())
        arguments = (self.plan, self.address, "lock-step", "torque")
        result = finish(self.rig.start("tests/insat_loop_bench", *arguments))
        self.assert_exit(result, 0, "allocations in the loop: 0\n")

    def test_identify_finds_the_payload_and_the_friction_of_a_large_and_a_small_joint(self):
        task = copy.deepcopy(DRAG)
        task["scene"]["payload"]["mass"] = 1
        task["options"] = {"speed_scale": 0.3}
        task["waypoints"] = [{"position": [0, 0.2, -0.3, 1.5, 0, 0]}]
        task["start"]["position"] = [-0.8, 0.3, -1.5, -1, 0.5, 0]
        task["goal"]["position"] = [0.8, 0.4, -1.4, -1, -0.5, 1]
        self.set_up("--payload-scale", 1.15, task=task, plan=cells.plan_for(task))
        self.assert_exit(self.play("position"), 0)
        scene = identifying.identify(task, self.record).task["scene"]
        self.assertAlmostEqual(scene["payload"]["mass"], 1.15, delta=0.05)
        for joint, friction in ((2, 3.4), (3, 1.2)):
            self.assertAlmostEqual(scene["joints"][joint]["friction"], friction, delta=0.3)
