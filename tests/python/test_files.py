import json
from pathlib import Path

import insat
import numpy as np
import pytest
from google.protobuf import json_format
from programs import Server, cli

# Saved by the first release. Never edit them: a later format gets a folder of its own.
FORMAT_1 = Path(__file__).parents[1] / "data/format-1"
TETRAHEDRON = "v 0 0 0\nv .1 0 0\nv 0 .1 0\nv 0 0 .1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
URDF = """
<?xml version="1.0"?>
<!-- As makers publish them -- not quite XML. -->
<robot name="arm"><link name="base"/>
  <link name="arm">
    <visual><geometry><mesh filename="package://maker/show.dae"/></geometry></visual>
    <collision><geometry><mesh filename="package://maker/meshes/a.obj"/></geometry></collision>
    <collision><geometry><mesh filename="..\\meshes\\b.obj"/></geometry></collision>
    <collision><geometry><mesh filename="package://tools/c.obj"/></geometry></collision>
  </link>
  <joint name="j" type="continuous"><parent link="base"/><child link="arm"/>
    <limit effort="50" velocity="1"/></joint>
  <gazebo><sensor:camera/></gazebo>
</robot>"""
MJCF = {
    "arm.xml": """<mujoco><include file="parts/assets.xml"/>
      <asset><mesh file="a.obj"/><texture name="t" file="unused.png"/>
        <model name="tool" file="tool/tool.xml"/></asset>
      <worldbody><body name="arm"><joint name="j" actuatorfrcrange="-50 50"/>
        <geom type="mesh" mesh="a"/><geom type="mesh" mesh="b"/>
        <attach model="tool" body="tip" prefix="tool_"/></body></worldbody></mujoco>""",
    "parts/assets.xml": """<mujoco><compiler meshdir="meshes"/>
      <asset><mesh file="b.obj"/></asset></mujoco>""",
    "tool/tool.xml": """<mujoco><compiler strippath="true"/>
      <asset><mesh file="/elsewhere/c.obj"/></asset>
      <worldbody><body name="tip"><geom type="mesh" mesh="c"/></body></worldbody></mujoco>""",
    "meshes/a.obj": TETRAHEDRON,
    "parts/b.obj": TETRAHEDRON,
    "tool/c.obj": TETRAHEDRON,
}


def write_task(folder, model, files):
    task = {
        "scene": {"model": {"path": model}},
        "start": {"position": [0]},
        "goal": {"position": [0.3]},
    }
    for name, text in (files | {"task.json": json.dumps(task)}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder / "task.json"


def assert_plans_as_the_command_line_does(request, task):
    cli("plan", task, "-o", task.with_name("plan.json"))
    with Server() as server, insat.Client(server.address) as client:
        plan = client.plan(request)
    assert plan.result.trajectory == insat.load_plan(task.with_name("plan.json")).result.trajectory


def test_an_mjcf_brings_its_includes_meshes_and_attached_models(tmp_path):
    task = write_task(tmp_path, "arm.xml", MJCF | {"unused.png": "", "notes.txt": ""})
    request = insat.load_task(task)
    assert set(request.scene.model.files) == set(MJCF)
    assert_plans_as_the_command_line_does(request, task)


def test_a_urdf_brings_its_collision_meshes_from_their_packages(tmp_path, monkeypatch):
    meshes = ("renamed/meshes/a.obj", "renamed/meshes/b.obj", "ros/share/tools/c.obj")
    files = dict.fromkeys(meshes, TETRAHEDRON) | {"renamed/urdf/arm.urdf": URDF}
    task = write_task(tmp_path, "renamed/urdf/arm.urdf", files)
    with pytest.raises(insat.FileError, match="package://tools/c.obj"):
        insat.load_task(task)
    request = insat.load_task(task, package_paths=[tmp_path / "ros/share"])
    keys = {"arm.urdf", "package://maker/meshes/a.obj", "../meshes/b.obj", "package://tools/c.obj"}
    assert set(request.scene.model.files) == keys
    assert insat.load_task(task, package_paths=str(tmp_path / "ros/share")) == request
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "ros"))
    assert insat.load_task(task) == request
    assert_plans_as_the_command_line_does(request, task)


@pytest.mark.parametrize(
    ("model", "complaint"),
    [
        ("<mujoco><!--\n-->\n<a></mujoco>", "not XML.*line 3"),
        ('<mujoco><include file="gone.xml"/></mujoco>', '"gone.xml" is missing'),
        ("<robot><xacro:arm/></robot>", "xacro"),
    ],
)
def test_a_broken_model_is_explained(tmp_path, model, complaint):
    with pytest.raises(insat.FileError, match=complaint):
        insat.load_task(write_task(tmp_path, "arm.xml", {"arm.xml": model}))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("{", "line 1"),
        ("{}", "scene.model.path"),
        ("[1]", "task.json"),
        ('{"gaol": {}}', "gaol"),
        ('{"goal": {}, "goal": {}}', "duplicate"),
        ('{"format_version": 2}', "newer client"),
        ('{"scene": {"model": {"path": "gone.xml"}}}', "gone.xml: No such file"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_broken_task_is_explained(tmp_path, text, complaint, encoding):
    (tmp_path / "task.json").write_text(text, encoding=encoding)
    with pytest.raises(insat.FileError, match=complaint):
        insat.load_task(tmp_path / "task.json")


def test_files_saved_in_format_1_open_whole_and_the_plan_still_holds():
    task, plan = FORMAT_1 / "task.json", FORMAT_1 / "plan.json"
    for path, message in ((task, insat.load_task(task)), (plan, insat.load_plan(plan).result)):
        assert message == json_format.Parse(path.read_text(), type(message)())
    assert "holds" in cli("verify", task, plan)


def load_points(folder, points):
    trajectory = {"joint_names": ["j"], "points": points}
    text = json.dumps({"status": "PLAN_STATUS_SOLVED", "trajectory": trajectory})
    (folder / "plan.json").write_text(text)
    return insat.load_plan(folder / "plan.json")


def point(t):
    return {"time": t, "position": [t], "velocity": [2 * t], "torque": [3 * t], "gain": [-t, -1]}


def test_the_control_law_interpolates_and_holds_the_ends(tmp_path):
    plan = load_points(tmp_path, [point(0), point(0.1), point(1)])
    for time, q, v in np.random.default_rng(0).uniform(-0.5, 1.5, (100, 3)):
        t = np.clip(time, 0, 1)
        expected = 3 * t - t * (q - t) - (v - 2 * t)
        assert plan.at(time).control([q], [v]) == pytest.approx([expected])
    with pytest.raises(ValueError, match="one value for each joint"):
        plan.at(0).control(0.5, [0])


@pytest.mark.parametrize(
    "points",
    [[], [point(1)], [point(0)] * 2, [point(0) | {"gain": [1]}], [point(0) | {"torque": ["NaN"]}]],
)
def test_a_malformed_plan_is_refused(tmp_path, points):
    with pytest.raises(insat.FileError, match="trajectory.points"):
        load_points(tmp_path, points)
