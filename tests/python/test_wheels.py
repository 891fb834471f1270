"""Installs the Python package as its users do: from either wheel, and from a git URL."""

import re
import shutil
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
from pages import code_blocks
from programs import BUILD, ROOT, run

PIP_INSTALL = ("-m", "pip", "install", "--quiet", "--no-index", "--no-deps", "--no-compile")
# What manylinux lets a wheel take from the machine, as far as the programs need it.
SYSTEM_LIBRARIES = r"lib(c|m|dl|rt|pthread|resolv|gcc_s|stdc\+\+|z)\.so"


@pytest.fixture(scope="module")
def wheels(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheels")
    run(sys.executable, "-B", ROOT / "packaging/build_wheels.py", BUILD, folder)
    return folder


@pytest.fixture(scope="module")
def binary_wheel(wheels):
    (wheel,) = wheels.glob("insat-*-py3-none-manylinux_*.whl")
    return wheel


@pytest.fixture(scope="module")
def venv(binary_wheel, tmp_path_factory):
    """A new environment with the binary wheel. It borrows pip and the dependencies from ours."""
    folder = tmp_path_factory.mktemp("venv")
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    (site,) = folder.glob("lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run_bare(folder / "bin/python", *PIP_INSTALL, binary_wheel)
    return folder


def run_bare(*command, **options):
    """With no environment, so that neither PATH nor PYTHONPATH leads back to the build."""
    return run("env", "-i", *command, **options)


def test_the_page_on_python_runs_with_the_binary_wheel_alone(venv, tmp_path):
    run_bare(venv / "bin/python", "-c", "\n".join(code_blocks("python.md", "python")), cwd=tmp_path)
    commands = "\n".join(code_blocks("python.md", "sh"))
    run_bare(f"PATH={venv}/bin", "/bin/sh", "-ec", commands, cwd=tmp_path)
    assert {"flip.html", "report.html"} <= {path.name for path in tmp_path.iterdir()}
    assert "already exists" in run_bare(venv / "bin/insat-examples", cwd=tmp_path, expect=2)


def test_every_program_comes_along_and_loads_the_wheels_own_libraries(venv):
    built = [BUILD / "bin/insat", *BUILD.glob("bin/insat-*")]
    programs = [venv / "bin" / path.name for path in built]
    assert venv / "bin/insat-server" in programs
    for program in programs:
        for name, path in re.findall(r"(\S+) => (\S+)", run_bare("/usr/bin/ldd", program)):
            is_bundled = Path(path).resolve().is_relative_to(venv.resolve())
            assert is_bundled or re.match(SYSTEM_LIBRARIES, name), f"{program.name} loads {path}"


def test_each_bundled_library_has_its_licence(binary_wheel):
    with zipfile.ZipFile(binary_wheel) as archive:
        files = archive.namelist()
    licences = {name.partition(".dist-info/licenses/")[2] for name in files}
    assert {"mujoco/LICENSE", "libjs-three", "common-licenses/Apache-2.0"} <= licences
    # auditwheel puts a hash into each name.
    bundled = {re.sub(r"-[0-9a-f]{8}\.", ".", Path(name).name) for name in files if ".so" in name}
    from_debian = [name for name in bundled if "mujoco" not in name]
    owners = {
        Path(line).name: listing.stem.partition(":")[0]
        for listing in Path("/var/lib/dpkg/info").glob("lib*.list")
        for line in listing.read_text().splitlines()
        if ".so" in line
    }
    assert from_debian
    assert {owners[name] for name in from_debian} <= licences


def test_the_programs_are_found_after_an_install_into_a_plain_folder(binary_wheel, tmp_path):
    run_bare(sys.executable, *PIP_INSTALL, "--target", tmp_path, binary_wheel)
    script = "import insat; print(insat.check(insat.example('free-reach')).goal.feasible)"
    assert run_bare(sys.executable, "-c", script, cwd=tmp_path).strip() == "True"


def test_a_git_url_gives_what_the_pure_wheel_holds(wheels, tmp_path):
    repository, site = tmp_path / "repository", tmp_path / "site"
    for folder in ("clients/python", "examples", "proto"):
        shutil.copytree(ROOT / folder, repository / folder)
    shutil.copy(ROOT / ".gitignore", repository)
    git = ("git", "-C", repository, "-c", "user.name=Test", "-c", "user.email=test@example.invalid")
    for command in (["init"], ["add", "."], ["commit", "--message", "The package"]):
        run_bare(*git, *command)
    url = f"git+{repository.as_uri()}#subdirectory=clients/python"
    run(sys.executable, *PIP_INSTALL, "--no-build-isolation", "--target", site, url)

    (pure,) = wheels.glob("insat-*-py3-none-any.whl")
    with zipfile.ZipFile(pure) as archive:
        expected = {name for name in archive.namelist() if name.startswith("insat/")}
    installed = {str(path.relative_to(site)) for path in site.glob("insat/**/*") if path.is_file()}
    assert installed == expected
    script = "import insat; print(insat.load_task(insat.example('plank-flip')).scene.model.path)"
    assert "gen3.xml" in run_bare(sys.executable, "-B", "-c", script, cwd=site)
