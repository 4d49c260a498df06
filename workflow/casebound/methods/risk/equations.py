"""King & Zeng's quantities as functions of prevalence.

What a case-control sample identifies about a group of people is its likelihood ratio: how much commoner the group is
among cases than among controls. A `pair` stacks the logarithms of that ratio for the unexposed and for the exposed.
Prevalence is given as its log odds, so that 0 and 1 are -inf and inf. Both may hold one value for each draw.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from casebound.core.arrays import Array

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


def at_edge(value: float) -> float:
    """0 or infinity, for a value that misses it only because `EDGE` is finite."""
    return float("inf") if value > 1e40 else 0.0 if abs(value) < 1e-40 else float(value)


def _at_one(ratio: Array) -> Array:
    """1, for a ratio that misses it only by rounding. No effect must not print as a number needed of 10^16."""
    return np.where(np.abs(ratio - 1) < 1e-12, 1.0, ratio)


def _compared(unexposed: Array, exposed: Array, prevalence: LogOdds) -> dict[str, Array]:
    with_exposure, without = np.minimum(prevalence * exposed, 1), np.minimum(prevalence * unexposed, 1)
    risk_ratio = _at_one(exposed / unexposed)
    return {
        "risk_exposed": with_exposure,
        "risk_unexposed": without,
        "risk_ratio": risk_ratio,
        "risk_difference": (with_exposure - without) * (risk_ratio != 1),
    }
