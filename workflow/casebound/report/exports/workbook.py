"""Every table in one Excel workbook."""

import io
import zipfile
from collections.abc import Sequence

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, NamedStyle, Side
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from casebound.report.blocks import Table
from casebound.report.exhibits import Exhibit
from casebound.report.exports.archive import UNDATED, undated
from casebound.report.exports.columns import numeric
from casebound.report.exports.delimited import NUMBER, inert

_WIDEST_COLUMN = 70


def to_workbook(exhibits: Sequence[Exhibit[Table]]) -> bytes:
    """A sheet of contents, then a sheet for each table."""
    book = Workbook()
    book.properties.creator = "casebound"
    book.properties.created = book.properties.modified = UNDATED
    book.remove(book.worksheets[0])
    _add_styles(book)
    listing = [(exhibit.label, f"{exhibit.caption} {exhibit.caution}".strip()) for exhibit in exhibits]
    _add_sheet(book, "Contents", ["Tables"], Table("contents", "", ["Sheet", "Caption"], listing))
    for exhibit in exhibits:
        _add_sheet(book, exhibit.label, [f"{exhibit.label}. {exhibit.caption}", exhibit.caution], exhibit.block)
    dated = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()
    return undated(dated)


def _add_styles(book: Workbook) -> None:
    """Named styles, since setting each cell's font and alignment apart takes most of the time."""
    plain = Font(name="Calibri", size=11)
    bold = Font(name="Calibri", size=11, bold=True)
    book.add_named_style(NamedStyle("caption", font=bold))
    for side in ("left", "right"):
        alignment = Alignment(side, "top", wrap_text=True)
        rule = Border(bottom=Side("thin"))
        book.add_named_style(NamedStyle(f"cell {side}", font=plain, alignment=alignment))
        book.add_named_style(NamedStyle(f"head {side}", font=bold, alignment=alignment, border=rule))


def _add_sheet(book: Workbook, name: str, heading: Sequence[str], table: Table) -> None:
    sheet = book.create_sheet(name)
    holds_numbers = numeric(table)
    sides = ["right" if is_number else "left" for is_number in holds_numbers]

    def write(row: int, column: int, text: str, style: str = "", as_number: bool = False) -> None:
        cell = sheet.cell(row, column + 1)
        if style:
            cell.style = style
        match = NUMBER.fullmatch(text) if as_number else None
        if match:
            cell.value = float(inert(text).replace("%", "e-2"))
            cell.number_format = f"#,##0.{'0' * len(match['decimals'] or '')}".rstrip(".") + match["percent"]
        else:
            cell.value = text
            cell.data_type = "s"

    lines = list(filter(None, heading))
    for row, line in enumerate(lines, 1):
        write(row, 0, line, "caption" if row == 1 else "")
    head = len(lines) + 2
    for column, text in enumerate(table.header):
        write(head, column, text, f"head {sides[column]}")
    for row, texts in enumerate(table.rows, head + 1):
        for column, text in enumerate(texts):
            write(row, column, text, f"cell {sides[column]}", holds_numbers[column])
    for row, note in enumerate(table.notes, head + len(table.rows) + 2):
        write(row, 0, note)
    for column, texts in enumerate(zip(table.header, *table.rows, strict=True), 1):
        sheet.column_dimensions[get_column_letter(column)].width = min(max(map(len, texts)) + 3, _WIDEST_COLUMN)
