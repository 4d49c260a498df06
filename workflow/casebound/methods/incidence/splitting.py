"""Choose the rate ratio that splits each stratum's overall rate.

A stratum's own ratio divides by its few referents, and is too high on average. The pooled ratio has no such bias, but
is wrong where the strata differ. The choice is one for all strata: replacing only the extreme ratios would bias sums.
"""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from casebound.core.arrays import Mask
from casebound.core.cautions import Caution
from casebound.core.cautions import incidence as cautions
from casebound.core.errors import EstimationError
from casebound.methods.incidence.facts import Split
from casebound.methods.incidence.population import OverallRates
from casebound.models.contingency import Tables, homogeneity_test
from casebound.study.analyses.incidence import Settings

_PLAINLY_REJECTED = 0.01
_MOST_MEAN_BIAS = 0.03
_MOST_STRATUM_BIAS = 0.10


@dataclass(frozen=True)
class Splitting:
    split: Split
    shown: Mask
    """The strata that get rates by exposure."""
    summed: Mask
    """The strata whose rates by exposure may enter a sum."""
    sparse: bool
    heterogeneous: bool
    cautions: list[Caution]


def choose_splitting(tables: Tables, population: OverallRates | None, settings: Settings) -> Splitting:
    """Follow `ratio`. For `auto`: own ratios, unless they are sparse; then the pooled one, unless it is rejected."""
    every = np.ones(len(tables.labels), bool)
    if not tables.has_finite_ratio:
        return Splitting(Split.NONE, ~every, ~every, False, False, [cautions.RatioSplitsNoRate()])
    complete = np.asarray(tables.cells.all(axis=0))
    zero_cells = _labels(tables, ~complete)
    sparse = bool(zero_cells) or is_sparse(tables)
    p_value = _homogeneity(tables) if sparse or settings.ratio == "pooled" else 1.0
    heterogeneous = p_value < _PLAINLY_REJECTED

    def splitting(split: Split, *about: Caution, shown: Mask = every, summed: Mask = every) -> Splitting:
        return Splitting(split, shown, summed, sparse, heterogeneous, list(about))

    if settings.ratio == "pooled" and heterogeneous:
        return splitting(Split.POOLED, cautions.PooledRatioRejected(p_value))
    if settings.ratio == "pooled":
        return splitting(Split.POOLED)
    if settings.ratio == "stratum" and zero_cells:
        raise EstimationError(
            f"These strata have a zero cell, and so no usable rate ratio of their own: {'; '.join(zero_cells)}. "
            "Set `ratio: pooled`, or merge them with a neighbour."
        )
    keeps_own = settings.ratio == "stratum" or settings.inference == "published"
    if not sparse or (keeps_own and not zero_cells):
        return splitting(Split.OWN)
    if not heterogeneous and zero_cells:
        return splitting(Split.POOLED, cautions.PooledForZeroCells(zero_cells))
    if not heterogeneous:
        return splitting(Split.POOLED, cautions.PooledForSparseStrata())

    a, b, c, d = tables.cells
    no_illness = population.rate == 0 if population else ~every
    shown = complete | no_illness
    summed = ((a + b > 0) & (c + d > 0)) | no_illness
    about: list[Caution] = [cautions.CorrectedOwnRatios(p_value)]
    for strata, in_sums in ((summed & ~shown, True), (~summed, False)):
        if strata.any():
            about.append(cautions.StrataNotSplit(_labels(tables, strata), in_sums))
    return splitting(Split.CORRECTED, *about, shown=shown, summed=summed)


def is_sparse(tables: Tables) -> bool:
    """Whether own ratios would overstate a group's rate by over 3% on average, or over 10% in one stratum.

    A group's rate divides by its share p of the n referents, and the relative bias of that is (1 - p) / (np).
    The tables have no zero cell.
    """
    if len(tables.labels) == 1:
        return False
    a, b, c, d = tables.cells
    bias = np.array([d / c, c / d]) / (c + d)
    mean_bias = np.average(bias, axis=1, weights=a + b)
    return bool(mean_bias.max() > _MOST_MEAN_BIAS or bias.max() > _MOST_STRATUM_BIAS)


def _homogeneity(tables: Tables) -> float:
    test = homogeneity_test(tables)
    return test.p_value if test else 1.0


def _labels(tables: Tables, chosen: Mask) -> tuple[str, ...]:
    return tuple(compress(tables.labels, chosen))
