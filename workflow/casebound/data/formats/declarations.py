"""What the files of SPSS, Stata and SAS declare in their headers, and pyreadstat does not pass on."""

import mmap
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from casebound.core.errors import InputError, Problem
from casebound.data.formats import guards

_SPSS_HEADER = 176
_SPSS_VARIABLE_RECORD = 2
_CARD = 80
"""A SAS transport file is a run of records of this many bytes."""


@contextmanager
def _mapped(path: Path) -> Iterator[mmap.mmap]:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        yield content


def spss_weight(path: Path, numeric: list[str]) -> str | None:
    """The variable of WEIGHT BY, given the names of the file's numeric variables in their order.

    The header gives its position among the variable records, of which a long string takes several.
    """
    with _mapped(path) as content:
        order = "<" if struct.unpack_from("<i", content, 64)[0] in (2, 3) else ">"
        (position,) = struct.unpack_from(f"{order}i", content, 76)
        offset = _SPSS_HEADER
        widths = []
        for _ in range(position):
            kind, width, has_label, missing_values = struct.unpack_from(f"{order}4i", content, offset)
            if kind != _SPSS_VARIABLE_RECORD:
                return None
            widths.append(width)
            offset += 32
            if has_label:
                (length,) = struct.unpack_from(f"{order}i", content, offset)
                offset += 4 + length + -length % 4
            offset += 8 * abs(missing_values)
    return numeric[widths.count(0) - 1] if widths[-1:] == [0] else None


def spss_portable_weight(path: Path, names: list[str]) -> str | None:
    """The variable of WEIGHT BY. Its record, tagged 6, follows those of the count of variables and the precision."""
    with path.open("rb") as file:
        text = "".join(line.ljust(80) for line in file.read(4096).decode("latin-1").splitlines())
    record = re.search(r"SPSSPORT.*?4[0-9A-T]+/5[0-9A-T]+/([67])([0-9A-T]+)/", text)
    if not record or record[1] != "6":
        return None
    name = text[record.end() : record.end() + int(record[2], 30)]
    return name if name in names else None


def stata_weight(path: Path, names: list[str]) -> str | None:
    """The sampling weight that `svyset` left among the characteristics, whose names take 33 or 129 bytes."""
    with _mapped(path) as content:
        start = content.find(b"_svy_wvar\0")
        if start < 0:
            return None
        values = [content[start + width : start + width + 129].split(b"\0")[0] for width in (129, 33)]
    return next((name for name in names if name.encode() in values), None)


def check_stata(path: Path) -> None:
    """Refuse a Stata file that lacks its closing tag. The value labels come last, and would be lost unnoticed."""
    with _mapped(path) as content:
        if content[:11] == b"<stata_dta>" and b"</stata_dta>" not in content[-4096:]:
            raise guards.cut_short("it lacks the tag that ends a Stata file")


def check_transport(path: Path, row_bytes: int) -> None:
    """Refuse a SAS transport file that is cut short, or has further data sets, which would be read as more rows.

    Version 5 does not state its number of rows. But a whole file ends with a whole row, and blanks up to a whole card.
    """
    with _mapped(path) as content:
        header = content.find(b"HEADER RECORD*******OBS")
        if content.find(b"HEADER RECORD*******MEMB", header) >= 0:
            raise InputError(Problem("the file holds several data sets.", fix="Export the study's one on its own."))
        if header < 0 or len(content) % _CARD:
            raise guards.cut_short(f"it ends within one of its records of {_CARD} bytes")
        data_bytes = len(content) - header - _CARD
        rest = data_bytes % row_bytes
        if rest >= _CARD or content[len(content) - rest :].strip(b" \0"):
            raise guards.cut_short("it ends in the middle of a row")
        stated = content[header + 48 : header + 63].strip()
        if b"OBSV8" in content[header : header + 48] and stated.isdigit() and int(stated) > data_bytes // row_bytes:
            raise guards.cut_short(f"it declares {int(stated):,} rows, and holds {data_bytes // row_bytes:,}")
