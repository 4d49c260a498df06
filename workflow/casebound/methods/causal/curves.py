"""The full sample's estimates as curves over prevalence, and the prevalences at which to evaluate them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from casebound.core.arrays import Array
from casebound.core.errors import EstimationError
from casebound.data.sample import Sample
from casebound.inference.run import Fit
from casebound.inference.subgroup import Subgroup
from casebound.methods.causal.identification import Risks, Target
from casebound.methods.causal.patterns import Patterns
from casebound.methods.causal.regressions import Coefficients
from casebound.study.analyses.causal import Settings

UNEXPOSED, EXPOSED, DIFFERENCE, LOG_RATIO = range(4)
_FEWEST_POINTS = 21
"""A confidence band is never drawn through fewer points, however few get rows."""


@dataclass(frozen=True)
class Grid:
    """Prevalences in increasing order."""

    points: Array
    listed: NDArray[np.bool_]
    """The points that get their own rows. The others are there to catch extremes."""
    possible: NDArray[np.bool_]
    """False where a case-population sample rules the prevalence out."""
    ceiling: int | None = None
    """The position of the highest possible prevalence, where that cuts the range short."""


class Curves:
    def __init__(self, sample: Sample, fitted: Fit, settings: Settings) -> None:
        self.settings = settings
        self.patterns = Patterns(sample, settings)
        self.target = Target.of(self.patterns, settings)
        self.coefficients = Coefficients.of([np.asarray(one, float) for one in fitted["coefficients"]])
        self.subgroup = None if settings.prevalence.rare else Subgroup.of(sample)
        self.shift = np.array([[self.subgroup.shift]]) if self.subgroup and settings.design != "random" else None
        self.risks = Risks(self.target, self.coefficients, self.patterns.counts[None], settings.design, self.shift)
        self.population_sample = settings.design == "case-population"
        self.highest = float(self.risks.highest_prevalence[0, 0]) if self.population_sample else 1.0

    def at(self, points: Array) -> Array:
        """A row for each of `UNEXPOSED`, `EXPOSED`, `DIFFERENCE` and, unless it is flat, `LOG_RATIO`."""
        unexposed, exposed = self.risks.by_exposure(points[None])[0].T
        ratio = [] if self.population_sample else [self.risks.log_ratio(points[None])[0]]
        return np.stack([unexposed, exposed, exposed - unexposed, *ratio])

    @cached_property
    def grid(self) -> Grid:
        """The study's own grid, with the points between where a curve turns."""
        prevalence = self.settings.prevalence
        if self.settings.design == "random" or prevalence.rare:
            point = np.zeros(1) if prevalence.rare else self.risks.case_share[0]
            return Grid(point, np.array([False]), np.array([True]))
        low, high = prevalence.range
        if low > self.highest:
            raise EstimationError(
                f"A prevalence of {low:g} is impossible with this case-population sample: above {self.highest:.3g}, "
                "the risk of the exposed or of the unexposed would exceed 1. Check `prevalence` and `design`."
            )
        listed, top = tidy_grid(low, high, self.settings.grid), min(high, self.highest)
        if prevalence.kind == "unknown":
            listed = listed[listed <= top]
        filling = tidy_grid(low, high, _FEWEST_POINTS) if self.settings.grid < _FEWEST_POINTS else listed
        points = np.unique(np.concatenate([listed, filling[filling <= top], [top], self.turns(low, top)]))
        ceiling = int(np.searchsorted(points, top)) if top < high else None
        return Grid(points, np.isin(points, listed), points <= top, ceiling)

    def turns(self, low: float, high: float) -> Array:
        """Every prevalence inside a range at which a curve has a peak or a trough."""
        if self.population_sample or low == high:
            return np.zeros(0)
        # A strong effect peaks close to an end, so the scan grows finer towards both.
        near = np.geomspace(1e-9, 1 / 40, 24, endpoint=False)
        scan = low + (high - low) * np.unique(np.concatenate([near, np.linspace(0, 1, 41), 1 - near]))
        values = self.at(scan)
        change = np.diff(values)
        sign = np.sign(change) * (np.abs(change) > 1e-15)
        curve, step = np.nonzero((sign[:, :-1] != 0) & (sign[:, 1:] != sign[:, :-1]))
        real = np.ptp(values, axis=1)[curve] > 1e-13
        return np.array(
            [self._turn(c, sign[c, s], scan[s], scan[s + 2]) for c, s in zip(curve[real], step[real], strict=True)]
        )

    def _turn(self, curve: int, sign: float, low: float, high: float) -> float:
        for _ in range(7):
            points = np.linspace(low, high, 13)
            best = int(np.argmax(sign * self.at(points)[curve]))
            low, high = points[max(best - 1, 0)], points[min(best + 1, 12)]
        return float(points[best])


def tidy_grid(low: float, high: float, size: int) -> Array:
    """Evenly spaced values as a person would type them: 0.55, never 0.5500000000000002."""
    inner = [float(f"{value:.12g}") for value in np.linspace(low, high, size)[1:-1]]
    return np.unique(np.clip([low, *inner, high], low, high))
