import fcntl
import json
import os
import re
import signal
import socket
import subprocess

from harness import QUICK, SEALED, ProgramTest, eventually, fetch, free_address

GOAWAY = 7  # The type of the HTTP/2 frame that asks a client to connect again.


class ServerProgram(ProgramTest):
    def occupy(self, server):
        client = self.plan(SEALED, "--server", server.address, "--time-limit", 300, "--retries", 0)
        eventually(lambda: server.metric("insat_busy_workers") == 1)
        return client

    def test_a_client_that_vanishes_frees_its_worker(self):
        server = self.serve("--workers", 1)
        self.occupy(server).kill()
        eventually(lambda: server.metric('insat_plan_duration_seconds_count{outcome="cancelled"}'))
        self.assertEqual(server.metric("insat_busy_workers"), 0)

    def test_sigterm_fails_health_checks_and_waits_for_the_calls_in_hand(self):
        server = self.serve()
        self.expect(self.start("insat", "health", "--server", server.address), 0)
        client = self.occupy(server)
        server.process.popen.terminate()
        eventually(lambda: self.start("insat", "health", "--server", server.address).wait() == 3)
        self.expect(self.start("insat", "health", "--server", server.address), 3, "not serving")
        self.assertEqual(server.metric("insat_busy_workers"), 1)
        client.kill()
        self.expect(server.process, 0, "cancelled_calls=0")

    def test_a_client_that_is_turned_away_tries_again_on_a_new_connection(self):
        server = self.serve()
        self.occupy(server)
        server.process.popen.terminate()
        eventually(lambda: self.start("insat", "health", "--server", server.address).wait() == 3)
        self.expect(self.plan(QUICK, "--server", server.address, "--retries", 2), 3)
        self.assertEqual(len(set(re.findall(r"refused.*peer=(\S+)", server.process.output))), 3)

    def test_a_retry_reaches_a_server_that_has_started_meanwhile(self):
        address = free_address()
        client = self.plan(QUICK, "--server", address)
        eventually(lambda: "Retrying" in client.output)
        client.popen.send_signal(signal.SIGSTOP)  # However long the server takes to start.
        server = self.start("insat-server", "--listen", address, "--metrics", "off")
        eventually(lambda: "serving" in server.output)
        client.popen.send_signal(signal.SIGCONT)
        self.expect(client, 0)

    def test_a_second_signal_or_the_timeout_ends_the_drain(self):
        for flags, second_signal in [([], signal.SIGINT), (["--drain-timeout", 0.1], 0)]:
            server = self.serve(*flags)
            client = self.occupy(server)
            server.process.popen.terminate()
            server.process.popen.send_signal(second_signal)
            self.expect(server.process, 0, "cancelled_calls=1")
            self.expect(client, 3)

    def test_it_can_stop_with_its_standard_input_however_busy_it_is(self):
        server = self.serve("--stop-with-stdin")
        self.occupy(server)
        server.process.popen.stdin.close()
        self.expect(server.process, 0, "cancelled_calls=1")

    def test_limits_come_from_flags_or_the_environment_and_flags_win(self):
        server = self.serve(
            "--workers",
            3,
            INSAT_SERVER_WORKERS="5",
            INSAT_SERVER_MAX_OBSTACLES="2",
            INSAT_SERVER_CACHE_BYTES="1KiB",
        )
        self.assertEqual(server.metric("insat_workers"), 3)
        self.expect(self.plan(SEALED, "--server", server.address), 2, "scene.obstacles")
        self.expect(self.plan(QUICK, "--server", server.address), 0)
        self.assertEqual(server.metric("insat_scene_cache_bytes"), 0)

    def test_the_histograms_reach_past_the_time_limit(self):
        for limit in (600, 5000):
            metrics = self.serve("--max-time-limit", limit).metrics()
            for name in ("plan_duration", "job_duration", "inspection_duration", "queue_wait"):
                bounds = re.findall(rf'insat_{name}_seconds_bucket.*le="([\d.]+)"', metrics)
                self.assertGreater(max(map(float, bounds)), limit)

    def test_an_old_connection_is_closed_but_not_under_a_call(self):
        server = self.serve("--max-connection-age", 0.3)
        outlasting = self.plan(
            SEALED, "--server", server.address, "--time-limit", 2, "--retries", 0
        )
        self.expect(outlasting, 1)

        host, port = server.address.split(":")
        # Sooner than a keep-alive ping that gets no answer would end it.
        with socket.create_connection((host, int(port)), timeout=9) as connection:
            connection.sendall(
                b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + bytes([0, 0, 0, 4, 0, 0, 0, 0, 0])
            )
            frames = connection.makefile("rb")
            while (header := frames.read(9))[3] != GOAWAY:
                frames.read(int.from_bytes(header[:3]))

    def test_a_server_that_is_stuck_is_not_live_though_it_serves_metrics(self):
        """Here it is stuck because nobody reads its log."""
        address, metrics = free_address(), free_address()
        log, log_input = os.pipe()
        self.addCleanup(os.close, log)
        flags = ["--listen", address, "--metrics", metrics, "--worker-timeout", "0.5"]
        server = self.enterContext(subprocess.Popen(["insat-server", *flags], stderr=log_input))
        self.addCleanup(server.kill)

        def health(*flags):
            return self.start("insat", "health", "--server", address, *flags)

        eventually(lambda: health("--live").wait() == 0)
        eventually(lambda: b"serving" in os.read(log, 4096))
        os.write(log_input, bytes(fcntl.fcntl(log, fcntl.F_GETPIPE_SZ)))
        os.close(log_input)
        client = self.plan(QUICK, "--server", address)
        eventually(lambda: health("--live").wait() == 3)
        self.expect(health("--live"), 3, "not live")
        self.expect(health(), 3, "not serving")
        self.assertIn("insat_workers", fetch(f"http://{metrics}/metrics"))

        os.read(log, 1 << 20)
        client.wait()
        eventually(lambda: health("--live").wait() == 0)
        self.expect(health(), 0)

    def test_it_says_why_it_will_not_start(self):
        def start(*flags, **env):
            return self.start(
                "insat-server", "--listen", "127.0.0.1:0", "--metrics", "off", *flags, **env
            )

        self.expect(start("--version"), 0, "insat-server ")
        self.expect(start(INSAT_SERVER_WORKERS="many"), 2, "--workers")
        self.expect(start("--max-request-bytes", "-1"), 2, "--max-request-bytes")
        self.expect(start("--token-file", "absent"), 2, "absent")
        other = self.serve()
        self.expect(start("--listen", other.address), 1, "cannot listen")
        self.expect(start("--metrics", other.metrics_address), 1, "cannot serve metrics")

    def test_log_lines_are_json_and_carry_the_id_that_the_client_sees(self):
        server = self.serve("--log-format", "json")
        task = json.loads(QUICK.read_text())
        name = 'a"}\n{"event":"forged'
        task["scene"] = {
            "model": {"path": str(QUICK.parent / "gantry.xml")},
            "joints": [{"name": name}],
        }
        (self.folder / "task.json").write_text(json.dumps(task))
        self.expect(self.plan(self.folder / "task.json", "--server", server.address), 2)
        late = self.plan(SEALED, "--server", server.address, "--deadline", 2)
        self.expect(late, 3)
        eventually(lambda: "deadline_exceeded" in server.process.output)
        serving, refused, ended = map(json.loads, server.process.output.splitlines())
        self.assertEqual(serving["level"], "info")
        self.assertIn(name, refused["message"])
        self.assertIn(ended["request_id"], late.output)
