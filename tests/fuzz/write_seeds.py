"""Writes one small, sound file of each kind that a request may carry, for the fuzzer to mutate.

Usage: write_seeds.py FOLDER
"""

import struct
import sys
from pathlib import Path

STORED_STEP = """"plan": {"trajectory": {"points": [{"position": [0]}]}},
  "object": {"name": "a", "grasp": 1, "position": [0, 0, 0], "orientation": [1, 0, 0, 0],
    "center_of_mass": [0, 0, 0], "final_position": [1, 0, 0], "final_orientation": [0, 1, 0, 0]}"""

TEXTS = {
    "stored-job.json": """{"job": {"start": {"position": [0]},
  "scene": {"obstacles": [{"name": "a", "sphere": {"radius": 1}, "mass": 1}]},
  "gripper": {"link": "c", "open": [{"name": "f", "position": 1}], "closed": [{"name": "f"}]},
  "steps": [{"grasp": {"object": "a", "approach": {"axis": [0, 0, 1], "distance": 1},
      "poses": [{"roll_pitch_yaw": [1, 2, 3]}, {"axis": {"direction": [1, 0, 0]}, "closure": 1}]}},
    {"move": {"goal": {"position": [1]}}}, {"release": {"max_drop": 0}}]},
 "steps": ["""
    + ", ".join(
        f'{{"kind": "STEP_KIND_{kind}", {STORED_STEP}}}' for kind in ("GRASP", "MOVE", "RELEASE")
    )
    + "]}",
    "task.json": """// A task.
{"scene": {"model": {"path": "m", "srdf": "m", "joint_limits": "m"}, /* Its cell. */
  "obstacles": [{"name": "a", "points": {"path": "a.ply", "data": "cGx5Cg==", "radius": 0.01}},
    {"name": "b", "model": {"path": "b.scene", "files": {"b.scene": "YQouCg=="}}},],
  "payloads": [{"name": "p", "link": "c", "mass": 1, "parts": [{"sphere": {"radius": 1}}]}]},
 "start": {"state": "home"}, "goal": {"joints": {"j": 1}},}""",
    "furniture.urdf": """<robot name="r"><mujoco><option gravity="0 0 1"/></mujoco>
<link name="a"><visual/></link>
<link name="b"><collision><origin xyz="1 2 3" rpy="0 1 0"/>
  <geometry><mesh filename="mesh.stl" scale="1 1 2"/></geometry></collision>
  <collision><geometry><box size="1 1 1"/></geometry></collision></link>
<link name="c"><collision><geometry><cylinder radius="1" length="2"/></geometry></collision></link>
<joint name="j" type="revolute"><parent link="a"/><child link="b"/><axis xyz="0 0 1"/>
  <limit lower="1" upper="2" effort="3" velocity="4"/><safety_controller soft_upper_limit="1"/>
</joint>
<joint name="k" type="prismatic"><parent link="b"/><child link="c"/><origin xyz="1e300 0 0"/>
  <mimic joint="j" multiplier="1e300" offset="1"/></joint></robot>""",
    "keyframes.xml": """<mujoco><default><joint type="slide"/></default><worldbody>
<body name="a" pos="0 0 1"><frame><joint name="j" range="0 1"/></frame>
  <body><joint type="ball"/></body></body><body><freejoint/></body></worldbody>
<keyframe><key name="home" qpos="1 1 0 0 0"/></keyframe></mujoco>""",
    "robot.srdf": """<robot><disable_default_collisions link="a"/>
<enable_collisions link1="a" link2="b"/><disable_collisions link1="b" link2="d"/>
<group_state name="s" group="g"><joint name="j" value="1"/><joint name="f" value="1 2"/>
</group_state><group_state name="s" group="h"><joint name="j" value="2"/></group_state></robot>""",
    "joint_limits.yaml": """scaling: 0.1
base: &a {has_velocity_limits: true, max_velocity: 1, max_deceleration: -2}
/**:
  joint_limits:
    j: {<<: [*a], has_position_limits: true, min_position: -1, max_position: !degrees 90}
    k: {<<: *a, has_jerk_limits: false, max_effort: 3}
""",
    "old.scene": "cell\n* a\n2\ncone\n1 2\n0 0 0\n0 0 0 1\n0 0 0 0\n"
    "mesh\n3 1\n0 0 0\n1 0 0\n0 1 0\n0 1 2\n0 0 0\n0 0 0 1\n0 0 0 0\n.\n",
    "new.scene": "cell\n* a\n1 2 3\n0 0 1 0\n2\nbox\n1 2 3\n0 0 0\n0 0 0 1\n0 0 0 0\n"
    "plane\n0 0 1 -1\n0 0 0\n0 0 0 1\n0 0 0 0\n1\ntip\n0 0 0\n0 0 0 1\n.\n",
}


def ply(encoding: str, lists: str, body: bytes) -> bytes:
    header = (
        f"ply\nformat {encoding} 1.0\ncomment a\nelement vertex 1\nproperty float x\n"
        f"property double y\nproperty short z\n{lists}element face 1\n"
        "property list uchar int vertex_indices\nend_header\n"
    )
    return header.encode() + body


def pcd(encoding: str, body: bytes) -> bytes:
    header = (
        "# a\nVERSION 0.7\nFIELDS x y z a\nSIZE 4 4 8 1\nTYPE F I F U\nCOUNT 1 1 1 2\n"
        f"WIDTH 1\nHEIGHT 1\nPOINTS 1\nDATA {encoding}\n"
    )
    return header.encode() + body


def npy(description: str, is_fortran: bool, shape: str) -> bytes:
    header = f"{{'descr': {description}, 'fortran_order': {is_fortran}, 'shape': {shape}, }}\n"
    return b"\x93NUMPY\1\0" + struct.pack("<H", len(header)) + header.encode() + bytes(range(24))


def octomap(title: str, tree_type: str, body: bytes) -> bytes:
    """Its tree is one chain of 15 nodes, which ends in a leaf of 64 voxels."""
    return f"# Octomap OcTree {title}\nid {tree_type}\nsize 15\nres 0.1\ndata\n".encode() + body


def binaries() -> dict[str, bytes]:
    row = struct.pack("<fidBB", 1, 2, 3, 4, 5)
    packed = bytes([len(row) - 1]) + row  # LZF's run of literal bytes.
    node = struct.pack("<f3B", 1, 2, 3, 4)
    return {
        "text.ply": ply("ascii", "", b"1 nan 3\n1 0\n"),
        "little.ply": ply("binary_little_endian", "", struct.pack("<fdhBi", 1, 2, 3, 1, 0)),
        "big.ply": ply(
            "binary_big_endian",
            "property list char char a\n",
            struct.pack(">fdhbbBi", 1, 2, 3, 1, 0, 1, 0),
        ),
        "text.pcd": pcd("ascii", b"1 2 3 4 5\n"),
        "binary.pcd": pcd("binary", row),
        "packed.pcd": pcd("binary_compressed", struct.pack("<II", len(packed), len(row)) + packed),
        "rows.npy": npy("'<f4'", False, "(1, 2, 3)"),
        "columns.npy": npy("'>i2'", True, "(2, 6)"),
        "records.npy": npy(
            "[('x', '<f4'), ('y', '<f8'), ('z', '<u4'), ('a', '|V4', (2,))]", False, "(1,)"
        ),
        "binary.stl": bytes(80) + struct.pack("<I12fH", 1, *range(12), 0),
        "compact.bt": octomap("binary file", "OcTree", b"\3\0" * 13 + b"\2\0"),
        "full.ot": octomap("file", "ColorOcTree", (node + b"\1") * 14 + node + b"\0"),
    }


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in (binaries() | {name: text.encode() for name, text in TEXTS.items()}).items():
        (folder / name).write_bytes(data)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
