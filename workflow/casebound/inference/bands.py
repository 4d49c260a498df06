"""A curve with its confidence limits, and the critical values that normal limits need.

`side` is 1 for an upper limit alone, -1 for a lower limit alone and 0 for both.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri, owens_t, stdtrit

from casebound.core.arrays import Array, Index
from casebound.core.intervals import Interval
from casebound.models.roots import bisect


@dataclass(frozen=True)
class Band:
    """A curve, with its limits if it has any. A limit that was not asked for is infinite."""

    value: Array
    limits: Array | None = None
    """The lower limits, then the upper."""
    interval: Interval | None = None
    std_error: Array | None = None
    mc_errors: Array | None = None
    """The Monte Carlo standard errors of `limits`."""
    draws: int | None = None
    log: bool = False
    """Whether `std_error` is that of the logarithm."""

    def take(self, points: Index) -> "Band":
        """The band at these positions."""
        return replace(
            self,
            value=self.value[points],
            limits=None if self.limits is None else self.limits[:, points],
            std_error=None if self.std_error is None else self.std_error[points],
            mc_errors=None if self.mc_errors is None else self.mc_errors[:, points],
        )

    def exp(self) -> "Band":
        """The band of a quantity, from that of its logarithm."""
        with np.errstate(over="ignore"):
            value = np.exp(self.value)
            limits = None if self.limits is None else np.exp(self.limits)
        mc_errors = None
        if limits is not None and self.mc_errors is not None:
            mc_errors = self.mc_errors * np.where(np.isfinite(limits), limits, 0)
        return replace(self, value=value, limits=limits, mc_errors=mc_errors, log=True)

    def within(self, low: float, high: float) -> "Band":
        """The band, cut to the values that its quantity can take."""
        limits = None if self.limits is None else np.clip(self.limits, low, high)
        mc_errors = None if self.mc_errors is None else np.where(limits == self.limits, self.mc_errors, 0)
        return replace(self, value=np.clip(self.value, low, high), limits=limits, mc_errors=mc_errors)


def tail_probability(level: float, side: int) -> float:
    """The probability beyond each limit."""
    return 1 - level if side else (1 - level) / 2


def studentised(critical: float, degrees_of_freedom: float) -> float:
    """The quantile of Student's t that leaves the same tail as this normal critical value."""
    if math.isinf(degrees_of_freedom):
        return critical
    return float(-stdtrit(degrees_of_freedom, ndtr(-critical)))


def critical_value(level: float, side: int, degrees_of_freedom: float = math.inf) -> float:
    """How many standard errors a limit lies from its estimate."""
    return studentised(float(ndtri(1 - tail_probability(level, side))), degrees_of_freedom)


def around(value: Array, margin: Array | float, side: int) -> Array:
    """Limits at a margin from the values, on the sides asked for."""
    lower = value - (np.inf if side > 0 else margin)
    upper = value + (np.inf if side < 0 else margin)
    return np.stack([lower, upper])


def joint_critical_value(covariance: Array, level: float) -> float:
    """The c at which two normal errors are both below c standard errors with probability `level`.

    A mixture of the two is then below the same mixture of their limits, whatever its weights: this is the exact band
    of Jun & Lee (2020), section 7. With correlation rho, and T for Owen's function, the probability is

        Phi(c) - 2 T(c, sqrt((1 - rho) / (1 + rho)))
    """
    correlation = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    correlation = np.clip(correlation, -1 + 1e-12, 1)
    slope = np.sqrt((1 - correlation) / (1 + correlation))
    return bisect(lambda critical: ndtr(critical) - 2 * owens_t(critical, slope) - level, -1, 40)
