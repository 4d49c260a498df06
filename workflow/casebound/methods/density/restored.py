"""People who lack a covariate or their exposure, put back into their sets.

Leaving them out would make each set's mix of people, and so the baseline, wrong wherever a value is missing more often
in one exposure group or at some values of a covariate. Values are taken to be missing at random, given the outcome,
the stratum, the time and the values that the person has.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index, Mask
from casebound.data.coding.terms import Basis
from casebound.data.sample import LeftOut, Sample
from casebound.methods.density.model import Model
from casebound.study.analyses.density import Settings
from casebound.study.terms import columns_of

DONORS = 12
_EXPOSURE_QUANTILES = (0.25, 0.5, 0.75)
_BANDS = 8


@dataclass(frozen=True)
class Pattern:
    """The restored rows that lack the same values."""

    rows: Index
    lacks_exposure: bool
    lacks: frozenset[str]
    """The covariates that they lack."""
    basis: Basis
    """The model's terms that need none of those."""

    def lacks_all_of(self, other: "Pattern") -> bool:
        """Whether these rows lack every value that the others do."""
        return self.lacks >= other.lacks and self.lacks_exposure >= other.lacks_exposure


def restore(sample: Sample, settings: Settings) -> Sample:
    """The sample's rows, then those that have their exposure or a covariate but not all. A missing exposure is NaN.

    Where some people are neither exposed nor unexposed, a missing exposure may be theirs, and its row stays out.
    """
    left = sample.left_out
    if left is None or not settings.covariates:
        return sample
    covariates = set(columns_of(settings.covariates)) - {settings.origin_column}
    of_the_set = [name for name in sample.columns if name not in covariates]
    back = ~np.isnan(left.exposure)
    if not sample.summary.has_others:
        back |= np.isnan(left.inside) & left.columns[list(covariates)].notna().any(axis=1).to_numpy(bool)
    back &= ~np.isnan(left.case) & left.columns[of_the_set].notna().all(axis=1).to_numpy()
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


def find_patterns(everyone: Sample, sample: Sample, settings: Settings) -> list[Pattern]:
    """The restored rows of `everyone` by what they lack, those that lack least first."""
    complete = len(sample.case)
    if complete == len(everyone.case):
        return []
    names = list(columns_of(settings.covariates))
    gaps = np.column_stack([np.isnan(everyone.exposure), everyone.columns[names].isna()])[complete:]
    kinds, kind = np.unique(gaps, axis=0, return_inverse=True)
    patterns = []
    for code in np.argsort(kinds.sum(axis=1), kind="stable"):
        lacks = frozenset(name for name, is_missing in zip(names, kinds[code, 1:], strict=True) if is_missing)
        terms = [term for term in settings.covariates if lacks.isdisjoint(columns_of([term]))]
        rows = complete + np.flatnonzero(kind.ravel() == code)
        patterns.append(Pattern(rows, bool(kinds[code, 0]), lacks, Basis(terms, sample.columns, sample.count)))
    return patterns


def only(people: Sample, rows: Index | Mask) -> Sample:
    """Some of the rows."""
    return replace(
        people,
        case=people.case[rows],
        exposure=people.exposure[rows],
        count=people.count[rows],
        columns=people.columns.iloc[rows].reset_index(drop=True),
    )


def within_range(columns: pd.DataFrame, complete: int, basis: Basis) -> pd.DataFrame:
    """The covariates, with numbers held to the range of the first `complete` rows, on which the terms were fixed."""
    held = columns[basis.variables].copy()
    for name in held.select_dtypes(exclude="category"):
        held[name] = held[name].clip(held[name].iloc[:complete].min(), held[name].iloc[:complete].max())
    return held


def completions(
    everyone: Sample, patterns: list[Pattern], model: Model, coefficients: Array, stratum: Index, time: Array
) -> Iterator[tuple[Array, Array]]:
    """The exposure's and the covariates' columns for every row, once for each of `DONORS` ways to fill the gaps.

    This is a hot deck. A donor is a complete row of the same outcome and stratum, near in time, and alike in the
    exposure and covariates that the taker has. Each person keeps the values that they have.
    """
    known = model.basis.matrix()
    if not patterns:
        yield model.exposure_columns(everyone), known
        return
    complete = len(known)
    design = np.column_stack([model.exposure_columns(everyone)[:complete], known])
    givers = np.tile(np.arange(len(everyone.case)), (DONORS, 1))
    for pattern in patterns:
        band = _bands(everyone, pattern, model, design, coefficients)
        givers[:, pattern.rows] = _donors(everyone, complete, pattern, band, stratum, time)
    columns = within_range(everyone.columns, complete, model.basis)
    own = np.arange(complete, len(everyone.case))
    for giver in givers:
        exposure = np.where(np.isnan(everyone.exposure), everyone.exposure[giver], everyone.exposure)
        filled = {
            name: columns[name].array[np.where(columns[name].notna().to_numpy()[own], own, giver[own])]
            for name in columns
        }
        covariates = np.vstack([known, model.basis.matrix(pd.DataFrame(filled))])
        yield model.exposure_columns(replace(everyone, exposure=exposure)), covariates


def _bands(everyone: Sample, pattern: Pattern, model: Model, design: Array, coefficients: Array) -> Index:
    """Group the complete rows and the pattern's by what the pattern's covariates predict of the values that it lacks.

    The prediction is of those values' part of the log rate, by least squares in the complete rows. The bands are cut at
    the takers' quantiles, and a cut that donors share, as a factor's level is, makes a band of its own.
    """
    band = np.zeros(len(everyone.case), np.intp)
    if not pattern.basis.names:
        return band
    complete = len(design)
    rows = np.concatenate([np.arange(complete), pattern.rows])
    covariates = pattern.basis.matrix(within_range(everyone.columns.iloc[rows], complete, pattern.basis))
    covariates = (covariates - covariates.mean(axis=0)) / np.maximum(covariates.std(axis=0), 1e-12)
    of_exposure = np.arange(design.shape[1]) < design.shape[1] - len(model.basis.names)
    lacking = np.where(of_exposure, pattern.lacks_exposure, ~np.isin(model.names, pattern.basis.names))
    others = [np.ones(complete), everyone.case[:complete], design[:, of_exposure & ~lacking]]
    root = np.sqrt(everyone.count[:complete])
    predictors = root[:, None] * np.column_stack([covariates[:complete], *others])
    slopes = np.linalg.lstsq(predictors, root * (design[:, lacking] @ coefficients[lacking]), rcond=None)[0]
    score = np.round(covariates @ slopes[: covariates.shape[1]], 9)
    cuts = np.unique(np.quantile(score[complete:], np.linspace(0, 1, _BANDS + 1), method="lower"))
    band[rows] = 2 * np.searchsorted(cuts, score) + np.isin(score, np.intersect1d(cuts, score[:complete]))
    return band


def _donors(everyone: Sample, complete: int, pattern: Pattern, band: Index, stratum: Index, time: Array) -> Index:
    """`DONORS` rows of donors, with a column for each of the pattern's rows.

    Where a cell has no complete row it is widened: to all strata, to all bands, to both outcomes, then to everyone.
    """
    exposure = np.zeros(len(everyone.case), np.intp)
    if not pattern.lacks_exposure:
        cuts = np.arange(len(everyone.levels)) if everyone.levels else _quartiles(everyone.exposure)
        exposure = np.searchsorted(cuts, everyone.exposure)
    by_outcome = 2 * exposure + everyone.case
    by_band = by_outcome + (by_outcome.max() + 1) * band
    by_stratum = by_band + (by_band.max() + 1) * stratum
    waiting = pattern.rows
    donors = np.zeros((DONORS, len(waiting)), np.intp)
    for cell in (by_stratum, by_band, by_outcome, exposure, np.zeros_like(exposure)):
        for code in np.intersect1d(cell[waiting], cell[:complete]):
            pool = np.flatnonzero(cell[:complete] == code)
            takers = waiting[cell[waiting] == code]
            donors[:, np.searchsorted(pattern.rows, takers)] = _nearest(pool, takers, time, everyone.count)
        waiting = waiting[~np.isin(cell[waiting], cell[:complete])]
    return donors


def _quartiles(exposure: Array) -> Array:
    return np.asarray(np.nanquantile(exposure, _EXPOSURE_QUANTILES))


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
