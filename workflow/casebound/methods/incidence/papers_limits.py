"""Miettinen's (1976) test-based confidence limits: the standard error that a chi-square implies."""

import math

import numpy as np

from casebound.core.arrays import Array
from casebound.inference.intervals import Scale

SQUARE_ROOT = Scale("square root", np.sqrt, lambda root: np.maximum(root, 0) ** 2)
NO_EFFECT = 1e-12


def error_from_test(estimate: float, scale: Scale, chi_square: float) -> float | None:
    """Eq. A.2 solved for the standard error, |f(estimate) - f(null)| / χ, which gives Eqs. 22 to 26.

    None where the test or the estimate shows no effect at all, so that their quotient says nothing.
    """
    distance = abs(float(scale.forward(np.array(estimate)) - scale.forward(np.array(scale.null))))
    if chi_square <= NO_EFFECT or distance <= NO_EFFECT:
        return None
    return distance / math.sqrt(chi_square)


def overall_variance(rates: Array, cases: Array, years: Array, overall: float) -> float:
    """Eq. 31: the variance of the log of an overall risk, Σ (rate * years)² / cases / R². For one rate it is Eq. 29."""
    return float(np.sum((rates * years) ** 2 / np.where(cases > 0, cases, np.inf)) / overall**2)


def specific_variance(specific: float, overall: float, variance: float, chi_square: float) -> float:
    """Eqs. 28 and 32: the variance of the log of one group's rate or risk, V + ln²(specific / overall) / χ²."""
    return variance + math.log(specific / overall) ** 2 / chi_square


def square_root_error(specific: float, overall: float, variance: float, chi_square: float) -> float:
    """Eq. A.8's standard error of the root. Its first term belongs to the overall estimate, as in Eq. 28."""
    return math.sqrt(variance * overall / 4 + (math.sqrt(specific) - math.sqrt(overall)) ** 2 / chi_square)
