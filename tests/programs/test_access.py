from harness import QUICK, ProgramTest

TLS = ["--tls-cert", "server.crt", "--tls-key", "server.key"]


class Access(ProgramTest):
    def setUp(self):
        super().setUp()
        self.certify("ca")
        self.certify("server", "ca")

    def call(self, server, *flags, **env):
        return self.plan(QUICK, "--server", server.address, "--retries", 0, *flags, **env)

    def test_tls_needs_a_client_that_trusts_the_certificate_and_its_name(self):
        server = self.serve(*TLS)
        self.certify("other")
        self.expect(self.call(server, "--tls-ca", "ca.crt"), 0)
        self.expect(self.call(server, "--tls-ca", "ca.crt", "--tls-server-name", "insat"), 0)
        self.expect(self.call(server, "--tls-ca", "ca.crt", "--tls-server-name", "wrong"), 3)
        self.expect(self.call(server, "--tls-ca", "other.crt"), 3)
        self.expect(self.call(server), 3)

    def test_mutual_tls_needs_a_certificate_from_the_right_authority(self):
        server = self.serve(*TLS, "--tls-client-ca", "ca.crt")
        self.certify("cell", "ca")
        self.certify("other")
        self.certify("stranger", "other")
        for name, exit_code in [("cell", 0), ("stranger", 3)]:
            identity = ["--tls-cert", f"{name}.crt", "--tls-key", f"{name}.key"]
            self.expect(self.call(server, "--tls-ca", "ca.crt", *identity), exit_code)
        self.expect(self.call(server, "--tls-ca", "ca.crt"), 3)

    def test_tokens_are_checked_and_never_logged(self):
        (self.folder / "tokens").write_text("hush-one\nhush-two\n")
        traces = {"GRPC_TRACE": "all", "GRPC_VERBOSITY": "debug"}
        server = self.serve(*TLS, "--token-file", "tokens", "--log-level", "debug", **traces)
        trust = ["--tls-ca", "ca.crt"]
        self.expect(self.call(server, *trust, "--token-file", "tokens"), 0)
        self.expect(self.call(server, *trust, INSAT_TOKEN="hush-two"), 0)
        self.expect(self.call(server, *trust, INSAT_TOKEN="hush-tw"), 3, "bearer token")
        self.expect(self.call(server, *trust), 3, "bearer token")
        self.expect(self.start("insat", "health", "--server", server.address, *trust), 0)
        self.assertEqual(server.metric('insat_refusals_total{reason="unauthenticated"}'), 2)
        self.assertNotIn("hush", server.process.output + server.metrics())
