"""Jobs through the Python clients, and their files."""

import json
import pickle

import insat
import pytest
from calls import answering, call_async, call_blocking
from insat import v1
from programs import EXAMPLES, Server, cli

JOB = EXAMPLES / "jobs/pick-and-place.json"
TASK = EXAMPLES / "free-reach.json"

both_clients = pytest.mark.parametrize("call", [call_blocking, call_async])


@pytest.fixture(scope="module")
def server():
    with Server() as running:
        yield running


@pytest.fixture(scope="module")
def plan_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("job") / "plan.json"
    cli("plan", JOB, "-o", path)
    return path


@both_clients
def test_a_jobs_plan_is_the_command_lines_as_arrays(call, server, plan_file):
    plan = call(server.address, {}, "plan_job", insat.load_job(JOB))
    stored = json.loads(plan_file.read_text())["steps"]
    duration = 0
    for step, expected in zip(plan.steps, stored, strict=True):
        points = expected["plan"]["trajectory"]["points"]
        assert (step.name, v1.StepKind.Name(step.kind)) == (expected["name"], expected["kind"])
        assert step.plan.position.tolist() == [point["position"] for point in points]
        duration += points[-1]["time"]
    assert plan.duration == pytest.approx(duration)
    assert [step.object and step.object.name for step in plan.steps] == [*["block"] * 3, None]


@both_clients
def test_verify_job_answers_for_the_job_given(call, server, plan_file):
    job, plan = insat.load_job(JOB), insat.load_job_plan(plan_file)
    assert call(server.address, {}, "verify_job", job, plan).holds
    job.steps[1].move.goal.pose.position[0] += 0.1
    verdict = call(server.address, {}, "verify_job", job, plan)
    assert (verdict.holds, [step.holds for step in verdict.steps]) == (False, [True, False])
    job.steps[0].grasp.object = "blok"
    with pytest.raises(insat.InvalidRequestError) as caught:
        call(server.address, {}, "verify_job", job, plan)
    assert caught.value.field == "steps[0].grasp.object"


@both_clients
def test_no_plan_raises_with_the_failure_of_each_grasp(call, server):
    job = insat.load_job(JOB)
    job.scene.obstacles[1].position[0] = 5
    with pytest.raises(insat.NoPlanError, match="across y") as caught:
        call(server.address, {}, "plan_job", job)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.result.status == error.job_result.status == v1.PLAN_STATUS_GOAL_INFEASIBLE
    assert {attempt.grasps[0].pose for attempt in error.job_result.failed_attempts} == {0, 1}


@both_clients
def test_progress_arrives_and_an_error_in_its_callback_cancels_the_job(call, server):
    job, seen = insat.load_job(JOB), []
    job.options.improve_time = 50

    def give_up(progress):
        seen.append(type(progress))
        raise KeyError

    with pytest.raises(KeyError):
        call(server.address, {}, "plan_job", job, request_id="job-1", on_progress=give_up)
    assert seen == [v1.JobProgress]
    assert server.wait_for("ended", request_id="job-1")["outcome"] == "cancelled"


@both_clients
def test_a_jobs_plan_in_a_newer_format_reaches_no_caller(call, tmp_path):
    response = v1.PlanJobResponse(result={"format_version": 2, "status": v1.PLAN_STATUS_SOLVED})
    with answering("PlanJob", response) as address:
        with pytest.raises(insat.CallError, match="newer client"):
            call(address, {}, "plan_job", insat.load_job(JOB))
        said = cli("plan", JOB, "-o", tmp_path / "plan.json", "--server", address, expect=3)
    assert "newer client" in said


def test_saved_files_go_back_through_the_command_line(plan_file, tmp_path):
    job, plan = insat.load_job(JOB), insat.load_job_plan(plan_file)
    insat.save_job(job, tmp_path / "job.json")
    plan.save(tmp_path / "plan.json")
    cli("verify", tmp_path / "job.json", tmp_path / "plan.json")
    assert insat.load_job(tmp_path / "job.json") == job
    assert insat.load_job_plan(tmp_path / "plan.json").result == plan.result


def test_a_file_of_the_other_kind_is_refused_with_the_function_that_reads_it(plan_file, tmp_path):
    cli("plan", TASK, "-o", tmp_path / "motion.json")
    for load, path, advice in [
        (insat.load_task, JOB, "Use load_job$"),
        (insat.load_job, TASK, "Use load_task$"),
        (insat.load_plan, plan_file, "Use load_job_plan$"),
        (insat.load_job_plan, tmp_path / "motion.json", "Use load_plan$"),
    ]:
        with pytest.raises(insat.FileError, match=advice):
            load(path)


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda steps: steps.clear(), "steps: a solved job has at least one"),
        (lambda steps: steps[1].pop("kind"), r"steps\[1\].kind"),
        (lambda steps: steps[1].pop("plan"), r"steps\[1\].plan"),
        (lambda steps: steps[3]["plan"]["trajectory"]["points"][1]["torque"].pop(), r"steps\[3\]"),
    ],
)
def test_a_damaged_plan_is_refused_with_its_step(plan_file, tmp_path, spoil, complaint):
    plan = json.loads(plan_file.read_text())
    spoil(plan["steps"])
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    with pytest.raises(insat.FileError, match=complaint):
        insat.load_job_plan(tmp_path / "plan.json")


def test_a_task_file_brings_its_rules_for_the_path(tmp_path):
    line = {"link": "payload", "direction": [0, 0, 1], "distance": 0.1}
    rules = {
        "start": {"retreat": line},
        "goal": {"approach": line},
        "constraints": [{"link": "payload", "max_speed": 0.25}],
        "waypoints": [{"position": [1]}],
        "other_goals": [{"state": "home"}],
    }
    scene = {"model": {"path": str(EXAMPLES / "robots/gen3.xml")}}
    (tmp_path / "task.json").write_text(json.dumps(rules | {"scene": scene}))
    task = insat.load_task(tmp_path / "task.json")
    task.ClearField("scene")
    assert task == v1.PlanRequest(**rules)
