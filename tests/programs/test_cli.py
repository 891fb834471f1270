import json
import shutil

from harness import QUICK, ROOT, SEALED, ProgramTest, free_address


class CheckCommand(ProgramTest):
    def test_it_names_the_states_and_rates_several_payloads_together(self):
        (self.folder / "lift.xml").write_text(
            """<mujoco><worldbody><body name="carriage">
                 <joint name="lift" type="slide" range="0 1" actuatorfrcrange="-98.1 98.1"/>
                 <geom size="0.05" mass="1"/></body></worldbody>
               <keyframe><key name="low" qpos="0.1"/><key name="high" qpos="0.9"/></keyframe>
               </mujoco>"""
        )
        payloads = [{"name": name, "link": "carriage", "mass": 1} for name in ("cup", "saucer")]
        scene = {"model": {"path": "lift.xml"}, "payloads": payloads}
        task = {"scene": scene, "start": {"state": "low"}, "goal": {"state": "high"}}
        (self.folder / "task.json").write_text(json.dumps(task))
        check = self.start("insat", "check", "task.json")
        self.expect(check, 0, 'Goal "high": can be held.')
        self.assertIn("Heaviest payloads, together: 9.0", check.output)


class PlanCommand(ProgramTest):
    def test_a_plan_is_the_same_in_process_and_through_a_server(self):
        task = ROOT / "examples/free-reach.json"
        self.expect(self.plan(task, "--seed", 3), 0, "Torque reduction ratio")
        remote = self.plan(task, "--seed", 3, "--server", self.serve().address, output="far.json")
        self.expect(remote, 0)
        plan = self.read_plan()
        self.assertEqual(plan["trajectory"], self.read_plan("far.json")["trajectory"])
        self.assertEqual(plan["format_version"], 1)
        self.assertEqual(plan["trajectory"]["points"][0]["time"], 0)

    def test_a_folder_may_have_spaces_and_accents(self):
        folder = shutil.copytree(QUICK.parent, self.folder / "mes tâches")
        self.expect(self.plan(folder / QUICK.name, output="mes tâches/résultat.json"), 0)
        self.assertEqual(self.read_plan("mes tâches/résultat.json")["status"], "PLAN_STATUS_SOLVED")

    def test_search_flags_reach_the_planner(self):
        def statistics(*flags):
            self.expect(self.plan(QUICK, *flags), 0)
            return self.read_plan()["statistics"]

        self.assertGreater(statistics()["seed_paths"], 0)
        lazy = statistics("--no-seeding")
        self.assertEqual(lazy["seed_paths"], 0)
        eager = statistics("--no-seeding", "--algorithm", "eager")
        self.assertGreater(eager["whole_optimizations"], lazy["whole_optimizations"])
        self.assertEqual(statistics("--no-seeding", "--no-ilqr")["accepted_whole_steps"], 0)

    def test_only_the_baseline_with_retries_goes_on_after_a_failure(self):
        # Both ends can be held, but a joint that is this slow cannot get there.
        task = json.loads(QUICK.read_text())
        task["scene"]["model"]["path"] = str(QUICK.parent / task["scene"]["model"]["path"])
        task["scene"]["joints"] = [{"name": name, "velocity_limit": 1e-4} for name in "xyz"]
        creeping = self.folder / "creeping.json"
        creeping.write_text(json.dumps(task))
        self.expect(self.plan(creeping, "--algorithm", "sequential"), 1, "nothing left to try")
        self.expect(self.plan(creeping, "--algorithm", "retry", "--time-limit", 2), 1, "time limit")

    def test_with_no_plan_it_exits_1_and_leaves_no_older_plan_to_be_run(self):
        self.expect(self.plan(QUICK), 0)
        self.expect(self.plan(SEALED, "--time-limit", 0.3), 1, "time limit")
        self.assertNotIn("trajectory", self.read_plan())

    def test_bad_input_exits_2_and_loses_nothing(self):
        kept = self.folder / "plan.json"
        kept.write_text(QUICK.read_text().replace("gantry", str(QUICK.parent / "gantry")))
        before = kept.read_text()
        for task, flags, text in [
            (self.folder / "absent.json", [], "No such file"),
            (kept, [], "would overwrite"),
            (QUICK, ["--algorithm", "greedy"], "sequential"),
            (QUICK, ["--no-lattice", "--no-seeding"], "nothing to search"),
            (QUICK, ["--time-limit", "nan"], "--time-limit"),
            (QUICK, ["--threads", "0"], "--threads"),
            (QUICK, ["--seed", "-1"], "--seed"),
            (QUICK, ["--server", "127.0.0.1"], "HOST:PORT"),
            (QUICK, ["--fast"], "--fast"),
        ]:
            with self.subTest(text):
                self.expect(self.plan(task, *flags), 2, text)
        self.expect(self.plan(SEALED, output="absent/plan.json"), 2, "cannot write")
        self.expect(self.start("insat", "dance"), 2, "Unsupported command")
        self.assertEqual(kept.read_text(), before)

    def test_a_name_cannot_drive_the_terminal(self):
        (self.folder / "task.json").write_text('{"\\u001b[2J": 1}')
        self.expect(self.plan(self.folder / "task.json"), 2, '"?[2J"')
        (self.folder / "task.json").write_text('{"a\\ninsat: b": 1}')
        self.expect(self.plan(self.folder / "task.json"), 2, '"a?insat: b"')

    def test_the_summary_says_which_of_several_goals_was_taken(self):
        task = json.loads(QUICK.read_text())
        task["scene"]["model"]["path"] = str(QUICK.parent / task["scene"]["model"]["path"])
        task["scene"]["obstacles"] = [
            {"name": "rock", "sphere": {"radius": 1}, "position": [5, 0, 0]}
        ]
        task |= {"goal": {"position": [5, 0, 0]}, "other_goals": [task["goal"]]}
        (self.folder / "task.json").write_text(json.dumps(task))
        self.expect(self.plan(self.folder / "task.json"), 0, "it ends at other_goals[0].")

    def test_it_exits_3_when_no_server_answers_or_the_deadline_passes(self):
        self.expect(self.plan(QUICK, "--server", free_address(), "--retries", 1), 3, "Retrying")
        self.expect(self.plan(SEALED, "--server", self.serve().address, "--deadline", 0.3), 3)
        self.assertFalse((self.folder / "plan.json").exists())
