"""Tables as CSV and as one workbook."""

import csv
import io
import re
import zipfile
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from casebound.report.blocks import Table
from casebound.report.columns import numeric
from casebound.report.exhibits import Exhibit

_NUMBER = re.compile(r"[−-]?(?:0|[1-9]\d{0,2}(?:,\d{3}){0,4})(?:\.(?P<decimals>\d+))?(?P<percent>%?)", re.ASCII)
_FORMULA_SIGNS = ("=", "+", "-", "@")
_EPOCH = (1980, 1, 1, 0, 0, 0)
"""The earliest date that a zip file holds. It stands for the time of writing, so that each run gives the same bytes."""


def to_csv(exhibit: Exhibit[Table]) -> bytes:
    """UTF-8 with the mark that Excel needs. A caution about the data fills a last column."""
    table, text = exhibit.block, io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    caution = [exhibit.caution] if exhibit.caution else []
    writer.writerow([*map(_inert, table.header), *["Data"] * len(caution)])
    writer.writerows([*map(_inert, row), *caution] for row in table.rows)
    return text.getvalue().encode("utf-8-sig")


def write_workbook(exhibits: Sequence[Exhibit[Table]], title: str, path: Path) -> None:
    """A sheet of contents, then a sheet for each table."""
    book = Workbook()
    book.properties.creator = "casebound"
    book.properties.created = book.properties.modified = datetime(*_EPOCH)
    book.remove(book.worksheets[0])
    listing = [(exhibit.label, f"{exhibit.caption} {exhibit.caution}".strip()) for exhibit in exhibits]
    _add_sheet(book, "Contents", [title], Table("contents", title, ["Sheet", "Caption"], listing))
    for exhibit in exhibits:
        _add_sheet(book, exhibit.label, [f"{exhibit.label}. {exhibit.caption}", exhibit.caution], exhibit.block)
    dated = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name, _EPOCH), source.read(name), zipfile.ZIP_DEFLATED)


def _inert(cell: str) -> str:
    """A number that programs can read, or text that no spreadsheet takes for a formula."""
    if _NUMBER.fullmatch(cell):
        return cell.replace("−", "-").replace(",", "")
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_SIGNS) else cell


def _add_sheet(book: Workbook, name: str, heading: Sequence[str], table: Table) -> None:
    sheet, numbers = book.create_sheet(name), numeric(table)
    top = [[line] for line in heading if line]
    first = len(top) + 2
    bold, rule = Font(name="Calibri", size=11, bold=True), Border(bottom=Side("thin"))
    alignments = [Alignment("right" if is_number else "left", "top", wrap_text=True) for is_number in numbers]
    for row, texts in enumerate([*top, [], table.header, *table.rows, [], *([note] for note in table.notes)], 1):
        in_table = first <= row <= first + len(table.rows)
        for column, text in enumerate(texts):
            cell = sheet.cell(row, column + 1)
            if in_table and row > first and numbers[column] and (match := _NUMBER.fullmatch(text)):
                cell.value = float(_inert(text).replace("%", "e-2"))
                cell.number_format = f"#,##0.{'0' * len(match['decimals'] or '')}".rstrip(".") + match["percent"]
            else:
                cell.value, cell.data_type = text, "s"
            if in_table:
                cell.alignment = alignments[column]
            if row in (1, first):
                cell.font = bold
            if row == first:
                cell.border = rule
    for column, texts in enumerate(zip(table.header, *table.rows, strict=True), 1):
        sheet.column_dimensions[get_column_letter(column)].width = min(max(map(len, texts)) + 3, 70)
