"""Planning from Python with no server named: insat.plan, check, verify and report."""

import json
import os
import pickle
import select
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import insat
import pytest
from insat import v1
from programs import BUILD, EXAMPLES, ROOT, cli, run
from report_pages import HOSTILE, changed_share, pixels
from selenium.webdriver import Keys

REACH = EXAMPLES / "free-reach.json"
SEALED = ROOT / "tests/data/sealed.json"  # The goal is walled in, so the search never ends.
PATIENCE = 60  # s, only so that a fault fails the test and does not hang it.


@pytest.fixture(scope="module", autouse=True)
def programs_on_path():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", str(BUILD / "bin"), prepend=":")
        yield


@pytest.fixture(scope="module")
def reach_plan():
    return insat.plan(REACH)


def servers_of(parent):
    """The ids of the running servers that `parent` started."""
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            pid, name, state, parent_pid = path.read_text().split()[:4]
        except OSError:
            continue
        if (name, parent_pid) == ("(insat-server)", str(parent)) and state != "Z":
            found.append(int(pid))
    return found


def python(script, **environment):
    settings = (f"{name}={value}" for name, value in environment.items())
    return run("env", *settings, sys.executable, "-B", "-c", script)


def test_a_plan_is_the_command_lines(reach_plan, tmp_path):
    cli("plan", REACH, "-o", tmp_path / "plan.json")
    points = json.loads((tmp_path / "plan.json").read_text())["trajectory"]["points"]
    assert reach_plan.position.tolist() == [point["position"] for point in points]


def test_check_and_verify_take_messages_or_files(reach_plan, tmp_path):
    reach_plan.save(tmp_path / "plan.json")
    assert insat.check(REACH).goal.feasible
    assert insat.verify(str(REACH), tmp_path / "plan.json").holds
    heavy = insat.load_task(REACH)
    heavy.scene.payload.mass = 30
    assert not insat.check(heavy).goal.feasible
    assert not insat.verify(heavy, reach_plan).holds


def test_a_job_file_gives_a_jobs_plan(reach_plan):
    job = insat.example("jobs/pick-and-place")
    plan = insat.plan(job)
    assert [step.name for step in plan.steps] == [step.name for step in insat.load_job(job).steps]
    assert insat.verify(job, plan).holds
    assert plan.steps[-1].name in plan.report().html
    with pytest.raises(TypeError, match="needs a JobPlan"):
        insat.verify(job, reach_plan)
    with pytest.raises(TypeError, match="To check a job"):
        insat.check(job)


def test_options_override_a_copy_of_the_task_even_with_zero():
    task = insat.load_task(REACH)
    task.options.CopyFrom(v1.PlanOptions(seed=7, time_limit=90))
    used = insat.plan(task, seed=0, time_limit=None, algorithm="ALGORITHM_EAGER").task.options
    assert used == v1.PlanOptions(time_limit=90, algorithm=v1.ALGORITHM_EAGER)
    assert task.options.seed == 7


@pytest.mark.parametrize(
    ("task", "options", "error", "complaint"),
    [
        (REACH, {"timelimit": 5}, TypeError, 'nearest is "time_limit"'),
        (REACH, {"seed": "one"}, TypeError, "seed: "),
        (REACH, {"time_limit": -1}, insat.InvalidRequestError, "time_limit"),
        ({"goal": {}}, {}, TypeError, "task: is a dict"),
        ("absent.json", {}, insat.FileError, "absent.json"),
    ],
)
def test_a_mistake_is_named(task, options, error, complaint):
    with pytest.raises(error, match=complaint):
        insat.plan(task, **options)


def test_a_failed_search_raises_and_can_be_drawn():
    with pytest.raises(insat.NoPlanError, match="time limit") as caught:
        insat.plan(SEALED, time_limit=0.3)
    assert "time limit" in insat.report(SEALED, caught.value.result).html


def test_threads_share_one_server(reach_plan):
    before = servers_of(os.getpid())
    with ThreadPoolExecutor() as pool:
        assert all(answer.goal.feasible for answer in pool.map(insat.check, [REACH] * 4))
    assert len(before) == 1
    assert servers_of(os.getpid()) == before


def test_the_server_refuses_a_caller_without_its_token():
    script = f"""
import insat, json, logging, logging.handlers
log = logging.handlers.BufferingHandler(100)
logging.getLogger("insat.server").addHandler(log)
logging.getLogger("insat.server").setLevel(logging.DEBUG)
task = insat.load_task("{REACH}")
insat.check(task)
line = next(record.getMessage() for record in log.buffer if "serving" in record.getMessage())
try:
    insat.Client(json.loads(line)["address"]).check(task)
except insat.AuthenticationError:
    print("refused")
"""
    # A setting that is meant for a server of the user's own must not reach this one.
    assert "refused" in python(script, INSAT_SERVER_MAX_BODIES=1)


def test_a_server_that_dies_in_mid_call_is_replaced_and_the_call_repeated(reach_plan):
    class Repeated(Exception):
        pass

    (first,) = servers_of(os.getpid())
    unharmed = [first]

    def kill_the_first(_):
        if unharmed:
            os.kill(unharmed.pop(), signal.SIGKILL)
        elif set(servers_of(os.getpid())) - {first}:
            raise Repeated

    with pytest.raises(Repeated):
        insat.plan(SEALED, time_limit=PATIENCE, on_progress=kill_the_first)


def test_an_interrupt_ends_the_call_and_spares_the_server():
    script = f"""
import insat, os, signal
from test_local import servers_of
os.setpgid(0, 0)
signal.signal(signal.SIGINT, signal.default_int_handler)
insat.check("{REACH}")
before = servers_of(os.getpid())
try:
    insat.plan("{SEALED}", on_progress=lambda _: os.killpg(os.getpid(), signal.SIGINT))
except KeyboardInterrupt:
    print("plans again:", insat.plan("{REACH}").duration > 0, servers_of(os.getpid()) == before)
"""
    assert "plans again: True True" in python(script)


def test_the_server_ends_with_a_python_that_is_killed():
    script = f"""
import insat, os, signal
from test_local import servers_of
insat.check("{REACH}")
print(*servers_of(os.getpid()), flush=True)
os.kill(os.getpid(), signal.SIGKILL)
"""
    server = int(run(sys.executable, "-B", "-c", script, expect=-signal.SIGKILL))
    try:
        handle = os.pidfd_open(server)
    except ProcessLookupError:
        return  # It has ended already.
    with open(handle) as ended:
        assert select.select([ended], [], [], PATIENCE)[0]


def test_forked_processes_plan_after_their_parent_has():
    script = f"""
import insat, multiprocessing
first = insat.plan("{REACH}")
with multiprocessing.get_context("fork").Pool(2) as pool:
    plans = pool.map_async(insat.plan, ["{REACH}"] * 2).get({PATIENCE})
plans.append(insat.plan("{REACH}"))
print("same:", [plan.duration == first.duration for plan in plans])
"""
    assert "same: [True, True, True]" in python(script)


def test_a_program_that_is_missing_or_broken_is_explained(tmp_path):
    script = f"""
import insat
try:
    insat.plan("{REACH}")
except insat.ProgramError as error:
    print(error)
"""
    assert "binary wheel" in python(script, PATH=tmp_path)
    (tmp_path / "insat-server").write_text("#!/bin/sh\necho no such library >&2\nexit 127\n")
    (tmp_path / "insat-server").chmod(0o755)
    assert "did not start: no such library" in python(script, PATH=tmp_path)


def test_a_report_plays_inline_and_is_kept_from_the_notebook(browser, tmp_path):
    task = insat.load_task(REACH)
    task.scene.obstacles.add(name=f'"{HOSTILE}', sphere=v1.Sphere(radius=0.1), position=[-1, 0, 0])
    notebook = tmp_path / "notebook.html"
    notebook.write_text(f"<meta charset=utf-8>{insat.plan(task).report()._repr_html_()}")
    browser.get(notebook.as_uri())
    (frame,) = browser.find_elements("css selector", "body *")
    before = pixels(frame)
    browser.switch_to.frame(frame)
    assert browser.find_element("id", "status").text == "verified by replay"
    assert browser.execute_script("return window.origin") == "null"
    browser.find_element("id", "scrub").send_keys(Keys.END)
    browser.switch_to.default_content()
    assert changed_share(before, pixels(frame)) > 0.002
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


def test_a_stored_plan_is_drawn_once_its_task_is_named(reach_plan, tmp_path):
    reach_plan.save(tmp_path / "plan.json")
    with pytest.raises(ValueError, match=r"insat.report\(task, plan\)"):
        insat.load_plan(tmp_path / "plan.json").report()
    insat.report(REACH, tmp_path / "plan.json").save(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text() == reach_plan.report().html
    with pytest.raises(insat.ProgramError, match="absent.csv"):
        reach_plan.report(record="absent.csv")


def test_the_package_has_every_example():
    for path in EXAMPLES.rglob("*.json"):
        assert insat.example(str(path.relative_to(EXAMPLES))).read_bytes() == path.read_bytes()
    with pytest.raises(insat.FileError, match="plank-flip"):
        insat.example("plank")


def test_the_first_release_s_module_named_plan_still_serves(reach_plan):
    import insat.plan as module
    from insat.plan import Plan, Setpoint, load_plan

    assert (Plan, Setpoint, load_plan) == (insat.Plan, insat.Setpoint, insat.load_plan)
    assert (module.Plan, module.Setpoint, module.load_plan) == (Plan, Setpoint, load_plan)
    assert pickle.loads(b"cinsat.plan\nPlan\n.") is Plan
    assert pickle.loads(pickle.dumps(reach_plan)).result == reach_plan.result
