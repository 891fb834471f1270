"""The built programs, as the tests run them."""

import json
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


class Server:
    """An insat-server on loopback, for the length of a `with` block."""

    def __init__(
        self, *flags: object, listen: str = "127.0.0.1:0", folder: Path = BUILD / "bin"
    ) -> None:
        command = [folder / "insat-server", "--listen", listen, "--metrics", "off", *flags]
        self._process = subprocess.Popen(
            [*map(str, command), "--log-format", "json"], stderr=subprocess.PIPE, text=True
        )
        self.address = self.wait_for("serving")["address"]

    def wait_for(self, event: str, **fields: str) -> dict[str, str]:
        """Returns the next such entry in the log."""
        for line in self._process.stderr or ():
            entry = json.loads(line) if line.startswith("{") else {}
            if entry.items() >= {"event": event, **fields}.items():
                return entry
        raise AssertionError(f"the server ended without logging {event}")

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *exception: object) -> None:
        self._process.kill()
        self._process.communicate()
