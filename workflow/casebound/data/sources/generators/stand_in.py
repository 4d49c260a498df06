"""Synthetic rows that match a paper's summary table, and add as little else as they can.

Columns are independent within each group, and a number follows the distribution of greatest entropy for its range
and mean. No published result enters.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from casebound.core.arrays import Array
from casebound.data.sample import Generated
from casebound.study.generators.stand_in import StandIn, Summarised


def generate(spec: StandIn, rng: np.random.Generator) -> Generated:
    """The cases' rows, then the controls'."""
    sizes = {"cases": spec.cases, "controls": spec.controls}
    frame = pd.DataFrame({spec.outcome: np.repeat([1, 0], list(sizes.values()))})
    for name, column in spec.columns.items():
        frame[name] = np.concatenate([_draw(column, group, size, rng) for group, size in sizes.items()])
    description = (
        f"Synthetic rows that match the group sizes, counts and means of {spec.matches}. The columns are independent "
        "of each other within each group, which the real ones are not."
    )
    return Generated(frame, "stand-in", description)


def _draw(column: Summarised, group: str, size: int, rng: np.random.Generator) -> NDArray[np.generic]:
    if column.mean:
        return _numbers(column, getattr(column.mean, group), rng.random(size))
    ones = getattr(column.count, group) if column.count else round(getattr(column.share, group) * size)
    return rng.permutation((np.arange(size) < ones).astype(int))


def _numbers(column: Summarised, mean: float, uniform: Array) -> Array:
    """An exponential distribution cut to the range, with the rate at which these very draws have the mean."""

    def values(tilt: float) -> Array:
        if column.maximum is None:
            above = -np.log1p(-uniform) * (mean - column.minimum) * np.exp(tilt / 20)
        else:
            above = (column.maximum - column.minimum + column.whole) * _tilted(uniform, np.sinh(tilt / 20))
        drawn = column.minimum + (np.floor(above) if column.whole else above)
        return np.minimum(drawn, np.inf if column.maximum is None else column.maximum)

    # Bisection, since whole numbers make the mean a step function of the tilt.
    low = -600.0
    high = 601.0
    for _ in range(64):
        middle = (low + high) / 2
        if values(middle).mean() < mean:
            low = middle
        else:
            high = middle
    return min(values(low), values(high), key=lambda drawn: abs(drawn.mean() - mean))


def _tilted(uniform: Array, rate: float) -> Array:
    """Quantiles of the density on [0, 1] that is proportional to exp(rate x)."""
    if rate > 0:
        return 1 - _tilted(1 - uniform, -rate)
    return np.log1p(uniform * np.expm1(rate)) / rate if rate else uniform
