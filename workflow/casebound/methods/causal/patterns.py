"""The sample as a table of people by outcome, exposure and pattern of covariates."""

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index
from casebound.core.errors import InputError
from casebound.data.sample import Sample
from casebound.inference.sampling import Sampling
from casebound.study.analyses.causal import Settings


class Patterns:
    """People of one matching group with the same covariates share a pattern.

    Patterns are sorted, by matching group first. Neither the order of rows nor their grouping changes them.
    """

    def __init__(self, sample: Sample, sampling: Sampling, settings: Settings) -> None:
        if len(sample.levels) != 2:
            raise InputError(
                f"`causal` compares two groups, and the exposure has {len(sample.levels)} levels. Name the groups "
                "with `exposed` and `unexposed`, in one analysis for each comparison."
            )
        group = sampling.analysed.group
        columns = [_codes(sample.columns[name]) for name in settings.covariate_columns]
        self.of_row, first_row = _distinct([*columns, group])
        self.size = len(first_row)
        self.group: Index = group[first_row]
        """Each pattern's matching group."""
        self.frame = sample.columns.reindex(first_row).reset_index(drop=True)
        """One row of each pattern."""
        self.cell: Index = (2 * sample.case + sample.exposure.astype(np.intp)) * self.size + self.of_row
        """Each row's place in a flattened table."""
        self.counts = self._tabulated(sample.count)
        """People by y, t and pattern."""

        stands_for = self._tabulated(sampling.stands_for)
        self.scale = np.ones(2)
        """For controls and for cases: the factor that makes their sampling weights add up to their number."""
        if sampling.weighted:
            self.scale = self.counts.sum(axis=(1, 2)) / stands_for.sum(axis=(1, 2))
        self.table = self.tables(stands_for)[0]
        """The same as `counts`, weighted for sampling and for dropped rows."""

    def tables(self, cells: Array) -> Array:
        """Weighted people by sample, y, t and pattern, from their totals in each `cell`."""
        tables = cells.reshape(-1, 2, 2, self.size)
        if (self.scale == 1).all():
            return tables
        return tables * self.scale[:, None, None]

    def of_group(self, group: int) -> slice:
        """The patterns of one matching group."""
        start, stop = np.searchsorted(self.group, [group, group + 1])
        return slice(int(start), int(stop))

    def by_group(self) -> Array:
        """People by y, t and matching group."""
        return np.add.reduceat(self.counts, np.flatnonzero(np.diff(self.group, prepend=-1)), axis=2)

    def _tabulated(self, people: Array) -> Array:
        return np.bincount(self.cell, people, 4 * self.size).astype(float).reshape(2, 2, -1)


def _codes(column: pd.Series) -> np.ndarray:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.codes.to_numpy()
    return column.to_numpy()


def _distinct(columns: list[np.ndarray]) -> tuple[Index, Index]:
    """Each row's pattern, numbered in sorted order with the last column first, and one row of each pattern."""
    order = np.lexsort(columns)
    starts_pattern = np.arange(len(order)) == 0
    for column in columns:
        starts_pattern[1:] |= np.diff(column[order]) != 0
    pattern = np.empty(len(order), np.intp)
    pattern[order] = np.cumsum(starts_pattern) - 1
    return pattern, order[starts_pattern]
