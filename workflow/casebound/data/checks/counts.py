"""A column of counts that the study does not name, so that each cell of a table would count as one person."""

import math

import numpy as np

from casebound.core.cautions import Caution
from casebound.core.cautions.rows import CountOnPeople, UnusedCount
from casebound.core.spelling import loose
from casebound.data.checks import identifiers, structure
from casebound.data.coding import numbers
from casebound.data.coding.columns import Coder
from casebound.data.coding.quality_checks import COUNT_NAMES
from casebound.data.roles import Roles
from casebound.data.table import Column, Table
from casebound.study.analyses.base import Analysis

_FEWEST_PEOPLE = 30
_MOST_COLUMNS = 12
_MOST_PATTERNS = 64
"""A table of matched sets lists each pattern of exposure once, and there are few."""


def about_unused_counts(coder: Coder, roles: Roles, analysis: Analysis) -> list[Caution]:
    """For a study with no `count`: columns that are named like counts, or that are all that varies in a full table."""
    if analysis.id:
        return []
    table = coder.table
    spare = structure.others(table, [*roles.names, *analysis.columns(), *analysis.source_columns()])
    counts = [column for column in spare if loose(column.name) in COUNT_NAMES]
    is_small = len(table.lines) <= structure.GLANCE and len(table.columns) <= _MOST_COLUMNS
    if not counts and is_small and not analysis.weights:
        # A count is easily taken for a covariate, so those are looked at too.
        bare = [name for name, kind in analysis.columns().items() if kind == "auto"]
        candidates = [
            column for column in spare + [table.column(name) for name in bare] if _holds_counts(table, column)
        ]
        if analysis.sets:
            counts = [column for column in candidates if _counts_patterns(table, column, analysis.sets)][:1]
        else:
            counts = [column for column in candidates if _fills_a_table(coder, column, roles)][:1]
    if analysis.sets and getattr(analysis, "time", None):
        counts = [column for column in counts if not _holds_numbers_at_risk(table, column, analysis.sets)]
    return [UnusedCount(column.name, _is_shared_in_sets(table, column, analysis.sets)) for column in counts]


def about_counted_people(coder: Coder, roles: Roles) -> list[Caution]:
    """For a study with `count`: rows that are numbered one by one and otherwise repeat, as no table of counts does."""
    table = coder.table
    rest = structure.others(table, [roles.count])
    if not roles.count or len(table.lines) < _FEWEST_PEOPLE or coder.counts(roles.count).max() <= 1:
        return []
    numbered = [column for column in rest if identifiers.numbers_each_row(table, column)]
    if not numbered:
        return []
    cell = np.zeros(len(structure.glance(rest[0]).cells), np.intp)
    for column in structure.others(table, [roles.count, *(column.name for column in numbered)]):
        cell = structure.crossed(cell, structure.value_codes(structure.glance(column)) + 1)
    return [CountOnPeople(roles.count)] if np.mean(structure.is_repeated(cell)) > 0.1 else []


def _holds_counts(table: Table, column: Column) -> bool:
    """Whole numbers from 0, which are neither a few codes nor the numbers of the rows."""
    if column.is_dated or column.labels:
        return False
    values = numbers.parse(column, table, whole=True).values
    if not ((values >= 0) & (values % 1 == 0)).all():
        return False
    distinct = np.unique(values)
    return len(distinct) > 1 and distinct[-1] > 2 and bool(np.ptp(distinct) + 1 > len(distinct))


def _holds_numbers_at_risk(table: Table, column: Column, sets: str) -> bool:
    """Whether no value is below the size of its set. A count of people, or of timed sets, is often 1."""
    codes = structure.value_codes(table.column(sets)) + 1
    values = numbers.parse(column, table, whole=True).values
    is_given = ~np.isnan(values) & (codes > 0)
    return bool(is_given.any() and (values >= np.bincount(codes)[codes])[is_given].all())


def _fills_a_table(coder: Coder, column: Column, roles: Roles) -> bool:
    """Whether the other columns tell every row apart, and nearly all their combinations occur."""
    table = coder.table
    rows = len(table.lines)
    cell = np.zeros(rows, np.intp)
    levels = []
    for other in (*map(table.column, roles.names), *structure.others(table, [column.name, *roles.names])):
        codes = structure.value_codes(other) + 1
        finer = structure.crossed(cell, codes)
        is_a_figure = len(np.unique(codes)) > rows / 2 and rows > 2
        if not (is_a_figure or coder.is_derived(other)) and finer.max() > cell.max():
            cell = finer
            levels.append(len(np.unique(codes)))
    is_varied = len(np.unique(structure.value_codes(column))) > min(rows / 4, 10)
    return len(levels) >= 2 and is_varied and cell.max() + 1 == rows and math.prod(levels) <= 1.5 * rows


def _counts_patterns(table: Table, column: Column, sets: str) -> bool:
    """Whether the column is the same within each set, and no two sets are alike without it."""
    if not _is_shared_in_sets(table, column, sets):
        return False
    codes = structure.value_codes(table.column(sets))
    rest = [structure.value_codes(other) for other in structure.others(table, [sets, column.name])]
    if codes.max() >= _MOST_PATTERNS or not rest or any(len(np.unique(other)) > 3 for other in rest):
        return False
    rows = np.column_stack(rest)
    patterns = {tuple(sorted(map(tuple, rows[codes == code].tolist()))) for code in range(codes.max() + 1)}
    return len(patterns) == codes.max() + 1 >= 3


def _is_shared_in_sets(table: Table, column: Column, sets: str | None) -> bool:
    if not sets:
        return False
    codes = structure.value_codes(table.column(sets))
    return bool(structure.crossed(codes, structure.value_codes(column) + 1).max() == codes.max())
