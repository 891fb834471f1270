"""The built programs, as the tests run them."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
BUILD = Path(os.environ.get("INSAT_BUILD_DIR", ROOT / "build"))


def run(*command: object, expect: int = 0, cwd: Path | None = None) -> str:
    """Returns all that the command printed."""
    done = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == expect, done.stdout
    return done.stdout


def cli(*arguments: object, expect: int = 0) -> str:
    return run(BUILD / "bin/insat", *arguments, expect=expect)
