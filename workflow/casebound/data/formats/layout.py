"""Find the table among the titles, blank rows, units, totals and footnotes of a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from casebound.core.errors import InputError, Problem
from casebound.core.spelling import fold, listed, loose, plain_number, tidy
from casebound.data.coding import numbers
from casebound.data.table import Column, Mask, Table
from casebound.study import limits

HEAD_ROWS = 1100
"""How many rows are looked at to learn the layout."""
_FOOTER_ROWS = 20
_TOTAL = re.compile(r"(grand )?totals?\b.*|sum|summe|gesamt|insgesamt|totaal|totale|all|all ages|overall")
_UNIT = re.compile(r"[(\[].*[)\]]|-|%|units?|years?|yrs?|months?|days?|text|date|n|count|[kmµ]?g(/\w+)?|[cm]?m|mmhg")


def check_bytes(size: int) -> None:
    if size > limits.FILE_BYTES:
        message = f"the data takes more than the limit of {limits.FILE_BYTES / 1e9:g} GB."
        raise InputError(Problem(message, fix="Keep only the columns that the study uses."))


def check_shape(rows: int, columns: int, most: int | None = None) -> None:
    most = most or limits.CELLS
    if columns > limits.FILE_COLUMNS or rows * columns > most:
        message = (
            f"the data has {rows:,} rows and {columns:,} columns, "
            f"and the limits are {most:,} cells and {limits.FILE_COLUMNS:,} columns."
        )
        raise InputError(Problem(message, fix="Keep only the rows and columns that the study uses."))


@contextmanager
def readable_as(kind: str) -> Iterator[None]:
    """A library may raise anything on a damaged file. Turn that into a message."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        message = f"the file cannot be read as {kind}: {tidy(str(error))[:200] or type(error).__name__}."
        raise InputError(Problem(message, fix="It may be damaged or protected. Save it again, or as CSV.")) from None


def names_found(row: Sequence[str], expected: Collection[str]) -> int:
    return len({loose(cell) for cell in row if cell} & {loose(name) for name in expected})


def header_index(rows: Sequence[Sequence[str]], expected: Collection[str]) -> int:
    """Which row names the columns: the first wide one of words, or one that has more of the expected names."""
    filled = {index: [cell for cell in row if cell.strip()] for index, row in enumerate(rows[:200])}
    filled = {index: cells for index, cells in filled.items() if cells}
    if not filled:
        raise InputError(Problem("the file holds no table.", fix="Export it again."))
    usual = Counter(len(cells) for cells in list(filled.values())[len(filled) // 2 :]).most_common(1)[0][0]

    def merit(index: int) -> tuple[int, bool, int]:
        cells = filled[index]
        words = sum(not re.fullmatch(r"[\d\s.,:/+-]+", cell) for cell in cells)
        wide = len(cells) >= min(usual, max(2, 0.6 * usual)) and words > len(cells) / 2 and len({*cells}) > words / 2
        return names_found(cells, expected), wide, -index

    first = max(list(filled)[:50], key=merit)
    following = [index for index in filled if index > first][:1]
    if following and not merit(first)[0] and len(filled[first]) < usual - 1:  # group names above the column names
        return following[0] if merit(following[0])[1] and len(filled[following[0]]) >= usual else first
    return first


def trimmed(table: Table) -> Table:
    """The table without what is not data. Whatever is left out, other than blanks, goes into its description."""
    keep = np.zeros(len(table.lines), bool)
    for column in table.columns:
        if not keep.all():
            keep |= _filled(column)
    columns = [column for column in table.columns if column.name or _filled(column).any()]
    columns = [replace(column, name=column.name or f"unnamed {number}") for number, column in enumerate(columns, 1)]
    table = replace(table, columns=columns)
    rows, left_out = np.flatnonzero(keep), {}
    for row in rows[:0:-1][:_FOOTER_ROWS]:
        if not (kind := _footer_kind(table, row, keep)):
            break
        keep[row], left_out[row] = False, kind
    if len(rows) > 2 and _is_units(table, rows[0], rows[1]):
        keep[rows[0]], left_out[rows[0]] = False, "units"
    if keep.all():
        return table
    columns = [replace(c, cells=c.cells.filter(keep) if c.is_text else c.cells[keep]) for c in table.columns]
    notes = [f"{table.line_word} {table.lines[row]} ({kind})" for row, kind in sorted(left_out.items())]
    description = table.description + (f", without {listed(notes, quote='')}" if notes else "")
    return replace(table, columns=columns, lines=table.lines[keep], description=description)


def _filled(column: Column) -> Mask:
    if column.is_text:
        return pc.not_equal(pc.utf8_trim_whitespace(column.cells), "").to_numpy()
    return ~np.isnan(column.cells)


def _footer_kind(table: Table, row: int, keep: Mask) -> str | None:
    cells = [(column, text) for column in table.columns if (text := column.text(row))]
    if not cells:
        return None
    (column, text), others = cells[0], cells[1:]
    if not column.is_text or pc.sum(pc.equal(column.cells, column.cells[int(row)])).as_py() > 1:
        return None
    if _TOTAL.fullmatch(fold(text).rstrip(":")):
        above = keep & (np.arange(len(keep)) < row)
        return "totals" if not others or any(_adds_up(table, other, row, above) for other, _ in others) else None
    is_note = not others and column is table.columns[0] and (text.count(" ") > 1 or re.match(r"[`#*(]|\w+:", text))
    return "a note" if is_note else None


def _adds_up(table: Table, column: Column, row: int, above: Mask) -> bool:
    if not column.is_text and column.cells.dtype.kind == "M":
        return False
    values = numbers.parse(column, table).values
    return bool(values[row] and np.isclose(np.nansum(values[above]), values[row], rtol=0.002))


def _is_units(table: Table, row: int, following: int) -> bool:
    cells = [(fold(column.text(row)), column.text(following)) for column in table.columns if column.text(row)]
    above_numbers = any(plain_number(below) and (len(text) > 1 or text in "-%") for text, below in cells)
    return above_numbers and all(_UNIT.fullmatch(text) for text, _ in cells)
