"""Who was dropped from each risk set. Without them the baseline hazard would be wrong."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from casebound.core.arrays import Array, Index, Mask
from casebound.data.sample import LeftOut

_BEYOND_CHANCE = 0.01
_NEARBY = 50
"""A share of the cohort is taken from the sets that hold this many of the two groups' controls, before and after."""


@dataclass(frozen=True)
class Losses:
    """People by set. Those who only lack a value belong to the population that the results describe."""

    cases: Array
    controls: Array
    other_cases: Array
    """Those who are neither exposed nor unexposed, and so lie outside that population."""
    other_controls: Array
    untimed: Array
    """By stratum: the cases of that population whose set is not known."""

    @classmethod
    def none(cls, sets: int, strata: int) -> "Losses":
        """For a sample from which nobody was dropped."""
        return cls(np.zeros(sets), np.zeros(sets), np.zeros(sets), np.zeros(sets), np.zeros(strata))


@dataclass(frozen=True)
class Places:
    """The set and the stratum of each row that was left out, or -1 where that is not known."""

    set: Index
    stratum: Index
    unnamed: Mask
    """True where the row names no set at all."""


def count_losses(left: LeftOut, places: Places, stratum: Index, cases: Array, controls: Array) -> Losses:
    """Count the dropped rows by set. `stratum`, `cases` and `controls` describe the analysed people of each set."""
    placed = places.set >= 0
    strata = stratum.max() + 1

    def by_set(people: Array) -> Array:
        return np.bincount(places.set[placed], people[placed], len(cases)).astype(float)

    def by_stratum(people: Array) -> Array:
        known = places.stratum >= 0
        return np.bincount(places.stratum[known], people[known], strata).astype(float)

    def inside(people: Array, analysed: Array) -> Array:
        """Someone whose exposure is missing is in the two groups as often as the like of them in their stratum."""
        within = np.bincount(stratum, analysed, strata) + by_stratum(people * (left.inside == 1))
        everyone = within + by_stratum(people * (left.inside == 0))
        shares = np.divide(within, everyone, out=np.ones(strata), where=everyone > 0)
        usual = np.append(shares, within.sum() / everyone.sum())[places.stratum]
        return people * np.where(np.isnan(left.inside), usual, left.inside)

    # Someone whose outcome is missing was the case if their set would otherwise have none, and a control if not.
    unknown = left.count * np.isnan(left.case)
    known_cases = left.count * (left.case == 1)
    chance = (cases + by_set(known_cases) == 0) / np.maximum(by_set(unknown), 1)
    ill = known_cases + unknown * placed * chance[places.set]
    well = left.count - ill
    ill_inside = inside(ill, cases)
    well_inside = inside(well, controls)

    # Those who cannot be placed are spread as the analysed cases are over strata, and the controls over sets.
    per_case = np.bincount(stratum, cases, strata) / cases.sum()
    per_control = controls / controls.sum()
    return Losses(
        cases=by_set(ill_inside),
        controls=by_set(well_inside) + per_control * well_inside[places.unnamed].sum(),
        other_cases=by_set(ill - ill_inside),
        other_controls=by_set(well - well_inside) + per_control * (well - well_inside)[places.unnamed].sum(),
        untimed=by_stratum(ill_inside * ~placed) + per_case * ill_inside[places.stratum < 0].sum(),
    )


def gaps_follow(gap: Array, covariates: Array, case: Array, count: Array, stratum: Index) -> bool:
    """Whether who has a gap depends on the covariates beyond chance.

    The score test is n R² of the gaps on the covariates within strata, summed over the cases and the controls.
    """
    chi_square, degrees = 0.0, 0
    for rows in (case == 0, case == 1):
        people = np.maximum(np.bincount(stratum[rows], count[rows]), 1e-12)
        values = np.column_stack([gap, covariates])[rows]
        means = np.column_stack([np.bincount(stratum[rows], count[rows] * each) / people for each in values.T])
        centred = np.sqrt(count[rows, None]) * (values - means[stratum[rows]])
        total = centred[:, 0] @ centred[:, 0]
        if total > 1e-9:
            slopes, _, rank, _ = np.linalg.lstsq(centred[:, 1:], centred[:, 0], rcond=1e-10)
            chi_square += count[rows].sum() * np.sum((centred[:, 1:] @ slopes) ** 2) / total
            degrees += int(rank)
    return bool(degrees and chdtrc(degrees, chi_square) < _BEYOND_CHANCE)


def share_inside(inside: Array, outside: Array, stratum: Index) -> Array:
    """The share of each full risk set that is exposed or unexposed, from its controls inside and outside those groups.

    The case and its controls give that share. But a set with no one of the two groups cannot have their case, so the
    baseline would fall short by the chance of drawing such a set. The sets nearby give that chance, which is taken off.
    """
    if not outside.any():
        return np.ones(len(inside))
    sums = np.pad(np.cumsum([inside, outside], axis=1), ((0, 0), (1, 0)))
    first = np.maximum(np.searchsorted(sums[0], sums[0, :-1] - _NEARBY), np.searchsorted(stratum, stratum))
    last = np.minimum(
        np.searchsorted(sums[0], sums[0, 1:] + _NEARBY, "right") - 1, np.searchsorted(stratum, stratum, "right")
    )
    near_inside, near_outside = sums[:, last] - sums[:, first]
    people = 1 + inside + outside
    chance_of_none = (near_outside / (np.maximum(near_inside, 1) + near_outside)) ** people
    return (1 + inside) / people * (1 - chance_of_none)
