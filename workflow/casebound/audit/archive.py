"""Write a folder as a zip, and unpack a stranger's zip into a temporary folder, within limits."""

import shutil
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO

from casebound.audit.records import stays_inside
from casebound.core.errors import InputError, Problem
from casebound.core.layout import Layout
from casebound.study import limits

UNREADABLE = (zipfile.BadZipFile, zlib.error, LZMAError, EOFError, NotImplementedError, RuntimeError, ValueError)
"""What the standard library raises for a zip that is damaged, encrypted or of an unknown kind."""
_BY_HAND = "If you trust it, unpack it yourself and name the folder."


def write_zip(target: Path | IO[bytes], files: Mapping[str, Path | bytes], made: datetime, compression: int) -> None:
    """Every entry takes one time and plain permissions, so that the same files give the same zip on any system."""
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name, made.timetuple()[:6])
            entry.compress_type = compression
            entry.create_system = 3  # Unix, whose permissions these are
            entry.external_attr = 0o100644 << 16
            if isinstance(content, bytes):
                archive.writestr(entry, content)
                continue
            entry.file_size = content.stat().st_size
            with content.open("rb") as source, archive.open(entry, "w") as sink:
                shutil.copyfileobj(source, sink)


@contextmanager
def opened(place: Path) -> Iterator[Layout]:
    """The layout of a folder, or of a zip unpacked into a temporary folder that is removed afterwards."""
    if not place.is_file():
        yield Layout.around(place)
        return
    with TemporaryDirectory(prefix="casebound-zip-") as temporary:
        folder = Path(temporary).resolve() / "package"
        folder.mkdir()
        _unpack(place, folder)
        try:
            yield Layout(_without_wrapper(folder))
        except InputError as error:
            raise type(error)(_in_zip(problem, folder, place) for problem in error.problems) from None


def check_size(archive: zipfile.ZipFile, packed_bytes: int) -> None:
    """Refuse a zip by the sizes that it declares. Python never unpacks more of an entry than was declared."""
    entries = archive.infolist()
    total = sum(entry.file_size for entry in entries)
    if len(entries) > limits.ZIP_FILES:
        message = f"it holds {len(entries):,} files, and the limit is {limits.ZIP_FILES:,}."
    elif total > limits.ZIP_BYTES:
        message = f"it unpacks to {total / 1e9:,.1f} GB, and the limit is {limits.ZIP_BYTES / 1e9:g} GB."
    elif total > max(limits.ZIP_SMALL_BYTES, limits.ZIP_RATIO * packed_bytes):
        message = f"it unpacks to {total // packed_bytes:,} times its size, and the limit is {limits.ZIP_RATIO}."
    else:
        return
    raise InputError(Problem(message, fix=_BY_HAND))


def _unpack(path: Path, folder: Path) -> None:
    """Only plain files are written, so no entry can be a link that leads a later one outside."""
    try:
        with zipfile.ZipFile(path) as archive:
            check_size(archive, path.stat().st_size)
            for name, entry in _entries(archive).items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(entry) as source, (folder / name).open("xb") as sink:
                    shutil.copyfileobj(source, sink)
    except InputError as error:
        raise error.at(str(path)) from None
    except (*UNREADABLE, OSError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        fix = "Name a bundle's zip, or the folder that holds results/."
        raise InputError(Problem(f"this cannot be unpacked as a zip ({cause}).", str(path), fix)) from None


def _entries(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    entries = {}
    for entry in archive.infolist():
        written = entry.filename.replace("\\", "/")
        if written.endswith("/"):
            continue
        if not stays_inside(written):
            raise InputError(f"its entry {entry.filename!r} leads outside the package, so nothing was unpacked.")
        name = PurePosixPath(written).as_posix()
        if name in entries:
            raise InputError(f"it holds {name!r} twice, and programs differ in which of the two they show.")
        entries[name] = entry
    return entries


def _without_wrapper(folder: Path) -> Path:
    """A package that was unpacked and zipped again usually lies in one folder."""
    inside = [path for path in folder.iterdir() if path.name not in ("__MACOSX", ".DS_Store")]
    if len(inside) == 1 and (inside[0] / "results").is_dir():
        return inside[0]
    return folder


def _in_zip(problem: Problem, folder: Path, archive: Path) -> Problem:
    return Problem(problem.message, problem.place.replace(str(folder), str(archive)), problem.fix)
