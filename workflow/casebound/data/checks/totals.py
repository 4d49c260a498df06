"""Rows of totals in a table of counts, found by their sums, under any label and in any language."""

import re

import numpy as np

from casebound.core.arrays import Array, Index, Mask
from casebound.core.cautions import Caution
from casebound.core.cautions.coding import TotalAsLevel
from casebound.core.errors import InputError
from casebound.core.spelling import fold, label_key, loose, tidy
from casebound.data.checks import structure
from casebound.data.coding.columns import Coder
from casebound.data.coding.quality_checks import TOTALS
from casebound.data.roles import Roles
from casebound.data.table import Column
from casebound.study import limits
from casebound.study.analyses.base import Analysis

_SUMS = re.compile(rf"{TOTALS.pattern}|total .*|all( .*)?|both( .*)?|sum")
"""Labels with which one equal sum is proof enough."""
_PROOF = 4
"""This many sums that all come out equal are no coincidence, wherever their rows stand."""


def about_totals(coder: Coder, roles: Roles, analysis: Analysis) -> list[Caution]:
    """Raise for rows that add up the others, in any column, and caution where that could be a coincidence.

    A level that `where` asks for by name is taken as real.
    """
    if not roles.count_columns:
        return []
    table = coder.table
    counts = np.column_stack([coder.counts(name) for name in roles.count_columns])
    compared = [table.column(name) for name in (roles.outcome.column, roles.exposure.column) if name]
    asked_for = {loose(name): set(map(label_key, condition.values)) for name, condition in analysis.where.items()}
    cautions: list[Caution] = []
    for column in structure.others(table, roles.count_columns):
        if coder.is_derived(column) or structure.distinct_at_a_glance(column) > limits.LEVELS:
            continue
        level = structure.value_codes(column) + 1
        cell = np.zeros(len(level), np.intp)
        for other in compared:
            if other is not column and not coder.is_derived(other):
                cell = structure.crossed(cell, structure.value_codes(other) + 1)
        for rows, equal_sums, is_sure in _margins(column, level, cell, counts):
            label = tidy(column.text(int(np.argmax(rows))))
            if label_key(label) in asked_for.get(loose(column.name), ()):
                continue
            if is_sure or equal_sums >= _PROOF:
                raise _refusal(coder, column, rows, label)
            cautions.append(TotalAsLevel(column.name, label))
    _refuse_subtotals(coder, roles, counts, [name for name, levels in asked_for.items() if levels])
    return cautions


def _margins(column: Column, level: Index, cell: Index, counts: Array) -> list[tuple[Mask, int, bool]]:
    """Each level whose counts equal those of the others, in each cell of outcome and exposure that it has.

    With its rows come the number of equal sums, and whether its label or its place at the end confirms them.
    """
    people = counts.sum(axis=1)
    by_level = np.bincount(level, people)
    by_cell = np.column_stack([np.bincount(cell, side) for side in counts.T])
    in_its_cells = np.bincount(level, by_cell.sum(axis=1)[cell] / _rows_alike(level, cell))
    found = []
    for code in np.flatnonzero(np.isclose(2 * by_level, in_its_cells) & (by_level > 0)):
        rows = level == code
        cells = np.unique(cell[rows])
        own = np.column_stack([np.bincount(cell[rows], side[rows], len(by_cell)) for side in counts.T])[cells]
        summed = np.unique(level[~rows & np.isin(cell, cells) & (people > 0)])
        equal_sums = int(np.count_nonzero(own)) if np.array_equal(2 * own, by_cell[cells]) else 0
        if _SUMS.fullmatch(fold(column.text(int(np.argmax(rows))))):
            found.append((rows, equal_sums, True))
        elif equal_sums >= 2 and len(summed) >= 2:
            found.append((rows, equal_sums, bool(rows[-1]) and not _is_a_number(column, rows)))
    return found


def _rows_alike(level: Index, cell: Index) -> Index:
    """For each row, how many rows have its level and its cell."""
    both = structure.crossed(level, cell)
    return structure.sizes(both)[both]


def _is_a_number(column: Column, rows: Mask) -> bool:
    return column.text(int(np.argmax(rows))).isdigit()


def _refuse_subtotals(coder: Coder, roles: Roles, counts: Array, trusted: list[str]) -> None:
    """Single rows that add up the rows above them, or all the others, and have a label that no other row has."""
    total = len(counts)
    if not 3 <= total <= limits.LEVELS:
        return
    running = np.vstack([np.zeros(counts.shape[1]), np.cumsum(counts, axis=0)])
    is_sum = np.zeros(total, bool)
    start = 0
    for row in range(total):
        parts = np.count_nonzero(counts[start:row].any(axis=1))
        if parts >= 2 and np.array_equal(running[row] - running[start], counts[row]):
            is_sum[row] = True
            start = row + 1
    equal_sums = np.count_nonzero(counts[is_sum])
    is_grand_total = (2 * counts == running[-1]).all(axis=1) & counts.any(axis=1) & (total >= 5)
    rows = is_sum if equal_sums >= 2 and start >= total - 1 else is_grand_total
    if not rows.any():
        return
    for column in structure.others(coder.table, [*roles.count_columns, *trusted]):
        level = structure.value_codes(column)
        has_labels = 2 * len(np.unique(level[~rows])) <= np.count_nonzero(~rows) or equal_sums >= _PROOF
        is_figure = column.text(int(np.argmax(rows))).replace(".", "").replace(",", "").isdigit()
        if has_labels and not is_figure and not np.isin(level[rows], level[~rows]).any():
            raise _refusal(coder, column, rows, tidy(column.text(int(np.argmax(rows)))))


def _refusal(coder: Coder, column: Column, rows: Mask, label: str) -> InputError:
    described = f"'{label}'" if label else "an empty cell"
    message = f"the rows with {described} are sums of the others, and would count people twice."
    fix = "Remove them."
    if label:
        fix = (
            f"Remove them, or add `where: {{{column.name}: {{not: {label}}}}}`. If the equal sums are chance, list all "
            f"the levels to keep under `where: {{{column.name}: [...]}}`."
        )
    return InputError(coder.table.fault(column, message, fix, rows))
