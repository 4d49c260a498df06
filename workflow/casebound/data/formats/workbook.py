"""Excel and OpenDocument workbooks."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from casebound.core.errors import InputError
from casebound.core.spelling import tidy
from casebound.data.coding import numbers
from casebound.data.formats import guards, margins, parts, xlsx
from casebound.data.formats.frames import cell_text, from_values
from casebound.data.formats.header import HEAD_ROWS, header_index, names_found
from casebound.data.table import Column, Table
from casebound.study import limits
from casebound.study.sources import Reading


def read_workbook(path: Path, options: Reading, expected: Collection[str]) -> Table:
    """Read the sheets that the study names, or else the one that has its columns."""
    with guards.readable_as("a workbook"):
        book = _Workbook(path, options, expected)
        if options.sheets:
            chosen = parts.named_parts(options.sheets, book.names, "sheet")
            return parts.read_parts(chosen, book.names, book.table, str(path), "sheet")
        merits, headers = book.survey()
        best = parts.best_part(merits, "sheet")
        table = parts.read_parts([best], list(merits), book.table, str(path), "sheet")
    return replace(table, twins=parts.twins(headers, best))


class _Workbook:
    """An open workbook, which keeps only the last sheet that it laid out."""

    def __init__(self, path: Path, options: Reading, expected: Collection[str]) -> None:
        self._path = path
        self._options = options
        self._expected = expected
        self._oversized = xlsx.oversized_sheets(path)
        with path.open("rb") as file:
            self._book = CalamineWorkbook.from_filelike(file)
        self.names = [sheet.name for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self._last: CalamineSheet | None = None

    def survey(self) -> tuple[dict[str, parts.Merit], dict[str, list[str]]]:
        """The merit and the header of each sheet that has data."""
        merits = {}
        headers = {}
        for name in self.names:
            if name in self._oversized:
                head = _as_text(xlsx.streamed_rows(self._path, name, HEAD_ROWS))
                cells = self._oversized[name].rows * self._oversized[name].columns
            else:
                sheet = self._sheet(name)
                head = _as_text(self._rows(sheet, HEAD_ROWS))
                cells = sheet.height * sheet.width
            if any(cell.strip() for row in head for cell in row):
                merits[name] = parts.Merit(max(names_found(row, self._expected) for row in head), cells)
                headers[name] = head[header_index(head, self._expected)]
        return merits, headers

    def table(self, name: str) -> Table:
        """One sheet, without its titles and footnotes."""
        if name in self._oversized:
            self._oversized[name].check()
        sheet = self._sheet(name)
        if not sheet.height:
            raise InputError(f"the sheet '{name}' has no data.")
        guards.check_shape(sheet.height, sheet.width, limits.SHEET_CELLS)
        rows = self._rows(sheet)
        header = self._options.header or header_index(_as_text(rows[:HEAD_ROWS]), self._expected) + 1
        if header > len(rows):
            raise InputError(f"`header` is {header}, and the sheet has only {len(rows)} rows.")
        body = rows[header:]
        columns = [
            Column(tidy(cell_text(title)), from_values([row[position] for row in body]))
            for position, title in enumerate(rows[header - 1])
        ]
        description = f"Sheet {self.names.index(name) + 1} of a workbook"
        if header > 1:
            description += f", with the header on row {header}"
        lines = np.arange(len(body)) + header + 1
        decimal = numbers.decimal_mark(columns, ".")
        table = Table(f"{self._path}, sheet '{name}'", columns, lines, description, decimal=decimal)
        return margins.trimmed(table, self._options)

    def _rows(self, sheet: CalamineSheet, count: int | None = None) -> list[list[Any]]:
        """The rows from the first. A cell that is merged downwards gives its value to each of its rows."""
        try:
            rows = sheet.to_python(skip_empty_area=False, nrows=count)
        except OverflowError:  # calamine gives up on a whole sheet for one impossible duration
            rows = xlsx.streamed_rows(self._path, sheet.name, count or sheet.total_height + 1)
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
            for row in rows[top + 1 : bottom + 1]:
                if left < len(row):
                    row[left] = rows[top][left]
        return rows

    def _sheet(self, name: str) -> CalamineSheet:
        if self._last is None or self._last.name != name:
            self._last = self._book.get_sheet_by_name(name)
        return self._last


def _as_text(rows: list[list[Any]]) -> list[list[str]]:
    return [[cell_text(cell) for cell in row] for row in rows]
