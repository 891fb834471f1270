"""Task files and job files."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from insat._file_io import StrPath, read_document, read_scene_file, write_document
from insat._json_reader import LookalikeError
from insat.errors import FileError
from insat.model import as_folders, load_model
from insat.v1.job_pb2 import PlanJobRequest
from insat.v1.scene_pb2 import Mesh, Model, PointCloud, Scene
from insat.v1.task_pb2 import PlanRequest


def load_task(path: StrPath, package_paths: StrPath | Iterable[StrPath] = ()) -> PlanRequest:
    """Reads a task file and the files that it refers to, giving a request that is ready to send.

    Bytes that the task already carries are left as they are. Raises FileError.
    """
    request = read_document(path, PlanRequest())
    _load_files_of(request.scene, path, as_folders(package_paths))
    return request


def load_job(path: StrPath, package_paths: StrPath | Iterable[StrPath] = ()) -> PlanJobRequest:
    """As load_task, for a job file."""
    job = read_document(path, PlanJobRequest())
    _load_files_of(job.scene, path, as_folders(package_paths))
    return job


def load_task_or_job(path: StrPath) -> PlanRequest | PlanJobRequest:
    """Reads either kind of file, telling them apart by their fields."""
    try:
        return load_task(path)
    except FileError as error:
        if not isinstance(error.__cause__, LookalikeError):
            raise
    return load_job(path)


def save_task(request: PlanRequest, path: StrPath) -> None:
    """Writes a task file that carries its model, for `insat report` say. Raises FileError."""
    write_document(path, request)


def save_job(job: PlanJobRequest, path: StrPath) -> None:
    """As save_task, for a job."""
    write_document(path, job)


def load_mesh(path: StrPath, scale: float = 1.0) -> Mesh:
    """Reads an obstacle's or a payload's mesh. `scale` brings its units to metres."""
    return Mesh(path=Path(path).name, data=read_scene_file(path), scale=[scale] * 3)


def _load_files_of(scene: Scene, path: StrPath, packages: list[Path]) -> None:
    """`path` is that of the file in which the scene was written."""
    for field, linked in _files_of(scene):
        if linked.files if isinstance(linked, Model) else linked.data:
            continue
        if not linked.path:
            raise FileError(f"{path}: {field}.path: is required")
        try:
            _load_linked(linked, Path(path).parent, packages)
        except FileError as error:
            raise FileError(f"{path}: {field}: {error}") from error


def _files_of(scene: Scene) -> Iterator[tuple[str, Model | Mesh | PointCloud]]:
    """Yields each part of a scene that may name a file, with its field."""
    yield "scene.model", scene.model
    payloads = {"scene.payload": scene.payload}
    payloads |= {f"scene.payloads[{i}]": payload for i, payload in enumerate(scene.payloads)}
    solids = [
        *((f"scene.obstacles[{i}]", obstacle) for i, obstacle in enumerate(scene.obstacles)),
        *payloads.items(),
        *(
            (f"{field}.parts[{i}]", part)
            for field, payload in payloads.items()
            for i, part in enumerate(payload.parts)
        ),
    ]
    for field, solid in solids:
        shape = solid.WhichOneof("shape")
        if shape in ("mesh", "points", "model"):
            yield f"{field}.{shape}", getattr(solid, shape)


def _load_linked(linked: Model | Mesh | PointCloud, folder: Path, packages: list[Path]) -> None:
    if not isinstance(linked, Model):
        linked.data = read_scene_file(folder / linked.path)
        return
    srdf = folder / linked.srdf if linked.srdf else None
    limits = folder / linked.joint_limits if linked.joint_limits else None
    linked.MergeFrom(load_model(folder / linked.path, packages, srdf=srdf, joint_limits=limits))
