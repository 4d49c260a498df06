"""Gaps that cannot be filled one by one, because `derive`, `where` or a set ties them to something else."""

from itertools import combinations

import numpy as np
import pandas as pd

from casebound.core.arrays import Index
from casebound.core.errors import EstimationError
from casebound.inference.imputation.incomplete import EXPOSURE, Incomplete, Variable
from casebound.study.analyses.base import Analysis
from casebound.study.lineage import share_a_source

_FEWEST_AGREEING = 10
"""With fewer sets or clusters than this, the members of each may agree by chance."""


def tied_variables(incomplete: list[Variable], settings: Analysis) -> dict[str, set[str]]:
    """For each variable: itself, and the others that `derive` ties to it and that the same people lack."""
    tied = {variable.name: {variable.name} for variable in incomplete}
    for first, second in combinations(incomplete, 2):
        columns = _column(first, settings), _column(second, settings)
        if not (share_a_source(*columns, settings.derive) and (first.gaps & second.gaps).any()):
            continue
        if not np.array_equal(first.gaps, second.gaps):
            raise EstimationError(
                f"`derive` ties {columns[0]} to {columns[1]}, and some people lack both and others only one, so "
                "`impute` cannot fill them in agreement. Remove one of the two from the analysis and from `using`."
            )
        group = tied[first.name] | tied[second.name]
        tied |= dict.fromkeys(group, group)
    return tied


def refuse_selected_gaps(analysed: list[Variable], settings: Analysis) -> None:
    """People whom `or_missing` keeps may lie outside the range of `where`, and every donor lies inside it."""
    for selecting, condition in settings.where.items():
        for variable in analysed:
            column = _column(variable, settings)
            if condition.or_missing and share_a_source(selecting, column, settings.derive):
                raise EstimationError(
                    f"`where` keeps people with no value for {selecting}, and `impute` would fill {column} for them "
                    "only from the values that `where` keeps. Remove `or_missing`, or the whole condition."
                )


def refuse_in_units(analysed: list[Variable], data: Incomplete, unit: Index, settings: Analysis) -> None:
    """The gaps in sets or clusters for which the other members' values are no sound predictor."""
    modifier = settings.modifier.column if settings.sets and settings.modifier else None
    for variable in analysed:
        column = _column(variable, settings)
        if variable.name == modifier:
            raise EstimationError(
                f"With `sets`, `impute` cannot fill the modifier, {column}. Leave out the people who lack it with "
                "`where`, or remove `impute`."
            )
        is_dose = variable.name == EXPOSURE and not variable.levels
        if modifier and is_dose and data.columns[modifier].groupby(unit).nunique().max() > 1:
            raise EstimationError(
                f"`impute` cannot fill a continuous exposure where the modifier, {modifier}, differs within `sets`. "
                "Group the exposure, or remove `modifier` or `impute`."
            )
        if _is_lacked_by_whole_units(variable, unit):
            kind = "set" if settings.sets else "cluster"
            raise EstimationError(
                f"{column} has one value for each {kind}, and some {kind}s lack it altogether. `impute` fills people, "
                f"not {kind}s. Leave those out with `where`, or remove `impute`."
            )


def _is_lacked_by_whole_units(variable: Variable, unit: Index) -> bool:
    """Whether members always share the value, and all of some unit lack it, so that they would only copy each other."""
    units = pd.Series(variable.values).groupby(unit).agg(["size", "count", "min", "max"])
    seen = units[units["count"] > 1]
    is_shared = len(seen) >= _FEWEST_AGREEING and seen["min"].equals(seen["max"]) and seen["min"].nunique() > 1
    return bool(is_shared and ((units["size"] > 1) & (units["count"] == 0)).any())


def _column(variable: Variable, settings: Analysis) -> str:
    if variable.name != EXPOSURE:
        return variable.name
    return settings.exposure.column if settings.exposure else "exposed"
