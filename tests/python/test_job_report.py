import json

import numpy as np
import pytest
from programs import EXAMPLES, cli
from report_pages import HOSTILE, changed_share, page_data, pixels
from selenium.webdriver import Keys

JOB = EXAMPLES / "jobs/pick-and-place.json"
FAR_POSE = {"name": HOSTILE, "position": [5, 0, 0]}


def write_job(path, edit=lambda job: None):
    """The example, with a first grasp that is out of reach and names that are markup."""
    job = json.loads(JOB.read_text())
    job["scene"]["model"]["path"] = str(JOB.parent / job["scene"]["model"]["path"])
    job["steps"][0]["grasp"]["poses"].insert(0, FAR_POSE)
    job["steps"][0]["grasp"]["approach"] = {"axis": [0, 0, 1], "distance": 0.05}
    job["steps"][1]["name"] = HOSTILE
    edit(job)
    path.write_text(json.dumps(job))
    return path


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("job")
    cli("plan", write_job(folder / "job.json"), "-o", folder / "plan.json")
    return folder / "job.json", folder / "plan.json"


def test_the_block_is_carried_without_a_jump_between_fingers_that_close_and_open(
    open_report, browser, planned
):
    data = page_data(open_report(*planned))
    frames = browser.execute_script(
        "return joinSteps(JSON.parse(byId('data').textContent)).motion.frames"
    )
    poses = np.reshape([frame["poses"] for frame in frames], (len(frames), -1, 7))
    block, left, right = (
        poses[:, data["bodies"].index(name), :3]
        for name in ("block", "left_finger", "right_finger")
    )
    step = np.array([frame["step"] for frame in frames])
    assert np.diff([frame["time"] for frame in frames]) == pytest.approx(0.02)
    assert np.abs(block[step == 0] - [0.45, 0.15, 0.04]).max() < 1e-3
    assert np.abs(block[step >= 2] - [0.45, -0.15, 0.04]).max() < 0.01
    assert np.linalg.norm(np.diff(block, axis=0), axis=1).max() < 0.03
    gap = np.linalg.norm(left - right, axis=1) - 2 * 0.008  # Less the fingers' radii.
    assert gap[[0, -1]] == pytest.approx(0.14, abs=1e-3)
    assert gap[step == 1] == pytest.approx(0.07, abs=1e-3)
    assert np.abs(np.diff(gap)).max() < 0.005
    [box] = [geom for geom in data["shapes"]["geoms"] if geom["role"] == "payload"]
    assert data["bodies"][box["body"]] == "block"


def test_a_steps_button_seeks_to_it_and_the_page_lists_what_was_given_up(
    open_report, browser, planned
):
    find = open_report(*planned)
    assert find("#status").text == "verified by replay"
    start = pixels(find("canvas"))
    find("#step-track button:nth-child(2)").click()
    assert find("#caption").text == f'steps[1] ("{HOSTILE}"): move with "block" (0.5 kg)'
    assert find("#clock").text == find("#steps tbody tr:nth-child(2) td:nth-child(3)").text
    assert changed_share(start, pixels(find("canvas"))) > 0.01
    find("#scrub").send_keys(Keys.LEFT)
    assert find("#caption").text.startswith("steps[0]")
    assert '"tool" approaches in a line of 50 mm along its own [0, 0, 1].' in find("#steps").text
    assert "block on table" in find("#contacts").text
    assert f'by poses[0] ("{HOSTILE}")' in find("#attempts").text
    assert "out of reach" in find("#attempts").text
    assert browser.find_elements("tag name", "b") == []


def test_a_plan_that_lets_go_in_the_air_is_not_called_verified(open_report, planned, tmp_path):
    def lower_table(job):
        job["scene"]["obstacles"][0]["position"][2] -= 0.1

    find = open_report(write_job(tmp_path / "job.json", lower_table), planned[1])
    assert find("#status").text == "does not hold in this job"
    assert find("#faults").text.startswith("steps[")


def test_a_job_is_drawn_before_it_is_planned_and_when_it_has_no_plan(open_report, tmp_path):
    def leave_far_poses(job):
        job["steps"][0]["grasp"]["poses"] = [FAR_POSE, FAR_POSE]

    job, plan = write_job(tmp_path / "job.json", leave_far_poses), tmp_path / "plan.json"
    find = open_report(job)
    assert find("#status").text == "not planned yet"
    assert 'grasp "block"' in find("#steps").text
    assert not find("#attempts").is_displayed()
    cli("plan", job, "-o", plan, expect=1)
    find = open_report(job, plan)
    assert find("#status").text == "no plan: goal infeasible"
    assert find("#attempts").text.count("out of reach") == 2
    red, _, blue = np.moveaxis(pixels(find("canvas")), 2, 0)
    assert (red > blue + 100).sum() > 200  # The block is orange.


@pytest.mark.parametrize(
    ("spoil", "phrase"),
    [
        (lambda steps: steps.pop(), "Is the plan for another job?"),
        (lambda steps: steps[3].pop("plan"), "steps[3]"),
        (
            lambda steps: steps[3]["plan"]["trajectory"]["points"][-1].update(time=-1e300),
            "steps[3]",
        ),
        (lambda steps: steps[0]["object"].update(grasp=9), "steps[0].object.grasp"),
    ],
)
def test_a_damaged_plan_is_refused(planned, tmp_path, spoil, phrase):
    plan, page = json.loads(planned[1].read_text()), tmp_path / "report.html"
    spoil(plan["steps"])
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    assert phrase in cli("report", planned[0], tmp_path / "plan.json", "-o", page, expect=2)
    assert not page.exists()


def test_a_jobs_record_is_drawn_with_a_line_between_its_steps(open_report, planned, tmp_path):
    start = json.loads(JOB.read_text())["start"]["position"]
    series = ("planned_position", "position", "planned_torque", "torque")
    names = ["time", "step", *(f"{name}_{joint}" for name in series for joint in range(1, 8))]
    rows = [[row / 1000, row // 500, *start, *start, *[5] * 14] for row in range(2000)]
    record = tmp_path / "run.csv"
    record.write_text("".join(",".join(map(str, row)) + "\n" for row in [names, *rows]))
    find = open_report(*planned, "--record", record)
    assert page_data(find)["run"]["breaks"] == [0.5, 1, 1.5]
    assert find("#run path.break").get_attribute("d").count("M") == 3
    record.write_text(record.read_text().replace("step", "other"))
    said = cli("report", *planned, "--record", record, "-o", tmp_path / "a.html", expect=2)
    assert "not the record of a job" in said
