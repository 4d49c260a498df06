"""Recognise a table of counts by its structure: one row for each combination of a few columns' values.

People repeat such combinations. The n rows of a file of people fall into n different cells of K with a chance of at
most (1 - 1/K)(1 - 2/K)...(1 - (n-1)/K), as in the birthday problem.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from casebound.data.propose import names
from casebound.data.propose.identity import numbers_rows
from casebound.data.propose.survey import Survey, crossed

_COINCIDENCE = 0.001
"""The chance below which rows are not people, though they leave some cells empty."""
_FILLED = 0.25
"""The least share of its cells for which a table has rows."""
_STRATA = 12
"""The most levels of a column that is taken to form strata, and not to name people or sets."""
_ONE_WAY_ROWS = 20


@dataclass(frozen=True)
class CountTable:
    """Rows that may be the cells of a table."""

    keys: list[Survey]
    """The columns whose values name the cell."""
    counts: list[Survey]
    """The other columns of whole numbers, without any that is the sum of the rest."""
    is_likely: bool
    """Whether people would more often than not have repeated a combination."""
    is_sure: bool
    """Whether people hardly ever look like this."""


def count_table(columns: list[Survey]) -> CountTable | None:
    """The table that the rows form, or None if a combination repeats or no column could count."""
    varying = [column for column in columns if column.distinct > 1]
    keys = _keys(varying) or _only_key(varying)
    if not keys:
        return None
    others = [column for column in varying if not any(column is key for key in keys)]
    counts = _without_sums([column for column in others if _may_count_cells(column, keys)])
    if not counts:
        return None
    rows = keys[0].rows
    cells = _cells(keys)
    chance = float(np.prod(1 - np.arange(rows) / cells))
    leftover_groups = [column for column in others if _is_grouping(column) and not _follows_a_key(column, keys)]
    is_factorial = not leftover_groups and not _has_spare_key(keys) and rows >= _FILLED * cells
    may_be_pairs = len(keys) == 2 and max(key.distinct for key in keys) > _STRATA
    is_sure = is_factorial and not may_be_pairs and (rows == cells or chance < _COINCIDENCE)
    is_named = any(column.has_count_name for column in counts)
    is_likely = is_factorial and chance < 0.5 and (is_named or not may_be_pairs)
    return CountTable(keys, counts, is_likely, is_sure)


def _cells(keys: list[Survey]) -> float:
    return math.prod(float(key.distinct) for key in keys)


def _keys(columns: list[Survey]) -> list[Survey]:
    """As few of the columns that repeat their values as tell all rows apart, those of labels first."""
    repeating = [column for column in columns if 2 * column.distinct <= column.rows + 1 and not column.has_count_name]
    keys: list[Survey] = []
    for column in sorted(
        repeating, key=lambda column: (not _is_grouping(column), not column.is_serial, column.distinct)
    ):
        if not _follows_a_key(column, keys):
            keys = [key for key in keys if not _follows_a_key(key, [column])] + [column]
        if crossed(keys).max() + 1 == column.rows:
            return keys
        if _cells(keys) > _STRATA * column.rows / _FILLED:
            break
    return []


def _only_key(columns: list[Survey]) -> list[Survey]:
    """The first column of a short table with one row for each level, and no column that could say who is a case."""
    if not columns or not columns[0].distinct == columns[0].rows <= _ONE_WAY_ROWS:
        return []
    return [] if any(map(_is_grouping, columns[1:])) else columns[:1]


def _is_grouping(column: Survey) -> bool:
    """Whether it sorts the rows into groups: labels, or two values such as 0 and 1, that repeat."""
    is_flag = len(column.levels) == 2 and column.is_whole and bool(np.nanmax(column.figures) <= 2)
    return column.distinct < column.rows and (column.has_labels or not column.is_numeric or is_flag)


def _follows_a_key(column: Survey, keys: list[Survey]) -> bool:
    """Whether it only describes a stratum, as a band's name does beside its code."""
    return any(key.distinct <= _STRATA and column.is_constant_within(key.groups) for key in keys)


def _has_spare_key(keys: list[Survey]) -> bool:
    """In a file of pairs, the pair and the outcome tell the rows apart, and the exposure is spare."""
    return len(keys) > 1 and any(crossed(rest).max() + 1 == keys[0].rows for rest in combinations(keys, len(keys) - 1))


def _may_count_cells(column: Survey, keys: list[Survey]) -> bool:
    """Counts are uneven. A column that has each of its values equally often was laid out by design."""
    is_row_number = numbers_rows(column) and not column.has_count_name
    is_share = "%" in column.name or (column.is_named(names.TALLY) and not column.is_named("n|totals?|all|sum"))
    describes_stratum = len(keys) > 1 and _follows_a_key(column, keys) and not column.has_count_name
    sizes = np.bincount(column.groups)
    is_balanced = column.rows > _ONE_WAY_ROWS and sizes.min() > 1 and np.percentile(sizes, 75) - sizes.min() <= 1
    is_measure = is_balanced or column.is_named(f"^({names.BACKGROUND})$")
    return column.may_count and not (is_row_number or is_share or describes_stratum or is_measure)


def _without_sums(counts: list[Survey]) -> list[Survey]:
    total = np.sum([column.figures for column in counts], axis=0)
    return [column for column in counts if len(counts) < 3 or not np.array_equal(2 * column.figures, total)]
