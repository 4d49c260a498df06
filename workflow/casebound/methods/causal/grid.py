"""The prevalences at which curves are evaluated."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from casebound.core.arrays import Array, Mask

CurvesAt = Callable[[Array], Array]
"""From prevalences to a row of values for each curve."""


@dataclass(frozen=True)
class Grid:
    """Prevalences in increasing order."""

    points: Array
    listed: Mask
    """The points that get their own rows. The others are there to catch extremes."""
    possible: Mask
    """False where a case-population sample rules the prevalence out."""
    ceiling: int | None = None
    """The position of the highest possible prevalence, where that cuts the range short."""

    @classmethod
    def unlisted(cls, points: Array) -> "Grid":
        """Points of which none gets its own row."""
        return cls(points, np.zeros(len(points), bool), np.ones(len(points), bool))

    @property
    def range(self) -> tuple[float, float]:
        """The lowest and the highest possible point."""
        possible = self.points[self.possible]
        return float(possible[0]), float(possible[-1])


def evenly_spaced(low: float, high: float, size: int) -> Array:
    """Evenly spaced values as a person would type them: 0.55, never 0.5500000000000002."""
    inner = [float(f"{value:.12g}") for value in np.linspace(low, high, size)[1:-1]]
    return np.unique(np.clip([low, *inner, high], low, high))


def turning_points(curves_at: CurvesAt, low: float, high: float) -> Array:
    """Every prevalence between `low` and `high` at which a curve has a peak or a trough."""
    # A strong effect peaks close to an end, so the scan grows finer towards both.
    near_end = np.geomspace(1e-9, 1 / 40, 24, endpoint=False)
    scan = low + (high - low) * np.unique(np.concatenate([near_end, np.linspace(0, 1, 41), 1 - near_end]))
    turns = []
    for curve, values in enumerate(curves_at(scan)):
        if np.ptp(values) <= 1e-13:
            continue
        change = np.diff(values)
        direction = np.sign(change) * (np.abs(change) > 1e-15)
        for step in np.flatnonzero((direction[:-1] != 0) & (direction[1:] != direction[:-1])):
            turns.append(_turn(curves_at, curve, direction[step], scan[step], scan[step + 2]))
    return np.array(turns)


def _turn(curves_at: CurvesAt, curve: int, direction: float, low: float, high: float) -> float:
    """Close in on a peak, or with a negative `direction` on a trough."""
    for _ in range(7):
        points = np.linspace(low, high, 13)
        best = int(np.argmax(direction * curves_at(points)[curve]))
        low = points[max(best - 1, 0)]
        high = points[min(best + 1, 12)]
    return float(points[best])
