"""The gateway against the simulated arm, on plans that touch nothing."""

import contextlib
import itertools
import math
import re
import signal
import socket

import probe as k
from rig import HOME_TORQUE, MODES, Rig, finish, sway_plan, table_row
from test_fixture import ABORTED, BAD_INPUT, NOT_STOPPED, REFUSED, UNREACHABLE, GatewayCase

# By the arm's clock. The checks take under 2 s, and the plan then moves for 6.
MID_MOTION = 3.0


class Playing(GatewayCase):
    def test_each_mode_follows_the_plan_over_both_seams_and_restores_the_modes(self):
        for mode in MODES:
            with self.subTest(mode):
                plan = sway_plan(1.5)
                for point in plan["trajectory"]["points"]:
                    point["position"][2] -= 4 * math.pi
                self.set_up(plan=plan)
                result = self.play(mode)
                self.assert_exit(result, 0)
                self.assertLess(max(table_row(result.stdout, "Peak error")), 0.01)
                position = self.arm.feedback().position
                self.assertAlmostEqual(position[0], 360 - math.degrees(0.6), delta=0.1)
                self.assertAlmostEqual(position[2], 180, delta=0.1)
                self.assert_holding()

    def test_the_record_and_the_summary_have_the_models_torque_sign(self):
        self.set_up(plan=sway_plan(1.5))
        result = self.play("position")
        rows = [row for row in self.rows() if 0 <= row["time"] <= 1.5]
        self.assertAlmostEqual(len(rows), 1500, delta=1)
        self.assertAlmostEqual(rows[0]["torque_2"], HOME_TORQUE[1], delta=0.8)
        rms = [math.sqrt(sum(r[f"torque_{j}"] ** 2 for r in rows) / len(rows)) for j in range(1, 8)]
        for printed, recorded in zip(
            table_row(result.stdout, "RMS"), [*rms, sum(rms)], strict=True
        ):
            self.assertAlmostEqual(printed, recorded, delta=0.02)

    def test_torque_mode_ramps_whole_torques_in_and_out(self):
        plan = sway_plan(1.5)
        for point in plan["trajectory"]["points"]:
            point["torque"] = [torque * 0.6 for torque in HOME_TORQUE]
        self.set_up(plan=plan)
        self.assert_exit(self.play("torque"), 0)
        torques = [row["torque_2"] for row in self.rows()]
        self.assertLess(max(torques), -7)
        # The sensor's noise alone makes steps of up to 0.6 N·m, and the plan is off by 3.5.
        self.assertLess(max(abs(a - b) for a, b in zip(torques, torques[20:], strict=False)), 1.5)
        self.assert_holding()

    def test_actuators_are_never_put_in_their_own_velocity_mode(self):
        for mode, expected in (("velocity", 1), ("position", 1), ("torque", 3)):
            with self.subTest(mode):
                gateway = self.start_endless_run(mode)
                self.assertEqual(self.control_modes(), [expected] * 7)
                gateway.terminate()
                finish(gateway)

    def test_slow_answers_and_lost_datagrams_do_not_disturb_the_clock(self):
        for mode in MODES:
            with self.subTest(mode):
                self.set_up("--delay", 0.002, "--loss", 0.02, plan=sway_plan(3))
                self.assert_exit(self.play(mode), 0)
                rows = self.rows()
                steps = {round(b["time"] - a["time"], 4) for a, b in itertools.pairwise(rows)}
                self.assertEqual(steps, {0.001})
                ages = [row["feedback_age"] for row in rows]
                self.assertEqual(min(ages), 0.005)
                self.assertGreater(max(ages), 0.005)
                for row in rows[300:3300:50]:
                    planned = 0.3 * (math.cos(2 * math.pi / 3 * row["time"]) - 1)
                    self.assertAlmostEqual(row["planned_position_1"], planned, delta=3e-4)
                    self.assertAlmostEqual(row["position_1"], planned, delta=0.015)

    def test_both_sessions_outlive_their_time_out(self):
        self.set_up(plan=sway_plan(12))
        self.assert_exit(self.play("torque"), 0)

    def test_an_arm_left_in_torque_mode_is_noticed_and_restored(self):
        self.set_up(plan=sway_plan(1.5))
        found = self.arm.feedback()
        self.arm.call(k.SET_SERVOING, k.number(1, 3))
        self.arm.refresh(found.position, [-torque for torque in found.torque])
        self.arm.call(k.SET_CONTROL, k.number(1, 3), device=7)
        self.assert_exit(finish(self.start("status")), 0, "Servoing: low level")
        self.assert_exit(self.play("velocity"), 0, "left in low-level mode")
        self.assert_holding()

    def test_torque_mode_cancels_friction_that_the_plan_knows_nothing_of(self):
        plan = sway_plan(3)
        for point in plan["trajectory"]["points"]:
            point["gain"] = [gain / 2 for gain in point["gain"]]
        self.set_up("--friction-scale", 1.5, plan=plan)
        self.assert_exit(self.play("torque"), 0)
        # At full speed, 4.5 N·m of friction against a gain of 300 would lag by 0.015 rad.
        row = next(row for row in self.rows() if row["time"] >= 0.75)
        self.assertAlmostEqual(row["position_1"], row["planned_position_1"], delta=0.005)

    def test_a_run_that_passes_the_plans_limit_says_so_and_fails_from_a_tenth_over(self):
        """Joint 2 holds 8.7 N·m, which its sensor reads as 9.0, and 4.5 more for each kilogram."""
        plan = sway_plan(1.5)
        plan["trajectory"]["joints"] = [{"torque_limit": 9.6}] * 7
        for mass, code, passed in ((0.001, 0, False), (0.22, 0, True), (0.5, ABORTED, True)):
            with self.subTest(mass):
                payload = {"link": "end_effector_link", "mass": mass, "sphere": {"radius": 0.01}}
                self.set_up(plan=plan, payload=payload)
                result = self.play("position")
                self.assert_exit(result, code)
                self.assertEqual("joint 2 passed the plan's limit of 9.6" in result.stderr, passed)

    def test_a_run_ends_in_high_level_mode_even_if_stop_is_refused(self):
        for mode in MODES:
            with self.subTest(mode):
                self.set_up("--refuse-stop", plan=sway_plan(1.5))
                self.assert_exit(self.play(mode), 0)
                self.assert_holding()

    def test_a_connection_time_out_that_is_refused_is_lengthened_and_its_cost_is_told(self):
        for least, taken in ((0.3, "0.5 s"), (1, "2 s")):
            self.set_up("--min-connection-timeout", least, plan=sway_plan(1.5))
            self.assert_exit(self.play("velocity"), 0, f"refused a connection .* and took {taken}")
        self.assert_exit(self.play("velocity", "--dry-run"), REFUSED, "from the plan's start")

    def test_soft_limits_without_accelerations_leave_the_hard_ones(self):
        self.set_up("--no-soft-accelerations", plan=sway_plan(1.5))
        self.assert_exit(self.play("velocity", "--dry-run"), 0)
        self.rig.write("plan.json", sway_plan(1.4, period=1.4))
        self.assert_exit(self.play("velocity"), REFUSED, "acceleration is .* the limit is 5.200")


class Refusing(GatewayCase):
    def test_nothing_moves_without_a_yes(self):
        self.set_up(plan=sway_plan(1.5))
        run = ("run", self.plan, "--record", self.record)
        for typed in ("", "\n", "no\n"):
            self.assert_exit(finish(self.start(*run), typed), REFUSED, "not confirmed")
        self.assert_exit(self.play("torque", "--dry-run"), 0, "every check has passed")
        self.assert_unmoved()
        self.assert_exit(finish(self.start(*run), "yes\n"), 0, "done")

    def test_the_checks_are_made_again_after_the_question(self):
        self.set_up()
        gateway = self.start("run", self.plan)
        self.assertIn("every check has passed", gateway.stderr.readline())
        self.arm.call(
            k.ACTION, k.nested(10, k.nested(1, k.per_joint([5, 15, 180, 230, 0, 55, 90])))
        )
        self.arm.step(2000)
        self.assert_exit(finish(gateway, "yes\n"), REFUSED, "joint 1 is 0.087 rad from")

    def test_an_arm_away_from_the_start_is_not_moved_there(self):
        plan = sway_plan(1.5)
        for point in plan["trajectory"]["points"]:
            point["position"][0] += 0.03
        self.set_up(plan=plan)
        self.assert_exit(self.play("velocity"), REFUSED, "joint 1 is 0.030 rad from")
        self.assert_unmoved()

    def test_the_arms_own_soft_limits_are_held_against_the_plan(self):
        self.set_up("--speed-share", 0.25)
        self.assert_exit(self.play("velocity"), REFUSED, "the plan's speed", "limit is 0.349")
        self.assert_unmoved()

    def test_a_fault_is_shown_by_name(self):
        self.set_up()
        self.arm.call(k.EMERGENCY_STOP)
        self.assert_exit(finish(self.start("status")), REFUSED, "in fault; base: emergency stop")
        self.assert_exit(self.play("velocity"), REFUSED, "emergency stop")

    def test_torque_mode_is_refused_on_a_loop_of_500_hz(self):
        self.set_up("--loss", 0.3)
        self.assert_exit(self.play("torque"), REFUSED, "torque mode needs 900")
        self.assert_unmoved()

    def test_torque_mode_is_refused_on_a_slow_link(self):
        self.set_up("--delay", 0.003)
        self.assert_exit(self.play("torque"), REFUSED, "a round trip to the arm takes 7 ms")
        self.assert_unmoved()

    def test_torque_mode_is_refused_after_a_small_test_if_the_arm_answers_heavily(self):
        self.set_up("--heavy-torque-mode", plan=sway_plan(1.5))
        self.assert_exit(self.play("torque"), REFUSED, "torque mode answers too slowly")
        self.assert_holding()
        self.assertAlmostEqual(self.arm.feedback().position[6], 90, delta=0.3)
        self.assert_exit(self.play("position"), 0)

    def test_an_arm_that_another_program_streams_to_is_taken_only_if_asked(self):
        self.set_up(plan=sway_plan(1.5))
        found, sequence = self.arm.feedback().position, itertools.count(20_000)
        self.arm.call(k.SET_SERVOING, k.number(1, 3))

        def play_while_streaming(*flags):
            gateway = self.start("run", self.plan, "--yes", *flags)
            with contextlib.suppress(k.Refused):
                while gateway.poll() is None:
                    self.arm.refresh(found, [0] * 7, next(sequence) % 65536)
            return finish(gateway)

        self.assert_exit(play_while_streaming(), REFUSED, "another program is streaming")
        self.assertEqual(self.arm.feedback().state, k.LOW_LEVEL)
        self.assert_exit(play_while_streaming("--take-over"), 0, "takes it over")

    def test_a_hot_arm_is_refused_and_status_shows_why(self):
        self.set_up("--hot-at", 0)
        status = finish(self.start("status"))
        self.assert_exit(status, 0, "Warnings: joint 2: motor temperature")
        self.assertEqual(table_row(status.stdout, "Temperature")[:2], [35, 70])
        self.assert_exit(self.play("velocity"), REFUSED, "too hot: joint 2")

    def test_the_password_comes_from_the_environment_or_a_file(self):
        self.set_up()
        self.rig.environment["INSAT_ARM_PASSWORD"] = "two words"
        self.address = self.rig.start_arm(self.rig.home_task(), "--lock-step")
        self.assert_exit(self.play("velocity", "--dry-run"), 0)
        del self.rig.environment["INSAT_ARM_PASSWORD"]
        self.assert_exit(self.play("velocity", "--dry-run"), UNREACHABLE, "INVALID_PASSWORD")
        file = self.rig.folder / "password"
        file.write_bytes(b"two words\r\n")
        self.assert_exit(self.play("velocity", "--dry-run", "--password-file", file), 0)

    def test_there_is_no_default_address(self):
        rig = self.enterContext(Rig())
        self.assert_exit(finish(rig.start("bin/insat-gateway", "status")), BAD_INPUT, "--arm")

    def test_a_silent_arm_is_given_up_on(self):
        rig = self.enterContext(Rig())
        address = rig.start_arm(rig.home_task(), "--outage-at", 0, "--outage-for", 1000)
        result = finish(rig.start("bin/insat-gateway", "status", "--arm", address))
        self.assert_exit(result, UNREACHABLE, "did not answer CreateSession")

    def test_lock_step_is_refused_by_an_arm_in_real_time(self):
        self.set_up()
        self.address = self.rig.start_arm(self.rig.home_task())
        self.assert_exit(self.play("velocity"), UNREACHABLE, "refused lock step")

    def test_an_absent_server_is_reported(self):
        self.set_up()
        with socket.socket() as unused:
            unused.bind(("127.0.0.1", 0))
            server = f"127.0.0.1:{unused.getsockname()[1]}"
            result = finish(self.start("run", self.rig.home_task(), "--server", server, "--yes"))
        self.assert_exit(result, UNREACHABLE, "planning from where the arm is")

    def test_a_bad_plan_file_is_refused_with_the_field(self):
        self.set_up()
        fields = ("gravity_torque", "payload_torque", "support_torque", "momentum")
        load = dict.fromkeys(fields, HOME_TORQUE)
        flaws = {
            "the plan has 8 joints": lambda t: t["joint_names"].append("joint_8"),
            "position: has 7 values and needs 6": lambda t: t["joint_names"].pop(),
            "joint_names[0]: must be joint 1": lambda t: t["joint_names"].reverse(),
            "points[2].time": lambda t: t["points"][2].update(time=0.01),
            "points[1].gain: has 1 values": lambda t: t["points"][1].update(gain=[1]),
            "points[3].torque": lambda t: t["points"][3].update(torque=["NaN"] * 7),
            "there is no plan": lambda t: t["points"].clear(),
            "joints: has 1 joints": lambda t: t.update(joints=[{"torque_limit": 9}]),
            "joints[0].torque_limit": lambda t: t.update(joints=[{}] * 7),
            "loads[0].gravity_torque": lambda t: t.update(loads=[{}]),
            "contacts[0].support": lambda t: t.update(loads=[load | {"contacts": [{}]}]),
            "must end at the time": lambda t: t.update(loads=[load]),
        }
        for phrase, spoil in flaws.items():
            plan = sway_plan(0.1)
            spoil(plan["trajectory"])
            self.rig.write("plan.json", plan)
            self.assert_exit(self.play("velocity"), BAD_INPUT, re.escape(phrase))
        self.assert_unmoved()


class ClearingFaults(GatewayCase):
    def test_faults_are_named_and_cleared_and_nothing_moves(self):
        self.set_up("--fault-at", 0, plan=sway_plan(1.5))
        self.arm.call(k.EMERGENCY_STOP)
        before = self.arm.feedback().position
        result = finish(self.start("clear-faults"))
        self.assert_exit(
            result, 0, "joint 2: motor temperature; base: .*emergency stop", "is ready"
        )
        self.assert_holding()
        for first, second in zip(before, self.arm.feedback().position, strict=True):
            self.assertLess(abs(math.remainder(first - second, 360)), 0.01)
        self.assert_exit(finish(self.start("clear-faults")), 0, "no fault to clear")
        self.assert_exit(self.play("velocity"), 0)

    def test_a_fault_whose_cause_remains_is_not_called_cleared(self):
        self.set_up("--fault-at", 0, "--hot-at", 0)
        result = finish(self.start("clear-faults"))
        self.assert_exit(result, REFUSED, "did not clear: the arm is in fault; joint 2: motor temp")


class Aborting(GatewayCase):
    def test_a_signal_stops_the_arm_with_no_fault(self):
        for mode, number in itertools.product(MODES, (signal.SIGINT, signal.SIGTERM)):
            with self.subTest(mode=mode, signal=number.name):
                gateway = self.start_endless_run(mode)
                gateway.send_signal(number)
                self.assert_exit(finish(gateway), ABORTED, f"received {number.name}")
                self.assert_holding()

    def test_the_watchdog_stops_the_arm_when_the_gateway_is_killed(self):
        for mode in MODES:
            with self.subTest(mode):
                gateway = self.start_endless_run(mode)
                gateway.kill()
                self.assert_exit(finish(gateway), -signal.SIGKILL, "the gateway has gone")
                self.assert_holding()

    def test_the_watchdog_stops_the_arm_when_the_gateway_hangs_and_nothing_resumes(self):
        gateway = self.start_endless_run("velocity", "--watchdog-timeout", 3)
        gateway.send_signal(signal.SIGSTOP)
        while "the gateway hangs" not in (line := gateway.stderr.readline()):
            self.assertTrue(line)
        self.assert_holding()
        stopped_at = self.arm.feedback().position[0]
        gateway.send_signal(signal.SIGCONT)
        self.assert_exit(finish(gateway), ABORTED)
        self.assertAlmostEqual(self.arm.feedback().position[0], stopped_at, delta=0.1)

    def test_a_hung_loop_sends_no_keep_alives_so_the_arms_own_time_out_acts(self):
        gateway = self.start_endless_run("velocity", arm_times_out=True)
        gateway.send_signal(signal.SIGSTOP)
        self.arm.step(1000)
        self.assert_holding()
        gateway.send_signal(signal.SIGCONT)
        self.assert_exit(finish(gateway), ABORTED)

    def test_a_stall_ends_the_run(self):
        for mode in MODES:
            with self.subTest(mode):
                gateway = self.start_endless_run(mode, "--max-feedback-age", 0.01)
                gateway.send_signal(signal.SIGSTOP)
                self.arm.step(15)
                gateway.send_signal(signal.SIGCONT)
                self.assert_exit(finish(gateway), ABORTED, "the loop stalled")
                self.assert_holding()

    def test_a_stop_from_elsewhere_is_not_undone_however_it_is_announced(self):
        for flags in ((), ("--anonymous", "--stop-reason", 0), ("--no-notifications",)):
            with self.subTest(flags):
                gateway = self.start_endless_run("velocity", arm_flags=flags)
                self.arm.call(k.STOP)
                self.assert_exit(finish(gateway), ABORTED, "stopped from elsewhere")
                self.assert_holding()

    def test_another_session_taking_the_arm_ends_the_run(self):
        gateway = self.start_endless_run("position")
        self.arm.call(k.SET_SERVOING, k.number(1, 2))
        self.assert_exit(finish(gateway), ABORTED, "WRONG_SERVOING_MODE|another session")

    def test_a_state_that_is_not_expected_ends_the_run(self):
        for mode in MODES:
            with self.subTest(mode):
                self.set_up("--maintenance-at", MID_MOTION)
                self.assert_exit(self.play(mode), ABORTED, "changed its state .it is maintenance")
                self.assert_holding((k.MAINTENANCE,))

    def test_an_arm_that_accepts_speeds_and_stands_still_ends_the_run(self):
        self.set_up("--stall-at", MID_MOTION, plan=sway_plan(12, period=12))
        self.assert_exit(self.play("velocity"), ABORTED, "does not follow")

    def test_a_warning_of_heat_ends_the_run_before_the_fault_does(self):
        for mode in MODES:
            with self.subTest(mode):
                self.set_up("--hot-at", MID_MOTION)
                result = self.play(mode)
                self.assert_exit(result, ABORTED, "too hot: joint 2: motor temperature")
                self.assertEqual(table_row(result.stdout, "Temperature")[1], 70)
                self.assert_holding()

    def test_a_fault_is_reported_by_its_cause_and_not_as_a_wrong_servoing_mode(self):
        for mode in MODES:
            with self.subTest(mode):
                self.set_up("--fault-at", MID_MOTION)
                result = self.play(mode)
                self.assert_exit(result, ABORTED, "joint 2: motor temperature")
                self.assertNotIn("SERVOING", result.stderr)
                self.assert_holding((k.IN_FAULT,))

    def test_a_short_gap_is_ridden_out(self):
        self.set_up("--outage-at", MID_MOTION, "--outage-for", 0.005)
        self.assert_exit(self.play("torque"), 0)
        self.assertGreater(max(row["feedback_age"] for row in self.rows()), 0.005)

    def test_a_lost_link_ends_the_run_even_if_it_comes_back(self):
        for mode, seconds in itertools.product(MODES, (0.15, 3)):
            with self.subTest(mode=mode, seconds=seconds):
                self.set_up("--outage-at", MID_MOTION, "--outage-for", seconds)
                self.assert_exit(self.play(mode), ABORTED, "the link is lost")
                self.assertLess(self.rows()[-1]["plan_time"], MID_MOTION - 1)
                self.assert_holding((k.READY, k.IN_FAULT))

    def test_no_wait_outlasts_a_lost_link_at_any_stage_of_a_run(self):
        """From the first checks, through both changes of mode, to the final halt."""
        exits = set()
        for outage_at in (0.5 + 0.19 * stage for stage in range(24)):
            with self.subTest(outage_at):
                self.set_up("--outage-at", outage_at, "--outage-for", 1.5, plan=sway_plan(1.5))
                exits.add(self.play("torque").returncode)
                self.arm.step(1500)
                self.assert_holding((k.READY, k.IN_FAULT))
        self.assertEqual(exits, {0, REFUSED, UNREACHABLE, ABORTED})

    def test_a_lost_session_ends_the_run_whether_the_arm_says_so_or_not(self):
        for mode, flags in itertools.product(MODES, ((), ("--silent-without-session",))):
            with self.subTest(mode=mode, flags=flags):
                self.set_up("--expire-sessions-at", MID_MOTION, *flags)
                cause = "the link is lost" if flags else "INVALID_USER_SESSION_ACCESS"
                self.assert_exit(self.play(mode), ABORTED, cause, "insat-watchdog")
                self.assertLess(self.rows()[-1]["plan_time"], MID_MOTION - 1)
                self.arm.log_in()
                self.assert_holding((k.READY, k.IN_FAULT))

    def test_an_arm_that_cannot_be_told_to_stop_gets_the_loudest_exit(self):
        gateway = self.start_endless_run("velocity")
        self.rig.arm_process.kill()
        self.assert_exit(finish(gateway), NOT_STOPPED, "emergency stop")

    def test_torque_mode_polices_tracking_error_since_the_arm_never_sees_it(self):
        plan = sway_plan(3)
        for point in plan["trajectory"]["points"]:
            point["gain"] = [gain / 10 for gain in point["gain"]]
            point["torque"] = [min(3 * point["time"], 7), *HOME_TORQUE[1:]]
        self.set_up(plan=plan)
        result = self.play("torque", "--max-tracking-error", 0.1)  # The arm faults at 0.087.
        self.assert_exit(result, ABORTED, "joint 1: tracking error 0.10")
        self.assert_holding()

    def test_an_unexpected_obstacle_ends_the_run(self):
        post = {"name": "post", "box": {"size": [0.1, 0.1, 1]}, "position": [0.4, 0.2, 0.4]}
        for mode in MODES:
            with self.subTest(mode):
                self.set_up(obstacles=[post])
                self.assert_exit(self.play(mode, "--max-torque", 20, 10), ABORTED, "joint 1: ")
                self.assertLess(self.rows()[-1]["plan_time"], 1)
                self.assertLess(abs(self.rows()[-1]["torque_1"]), 20)
                self.assert_holding()

    def test_too_much_speed_ends_the_run(self):
        plan = sway_plan(3)
        for point in plan["trajectory"]["points"]:
            point["gain"] = [
                gain / 1000 * (i >= 84) or gain for i, gain in enumerate(point["gain"])
            ]
            point["torque"] = [*HOME_TORQUE[:6], 2.5 * (point["time"] > 0.5)]
        self.set_up(plan=plan)
        result = self.play("torque", "--max-tracking-error", 0.5)
        self.assert_exit(result, ABORTED, "joint 7: speed")
        self.assert_holding((k.READY, k.IN_FAULT))
