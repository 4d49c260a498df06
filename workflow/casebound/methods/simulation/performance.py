"""Measures of an estimator's performance over simulated samples, each with its Monte Carlo standard error."""

from typing import NamedTuple

import numpy as np

from casebound.core.arrays import Array, Mask
from casebound.inference.bands import critical_value


class Measure(NamedTuple):
    value: float
    mc_error: float


def performance(errors: Array, std_errors: Array, level: float) -> dict[str, Measure]:
    """The rows of Jun & Lee's Table A.1 and three more. `errors` holds each sample's estimate less the truth."""
    squared = _mean(errors**2)
    root = squared.value**0.5
    return {
        "mean_bias": _mean(errors),
        "median_bias": _median(errors),
        "mean_squared_error": squared,
        "root_mean_squared_error": Measure(root, squared.mc_error / (2 * root)),
        "mean_absolute_deviation": _mean(np.abs(errors)),
        "median_absolute_deviation": _median(np.abs(errors)),
        "mean_std_error": _mean(std_errors),
        "coverage": _share(errors + critical_value(level, side=1) * std_errors >= 0),
        "two_sided_coverage": _share(np.abs(errors) <= critical_value(level, side=0) * std_errors),
    }


def _share(hits: Mask) -> Measure:
    """The error counts two more hits and two more misses, so that it is not zero when every sample is a hit."""
    share = (hits.sum() + 2) / (len(hits) + 4)
    return Measure(float(hits.mean()), float(np.sqrt(share * (1 - share) / len(hits))))


def _mean(values: Array) -> Measure:
    return Measure(float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values))))


def _median(values: Array) -> Measure:
    """The error is a quarter of the distance between the quantiles two binomial standard errors from one half."""
    low, median, high = np.quantile(values, 0.5 + np.array([-1, 0, 1]) / np.sqrt(len(values)))
    return Measure(float(median), float(high - low) / 4)
