"""King & Zeng's quantities as functions of prevalence.

What a case-control sample identifies about a group of people is its likelihood ratio: how much commoner the group is
among cases than among controls. A `pair` stacks the logarithms of that ratio for the unexposed and for the exposed.
A standardised risk R is carried the same way, as logit R - logit τ. Prevalence is given as its log odds,
so that 0 and 1 are -inf and inf. Both may hold one value for each draw.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from casebound.core.arrays import Array
from casebound.study.designs import Scheme

LogOdds = float | Array
Measure = Callable[[Array, LogOdds], dict[str, Array]]
"""Quantities, by name, from a pair and a prevalence."""

EDGE = 200.0
"""Stands for an infinite log likelihood ratio, from a zero cell, so that no formula meets inf / inf."""


def risk_over_prevalence(log_ratio: Array, log_odds: LogOdds) -> Array:
    """Eq. 9 divided by prevalence, which keeps its limit as prevalence goes to zero."""
    return 1 / (expit(log_odds) + expit(-log_odds) * np.exp(-log_ratio))


def risks(pair: Array, log_odds: LogOdds) -> dict[str, Array]:
    """Both risks (Eq. 9, or equally the corrected intercept of Eq. 10), their ratio and their difference."""
    unexposed, exposed = risk_over_prevalence(pair, log_odds)
    return _compared(unexposed, exposed, expit(log_odds))


def risks_against_population(pair: Array, log_odds: LogOdds) -> dict[str, Array]:
    """The same where cases are compared with the whole population: by Bayes' rule, risk is prevalence times the ratio.

    Prevalence stops where the higher risk reaches 1.
    """
    unexposed, exposed = np.exp(pair)
    return _compared(unexposed, exposed, np.minimum(expit(log_odds), highest_prevalence(pair)))


def highest_prevalence(pair: Array) -> Array:
    """The most that prevalence can be in a case-population study."""
    return np.exp(-pair.max(axis=0))


def peak(pair: Array) -> Array:
    """The log odds of the prevalence at which the risk difference is greatest.

    The two risks then lie either side of one half, and differ by (sqrt(OR) - 1) / (sqrt(OR) + 1), as in Eq. 18.
    """
    return -pair.mean(axis=0)


def ratio(pair: Array, log_odds: LogOdds) -> dict[str, Array]:
    """The ratio whose logarithm is the pair's difference."""
    return {"ratio": _at_one(np.exp(pair[1] - pair[0]))}


def remaining_share(pair: Array, log_odds: LogOdds) -> dict[str, Array]:
    """Without covariates, the cases that would occur if no one were exposed, over those that do occur."""
    return {"ratio": _at_one(risk_over_prevalence(pair[0], log_odds))}


def measure_for(scheme: Scheme) -> Measure:
    """The equations of risk that suit a design."""
    return risks_against_population if scheme.controls_include_cases else risks


def interaction(measure: Measure, lowest: int, pairs: Array, log_odds: LogOdds) -> dict[str, Array]:
    """Additive interaction, from the pair of the modifier's reference level and then that of another level.

    With R00 and R10 the risks without and with exposure at the reference level, and R01 and R11 those at the other,
    the difference of risk differences is D = (R11 - R01) - (R10 - R00), and

        RERI = D / R00,    AP = D / R11,    S = (R11 - R00) / (R10 + R01 - 2 R00).

    For those three, the joint group at position `lowest` is R00: another than the first where a factor is
    protective (Knol et al. 2011). They take their limits as the prevalence goes to zero.
    """
    levels = [measure(pair, np.clip(log_odds, -EDGE / 4, EDGE / 8)) for pair in (pairs[:2], pairs[2:])]
    risks = [level[name] for level in levels for name in ("risk_unexposed", "risk_exposed")]
    neither, first, second, both = (risks[position ^ lowest] for position in range(4))
    excess = both - first - second + neither
    return {
        "risk_difference_interaction": (levels[1]["risk_difference"] - levels[0]["risk_difference"])
        * np.isfinite(log_odds),
        "reri": excess / neither,
        "attributable_proportion": excess / both,
        "synergy_index": np.maximum(both - neither, 0) / np.maximum(first + second - 2 * neither, 1e-100),
    }


def _at_one(ratio: Array) -> Array:
    """1, for a ratio that misses it only by rounding. No effect must not print as a number needed of 10^16."""
    return np.where(np.abs(ratio - 1) < 1e-12, 1.0, ratio)


def _compared(unexposed: Array, exposed: Array, prevalence: LogOdds) -> dict[str, Array]:
    with_exposure = np.minimum(prevalence * exposed, 1)
    without = np.minimum(prevalence * unexposed, 1)
    risk_ratio = _at_one(exposed / unexposed)
    return {
        "risk_exposed": with_exposure,
        "risk_unexposed": without,
        "risk_ratio": risk_ratio,
        "risk_difference": (with_exposure - without) * (risk_ratio != 1),
    }
