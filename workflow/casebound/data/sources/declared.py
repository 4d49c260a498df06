"""Hold an analysis to what its file declares, or shows by its shape: a weight, or counts in several columns."""

import json

import numpy as np

from casebound.core.cautions import Caution
from casebound.core.cautions.formats import UnusedWeight
from casebound.core.errors import InputError, Problem
from casebound.core.spelling import listed
from casebound.data.coding import numbers
from casebound.data.formats.reshape import COUNT_COLUMN
from casebound.data.table import Column, Table
from casebound.study.analyses.base import Analysis
from casebound.study.sources import Reading


def reading_cautions(table: Table, options: Reading, analysis: Analysis, names: list[str]) -> list[Caution]:
    """What the analysis must be told about how the columns of these names were read. Raises if it would be wrong."""
    _check_not_on_its_side(table, analysis)
    _check_not_one_group(table, analysis)
    cautions = [caution for name in names for column in table.matches(name) for caution in column.cautions]
    return list(dict.fromkeys([*_about_weight(table, options, analysis), *cautions]))


def _about_weight(table: Table, options: Reading, analysis: Analysis) -> list[Caution]:
    """Whole weights may be counts, without which the answer is plainly wrong. Others draw a warning."""
    if table.weight is None:
        return []
    column = table.column(table.weight.column)
    named = [analysis.count, analysis.weights, analysis.set_count]
    if any(found is column for name in filter(None, named) for found in table.matches(name)):
        return []
    if table.weight.declared_by == "count_columns":
        message = "`count_columns` makes rows of counts, and the study takes each for one person."
        raise InputError(Problem(message, table.name, f"Add `count: {COUNT_COLUMN}`."))
    weights = _figures(table, column)
    if options.ignore_weight or (weights == 1).all():
        return []
    if table.weight.declared_by == "stata" or (weights % 1).any():
        return [UnusedWeight(column.name)]
    fix = (
        f"If it says how many people a row stands for, add `count: {column.name}`. If it is a sampling weight, add "
        f"`weights: {column.name}`. To do without it, set `ignore_weight: true` under `data`."
    )
    raise InputError(table.fault(column, "the file declares this column as its weight (WEIGHT BY).", fix))


def _check_not_on_its_side(table: Table, analysis: Analysis) -> None:
    """Two rows with no `count` cannot be people. They are the cases and the controls of a table of counts."""
    if len(table.lines) != 2 or analysis.count or analysis.pairs or not analysis.outcome or analysis.outcome.cases:
        return
    outcome = table.matches(analysis.outcome.column)
    others = [column for column in table.columns if all(column is not one for one in outcome)]
    counted = [column.name for column in others if _may_count(table, column)]
    if len(counted) > 1:
        name = analysis.exposure.column if analysis.exposure else "exposure"
        fix = (
            f"Under `data`, add `count_columns: {{{name}: {json.dumps(counted, ensure_ascii=False)}}}`, without any "
            f"column of totals. Then give `exposure: {name}` and `count: {COUNT_COLUMN}`."
        )
        raise InputError(Problem(f"the columns {listed(counted)} seem to count people.", table.name, fix))


def _check_not_one_group(table: Table, analysis: Analysis) -> None:
    """A sheet that has the cases alone was chosen because it has a column that the controls' sheet lacks."""
    for column in table.matches(analysis.outcome.column) if analysis.outcome and table.twins else []:
        if column.filled().all() and len(column.distinct()[1]) == 1:
            message = f"everyone has the same outcome here, and {listed(table.twins)} have much the same columns."
            fix = f"Stack them with `sheet: {json.dumps(table.twins, ensure_ascii=False)}` under `data`."
            raise InputError(table.fault(column, message, fix))


def _may_count(table: Table, column: Column) -> bool:
    figures = _figures(table, column)
    return len(figures) == len(table.lines) and figures.max() > 1 and not (figures % 1).any()


def _figures(table: Table, column: Column) -> np.ndarray:
    values = np.zeros(0) if column.is_dated else numbers.parse(column, table, whole=True).values
    return values[~np.isnan(values)]
