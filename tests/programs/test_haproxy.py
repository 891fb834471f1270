import re

from harness import QUICK, ROOT, SEALED, ProgramTest, eventually, free_address

CONFIG = ROOT / "deploy/haproxy/haproxy.cfg"
SOLVED = 'insat_plan_duration_seconds_count{outcome="solved"}'


class ProxyTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.certify("ca")
        self.certify("peer", "ca")
        pem = "".join((self.folder / name).read_text() for name in ["peer.crt", "peer.key"])
        (self.folder / "proxy.pem").write_text(pem)
        (self.folder / "tokens").write_text("shared")

    def replica(self, certificate, *flags):
        tls = ["--tls-cert", f"{certificate}.crt", "--tls-key", f"{certificate}.key"]
        return self.serve("--workers", 1, *tls, "--token-file", "tokens", *flags)

    def start_proxy(self, replicas, config=CONFIG, **settings):
        address = free_address()
        self.proxy = self.start(
            *["haproxy", "-db", "-f", config],
            INSAT_LISTEN=address,
            INSAT_REPLICA_1=replicas[0].address,
            INSAT_REPLICA_2=replicas[1].address,
            INSAT_PROXY_PEM="proxy.pem",
            INSAT_REPLICA_CA="ca.crt",
            **settings,
        )
        self.flags = ["--server", address, "--tls-ca", "ca.crt", "--token-file", "tokens"]
        eventually(lambda: self.start("insat", "health", *self.flags).wait() == 0)


class ReplicasOfTwoNames(ProxyTest):
    """One authority has signed both certificates."""

    def setUp(self):
        super().setUp()
        self.certify("other", "ca", host="other.test")
        self.replicas = [self.replica("other"), self.replica("peer")]

    def share_out_plans(self):
        """Returns how many of four plans each replica made. Idle replicas take turns."""
        for _ in range(4):
            self.expect(self.plan(QUICK, *self.flags), 0)
        return [replica.metric(SOLVED) for replica in self.replicas]

    def test_the_one_that_names_another_host_fails_its_health_check_and_gets_no_call(self):
        self.start_proxy(self.replicas)
        self.assertEqual(self.share_out_plans(), [0, 4])
        eventually(lambda: re.search("replica1 is DOWN.*certificate different", self.proxy.output))

    def test_it_gets_no_call_even_before_a_health_check_has_found_it_out(self):
        unchecked = self.folder / "unchecked.cfg"
        unchecked.write_text(re.sub(r"(?m)^ +server .*", r"\g<0> no-check", CONFIG.read_text()))
        self.start_proxy(self.replicas, unchecked)
        self.assertEqual(self.share_out_plans(), [0, 4])
        self.assertNotIn("DOWN", self.proxy.output)

    def test_the_name_is_a_setting(self):
        self.start_proxy(self.replicas, INSAT_REPLICA_NAME="other.test")
        self.assertEqual(self.share_out_plans(), [4, 0])


class AgingConnections(ProxyTest):
    def test_a_plan_outlasts_the_proxys_connection_to_its_replica(self):
        self.start_proxy([self.replica("peer", "--max-connection-age", 0.3) for _ in range(2)])
        self.expect(self.plan(SEALED, *self.flags, "--time-limit", 2, "--retries", 0), 1)
        self.expect(self.plan(QUICK, *self.flags, "--retries", 0), 0)


class TwoReplicas(ProxyTest):
    def setUp(self):
        super().setUp()
        self.replicas = [self.replica("peer") for _ in range(2)]
        self.start_proxy(self.replicas)

    def occupy(self, replica):
        """Keeps its one worker busy, so that calls through the proxy are sure to wait there."""
        client = self.plan(
            SEALED, "--server", replica.address, *self.flags[2:], "--time-limit", 300
        )
        eventually(lambda: replica.metric("insat_busy_workers") == 1)
        return client

    def test_calls_on_a_replica_that_is_killed_get_their_plans_from_the_other(self):
        doomed, survivor = self.replicas
        occupants = [self.occupy(replica) for replica in self.replicas]
        clients = [self.plan(QUICK, *self.flags, output=f"{i}.json") for i in range(4)]
        eventually(lambda: sum(r.metric("insat_queue_depth") for r in self.replicas) == 4)
        self.assertGreater(doomed.metric("insat_queue_depth"), 0)
        doomed.process.kill()
        for occupant in occupants:
            occupant.kill()
        for client in clients:
            self.expect(client, 0)
        self.assertEqual(survivor.metric(SOLVED), 4)

    def test_a_call_whose_replica_is_killed_in_mid_plan_gets_a_valid_plan(self):
        client = self.plan(QUICK, *self.flags, "--improve", 3)
        doomed = eventually(lambda: [r for r in self.replicas if r.metric("insat_busy_workers")])[0]
        doomed.process.kill()
        self.replicas.remove(doomed)
        self.expect(client, 0, "Retrying")
        self.assertEqual(self.replicas[0].metric(SOLVED), 1)
        self.expect(self.start("insat", "verify", QUICK, "plan.json", *self.flags), 0)

    def test_a_draining_replica_is_taken_out(self):
        self.occupy(self.replicas[0])
        self.replicas[0].process.popen.terminate()
        eventually(lambda: "replica1 is DOWN" in self.proxy.output)
        self.assertIsNone(self.replicas[0].process.popen.poll())
        for _ in range(2):
            self.expect(self.plan(QUICK, *self.flags), 0)
        self.assertEqual(self.replicas[0].metric('insat_refusals_total{reason="draining"}'), 0)
