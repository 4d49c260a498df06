"""People who lack only a covariate, put back into their sets.

Their outcome and exposure are known. Leaving them out would make each set's exposed share, and so the baseline, wrong
wherever the covariate is missing more often in one exposure group. The covariates are taken to be missing at random,
given outcome, exposure, stratum and time.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index
from casebound.data.coding.terms import Basis
from casebound.data.sample import LeftOut, Sample
from casebound.study.analyses.density import Settings
from casebound.study.terms import columns_of

DONORS = 12
_EXPOSURE_QUANTILES = (0.25, 0.5, 0.75)


def restore(sample: Sample, settings: Settings) -> Sample:
    """The sample's rows, then those that lack only covariates. The sample itself where there are none."""
    left = sample.left_out
    if left is None or not settings.covariates:
        return sample
    covariates = set(columns_of(settings.covariates)) - {settings.origin_column}
    of_the_set = [name for name in sample.columns if name not in covariates]
    back = ~np.isnan(left.case) & ~np.isnan(left.exposure) & left.columns[of_the_set].notna().all(axis=1).to_numpy()
    if not back.any():
        return sample
    complete = sample.columns.copy()
    lacking = left.columns[back].copy()
    for name in complete.select_dtypes("category"):
        if name in covariates:  # a level that no complete row has counts as missing
            lacking[name] = lacking[name].cat.set_categories(complete[name].cat.categories)
        else:
            complete[name] = complete[name].cat.set_categories(lacking[name].cat.categories)
    rest = LeftOut(left.case[~back], left.inside[~back], left.exposure[~back], left.count[~back], left.columns[~back])
    return replace(
        sample,
        case=np.concatenate([sample.case, left.case[back] == 1]),
        exposure=np.concatenate([sample.exposure, left.exposure[back]]),
        count=np.concatenate([sample.count, left.count[back]]),
        columns=pd.concat([complete, lacking], ignore_index=True),
        left_out=None if back.all() else rest,
    )


def completed_covariates(everyone: Sample, complete: int, basis: Basis, stratum: Index, time: Array) -> Iterator[Array]:
    """The covariates' columns for every row, once for each of `DONORS` ways to fill the gaps (a hot deck).

    The first `complete` rows need none. A donor is a complete row of the same outcome, exposure and stratum, near in
    time. Each person keeps the values that they have.
    """
    known = basis.matrix()
    if complete == len(everyone.case):
        yield known
        return
    donors = _donors(everyone, complete, stratum, time)
    takers = np.tile(np.arange(complete, len(everyone.case)), DONORS)
    filled = {}
    for name in basis.variables:
        column = everyone.columns[name]
        if not isinstance(column.dtype, pd.CategoricalDtype):
            column = column.clip(column.iloc[:complete].min(), column.iloc[:complete].max())
        givers = np.where(column.notna().to_numpy()[takers], takers, donors.ravel())
        filled[name] = column.array[givers]
    for columns in np.split(basis.matrix(pd.DataFrame(filled)), DONORS):
        yield np.vstack([known, columns])


def _donors(everyone: Sample, complete: int, stratum: Index, time: Array) -> Index:
    """`DONORS` rows of donors, with a column for each row that lacks a value.

    Where a cell has no complete row it is widened: to all strata, then to both outcomes, then to everyone.
    """
    exposure = everyone.exposure.astype(np.intp)
    if not everyone.levels:
        exposure = np.searchsorted(np.quantile(everyone.exposure, _EXPOSURE_QUANTILES), everyone.exposure)
    by_outcome = 2 * exposure + everyone.case
    by_stratum = by_outcome + (by_outcome.max() + 1) * stratum
    waiting = np.arange(complete, len(everyone.case))
    donors = np.zeros((DONORS, len(waiting)), np.intp)
    for cell in (by_stratum, by_outcome, exposure, np.zeros_like(exposure)):
        for code in np.intersect1d(cell[waiting], cell[:complete]):
            pool = np.flatnonzero(cell[:complete] == code)
            takers = waiting[cell[waiting] == code]
            donors[:, takers - complete] = _nearest(pool, takers, time, everyone.count)
        waiting = waiting[~np.isin(cell[waiting], cell[:complete])]
    return donors


def _nearest(pool: Index, takers: Index, time: Array, count: Array) -> Index:
    """Donors at even steps through the people of the pool around each taker's time, in turn.

    The steps are as wide as a time's people are many, so that the order of the rows within a time matters little.
    """
    pool = pool[np.argsort(time[pool], kind="stable")]
    before = np.concatenate([[0], np.cumsum(count[pool])])
    first = before[np.searchsorted(time[pool], time[takers], "left")]
    last = before[np.searchsorted(time[pool], time[takers], "right")]
    width = np.minimum(last - first + 2 * DONORS, before[-1])
    begin = np.clip((first + last - width) / 2, 0, before[-1] - width)
    rank = np.arange(len(takers))
    turn = (np.arange(DONORS)[:, None] + 5 * rank) % DONORS  # neighbours in a set start from different donors
    offset = (rank * 0.618034 + 0.5) % 1
    return pool[np.searchsorted(before, begin + width * (turn + offset) / DONORS, "right") - 1]
