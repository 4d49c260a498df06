"""Signs that `at_risk` counts other people than those from whom each set was drawn."""

import math

import numpy as np

from casebound.core.arrays import Array, Index
from casebound.core.cautions.density import AtRiskIgnoresStrata, AtRiskJumps, Withheld
from casebound.methods.density.risk_sets import RiskSets
from casebound.models.contingency import stratum_codes
from casebound.study.analyses.density import Settings

_FEWEST_COMPARISONS = 10
_AS_CLOSE = 1.5
_SAME_VARIANCE = 3.0
_MANY_TIES = 0.3
_STRIDE = 6
_HOPPING = 1.6


def miscounted(sets: RiskSets, settings: Settings) -> Withheld | None:
    """Why no risk can rest on these numbers at risk, if none can."""
    if not settings.at_risk:
        return None
    at_risk = np.round(sets.sampled / sets.fraction_high, 6)
    if not settings.matched_on:
        hops = rises(sets) and _hops_between_curves(sets.time, at_risk, sets.stratum)
        if hops or _zigzags(at_risk, sets.stratum):
            return AtRiskJumps()
    if len(sets.strata) == 1 or settings.at_risk_counts:
        return None
    for ignored in dict.fromkeys([tuple(settings.strata), *((name,) for name in settings.strata)]):
        group = stratum_codes(sets.matching, [name for name in settings.strata if name not in ignored])[0]
        if _runs_across_strata(sets.time, at_risk, sets.stratum, group):
            return AtRiskIgnoresStrata(ignored)
    return None


def rises(sets: RiskSets) -> bool:
    """Whether, within a stratum, the number at risk ever rises, or differs widely between sets of one time."""
    at_risk = sets.sampled / sets.fraction_high
    at_risk = at_risk[np.lexsort((-at_risk, sets.time, sets.stratum))]
    change = np.where(np.diff(sets.stratum) == 0, at_risk[1:] / at_risk[:-1], 1)
    return bool(np.any((change > 1 + 1e-9) | ((change < 0.8) & (np.diff(sets.time) == 0))))


def _zigzags(at_risk: Array, stratum: Index) -> bool:
    """Whether steps of over 10% keep turning round, as they do where the sets come from undeclared strata."""
    change = np.diff(np.log(at_risk)) * (np.diff(stratum) == 0)
    turns = (change[1:] * change[:-1] < 0) & (np.minimum(np.abs(change[1:]), np.abs(change[:-1])) > 0.1)
    return bool(turns.sum() >= max(5, 0.08 * len(turns)))


def _hops_between_curves(time: Array, at_risk: Array, stratum: Index) -> bool:
    """Whether the numbers hop between undeclared strata of nearly one size.

    Entries and exits build up with time, so close neighbours foretell a number better than distant ones do. Hops are as
    large between close neighbours, and so stand out against the spread that `_surprises` allows them.
    """

    def typical_surprise(stride: int) -> float:
        thinned = [(time[first::stride], at_risk[first::stride], stratum[first::stride]) for first in range(stride)]
        surprises = np.concatenate([_surprises(*each, each[-1], across=False) for each in thinned])
        return float(surprises.mean()) if len(surprises) >= 4 * _FEWEST_COMPARISONS else math.nan

    untied = len(np.unique(time)) > (1 - _MANY_TIES) * len(time)
    return untied and typical_surprise(1) > _HOPPING * typical_surprise(_STRIDE)


def _runs_across_strata(time: Array, at_risk: Array, stratum: Index, group: Index) -> bool:
    """Whether the strata of each group share one curve of numbers at risk.

    The curves of two strata differ by chance, even if they are equal in size. So where other strata's sets foretell a
    set's number as well as its own stratum's do, the numbers count them all. This holds however people enter and leave.
    """
    order = np.lexsort((-at_risk, time, group))
    same_group = np.diff(group[order]) == 0
    switches = same_group & (np.diff(stratum[order]) != 0)
    if switches.sum() < _FEWEST_COMPARISONS:
        return False
    same_time = same_group & (np.diff(time[order]) == 0)
    change = np.diff(at_risk[order])
    if same_time.mean() > _MANY_TIES:
        return _agree_at_tied_times(time, at_risk, stratum, group)
    if np.all(change[same_group] <= 0):
        return True
    own = _surprises(time, at_risk, stratum, stratum, across=False)
    across = _surprises(time, at_risk, group, stratum, across=True)
    if min(len(own), len(across)) < _FEWEST_COMPARISONS:
        return False
    return bool(np.mean(across) <= _AS_CLOSE * np.mean(own))


def _surprises(time: Array, at_risk: Array, curve: Index, stratum: Index, across: bool) -> Array:
    """How far each set's number lies from the line through its two neighbours on its curve.

    People come and go at random, so each distance is divided by a Brownian bridge's spread. With `across`, only sets
    that have a neighbour from another stratum count. The largest tenth, which bends in the curve cause, is left out.
    """
    order = np.lexsort((time, curve))
    before, this, after = order[:-2], order[1:-1], order[2:]
    since = time[this] - time[before]
    until = time[after] - time[this]
    usable = (curve[before] == curve[after]) & (since > 0) & (until > 0)
    if across:
        usable &= (stratum[before] != stratum[this]) | (stratum[after] != stratum[this])
    before, this, after, since, until = (values[usable] for values in (before, this, after, since, until))
    expected = (at_risk[before] * until + at_risk[after] * since) / (since + until)
    distances = np.sort(np.abs(at_risk[this] - expected) / np.sqrt(since * until / (since + until)))
    return distances[: len(distances) - len(distances) // 10]


def _agree_at_tied_times(time: Array, at_risk: Array, stratum: Index, group: Index) -> bool:
    """For rounded times: whether the strata's numbers at one time differ no more than those within a stratum do.

    This is the F ratio of an analysis of variance, by stratum within time. Rounding hides the small differences between
    strata of one size, so those too must be confirmed with `at_risk_counts`.
    """
    moment = np.unique(np.column_stack([group, time]), axis=0, return_inverse=True)[1]
    cell = np.unique(np.column_stack([stratum, time]), axis=0, return_inverse=True)[1]
    between_degrees = cell.max() - moment.max()
    within_degrees = len(time) - cell.max() - 1
    if between_degrees < _FEWEST_COMPARISONS / 2:
        return False
    cell_mean = (np.bincount(cell, at_risk) / np.bincount(cell))[cell]
    moment_mean = (np.bincount(moment, at_risk) / np.bincount(moment))[moment]
    between = np.sum((cell_mean - moment_mean) ** 2) / between_degrees
    within = np.sum((at_risk - cell_mean) ** 2) / max(within_degrees, 1)
    return bool(between <= _SAME_VARIANCE * within + 1e-9)
