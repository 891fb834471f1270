"""Runs the examples in the docs as they are written, but for the server's port."""

import json
import os
import sys

import pytest
from pages import code_blocks
from programs import BUILD, EXAMPLES, ROOT, Server, run


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    monkeypatch.setenv("PATH", f"{BUILD / 'bin'}:{os.path.dirname(sys.executable)}", prepend=":")
    return tmp_path


def test_the_python_examples_run(checkout):
    with Server() as server:
        script = "\n".join(code_blocks("api.md", "python"))
        assert "Client()" not in script
        run(sys.executable, "-c", script.replace("127.0.0.1:50051", server.address), cwd=checkout)
    assert (checkout / "plan.json").exists()


def test_the_python_cell_controller_goes_there_and_back(checkout):
    with Server() as server:
        task = EXAMPLES / "free-reach.json"
        printed = run(sys.executable, EXAMPLES / "cell/controller.py", task, server.address)
    assert printed.count("arrived") == 2


def test_the_python_job_sets_the_cup_down_where_it_was_asked_to(checkout):
    with Server() as server:
        printed = run(sys.executable, EXAMPLES / "cell/pick_and_place.py", server.address)
    assert printed.index("closing on cup") < printed.index("opening") < printed.index("stands at")
    place = json.loads(printed.split("stands at")[1].splitlines()[0])
    assert place == pytest.approx([0.45, -0.15, 0.05], abs=0.01)


def test_the_page_on_jobs_runs(checkout):
    (checkout / "job.json").write_text(code_blocks("jobs.md", "json")[0])
    run("bash", "-ec", "\n".join(code_blocks("jobs.md", "sh")), cwd=checkout)
    assert {path.name for path in checkout.iterdir()} >= {"report.html", "carry.csv"}
    with Server() as server:
        script = "\n".join(code_blocks("jobs.md", "python"))
        run(sys.executable, "-c", script.replace("127.0.0.1:50051", server.address), cwd=checkout)
    assert (checkout / "job-plan.json").exists()


def test_the_page_on_paths_runs_and_quotes_its_example(checkout):
    run("bash", "-ec", "\n".join(code_blocks("paths.md", "sh")), cwd=checkout)
    constraints, approach, waypoints, _ = code_blocks("paths.md", "json")
    task = json.loads((EXAMPLES / "upright-carry.json").read_text())
    assert json.loads(f"{{{constraints}, {waypoints}}}").items() <= task.items()
    assert json.loads(f"{{{approach}}}").items() <= task["goal"].items()


def test_the_report_and_export_commands_run(checkout):
    run("bash", "-ec", "\n".join(code_blocks("reports.md", "sh")), cwd=checkout)
    written = {path.name for path in checkout.iterdir()}
    assert written >= {"report.html", "plan.csv", "plan.yaml"}


def test_the_example_of_a_rule_is_the_real_one():
    rule, line = code_blocks("architecture.md", "cpp")
    assert rule in (ROOT / "core/rules/velocity_limit.h").read_text()
    assert line in (ROOT / "core/rules/rule_set.cc").read_text()


def test_the_readme_commands_run(checkout):
    script = "\n".join(code_blocks("../README.md", "sh"))
    run("bash", "-ec", script, cwd=checkout)
    assert (checkout / "report.html").exists()


def test_the_readme_python_runs(checkout):
    (script,) = code_blocks("../README.md", "python")
    run(sys.executable, "-c", script, cwd=checkout)
    assert (checkout / "flip.html").exists()
