"""Rows that are copies of other rows: a file pasted twice, or stacked visits or imputations with no identifier."""

import numpy as np

from casebound.core.arrays import Array, Index
from casebound.core.cautions import Caution
from casebound.core.cautions.rows import RepeatedRows
from casebound.data.checks import structure
from casebound.data.table import Column, Table

_DIFFERENT_ROWS = 20
"""Copies of fewer different rows prove nothing: a table of counts that is written out has many."""
_RUN = 10
"""This many different rows, in the same order as higher up, are no coincidence."""
_MOST_COPIES = 200
_MOST_NUMBERINGS = 3
"""Copies may differ throughout in this many columns, such as a row number, a set's number and the copy's own."""


def about_copies(table: Table, outcome: Array | None) -> list[Caution]:
    """`outcome` is that of each row, or None where rows count people, and no two should then be alike."""
    found = _blocks(table, outcome) or _equal_rows(table)
    return [found] if found else []


def _blocks(table: Table, outcome: Array | None) -> RepeatedRows | None:
    """A table that is one block of rows several times over."""
    rows = len(table.lines)
    least = 4 if outcome is None else _DIFFERENT_ROWS
    for copies in range(min(_MOST_COPIES, rows // least), 1, -1):
        length = rows // copies
        if rows % copies or (outcome is not None and not np.array_equal(outcome[length:], outcome[:-length])):
            continue
        agreement = [_agreement(column, length) for column in table.columns]
        alike = [column for column, share in zip(table.columns, agreement, strict=True) if share >= 0.5]
        numbering = [column for column, share in zip(table.columns, agreement, strict=True) if share == 0]
        if len(alike) + len(numbering) < len(agreement) or len(numbering) > _MOST_NUMBERINGS:
            continue
        exact = [column for column, share in zip(table.columns, agreement, strict=True) if share == 1]
        if len(exact) == len(agreement):
            is_copy = not _has_shorter_period(_row_codes(exact, length)) and _is_varied(exact, length, outcome is None)
        else:
            is_copy = _is_informative(table, alike, length, agreement)
        if is_copy:
            labels = [column for column in numbering if structure.value_codes(column).max() + 1 == copies]
            return RepeatedRows(rows - length, rows, table.place([length]), labels[0].name if labels else "")
    return None


def _agreement(column: Column, lag: int) -> float:
    """The share of rows that have the same value as the row `lag` below."""
    size = min(len(column.cells) - lag, structure.GLANCE)
    both = structure.value_codes(column.take(np.r_[0:size, lag : lag + size]))
    return float(np.mean(both[:size] == both[size:]))


def _is_informative(table: Table, alike: list[Column], length: int, agreement: list[float]) -> bool:
    """Whether blocks that differ in places still agree far more than rows of different people would."""
    codes = _row_codes(alike, length)
    by_chance = np.sum((np.bincount(codes) / len(codes)) ** 2)
    all_agree = np.prod([share for share in agreement if share >= 0.5])
    neighbours = np.mean(codes[1:] == codes[:-1])
    is_varied = codes.max() + 1 >= _DIFFERENT_ROWS and not _has_shorter_period(codes)
    return bool(is_varied and all_agree > 0.25 and all_agree > 10 * max(by_chance, neighbours))


def _is_varied(columns: list[Column], length: int, has_counts: bool) -> bool:
    return int(_row_codes(columns, length).max()) + 1 >= (min(length, structure.GLANCE) if has_counts else 4)


def _has_shorter_period(codes: Index) -> bool:
    return any(np.array_equal(codes[lag:], codes[:-lag]) for lag in range(1, min(len(codes) // 2 + 1, _DIFFERENT_ROWS)))


def _row_codes(columns: list[Column], length: int) -> Index:
    """A number for each different row, among some rows spread over the first block."""
    rows = np.arange(0, length, 1 + (length - 1) // structure.GLANCE)
    codes = np.zeros(len(rows), np.intp)
    for column in columns:
        codes = structure.crossed(codes, structure.value_codes(column.take(rows)) + 1)
    return codes


def _equal_rows(table: Table) -> RepeatedRows | None:
    """Rows that are equal in all but their number: each of them several times, or a run of them once more."""
    columns = [column for column in table.columns if not _numbers_the_rows(column)]
    total = len(table.lines)
    rows = np.arange(total)
    codes = np.zeros(total, np.intp)
    for column in sorted(columns, key=structure.distinct_at_a_glance, reverse=True):
        codes = structure.crossed(codes, structure.value_codes(column if len(rows) == total else column.take(rows)) + 1)
        has_twin = structure.is_repeated(codes)
        rows = rows[has_twin]
        codes = codes[has_twin]
        if len(rows) < 2 * _RUN:
            return None
    previous = structure.previous_rows(codes)
    copies = rows[previous >= 0]
    times = structure.sizes(codes)
    times = times[times > 0]
    is_multiplied = len(rows) == total and len(times) >= _DIFFERENT_ROWS and np.median(times) == np.gcd.reduce(times)
    if is_multiplied:
        return RepeatedRows(total - total // int(np.gcd.reduce(times)), total, table.place([int(copies[0])]))
    is_detailed = len(columns) > 3 or max(map(structure.distinct_at_a_glance, columns)) > 100
    if 2 * len(copies) > total or not is_detailed:
        return None  # rows this much alike repeat by chance
    lag = copies - rows[previous[previous >= 0]]
    starts = np.flatnonzero(np.r_[True, (np.diff(copies) != 1) | (np.diff(lag) != 0)])
    lengths = np.diff(np.r_[starts, len(copies)])
    is_run = (lengths >= _RUN) & (lag[starts] >= _RUN)
    if not is_run.any():
        return None
    return RepeatedRows(int(lengths[is_run].sum()), total, table.place([int(copies[starts[is_run][0]])]))


def _numbers_the_rows(column: Column) -> bool:
    """Whether the column counts up by one from its first row to its last, as one added after pasting does."""
    ends = [column.text(row) for row in (0, min(1, len(column.cells) - 1), len(column.cells) - 1)]
    if not all(text.isascii() and text.isdigit() for text in ends):
        return False
    first, second, last = map(int, ends)
    return second == first + 1 and last == first + len(column.cells) - 1
