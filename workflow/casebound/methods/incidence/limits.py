"""Confidence limits: Miettinen's (1976) test-based ones, and the delta method's."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from casebound.methods.incidence.equations import Values

Limits = tuple[float, float]
_ANGLES = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
_CIRCLE = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


@dataclass(frozen=True)
class Scale:
    """A transformation under which an estimate is close to normal: the paper's "metameter"."""

    name: str | None
    forward: Callable[[Values], Values]
    back: Callable[[Values], Values]
    null: float = 0.0
    """The estimate's value when there is no effect."""

    def limits(self, estimate: float, margin: float) -> Limits:
        """Eq. A.1, with `margin` the critical value times the standard error on this scale."""
        with np.errstate(over="ignore", divide="ignore"):
            low, high = sorted(self.back(self.forward(np.array(estimate)) + np.array([-margin, margin])))
        return low, high


LINEAR = Scale(None, lambda value: value, lambda value: value)
LOG = Scale("log", np.log, np.exp, null=1.0)
LOGIT = Scale("logit", lambda share: np.log(share / (1 - share)), lambda logit: 1 / (1 + np.exp(-logit)))
LOG_COMPLEMENT = Scale("log(1 - x)", lambda share: np.log(1 - share), lambda log: -np.expm1(log))
LOG_CUMULATIVE = Scale("log(-log(1 - x))", lambda risk: np.log(-np.log(1 - risk)), lambda log: -np.expm1(-np.exp(log)))


class Delta:
    """Standard errors of any smooth function of independent inputs, by complex-step differentiation.

    Evaluate the function on `inputs`, whose first row is the data and whose later rows each move one input.
    """

    _STEP = 1e-20

    def __init__(self, values: Values, variances: Values) -> None:
        moved = np.flatnonzero(variances)
        steps = np.zeros((len(moved) + 1, values.size))
        steps[np.arange(len(moved)) + 1, moved] = self._STEP * np.sqrt(variances.ravel()[moved])
        self.inputs = (values.ravel() + 1j * steps).reshape(-1, *values.shape)

    @classmethod
    def std_error(cls, values: Values) -> float:
        return float(np.linalg.norm(values.imag / cls._STEP))

    @classmethod
    def ellipse(cls, first: Values, second: Values, critical: float) -> tuple[Values, Values]:
        """The edge of the Wald region of two positive estimates, on the log scale.

        Its shadow in any direction is that direction's Wald interval. So a ratio and a difference whose limits are
        their extremes over it always agree on whether the two estimates differ.
        """
        logs = np.log([first, second])
        slopes = logs.imag / cls._STEP
        variances, axes = np.linalg.eigh(slopes @ slopes.T)
        edge = np.exp(logs[:, :1].real + critical * axes * np.sqrt(np.maximum(variances, 0)) @ _CIRCLE)
        return edge[0], edge[1]


def error_from_test(estimate: float, scale: Scale, chi_square: float) -> float | None:
    """Eq. A.2 solved for the standard error, which gives Eqs. 22 to 26.

    None where the test or the estimate shows no effect at all, so that their quotient says nothing.
    """
    distance = abs(float(scale.forward(np.array(estimate)) - scale.forward(np.array(scale.null))))
    return distance / math.sqrt(chi_square) if chi_square > 1e-12 and distance > 1e-12 else None


def overall_variance(rates: Values, cases: Values, years: Values, overall: float) -> float:
    """Eq. 31: the variance of the log of an overall risk. For one rate it is Eq. 29."""
    return float(np.sum((rates * years) ** 2 / np.where(cases > 0, cases, np.inf)) / overall**2)


def specific_variance(specific: float, overall: float, variance: float, chi_square: float) -> float:
    """Eqs. 28 and 32: the variance of the log of an exposure-specific rate or risk."""
    return variance + math.log(specific / overall) ** 2 / chi_square


def square_root_error(specific: float, overall: float, variance: float, chi_square: float) -> float:
    """Eq. A.8's standard error of the root. Its first term belongs to the overall estimate, as in Eq. 28."""
    return math.sqrt(variance * overall / 4 + (math.sqrt(specific) - math.sqrt(overall)) ** 2 / chi_square)


SQUARE_ROOT = Scale("square root", np.sqrt, lambda root: np.maximum(root, 0) ** 2)
