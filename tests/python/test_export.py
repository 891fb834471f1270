import csv
import json
import subprocess

import numpy as np
import pytest
import yaml
from joint_trajectories import Motion, measure, read_message
from programs import BUILD, EXAMPLES, ROOT, cli

NAMES = ['a,"b"\n', "=1: [#é\\\x85🦾"]
TIMES = [0, 0.1, 0.25, 1.03]


def point(t):
    """Constant accelerations of 2 and -1e-5."""
    return {
        "time": t,
        "position": [t * t, 1],
        "velocity": [2 * t, -1e-5 * t],
        "torque": [10 * t, 1e-5],
    }


def write_plan(folder, points, **fields):
    path = folder / "plan.json"
    path.write_text(json.dumps({"trajectory": {"joint_names": NAMES, "points": points} | fields}))
    return path


@pytest.fixture
def plan(tmp_path):
    return write_plan(tmp_path, [point(t) for t in TIMES])


def export_csv(plan, *flags):
    cli("export", plan, "-o", plan.with_suffix(".csv"), *flags)
    with plan.with_suffix(".csv").open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, np.array(rows, dtype=float).T, strict=True))


def test_csv_has_the_plans_own_points_bit_for_bit(plan):
    columns = export_csv(plan)
    assert list(columns["time"]) == TIMES
    for quantity in ("position", "velocity", "torque"):
        for j, name in enumerate(NAMES):
            assert list(columns[f"{quantity}.{name}"]) == [point(t)[quantity][j] for t in TIMES]
    assert columns[f"acceleration.{NAMES[0]}"] == pytest.approx([2, 2, 2, 0])


@pytest.mark.parametrize(("rate", "rows"), [(1, 3), (10, 12), (100, 104), (333.3, 345)])
def test_a_rate_gives_even_samples_that_reach_the_last_point(plan, rate, rows):
    columns = export_csv(plan, "--rate", rate)
    assert columns["time"] == pytest.approx(np.arange(rows) / rate)
    expected = np.interp(columns["time"], TIMES, np.square(TIMES))
    assert columns[f"position.{NAMES[0]}"] == pytest.approx(expected)
    assert columns[f"position.{NAMES[0]}"][-1] == TIMES[-1] ** 2


def reach():
    """The first joint goes 1 rad in 1 s as half a cosine: up to 1.571 rad/s and 4.935 rad/s²."""
    return [
        {
            "time": t,
            "position": [(1 - np.cos(np.pi * t)) / 2, 1],
            "velocity": [np.pi * np.sin(np.pi * t) / 2, 0],
            "torque": [10 * t, 1e-5],
        }
        for t in np.linspace(0, 1, 101)
    ]


def limited(velocity, acceleration):
    return [{"velocity_limit": velocity, "acceleration_limit": acceleration}] * 2


def export_ros2(plan, folder, *flags):
    """Returns the points, what the command printed, and the plan's trajectory."""
    printed = cli("export", plan, "-o", folder / "out.yaml", *flags)
    points = Motion.of_message(read_message(folder / "out.yaml"))
    return points, printed, json.loads(plan.read_text())["trajectory"]


def assert_followable(points, trajectory, deviation):
    figures = measure(points, trajectory)
    assert figures.velocity_share <= 1
    assert figures.acceleration_share <= 1
    assert figures.overrun < 1e-12
    assert figures.deviation < deviation
    first, last = trajectory["points"][0], trajectory["points"][-1]
    assert list(points.position[0]) == first["position"]
    assert list(points.velocity[0]) == first["velocity"]
    assert list(points.position[-1]) == last["position"]
    # The controller rejects a last point that moves, and times that do not rise.
    assert not points.velocity[-1].any() and not points.acceleration[-1].any()
    assert points.time[0] == 0 and (np.diff(points.time) > 0).all()


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plans")
    for name in ("free-reach", "six-joint-drag"):
        cli("plan", EXAMPLES / f"{name}.json", "-o", folder / f"{name}.json", "-q")
    return folder


def test_the_tests_own_quintics_reproduce_a_quintic():
    def motion(time):
        curve = np.polynomial.Polynomial([1, -2, 3, 0.5, -4, 2])
        return Motion(time, *(curve.deriv(order)(time)[:, None] for order in range(3)))

    dense = motion(np.array(TIMES)).quintics()
    for field in ("position", "velocity", "acceleration"):
        assert getattr(dense, field) == pytest.approx(getattr(motion(dense.time), field))


def test_yaml_has_the_fields_and_types_of_a_joint_trajectory(tmp_path):
    cli("export", write_plan(tmp_path, reach()), "-o", tmp_path / "out.yaml")
    message = read_message(tmp_path / "out.yaml")
    assert message.joint_names == NAMES
    assert list(message.points[3].effort) == pytest.approx([0.3, 1e-5])
    assert message.points[3].time_from_start.nanosec == 30_000_000
    points = yaml.safe_load((tmp_path / "out.yaml").read_bytes())["points"]
    assert points[-1] == {
        "positions": [1, 1],
        "velocities": [0, 0],
        "accelerations": [0, 0],
        "effort": [10, 1e-5],
        "time_from_start": {"sec": 1, "nanosec": 0},
    }
    for field in ("positions", "velocities", "accelerations", "effort"):
        assert {type(x) for p in points for x in p[field]} == {float}


def test_effort_can_be_left_out(tmp_path):
    plan = write_plan(tmp_path, reach(), joints=limited(2, 6))
    flags = ["-o", "/dev/stdout", "--format", "ros2", "--no-effort"]
    message = yaml.safe_load(subprocess.check_output([BUILD / "bin/insat", "export", plan, *flags]))
    assert list(message) == ["joint_names", "points"]
    assert not any("effort" in point for point in message["points"])


@pytest.mark.parametrize("rate", [None, 50, 333.3])
@pytest.mark.parametrize(("name", "leans"), [("free-reach", False), ("six-joint-drag", True)])
def test_quintics_through_a_plans_export_keep_to_its_limits(planned, tmp_path, name, leans, rate):
    flags = ["--rate", rate] if rate else []
    points, printed, trajectory = export_ros2(planned / f"{name}.json", tmp_path, *flags)
    assert all("acceleration_limit" in joint for joint in trajectory["joints"])
    assert_followable(points, trajectory, deviation=0.005)
    spacing = 1 / rate if rate else trajectory["points"][1]["time"]
    assert np.diff(points.time) == pytest.approx(spacing, abs=2e-9)
    assert ("warning" in printed) == leans
    assert ("stiff position controller" in printed) == leans


def test_a_contact_free_export_has_no_more_jerk_than_its_plan(planned, tmp_path):
    points, _, trajectory = export_ros2(planned / "free-reach.json", tmp_path)
    spacing = trajectory["points"][1]["time"]
    planned_jerk = np.diff([p["velocity"] for p in trajectory["points"]], 2, axis=0) / spacing**2
    jerk = np.diff(points.acceleration, axis=0) / spacing
    assert (np.abs(jerk).max(0) <= np.abs(planned_jerk).max(0) + 1e-6).all()


@pytest.mark.parametrize(
    ("limits", "share"), [((1.5, 9), "velocity_share"), ((2, 4.6), "acceleration_share")]
)
def test_a_plan_a_little_over_a_limit_is_brought_within_it(tmp_path, limits, share):
    plan = write_plan(tmp_path, reach(), joints=limited(*limits))
    points, printed, trajectory = export_ros2(plan, tmp_path)
    assert_followable(points, trajectory, deviation=0.02)
    figures = measure(points, trajectory)
    assert getattr(figures, share) > 0.99
    stated = float(printed.split("within ")[1].split()[0])
    assert stated == pytest.approx(figures.deviation, rel=0.06)


def test_a_moving_start_is_kept(tmp_path):
    rest_of_reach = [p | {"time": k / 100} for k, p in enumerate(reach()[30:])]
    plan = write_plan(tmp_path, rest_of_reach, joints=limited(2, 6))
    points, _, trajectory = export_ros2(plan, tmp_path)
    assert points.velocity[0, 0] > 1
    assert_followable(points, trajectory, deviation=0.001)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_plan_of_very_few_points_is_exported(tmp_path, count):
    still = [p | {"velocity": [0, 0]} for p in reach()[:count]]
    plan = write_plan(tmp_path, still, joints=limited(2, 6))
    points, _, trajectory = export_ros2(plan, tmp_path)
    assert list(points.position[-1]) == still[-1]["position"]
    if count > 1:
        assert_followable(points, trajectory, deviation=0.001)


@pytest.mark.parametrize(
    ("points", "limits", "flags", "complaint"),
    [
        # Rest to rest, 1 rad in 1 s takes at least 4 rad/s², and more than 1 rad/s.
        (reach(), (2, 3.9), [], "cannot make the plan's motion in 1 s"),
        (reach(), (1, 100), [], "cannot make the plan's motion in 1 s"),
        (reach(), (1.15, 100), [], "rad from the plan at"),
        (reach(), (2, 6), ["--rate", 2], "Raise --rate"),
        ([reach()[0] | {"velocity": [-1, 0]}, *reach()[1:]], (2, 6), [], "starts too fast"),
    ],
)
def test_a_plan_that_cannot_be_followed_is_refused(tmp_path, points, limits, flags, complaint):
    plan = write_plan(tmp_path, points, joints=limited(*limits))
    assert complaint in cli("export", plan, "-o", tmp_path / "out.yaml", *flags, expect=1)
    assert not (tmp_path / "out.yaml").exists()


@pytest.mark.parametrize("joints", [limited(2, 6)[:1], limited(0, 6), limited(2, "NaN")])
def test_malformed_limits_are_refused(tmp_path, joints):
    plan = write_plan(tmp_path, reach(), joints=joints)
    assert "trajectory.joints" in cli("export", plan, "-o", tmp_path / "out.yaml", expect=2)


@pytest.mark.parametrize(
    ("name", "leans"), [("release-1/quick.plan.json", False), ("format-1/plan.json", True)]
)
def test_an_old_plan_is_exported_with_a_warning_that_its_limits_are_unknown(tmp_path, name, leans):
    points, printed, trajectory = export_ros2(ROOT / "tests/data" / name, tmp_path)
    assert_followable(points, trajectory, deviation=0.002)
    assert "does not record the joints' limits" in printed
    assert f"{np.abs(points.quintics().acceleration).max():.3g}" in printed
    assert ("this plan leans" in printed) == leans


@pytest.mark.parametrize(
    ("points", "complaint"),
    [
        ([], "no plan to export"),
        ([point(1)], "points[0].time"),
        ([point(0), point(0)], "points[1].time"),
        ([point(0), point(1e300) | {"position": [0, 0]}], "points[1].time"),
        ([point(0) | {"torque": [1]}], "points[0].torque"),
        ([point(0) | {"velocity": [1, "NaN"]}], "points[0].velocity"),
    ],
)
def test_a_malformed_plan_is_refused_and_nothing_is_written(tmp_path, points, complaint):
    output = tmp_path / "out.csv"
    assert complaint in cli("export", write_plan(tmp_path, points), "-o", output, expect=2)
    assert not output.exists()


def test_bad_flags_are_refused(plan):
    assert "--format" in cli("export", plan, "-o", plan.with_suffix(".txt"), expect=2)
    assert "overwrite" in cli("export", plan, "-o", plan, "--format", "csv", expect=2)
    assert "--rate" in cli("export", plan, "-o", plan.with_suffix(".csv"), "--rate", 0, expect=2)
