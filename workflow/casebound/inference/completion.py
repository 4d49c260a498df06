"""Complete rows as a second phase of sampling (Breslow & Cain 1988).

People who were dropped for a missing covariate still have a known outcome and exposure. Within each cell of outcome,
exposure and matching group, the complete rows are taken to be a random sample of all, and stand for them.
"""

from dataclasses import dataclass

import numpy as np

from casebound.core.arrays import Array, Index, Mask
from casebound.inference.people import People, Status

_BANDS = 5
"""A continuous exposure forms up to this many cells, at its quantiles."""
_PEOPLE_PER_BAND = 20


@dataclass(frozen=True)
class Completion:
    cell: Index
    """Each row's cell: twice its exposure class, plus 1 for a case. -1 for those who are in none."""
    sampled: Array
    """The weighted number of people in each cell, complete or not."""
    complete: Array

    @classmethod
    def of(cls, people: People, continuous: bool) -> "Completion | None":
        """The finest cells in which a complete person stands for each dropped one. None if no one is lost."""
        analysed = people.status == Status.ANALYSED
        in_cells = analysed | (people.status == Status.INCOMPLETE)
        if (in_cells == analysed).all():
            return None
        exposure = _exposure_classes(people, analysed, continuous)
        by_group = cls._counted(people, exposure + people.group * (exposure.max() + 1), in_cells)
        if by_group.complete[by_group.sampled > 0].all():
            return by_group
        pooled = cls._counted(people, exposure, in_cells)
        return cls._counted(people, exposure, in_cells & (pooled.complete[pooled.cell] > 0))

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
        """For each exposure class: what dropping rows adds to the log odds of being a case."""
        controls, cases = np.log(self.inflation).reshape(-1, 2).T
        return controls - cases


def _exposure_classes(people: People, analysed: Mask, continuous: bool) -> Index:
    exposure = np.nan_to_num(people.exposure)
    if not continuous:
        return exposure.astype(np.intp)
    rarer = min(people.count[analysed & people.case].sum(), people.count[analysed & ~people.case].sum())
    bands = int(np.clip(rarer // _PEOPLE_PER_BAND, 1, _BANDS))
    shares = np.arange(1, bands) / bands
    cuts = np.quantile(exposure[analysed], shares, weights=people.count[analysed], method="inverted_cdf")
    return np.searchsorted(np.unique(cuts), exposure)
