"""Finds INSAT's programs."""

import importlib.metadata
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from insat.errors import ProgramError


def find_program(name: str) -> Path:
    """The program that came with this package, or else the one on PATH. Raises ProgramError."""
    for path in _installed_places(name):
        if path.is_file():
            return path
    if on_path := shutil.which(name):
        return Path(on_path).absolute()
    raise ProgramError(
        f"{name} is not on PATH, and did not come with this copy of the insat package. Replace it "
        "with the binary wheel (insat-*-manylinux*.whl), or put the programs on PATH. To "
        'plan on a server instead, use insat.Client("HOST:PORT")'
    )


def _installed_places(name: str) -> Iterator[Path]:
    """PATH will not do for these: a notebook's kernel or a service often runs with another."""
    site = Path(__file__).absolute().parents[1]
    for distribution in importlib.metadata.distributions(name="insat", path=[str(site)]):
        # Not `files`, which from Python 3.12 leaves out those that have moved.
        for line in (distribution.read_text("RECORD") or "").splitlines():
            recorded = line.partition(",")[0]
            if recorded.endswith(f"bin/{name}"):
                yield site / "bin" / name  # Where pip install --target moves it after recording it.
                yield Path(os.path.realpath(site / recorded))
