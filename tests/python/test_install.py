"""Uses what `cmake --install` and `make package` produce, away from the build."""

import pytest
from pages import code_blocks
from programs import BUILD, ROOT, Server, run

RELEASE = ROOT / "tests/data/release-1"


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """An installation that has been moved since it was made."""
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


def build_against(prefix, source, binary):
    run("cmake", "-S", source, "-B", binary, "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", binary)


def test_the_project_in_the_docs_links_the_core_and_plans(prefix, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(code_blocks("install.md", "cmake")[0])
    (tmp_path / "main.cc").write_text(code_blocks("install.md", "cpp")[0])
    build_against(prefix, tmp_path, tmp_path / "build")
    assert "Found and verified a plan" in run(tmp_path / "build/swing")


def test_the_cpp_cell_controller_links_the_client_and_goes_there_and_back(prefix, tmp_path):
    examples = prefix / "share/insat/examples"
    build_against(prefix, examples / "cell", tmp_path)
    with Server(folder=prefix / "bin") as server:
        printed = run(tmp_path / "controller", examples / "free-reach.json", server.address)
    assert printed.count("arrived") == 2


def test_the_first_release_s_examples_still_build_and_run(prefix, tmp_path):
    build_against(prefix, RELEASE / "swing", tmp_path / "swing")
    assert "Found and verified a plan" in run(tmp_path / "swing/swing")
    build_against(prefix, RELEASE / "cell", tmp_path / "cell")
    with Server(folder=prefix / "bin") as server:
        task = prefix / "share/insat/examples/free-reach.json"
        assert run(tmp_path / "cell/controller", task, server.address).count("arrived") == 2


def test_every_path_and_name_of_the_first_release_still_compiles(prefix, tmp_path):
    lines = [line.split() for line in (RELEASE / "headers.txt").read_text().splitlines()]
    source = "".join(
        f'#include "{header}"\n' + "".join(f"using insat::{name};\n" for name in names)
        for header, *names in lines
        if header != "#"
    )
    (tmp_path / "main.cc").write_text(source + "int main() {}\n")
    project = (RELEASE / "swing/CMakeLists.txt").read_text()
    (tmp_path / "CMakeLists.txt").write_text(project.replace("insat::core", "insat::search"))
    build_against(prefix, tmp_path, tmp_path / "build")


def test_the_deb_is_whole_and_plans(tmp_path):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    (deb,) = tmp_path.glob("insat_*.deb")
    assert "libompl" in run("dpkg-deb", "--field", deb, "Depends")
    run("dpkg-deb", "--extract", deb, tmp_path / "root")
    usr = tmp_path / "root/usr"
    for path in (
        "lib/systemd/system/insat-server.service",
        "share/insat/proto/insat/v1/planner_service.proto",
        "share/doc/insat/licenses/mujoco/LICENSE",
        "share/doc/insat/licenses/libjs-three",
        "share/doc/insat/licenses/libgrpc++-dev",
    ):
        assert (usr / path).is_file()
    assert f"libmujoco.so.4.1.0 => {usr}/" in run("ldd", usr / "bin/insat-server")
    task, plan = usr / "share/insat/examples/free-reach.json", tmp_path / "plan.json"
    with Server(folder=usr / "bin") as server:
        run(usr / "bin/insat", "plan", task, "-o", plan, "--server", server.address)
