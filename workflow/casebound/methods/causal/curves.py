"""One population's risks as curves over its prevalence: in the full sample, and in bootstrap replicates."""

from enum import IntEnum
from functools import cached_property

import numpy as np

from casebound.core.arrays import Array, Mask
from casebound.core.errors import EstimationError
from casebound.inference.resampling import Tallies
from casebound.methods.causal.facts import Matching
from casebound.methods.causal.grid import Grid, evenly_spaced, turning_points
from casebound.methods.causal.model import Model
from casebound.methods.causal.regressions import Coefficients
from casebound.methods.causal.targets import Target

_FEWEST_POINTS = 21
"""A confidence band is never drawn through fewer points, however few get rows."""


class Curve(IntEnum):
    """The means over the population of R_0, R_1, R_1 - R_0 and log(R_1 / R_0)."""

    UNEXPOSED = 0
    EXPOSED = 1
    DIFFERENCE = 2
    LOG_RATIO = 3


class Curves:
    """Those of the whole population, or of one matching group with its own range of prevalence."""

    def __init__(self, model: Model, target: Target) -> None:
        self.model = model
        self.settings = model.settings
        self.target = target
        self.label = model.sampling.groups[target.group] if model.matching is Matching.BY_GROUP else None
        """The matching group's, if it is one."""
        self.risks = model.risks(target, model.coefficients, model.tallies)
        self.highest = 1.0
        """The highest prevalence that the sample allows."""
        if self.settings.scheme.controls_include_cases:
            self.highest = float(self.risks.highest_prevalence[0, 0])
        self.grid = self._grid()

    def at(self, points: Array) -> Array:
        """A row for each `Curve`. A case-population sample has no `LOG_RATIO`: its odds ratio is that, at any p."""
        unexposed, exposed = self.risks.by_exposure(points[None])[0].T
        curves = [unexposed, exposed, exposed - unexposed]
        if not self.settings.scheme.controls_include_cases:
            curves.append(self.risks.log_ratio(points[None])[0])
        return np.stack(curves)

    @cached_property
    def values(self) -> Array:
        """The curves on the grid."""
        return self.at(self.grid.points)

    def turns(self, low: float, high: float) -> Array:
        """Every prevalence inside a range at which a curve has a peak or a trough."""
        if self.settings.scheme.controls_include_cases or low == high:
            return np.zeros(0)
        return turning_points(self.at, low, high)

    def _grid(self) -> Grid:
        """The study's own grid, with the points between where a curve turns. A matching group lists no point."""
        settings = self.settings
        if not settings.scheme.outcome_based:
            return Grid.unlisted(self.model.tallies.case_share[0])
        low, high = settings.prevalence.range
        listed = evenly_spaced(low, high, settings.grid)
        if self.label is not None:
            low = float(self.model.prevalences.low[self.target.group])
            high = float(self.model.prevalences.high[self.target.group])
            listed = np.zeros(0)
        self._check_possible(low)

        top = min(high, self.highest)
        if settings.prevalence.kind == "unknown":
            listed = listed[listed <= top]
        between = evenly_spaced(low, high, _FEWEST_POINTS)
        if settings.grid >= _FEWEST_POINTS and self.label is None:
            between = listed
        points = np.unique(np.concatenate([listed, between[between <= top], [top], self.turns(low, top)]))
        ceiling = int(np.searchsorted(points, top)) if top < high else None
        return Grid(points, np.isin(points, listed), points <= top, ceiling)

    @cached_property
    def peak(self) -> float:
        """The prevalence at which the risk difference lies farthest from zero, on the assumed side."""
        difference = self.values[Curve.DIFFERENCE, self.grid.possible]
        distance = self.settings.side * difference if self.settings.side else np.abs(difference)
        return float(self.grid.points[self.grid.possible][np.argmax(distance)])

    def of_replicates(self, coefficients: Coefficients, tallies: Tallies, separated: Mask) -> list[Array]:
        """`UNEXPOSED`, `EXPOSED` and, where it is resampled, `LOG_RATIO`: each by replicate and point of the grid."""
        risks = self.model.risks(self.target, coefficients, tallies)
        prevalence = self.grid.points[None] if self.settings.scheme.outcome_based else tallies.case_share
        if self.grid.ceiling is not None:
            prevalence = np.repeat(prevalence, len(separated), axis=0)
            prevalence[:, self.grid.ceiling] = risks.highest_prevalence[:, 0]
        by_exposure = risks.by_exposure(prevalence)
        curves = [by_exposure[:, :, 0], by_exposure[:, :, 1]]
        if self.settings.resamples_ratio:
            log_ratio = risks.log_ratio(prevalence)
            if separated.any():
                sign = risks.divergence(prevalence) * separated[:, None]
                log_ratio = np.where(np.abs(sign) == 1, np.copysign(np.inf, sign), log_ratio)
            curves.append(log_ratio)
        return curves

    def _check_possible(self, lowest: float) -> None:
        if lowest > self.highest:
            where = "" if self.label is None else f" in the matching group {self.label}"
            raise EstimationError(
                f"A prevalence of {lowest:g}{where} is impossible with this case-population sample: above "
                f"{self.highest:.3g}, the risk of the exposed or of the unexposed would exceed 1. Check `prevalence` "
                "and `design`."
            )


def populations(model: Model) -> list[Curves]:
    """The curves that an analysis needs: the target's, or each matching group's."""
    if model.matching is Matching.BY_GROUP and not model.target.profile:
        return [Curves(model, Target.of_group(model, group)) for group in range(len(model.sampling.groups))]
    return [Curves(model, model.target)]
