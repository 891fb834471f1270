"""Generates the package's messages from the .proto files as the wheel is built."""

import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class GenerateMessages(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        # A source distribution has its own copy.
        protos = root / "proto" if (root / "proto").is_dir() else root.parents[1] / "proto"
        outputs = [f"--{kind}_out={root / 'src'}" for kind in ("python", "pyi")]
        inputs = sorted(protos.glob("insat/v1/*.proto"))
        subprocess.run(
            [sys.executable, "-m", "protoc", f"--proto_path={protos}", *outputs, *inputs],
            check=True,
        )
