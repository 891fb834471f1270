"""The command line, given a job where it takes a task."""

import csv
import json

from harness import QUICK, ROOT, ProgramTest, eventually

JOB = ROOT / "examples/jobs/pick-and-place.json"
FAR_POSE = {"name": "far off", "position": [5, 0, 0]}


class JobCommands(ProgramTest):
    def setUp(self):
        super().setUp()
        self.job = json.loads(JOB.read_text())
        self.job["scene"]["model"]["path"] = str(JOB.parent / self.job["scene"]["model"]["path"])
        self.poses = self.job["steps"][0]["grasp"]["poses"]

    def saved(self):
        (self.folder / "job.json").write_text(json.dumps(self.job))
        return self.folder / "job.json"

    def insat(self, *arguments):
        return self.start("insat", *arguments)

    def test_a_job_is_planned_the_same_in_process_and_through_a_server(self):
        server = self.serve().address
        self.expect(self.plan(JOB), 0)
        self.expect(self.plan(JOB, "--server", server, output="far.json"), 0)
        here, there = (
            [step["plan"]["trajectory"] for step in self.read_plan(name)["steps"]]
            for name in ("plan.json", "far.json")
        )
        self.assertEqual(len(here), len(self.job["steps"]))
        self.assertEqual(here, there)
        self.expect(self.insat("verify", JOB, "plan.json", "--server", server), 0, "plan holds")

    def test_the_summary_has_each_step_and_the_grasp_that_was_given_up(self):
        self.poses[:] = [FAR_POSE, self.poses[0] | {"name": "near"}]
        self.job["steps"][1]["name"] = "two\nlines\x1b"
        planning = self.plan(self.saved())
        self.expect(planning, 0, 'grasp "block" by poses[1] ("near")')
        carry = self.read_plan()["steps"][1]["plan"]
        duration = carry["trajectory"]["points"][-1]["time"]
        peaks = zip(carry["motion"]["braced"]["peak"], self.job["scene"]["joints"], strict=True)
        share, name = max((peak / joint["torque_limit"], joint["name"]) for peak, joint in peaks)
        for text in (
            'steps[1] ("two?lines?"): move with "block" (0.5 kg)',
            f"{duration:.2f} s, with a peak torque of {share:.0%} of {name}'s limit",
            "block on table",
            'Attempts given up\n  Grasping "block" by poses[0] ("far off")',
        ):
            self.assertIn(text, planning.output)

    def test_progress_names_the_step(self):
        planning = self.plan(JOB, "--improve", 50)
        eventually(lambda: "steps[" in planning.output and "expanded" in planning.output)

    def test_with_no_plan_it_says_why_each_grasp_failed_and_leaves_no_older_plan(self):
        self.expect(self.plan(JOB), 0)
        self.poses[:] = [FAR_POSE, FAR_POSE | {"name": "farther"}]
        planning = self.plan(self.saved(), "--quiet")
        self.expect(planning, 1)
        for line, name in zip(
            planning.output.splitlines()[1:], ("far off", "farther"), strict=True
        ):
            self.assertRegex(line, f"{name}.*out of reach")
        self.assertEqual(self.read_plan()["steps"], [])
        self.expect(self.insat("verify", JOB, "plan.json"), 2, "holds no steps")
        self.expect(self.insat("export", "plan.json", "-o", "plan.csv"), 2, "holds no steps")

    def test_verify_names_the_step_that_no_longer_holds(self):
        self.expect(self.plan(JOB), 0)
        self.job["steps"][1]["move"]["goal"]["pose"]["position"][0] += 0.1
        verifying = self.insat("verify", self.saved(), "plan.json")
        self.expect(verifying, 1)
        self.assertRegex(
            verifying.output, r"(?s)steps\[0\].* holds.*steps\[1\].* does not hold.*not replayed"
        )

    def test_check_judges_each_pose_of_a_first_grasp(self):
        self.poses[:] = [FAR_POSE, self.poses[0] | {"name": "near"}]
        checking = self.insat("check", self.saved())
        self.expect(checking, 0, 'poses[1] ("near"): can be held.')
        self.assertRegex(checking.output, r"far off.*out of reach")
        self.assertIn("Only the first step was checked", checking.output)
        self.poses.pop()
        self.expect(self.insat("check", self.saved()), 1)
        del self.job["steps"][:3]
        self.expect(self.insat("check", self.saved()), 0, "Goal of steps[0]")
        self.job["steps"].clear()
        self.expect(self.insat("check", self.saved()), 2, "steps")

    def test_export_writes_the_step_that_is_named(self):
        for step, name in zip(self.job["steps"], ("pick", "twin", "twin", "home"), strict=True):
            step["name"] = name
        self.expect(self.plan(self.saved()), 0)
        for wanted, index in (("home", 3), (1, 1)):
            self.expect(self.insat("export", "plan.json", "-o", "step.csv", "--step", wanted), 0)
            rows = csv.DictReader((self.folder / "step.csv").read_text().splitlines())
            points = self.read_plan()["steps"][index]["plan"]["trajectory"]["points"]
            self.assertEqual(
                [float(row["position.joint_1"]) for row in rows],
                [point["position"][0] for point in points],
            )
        for flags, text in [
            ([], "--step: is required for a job's plan. Give the index or the name of one of"),
            (["--step", 4], "names no step"),
            (["--step", "twin"], "names several steps"),
        ]:
            self.expect(self.insat("export", "plan.json", "-o", "none.csv", *flags), 2, text)
        self.assertFalse((self.folder / "none.csv").exists())

    def test_a_file_of_the_other_kind_is_refused(self):
        self.expect(self.plan(JOB), 0)
        self.expect(self.plan(QUICK, output="motion.json"), 0)
        for arguments, text in [
            (["verify", JOB, "motion.json"], "motion.json: is the plan of a single motion"),
            (["verify", QUICK, "plan.json"], "plan.json: is the plan of a job"),
            (["report", JOB, "motion.json", "-o", "a.html"], "is the plan of a single motion"),
            (["report", QUICK, "plan.json", "-o", "a.html"], "is the plan of a job"),
            (["export", "motion.json", "-o", "a.csv", "--step", 0], "is not a job's plan"),
            (["identify", JOB, "run.csv", "-o", "a.json"], "is a job"),
        ]:
            with self.subTest(text):
                self.expect(self.insat(*arguments), 2, text)
