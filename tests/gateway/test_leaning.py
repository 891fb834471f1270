"""Plans that lean, played in cells that are not quite, or not at all, as they were planned for.

Torques and forces are read from the simulated arm's own log where the gateway's could flatter it.
"""

import copy
import itertools
import json
import re
import time

import cells
from cells import planned
from rig import MODES, ROOT, finish
from test_fixture import ABORTED, REFUSED, GatewayCase

CABINETS = cells.example("cabinets")
PLAN_TIME_COLUMN = 44


def cabinets(left=0.0, right=0.0, mass_scale=1.0):
    """With its two floors raised by so many metres."""
    moves = {"left_floor": [0, 0, left], "right_floor": [0, 0, right]}
    return cells.off_cell(CABINETS, planned("cabinets"), moves, mass_scale)


class LeaningCase(GatewayCase):
    def set_up_cell(self, cell, *flags, plan=None):
        self.set_up(*flags, task=cell, plan=plan or planned("cabinets"), arm_times_out=True)

    def truth(self, since=0.0):
        return [row for row in cells.read_table(self.log) if row["time"] >= since]

    def assert_left_within_limits(self):
        """Also a second later, when the servos' integrals have had their say."""
        self.arm.steps = True
        self.arm.step(1000)
        rows = self.truth()
        self.assertFalse(rows[-1]["faulted"])
        self.assertLess(max(cells.loads(rows[-1100:])), 1)


class Leaning(LeaningCase):
    def test_the_supports_bear_what_the_plan_gave_them_wherever_they_are(self):
        last = planned("cabinets")["trajectory"]["loads"][-1]
        force = sum(contact.get("force", 0) for contact in last["contacts"])
        for mode, error in itertools.product(MODES, (0.005, -0.005)):
            with self.subTest(mode=mode, error=error):
                self.set_up_cell(cabinets(left=-error, right=error))
                self.assert_exit(
                    self.play(mode), 0, "Joint 6 bears the most|Joint 2 bears the most"
                )
                rows = [row for row in self.rows() if row["time"] >= 0]
                self.assertLess(max(cells.loads(rows)), 1.05)
                self.assertLess(cells.distance_to_goal(CABINETS, rows[-1]), 0.02)
                effort = cells.rms_sum(rows, "torque") / cells.rms_sum(rows, "planned_torque")
                self.assertAlmostEqual(effort, 1, delta=0.1)
                self.assert_left_within_limits()
                self.assertAlmostEqual(self.truth()[-1]["contact_force"], force, delta=0.3 * force)

    def test_a_plan_crosses_the_last_5_mm_in_over_three_periods_of_velocity_mode(self):
        for seed in range(3):
            trajectory = cells.plan_for(CABINETS, seed)["trajectory"]
            floor = trajectory["supports"].index("right_floor")
            gaps = [
                (sample["time"], min(contact["gap"] for contact in near))
                for sample in trajectory["loads"]
                if (near := [c for c in sample.get("contacts", []) if c["support"] == floor])
            ]

            def crossing(gap, gaps=gaps):
                pairs = itertools.pairwise(gaps)
                (t0, g0), (t1, g1) = next((a, b) for a, b in pairs if a[1] > gap >= b[1])
                return t0 + (t1 - t0) * (g0 - gap) / (g0 - g1)

            self.assertGreater(crossing(0.0005) - crossing(0.005), 3 * 0.025)

    def test_an_arm_that_starts_above_its_support_finds_it_and_the_overload_is_reported(self):
        cell = cabinets(left=-0.005)
        cell["start"] = CABINETS["start"]
        for mode in MODES:
            with self.subTest(mode):
                self.set_up_cell(cell)
                self.assert_exit(self.play(mode), 0, "joint 2 passed .* before the plan began")
                start = next(row for row in self.rows() if row["time"] >= 0)
                self.assertAlmostEqual(start["torque_2"], start["planned_torque_2"], delta=4)

    def test_a_plan_of_the_first_release_leans_too(self):
        plan = copy.deepcopy(planned("cabinets"))
        for field in ("joints", "loads", "supports"):
            del plan["trajectory"][field]
        for mode in MODES:
            with self.subTest(mode):
                self.set_up_cell(cabinets(left=0.003, right=-0.003), plan=plan)
                self.assert_exit(self.play(mode), 0)
                self.assertLess(max(cells.loads(self.rows()[1000:])), 1.1)
                self.assertLess(abs(self.rows()[-1]["torque_2"]), 30)  # Unsupported, it is 44.

    def test_given_a_task_it_plans_within_the_arms_own_limits(self):
        for share, unlisted in ((50 / 80, False), (25 / 80, True)):
            with self.subTest(share):
                task = copy.deepcopy(CABINETS)
                if unlisted:
                    del task["scene"]["joints"]
                self.set_up_cell(CABINETS, "--speed-share", share)
                server, saved = self.rig.start_server(), self.rig.folder / "saved.json"
                run = ("run", self.rig.write("task.json", task), "--server", server, "--yes")
                self.assert_exit(finish(self.start(*run, "--save-plan", saved)), 0, "done")
                points = json.loads(saved.read_text())["trajectory"]["points"]
                fastest = max(abs(speed) for point in points for speed in point["velocity"])
                self.assertLess(fastest, 1.3963 * share)

    def test_the_loop_does_not_allocate(self):
        for mode in MODES:
            with self.subTest(mode):
                self.set_up_cell(cabinets(right=0.004), "--loss", 0.01)
                arguments = (self.plan, self.address, "lock-step", mode)
                result = finish(self.rig.start("tests/insat_loop_bench", *arguments))
                self.assert_exit(result, 0, "allocations in the loop: 0\n")
                self.assertNotIn("allocations before the loop: 0\n", result.stdout)

    def test_the_report_takes_the_record(self):
        self.set_up_cell(CABINETS)
        self.assert_exit(self.play("velocity"), 0)
        page, task = self.rig.folder / "report.html", ROOT / "examples/cabinets.json"
        report = ("report", task, self.plan, "--record", self.record, "-o", page)
        self.assert_exit(finish(self.rig.start("bin/insat", *report)), 0)
        data = json.loads(re.search(r'application/json">(.*?)</script', page.read_text())[1])
        self.assertAlmostEqual(
            data["run"]["joints"][1]["torque"][-2], self.rows()[-1]["torque_2"], delta=1
        )


class WrongCell(LeaningCase):
    def assert_stopped_and_unloaded(self, mode, *phrases):
        self.assert_exit(self.play(mode), ABORTED, *phrases, "bears the most")
        rows = [row for row in self.rows() if row["time"] >= 0]
        pairs = zip(rows[cells.LOAD_ROWS - 1 :], cells.loads(rows), strict=True)
        overloaded_at = [row["time"] for row, load in pairs if load > 1]
        # A stop is the first place where the plan's time all but stands still.
        steps = zip(rows, rows[20:], strict=False)
        slowed_at = next(a["time"] for a, b in steps if b["plan_time"] - a["plan_time"] < 0.009)
        self.assertLess(max(overloaded_at, default=0), slowed_at + 1)
        self.assert_left_within_limits()

    def test_a_support_that_is_20_mm_high_stops_the_run(self):
        for mode in MODES:
            with self.subTest(mode):
                self.set_up_cell(cabinets(right=0.02))
                self.assert_stopped_and_unloaded(mode)

    def test_an_arm_that_stops_against_a_high_support_does_not_go_on_to_press(self):
        for seed in range(1, 6):
            with self.subTest(seed):
                self.set_up_cell(cabinets(right=0.02), plan=planned("cabinets", seed))
                self.assert_stopped_and_unloaded("velocity")

    def test_the_inertia_of_a_long_heavy_payload_is_not_taken_for_an_edge_on_the_way_back(self):
        for seed, mode in itertools.product(range(3), ("velocity", "position")):
            with self.subTest(seed=seed, mode=mode):
                plan = planned("plank-flip", seed)
                cell = cells.off_cell(cells.example("plank-flip"), plan, {}, mass_scale=2)
                self.set_up_cell(cell, plan=plan)
                self.assert_exit(self.play(mode), ABORTED)
                self.assertLess(cells.loads(self.rows())[-1], 1)

    def test_from_a_missing_support_the_arm_backs_off_until_it_can_hold_its_load(self):
        for mode in MODES:
            with self.subTest(mode):
                self.set_up_cell(cabinets(right=-1))
                self.assert_stopped_and_unloaded(mode, '"right_floor" is over 15 mm further away')

    def test_a_payload_of_twice_the_mass_is_taken_back_to_where_it_can_be_held(self):
        for mode in MODES:
            with self.subTest(mode):
                self.set_up_cell(cabinets(mass_scale=2))
                self.assert_stopped_and_unloaded(mode)

    def test_a_payload_of_the_wrong_mass_is_found_out_once_it_is_lifted(self):
        landing = planned("cabinets")["motion"]["contacts"][-1]["start_time"]
        for mode, scale in itertools.product(MODES, (0.01, 0.5, 1.5)):
            with self.subTest(mode=mode, scale=scale):
                self.set_up_cell(cabinets(mass_scale=scale))
                self.assert_stopped_and_unloaded(mode)
                self.assertLess(max(row["plan_time"] for row in self.rows()), landing)

    def test_a_payload_of_the_wrong_mass_is_refused_where_nothing_hides_it(self):
        hovering = cabinets(left=-0.01, mass_scale=1.5)
        hovering["start"] = CABINETS["start"]
        self.set_up_cell(hovering)
        self.assert_exit(self.play("velocity"), REFUSED, "joint [26] bears|at least 1[45].% of")
        free = cells.example("free-reach")
        free["scene"]["payload"]["mass"] = 1.5
        plan = cells.plan_for(free)
        for scale, percent in ((0.01, r"\d%"), (1.5, r"1(4[5-9]|5[0-5])%")):
            self.set_up_cell(free, "--payload-scale", scale, plan=plan)
            self.assert_exit(self.play("velocity"), REFUSED, f"a payload with {percent} of")
            self.assertFalse(self.record.exists())
        self.assert_exit(self.play("velocity", "--dry-run", "--payload-tolerance", 0.6), 0)

    def test_an_arm_that_presses_on_its_support_is_refused(self):
        pressing = cabinets(left=0.012)
        pressing["start"] = CABINETS["start"]
        self.set_up_cell(pressing)
        self.assert_exit(self.play("position"), REFUSED, "is pressing on something")

    def test_an_arm_with_nothing_to_lean_on_says_what_it_is_left_bearing(self):
        self.set_up_cell(CABINETS, "--no-obstacles")
        result = self.play("position")
        self.assert_exit(result, ABORTED, '"left_floor"', r"JOINT 2 IS LEFT BEARING 4[345]\.")


class Killed(LeaningCase):
    def start_run(self, mode, plan_time):
        """Returns once the record has got that far."""
        gateway = self.start("run", self.plan, "--mode", mode, "--yes", "--record", self.record)
        self.arm.steps = False
        while gateway.poll() is None:
            lines = self.record.read_bytes()[-2000:].split(b"\n") if self.record.exists() else []
            if len(lines) > 3 and float(lines[-2].split(b",")[PLAN_TIME_COLUMN]) >= plan_time:
                break
            time.sleep(0.002)
        return gateway

    def assert_gentle(self):
        rows = self.truth(since=1)
        for joint, warning in zip(cells.JOINTS, cells.WARNINGS, strict=True):
            self.assertLess(max(abs(row[f"torque_{joint}"]) for row in rows), warning)
        self.assertFalse(rows[-1]["faulted"])

    def test_after_kill_9_the_watchdog_brakes_and_leaves_the_load_leaning(self):
        for name, mode, share in itertools.product(
            ("cabinets", "shelf-to-table"), MODES, (0.1, 0.45, 0.75)
        ):
            with self.subTest(name=name, mode=mode, share=share):
                plan = planned(name)
                self.set_up_cell(cells.example(name), plan=plan)
                gateway = self.start_run(mode, share * plan["trajectory"]["points"][-1]["time"])
                gateway.kill()
                self.assertNotIn("could not be braked", finish(gateway).stderr)
                self.assert_left_within_limits()
                self.assert_gentle()
                self.assert_holding()

    def test_a_cut_link_in_velocity_mode_ends_in_no_fault(self):
        for outage_at in (2.0 + 0.35 * step for step in range(12)):
            with self.subTest(outage_at):
                self.set_up_cell(CABINETS, "--outage-at", outage_at, "--outage-for", 3)
                self.assert_exit(self.play("velocity"), ABORTED, "the link is lost")
                self.assertFalse(self.truth()[-1]["faulted"])
