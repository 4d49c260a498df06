"""Confidence limits for any function of the log rate ratio and log Q, which are taken to be jointly normal."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from casebound.core.arrays import Array
from casebound.methods.density.baseline import Cumulative
from casebound.methods.density.bounds import Bounds

_ANGLES = np.linspace(0, np.pi, 181)


@dataclass(frozen=True)
class Baseline:
    """Q for each span, in a column. The error of log Q is `along` u + `across` v, for independent standard normal u
    and v, where u is the error of the log rate ratio in standard errors."""

    value: Array
    along: Array
    across: Array

    @classmethod
    def of(cls, cumulative: Cumulative, covariance: Array, column: int, own_variance: bool) -> "Baseline":
        """Var(Q) is B'VB for the coefficients, plus Q's own variance unless that is left out.

        Where Q has a covariance c with the score, c'Vc of its own variance moves with the coefficients too.
        """
        size = np.where(cumulative.value > 0, cumulative.value, 1)
        slope, own = cumulative.gradient / size[:, None], np.zeros(len(size))
        if own_variance:
            shared = cumulative.with_score / size[:, None]
            own = np.maximum(cumulative.variance / size / size - np.sum(shared @ covariance * shared, axis=1), 0)
            slope = slope + shared
        variance = np.sum(slope @ covariance * slope, axis=1) + own
        along = slope @ covariance[column] / np.sqrt(covariance[column, column])
        return cls(cumulative.value[:, None], along[:, None], np.sqrt(np.maximum(variance - along**2, 0))[:, None])

    def moved(self, u: Array, v: Array) -> Array:
        return self.value * _exp(self.along * u + self.across * v)


@dataclass(frozen=True)
class Comparison:
    """One level of the exposure against the unexposed, over several spans of time."""

    log_ratio: float
    error: float
    """The standard error of `log_ratio`."""
    low: Baseline
    high: Baseline

    def ratio(self, u: Array) -> Array:
        return _exp(self.log_ratio + self.error * u)

    def bounds(self, quantity: Bounds) -> tuple[Array, Array]:
        low, high = quantity(self.low.value, self.high.value, self.ratio(np.zeros(1)))
        return low[:, 0], high[:, 0]

    def std_error(self, quantity: Bounds) -> Array:
        """By the delta method, for known fractions."""
        u, v = 1e-4 * np.array([[1, 0, -1, 0], [0, 1, 0, -1]])
        moved = self.high.moved(u, v)
        values = quantity(moved, moved, self.ratio(u))[0]
        return np.hypot(*(values[:, :2] - values[:, 2:]).T) / 2e-4


@dataclass(frozen=True)
class Limits:
    low: Array
    high: Array
    mc_error_low: Array | None = None
    mc_error_high: Array | None = None


class Ellipse:
    """The least and greatest value of a quantity within z standard errors of the estimates.

    For a rate or a risk these are Wald limits on the log cumulative rate. For a ratio or a difference they exclude
    "no effect" exactly when the rate ratio's limits do. For a set they are the outer limits of its bounds.
    """

    def __init__(self, comparison: Comparison, level: float) -> None:
        ends, z = (comparison.low, comparison.high), ndtri((1 + level) / 2)
        exact = np.hstack(
            [np.arctan2(end.across, end.along + shift) for end in ends for shift in (0, comparison.error)]
        )
        angles = np.hstack([np.tile(_ANGLES, (len(exact), 1)), exact, np.pi - exact])
        u, v = z * np.cos(angles), z * np.sin(angles)
        edges = [end.moved(u, side * v) for end in ends for side in (-1, 1)]
        self._edge = np.minimum(edges[0], edges[2]), np.maximum(edges[1], edges[3]), comparison.ratio(u)

    def limits(self, quantity: Bounds) -> Limits:
        low, high = quantity(*self._edge)
        return Limits(low.min(axis=1), high.max(axis=1))


@dataclass(frozen=True)
class Noise:
    """The draws that every simulated limit of an analysis shares."""

    u: Array
    v: Array
    stray: Array
    """For the first draws, a sampling fraction outside the assumed range."""


class Simulation:
    """King & Zeng's recipe: the lower limit from draws of the lower bound, and the upper from those of the upper."""

    def __init__(self, comparison: Comparison, level: float, noise: Noise, stray_baseline: Array) -> None:
        """`stray_baseline` holds Q for each span at each of the fractions `noise.stray`."""
        low, high = (end.moved(noise.u, noise.v) for end in (comparison.low, comparison.high))
        stray = np.s_[:, : len(noise.stray)]
        scale = np.divide(stray_baseline, top := comparison.high.value, out=stray_baseline * 0, where=top > 0)
        low[stray] = high[stray] = high[stray] * scale
        self._draws = np.minimum(low, high), np.maximum(low, high), comparison.ratio(noise.u)
        self._tail = (1 - level) / 2

    def limits(self, quantity: Bounds) -> Limits:
        lower, upper = quantity(*self._draws)
        (low, low_error), (high, high_error) = _quantile(lower, self._tail), _quantile(upper, 1 - self._tail)
        return Limits(low, high, low_error, high_error)


def _quantile(draws: Array, share: float) -> tuple[Array, Array]:
    """Each row's quantile, and its Monte Carlo error from the quantiles two binomial standard errors either side."""
    reach = 2 * np.sqrt(share * (1 - share) / draws.shape[1])
    below, value, above = np.quantile(draws, np.clip([share - reach, share, share + reach], 0, 1), axis=1)
    return value, (above - below) / 4


def _exp(power: Array) -> Array:
    """Held short of overflow, which standard errors in the hundreds would otherwise bring."""
    return np.exp(np.clip(power, -200, 200))
