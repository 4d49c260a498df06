"""Look inside an .xlsx archive, so that a sheet too large to lay out in memory is never laid out."""

import re
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

from casebound.data.formats import guards
from casebound.study import limits

_BLOCK = 1 << 22
_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>(?!</)')


@dataclass(frozen=True)
class Extent:
    """How far a sheet reaches, and how many bytes it takes once unpacked."""

    rows: int
    columns: int
    size: int

    def check(self) -> None:
        """Refuse the sheet for the limit that it passes."""
        guards.check_bytes(self.size)
        guards.check_shape(self.rows, self.columns, limits.SHEET_CELLS)

    @property
    def is_too_large(self) -> bool:
        """Whether it passes a limit."""
        return self.size > limits.FILE_BYTES or self.rows * self.columns > limits.SHEET_CELLS


def oversized_sheets(path: Path) -> dict[str, Extent]:
    """The sheets that pass a limit, by name. What all sheets share, such as their strings, must be within it."""
    if not zipfile.is_zipfile(path):
        return {}
    with zipfile.ZipFile(path) as archive:
        members = _sheet_members(archive)
        guards.check_bytes(sum(one.file_size for one in archive.infolist() if one.filename not in members.values()))
        extents = {name: _extent(archive, member) for name, member in members.items()}
    return {name: extent for name, extent in extents.items() if extent.is_too_large}


def streamed_rows(path: Path, sheet: str, count: int) -> list[list[Any]]:
    """The first rows of a sheet of any size. An error cell, or an impossible date, is empty."""
    import openpyxl

    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        cells = openpyxl.load_workbook(file, read_only=True, data_only=True)[sheet]
        cells.reset_dimensions()
        rows = [
            ["" if cell.value is None or cell.data_type == "e" else cell.value for cell in row]
            for row in cells.iter_rows(max_row=count)
        ]
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) for row in rows]


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member of the archive that holds each sheet."""
    index = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    present = set(archive.namelist())
    if not present.issuperset(index):
        return {}
    guards.check_bytes(sum(archive.getinfo(name).file_size for name in index))
    book, links = (ElementTree.fromstring(archive.read(name)) for name in index)
    targets = {link.get("Id"): link.get("Target", "").removeprefix("/").removeprefix("xl/") for link in links}
    members = {}
    for sheet in book.iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        members[sheet.get("name", "")] = f"xl/{targets.get(link)}"
    return {name: member for name, member in members.items() if member in present}


def _extent(archive: zipfile.ZipFile, member: str) -> Extent:
    """The extent that the sheet declares if that is small. It counts formatted empty cells, so else the true one."""
    size = archive.getinfo(member).file_size
    if size > limits.FILE_BYTES:
        return Extent(0, 0, size)
    with archive.open(member) as sheet:
        corner = _DIMENSION.search(sheet.read(4096))
        declared = Extent(int(corner[2]), _column_number(corner[1]), size) if corner else None
        if declared and not declared.is_too_large:
            return declared
        sheet.seek(0)
        return _filled_extent(sheet, size)


def _filled_extent(sheet: IO[bytes], size: int) -> Extent:
    """The extent of the cells that hold something, as far as is needed to know that it is too large."""
    extent = Extent(0, 0, size)
    overlap = b""
    for block in iter(lambda: sheet.read(_BLOCK), b""):
        cells = _FILLED_CELL.findall(overlap + block)
        overlap = block[-300:]
        rows = [int(row) for _, row in cells[-1:]]
        columns = [_column_number(letters) for letters in {letters for letters, _ in cells}]
        extent = Extent(max([extent.rows, *rows]), max([extent.columns, *columns]), size)
        if extent.is_too_large:
            break
    return extent


def _column_number(letters: bytes) -> int:
    """1 for A, and 27 for AA."""
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))
