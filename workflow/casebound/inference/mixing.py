"""One set of rows from several analyses of a sample: over the ranges of some unknowns, or over draws of them."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from casebound.core.arrays import Array
from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.inference.derived import Rows, scale_of
from casebound.inference.intervals import at_edge, critical_value
from casebound.models.roots import bisect

_FARTHEST = 200.0
"""Stands for infinity on the scale of a log or a logit."""


def outermost(analyses: list[Rows]) -> Rows:
    """For each row that all of them have: the least and the greatest bound, inside the outermost limits."""
    if len(analyses) == 1:
        return analyses[0]
    shared = [key for key in analyses[0] if all(key in rows for rows in analyses)]
    return {key: _outermost([rows[key] for rows in analyses]) for key in shared}


def _outermost(rows: list[Estimate]) -> Estimate:
    if all(row == rows[0] for row in rows):
        return rows[0]
    low = min(row.bound_low or 0.0 for row in rows)
    high = max(row.bound_high or 0.0 for row in rows)
    bounded = Estimate(rows[0].quantity, rows[0].stratum, bound_low=low, bound_high=high)
    limited = [row for row in rows if row.conf_low is not None and row.conf_high is not None]
    if not limited:
        return bounded
    lowest = min(limited, key=lambda row: row.conf_low or 0.0)
    highest = max(limited, key=lambda row: row.conf_high or 0.0)
    return replace(
        bounded,
        conf_low=min(lowest.conf_low or 0.0, low),
        conf_high=max(highest.conf_high or 0.0, high),
        mc_error_low=lowest.mc_error_low,
        mc_error_high=highest.mc_error_high,
        draws=lowest.draws,
        level=lowest.level,
        interval=Interval.OUTER,
    )


def mixture(central: Rows, draws: list[Rows], level: float) -> Rows:
    """The `central` rows, with limits that are percentiles over both the draws and each draw's own sampling error.

    On a quantity's scale, each draw's error is taken to be normal on either side, with the spreads that its own limits
    imply. The mixture of these distributions is inverted exactly, so only the draws bring Monte Carlo error.
    """
    shared = [key for key in central if all(key in rows for rows in draws)]
    return {key: _mixed(central[key], [rows[key] for rows in draws], level) for key in shared}


def _mixed(central: Estimate, rows: list[Estimate], level: float) -> Estimate:
    scale = scale_of(central.quantity)

    def column(name: str, otherwise: str) -> Array:
        values = [getattr(row, otherwise) if getattr(row, name) is None else getattr(row, name) for row in rows]
        with np.errstate(divide="ignore"):
            return np.clip(scale.forward(np.array(values)), -_FARTHEST, _FARTHEST)

    low = column("bound_low", "bound_low")
    high = column("bound_high", "bound_high")
    below = (low - column("conf_low", "bound_low")) / critical_value(level)
    above = (column("conf_high", "bound_high") - high) / critical_value(level)
    tail = (1 - level) / 2
    limits = [_percentile(low, below, above, tail), _percentile(high, below, above, 1 - tail)]
    conf_low, conf_high = (float(at_edge(scale.back(limit))) for limit, _ in limits)
    error_low, error_high = (
        abs(float(scale.back(limit + error) - scale.back(limit - error))) / 2 for limit, error in limits
    )
    return replace(
        central,
        conf_low=min(conf_low, central.bound_low or 0.0),
        conf_high=max(conf_high, central.bound_high or 0.0),
        mc_error_low=error_low,
        mc_error_high=error_high if math.isfinite(conf_high) else 0.0,
        std_error=None,
        std_error_scale=None,
        draws=len(rows),
        level=level,
        interval=Interval.PROBABILISTIC,
        note="The estimate is at the priors' medians.",
    )


def _percentile(centre: Array, below: Array, above: Array, probability: float) -> tuple[float, float]:
    """A quantile of the mixture, and its Monte Carlo error from the quantiles two standard errors either side."""

    def shares(value: float) -> Array:
        return ndtr((value - centre) / np.maximum(np.where(value < centre, below, above), 1e-12))

    def quantile(share: float) -> float:
        share = min(max(share, 1e-6), 1 - 1e-6)
        return bisect(lambda value: float(shares(value).mean()) - share, -3 * _FARTHEST, 3 * _FARTHEST)

    value = quantile(probability)
    reach = 2 * float(shares(value).std()) / math.sqrt(len(centre))
    return value, (quantile(probability + reach) - quantile(probability - reach)) / 4
