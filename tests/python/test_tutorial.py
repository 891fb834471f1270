"""Follows docs/tutorial.md as it is written, with a URDF of ours in place of the maker's."""

import csv
import json
import math
import os
import re
import shlex
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest
from pages import code_blocks
from programs import BUILD, ROOT

PAGE = "tutorial.md"
ADDRESS = "127.0.0.1:10000"
CLONE, INIT, FIRST_PLAN, LOOK, PLAN, COPY, PLAN_JOB, START_ARM, PLAY, DRAW = code_blocks(PAGE, "sh")
TASK, STEPS = code_blocks(PAGE, "json")
CRATE = 3  # Its place in the obstacles, by which the simulated arm's log names it.


def shell(folder: Path, script: str, expect: int = 0) -> str:
    """Answers yes if it is asked, and returns all that the script printed."""
    done = subprocess.run(
        ["bash", "-ec", script],
        cwd=folder,
        env=os.environ | {"PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}"},
        input="yes\n",
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == expect, done.stdout
    return done.stdout


@contextmanager
def simulated_arm(folder: Path, *flags: str) -> Iterator[str]:
    """Yields its address, which is on a free port."""
    program, *arguments = shlex.split(START_ARM.replace(ADDRESS, "127.0.0.1:0"))
    command = [str(BUILD / "bin" / program), *arguments, *flags]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as arm:
        try:
            assert arm.stdout
            yield arm.stdout.readline().split()[-1]
        finally:
            arm.terminate()


def wording(line: str) -> str:
    """Figures differ from one model or machine to the next, and the words must not."""
    return " ".join(re.sub(r"-?\b\d+(\.\d+)?", "#", line).split())


@pytest.fixture(scope="module")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return tmp_path_factory.mktemp("tutorial")


@pytest.fixture(scope="module")
def printed(folder: Path) -> dict[str, str]:
    """Takes every step but the clone, and gives what each block of commands printed."""
    urdf = folder / INIT.split()[-1]
    assert f"/{urdf.relative_to(folder).parts[0]}.git" in CLONE
    urdf.parent.mkdir(parents=True)
    urdf.write_bytes((ROOT / "tests/data/gen3.urdf").read_bytes())

    output = {block: shell(folder, block) for block in (INIT, FIRST_PLAN)}
    (folder / "task.json").write_text(TASK)
    output |= {block: shell(folder, block) for block in (LOOK, PLAN, COPY)}
    job = folder / "job.json"
    job.write_text(re.sub(r'^ *//.*\n *"goal".*\n', STEPS, job.read_text(), flags=re.M))
    output[PLAN_JOB] = shell(folder, PLAN_JOB)
    with simulated_arm(folder, "--log", "truth.csv") as address:
        output[PLAY] = shell(folder, PLAY.replace(ADDRESS, address))
    output[DRAW] = shell(folder, DRAW)
    return output


def test_the_commands_print_what_the_page_shows(printed):
    blocks = (INIT, LOOK, PLAN, PLAN_JOB, PLAY)
    for block, shown in zip(blocks, code_blocks(PAGE, "text"), strict=True):
        expected = {wording(line) for line in shown.splitlines()} - {"", "..."}
        assert expected - {wording(line) for line in printed[block].splitlines()} == set()


def test_rotor_inertia_cures_the_warning_of_the_first_plan(printed):
    assert "joint_7 strays from its path" in printed[FIRST_PLAN]
    assert "Note:" not in printed[PLAN]


def test_the_crate_is_too_heavy_to_lift_and_is_slid(printed):
    heaviest = re.findall(r"([\d.]+) kg without", printed[LOOK])[-1]
    assert float(heaviest) < 3
    unsupported = re.findall(r"unsupported, (\d+)% of joint_2", printed[PLAN_JOB])[0]
    assert int(unsupported) > 100


@pytest.mark.usefixtures("printed")
def test_the_simulated_arm_leaves_the_crate_at_its_goal(folder):
    with (folder / "truth.csv").open() as log:
        *_, last = csv.DictReader(log)
    steps = json.loads("{" + re.sub(r"//.*", "", STEPS) + "}")["steps"]
    place = [float(last[f"{axis}_{CRATE}"]) for axis in "xyz"]
    assert math.dist(place, steps[1]["move"]["goal"]["pose"]["position"]) < 0.02
    assert float(last["held"]) == -1
    assert {page.name for page in folder.glob("*.html")} == {
        "scene.html",
        "report.html",
        "run.html",
    }


@pytest.mark.usefixtures("printed")
def test_the_gateway_stops_if_the_crate_is_missing(folder):
    with simulated_arm(folder, "--missing", "crate") as address:
        assert "closed on nothing" in shell(folder, PLAY.replace(ADDRESS, address), expect=4)
