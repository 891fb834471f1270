"""Reads protobuf's JSON form by the rules of the command line, and with its errors."""

import json
import math
import re
from typing import Any, NamedTuple, NoReturn

from google.protobuf import json_format
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from insat._names import nearest

FORMAT_VERSION = 1
"""The newest format of tasks and plans that this package reads."""

_MAX_DEPTH = 32
_STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"?'
_STRING_OR_COMMENT = re.compile(_STRING + r"|//[^\r\n]*|/\*(?:.*?\*/)?", re.S)
# The last group is a trailing comma. The others are passed over, so that it must follow a value.
_TRAILING_COMMA = re.compile(_STRING + r"|[\[{:,](?:[ \t\r\n]*,)+|(,)(?=[ \t\r\n]*[\]}])", re.S)
_LOOSE_DECIMAL = re.compile(
    _STRING + r"|(?<![0-9])([0-9]+\.(?![0-9])|(?<=-)\.[0-9]+|0[0-9]+\.[0-9]+)", re.S
)
_SEPARATORS = re.compile(r"[ \t\r\n,:]*")

_Route = tuple[int, ...]
"""From the root to a value: the index of each member or element on the way."""


class JsonError(ValueError):
    """Text that is not the message which it should be. It reads "line 3: field: problem"."""


class LookalikeError(JsonError):
    """Text that is the Lookalike's message instead."""


class Lookalike(NamedTuple):
    """Another message that a file may hold by mistake, and what to say if it does."""

    descriptor: Any
    problem: str


class _Members(list[tuple[str, Any]]):
    """A JSON object, with every member that it has in the text."""


_DECODER = json.JSONDecoder(object_pairs_hook=_Members, strict=False)


def read_json(data: bytes, message: Message, lookalike: Lookalike) -> None:
    """Fills `message` from UTF-8 or UTF-16 that may have comments and trailing commas."""
    text = _mend_decimals(_blank_trailing_commas(_blank_comments(_decode(data))))
    try:
        json_format.ParseDict(_SchemaCheck(text).root(message.DESCRIPTOR, lookalike), message)
    except (json_format.ParseError, OverflowError) as error:
        raise JsonError(f"JSON: {error}") from error


def _line_at(text: str, offset: int) -> str:
    line = text.count("\n", 0, offset) + 1
    return f"line {line}"


def _decode(data: bytes) -> str:
    """JSON begins with an ASCII character, so a zero byte gives UTF-16 away if there is no mark."""
    encoding = "UTF-8"
    if data[:2] == b"\xff\xfe" or data[1:2] == b"\0":
        encoding = "UTF-16LE"
    if data[:2] == b"\xfe\xff" or data[:1] == b"\0":
        encoding = "UTF-16BE"
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        sound = data[: error.start].decode(encoding)
        problem = f"the text is not valid {encoding}. Save the file as UTF-8"
        raise JsonError(f"{_line_at(sound, len(sound))}: {problem}") from error


def _blank_comments(text: str) -> str:
    def blank(found: re.Match[str]) -> str:
        if found[0] == "/*":
            line = _line_at(text, found.start())
            raise JsonError(f"{line}: the comment that starts here has no */")
        return found[0] if found[0].startswith('"') else " " + "\n" * found[0].count("\n")

    return _STRING_OR_COMMENT.sub(blank, text)


def _blank_trailing_commas(text: str) -> str:
    return _TRAILING_COMMA.sub(lambda found: " " if found[1] else found[0], text)


def _mend_decimals(text: str) -> str:
    """NumPy prints 1.0 as "1.", which is not JSON. The command line takes it, and -.5 and 00.5."""

    def mend(found: re.Match[str]) -> str:
        if not found[1]:
            return found[0]
        whole, fraction = found[1].split(".")
        return f"{whole.lstrip('0') or 0}.{fraction or 0}"

    return _LOOSE_DECIMAL.sub(mend, text)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _is_quoted_number(value: Any) -> bool:
    """Protobuf's JSON form allows any number in quotes, and writes 64-bit integers so."""
    if not isinstance(value, str) or "_" in value:
        return False
    try:
        float(value)
    except ValueError:
        return False
    return True


def _is_finite(value: Any) -> bool:
    return _is_number(value) and math.isfinite(value)


def _is_whole(value: Any) -> bool:
    return _is_finite(value) and 0 <= value < 2**64 and value == int(value)


def _scalar_problem(value: Any, field: Any) -> str | None:
    if field.cpp_type == FieldDescriptor.CPPTYPE_ENUM:
        names = [known.name for known in field.enum_type.values]
        is_known = value in names or (_is_whole(value) and value < 2**31)
        return None if is_known else f"must be one of {', '.join(names)}"
    if field.cpp_type == FieldDescriptor.CPPTYPE_STRING:
        return None if isinstance(value, str) else "must be text in quotes"
    if field.cpp_type == FieldDescriptor.CPPTYPE_BOOL:
        return None if isinstance(value, bool) else "must be true or false"
    if field.cpp_type in (FieldDescriptor.CPPTYPE_DOUBLE, FieldDescriptor.CPPTYPE_FLOAT):
        return None if _is_finite(value) or _is_quoted_number(value) else "must be a finite number"
    is_count = _is_whole(value) or _is_quoted_number(value)
    return None if is_count else "must be a whole number, 0 or more"


def _is_repeated(field: Any) -> bool:
    if hasattr(field, "is_repeated"):  # Protobuf 7 has dropped `label` for it.
        return bool(field.is_repeated)
    return bool(field.label == FieldDescriptor.LABEL_REPEATED)


def _field_named(descriptor: Any, name: str) -> Any:
    return descriptor.fields_by_name.get(name) or descriptor.fields_by_camelcase_name.get(name)


def _has_every_field(descriptor: Any, members: _Members) -> bool:
    return all(_field_named(descriptor, name) for name, _ in members)


class _SchemaCheck:
    """Holds JSON against a descriptor, since protobuf's reader cannot give a fault's line.

    Each method returns its value as plain dictionaries and lists.
    """

    def __init__(self, text: str) -> None:
        self._text = text

    def root(self, descriptor: Any, lookalike: Lookalike) -> dict[str, Any]:
        if not self._text.strip():
            raise JsonError("line 1: the file is empty")
        try:
            root = _DECODER.decode(self._text)
        except json.JSONDecodeError as error:
            raise JsonError(f"line {error.lineno}: {error.msg}") from error
        except ValueError as error:
            raise JsonError("JSON: a number has too many digits") from error
        except RecursionError as error:
            raise JsonError(f"JSON: nests more than {_MAX_DEPTH} deep") from error
        self._check_version(root)
        if _has_every_field(lookalike.descriptor, root) and not _has_every_field(descriptor, root):
            raise LookalikeError(lookalike.problem)
        return self._message(root, descriptor, "", ())

    def _fail(self, route: _Route, path: str, problem: str) -> NoReturn:
        line = _line_at(self._text, self._offset_of(route))
        raise JsonError(": ".join(filter(None, (line, path, problem))))

    def _offset_of(self, route: _Route) -> int:
        def next_value(offset: int) -> int:
            separators = _SEPARATORS.match(self._text, offset)
            return separators.end() if separators else offset

        offset = next_value(0)
        for index in route:
            passed = 2 * index + 1 if self._text[offset] == "{" else index  # A key is a value too.
            offset = next_value(offset + 1)
            for _ in range(passed):
                offset = next_value(_DECODER.raw_decode(self._text, offset)[1])
        return offset

    def _members(self, value: Any, path: str, route: _Route) -> list[tuple[str, Any, _Route]]:
        if not isinstance(value, _Members):
            self._fail(route, path, "must be an object in { }")
        members: dict[str, tuple[str, Any, _Route]] = {}
        for index, (name, member) in enumerate(value):
            if name in members:
                self._fail((*route, index), path, f'duplicate key "{name}"')
            members[name] = (name, member, (*route, index))
        return [members[name] for name in sorted(members)]

    def _check_version(self, root: Any) -> None:
        """Comes first, since a newer format's fields would otherwise look misspelt."""
        for name, version, route in self._members(root, "", ()):
            is_version = name in ("format_version", "formatVersion") and _is_whole(version)
            if is_version and version > FORMAT_VERSION:
                problem = f"is {version}, and this package reads up to {FORMAT_VERSION}"
                self._fail(route, name, f"{problem}. Use a newer client")

    def _message(self, value: Any, descriptor: Any, path: str, route: _Route) -> dict[str, Any]:
        checked = {}
        given: dict[str, str] = {}  # By field, or by the oneof that holds it.
        for name, member, member_route in self._members(value, path, route):
            field = self._find_field(descriptor, name, path, member_route)
            if member is None:
                continue
            field_path = f"{path}.{name}" if path else name
            earlier = given.setdefault((field.containing_oneof or field).name, name)
            if earlier != name:
                self._fail(member_route, field_path, f'cannot be given beside "{earlier}"')
            checked[field.name] = self._field(member, field, field_path, member_route)
        return checked

    def _find_field(self, descriptor: Any, name: str, path: str, route: _Route) -> Any:
        field = _field_named(descriptor, name)
        if field is None:
            known = nearest(name, [field.name for field in descriptor.fields])
            self._fail(route, path, f'there is no field named "{name}". The nearest is "{known}"')
        return field

    def _field(self, value: Any, field: Any, path: str, route: _Route) -> Any:
        if field.message_type and field.message_type.GetOptions().map_entry:
            entry_field = field.message_type.fields_by_name["value"]
            return {
                key: self._value(entry, entry_field, path, entry_route)
                for key, entry, entry_route in self._members(value, path, route)
            }
        if not _is_repeated(field):
            return self._value(value, field, path, route)
        if type(value) is not list:
            self._fail(route, path, "must be a list in [ ]")
        return [
            self._value(element, field, f"{path}[{index}]", (*route, index))
            for index, element in enumerate(value)
        ]

    def _value(self, value: Any, field: Any, path: str, route: _Route) -> Any:
        if field.message_type:
            return self._message(value, field.message_type, path, route)
        if problem := _scalar_problem(value, field):
            self._fail(route, path, problem)
        return value
