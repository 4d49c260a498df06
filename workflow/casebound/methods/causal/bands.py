"""A curve with its confidence limits, and the critical values that normal limits need.

`side` is 1 for an upper limit alone, -1 for a lower limit alone and 0 for both.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, owens_t

from casebound.core.arrays import Array
from casebound.models.roots import bisect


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
