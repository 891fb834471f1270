import io
import json

import numpy as np
import pytest
from PIL import Image
from programs import EXAMPLES, cli
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

HOSTILE = "</script><b>x"
# A metre long and 2 kg, on a hinge that can bear a fifth of that.
LEVER = """<mujoco>
  <option integrator="implicitfast" cone="elliptic"/>
  <asset><mesh name="bar" vertex="0 -.05 0  0 .05 0  1 -.05 0  1 .05 0
                                  0 -.05 .1 0 .05 .1 1 -.05 .1 1 .05 .1"/></asset>
  <worldbody><body name="lever">
    <joint name="hinge" axis="0 -1 0" damping="1" actuatorfrcrange="-2 2"/>
    <geom type="mesh" mesh="bar" mass="2"/>
  </body></worldbody>
</mujoco>"""


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = "/usr/bin/chromium"
    for flag in (
        "--headless",
        "--no-sandbox",  # It cannot start as root otherwise.
        "--disable-dev-shm-usage",
        "--enable-unsafe-swiftshader",
        "--use-angle=swiftshader",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--window-size=1100,800",
    ):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService("/usr/bin/chromedriver")) as driver:
        yield driver


@pytest.fixture
def open_report(browser, tmp_path):
    """Opens a report. Afterwards, checks that it logged no error and fetched nothing."""
    page = tmp_path / "report.html"

    def open_page(task, plan, *flags):
        cli("report", task, plan, "-o", page, *flags)
        browser.get("about:blank")
        browser.get_log("performance")
        browser.get(page.as_uri())
        return lambda selector: browser.find_element("css selector", selector)

    yield open_page
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    urls = {
        event["params"]["request"]["url"]
        for event in events
        if event["method"] == "Network.requestWillBeSent"
    }
    assert urls - {"data:,"} == {page.as_uri()}


@pytest.fixture(scope="module")
def flip(tmp_path_factory):
    task, plan = EXAMPLES / "plank-flip.json", tmp_path_factory.mktemp("flip") / "plan.json"
    cli("plan", task, "-o", plan, "--time-limit", 250)
    return task, plan


def write_lever(folder, goal=0):
    """A lever that rests on a ball 0.8 m out, and a plan that holds it there with 1 N·m."""
    (folder / "lever.xml").write_text(LEVER)
    ball = {"name": HOSTILE, "sphere": {"radius": 0.1}, "position": [0.8, 0, -0.1]}
    task = {
        "scene": {"model": {"path": "lever.xml"}, "obstacles": [ball]},
        "start": {"position": [0]},
        "goal": {"position": [goal]},
    }
    still = {"position": [0], "velocity": [0], "torque": [1], "gain": [0, 0]}
    points = [{"time": time} | still for time in (0, 1)]
    plan = {"message": HOSTILE, "trajectory": {"joint_names": ["hinge"], "points": points}}
    (folder / "<b>task.json").write_text(json.dumps(task))
    (folder / "plan.json").write_text(json.dumps(plan))
    return folder / "<b>task.json", folder / "plan.json"


def pixels(element):
    return np.asarray(Image.open(io.BytesIO(element.screenshot_as_png)).convert("RGB"), dtype=int)


def changed_share(before, after):
    return (np.abs(before - after).max(axis=2) > 40).mean()


def test_scrubbing_moves_the_arm_and_the_cursor(open_report, flip):
    find = open_report(*flip)
    assert find("#status").text == "verified by replay"
    start, chart = pixels(find("canvas")), pixels(find("#torques .plot"))
    find("#scrub").send_keys(Keys.END)
    assert changed_share(start, pixels(find("canvas"))) > 0.005
    find("#scrub").send_keys(Keys.HOME)
    assert changed_share(start, pixels(find("canvas"))) == 0
    find("#torques .plot").click()
    assert changed_share(chart, pixels(find("#torques .plot"))) > 0
    middle = int(find("#scrub").get_attribute("max")) / 2
    assert int(find("#scrub").get_attribute("value")) == pytest.approx(middle, abs=2)


def test_it_plays_to_the_end_and_orbits(open_report, browser, tmp_path):
    find = open_report(*write_lever(tmp_path))
    find("#play").click()
    WebDriverWait(browser, 60).until(lambda _: find("#clock").text == "1.48 s")
    assert find("#play").text == "Play"
    before = pixels(find("canvas"))
    ActionChains(browser, duration=0).drag_and_drop_by_offset(find("canvas"), 90, 0).perform()
    assert changed_share(before, pixels(find("canvas"))) > 0.02


def test_forces_and_torques_are_those_of_the_levers_statics(open_report, tmp_path):
    find = open_report(*write_lever(tmp_path))
    find("#scrub").send_keys(Keys.END)
    weight_moment = 2 * 9.81 * 0.5
    force = (weight_moment - 1) / 0.8
    assert find(".force").text == f"{force:.1f} N"
    assert find("#torques output").text == "1.0 N·m"
    frame = json.loads(find("#data").get_attribute("textContent"))["motion"]["frames"][-1]
    assert frame["unsupported"] == pytest.approx([weight_moment], rel=0.01)
    assert frame["contacts"][0]["point"] == pytest.approx([0.8, 0, 0], abs=0.002)
    assert frame["contacts"][0]["force"][2] == pytest.approx(force, rel=0.01)


def test_names_appear_as_text(open_report, browser, tmp_path):
    find = open_report(*write_lever(tmp_path))
    assert f"lever on {HOSTILE}" in find("#contacts").text
    assert find("#message").text == HOSTILE
    assert find("#title").text == "<b>task"
    assert browser.find_elements("tag name", "b") == []


def test_a_plan_that_does_not_hold_is_not_called_verified(open_report, tmp_path):
    find = open_report(*write_lever(tmp_path, goal=1))
    assert find("#status").text == "does not hold in this task"
    assert "distance from the goal" in find("#faults").text


def test_a_goal_given_as_a_place_is_marked(open_report, tmp_path):
    task, plan = write_lever(tmp_path)
    goal = {"pose": {"link": "lever", "position": [0.5, 0, 0.4]}}
    task.write_text(json.dumps(json.loads(task.read_text()) | {"goal": goal}))
    red, green, blue = np.moveaxis(pixels(open_report(task, plan)("canvas")), 2, 0)
    is_violet = (red > green + 12) & (blue > red + 25)
    assert is_violet.sum() > 200  # More than its swatch in the key.


def test_a_failure_shows_its_reason(open_report, tmp_path):
    task, plan = write_lever(tmp_path, goal=-0.1)
    cli("plan", task, "-o", plan, expect=1)
    find = open_report(task, plan)
    assert find("#status").text == "no plan: goal infeasible"
    assert find("#message").text == json.loads(plan.read_text())["message"]
    assert HOSTILE in find("#message").text


def test_a_failed_search_opens_on_its_nearest_approach(open_report, tmp_path):
    task, plan = write_lever(tmp_path, goal=1.5)
    chain = [{"position": [0], "origin": "NODE_ORIGIN_START"}, {"position": [0.7]}]
    plan.write_text(json.dumps({"status": "PLAN_STATUS_TIMED_OUT", "chain": chain}))
    find = open_report(task, plan)
    assert find("#clock").text == "node 2 of 2"
    nearest = pixels(find("canvas"))
    find("#scrub").send_keys(Keys.HOME)
    assert changed_share(nearest, pixels(find("canvas"))) > 0.005


def test_the_wrong_files_are_refused(flip, tmp_path):
    task, plan = write_lever(tmp_path)
    page = tmp_path / "report.html"
    assert "joint_names" in cli("report", task, flip[1], "-o", page, expect=2)
    assert "overwrite" in cli("report", task, plan, "-o", plan, expect=2)
    plan.write_text("{}")
    assert "not a plan file" in cli("report", task, plan, "-o", page, expect=2)
    assert not page.exists()


def record_text(plan, overload=0.0):
    """A run of two seconds that rests at the plan's start, with joint 2 bearing `overload` more."""
    start = json.loads(plan.read_text())["trajectory"]["points"][0]["position"]
    columns = {
        "planned_position": start,
        "position": [angle + 0.004 for angle in start],
        "planned_torque": [5.0] * 7,
        "torque": [5.0, 5.0 + overload, *[5.0] * 5],
    }
    names = ["time", *(f"{name}_{joint}" for name in columns for joint in range(1, 8))]
    values = [value for column in columns.values() for value in column]
    rows = [[row / 1000, *values] for row in range(-300, 1700)]
    return "".join(",".join(map(str, row)) + "\n" for row in [names, *rows])


def test_a_record_is_drawn_over_the_plan_even_if_it_was_cut_short(open_report, flip, tmp_path):
    task, plan = flip
    assert not open_report(task, plan)("#run").is_displayed()
    record = tmp_path / "run.csv"
    record.write_bytes(record_text(plan, overload=40).replace("\n", "\r\n").encode()[:-50])
    run = open_report(task, plan, "--record", record)("#run")
    assert len(run.find_elements("css selector", "path.measured")) == 3 * 7
    assert len(run.find_elements("css selector", "path.planned")) == 2 * 7
    [passed] = run.find_elements("css selector", ".passed")
    assert passed.text == "peak 45.0 of 39 N·m"
    assert run.text.count("off by up to 0.0040 rad") == 7


@pytest.mark.parametrize(
    ("spoil", "phrase"),
    [
        (lambda text: "", 'has no column "time"'),
        (lambda text: text[: text.index("\n")], "has no rows"),
        (lambda text: text.replace(",torque_7", ",other"), 'has no column "torque_7"'),
        (lambda text: text.replace("\n0.5,", "\nnan,"), "line 802: time is not a reading"),
        (lambda text: text.replace("\n0.5,", "\n0.5,1,"), "line 802 has 30 values"),
        (lambda text: text.replace("\n0.5,", "\n9,"), "its times must rise"),
        (lambda text: text.replace("\n-0.3,", "\n-0.3,1"), "a record of another plan"),
    ],
)
def test_a_bad_record_is_refused_with_what_is_wrong(flip, tmp_path, spoil, phrase):
    task, plan = flip
    record, page = tmp_path / "run.csv", tmp_path / "report.html"
    record.write_text(spoil(record_text(plan)))
    assert phrase in cli("report", task, plan, "--record", record, "-o", page, expect=2)
    assert not page.exists()
