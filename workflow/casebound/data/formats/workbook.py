"""Excel and OpenDocument workbooks."""

import re
import zipfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from casebound.core.errors import InputError, Problem, nearest
from casebound.core.spelling import fold, listed, tidy
from casebound.data.coding import numbers
from casebound.data.formats import layout
from casebound.data.formats.frames import cell_text, from_values
from casebound.data.table import Column, Table
from casebound.study import limits
from casebound.study.sources import Reading


def read_workbook(path: Path, options: Reading, expected: Collection[str]) -> Table:
    with layout.readable_as("a workbook"):
        _check_size(path)
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if options.sheet is not None:
            names = [named_part(options.sheet, names, "sheet")]
        sheets = {name: sheet for name in names if (sheet := book.get_sheet_by_name(name)).height}
        heads = {name: _head(sheet) for name, sheet in sheets.items()}
        merits = {
            name: (max(layout.names_found(row, expected) for row in heads[name]), sheet.height * sheet.width)
            for name, sheet in sheets.items()
        }
        name = best_part(merits, "sheet")
        layout.check_shape(sheets[name].height, sheets[name].width, limits.SHEET_CELLS)
        rows = _rows(sheets[name])
    index = options.header - 1 if options.header else layout.header_index(heads[name], expected)
    if index >= len(rows):
        raise InputError(f"`header` is {options.header}, and the sheet has only {len(rows)} rows.")
    body = rows[index + 1 :]
    columns = [
        Column(tidy(cell_text(header)), from_values([row[position] for row in body]))
        for position, header in enumerate(rows[index])
    ]
    description = f"Sheet '{name}' of a workbook" + f", with the header on row {index + 1}" * (index > 0)
    lines, decimal = np.arange(len(body)) + index + 2, numbers.decimal_mark(columns, ".")
    parts = (name,) if len(sheets) > 1 else ()
    return layout.trimmed(Table(f"{path}, sheet '{name}'", columns, lines, description, decimal=decimal, parts=parts))


def named_part(wanted: str, names: list[str], kind: str) -> str:
    """The sheet or data frame that has this name, or this number."""
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    found = (by_number | {fold(name): name for name in names}).get(fold(wanted))
    if found is None:
        raise InputError(Problem(f"there is no {kind} '{wanted}'.", fix=nearest(wanted, names)))
    return wanted if wanted in names else found


def best_part(merits: dict[str, tuple[int, int]], kind: str) -> str:
    """The one part that has most of the study's columns. Where none has any, the largest."""
    if not merits:
        raise InputError(f"the file has no {kind} with data.")
    best = max(merits, key=lambda name: merits[name])
    rivals = [name for name in merits if merits[name][0] == merits[best][0]]
    if merits[best][0] and len(rivals) > 1:
        fix = f"Name one under `data`, as in `{{path: FILE, sheet: {rivals[0]}}}`."
        raise InputError(Problem(f"the {kind}s {listed(rivals)} all have the study's columns.", fix=fix))
    return best


def _check_size(path: Path) -> None:
    """Refuse a workbook by the sizes that it declares, before any of it is unpacked."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        layout.check_bytes(sum(member.file_size for member in archive.infolist()))
        for member in archive.namelist():
            if member.startswith("xl/worksheets/") and member.endswith(".xml"):
                with archive.open(member) as sheet:
                    corner = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', sheet.read(4096))
                if corner:
                    width = sum((letter - 64) * 26**power for power, letter in enumerate(corner[1][::-1]))
                    layout.check_shape(int(corner[2]), width)


def _head(sheet: CalamineSheet) -> list[list[str]]:
    return [[cell_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False, nrows=200)]


def _rows(sheet: CalamineSheet) -> list[list[Any]]:
    """Every row from the first. A cell that is merged downwards gives its value to each of its rows."""
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
    return rows
