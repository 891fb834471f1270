"""Builds the pure wheel, and from it the binary wheel that also carries the programs.

The programs are installed as they are into the environment's `bin`, with no launcher in front of
them, and find their libraries in `../libexec/insat` through their RPATH. A wheel's `data` folder is
the only place whose layout survives installation, so both lie there.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from pathlib import Path

from wheel.wheelfile import WheelFile

PACKAGING = Path(__file__).resolve().parent
# Not lib/insat, as in the Debian package, because `pip install --target` drops all of `lib`.
LIBRARIES = "libexec/insat"


def run(*command: str | Path, **environment: str) -> None:
    """Shows what the command printed only if it fails."""
    # auditwheel looks for patchelf on PATH.
    path = f"{sysconfig.get_path('scripts')}:{os.environ['PATH']}"
    done = subprocess.run(
        command, env=os.environ | {"PATH": path} | environment, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}failed: {' '.join(map(str, command))}")


def only(folder: Path, pattern: str) -> Path:
    (path,) = folder.glob(pattern)
    return path


def build_pure_wheel(folder: Path) -> Path:
    """Builds it by way of a source distribution, so that no stray file of the checkout gets in."""
    source = PACKAGING.parent / "clients/python"
    run(sys.executable, "-B", "-m", "build", "--no-isolation", "--outdir", folder, source)
    return only(folder, "*.whl")


def unpack(wheel: Path, folder: Path) -> Path:
    run(sys.executable, "-m", "wheel", "unpack", "--dest", folder, wheel)
    return only(folder, "*")


def add_programs(pure: Path, installed: Path, folder: Path) -> Path:
    """Returns a wheel whose programs still need this machine's libraries."""
    tree = unpack(pure, folder)
    data = tree / f"{tree.name}.data/data"
    shutil.copytree(installed / "bin", data / "bin")
    (data / LIBRARIES).mkdir(parents=True)
    shutil.copy(PACKAGING / "bundled-libraries.txt", data / LIBRARIES / "README.txt")
    tag = "py3-none-" + sysconfig.get_platform().replace("-", "_")
    description = only(tree, "*.dist-info/WHEEL")
    text = description.read_text().replace("py3-none-any", tag)
    description.write_text(text.replace("Root-Is-Purelib: true", "Root-Is-Purelib: false"))
    wheel = folder / f"{tree.name}-{tag}.whl"
    with WheelFile(wheel, "w", compression=zipfile.ZIP_STORED) as archive:
        archive.write_files(tree)
    return wheel


def bundle_libraries(wheel: Path, installed: Path, folder: Path) -> Path:
    """auditwheel also gives the wheel the oldest manylinux tag that its symbols allow."""
    version = wheel.name.split("-")[1]
    # auditwheel puts the package's name in front of this.
    destination = f"--lib-sdir=-{version}.data/data/{LIBRARIES}"
    run(
        *(sys.executable, "-m", "auditwheel", "repair", destination, "-z0", "-w", folder, wheel),
        AUDITWHEEL_LD_LIBRARY_PATH=str(installed / "lib/insat"),
    )
    return only(folder, "*.whl")


def add_licences(tree: Path, installed: Path) -> None:
    """Adds those that CMake installs, and that of each Debian package that auditwheel drew on."""
    metadata = only(tree, "*.dist-info")
    licences = metadata / "licenses"
    shutil.copytree(installed / "share/doc/insat/licenses", licences)
    for component in json.loads((metadata / "sboms/auditwheel.cdx.json").read_text())["components"]:
        if component["purl"].startswith("pkg:deb/"):
            name = component["name"]
            shutil.copy(f"/usr/share/doc/{name}/copyright", licences / name)
    # Debian's files refer to the long licences and do not quote them.
    notices = "".join(path.read_text() for path in licences.iterdir() if path.is_file())
    (licences / "common-licenses").mkdir()
    for text in Path("/usr/share/common-licenses").iterdir():
        if re.search(rf"common-licenses/{re.escape(text.name)}\b", notices):
            shutil.copy(text, licences / "common-licenses")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="CMake's build folder, with the programs built")
    parser.add_argument("output", type=Path, help="The folder for the two wheels")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        installed = work / "installed"
        install = ("cmake", "--install", arguments.build, "--component=runtime", "--strip")
        run(*install, "--prefix", installed)
        pure = build_pure_wheel(work / "pure")
        unbundled = add_programs(pure, installed, work / "unbundled")
        tree = unpack(bundle_libraries(unbundled, installed, work / "bundled"), work / "final")
        add_licences(tree, installed)

        arguments.output.mkdir(parents=True, exist_ok=True)
        for earlier in arguments.output.glob("insat-*.whl"):
            earlier.unlink()
        shutil.copy(pure, arguments.output)
        run(sys.executable, "-m", "wheel", "pack", "--dest-dir", arguments.output, tree)
    for wheel in sorted(arguments.output.glob("insat-*.whl")):
        print(f"{wheel}: {wheel.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
