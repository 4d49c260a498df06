"""The sample as counts of people by outcome, exposure and pattern of covariates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from casebound.core.arrays import Array
from casebound.core.errors import InputError
from casebound.data.coding.terms import Basis, Profile
from casebound.data.sample import Sample
from casebound.study.analyses.causal import Settings


@dataclass(frozen=True)
class Designs:
    """Rows of the two models' terms, each with an intercept first."""

    outcome: Array
    exposure: Array


class Patterns:
    """People with the same covariates share a pattern. Neither the order of rows nor their grouping changes it."""

    def __init__(self, sample: Sample, settings: Settings) -> None:
        if len(sample.levels) != 2:
            raise InputError(
                f"`causal` compares two groups, and the exposure has {len(sample.levels)} levels. Name the groups "
                "with `exposed` and `unexposed`, in one analysis for each comparison."
            )
        pattern, first = _distinct(sample.columns, len(sample.case))
        cell = (2 * sample.case + sample.exposure.astype(int)) * len(first) + pattern
        self.counts: Array = np.bincount(cell, sample.count, 4 * len(first)).astype(float).reshape(2, 2, -1)
        """People by y, t and pattern."""
        self._sample, self._terms = sample, [*settings.outcome_terms, *settings.exposure_terms]
        frame, people = sample.columns.reindex(first).reset_index(drop=True), self.counts.sum(axis=(0, 1))
        self._outcome = self._exposure = Basis(settings.outcome_terms, frame, people)
        outcome = exposure = _with_intercept(self._outcome.matrix())
        if settings.exposure_terms != settings.outcome_terms:
            self._exposure = Basis(settings.exposure_terms, frame, people)
            exposure = _with_intercept(self._exposure.matrix())
        self.designs = Designs(outcome, exposure)
        self.outcome_names = ["the intercept", *self._outcome.names]
        self.exposure_names = ["the intercept", *self._exposure.names]

    def at(self, values: dict[str, str]) -> tuple[Profile, Designs]:
        """A profile, completed from the controls, and its one row of each model."""
        profile = Basis(self._terms, self._sample.columns, self._sample.count).profile(values, ~self._sample.case)
        rows = (_with_intercept(basis.row(profile)[None]) for basis in (self._outcome, self._exposure))
        return profile, Designs(*rows)


def _distinct(frame: pd.DataFrame, rows: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each row's pattern, numbered in sorted order, and one row of each pattern."""
    columns = [
        (column.cat.codes if isinstance(column.dtype, pd.CategoricalDtype) else column).to_numpy()
        for _, column in frame.items()
    ]
    order = np.lexsort(columns) if columns else np.arange(rows)
    starts = np.arange(rows) == 0
    for column in columns:
        starts[1:] |= np.diff(column[order]) != 0
    pattern = np.empty(rows, np.intp)
    pattern[order] = np.cumsum(starts) - 1
    return pattern, order[starts]


def _with_intercept(matrix: Array) -> Array:
    return np.column_stack([np.ones(len(matrix)), matrix])
