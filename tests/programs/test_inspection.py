import json
import signal

from harness import QUICK, ROOT, ProgramTest, eventually

CABINETS = ROOT / "examples/cabinets.json"


class BeyondPlanning(ProgramTest):
    def variant(self, change):
        task = json.loads(CABINETS.read_text())
        task["scene"]["model"]["path"] = str(CABINETS.parent / task["scene"]["model"]["path"])
        change(task)
        path = self.folder / "task.json"
        path.write_text(json.dumps(task))
        return path

    def test_check_and_verify_answer_alike_in_process_and_through_a_server(self):
        self.expect(self.plan(CABINETS), 0)
        no_floor = self.variant(lambda task: task["scene"]["obstacles"].pop(2))
        server = self.serve()
        for where in ([], ["--server", server.address]):
            check = self.start("insat", "check", CABINETS, *where)
            self.expect(check, 0, "payload leans on right_floor")
            self.expect(self.start("insat", "check", no_floor, *where), 1, "Goal: joint_2 needs")
            self.expect(self.start("insat", "verify", CABINETS, "plan.json", *where), 0, "holds")
            verify = self.start("insat", "verify", no_floor, "plan.json", *where)
            self.expect(verify, 1, "does not hold")
        for call in ("check", "verify"):
            series = f'insat_inspection_duration_seconds_count{{call="{call}"}}'
            self.assertEqual(server.metric(series), 2)

    def test_check_and_verify_refuse_what_plan_refuses(self):
        self.expect(self.plan(CABINETS), 0)
        (self.folder / "tokens").write_text("a-token-that-is-long-enough\n")
        guarded, plain = self.serve("--token-file", "tokens"), self.serve()
        short = self.variant(lambda task: task["start"]["position"].pop())
        for command, *plan in (["check"], ["verify", "plan.json"]):
            refused = self.start("insat", command, CABINETS, *plan, "--server", guarded.address)
            self.expect(refused, 3, "token")
            wrong = self.start("insat", command, short, *plan, "--server", plain.address)
            self.expect(wrong, 2, "start.position")

    def test_a_goal_may_be_a_place(self):
        task = ROOT / "examples/cabinets-by-place.json"
        self.expect(self.plan(task), 0, "payload on right_floor")
        self.expect(self.start("insat", "verify", task, "plan.json"), 0)

    def test_a_force_limit_is_kept_or_explained(self):
        self.expect(self.plan(self.variant(lambda t: t["scene"].update(max_contact_force=20))), 0)
        self.assertLess(max(c["peak_force"] for c in self.read_plan()["motion"]["contacts"]), 20)
        too_low = self.variant(lambda task: task["scene"].update(max_contact_force=1))
        self.expect(self.plan(too_low), 1, "max_contact_force")

    def test_the_first_plan_is_streamed_while_improving(self):
        run = self.plan(CABINETS, "--improve", 1, "--server", self.serve().address)
        self.expect(run, 0, "whose RMS torques add up to")

    def start_improving(self, *flags):
        run = self.plan(CABINETS, "--improve", 500, "--time-limit", 500, *flags)
        eventually(lambda: "whose RMS torques add up to" in run.output)
        return run

    def test_an_interrupt_while_improving_keeps_the_best_plan(self):
        for where in ([], ["--server", self.serve().address]):
            run = self.start_improving(*where)
            run.popen.send_signal(signal.SIGINT)
            self.expect(run, 0, "Torque reduction ratio")
            self.expect(self.start("insat", "verify", CABINETS, "plan.json"), 0, "holds")
            (self.folder / "plan.json").unlink()

    def test_losing_the_server_while_improving_keeps_the_best_plan(self):
        server = self.serve()
        run = self.start_improving("--server", server.address, "--retries", 1)
        server.process.kill()
        self.expect(run, 0, "Keeping the best plan so far")
        self.expect(self.start("insat", "verify", CABINETS, "plan.json"), 0, "holds")

    def test_check_gives_up_on_a_stalled_server_at_its_deadline(self):
        server = self.serve()
        server.process.popen.send_signal(signal.SIGSTOP)
        check = self.start("insat", "check", CABINETS, "--server", server.address, "--deadline", 1)
        self.expect(check, 3, "Deadline")

    def test_a_fragile_first_plan_is_streamed_and_the_result_says_that_it_is_fragile(self):
        # Level, the lever needs 0.6 g N·m, and 0.625 g with a payload that is 5% heavier.
        (self.folder / "lever.xml").write_text("""<mujoco><worldbody><body name="lever">
            <joint name="hinge" axis="0 -1 0" damping="0.05"/><geom size="0.01" pos="0.1 0 0"/>
            <inertial mass="2" pos="0.05 0 0" diaginertia="1e-6 1e-6 1e-6"/>
            </body></worldbody></mujoco>""")
        payload = {"link": "lever", "mass": 5, "sphere": {"radius": 0.01}, "position": [0.1, 0, 0]}
        joint = {"name": "hinge", "torque_limit": 0.615 * 9.81}
        task = {
            "scene": {"model": {"path": "lever.xml"}, "joints": [joint], "payload": payload},
            "start": {"position": [-0.6]},
            "goal": {"position": [0]},
        }
        (self.folder / "lever.json").write_text(json.dumps(task))
        self.expect(self.plan(self.folder / "lever.json"), 0, "whose RMS torques add up to")
        motion = self.read_plan()["motion"]
        self.assertLess(motion["disturbed_arrivals"], motion["disturbed_replays"])

    def test_a_support_that_is_out_within_the_stated_uncertainty_is_met_by_every_command(self):
        task = json.loads((ROOT / "examples/cabinets.json").read_text())
        task["scene"]["model"]["path"] = str(ROOT / "examples/robots/gen3.xml")
        task["scene"]["obstacles"][1]["position"][2] += 0.005
        task["scene"]["uncertainty"] = {"position": 0.006}
        path, plan = self.folder / "rough.json", self.folder / "rough.plan.json"
        path.write_text(json.dumps(task))
        said = 'mm inside "left_floor"'
        self.expect(self.start("insat", "check", path), 0, said)
        self.expect(self.start("insat", "plan", path, "-o", plan), 0, "out by 6 mm")
        result = json.loads(plan.read_text())
        self.assertIn(said, result["notes"][0])
        self.assertEqual(result["motion"]["robustness"]["position"], 0.006)
        self.expect(self.start("insat", "verify", path, plan), 0, "the least first")
        page = self.folder / "rough.html"
        self.expect(self.start("insat", "report", path, plan, "-o", page), 0, "")
        self.assertIn('"faults":[]', page.read_text())

    def test_held_joints_reach_the_server_and_its_notes(self):
        def hold_the_wrist(task):
            for values in (task["scene"]["joints"], task["start"]["position"]):
                values.pop()
            task["scene"]["held_joints"] = [{"name": "joint_7", "position": 0.25}]
            task["goal"] = task["start"]

        run = self.plan(self.variant(hold_the_wrist), "--server", self.serve().address)
        self.expect(run, 0, "joint_7 at 0.25")

    def test_a_plan_of_the_first_release_still_holds(self):
        plan = ROOT / "tests/data/release-1/quick.plan.json"
        self.expect(self.start("insat", "verify", QUICK, plan), 0, "holds")

    def test_a_note_on_the_model_reaches_the_result(self):
        def weld_the_wrist(task):
            for values in (task["scene"]["joints"], task["start"]["position"]):
                values.pop()
            task["goal"] = task["start"]

        self.expect(self.plan(self.variant(weld_the_wrist)), 0, "Note: ")
        self.assertIn("joint_7", self.read_plan()["notes"][0])
