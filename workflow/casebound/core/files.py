"""Digests, and writes that leave either the whole file or none of it."""

import errno
import hashlib
import json
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from casebound.core import system

_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8)


def sha256(path: Path) -> str | None:
    """The digest of a file's content, or None where there is no file to read."""
    if not os.path.isfile(path):  # noqa: PTH113 (unlike Path.is_file, it is False inside a folder that is closed to us)
        return None
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def digest(*values: Any) -> str:
    """The digest of JSON values. The order of keys counts, as the order of analyses does."""
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()


def listing(folder: Path) -> dict[str, str | None]:
    """The digest of every file under a folder, by its path from there."""
    return {path.relative_to(folder).as_posix(): sha256(path) for path in sorted(folder.rglob("*")) if path.is_file()}


def read_record(path: Path) -> dict[str, Any]:
    """A JSON object, or an empty one where the file is absent or damaged."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def as_json(value: Any) -> str:
    """JSON for people to read."""
    return json.dumps(value, indent=2, ensure_ascii=False) + "\n"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A hidden file to write, which takes the place of `path` once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{os.getpid()}.partial")
    try:
        yield partial
        _rename(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write the whole file or none of it, in UTF-8 and with the same line endings on every system."""
    with replacing(path) as partial:
        partial.write_bytes(text.encode(errors="backslashreplace"))


def write_record(path: Path, record: dict[str, Any]) -> None:
    """Write a JSON object, whole or not at all."""
    write_text(path, as_json(record))


def move(source: Path, target: Path) -> None:
    """Move a file in one step, even to another disk."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        _rename(source, target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        with replacing(target) as partial:
            shutil.copyfile(source, partial)
        source.unlink()


def _rename(source: Path, target: Path) -> None:
    """Windows renames no file that is open, and its virus scanner and indexer open each new file for a moment."""
    for pause in _PAUSES if system.WINDOWS else ():
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(pause)
        else:
            return
    source.replace(target)


def remove(path: Path) -> None:
    """Remove a file or a folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
