"""Leave out what is not data above and below a table's rows: further header rows, units, totals and footnotes.

Such a row is known by comparing each of its cells with what the rest of its column holds.
"""

import re
from collections import Counter
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from casebound.core.cautions.formats import DittoMarks
from casebound.core.spelling import NO, YES, fold, label_key, listed, plain_number, tidy
from casebound.data.coding import numbers
from casebound.data.coding.dates import looks_like_date
from casebound.data.table import Column, Table
from casebound.study.sources import Reading

Rows = NDArray[np.intp]

FOOTER_ROWS = 20
_HEADER_ROWS = 3
_BODY_ROWS = 300
"""How many rows are looked at to learn what a column holds."""
_TOTAL = re.compile(r"(grand )?totals?\b.*|sum|summe|gesamt|insgesamt|totaal|totale|all|all ages|overall")
_UNIT = re.compile(r"[(\[].*[)\]]|-|%|units?|years?|yrs?|months?|days?|text|date|n|count|[kmµ]?g(/\w+)?|[cm]?m|mmhg")
_NOTE_MARK = re.compile(r"[`#*(†‡§¹²³]|[^\W\d][\w .]{0,20}[:：]")
_FIGURE = re.compile(r"[+-]?[\d.,' ]*\d([eE][+-]?\d+)?")
_YEAR = re.compile(r"(19|20)\d\d(-\d\d-\d\d)?")
_DITTO_MARKS = pa.array(['"', "〃", "”", "“", "„", "″", '-"-', "-„-", "-''-"])


class _Fit(Enum):
    """How a cell compares with the rest of its column."""

    LEVEL = auto()
    """It is one of the few values that the column repeats."""
    FIGURE = auto()
    """It is a number or a date among others."""
    ALIEN = auto()
    """It is neither, in a column that holds such values."""
    FREE = auto()
    """The column holds names or free text, among which anything may stand."""


@dataclass(frozen=True)
class _Contents:
    """What a column holds in the body of the table."""

    levels: frozenset[str]
    """Empty unless a few values repeat."""
    has_figures: bool
    lacks_years: bool
    """Whether it has many values, all far from a year such as a footnote cites."""
    has_marks: bool
    """Whether its values start as footnotes do, like `#101`."""


class _Body:
    """Some rows that are surely data, against which a row in the margin is judged."""

    def __init__(self, table: Table, rows: Rows) -> None:
        self._table = table
        self._rows = rows[:: len(rows) // _BODY_ROWS + 1]
        self._contents: dict[int, _Contents] = {}

    def contents(self, column: Column) -> _Contents:
        """Learnt only when it is asked for, since two or three columns settle an ordinary row."""
        if id(column) not in self._contents:
            self._contents[id(column)] = _contents(column.take(self._rows))
        return self._contents[id(column)]

    def fit(self, column: Column, text: str) -> _Fit:
        contents = self.contents(column)
        if label_key(text) in contents.levels:
            return _Fit.LEVEL
        if contents.lacks_years and _YEAR.fullmatch(text):
            return _Fit.ALIEN
        if contents.has_figures and _is_figure(text) and not 0 < len(contents.levels) <= 2:
            return _Fit.FIGURE
        return _Fit.ALIEN if contents.levels or contents.has_figures else _Fit.FREE

    def cells(self, row: int, most_fitting: float) -> list[tuple[Column, str, _Fit]] | None:
        """The row's filled cells, or None as soon as more than `most_fitting` of them look like data."""
        cells = []
        fitting = 0
        for column in self._table.columns:
            text = column.text(row)
            if text in numbers.MISSING:
                continue
            fit = self.fit(column, text)
            fitting += fit in (_Fit.LEVEL, _Fit.FIGURE)
            if fitting > most_fitting:
                return None
            cells.append((column, text, fit))
        return cells


def trimmed(table: Table, options: Reading) -> Table:
    """The table without what is not data. Whatever is left out, other than blanks, goes into its description."""
    table = _without_blanks(table, options)
    rows = np.arange(len(table.lines))
    left_out = {} if options.last_row else _footer(table)
    rows = rows[: len(rows) - len(left_out)]
    header = {} if options.first_row else _further_header(table, rows)
    if header.get(0) == "labels":
        table = replace(table, columns=[replace(column, title=column.text(0)) for column in table.columns])
    left_out |= header
    if left_out:
        notes = [f"{table.line_word} {table.lines[row]} ({kind})" for row, kind in sorted(left_out.items())]
        description = f"{table.description}, without {listed(notes, quote='')}"
        table = replace(table.take(rows[len(header) :]), description=description)
    return replace(table, columns=[_without_ditto_marks(column) for column in table.columns])


def _without_blanks(table: Table, options: Reading) -> Table:
    """Without blank rows, nameless blank columns, and the rows outside `first_row` and `last_row`."""
    keep = np.zeros(len(table.lines), bool)
    for column in table.columns:
        if not keep.all():
            keep |= column.filled()
    keep &= (table.lines >= (options.first_row or 0)) & (table.lines <= (options.last_row or np.inf))
    columns = [column for column in table.columns if column.name or column.filled().any()]
    columns = [replace(column, name=column.name or f"unnamed {number}") for number, column in enumerate(columns, 1)]
    table = replace(table, columns=columns)
    return table if keep.all() else table.take(np.flatnonzero(keep))


def _contents(column: Column) -> _Contents:
    positions, texts = column.distinct()
    counts: Counter[str] = Counter()
    for text, rows in zip(map(tidy, texts), np.bincount(positions, minlength=len(texts)).tolist(), strict=True):
        if text not in numbers.MISSING:
            counts[text] += rows
    filled = counts.total()
    repeats = 2 * len(counts) <= filled and len(counts) <= 20
    return _Contents(
        levels=frozenset(map(label_key, counts)) if repeats else frozenset(),
        has_figures=2 * sum(rows for text, rows in counts.items() if _is_figure(text)) > filled,
        lacks_years=filled >= 10 and not any(re.search(r"\d{4}|\d[,. ]\d{3}", text) for text in counts),
        has_marks=2 * sum(rows for text, rows in counts.items() if _NOTE_MARK.match(text)) > filled,
    )


def _is_figure(text: str) -> bool:
    return bool(_FIGURE.fullmatch(text)) or looks_like_date(text)


def _footer(table: Table) -> dict[int, str]:
    """The last rows that are totals or notes, each with its kind."""
    count = len(table.lines)
    tail = range(max(count - FOOTER_ROWS, 1), count)
    after_blank = [row for row in tail if row > count / 3 and table.lines[row] > table.lines[row - 1] + 1]
    spaced_throughout = len(after_blank) > 3 and 2 * len(after_blank) > len(tail)
    first_apart = after_blank[0] if after_blank and not spaced_throughout else count
    body = _Body(table, np.arange(min(first_apart, max(count - FOOTER_ROWS, (2 * count) // 3))))
    kinds = {}
    for row in reversed(tail):
        if _is_totals(table, row):
            kinds[row] = "totals"
        elif _is_note(table, body, row, is_apart=row >= first_apart):
            kinds[row] = "a note"
        else:
            break
    return kinds


def _is_note(table: Table, body: _Body, row: int, is_apart: bool) -> bool:
    """A note has words where its columns have values, and next to nothing that could be data."""
    cells = body.cells(row, most_fitting=max(1, min(3, (len(table.columns) - 1) // 2)))
    if not cells:
        return False
    first_column, first_text, first_fit = cells[0]
    is_marked = bool(_NOTE_MARK.match(first_text)) and not body.contents(first_column).has_marks
    fitting = [fit for _, _, fit in cells if fit in (_Fit.LEVEL, _Fit.FIGURE)]
    has_sentence = any(
        text.count(" ") > 1 and (fit is _Fit.ALIEN or column is table.columns[0]) for column, text, fit in cells
    )
    if not fitting:
        aliens = [text for _, text, fit in cells if fit is _Fit.ALIEN]
        has_phrase = len(aliens) > 1 and any(" " in text for text in aliens)
        return is_marked or has_sentence or has_phrase or (is_apart and not _is_figure(first_text))
    if first_fit is _Fit.LEVEL or len(fitting) >= len(table.columns) - 1:
        return False
    if fitting == [_Fit.FIGURE]:  # a year, or a footnote's number
        return (is_marked and " " in first_text) or (is_apart and (is_marked or has_sentence))
    return is_apart and is_marked


def _is_totals(table: Table, row: int) -> bool:
    """A row of totals holds the sums of the rows above. A label that says so makes one such sum enough."""
    cells = [(column, column.text(row)) for column in table.columns]
    cells = [(column, text) for column, text in cells if text]
    if not cells:
        return False
    column, label = cells[0]
    has_label = column.is_text and not _is_figure(label)
    if has_label and pc.sum(pc.equal(column.cells, column.cells[row])).as_py() > 1:
        return False
    figures = [column for column, text in cells if _FIGURE.fullmatch(text)]
    if _TOTAL.fullmatch(fold(label).rstrip(":")):
        return len(cells) == 1 or any(_adds_up(table, column, row, 0.002) for column in figures)
    is_beyond_chance = len(figures) >= 2 and (row >= 3 or (row == 2 and len(figures) >= 3))
    stands_out = has_label or column is not table.columns[0]
    return is_beyond_chance and stands_out and all(_adds_up(table, column, row, 1e-9) for column in figures)


def _adds_up(table: Table, column: Column, row: int, tolerance: float) -> bool:
    """Whether the row's number is the sum of several above it."""
    values = numbers.parse(column, table).values
    above = values[:row][~np.isnan(values[:row])]
    is_sum = np.isclose(above.sum(), values[row], rtol=tolerance)
    return bool(values[row] and is_sum and (np.count_nonzero(above) > 1 or tolerance > 1e-6))


def _further_header(table: Table, rows: Rows) -> dict[int, str]:
    """The first rows below the names that hold units, or the questions and codes that a survey tool exports."""
    if len(rows) > 2 and _is_units(table):
        return {0: "units"}
    if len(rows) <= _HEADER_ROWS:
        return {}
    body = _Body(table, rows[min(_HEADER_ROWS, len(rows) // 3) :])
    count = 0
    for row in range(_HEADER_ROWS):
        is_json = all(column.text(row).startswith('{"') for column in table.columns[:3])  # below Qualtrics' questions
        if is_json or (row == count and _is_labels(table, body, row)):
            count = row + 1
    return dict.fromkeys(range(count), "labels")


def _is_labels(table: Table, body: _Body, row: int) -> bool:
    """Labels fill most columns, and none is a value, nor a person's answer in another spelling."""
    cells = body.cells(row, most_fitting=0) or []
    aliens = {text for _, text, fit in cells if fit is _Fit.ALIEN}
    has_answers = any(_is_figure(text) or label_key(text) in YES | NO for _, text, _ in cells)
    return len(aliens) > 1 and not has_answers and 2 * len(cells) > len(table.columns)


def _is_units(table: Table) -> bool:
    cells = [(fold(column.text(0)), column.text(1)) for column in table.columns if column.text(0)]
    above_numbers = any(plain_number(below) and (len(text) > 1 or text in "-%") for text, below in cells)
    return above_numbers and all(_UNIT.fullmatch(text) for text, _ in cells)


def _without_ditto_marks(column: Column) -> Column:
    """A ditto mark stands for the cell above it."""
    if not column.is_text:
        return column
    is_ditto = pc.is_in(column.cells, _DITTO_MARKS)
    if not pc.any(is_ditto).as_py():
        return column
    marks = is_ditto.to_numpy()
    sources = np.maximum.accumulate(np.where(marks, 0, np.arange(len(marks))))
    return replace(column.take(sources), cautions=(DittoMarks(column.name, int(marks.sum())),))
