"""Confidence limits for any function of the log rate ratio and log Q, which are taken to be jointly normal."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from casebound.core.arrays import Array
from casebound.core.intervals import Interval
from casebound.inference.delta import log_normal, wald_circle
from casebound.inference.intervals import critical_value, quantile, standard_deviates
from casebound.inference.run import Run
from casebound.inference.unknowns import Unknown
from casebound.methods.density.baseline import Hazard
from casebound.methods.density.bounds import Bounds
from casebound.models.fit import Fit
from casebound.study.analyses.density import Settings

_HALF_TURN = np.linspace(0, np.pi, 181)
_NUDGE = 1e-4
NUDGES = _NUDGE * np.array([[1, 0, -1, 0], [0, 1, 0, -1]])
"""Small steps, forward and back, in each of two independent standard normal errors."""


@dataclass(frozen=True)
class Values:
    """One quantity over one span."""

    low: float
    high: float
    std_error: float | None
    """None for a set."""
    conf_low: float
    conf_high: float
    mc_error_low: float | None = None
    mc_error_high: float | None = None


@dataclass(frozen=True)
class Inference:
    """The fitted coefficients, and how to turn them into confidence limits."""

    fit: Fit
    level: float
    baseline_variance: bool
    deviates: Array | None
    """Two rows of standard normal draws, which every simulated limit shares. None where the limits need none."""
    stray: Array
    """For the first draws, a sampling fraction outside the assumed range (King & Zeng's footnote c)."""

    @classmethod
    def of(cls, fit: Fit, settings: Settings, run: Run) -> "Inference":
        """Wald limits, unless the paper's recipe or a prior for the fraction calls for draws."""
        recommended = settings.inference == "recommended"
        if recommended and not settings.fraction.outside:
            return cls(fit, settings.level, True, None, np.zeros(0))
        deviates = standard_deviates(run.stream("errors"), 2, settings.draws)
        drawn = Unknown.of(settings.fraction, settings.draws, run.stream("fractions")).drawn
        stray = np.zeros(0) if drawn is None else drawn[~np.isnan(drawn)]
        return cls(fit, settings.level, recommended, deviates, stray)

    @property
    def interval(self) -> Interval:
        """The kind of limits that rates and risks get."""
        if self.deviates is None:
            return Interval.WALD_CUMULATIVE
        return Interval.SIMULATION_BASELINE if self.baseline_variance else Interval.SIMULATION_COEFFICIENTS

    def quantiles(self, lower: Array, upper: Array) -> list[Array]:
        """King & Zeng's recipe: the lower limit from draws of the lower bound, and the upper from those of the upper.

        The two limits come first, then their Monte Carlo errors.
        """
        tail = (1 - self.level) / 2
        low, low_error = quantile(lower, tail)
        high, high_error = quantile(upper, 1 - tail)
        return [low, high, low_error, high_error]


def std_error_from(nudged: Array) -> Array:
    """The delta method's standard error, from a quantity's values at `NUDGES` on the last axis."""
    return np.linalg.norm(nudged[..., :2] - nudged[..., 2:], axis=-1) / (2 * _NUDGE)


@dataclass(frozen=True)
class _Baseline:
    """Q for each span, in a column. The error of log Q is `along` * u + `across` * v.

    u and v are independent and standard normal, and u is the error of the log rate ratio in its standard errors.
    """

    value: Array
    along: Array
    across: Array

    @classmethod
    def of(cls, cumulative: Hazard, inference: Inference, column: int) -> "_Baseline":
        """Var(Q) = B'VB + Σq², with B the derivative of Q in the coefficients and V their covariance.

        The paper leaves out the second term. Where Q has a covariance c with the score, c'Vc of that term moves with
        the coefficients too.
        """
        covariance = inference.fit.covariance
        size = np.where(cumulative.value > 0, cumulative.value, 1)
        slope = cumulative.gradient / size[:, None]
        own = np.zeros(len(size))
        if inference.baseline_variance:
            shared = cumulative.with_score / size[:, None]
            own = np.maximum(cumulative.variance / size / size - np.sum(shared @ covariance * shared, axis=1), 0)
            slope = slope + shared
        variance = np.sum(slope @ covariance * slope, axis=1) + own
        along = slope @ covariance[column] / np.sqrt(covariance[column, column])
        across = np.sqrt(np.maximum(variance - along**2, 0))
        return cls(cumulative.value[:, None], along[:, None], across[:, None])

    def moved(self, u: Array, v: Array) -> Array:
        return log_normal(self.value, self.along * u + self.across * v)


class Comparison:
    """One level of the exposure against the unexposed, over several spans of time, with no competing deaths."""

    def __init__(self, inference: Inference, column: int, low: Hazard, high: Hazard, at_strays: Array) -> None:
        """`low` and `high` are Q at the lowest and the highest fractions, and `at_strays` at each stray one."""
        self._inference = inference
        self._log_ratio = inference.fit.coefficients[column]
        self._error = inference.fit.std_errors[column]
        self._low = _Baseline.of(low, inference, column)
        self._high = _Baseline.of(high, inference, column)
        if inference.deviates is None:
            self._perturbed = self._wald_edge()
        else:
            self._perturbed = self._draws(inference.deviates, at_strays)

    def values(self, quantity: Bounds, identified: bool) -> Iterator[Values]:
        """The quantity over each span. For a set, the limits are the outer limits of its bounds."""
        low, high = quantity(self._low.value, self._high.value, self._ratio(np.zeros(1)))
        nudged = self._high.moved(*NUDGES)
        std_error = std_error_from(quantity(nudged, nudged, self._ratio(NUDGES[0]))[0])
        lower, upper = quantity(*self._perturbed)
        if self._inference.deviates is None:
            limits = [lower.min(axis=1), upper.max(axis=1)]
        else:
            limits = self._inference.quantiles(lower, upper)
        limits[0] = np.minimum(limits[0], low[:, 0])
        limits[1] = np.maximum(limits[1], high[:, 0])
        for span in range(len(low)):
            error = std_error[span] if identified else None
            yield Values(low[span, 0], high[span, 0], error, *(column[span] for column in limits))

    def _ratio(self, u: Array) -> Array:
        return log_normal(np.ones(1), self._log_ratio + self._error * u)

    def _wald_edge(self) -> tuple[Array, Array, Array]:
        """The lowest Q, the highest Q and the rate ratio round the joint Wald region.

        The angles include those at which each group's cumulative rate is extreme, so its limits are exactly Wald's.
        """
        ends = (self._low, self._high)
        extreme = np.hstack([np.arctan2(end.across, end.along + shift) for end in ends for shift in (0, self._error)])
        angles = np.hstack([np.tile(_HALF_TURN, (len(extreme), 1)), extreme, np.pi - extreme])
        u, v = wald_circle(critical_value(self._inference.level), angles)
        lowest = np.minimum(self._low.moved(u, -v), self._high.moved(u, -v))
        highest = np.maximum(self._low.moved(u, v), self._high.moved(u, v))
        return lowest, highest, self._ratio(u)

    def _draws(self, deviates: Array, at_strays: Array) -> tuple[Array, Array, Array]:
        """The lowest Q, the highest Q and the rate ratio in each draw. A stray draw has one Q."""
        low = self._low.moved(*deviates)
        high = self._high.moved(*deviates)
        strays = at_strays.shape[1]
        top = self._high.value
        high[:, :strays] *= np.divide(at_strays, top, out=np.zeros_like(at_strays), where=top > 0)
        low[:, :strays] = high[:, :strays]
        return np.minimum(low, high), np.maximum(low, high), self._ratio(deviates[0])
