"""Bounds over a range of prevalence, their outer confidence limits by simulation, and the rows that follow."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from casebound.core.arrays import Array
from casebound.core.estimate import Estimate
from casebound.methods.risk.assumption import Assumption
from casebound.methods.risk.equations import Measure, at_edge
from casebound.methods.risk.paths import Path

Envelope = dict[str, tuple[Array, Array]]


def bounded(path: Path, measure: Measure, assumption: Assumption, level: float, interval: str) -> dict[str, Estimate]:
    """One row for each quantity of the measure.

    The lower limit is a quantile of the draws of the lower bound, and the upper limit of those of the upper bound.
    """
    low, high = assumption.low, assumption.high
    point = low == high
    bounds = _envelope(measure(path.exact(at), at) for at in ([low] if point else path.extremes(low, high)))
    rows = {}
    for name, (least, most) in bounds.items():
        ends = at_edge(float(least)), at_edge(float(most))
        rows[name] = Estimate(name, estimate=ends[0] if point else None, bound_low=ends[0], bound_high=ends[1])
    if not (draws := path.draws(low).shape[1]):
        return rows
    for name, (lower, upper) in _simulated_bounds(path, measure, assumption).items():
        row, tail = rows[name], (1 - level) / 2
        (conf_low, error_low), (conf_high, error_high) = quantile(lower, tail), quantile(upper, 1 - tail)
        rows[name] = replace(
            _with_std_error(row, lower) if point else row,
            conf_low=min(conf_low, at_edge(float(bounds[name][0]))),
            conf_high=max(conf_high, at_edge(float(bounds[name][1]))),
            mc_error_low=error_low,
            mc_error_high=error_high,
            draws=draws,
            level=level,
            interval=interval,
        )
    return rows


def quantile(draws: Array, probability: float) -> tuple[float, float]:
    """A quantile and its Monte Carlo standard error.

    The count of draws below the true quantile is binomial, so the order statistics two of its standard deviations
    either side lie about four standard errors apart, whatever the distribution.
    """
    reach = 2 * math.sqrt(probability * (1 - probability) / len(draws))
    places = np.clip([probability - reach, probability, probability + reach], 0, 1) * (len(draws) - 1)
    below, value, above = map(at_edge, np.sort(draws)[np.rint(places).astype(int)])
    return value, 0.0 if below == above else (above - below) / 4


def _simulated_bounds(path: Path, measure: Measure, assumption: Assumption) -> Envelope:
    low, high, drawn = assumption.low, assumption.high, assumption.drawn
    places = [low] if low == high else path.extremes_of_draws(low, high)
    bounds = _envelope(measure(path.draws(at), at) for at in places)
    if drawn is None:
        return bounds
    inside = np.isnan(drawn)
    drawn = np.where(inside, low, drawn)
    values = measure(path.draws(drawn), drawn)
    return {
        name: (np.where(inside, lower, values[name]), np.where(inside, upper, values[name]))
        for name, (lower, upper) in bounds.items()
    }


def _envelope(evaluations: Iterable[dict[str, Array]]) -> Envelope:
    envelope: Envelope = {}
    for values in evaluations:
        for name, value in values.items():
            least, most = envelope.get(name, (value, value))
            envelope[name] = np.minimum(least, value), np.maximum(most, value)
    return envelope


def _with_std_error(row: Estimate, draws: Array) -> Estimate:
    if not row.quantity.endswith("ratio"):
        return replace(row, std_error=float(draws.std()))
    if at_edge(draws.min()) == 0 or at_edge(draws.max()) == math.inf:
        return row
    return replace(row, std_error=float(np.log(draws).std()), std_error_scale="log")


def transformed(row: Estimate, quantity: str, function: Callable[[float], float], increasing: bool) -> Estimate:
    """The row of a monotone function of another row's quantity."""

    def image(value: float | None) -> float | None:
        return None if value is None else function(value)

    def error(limit: float | None, size: float | None) -> float | None:
        if limit is None or not size:
            return size
        if math.isinf(size) or math.isinf(function(limit)):
            return None
        return abs(function(limit + size / 1000) - function(limit)) * 1000

    order = slice(None, None, 1 if increasing else -1)
    bound_low, bound_high = [image(row.bound_low), image(row.bound_high)][order]
    conf_low, conf_high = [image(row.conf_low), image(row.conf_high)][order]
    error_low, error_high = [error(row.conf_low, row.mc_error_low), error(row.conf_high, row.mc_error_high)][order]
    return Estimate(
        quantity,
        row.stratum,
        estimate=image(row.estimate),
        bound_low=bound_low,
        bound_high=bound_high,
        conf_low=conf_low,
        conf_high=conf_high,
        level=row.level,
        interval=row.interval,
        mc_error_low=error_low,
        mc_error_high=error_high,
        draws=row.draws,
    )
