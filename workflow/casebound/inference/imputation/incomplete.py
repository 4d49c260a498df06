"""A sample with its incomplete rows put back, as columns with gaps, and the samples that filling the gaps gives."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index, Mask
from casebound.core.errors import EstimationError
from casebound.data.sample import LeftOut, Sample
from casebound.study.analyses.base import Analysis

EXPOSURE = "the exposure"
_MOST_PEOPLE = 2_000_000
_MOST_LEVELS = 30
_MOST_PREDICTING_LEVELS = 200


@dataclass(frozen=True)
class Variable:
    """One column. A level is its position, and a gap is NaN."""

    name: str
    values: Array
    levels: int
    """0 for a number."""

    @cached_property
    def gaps(self) -> Mask:
        return np.isnan(self.values)


class Incomplete:
    """The complete rows, followed by one row for each person who has a gap that can be filled.

    The outcome is never imputed, nor a column that says how people were sampled. A row that lacks one stays dropped.
    People in a third exposure group are here too, since someone whose exposure is missing may be one of them.
    """

    def __init__(self, sample: Sample, settings: Analysis) -> None:
        left_out = sample.left_out or _nobody(sample)
        imputed = settings.imputed_columns()
        fixed = [name for name in sample.columns if name not in imputed]
        usable = ~np.isnan(left_out.case) & left_out.columns[fixed].notna().all(axis=1).to_numpy()
        _check(sample, left_out, usable)
        restored = np.repeat(np.flatnonzero(usable), left_out.count[usable].astype(np.intp))
        complete = np.arange(len(sample.case))
        if sample.auxiliary is not None:
            # People who share a row may need different values of a column that only helps to predict.
            lacking = sample.auxiliary.iloc[complete].isna().any(axis=1).to_numpy()
            complete = np.repeat(complete, np.where(lacking, sample.count, 1).astype(np.intp))
        self._sample = sample
        self._dropped = _taken(left_out, np.flatnonzero(~usable))
        self.case = np.concatenate([sample.case[complete], left_out.case[restored] == 1])
        self.count = np.concatenate([sample.count[complete] / np.bincount(complete)[complete], np.ones(len(restored))])
        self.columns = _joined(sample.columns.iloc[complete], left_out.columns.iloc[restored])
        third_group = left_out.inside[restored] == 0
        exposure = np.where(third_group, len(sample.levels), left_out.exposure[restored])
        levels = len(sample.levels) + bool(third_group.any())
        self.variables = [Variable(EXPOSURE, np.concatenate([sample.exposure[complete], exposure]), levels)]
        self.variables += [_variable(name, self.columns[name]) for name in imputed]
        self.analysed = [variable.name for variable in self.variables]
        """The variables of the analysis. Any others only help to predict."""
        if sample.auxiliary is not None:
            helpers = sample.auxiliary.iloc[np.concatenate([complete, len(sample.case) + restored])]
            self.variables += [_variable(name, helpers[name]) for name in helpers if name not in self.columns]

    def frame(self, filled: dict[str, Array]) -> pd.DataFrame:
        """The analysis's columns, with these values."""
        changes = {}
        for name in self.analysed[1:]:
            dtype = self.columns[name].dtype
            is_factor = isinstance(dtype, pd.CategoricalDtype)
            changes[name] = (
                pd.Categorical.from_codes(filled[name].astype(int), dtype=dtype) if is_factor else filled[name]
            )
        return self.columns.assign(**changes)

    def completed(self, filled: dict[str, Array]) -> Sample:
        """The sample that a method analyses. Those who are in a third exposure group are left out of it again."""
        columns = self.frame(filled)
        exposure = filled[EXPOSURE]
        third_group = (exposure == len(self._sample.levels)) & bool(self._sample.levels)
        dropped = self._dropped
        left_out = LeftOut(
            np.concatenate([dropped.case, self.case[third_group]]),
            np.concatenate([dropped.inside, np.zeros(third_group.sum())]),
            np.concatenate([dropped.exposure, np.full(third_group.sum(), np.nan)]),
            np.concatenate([dropped.count, self.count[third_group]]),
            _joined(dropped.columns, columns[third_group]),
        )
        kept = columns[~third_group].reset_index(drop=True)
        factors = {name: kept[name].cat.remove_unused_categories() for name in kept.select_dtypes("category")}
        return replace(
            self._sample,
            case=self.case[~third_group],
            exposure=exposure[~third_group],
            count=self.count[~third_group],
            columns=kept.assign(**factors),
            left_out=left_out if len(left_out.case) else None,
            auxiliary=None,
        )

    @cached_property
    def in_analysis(self) -> Mask:
        """The rows that are not known to be in a third exposure group."""
        return (self.variables[0].values != len(self._sample.levels)) | (not self._sample.levels)


def _check(sample: Sample, left_out: LeftOut, usable: Mask) -> None:
    if sample.person is not None:
        raise EstimationError("`impute` cannot honour cases who are also in a subcohort. Remove `impute`.")
    if (np.isnan(left_out.exposure) & (left_out.inside == 1)).any():
        raise EstimationError(
            "One level of the exposure occurs only in incomplete rows, so `impute` has nothing to set it beside. Merge "
            "it with another level."
        )
    if left_out.count[usable].sum() > _MOST_PEOPLE or (left_out.count[usable] % 1).any():
        raise EstimationError(f"`impute` fills the gaps of at most {_MOST_PEOPLE:,} people, in whole numbers.")


def _variable(name: str, column: pd.Series) -> Variable:
    if not isinstance(column.dtype, pd.CategoricalDtype):
        values = column.to_numpy(float)
        return Variable(name, values, 2 if np.isin(values[~np.isnan(values)], [0, 1]).all() else 0)
    variable = Variable(name, np.where(column.isna(), np.nan, column.cat.codes), len(column.cat.categories))
    if variable.levels > (_MOST_LEVELS if variable.gaps.any() else _MOST_PREDICTING_LEVELS):
        raise EstimationError(
            f"{name} has {variable.levels:,} levels. `impute` fills a column of at most {_MOST_LEVELS}, and predicts "
            f"from one of at most {_MOST_PREDICTING_LEVELS}. Merge levels, or remove the column."
        )
    return variable


def _joined(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Rows of both. A factor takes the levels of whichever has more, which include the other's."""
    factors = {
        name: max(first[name].dtype, second[name].dtype, key=lambda dtype: len(dtype.categories))
        for name in first.select_dtypes("category")
    }
    return pd.concat([first.astype(factors), second.astype(factors)], ignore_index=True)


def _taken(left_out: LeftOut, rows: Index) -> LeftOut:
    own = left_out
    return LeftOut(own.case[rows], own.inside[rows], own.exposure[rows], own.count[rows], own.columns.iloc[rows])


def _nobody(sample: Sample) -> LeftOut:
    none = np.zeros(0)
    return LeftOut(none, none, none, none, sample.columns.iloc[:0])
