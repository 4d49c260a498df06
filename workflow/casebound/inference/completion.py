"""Complete rows as a second phase of sampling (Breslow & Cain 1988).

People who were dropped for a missing covariate still have a known outcome and exposure, and often other covariates.
Within each cell of those, the complete rows are taken to be a random sample of all, and stand for them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from casebound.core.arrays import Array, Index, Mask
from casebound.inference.people import People, Status

_EXPOSURE_BANDS = 5
_MOST_PROPENSITY_CLASSES = 10
_PEOPLE_PER_CLASS = 20
_MANY_GAPS = 0.05
_PREDICTS_ALPHA = 0.05


@dataclass(frozen=True)
class Completion:
    """The cells of the second phase. A class is a pair of cells: its controls, and then its cases."""

    cell: Index
    """Each row's cell: twice its class, plus 1 for a case. -1 for those who are in none."""
    sampled: Array
    """The weighted number of people in each cell, complete or not."""
    complete: Array

    @classmethod
    def of(cls, people: People, continuous: bool, covariates: Callable[[], Array]) -> "Completion | None":
        """The finest cells in which a complete person stands for each dropped one.

        Classes are formed by the exposure, the matching group and the propensity to be complete. `covariates` gives
        the columns that may predict that propensity. None unless someone with a known exposure lacks a covariate.
        """
        analysed = people.status == Status.ANALYSED
        in_cells = analysed | (people.status == Status.INCOMPLETE)
        if (in_cells == analysed).all():
            return None
        rarer = min(people.count[analysed & people.case].sum(), people.count[analysed & ~people.case].sum())
        affordable = int(rarer // _PEOPLE_PER_CLASS)
        values = np.nan_to_num(people.exposure)
        bands = min(affordable, _EXPOSURE_BANDS)
        exposure = _classes(values, people.count * analysed, bands) if continuous else values.astype(np.intp)
        propensity = _propensity(people, in_cells, exposure, covariates())
        for size in range(min(max(affordable, 2), _MOST_PROPENSITY_CLASSES) if propensity.any() else 1, 0, -1):
            pooled = _crossed(exposure, _classes(propensity, people.count * in_cells, size))
            for classes in (_crossed(pooled, people.group), pooled):
                found = cls._counted(people, classes, in_cells)
                if found.complete[found.sampled > 0].all():
                    return found
        return cls._counted(people, pooled, in_cells & (found.complete[found.cell] > 0))

    @classmethod
    def _counted(cls, people: People, classes: Index, in_cells: Mask) -> "Completion":
        cell = 2 * classes + people.case
        size = 2 * (classes.max() + 1)
        weighted = people.count * people.weight
        sampled = np.bincount(cell, weighted * in_cells, size).astype(float)
        complete = np.bincount(cell, weighted * (people.status == Status.ANALYSED), size).astype(float)
        return cls(np.where(in_cells, cell, -1), sampled, complete)

    @property
    def inflation(self) -> Array:
        """One over each cell's share of complete rows. An empty cell takes that of all cases, or of all controls."""
        by_outcome = self.sampled.reshape(-1, 2).sum(axis=0) / self.complete.reshape(-1, 2).sum(axis=0)
        usual = np.tile(by_outcome, len(self.sampled) // 2)
        return np.divide(self.sampled, self.complete, out=usual, where=self.complete > 0)

    @property
    def log_odds_shift(self) -> Array:
        """For each class: what dropping rows adds to the log odds of being a case."""
        controls, cases = np.log(self.inflation).reshape(-1, 2).T
        return controls - cases


def exposure_gaps_are_uneven(people: People, covariates: Callable[[], Array], subcohort: bool) -> bool:
    """Whether those who lack an exposure are many, and unlike the rest. No complete row can stand for them.

    They are unlike the rest where covariates predict the gaps. A subcohort holds cases too, so there it is enough that
    cases have gaps much more or less often than its other members.
    """
    unknown = people.status == Status.EXPOSURE_UNKNOWN
    controls, cases = np.bincount(people.case, people.count * unknown, 2) / np.bincount(people.case, people.count, 2)
    if max(controls, cases) < _MANY_GAPS:
        return False
    if subcohort and abs(cases - controls) >= 2 * _MANY_GAPS:
        return True
    in_cells = unknown | (people.status == Status.ANALYSED)
    return bool(_propensity(people, in_cells, np.zeros(len(unknown), np.intp), covariates()).any())


def _propensity(people: People, in_cells: Mask, exposure: Index, covariates: Array) -> Array:
    """A score of the covariates that predicts who is complete (Rosenbaum & Rubin 1984), or zeros where none does.

    Without it, gaps that depend on a covariate would pass for gaps that depend on the outcome and the exposure, and
    bias the odds ratio. The score is a least-squares fit of being complete, within outcome and exposure. Only its
    order matters.
    """
    weight = people.count * in_cells
    cell = 2 * exposure + people.case
    in_cell = np.maximum(np.bincount(cell, weight), 1e-300)

    def within_cells(values: Array) -> Array:
        return values - (np.bincount(cell, weight * values) / in_cell)[cell]

    complete = within_cells((people.status == Status.ANALYSED).astype(float))
    if not (covariates.shape[1] and weight @ complete**2 > 0):
        return np.zeros(len(weight))
    centred = np.column_stack([within_cells(column) for column in covariates.T])
    products = (weight * complete) @ centred
    slopes, _, rank, _ = np.linalg.lstsq((centred.T * weight) @ centred, products, rcond=1e-10)
    chi_square = weight.sum() * (slopes @ products) / (weight @ complete**2)
    if not rank or chdtrc(rank, chi_square) >= _PREDICTS_ALPHA:
        return np.zeros(len(weight))
    return np.round(covariates @ slopes, 9).astype(float)


def _classes(values: Array, count: Array, size: int) -> Index:
    """At most `size` classes: one for each value where those are few, and otherwise between quantiles."""
    distinct = np.unique(values[count > 0])
    if len(distinct) <= size:
        return np.searchsorted(distinct[:-1], values)
    cuts = np.quantile(values, np.arange(1, max(size, 1)) / max(size, 1), weights=count, method="inverted_cdf")
    return np.searchsorted(np.unique(cuts), values)


def _crossed(first: Index, second: Index) -> Index:
    return first + second * (first.max() + 1)
