"""Task files."""

from collections.abc import Iterable
from pathlib import Path

from insat._file_io import StrPath, read_bytes, read_document, write_document
from insat.errors import FileError
from insat.model import load_model
from insat.v1.scene_pb2 import Mesh
from insat.v1.task_pb2 import PlanRequest


def load_task(path: StrPath, package_paths: Iterable[StrPath] = ()) -> PlanRequest:
    """Reads a task file and the files that it refers to, giving a request that is ready to send.

    Bytes that the task already carries are left as they are. Raises FileError.
    """
    request = read_document(path, PlanRequest())
    folder = Path(path).parent
    scene = request.scene
    if not scene.model.path:
        raise FileError(f"{path}: scene.model.path is required")
    if not scene.model.files:
        scene.model.CopyFrom(load_model(folder / scene.model.path, package_paths))
    for mesh in [obstacle.mesh for obstacle in scene.obstacles] + [scene.payload.mesh]:
        if mesh.path and not mesh.data:
            mesh.data = read_bytes(folder / mesh.path)
    return request


def save_task(request: PlanRequest, path: StrPath) -> None:
    """Writes a task file that carries its model, for `insat report` say. Raises FileError."""
    write_document(path, request)


def load_mesh(path: StrPath, scale: float = 1.0) -> Mesh:
    """Reads an obstacle's or a payload's mesh. `scale` brings its units to metres."""
    return Mesh(path=Path(path).name, data=read_bytes(path), scale=[scale] * 3)
