"""The simulated arm, as a client of independent make finds it."""

import math
import socket
import statistics
import unittest

import cells
import probe as k
from rig import HOME, HOME_TORQUE, ROOT, Rig, finish

WIRE_HOME = [0, 15, 180, 230, 0, 55, 90]


def apart(first, second):
    return max(abs((a - b + 180) % 360 - 180) for a, b in zip(first, second, strict=True))


def mean_torque(arm):
    readings = [arm.feedback().torque for _ in range(50)]
    return [statistics.mean(joint) for joint in zip(*readings, strict=True)]


class SimulatedArm(unittest.TestCase):
    def connect(self, *flags, lock_step=True, **scene):
        self.rig = self.enterContext(Rig())
        flags += ("--lock-step",) * lock_step
        self.address = self.rig.start_arm(self.rig.home_task(**scene), *flags)
        return self.another_client(lock_step)

    def another_client(self, lock_step=True):
        arm = k.Probe(self.address, lock_step)
        self.addCleanup(arm.close)
        return arm

    def logged_in(self, *flags, **keywords):
        arm = self.connect(*flags, **keywords)
        arm.log_in()
        return arm

    def in_torque_mode(self, *flags):
        arm = self.logged_in(*flags)
        arm.call(k.SET_SERVOING, k.number(1, 3))
        arm.refresh(WIRE_HOME, HOME_TORQUE)
        for device in range(1, 8):
            arm.call(k.SET_CONTROL, k.number(1, 3), device)
        return arm

    def assert_refused(self, codes, call, *arguments, **keywords):
        with self.assertRaises(k.Refused) as caught:
            call(*arguments, **keywords)
        self.assertEqual(caught.exception.args, codes)

    def test_in_real_time_it_reaches_joint_angles_and_says_so(self):
        arm = self.logged_in(lock_step=False)
        [handle] = arm.call(k.ACTION_TOPIC)[1]
        goal = [350, 20, 185, 235, 10, 50, 80]
        arm.call(k.ACTION, k.nested(10, k.nested(1, k.per_joint(goal))))
        while len(arm.notifications) < 2:
            arm.receive(arm.tcp)
        events = [(id, event[1], k.parse(event[2][0])[2]) for id, event in arm.notifications]
        self.assertEqual(events, [(handle, [4], [7]), (handle, [1], [7])])
        self.assertLess(apart(arm.feedback().position, goal), 0.1)

    def test_it_reads_wrapped_degrees_and_the_negative_of_the_holding_torque(self):
        arm = self.logged_in()
        feedback = arm.feedback()
        self.assertEqual(feedback.state, k.READY)
        self.assertLess(apart(feedback.position, HOME), 0.01)
        self.assertTrue(all(0 <= angle < 360 for angle in feedback.position))
        for read, held in zip(mean_torque(arm), HOME_TORQUE, strict=True):
            self.assertAlmostEqual(read, -held, delta=0.45)

    def test_its_torque_sensors_have_an_offset_and_noise(self):
        arm = self.logged_in()
        # Joint 1 is vertical, so it bears nothing.
        readings = [arm.feedback().torque[0] for _ in range(400)]
        self.assertTrue(0.15 <= abs(statistics.mean(readings)) <= 0.3)
        self.assertAlmostEqual(statistics.stdev(readings), 0.1, delta=0.02)

    def test_its_links_sag_on_their_joints_where_the_encoders_cannot_see(self):
        log = self.enterContext(Rig()).folder / "log.csv"
        arm = self.logged_in("--log", log, "--joint-stiffness", 4000, 3500)
        self.assertAlmostEqual(arm.feedback().position[1], 15, delta=0.01)
        sag = cells.read_table(log)[-1]["position_2"] - math.radians(15)
        self.assertAlmostEqual(sag, 8.727 / 4000, delta=2e-4)

    def test_its_torque_sensors_do_not_feel_friction_in_the_gearbox(self):
        arm = self.logged_in()
        at_rest = mean_torque(arm)[0]
        arm.call(k.SPEEDS, k.per_joint([20] + [0] * 6))
        arm.step(1500)
        self.assertEqual(arm.feedback().state, k.STEERED)
        self.assertAlmostEqual(mean_torque(arm)[0], at_rest, delta=0.1)

    def test_in_torque_mode_a_joint_moves_as_its_friction_and_inertia_say(self):
        """Joint 7 has next to no link, so its speed after a push has a closed form."""
        responses = {(): (0.22, 2, 1.3), ("--heavy-torque-mode",): (8.86, 8.89, 0.143)}
        for flags, (inertia, damping, friction) in responses.items():
            for push in (1.0, 3.0):
                arm = self.in_torque_mode(*flags)
                held = [-torque for torque in mean_torque(arm)]
                arm.refresh(WIRE_HOME, [*held[:6], held[6] + push])
                arm.step(80)
                final = max(push - friction, 0) / damping
                expected = final * (1 - math.exp(-(0.082 - 0.005) * damping / inertia))
                speed = math.radians(arm.feedback().speed[6])
                self.assertAlmostEqual(speed, expected, delta=0.004 + 0.1 * expected)

    def test_it_serves_what_kinovas_examples_begin_with(self):
        arm = self.logged_in()
        self.assertEqual(len(arm.call(k.FEEDBACK, link=arm.tcp)[3]), 7)
        [home] = map(k.parse, arm.call(k.READ_ACTIONS, k.number(1, 7))[1])
        self.assertEqual(home[2], [b"Home"])
        arm.call(k.SPEEDS, k.per_joint([10] * 7))
        arm.step(500)
        arm.call(k.STORED_ACTION, home[1][0])
        arm.step(2500)
        self.assertLess(apart(arm.feedback().position, HOME), 0.1)

    def test_a_wrong_payload_mass_shows_in_the_torque(self):
        payload = {"link": "end_effector_link", "mass": 1, "sphere": {"radius": 0.01}}
        arm = self.logged_in("--payload-scale", 2, payload=payload)
        reach = 0.45667  # Of the flange from joint 2, in the home pose.
        self.assertAlmostEqual(mean_torque(arm)[1], 8.727 + 2 * 9.81 * reach, delta=0.45)

    def test_it_refuses_what_a_real_arm_would(self):
        arm = self.connect()
        self.assert_refused((1, 54), arm.feedback)
        self.assert_refused((1, 15), arm.log_in, password=b"other")
        self.assert_refused((1, 16), arm.log_in, user=b"other")
        arm.log_in()
        self.assert_refused((1, 4), arm.call, 0x630001)
        self.assert_refused((1, 4), arm.call, k.STOP, link=arm.udp)
        self.assert_refused((1, 5), arm.call, 0x30002)
        self.assert_refused((3, 52), arm.call, k.GET_CONTROL, device=8)
        self.assert_refused((3, 57), arm.call, k.SPEEDS, k.per_joint([1] * 6))
        self.assert_refused((3, 3), arm.call, k.SPEEDS, k.per_joint([float("nan")] * 7))
        self.assert_refused((1, 13), arm.call, k.SPEEDS, b"\x0a\x7f")
        self.assert_refused((3, 75), arm.refresh, WIRE_HOME, HOME_TORQUE)
        arm.call(k.SET_SERVOING, k.number(1, 3))
        self.assert_refused((3, 75), arm.call, k.SPEEDS, k.per_joint([1] * 7))

    def test_its_guesses_can_be_switched(self):
        arm = self.connect("--silent-without-session", "--low-level-sub-code")
        self.assertRaises(TimeoutError, arm.feedback)
        arm.log_in()
        arm.call(k.SET_SERVOING, k.number(1, 3))
        self.assert_refused((3, 27), arm.call, k.SPEEDS, k.per_joint([1] * 7))

    def test_speeds_outlast_a_silent_client_only_without_the_time_out(self):
        for flags, speed in (((), 0), (("--no-connection-timeout",), -20)):
            arm = self.connect(*flags)
            arm.log_in(idle_ms=200)
            arm.call(k.SPEEDS, k.per_joint([-20] + [0] * 6))
            arm.step(1000)
            self.assertAlmostEqual(arm.feedback().speed[0], speed, delta=0.2)
            self.assertTrue(335 < arm.feedback().position[0] < 359)

    def test_a_second_session_may_stop_the_arm_but_not_steer_it(self):
        self.logged_in().call(k.SPEEDS, k.per_joint([5] * 7))
        other = self.another_client()
        other.log_in()
        self.assert_refused((3, 130), other.call, k.SPEEDS, k.per_joint([1] * 7))
        other.call(k.STOP)
        self.assert_refused((3, 19), other.call, k.STOP)

    def test_a_positive_torque_turns_a_joint_to_larger_angles(self):
        arm = self.in_torque_mode()
        arm.refresh(WIRE_HOME, [8.0, *HOME_TORQUE[1:]])
        arm.step(50)
        feedback = arm.feedback()
        self.assertGreater(feedback.speed[0], 1)
        self.assertLess(feedback.torque[0], -1)

    def test_zero_torque_drops_the_arm_until_a_following_error_catches_it(self):
        arm = self.in_torque_mode()
        arm.refresh(WIRE_HOME, [0] * 7)
        arm.step(1500)
        feedback = arm.feedback()
        self.assertEqual((feedback.state, feedback.base_faults), (k.IN_FAULT, 1 << 4))
        self.assertIn(1, feedback.faults)
        self.assertLess(max(map(abs, feedback.speed)), 0.3)
        self.assert_refused((3, 75), arm.refresh, WIRE_HOME, HOME_TORQUE)
        self.assert_refused((3, 22), arm.call, k.SPEEDS, k.per_joint([1] * 7))
        arm.call(k.CLEAR_FAULTS)
        self.assertEqual(arm.feedback().state, k.READY)

    def test_a_drive_faults_when_it_is_asked_for_more_than_its_threshold(self):
        arm = self.in_torque_mode()
        arm.refresh(WIRE_HOME, [200.0, *HOME_TORQUE[1:]])
        arm.step(10)
        self.assertEqual(arm.feedback().faults[0], 1 << 5)

    def test_a_joint_faults_at_its_limit(self):
        arm = self.logged_in()
        arm.call(k.SPEEDS, k.per_joint([0, 0, 0, -30, 0, 0, 0]))
        arm.step(1500)
        self.assertEqual(arm.feedback().faults[3], 1 << 3)
        self.assertAlmostEqual(arm.feedback().position[3], 360 - 147.8, delta=0.5)

    def test_an_overtaken_command_is_ignored_across_the_wrap_of_its_id(self):
        arm = self.logged_in()
        arm.call(k.SET_SERVOING, k.number(1, 3))
        for sequence, angle in ((65535, 0.0), (1, 0.5), (65535, 359.5)):
            arm.refresh([angle, *WIRE_HOME[1:]], HOME_TORQUE, sequence)
        arm.step(500)
        self.assertAlmostEqual(arm.feedback().position[0], 0.5, delta=0.05)

    def test_it_drops_a_client_that_speaks_something_else_and_serves_the_rest(self):
        arm = self.logged_in()
        with socket.create_connection(arm.tcp.getpeername(), k.PATIENCE) as stranger:
            stranger.sendall(b"GET / HTTP/1.1\r\n\r\n")
            arm.udp.send(b"\xff" * 40)
            arm.step(30)
            self.assertEqual(stranger.recv(1), b"")
        self.assertEqual(arm.feedback().state, k.READY)

    def test_it_takes_only_a_task_with_six_or_seven_joints(self):
        rig = self.enterContext(Rig())
        task = ROOT / "examples/planar-ledge.json"
        result = finish(rig.start("bin/insat-sim-arm", task, "--listen", "127.0.0.1:0"))
        self.assertEqual(result.returncode, 2)
        self.assertIn("the task has 5 joints", result.stderr)
