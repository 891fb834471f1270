"""The web page that `insat report` writes."""

import html
import subprocess
import tempfile
from pathlib import Path

from insat._file_io import StrPath, write_document, write_text
from insat._programs import find_program
from insat.errors import ProgramError
from insat.v1.job_pb2 import JobResult, PlanJobRequest
from insat.v1.plan_pb2 import PlanResult
from insat.v1.task_pb2 import PlanRequest

_FRAME_HEIGHT = 720  # px. The 3D view and its controls fit, and the rest scrolls.


class Report:
    """A web page that needs no other file and no network. A notebook shows it inline."""

    def __init__(self, page: str) -> None:
        self.html = page
        """The whole page."""

    def save(self, path: StrPath) -> None:
        """Writes the page, for any browser to open. Raises FileError."""
        write_text(path, self.html)

    def _repr_html_(self) -> str:
        # The sandbox keeps the page's scripts from the notebook, which can run code on the kernel.
        return (
            f'<iframe title="INSAT report" sandbox="allow-scripts" '
            f'style="width: 100%; height: {_FRAME_HEIGHT}px; border: 0" '
            f'srcdoc="{html.escape(self.html)}"></iframe>'
        )

    def __repr__(self) -> str:
        return f"<Report: {len(self.html) / 1e6:.1f} MB of HTML. Use save(path) to write it>"


def make_report(
    request: PlanRequest | PlanJobRequest | None,
    result: PlanResult | JobResult | None,
    record: StrPath | None,
) -> Report:
    """Raises ProgramError with what `insat report` says, if it refuses."""
    if request is None:
        raise ValueError(
            "only a plan from insat.plan knows its task. For this one, use insat.report(task, plan)"
        )
    command: list[StrPath] = [find_program("insat"), "report", "-o", "report.html", "task.json"]
    with tempfile.TemporaryDirectory(prefix="insat-report-") as folder:
        write_document(Path(folder, "task.json"), request)
        if result is not None:
            write_document(Path(folder, "plan.json"), result)
            command.append("plan.json")
        if record is not None:
            command += ["--record", Path(record).absolute()]
        try:
            subprocess.run(
                command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=True
            )
        except subprocess.CalledProcessError as error:
            said = error.stderr.decode(errors="replace").strip()
            raise ProgramError(said or f"insat report ended with {error.returncode}") from None
        except OSError as error:
            raise ProgramError(f"{command[0]}: {error.strerror}") from error
        return Report(Path(folder, "report.html").read_text(encoding="utf-8"))
