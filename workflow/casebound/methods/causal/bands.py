"""Confidence limits along a curve: from the bootstrap (Algorithm 2), and for a mixture of two means (Eq. 20).

`side` is 1 for an upper limit alone, -1 for a lower limit alone and 0 for both.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from casebound.methods.base import Array
from casebound.methods.roots import bisect

FEWEST_REPLICATES = 20


@dataclass(frozen=True)
class Band:
    """A curve, with its limits if it has any. A limit that was not asked for is infinite."""

    value: Array
    limits: Array | None = None
    """The lower limits, then the upper."""
    interval: str | None = None
    std_error: Array | None = None
    mc_errors: Array | None = None
    draws: int | None = None
    log: bool = False
    """Whether `std_error` is that of the logarithm."""

    def exp(self) -> "Band":
        with np.errstate(over="ignore"):
            value, limits = np.exp(self.value), None if self.limits is None else np.exp(self.limits)
        errors = None
        if limits is not None and self.mc_errors is not None:
            errors = self.mc_errors * np.where(np.isfinite(limits), limits, 0)
        return replace(self, value=value, limits=limits, mc_errors=errors, log=True)

    def within(self, low: float, high: float) -> "Band":
        """The band, cut to the values that its quantity can take."""
        limits = None if self.limits is None else np.clip(self.limits, low, high)
        errors = None if self.mc_errors is None else np.where(limits == self.limits, self.mc_errors, 0)
        return replace(self, value=np.clip(self.value, low, high), limits=limits, mc_errors=errors)


def tail(level: float, side: int) -> float:
    """The probability beyond each limit."""
    return (1 - level) / (1 if side else 2)


def around(value: Array, margin: Array, side: int) -> Array:
    """Limits at a margin from the values, on the sides asked for."""
    return np.stack([value - (np.inf if side > 0 else margin), value + (np.inf if side < 0 else margin)])


def joint_critical_value(covariance: Array, level: float) -> float:
    """The c at which two normal errors are both below c standard errors with probability `level`.

    A mixture of the two is then below the same mixture of their limits, whatever its weights: this is the exact band
    that section 7 describes. For correlation rho the probability is Phi(c) - 2 T(c, sqrt((1 - rho) / (1 + rho))),
    with Owen's T function.
    """
    rho = np.clip(covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]), -1 + 1e-12, 1)
    slope = np.sqrt((1 - rho) / (1 + rho))
    return bisect(lambda c: ndtr(c) - 2 * owens_t(c, slope) - level, -1, 40)


def bootstrap_band(value: Array, replicates: Array, level: float, side: int, *, uniform: bool, lost: int = 0) -> Band:
    """Efron's bias-corrected percentile limits, steps 4 to 6 of Algorithm 2. `replicates` has a column for each value.

    A `uniform` band raises the normal quantile of step 5 until `level` of the replicates lie inside the band at every
    point at once. `lost` replicates, which have no values, are taken to lie beyond the limits.
    """
    draws = len(replicates)
    if draws < FEWEST_REPLICATES:
        return Band(value)
    curves = np.ascontiguousarray(replicates.T)
    ordered = np.sort(curves, axis=1)
    varies = ordered[:, -1] - ordered[:, 0] > 1e-12 * np.abs(ordered[:, [0, -1]]).max(axis=1)
    critical = pointwise = float(ndtri(1 - tail(level, side)))
    if uniform and varies.sum() > 1:
        critical = max(critical, _uniform_critical_value(curves[varies], level, side))
    limits, errors = around(value, np.zeros_like(value), side), np.zeros((2, len(value)))
    for row, sign in ((0, -1), (1, 1)):
        if side != -sign:
            outward = sign * ordered[varies, ::sign]
            limit, errors[row, varies] = _upper_limits(sign * value[varies], outward, critical, pointwise, lost)
            limits[row, varies] = sign * limit
    name = f"bias-corrected bootstrap, {'uniform' if uniform and len(value) > 1 else 'pointwise'}"
    with np.errstate(over="ignore"):
        std_error = np.where(varies, curves.std(axis=1, ddof=1), 0)
    return Band(value, limits, f"{name}, one-sided" if side else name, std_error, errors, draws)


def _uniform_critical_value(curves: Array, level: float, side: int) -> float:
    """The `level` quantile, over replicates, of the most extreme normal score along the curve."""
    draws = curves.shape[1]
    scores = ndtri((np.arange(draws) + 0.5) / draws)
    scores = side * scores if side else np.abs(scores)
    most, own = np.full(draws, -np.inf), np.empty(draws)
    for curve in curves:
        own[np.argsort(curve)] = scores
        np.maximum(most, own, out=most)
    return float(np.quantile(most, level))


def _upper_limits(value: Array, ordered: Array, critical: float, pointwise: float, lost: int) -> tuple[Array, Array]:
    """The limits, and their Monte Carlo errors: those of the quantile, the bias correction and the critical value."""
    draws = ordered.shape[1]
    below = np.clip((ordered <= value[:, None]).mean(axis=1), 0.5 / draws, 1 - 0.5 / draws)
    bias = ndtri(below)
    score = critical + 2 * bias
    share = ndtr(score)
    slope = 2 * np.exp((bias**2 - score**2) / 2)
    variance = (
        slope**2 * below * (1 - below) + share * (1 - share) - 2 * slope * (np.minimum(below, share) - below * share)
    )
    variance += (
        (ndtr(critical) - ndtr(pointwise)) * np.exp(pointwise**2 - score**2) * ndtr(-critical) / ndtr(-pointwise)
    )
    share = share * (1 + lost / draws)
    spread = np.sqrt(np.maximum(variance, 0) / draws) + 1 / draws
    error = (_quantiles(ordered, share + 2 * spread) - _quantiles(ordered, np.minimum(share, 1) - 2 * spread)) / 4
    limit = np.maximum(_quantiles(ordered, share), value)
    return np.where(share > 1, np.inf, limit), np.where(share > 1, 0, error)


def _quantiles(ordered: Array, shares: Array) -> Array:
    """R's default quantile of each sorted row, at that row's share."""
    position = np.clip(shares, 0, 1) * (ordered.shape[1] - 1)
    rows, index = np.arange(len(ordered)), np.minimum(position.astype(int), ordered.shape[1] - 2)
    return ordered[rows, index] + (position - index) * (ordered[rows, index + 1] - ordered[rows, index])
