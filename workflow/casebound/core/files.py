"""Digests, and writes that leave either the whole file or none of it."""

import errno
import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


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
    return json.dumps(value, indent=2, ensure_ascii=False) + "\n"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A hidden file to write, which takes the place of `path` once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{os.getpid()}.partial")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_bytes(text.encode(errors="backslashreplace"))


def write_record(path: Path, record: dict[str, Any]) -> None:
    write_text(path, as_json(record))


def move(source: Path, target: Path) -> None:
    """Move a file in one step, even to another disk."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        source.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        with replacing(target) as partial:
            shutil.copyfile(source, partial)
        source.unlink()


def remove(path: Path) -> None:
    """Remove a file or a folder, if it is there."""
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)
