"""Files and protobuf's JSON form, with errors that name the file."""

import os
import secrets
from pathlib import Path
from typing import TypeVar

from google.protobuf import json_format
from google.protobuf.message import Message

from insat._json_reader import JsonError, Lookalike, read_json
from insat.errors import FileError
from insat.v1.job_pb2 import JobResult, PlanJobRequest
from insat.v1.plan_pb2 import PlanResult
from insat.v1.task_pb2 import PlanRequest

StrPath = str | os.PathLike[str]
Document = TypeVar("Document", PlanRequest, PlanResult, PlanJobRequest, JobResult)

_LOOKALIKES = {
    PlanRequest: Lookalike(PlanJobRequest.DESCRIPTOR, "is a job. Use load_job"),
    PlanJobRequest: Lookalike(PlanRequest.DESCRIPTOR, "is a single motion's task. Use load_task"),
    PlanResult: Lookalike(JobResult.DESCRIPTOR, "is a job's plan. Use load_job_plan"),
    JobResult: Lookalike(PlanResult.DESCRIPTOR, "is a single motion's plan. Use load_plan"),
}


def read_bytes(path: StrPath) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise FileError(f"{path}: {error.strerror}") from error
    except ValueError as error:
        raise FileError(f"{path!r}: {error}") from error


def read_scene_file(path: StrPath) -> bytes:
    """Reads a model, a mesh or a cloud. A device or a pipe might never end, so it is refused."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise FileError(f"{path}: is not a file")
    return read_bytes(path)


def read_document(path: StrPath, document: Document) -> Document:
    try:
        read_json(read_bytes(path), document, _LOOKALIKES[type(document)])
    except JsonError as error:
        raise FileError(f"{path}: {error}") from error
    return document


def write_document(path: StrPath, document: Message) -> None:
    write_text(path, json_format.MessageToJson(document, preserving_proto_field_name=True))


def write_text(path: StrPath, text: str) -> None:
    """Replaces `path` so that a reader sees the old file or the whole new one."""
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}")
    try:
        if target.exists() and not target.is_file():
            target.write_text(text, encoding="utf-8")
        else:
            draft.write_text(text, encoding="utf-8")
            draft.replace(target)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise FileError(f"{path}: {error.strerror}") from error
