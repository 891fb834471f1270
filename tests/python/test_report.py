import base64
import itertools
import json

import numpy as np
import pytest
from programs import EXAMPLES, cli
from report_pages import HOSTILE, changed_share, page_data, pixels
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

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
    frame = page_data(find)["motion"]["frames"][-1]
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


def edit_task(task, *obstacles, **fields):
    edited = json.loads(task.read_text()) | fields
    edited["scene"]["obstacles"] += obstacles
    task.write_text(json.dumps(edited))
    return task


def drawn(find, kind):
    """The page's shapes of one kind, and all its meshes."""
    shapes = page_data(find)["shapes"]
    return [geom for geom in shapes["geoms"] if geom["shape"] == kind], shapes["meshes"]


def unpack(text, dtype):
    return np.frombuffer(base64.b64decode(text), dtype).reshape(-1, 3)


def write_stl(path, triangles):
    records = np.zeros(len(triangles), [("normal", "<3f4"), ("corners", "<9f4"), ("extra", "<u2")])
    records["corners"] = np.reshape(triangles, (-1, 9))
    path.write_bytes(bytes(80) + len(records).to_bytes(4, "little") + records.tobytes())


def ring(segments):
    """A torus about the z axis, of radii 0.3 m and 0.05 m, with 2 * segments² faces."""
    around, across = np.meshgrid(*[np.arange(segments) * 2 * np.pi / segments] * 2, indexing="ij")
    radius = 0.3 + 0.05 * np.cos(across)
    grid = np.stack([radius * np.cos(around), radius * np.sin(around), 0.05 * np.sin(across)], -1)
    a, b, c, d = (np.roll(grid, step, (0, 1)) for step in itertools.product((0, -1), repeat=2))
    return np.stack([a, c, d, a, d, b], 2).reshape(-1, 3, 3)


def test_a_task_with_no_plan_is_drawn_with_its_joints_and_their_loads(open_report, tmp_path):
    task, _ = write_lever(tmp_path, goal=1.5)
    find = open_report(task)
    assert find("#status").text == "not planned yet"
    assert not find("#faults").is_displayed()
    load = abs(2 * 9.81 * (0.5 * np.cos(1.5) - 0.05 * np.sin(1.5))) / 2
    assert find("#joints tbody").text.endswith(f"1.500 {100 * load:.0f}%")
    before = pixels(find("canvas"))
    find = open_report(edit_task(task, goal={"position": [1.6]}))
    assert changed_share(before, pixels(find("canvas"))) > 0.002


def test_an_infeasible_task_is_drawn_with_the_reason_as_text(open_report, browser, tmp_path):
    find = open_report(write_lever(tmp_path, goal=-0.1)[0])
    assert find("#status").text == "cannot be planned"
    assert find("#faults").text.startswith("goal: ")
    assert HOSTILE in find("#faults").text
    assert browser.find_elements("tag name", "b") == []
    assert (pixels(find("canvas")).min(axis=2) > 150).mean() > 0.002  # The lever is white.


def test_a_goal_out_of_range_is_drawn_and_marked(open_report, tmp_path):
    task, _ = write_lever(tmp_path, goal=1.5)
    (tmp_path / "lever.xml").write_text(LEVER.replace("<joint", '<joint range="-45 45"'))
    find = open_report(task)
    assert "outside the range of hinge" in find("#faults").text
    assert find("#joints .passed").text == "1.500"


def test_a_place_that_cannot_be_reached_is_drawn_with_the_reason(open_report, tmp_path):
    goal = {"pose": {"link": "lever", "position": [0.5, 0, 0.4]}}
    find = open_report(edit_task(write_lever(tmp_path)[0], goal=goal))
    assert find("#faults").text.startswith("goal: ")


def pink_pixels(element):
    red, green, blue = np.moveaxis(pixels(element), 2, 0)
    return ((red > green + 60) & (blue > green + 40) & (red > blue)).sum()


def test_waypoints_and_straight_lines_are_drawn_and_constraints_listed(open_report, tmp_path):
    task, _ = write_lever(tmp_path, goal=1.5)
    scene = json.loads(task.read_text())["scene"]
    scene["frames"] = [{"name": HOSTILE + "tip", "link": "lever", "position": [1, 0, 0]}]
    tip = {"link": HOSTILE + "tip"}
    assert pink_pixels(open_report(edit_task(task, scene=scene))("canvas")) == 0
    find = open_report(
        edit_task(
            task,
            start={"position": [0], "retreat": tip | {"direction": [0, 0, 2], "distance": 0.2}},
            goal={"position": [1.5], "approach": tip | {"axis": [0, 0, 1], "distance": 0.3}},
            waypoints=[{"position": [0.5]}, {"pose": tip | {"position": [0.6, 0, 0.8]}}],
            constraints=[
                tip | {"axis": {"axis": [0, 1, 0], "direction": [0, 1, 0]}, "max_speed": 2}
            ],
        )
    )
    path = page_data(find)["path"]
    end, travel = np.array([np.cos(1.5), 0, np.sin(1.5)]), np.array([-np.sin(1.5), 0, np.cos(1.5)])
    lines = [[[1, 0, 0], [1, 0, 0.2]], [end - 0.3 * travel, end]]
    assert np.array(path["lines"]) == pytest.approx(np.array(lines), abs=1e-3)
    assert path["waypoints"][0]["poses"][10] == pytest.approx(np.cos(0.5 / 2), abs=1e-3)
    assert path["waypoints"][1]["point"] == [0.6, 0, 0.8]
    assert pink_pixels(find("canvas")) > 200  # More than its swatch in the key.
    assert f'"{HOSTILE}tip" keeps its axis [0, 1, 0] along [0, 1, 0].' in find("#rules").text
    assert "moves at up to 2 m/s" in find("#rules").text


def test_the_approach_to_a_place_that_cannot_be_reached_is_drawn(open_report, tmp_path):
    approach = {"link": "lever", "direction": [0, 0, -1], "distance": 0.1}
    goal = {"pose": {"link": "lever", "position": [0.5, 0, 0.4]}, "approach": approach}
    find = open_report(edit_task(write_lever(tmp_path)[0], goal=goal))
    assert page_data(find)["path"]["lines"] == [[[0.5, 0, 0.5], [0.5, 0, 0.4]]]


def test_the_ghost_stands_at_the_goal_that_the_plan_took(open_report, tmp_path):
    task, plan = write_lever(tmp_path, goal=1)
    edit_task(task, other_goals=[{"position": [0]}])
    plan.write_text(json.dumps(json.loads(plan.read_text()) | {"goal_index": 1}))
    data = page_data(open_report(task, plan))
    assert data["goal"] == data["start"]


def test_every_payload_is_drawn_even_one_that_is_only_a_mass(open_report, tmp_path):
    task, _ = write_lever(tmp_path)
    scene = json.loads(task.read_text())["scene"]
    load = {"link": "lever", "mass": 0.01, "position": [0.5, 0, 0.2]}
    scene["payloads"] = [load | {"name": "cup", "sphere": {"radius": 0.04}}, load | {"name": "tag"}]
    balls, _ = drawn(open_report(edit_task(task, scene=scene)), "sphere")
    assert sorted(ball["role"] for ball in balls) == ["payload", "payload", "support"]


def test_a_hollow_mesh_is_drawn_once_with_its_own_triangles(open_report, tmp_path):
    write_stl(tmp_path / "ring.stl", ring(12))
    hoop = {"name": "hoop", "mesh": {"path": "ring.stl"}, "position": [0, 0, -0.5]}
    geoms, meshes = drawn(open_report(edit_task(write_lever(tmp_path)[0], hoop)), "mesh")
    [mesh] = [meshes[geom["mesh"]] for geom in geoms if geom["role"] == "support"]
    triangles = unpack(mesh["vertices"], "<f4")[unpack(mesh["faces"], "<u4")]
    centres = [np.sort(faces.mean(axis=1), axis=0) for faces in (triangles, ring(12))]
    assert centres[0] == pytest.approx(centres[1], abs=1e-6)


def test_an_mjcfs_mesh_is_drawn_with_its_faces_and_not_as_its_hull(open_report, tmp_path):
    write_stl(tmp_path / "ring.stl", ring(12))
    task, _ = write_lever(tmp_path)
    (tmp_path / "lever.xml").write_text(
        LEVER.replace("<asset>", '<asset><mesh file="ring.stl"/>').replace(
            "<worldbody>", '<worldbody><geom type="mesh" mesh="ring" pos="0 1 0"/>'
        )
    )
    _, meshes = drawn(open_report(task), "mesh")
    assert 2 * 12**2 in [len(unpack(mesh["faces"], "<u4")) for mesh in meshes]


def test_a_huge_mesh_is_coarsened_and_the_page_says_so(open_report, tmp_path):
    write_stl(tmp_path / "ring.stl", ring(420))
    hoop = {"name": "hoop", "mesh": {"path": "ring.stl"}, "position": [0, 1, 0], "keep_off": True}
    find = open_report(edit_task(write_lever(tmp_path)[0], hoop))
    assert f"in place of {2 * 420**2}" in find("#notes").text
    assert (tmp_path / "report.html").stat().st_size < 9e6


def test_a_huge_cloud_is_thinned_but_keeps_a_lone_point_and_shows_no_cover(open_report, tmp_path):
    wall = np.random.default_rng(0).uniform([0, 0.5, 0], [1, 0.5, 1], (1_000_000, 3))
    wall[123_457] = lone = [0.5, -0.5, 0.25]
    np.save(tmp_path / "wall.npy", wall.astype("<f4"))
    task, plan = write_lever(tmp_path)
    edit_task(task, {"name": "wall", "points": {"path": "wall.npy"}})
    for files in ([task], [task, plan]):
        find = open_report(*files)
        assert 'of the 1000000 points of "wall"' in find("#notes").text
        assert (tmp_path / "report.html").stat().st_size < 4e6
        assert lone in unpack(drawn(find, "points")[0][0]["points"], "<f4").tolist()
        assert drawn(find, "box")[0] == []
        red, green, _ = np.moveaxis(pixels(find("canvas")), 2, 0)
        assert (green > red + 40).mean() > 0.02


def test_a_record_needs_a_plan(tmp_path):
    task, _ = write_lever(tmp_path)
    assert "plan" in cli("report", task, "--record", "run.csv", "-o", tmp_path / "a.html", expect=2)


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
        (lambda text: text.replace(",torque_7", ",step"), "is the record of a job"),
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
