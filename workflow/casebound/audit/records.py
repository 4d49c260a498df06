"""What manifests, lines of the history and packing lists have in common: a format version, a shape and a seal."""

import json
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from casebound.core.errors import InputError, Problem
from casebound.core.files import as_json, digest

FORMAT_VERSION = 1
"""Of manifests, histories and bundles. Keys may be added within a version; none is removed or changes its meaning."""
Record = dict[str, Any]
TEXT_OR_NONE = (str, type(None))


def require_known_format(record: Record, place: Path) -> None:
    """Refuse a record that a later release wrote."""
    version = record.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        message = f"this has format version {version}, and this release of casebound reads up to {FORMAT_VERSION}."
        raise InputError(Problem(message, str(place), "Install a newer casebound."))


def sealed(record: Record) -> Record:
    """The record with a `checksum` of the rest, which shows an edit. It is no signature: anyone can make one."""
    rest = {key: value for key, value in record.items() if key != "checksum"}
    return rest | {"checksum": digest(json.dumps(rest, sort_keys=True))}


def is_sealed(record: Record) -> bool:
    """Whether the record's `checksum` is that of the rest."""
    return record.get("checksum") == sealed(record)["checksum"]


def is_written_form(path: Path, record: Record) -> bool:
    """Whether a file holds this record and nothing more, such as a key given twice."""
    return path.read_bytes() == as_json(record).encode(errors="backslashreplace")


def has_shape(value: Any, shape: Any) -> bool:
    """Whether a JSON value has at least the keys and types of `shape`.

    In `shape`, `[x]` is a list of x, and `{str: x}` maps any keys to x.
    """
    if isinstance(shape, list):
        return isinstance(value, list) and all(has_shape(item, shape[0]) for item in value)
    if not isinstance(shape, dict):
        return isinstance(value, shape)
    if not isinstance(value, dict):
        return False
    if str in shape:
        return all(has_shape(item, shape[str]) for item in value.values())
    return all(key in value and has_shape(value[key], inner) for key, inner in shape.items())


def stays_inside(path: str) -> bool:
    """Whether a path, taken from some folder, leads to a place under it on every system."""
    windows = PureWindowsPath(path)
    return bool(PurePosixPath(path).parts) and not windows.anchor and ".." not in windows.parts and "\0" not in path
