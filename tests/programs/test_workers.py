"""The server outlives whatever happens to its workers."""

import json
import os
import shutil
import signal
import time
import unittest
from pathlib import Path

from harness import QUICK, ROOT, SEALED, ProgramTest, Server, eventually

IS_SANITIZED = b"__asan_init" in Path(shutil.which("insat-worker")).read_bytes()
NOT_CONFINED = "A sanitized worker is not confined."


def status_of(pid):
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return {name: value.strip() for name, value in (line.split(":", 1) for line in lines)}


def switches(thread):
    status = status_of(thread)
    return int(status["voluntary_ctxt_switches"]) + int(status["nonvoluntary_ctxt_switches"])


def restarts(server):
    reasons = ("crashed", "hung", "out_of_memory")
    counts = {
        r: server.metric(f'insat_worker_restarts_total{{reason="worker_{r}"}}') for r in reasons
    }
    return {reason: count for reason, count in counts.items() if count}


class Workers(ProgramTest):
    def occupy(self, server, time_limit=300):
        """Returns a client, once a worker is searching for it."""
        client = self.plan(SEALED, "--server", server.address, "--time-limit", time_limit)
        eventually(lambda: self.busy_workers(server))
        return client

    def busy_workers(self, server):
        if not server.metric("insat_scene_cache_bytes"):
            return []
        tasks = [
            (pid, task) for pid in server.children() for task in os.listdir(f"/proc/{pid}/task")
        ]
        return sorted({pid for pid, task in tasks if status_of(task)["State"].startswith("R")})

    def expect_whole(self, server, workers):
        """It plans, and has just the processes that it should."""
        self.expect(self.plan(QUICK, "--server", server.address, "--retries", 0), 0)
        eventually(lambda: server.metric("insat_worker_processes") == workers)
        self.assertEqual(len(server.children()), workers)

    def test_a_crash_costs_only_its_own_request(self):
        server = self.serve("--workers", 2)
        doomed_client = self.occupy(server)
        (doomed,) = eventually(lambda: self.busy_workers(server))
        bystander = self.plan(QUICK, "--server", server.address, "--improve", 2, "--retries", 0)
        eventually(lambda: server.metric("insat_busy_workers") == 2)
        os.kill(doomed, signal.SIGABRT)
        self.expect(doomed_client, 3, "the worker crashed (Aborted)")
        self.assertNotIn("Retrying", doomed_client.output)
        self.expect(bystander, 0)
        self.assertNotIn("Keeping the best plan", bystander.output)
        self.assertEqual(restarts(server), {"crashed": 1})
        self.assertEqual(server.metric('insat_refusals_total{reason="worker_crashed"}'), 1)
        self.expect_whole(server, 2)

    def test_workers_that_die_while_idle_cost_no_request_and_no_compiled_robot(self):
        server = self.serve("--workers", 2)
        self.expect_whole(server, 2)
        descriptors = server.descriptors()
        for _ in range(3):
            for pid in server.children():
                os.kill(pid, signal.SIGKILL)
            self.expect(self.plan(QUICK, "--server", server.address, "--retries", 0), 0)
            self.expect_whole(server, 2)
        self.assertEqual(restarts(server), {"crashed": 6})
        self.assertEqual(server.metric("insat_scene_cache_misses_total"), 1)
        self.assertEqual(server.metric("insat_scene_cache_hits_total"), 6)
        eventually(lambda: server.descriptors() <= descriptors)

    def test_a_worker_that_hangs_is_killed(self):
        server = self.serve("--workers", 1, "--worker-timeout", 2)
        client = self.occupy(server)
        os.kill(server.children()[0], signal.SIGSTOP)
        self.expect(client, 3, "stuck for 2 s (--worker-timeout)")
        self.assertEqual(restarts(server), {"hung": 1})
        self.expect(self.start("insat", "health", "--live", "--server", server.address), 0)
        self.expect_whole(server, 1)

    @unittest.skipIf(IS_SANITIZED, NOT_CONFINED)
    def test_a_worker_that_runs_out_of_memory_says_so(self):
        model = (QUICK.parent / "gantry.xml").read_text()
        (self.folder / "gantry.xml").write_text(f"{model}<!--{'x' * (40 << 20)}-->")
        task = shutil.copy(SEALED, self.folder)
        # With one thread the kernel refuses the memory, and with many the server sees it in use.
        for threads in (1, 32):
            server = self.serve(
                "--workers", 1, "--threads", threads, "--max-worker-memory", "32MiB"
            )
            client = self.plan(task, "--server", server.address)
            self.expect(client, 3, "more than 32 MiB of memory (--max-worker-memory)")
            self.assertEqual(restarts(server), {"out_of_memory": 1})
            self.expect_whole(server, 1)

    @unittest.skipIf(IS_SANITIZED, NOT_CONFINED)
    def test_a_worker_has_nothing_of_the_server_s_and_can_open_nothing(self):
        (worker,) = self.serve("--workers", 1, SECRET="token").children()
        self.assertEqual(Path(f"/proc/{worker}/environ").read_bytes(), b"")
        opened = {os.readlink(fd).partition(":")[0] for fd in Path(f"/proc/{worker}/fd").iterdir()}
        self.assertEqual(opened, {"socket", "/dev/null"})
        self.assertRegex(Path(f"/proc/{worker}/limits").read_text(), r"Max open files +0 +0 ")
        filters = int(status_of("self")["Seccomp_filters"])
        self.assertEqual(int(status_of(worker)["Seccomp_filters"]), filters + 1)

    def test_a_lone_plan_gets_every_thread_and_gives_some_up_to_another(self):
        server = self.serve("--workers", 2, "--threads", 6)

        def threads_at_work():
            """In each worker, those that have run since a moment ago, less the one that reports."""
            tasks = {pid: list(Path(f"/proc/{pid}/task").iterdir()) for pid in server.children()}
            before = {task: switches(task.name) for own in tasks.values() for task in own}
            time.sleep(0.5)
            woken = [sum(switches(t.name) > before[t] for t in own) for own in tasks.values()]
            return sorted(max(0, count - 1) for count in woken)

        self.occupy(server)
        eventually(lambda: threads_at_work() == [0, 6])
        second = self.occupy(server)
        eventually(lambda: threads_at_work() == [3, 3])
        second.kill()
        eventually(lambda: threads_at_work() == [0, 6])

    def test_a_better_plan_is_streamed_and_outlives_its_worker(self):
        server = self.serve("--workers", 1)
        client = self.plan(QUICK, "--server", server.address, "--improve", 50)
        eventually(lambda: "a plan of" in client.output)
        os.kill(server.children()[0], signal.SIGKILL)
        self.expect(client, 0, "Keeping the best plan so far")
        self.expect(self.start("insat", "verify", QUICK, "plan.json"), 0)

    def test_a_signal_to_every_process_lets_a_plan_finish(self):
        server = self.serve("--workers", 1)
        client = self.occupy(server, time_limit=3)
        for pid in [*server.children(), server.process.popen.pid]:
            os.kill(pid, signal.SIGINT)
        self.expect(client, 1)
        self.expect(server.process, 0, "cancelled_calls=0")

    def test_workers_end_with_a_server_that_is_killed(self):
        server = self.serve("--workers", 2)
        self.occupy(server)
        workers = server.children()
        os.kill(workers[0], signal.SIGSTOP)  # Even one that is stuck.
        server.process.kill()

        def has_ended(pid):
            return not os.path.exists(f"/proc/{pid}") or status_of(pid)["State"].startswith("Z")

        eventually(lambda: all(map(has_ended, workers)))

    def test_with_no_way_to_start_a_worker_it_says_so_and_recovers(self):
        programs = Path(shutil.which("insat-server")).parent
        shutil.copy(programs / "insat-server", self.folder)
        (self.folder / "insat-scene-compiler").symlink_to(programs / "insat-scene-compiler")
        worker = self.folder / "insat-worker"
        command = ["./insat-server", "--listen", "127.0.0.1:0", "--metrics", "127.0.0.1:0"]
        self.expect(self.start(*command), 2, "insat-worker")
        worker.symlink_to(shutil.which("false"))
        self.expect(self.start(*command), 1, "insat-worker did not start")

        worker.unlink()
        worker.symlink_to(programs / "insat-worker")
        server = Server(self.start(*command, "--workers", 1))
        worker.unlink()
        os.kill(server.children()[0], signal.SIGKILL)
        self.expect(self.plan(QUICK, "--server", server.address), 3, "cannot start insat-worker")
        live = ["insat", "health", "--live", "--server", server.address]
        eventually(lambda: self.start(*live).wait() == 3)
        worker.symlink_to(programs / "insat-worker")
        eventually(lambda: self.start(*live).wait() == 0)
        self.expect_whole(server, 1)

    def test_a_worker_plans_just_as_the_command_does(self):
        server = self.serve()
        flip = ROOT / "examples/plank-flip.json"
        self.expect(self.plan(flip, "--server", server.address, output="there.json"), 0)
        self.expect(self.plan(flip, output="here.json"), 0)
        here, there = (self.read_plan(name)["trajectory"] for name in ("here.json", "there.json"))
        self.assertEqual(json.dumps(here), json.dumps(there))
