"""Miettinen's (1976) point estimates.

The functions use arithmetic alone and keep strata on the last axis, so that `limits.Delta` can differentiate them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[Any]


def rate_among_candidates(rate: Values, referents: Values, prevalent: Values) -> Values:
    """Eq. 5: take prevalent cases, who cannot fall ill again, out of a rate's person-years."""
    return rate * (1 + prevalent / np.where(referents.real > 0.5, referents, 1))


def rate_ratio(a: Values, b: Values, c: Values, d: Values) -> Values:
    """Eq. 3, from exposed and unexposed cases (a, b) and referents (c, d). It needs no rare illness."""
    return (a / b) / (c / d)


def pooled_rate_ratio(a: Values, b: Values, c: Values, d: Values) -> Values:
    """Mantel and Haenszel's ratio, the estimate "based on multiple tables" of section 7.2."""
    people = a + b + c + d
    return (a * d / people).sum(-1, keepdims=True) / (b * c / people).sum(-1, keepdims=True)


def fitted_share_of_cases(ratio: Values, a: Values, b: Values, c: Values, d: Values) -> Values:
    """The exposed share of cases in the table that has these margins and this ratio.

    It is a / (a + b) at the table's own ratio, and it exists where a stratum lacks cases or referents.
    """
    cases, referents, exposed = a + b, c + d, a + c
    linear = cases * ratio + referents - exposed * (ratio - 1)
    share = 2 * exposed / (linear + np.sqrt(linear**2 + 4 * referents * (ratio - 1) * exposed))
    return ratio * share / (1 + share * (ratio - 1))


def etiologic_fraction(ratio: Values, share_of_cases: Values) -> Values:
    """Eq. 8. It is negative where the ratio is below 1."""
    return (ratio - 1) / ratio * share_of_cases


def preventive_fraction(etiologic: Values) -> Values:
    """Eq. 11, written through 1 - PF = 1 / (1 - EF). By the same identity Eqs. 9 and 10 are Eqs. 6 and 7."""
    return 1 - 1 / (1 - etiologic)


def specific_rates(rate: Values, ratio: Values, etiologic: Values) -> tuple[Values, Values]:
    """Eqs. 6 and 7: the rates of the exposed and of the unexposed."""
    return ratio * rate * (1 - etiologic), rate * (1 - etiologic)


def share_inside(inside: Values, outside: Values, usable: NDArray[np.bool_]) -> Values:
    """The exposed and the unexposed as a share of everyone: the stratum's own if `usable`, or else the sample's."""
    inside, outside = (np.where(usable, part, part.sum(-1, keepdims=True)) for part in (inside, outside))
    return inside / (inside + outside)


def cumulative_rate(rate: Values, years: Values) -> Values:
    """Eq. 15, where `years` is the time spent in each band. It is near the risk while that is small."""
    return rate @ years


def risk(cumulative: Values) -> Values:
    """Eqs. 13 and 16: the risk for someone who dies of nothing else."""
    return -np.expm1(-cumulative)


def prevalence_odds(rate: Values, duration: float) -> Values:
    """Eq. 20, for a whole population in a steady state. It does not hold within an age band."""
    return rate * duration


def prevalence(odds: Values) -> Values:
    """Eq. 19."""
    return odds / (1 + odds)


def two_digits(value: Values) -> Values:
    """Two significant digits, as in the paper's example."""
    unit = 10.0 ** (np.floor(np.log10(np.where(value.real > 0, value.real, 1))) - 1)
    return to_unit(value, unit)


def to_unit(value: Values, unit: Values | float) -> Values:
    """Round to a multiple of `unit`, leaving derivatives as they are."""
    return value + (np.round(value.real / unit) * unit - value.real)
