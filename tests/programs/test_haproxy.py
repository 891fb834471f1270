from harness import QUICK, ROOT, SEALED, ProgramTest, eventually, free_address

SOLVED = 'insat_plan_duration_seconds_count{outcome="solved"}'


class TwoReplicas(ProgramTest):
    def setUp(self):
        super().setUp()
        self.certify("ca")
        self.certify("peer", "ca")
        pem = "".join((self.folder / name).read_text() for name in ["peer.crt", "peer.key"])
        (self.folder / "proxy.pem").write_text(pem)
        (self.folder / "tokens").write_text("shared")
        flags = ["--tls-cert", "peer.crt", "--tls-key", "peer.key", "--token-file", "tokens"]
        self.replicas = [self.serve("--workers", 1, *flags) for _ in range(2)]
        address = free_address()
        self.proxy = self.start(
            *["haproxy", "-db", "-f", ROOT / "deploy/haproxy/haproxy.cfg"],
            INSAT_LISTEN=address,
            INSAT_REPLICA_1=self.replicas[0].address,
            INSAT_REPLICA_2=self.replicas[1].address,
            INSAT_PROXY_PEM="proxy.pem",
            INSAT_REPLICA_CA="ca.crt",
        )
        self.flags = ["--server", address, "--tls-ca", "ca.crt", "--token-file", "tokens"]
        eventually(lambda: self.start("insat", "health", *self.flags).wait() == 0)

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
