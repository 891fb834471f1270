"""Adds what the wheel takes from the rest of the repository: the messages and the examples."""

import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class AddSharedFiles(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        # A source distribution has its own copies.
        repository = root if (root / "proto").is_dir() else root.parents[1]
        build_data["force_include"][str(repository / "examples")] = "insat/example_files"
        protos = repository / "proto"
        outputs = [f"--{kind}_out={root / 'src'}" for kind in ("python", "pyi")]
        inputs = sorted(protos.glob("insat/v1/*.proto"))
        subprocess.run(
            [sys.executable, "-m", "protoc", f"--proto_path={protos}", *outputs, *inputs],
            check=True,
        )
