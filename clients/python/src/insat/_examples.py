"""The example tasks, jobs, robots and programs that come with the package."""

import argparse
import shutil
from pathlib import Path

from insat.errors import FileError

_FOLDER = Path(__file__).absolute().with_name("example_files")


def example(name: str) -> Path:
    """The file of an example task or job, such as "plank-flip" or "jobs/pick-and-place".

    Raises FileError, with every name, if there is no such example.
    """
    files = {
        path.relative_to(_FOLDER).with_suffix("").as_posix(): path
        for path in _FOLDER.rglob("*.json")
    }
    try:
        return files[name.removesuffix(".json")]
    except KeyError:
        names = ", ".join(sorted(files))
        raise FileError(f'there is no example "{name}". The examples are: {names}') from None


def main() -> None:
    """The insat-examples command."""
    parser = argparse.ArgumentParser(
        description="Copies INSAT's example tasks, jobs, robots and programs into a new folder."
    )
    parser.add_argument("folder", nargs="?", default="examples", help="Default: examples")
    folder = parser.parse_args().folder
    try:
        shutil.copytree(_FOLDER, folder, ignore=shutil.ignore_patterns("__pycache__"))
    except FileExistsError:
        parser.error(f"{folder} already exists. Name a new folder")
    except OSError as error:
        parser.error(str(error))
    print(f"Copied the examples. Try: insat plan {Path(folder, 'plank-flip.json')} -o plan.json")
