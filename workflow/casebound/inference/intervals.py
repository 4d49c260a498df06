"""Confidence limits from a standard error, on the scale where an estimate is nearly normal, or from draws."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from casebound.core.arrays import Array
from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval


@dataclass(frozen=True)
class Scale:
    """A transformation under which an estimate is close to normal. It takes complex values too."""

    name: str | None
    """What `std_error_scale` says."""
    forward: Callable[[Any], Any]
    back: Callable[[Any], Any]
    null: float = 0.0
    """The estimate's value when there is no effect."""

    def limits(self, estimate: float, margin: float) -> tuple[float, float]:
        """back(forward(estimate) -+ margin), where `margin` is a critical value times the standard error."""
        with np.errstate(over="ignore", divide="ignore"):
            ends = self.back(self.forward(np.array(estimate)) + np.array([-margin, margin]))
        return float(ends.min()), float(ends.max())


LINEAR = Scale(None, lambda value: value, lambda value: value)
LOG = Scale("log", np.log, np.exp, null=1.0)
LOGIT = Scale("logit", lambda share: np.log(share / (1 - share)), lambda logit: 1 / (1 + np.exp(-logit)))
LOG_COMPLEMENT = Scale("log(1 - x)", lambda share: np.log(1 - share), lambda log: -np.expm1(log))
LOG_CUMULATIVE = Scale("log(-log(1 - x))", lambda risk: np.log(-np.log(1 - risk)), lambda log: -np.expm1(-np.exp(log)))
SCALES = {scale.name: scale for scale in (LINEAR, LOG, LOGIT, LOG_COMPLEMENT, LOG_CUMULATIVE)}


def critical_value(level: float, degrees_of_freedom: float = math.inf) -> float:
    """The two-sided quantile of the normal distribution, or of Student's t."""
    upper = (1 + level) / 2
    return float(ndtri(upper) if math.isinf(degrees_of_freedom) else stdtrit(degrees_of_freedom, upper))


def with_wald_limits(
    row: Estimate,
    std_error: float,
    scale: Scale,
    level: float,
    interval: Interval = Interval.WALD,
    degrees_of_freedom: float = math.inf,
) -> Estimate:
    """A point estimate's row, with the limits that its standard error on `scale` gives."""
    assert row.estimate is not None
    low, high = scale.limits(row.estimate, critical_value(level, degrees_of_freedom) * std_error)
    return replace(
        row,
        std_error=std_error,
        std_error_scale=scale.name,
        conf_low=low,
        conf_high=high,
        level=level,
        interval=interval,
    )


def standard_deviates(
    random: np.random.Generator, dimensions: int, draws: int, degrees_of_freedom: float = math.inf
) -> Array:
    """Standard normal deviates by dimension and draw, or multivariate t ones where the variance is itself uncertain."""
    deviates = random.standard_normal((dimensions, draws))
    if math.isinf(degrees_of_freedom):
        return deviates
    return deviates / np.sqrt(random.chisquare(degrees_of_freedom, draws) / degrees_of_freedom)


def correlated(covariance: Array, deviates: Array) -> Array:
    """Errors with this covariance, by dimension and draw. It may be singular."""
    variances, axes = np.linalg.eigh(covariance)
    return (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T @ deviates


def quantile(draws: Array, probability: float) -> tuple[Array, Array]:
    """A quantile along the last axis, and its Monte Carlo standard error.

    The count of draws below the true quantile is binomial, so the order statistics two of its standard deviations
    either side lie about four standard errors apart, whatever the distribution.
    """
    count = draws.shape[-1]
    reach = 2 * math.sqrt(probability * (1 - probability) / count)
    shares = np.clip([probability - reach, probability, probability + reach], 0, 1)
    ranks = np.rint(shares * (count - 1)).astype(int)
    below, value, above = at_edge(np.moveaxis(np.sort(draws)[..., ranks], -1, 0))
    with np.errstate(invalid="ignore"):
        return value, np.where(below == above, 0.0, (above - below) / 4)


def at_edge(values: Array | float) -> Array:
    """0 or infinity, for values that miss them only because infinite log odds are held at a finite stand-in."""
    size = np.abs(values)
    return np.select([size > 1e40, size < 1e-40], [np.copysign(np.inf, values), 0.0], values)
