"""King & Zeng's bounds, as functions of the rate ratio rho and of the range of the cumulative baseline hazard Q.

Q rises with every sampling fraction, so its range comes from the lowest fractions and from the highest.
"""

from collections.abc import Callable

import numpy as np

from casebound.core.arrays import Array

Bounds = Callable[[Array, Array, Array], tuple[Array, Array]]
"""From the lowest Q, the highest Q and the rate ratio to a quantity's lower and upper bound."""


def risk(cumulative_rate: Array) -> Array:
    """Eq. 25: 1 - exp(-Q), the risk for someone who dies of nothing else."""
    return -np.expm1(-cumulative_rate)


def risk_ratio(baseline: Array, rate_ratio: Array) -> Array:
    """The ratio of two risks, which tends to the rate ratio as Q goes to zero."""
    baseline = np.maximum(baseline, 1e-100)
    return risk(baseline * rate_ratio) / risk(baseline)


def risk_difference(baseline: Array, rate_ratio: Array) -> Array:
    """Eq. 29: exp(-Q) - exp(-rho Q), in a form that keeps its digits where both risks are close to 0 or to 1."""
    gap = baseline * (rate_ratio - 1)
    return np.sign(gap) * np.exp(-baseline * np.minimum(rate_ratio, 1)) * risk(np.abs(gap))


def extreme_baseline(rate_ratio: Array) -> Array:
    """Q* = ln rho / (rho - 1), at which the risk difference is furthest from zero (Eq. 31)."""
    return np.divide(np.log(rate_ratio), rate_ratio - 1, out=np.ones_like(rate_ratio), where=rate_ratio != 1)


def risk_difference_bounds(low: Array, high: Array, rate_ratio: Array) -> tuple[Array, Array]:
    """Eqs. 32 and 33. They serve for unknown fractions too, where Eq. 34 is not sharp if Q* is out of reach."""
    values = [risk_difference(q, rate_ratio) for q in (low, high, np.clip(extreme_baseline(rate_ratio), low, high))]
    return np.min(values, axis=0), np.max(values, axis=0)


def _monotone(function: Callable[[Array, Array], Array]) -> Bounds:
    """Eqs. 28 and 35: a quantity that moves one way with Q has its bounds at the two ends."""

    def bounds(low: Array, high: Array, rate_ratio: Array) -> tuple[Array, Array]:
        at_low = function(low, rate_ratio)
        at_high = function(high, rate_ratio)
        return np.minimum(at_low, at_high), np.maximum(at_low, at_high)

    return bounds


RISKS: dict[str, Bounds] = {
    "risk_exposed": _monotone(lambda baseline, rate_ratio: risk(baseline * rate_ratio)),
    "risk_unexposed": _monotone(lambda baseline, rate_ratio: risk(baseline)),
    "risk_ratio": _monotone(risk_ratio),
    "risk_difference": risk_difference_bounds,
}
RATES: dict[str, Bounds] = {
    "rate_exposed": _monotone(lambda baseline, rate_ratio: baseline * rate_ratio),
    "rate_unexposed": _monotone(lambda baseline, rate_ratio: baseline),
    "rate_difference": _monotone(lambda baseline, rate_ratio: baseline * (rate_ratio - 1)),
}
"""Eqs. 23 and 24 summed over a span of time. Divided by the span's length, they are rates per unit of time."""
