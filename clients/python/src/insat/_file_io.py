"""Files and protobuf's JSON form, with errors that name the file."""

import json
import os
import secrets
from pathlib import Path
from typing import TypeVar

from google.protobuf import json_format

from insat.errors import FileError
from insat.v1.plan_pb2 import PlanResult
from insat.v1.task_pb2 import PlanRequest

FORMAT_VERSION = 1
"""The newest format of tasks and plans that this package reads."""

StrPath = str | os.PathLike[str]
Document = TypeVar("Document", PlanRequest, PlanResult)


def read_bytes(path: StrPath) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise FileError(f"{path}: {error.strerror}") from error


def read_document(path: StrPath, document: Document) -> Document:
    data = read_bytes(path)
    try:
        json_format.Parse(data.decode(json.detect_encoding(data)), document)
    except (json_format.ParseError, UnicodeDecodeError) as error:
        raise FileError(f"{path}: {error}") from error
    if document.format_version > FORMAT_VERSION:
        raise FileError(f"{path}: format_version {document.format_version} needs a newer client")
    return document


def write_document(path: StrPath, document: Document) -> None:
    """Replaces `path` so that a reader sees the old file or the whole new one."""
    text = json_format.MessageToJson(document, preserving_proto_field_name=True)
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
