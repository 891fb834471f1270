import csv
import json

import numpy as np
import pytest
import yaml
from programs import cli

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


def write_plan(folder, points):
    path = folder / "plan.json"
    path.write_text(json.dumps({"trajectory": {"joint_names": NAMES, "points": points}}))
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


def test_yaml_has_the_fields_and_types_of_a_joint_trajectory(plan):
    cli("export", plan, "-o", plan.with_suffix(".yaml"))
    message = yaml.safe_load(plan.with_suffix(".yaml").read_bytes())
    assert message["joint_names"] == NAMES
    assert message["points"][-1] == {
        "positions": [1.03 * 1.03, 1],
        "velocities": [2.06, -1e-5 * 1.03],
        "accelerations": [0, 0],
        "effort": [10.3, 1e-5],
        "time_from_start": {"sec": 1, "nanosec": 30_000_000},
    }
    for field in ("positions", "velocities", "accelerations", "effort"):
        assert {type(x) for p in message["points"] for x in p[field]} == {float}


def test_effort_can_be_left_out(plan):
    text = cli("export", plan, "-o", "/dev/stdout", "--format", "ros2", "--no-effort")
    assert not any("effort" in point for point in yaml.safe_load(text)["points"])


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
