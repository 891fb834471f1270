import asyncio
import inspect
import json
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import grpc
import insat
import numpy as np
import pytest
from calls import answering, call_async, call_blocking, refusing
from insat import v1
from programs import EXAMPLES, ROOT, Server, cli, run

REACH = EXAMPLES / "free-reach.json"


def reach():
    return insat.load_task(REACH)


def endless():
    """The goal is walled in, so the search runs until it is stopped."""
    request = insat.load_task(ROOT / "tests/data/sealed.json")
    request.options.time_limit = 200
    return request


@pytest.fixture(params=[call_blocking, call_async])
def call(request):
    return request.param


@pytest.fixture(scope="module")
def server():
    with Server() as running:
        yield running


def test_a_plan_is_the_command_lines_as_arrays(call, server, tmp_path):
    plan = call(server.address, {}, "plan", reach())
    cli("plan", REACH, "-o", tmp_path / "plan.json")
    trajectory = json.loads((tmp_path / "plan.json").read_text())["trajectory"]
    assert list(plan.joint_names) == trajectory["joint_names"]
    for field in ("position", "velocity", "torque"):
        assert getattr(plan, field).tolist() == [point[field] for point in trajectory["points"]]
    assert plan.duration == trajectory["points"][-1]["time"]
    assert plan.gain[3, 1].tolist() == trajectory["points"][3]["gain"][14:28]


def test_check_and_verify_answer_for_the_task_given(call, server):
    task = reach()
    plan = call(server.address, {}, "plan", task)
    assert call(server.address, {}, "check", task).goal.feasible
    assert call(server.address, {}, "verify", task, plan).holds
    task.scene.payload.mass = 30
    assert not call(server.address, {}, "check", task).goal.feasible
    assert not call(server.address, {}, "verify", task, plan).holds
    task.scene.payload.mass = -1
    with pytest.raises(insat.InvalidRequestError, match="payload.mass"):
        call(server.address, {}, "check", task)


def test_a_wrong_request_raises_with_the_servers_explanation(call, server):
    request = reach()
    request.goal.position[1] = 90
    with pytest.raises(insat.InvalidRequestError, match="looks like degrees") as caught:
        call(server.address, {}, "plan", request, request_id="cell-4")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.field, error.request_id) == ("goal.position[1]", "cell-4")
    assert str(error) == server.wait_for("refused", request_id="cell-4")["message"]


def test_a_million_points_fit_in_a_request_and_six_million_are_refused(server):
    request = reach()
    wall = np.random.default_rng(0).uniform([3, -1, 0], [3.01, 1, 2], (1_000_000, 3))
    cloud = request.scene.obstacles.add(name="wall", points=insat.make_cloud(wall)).points
    with insat.Client(server.address) as client:
        assert client.check(request).goal.feasible
        cloud.CopyFrom(insat.make_cloud(np.zeros((6_000_000, 3), np.float32)))
        with pytest.raises(insat.InvalidRequestError, match="--max-request-bytes"):
            client.check(request)


def test_no_plan_raises_after_progress(call, server):
    request, seen = endless(), []
    request.options.time_limit = 0.5
    with pytest.raises(insat.NoPlanError, match="time limit") as caught:
        call(server.address, {}, "plan", request, on_progress=seen.append)
    assert caught.value.result.status == v1.PLAN_STATUS_TIMED_OUT
    assert {type(progress) for progress in seen} == {v1.Progress}


def test_a_timeout_ends_the_call(call, server):
    with pytest.raises(insat.DeadlineExceededError):
        call(server.address, {}, "plan", endless(), timeout=0.3)
    assert call(server.address, {}, "plan", reach(), timeout=float("inf")).duration > 0


def test_an_error_in_the_callback_stops_the_servers_work(call, server):
    with pytest.raises(ZeroDivisionError):
        call(server.address, {}, "plan", endless(), request_id="oops", on_progress=lambda _: 1 / 0)
    assert server.wait_for("ended", request_id="oops")["outcome"] == "cancelled"


def test_another_thread_can_cancel(server):
    with insat.Client(server.address) as client:
        stream = client.stream(endless())
        next(iter(stream))
        threading.Timer(0.05, stream.cancel).start()
        for _ in range(2):
            with pytest.raises(insat.CallCancelledError):
                stream.result()
        assert server.wait_for("ended", request_id=stream.request_id)["outcome"] == "cancelled"


@pytest.mark.parametrize("whole_task", [True, False])
def test_asyncio_cancels_a_task_or_a_call(server, whole_task):
    async def main():
        async with insat.AsyncClient(server.address) as client:
            stream = client.stream(endless())
            await anext(aiter(stream))
            task = asyncio.create_task(stream.result())
            await asyncio.sleep(0.05)
            (task if whole_task else stream).cancel()
            with pytest.raises(asyncio.CancelledError if whole_task else insat.CallCancelledError):
                await task
            return await asyncio.to_thread(server.wait_for, "ended", request_id=stream.request_id)

    assert asyncio.run(main())["outcome"] == "cancelled"


@pytest.mark.parametrize("method", ["plan", "check"])
def test_a_full_queue_is_retried_until_there_is_room(call, method):
    with (
        ThreadPoolExecutor() as pool,
        Server("--workers", 1, "--queue", 0) as busy,
        insat.Client(busy.address) as client,
    ):
        with client.stream(endless()) as occupant:
            next(iter(occupant))
            with pytest.raises(insat.UnavailableError) as caught:
                call(busy.address, {"retries": 0}, method, reach())
            assert caught.value.reason == "QUEUE_FULL"
            assert caught.value.retry_after > 0
            patient = pool.submit(call, busy.address, {}, method, reach(), request_id="patient")
            # Each try has a connection of its own, which a balancer could send elsewhere.
            first, second = (busy.wait_for("refused", request_id="patient") for _ in range(2))
            assert first["peer"] != second["peer"]
        assert len(patient.result().joint_names) == 7


@pytest.mark.parametrize("rpc", ["Plan", "Check"])
@pytest.mark.parametrize(
    ("code", "reason"),
    [
        (grpc.StatusCode.INTERNAL, "WORKER_CRASHED"),
        (grpc.StatusCode.INTERNAL, "WORKER_HUNG"),
        (grpc.StatusCode.RESOURCE_EXHAUSTED, "WORKER_OUT_OF_MEMORY"),
    ],
)
def test_a_request_that_cost_a_worker_is_not_sent_again(call, rpc, code, reason):
    requests = []
    with (
        refusing(rpc, code, reason, requests) as address,
        pytest.raises(insat.WorkerError) as caught,
    ):
        call(address, {}, rpc.lower(), reach())
    assert (caught.value.code, caught.value.reason, len(requests)) == (code, reason, 1)


def test_nor_does_the_command_line_send_it_again(tmp_path):
    requests = []
    with refusing("Plan", grpc.StatusCode.INTERNAL, "WORKER_CRASHED", requests) as address:
        cli("plan", REACH, "-o", tmp_path / "plan.json", "--server", address, expect=3)
    assert len(requests) == 1


def test_both_clients_have_the_same_methods_and_arguments():
    def methods(client):
        public = (name for name in dir(client) if not name.startswith("_"))
        return {name: inspect.signature(getattr(client, name)).parameters for name in public}

    assert methods(insat.AsyncClient) == methods(insat.Client)
    assert inspect.iscoroutinefunction(insat.AsyncClient.plan)


def test_a_call_outlives_its_server(call):
    began = threading.Event()
    with ThreadPoolExecutor() as pool:
        with Server() as first:
            options = {"on_progress": lambda _: began.set()}
            answer = pool.submit(call, first.address, {"retries": 12}, "plan", endless(), **options)
            assert began.wait(60)
        # Only the second server refuses so long a search.
        with (
            Server("--max-time-limit", 1, listen=first.address),
            pytest.raises(insat.InvalidRequestError, match="time_limit"),
        ):
            answer.result()
    with pytest.raises(insat.UnavailableError) as caught:
        call(first.address, {"retries": 1}, "plan", reach())
    assert caught.value.code == grpc.StatusCode.UNAVAILABLE


@pytest.mark.parametrize("streamed", [True, False])
def test_a_plan_in_a_newer_format_reaches_no_caller(call, streamed, tmp_path):
    plan = v1.PlanResult(format_version=2, status=v1.PLAN_STATUS_SOLVED)
    response = v1.PlanResponse(**{"progress": {"plan": plan}} if streamed else {"result": plan})
    seen = []
    with answering("Plan", response) as address:
        with pytest.raises(insat.CallError, match="newer client"):
            call(address, {}, "plan", reach(), on_progress=seen.append)
        said = cli("plan", REACH, "-o", tmp_path / "plan.json", "--server", address, expect=3)
    assert "newer client" in said
    assert not seen
    assert not (tmp_path / "plan.json").exists()


def test_mutual_tls_and_a_token(call, tmp_path):
    cert, key, tokens = (tmp_path / name for name in ("cert.pem", "key.pem", "tokens"))
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=planner"
    run(*make.split(), "-addext", "subjectAltName=DNS:planner", "-keyout", key, "-out", cert)
    tokens.write_text("a-token-for-this-test\n")
    tls = insat.Tls(ca=cert, cert=cert, key=key, server_name="planner")
    flags = ("--tls-cert", cert, "--tls-key", key, "--tls-client-ca", cert, "--token-file", tokens)
    good = {"tls": tls, "token": "a-token-for-this-test", "retries": 0}
    with Server(*flags) as secure:
        assert call(secure.address, good, "plan", reach()).duration > 0
        with pytest.raises(insat.AuthenticationError):
            call(secure.address, good | {"token": "wrong"}, "plan", reach())
        for bad in (None, insat.Tls(ca=cert, server_name="planner")):
            with pytest.raises(insat.UnavailableError):
                call(secure.address, good | {"tls": bad}, "plan", reach())


@pytest.mark.parametrize(
    ("address", "settings", "complaint"),
    [
        ("planner.invalid:1", {"token": "secret"}, "unencrypted"),
        ("127.0.0.1:1", {"token": "secret\n"}, "ASCII"),
        ("127.0.0.1:1", {"tls": insat.Tls(cert="cert.pem")}, "together"),
        ("http://127.0.0.1:1", {}, "HOST:PORT"),
        ("localhost", {}, "HOST:PORT"),
    ],
)
def test_unsound_settings_are_refused_before_any_channel_is_made(address, settings, complaint):
    with pytest.raises(ValueError, match=complaint):
        insat.Client(address, **settings)


def test_a_request_built_in_code_goes_back_through_the_command_line(server, tmp_path):
    (tmp_path / "crate.obj").write_text(
        "v 0 0 0\nv 99 0 0\nv 0 99 0\nv 0 0 99\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
    )
    crate = insat.load_mesh(tmp_path / "crate.obj", scale=0.001)
    request = v1.PlanRequest(
        scene=v1.Scene(
            model=insat.load_model(EXAMPLES / "robots/planar5.xml"),
            joints=[v1.Joint(name="joint_1", torque_limit=30)],
            obstacles=[v1.Obstacle(name="crate", mesh=crate, position=[2, 0, 0])],
        ),
        start=v1.Start(position=np.zeros(1)),
        goal=v1.Goal(position=np.array([0.5])),
    )
    plan = call_blocking(server.address, {}, "plan", request)
    assert plan.position[-1] == pytest.approx([0.5], abs=0.02)
    insat.save_task(request, tmp_path / "task.json")
    plan.save(tmp_path / "plan.json")
    cli("report", tmp_path / "task.json", tmp_path / "plan.json", "-o", tmp_path / "report.html")
    assert insat.load_task(tmp_path / "task.json") == request
    assert insat.load_plan(tmp_path / "plan.json").result == plan.result
