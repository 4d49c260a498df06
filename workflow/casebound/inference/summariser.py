"""From quantities to rows of estimates: bounds over the unknowns, and their outer confidence limits from draws.

A method supplies its quantities as a function of an unknown, once at the estimated parameters and once at draws of
them. The lower limit is a quantile of the draws of the lower bound, and the upper limit of those of the upper bound
(King & Zeng 2002). Where the unknown is one value, these are ordinary percentile limits.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from casebound.core.arrays import Array
from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.inference.intervals import LOG, at_edge, quantile
from casebound.inference.unknowns import Unknown

Quantities = dict[str, Array]
"""Each quantity by name: one value, or one for each draw."""


@dataclass(frozen=True)
class Bounds:
    """The least and the greatest value of a quantity: at the estimates, or for each draw."""

    low: Array
    high: Array


def envelope(evaluations: Iterable[Quantities]) -> dict[str, Bounds]:
    """Each quantity's least and greatest value over several evaluations."""
    bounds: dict[str, Bounds] = {}
    for quantities in evaluations:
        for name, value in quantities.items():
            so_far = bounds.get(name, Bounds(value, value))
            bounds[name] = Bounds(np.minimum(so_far.low, value), np.maximum(so_far.high, value))
    return bounds


def bounds_over(
    quantities: Callable[[Any], Quantities], unknown: Unknown, candidates: Iterable[Any] = ()
) -> dict[str, Bounds]:
    """Bounds over an unknown's range: from its ends, and the `candidates` inside it where an extreme may lie."""
    if unknown.is_point:
        return envelope([quantities(unknown.low)])
    return envelope(quantities(value) for value in (unknown.low, unknown.high, *candidates))


def drawn_bounds_over(
    quantities: Callable[[Any], Quantities], unknown: Unknown, candidates: Iterable[Any] = ()
) -> dict[str, Bounds]:
    """The same for each draw of the parameters. A draw in which the unknown has its own value gives a point."""
    bounds = bounds_over(quantities, unknown, candidates)
    if unknown.drawn is None:
        return bounds
    in_range = np.isnan(unknown.drawn)
    points = quantities(np.where(in_range, unknown.low, unknown.drawn))
    return {
        name: Bounds(np.where(in_range, own.low, points[name]), np.where(in_range, own.high, points[name]))
        for name, own in bounds.items()
    }


def summarise(
    estimated: dict[str, Bounds], drawn: dict[str, Bounds] | None, level: float, interval: Interval, *, point: bool
) -> dict[str, Estimate]:
    """One row for each quantity. `point` says that the quantities are identified. Without draws there are no limits."""
    rows = {}
    for name, bounds in estimated.items():
        low = float(at_edge(bounds.low))
        high = float(at_edge(bounds.high))
        row = Estimate(name, estimate=low if point else None, bound_low=low, bound_high=high)
        if drawn and point:
            row = _with_std_error(row, drawn[name].low)
        rows[name] = with_outer_limits(row, drawn[name], level, interval) if drawn else row
    return rows


def with_outer_limits(row: Estimate, drawn: Bounds, level: float, interval: Interval) -> Estimate:
    """A row with percentile limits, which are never narrower than its own bounds, and their Monte Carlo errors."""
    assert row.bound_low is not None and row.bound_high is not None
    tail = (1 - level) / 2
    low, error_low = quantile(drawn.low, tail)
    high, error_high = quantile(drawn.high, 1 - tail)
    return replace(
        row,
        conf_low=min(float(low), row.bound_low),
        conf_high=max(float(high), row.bound_high),
        mc_error_low=float(error_low),
        mc_error_high=float(error_high),
        draws=len(drawn.low),
        level=level,
        interval=interval,
    )


def _with_std_error(row: Estimate, draws: Array) -> Estimate:
    """The spread of the draws: of their logarithm for a ratio, unless some are 0 or infinite."""
    if not row.quantity.endswith("ratio"):
        return replace(row, std_error=float(draws.std()))
    if at_edge(draws.min()) == 0 or at_edge(draws.max()) == math.inf:
        return row
    return replace(row, std_error=float(np.log(draws).std()), std_error_scale=LOG.name)


def transformed(row: Estimate, quantity: str, function: Callable[[float], float], *, increasing: bool) -> Estimate:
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
