import json
import math
import shutil
import subprocess
import urllib.parse

from harness import JOB, QUICK, ROOT, ProgramTest, eventually, fetch, free_address


class Prometheus(ProgramTest):
    def test_the_alert_rules_pass_their_tests(self):
        rules = ROOT / "deploy/prometheus/alerts_test.yml"
        self.expect(self.start("promtool", "test", "rules", rules), 0)

    def test_promtool_accepts_the_metrics(self):
        command = ["promtool", "check", "metrics"]
        check = subprocess.run(
            command, input=self.serve().metrics(), text=True, capture_output=True
        )
        self.assertEqual(check.returncode, 0, check.stderr)

    def test_every_query_of_the_dashboard_returns_data(self):
        server = self.serve()
        config = shutil.copytree(ROOT / "deploy/prometheus", self.folder / "etc") / "prometheus.yml"
        text = config.read_text().replace("server:9464", server.metrics_address)
        self.assertIn(server.metrics_address, text)
        config.write_text(text.replace("15s", "1s"))
        address = free_address()
        self.start(
            "prometheus",
            f"--config.file={config}",
            "--storage.tsdb.path=data",
            f"--web.listen-address={address}",
        )

        def values(expression):
            query = urllib.parse.urlencode({"query": expression.replace("$__rate_interval", "5m")})
            result = json.loads(fetch(f"http://{address}/api/v1/query?{query}"))["data"]["result"]
            return [float(series["value"][1]) for series in result]

        eventually(lambda: values('up{job="insat"}') == [1])
        self.expect(self.plan(QUICK, "--server", server.address), 0)
        self.expect(self.plan(JOB, "--server", server.address), 0)
        eventually(lambda: values('insat_job_duration_seconds_count{outcome="solved"}') == [1])
        eventually(lambda: values("insat_job_steps_total") == [4])
        self.assertEqual(values('insat_plan_duration_seconds_count{outcome="solved"}'), [1])
        self.assertRegex(server.process.output, "call=plan_job outcome=solved .* planned_steps=4")

        dashboard = json.loads((ROOT / "deploy/grafana/dashboards/insat.json").read_text())
        queries = [target["expr"] for panel in dashboard["panels"] for target in panel["targets"]]
        self.assertTrue(queries)
        for query in queries:
            found = values(query)
            self.assertTrue(found and all(map(math.isfinite, found)), query)
