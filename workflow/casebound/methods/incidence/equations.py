"""Miettinen's (1976) point estimates.

The functions use arithmetic alone and keep strata on the last axis, so that `Delta` can differentiate them. In a
stratum, a and b are the exposed and unexposed cases, and c and d the exposed and unexposed referents.
"""

import numpy as np

from casebound.core.arrays import Mask
from casebound.inference.delta import Values


def rate_among_candidates(rate: Values, referents: Values, prevalent: Values) -> Values:
    """Eq. 5: ID * n / (c + d), which takes prevalent cases, who cannot fall ill again, out of the person-years."""
    return rate * (1 + prevalent / np.where(referents.real > 0.5, referents, 1))


def rate_ratio(a: Values, b: Values, c: Values, d: Values) -> Values:
    """Eq. 3: the incidence density ratio, IDR = (a / b) / (c / d). It needs no rare illness."""
    return (a / b) / (c / d)


def pooled_rate_ratio(a: Values, b: Values, c: Values, d: Values) -> Values:
    """Mantel and Haenszel's ratio, the estimate "based on multiple tables" of section 7.2."""
    people = a + b + c + d
    return (a * d / people).sum(-1, keepdims=True) / (b * c / people).sum(-1, keepdims=True)


def fitted_share_of_cases(ratio: Values, a: Values, b: Values, c: Values, d: Values) -> Values:
    """The exposed share of cases in the table that has these margins and this ratio.

    It is a / (a + b) at the table's own ratio, and it exists where a stratum lacks cases or referents.
    """
    cases = a + b
    referents = c + d
    exposed = a + c
    linear = cases * ratio + referents - exposed * (ratio - 1)
    share = 2 * exposed / (linear + np.sqrt(linear**2 + 4 * referents * (ratio - 1) * exposed))
    return ratio * share / (1 + share * (ratio - 1))


def etiologic_fraction(ratio: Values, share_of_cases: Values) -> Values:
    """Eq. 8: EF = (IDR - 1) / IDR * a / (a + b). It is negative where the ratio is below 1."""
    return (ratio - 1) / ratio * share_of_cases


def preventive_fraction(etiologic: Values) -> Values:
    """Eq. 11, written through 1 - PF = 1 / (1 - EF). By the same identity Eqs. 9 and 10 are Eqs. 6 and 7."""
    return 1 - 1 / (1 - etiologic)


def specific_rates(rate: Values, ratio: Values, etiologic: Values) -> tuple[Values, Values]:
    """Eqs. 6 and 7: the rates of the exposed, IDR * ID (1 - EF), and of the unexposed, ID (1 - EF)."""
    return ratio * rate * (1 - etiologic), rate * (1 - etiologic)


def corrected_relative_rate(cases: Values, all_cases: Values, referents: Values, all_referents: Values) -> Values:
    """A group's rate over the overall rate (Eqs. 1 and 2), without the bias of dividing by a small count.

        (a / (a + b)) * (n + 1) / (c + 1),   n = c + d

    If c is binomial with share p, the mean of (n + 1) / (c + 1) is (1 - (1 - p)^(n + 1)) / p, which is nearly 1 / p.
    """
    return cases / np.where(all_cases.real > 0, all_cases, 1) * (all_referents + 1) / (referents + 1)


def share_inside(inside: Values, outside: Values, usable: Mask) -> Values:
    """The exposed and the unexposed as a share of everyone: the stratum's own if `usable`, or else the sample's."""
    inside = np.where(usable, inside, inside.sum(-1, keepdims=True))
    outside = np.where(usable, outside, outside.sum(-1, keepdims=True))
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
    """Eq. 19: the prevalence that has these odds."""
    return odds / (1 + odds)


def two_digits(value: Values) -> Values:
    """Two significant digits, as in the paper's example."""
    unit = 10.0 ** (np.floor(np.log10(np.where(value.real > 0, value.real, 1))) - 1)
    return to_unit(value, unit)


def to_unit(value: Values, unit: Values | float) -> Values:
    """Round to a multiple of `unit`, leaving derivatives as they are."""
    return value + (np.round(value.real / unit) * unit - value.real)
