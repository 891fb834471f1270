"""`insat identify`, on records of the simulated arm. The truth is the cell that the arm had."""

import copy
import functools
import json
import shutil
import unittest

import cells
import identifying
from cells import planned
from identifying import FRICTION, TORQUE_OFFSET, heights, identify, insat
from rig import ROOT, Rig, sway_plan

CABINETS = cells.example("cabinets")
FLOORS = ("left_floor", "right_floor")
TETRAHEDRON = "v 0 0 0\nv .1 0 0\nv 0 .1 0\nv 0 0 .1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"


def record_of(cell, plan, mode, *arm_flags):
    with Rig() as rig:
        identifying.play(cell, plan, mode, rig.folder / "run.csv", *arm_flags)
        return (rig.folder / "run.csv").read_text()


@functools.cache
def cabinets_run(mode="position", rise=0.004, mass_scale=1.15):
    """The true cell, and the record."""
    moves = {floor: [0, 0, rise] for floor in FLOORS}
    cell = cells.off_cell(CABINETS, planned("cabinets"), moves, mass_scale)
    return cell, record_of(cell, planned("cabinets"), mode, "--delay", 0.001, "--loss", 0.01)


def edit_rows(text, edit):
    """`edit` takes the header's names and one row's cells, and returns the cells to keep."""
    header, *rows = (line.split(",") for line in text.splitlines())
    return "".join(",".join(row) + "\n" for row in [header, *(edit(header, row) for row in rows)])


def set_column(text, column, value):
    def edit(names, row):
        return [value if name == column else cell for name, cell in zip(names, row, strict=True)]

    return edit_rows(text, edit)


def first_lines(text, count):
    return "".join(text.splitlines(keepends=True)[:count])


class IdentifyCase(unittest.TestCase):
    def setUp(self):
        self.rig = self.enterContext(Rig())

    def save(self, text):
        path = self.rig.folder / "run.csv"
        path.write_text(text)
        return path

    def assert_honest(self, figure, true):
        """It is determined, and no farther off than its standard error allows."""
        self.assertIsNotNone(figure)
        self.assertAlmostEqual(figure.value, true, delta=4 * figure.error)

    def assert_mass_found(self, found, cell):
        true = cell["scene"]["payload"]["mass"]
        self.assertAlmostEqual(found.task["scene"]["payload"]["mass"], true, delta=0.03 * true)
        self.assert_honest(found.rows["mass, kg"][0], true)


class Fitting(IdentifyCase):
    def test_the_mass_is_found_to_3_percent_and_the_supports_to_1_mm_in_every_mode(self):
        for run in [(), ("velocity", -0.004, 0.85), ("torque", -0.004, 1.15)]:
            with self.subTest(run):
                cell, text = cabinets_run(*run)
                found = identify(CABINETS, self.save(text))
                self.assert_mass_found(found, cell)
                for name, height in heights(cell).items():
                    self.assertAlmostEqual(heights(found.task)[name], height, delta=0.001)
                for floor in FLOORS:
                    self.assert_honest(found.rows[f"{floor} z"][0], 1000 * heights(cell)[floor])

    def test_friction_and_offsets_are_those_of_the_simulated_joints(self):
        found = identify(CABINETS, self.save(cabinets_run()[1]))
        joints = found.task["scene"]["joints"]
        self.assertIn("friction", joints[0])  # Every way to the other cabinet turns the base.
        self.assertIsNotNone(found.rows["joint_1"][2])
        for joint, true_friction, true_offset in zip(joints, FRICTION, TORQUE_OFFSET, strict=True):
            friction, _, offset = found.rows[joint["name"]]
            self.assertEqual(joint.get("friction"), friction and friction.value)
            if friction:
                self.assert_honest(friction, true_friction)
            if offset:
                self.assert_honest(offset, true_offset)

    def test_the_plan_of_the_corrected_task_tracks_better(self):
        cell, text = cabinets_run()
        record = self.save(text)
        before = identifying.tracking_errors(record)
        # The floors are now too high for the task's own start and goal.
        better = cells.plan_for(identify(CABINETS, record).task)
        identifying.play(cell, better, "position", record)
        self.assertLess(identifying.tracking_errors(record)[1], before[1])

    def test_a_payload_that_is_off_centre_and_an_edge_that_is_off_sideways_are_found(self):
        task, plan = cells.example("plank-flip"), planned("plank-flip")
        cell = cells.off_cell(task, plan, {"front_wall": [0.003, 0, -0.004]}, 0.85)
        cell["scene"]["payload"]["center_of_mass"] = [0.015, 0, 0]
        text = record_of(cell, plan, "position", "--joint-stiffness", 11000, 5000)
        found = identify(task, self.save(text))
        self.assert_mass_found(found, cell)
        self.assert_honest(found.rows["centre x, mm"][0], 15)
        self.assertAlmostEqual(
            found.task["scene"]["payload"]["center_of_mass"][0], 0.015, delta=0.005
        )
        self.assert_honest(found.rows["front_wall x"][0], 1003.8)
        self.assert_honest(found.rows["front_wall z"][0], -370.2)

    def test_a_run_that_never_lifts_its_load_leaves_the_payload_and_the_far_support_alone(self):
        cell, _ = cabinets_run()
        text = record_of(cell, planned("cabinets"), "position", "--fault-at", 2)
        found = identify(CABINETS, self.save(text))
        self.assertEqual(found.rows["mass, kg"], [None])
        self.assertEqual(found.task["scene"]["payload"], CABINETS["scene"]["payload"])
        self.assertEqual(found.task["goal"]["position"], CABINETS["goal"]["position"])
        self.assertAlmostEqual(heights(found.task)["left_floor"], 0.204, delta=0.001)
        self.assertEqual(heights(found.task)["right_floor"], 0.2)

    def test_only_a_joint_that_turns_shows_its_friction(self):
        task = json.loads(self.rig.home_task().read_text())
        text = record_of(task, sway_plan(3), "position", "--friction-scale", 0.5)
        found = identify(task, self.save(text))
        first, *others = found.task["scene"]["joints"]
        self.assertAlmostEqual(first["friction"], 0.5 * FRICTION[0], delta=0.1)
        self.assertEqual(others, [{"name": f"joint_{joint}"} for joint in range(2, 8)])

    def test_a_record_without_currents_gives_all_but_the_friction(self):
        cell, text = cabinets_run()
        old = "".join(line.rsplit(",", 7)[0] + "\n" for line in text.splitlines())
        found = identify(CABINETS, self.save(old))
        self.assert_mass_found(found, cell)
        self.assertEqual(found.task["scene"]["joints"], CABINETS["scene"]["joints"])
        self.assertIn("currents, which this record lacks", found.output)

    def test_a_current_that_is_stuck_gives_no_friction(self):
        found = identify(CABINETS, self.save(set_column(cabinets_run()[1], "current_5", "0.01")))
        self.assertIsNone(found.rows["joint_5"][0])

    def test_currents_of_the_other_sign_give_the_same_friction(self):
        def negate(names, row):
            pairs = zip(names, row, strict=True)
            return [str(-float(cell)) if "current" in name else cell for name, cell in pairs]

        text = cabinets_run()[1]
        expected = identify(CABINETS, self.save(text)).task
        self.assertEqual(identify(CABINETS, self.save(edit_rows(text, negate))).task, expected)


class Files(IdentifyCase):
    def test_the_rest_of_the_task_is_kept_and_its_paths_hold_from_another_folder(self):
        task = copy.deepcopy(CABINETS)
        task["scene"]["model"]["path"] = "gen3.xml"
        far = {"name": "b\u00e9{}\x1b", "mesh": {"path": "far.obj"}, "position": [-2, 0, 0]}
        task["scene"]["obstacles"].append(far)
        task["options"] = {"clearance": 0.0001}
        shutil.copy(ROOT / "examples/robots/gen3.xml", self.rig.folder)
        (self.rig.folder / "far.obj").write_text(TETRAHEDRON)
        output = self.rig.folder / "other/corrected.json"
        output.parent.mkdir()
        source = self.rig.write("task.json", task)
        insat("identify", source, self.save(cabinets_run()[1]), "-o", output).check_returncode()

        corrected = json.loads(output.read_text())
        self.assertEqual(corrected["options"]["clearance"], 0.0001)
        self.assertEqual(corrected["scene"]["model"], {"path": "../gen3.xml"})
        far["mesh"] = {"path": "../far.obj", "data": ""}
        for old, new in zip(
            *(each["scene"]["obstacles"] for each in (task, corrected)), strict=True
        ):
            moved = {"position": [*old["position"][:2], new["position"][2]]}
            self.assertEqual(
                new, {"keep_off": False} | old | (moved if old["name"] in FLOORS else {})
            )
        insat("check", output).check_returncode()

    def test_no_file_is_overwritten_unless_it_is_named_and_an_input_never_is(self):
        task, record = self.rig.write("task.json", CABINETS), self.save(cabinets_run()[1])
        for name in ("task.identified.json", "task.identified-2.json"):
            self.assertIn(f"Wrote {self.rig.folder / name}", insat("identify", task, record).stdout)
            self.assertTrue((self.rig.folder / name).exists())
        for source in (task, record):
            result = insat("identify", task, record, "-o", source)
            self.assertEqual(result.returncode, 2)
            self.assertIn("is an input", result.stderr)
        self.assertEqual(json.loads(task.read_text()), CABINETS)

    def assert_refused(self, task, text, phrase):
        output = self.rig.folder / "corrected.json"
        result = insat("identify", self.rig.write("task.json", task), self.save(text), "-o", output)
        self.assertEqual(result.returncode, 2, result.stdout)
        self.assertIn(phrase, result.stderr)
        self.assertFalse(output.exists())

    def test_a_bad_record_is_refused_with_what_is_wrong(self):
        text = first_lines(cabinets_run()[1], 500)
        for spoilt, phrase in [
            ("", 'has no column "time"'),
            (json.dumps(CABINETS), 'has no column "time"'),
            (first_lines(text, 1), "has no rows"),
            (first_lines(text, 50), "too few readings"),
            (text[:-100], "ends in the middle of a line"),
            (text.replace(",position_7", ",other"), "a record of 6 joints, and the task has 7"),
            (text.replace(",velocity_3", ",other"), 'has no column "velocity_3"'),
            (set_column(text, "torque_2", "nan"), "line 2: torque_2 is not a reading"),
            (set_column(text, "torque_1", "9e8"), "cannot explain"),
            (set_column(text, "velocity_2", "9e8"), "cannot explain"),
            (set_column(text, "time", "0"), "its times must rise"),
        ]:
            with self.subTest(phrase):
                self.assert_refused(CABINETS, spoilt, phrase)

    def test_a_record_of_another_task_or_another_arm_is_refused(self):
        text = cabinets_run()[1]
        self.assert_refused(cells.example("plank-flip"), text, "a record of another task")
        self.assert_refused(cells.example("planar-ledge"), text, "the task has 5 joints")
