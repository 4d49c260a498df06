"""Bounds on a population's risks, from matched controls and one overall prevalence p.

The controls say nothing of the population's covariates, but the cases still stand for all cases. So

    R_0 = p mean over cases of (1 - t + t / RR(x)),        R_1 = p mean over cases of (t + (1 - t) RR(x))

where RR(x) lies between OR(x) and OR(x) / (1 + c (OR(x) - 1)), and c is `highest_risk` (see `MatchedBounds`). The risk
ratio here is R_1 / R_0: a geometric mean of RR(x) would need the population's covariates.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from casebound.core.arrays import Array
from casebound.core.cautions import Caution
from casebound.core.cautions.causal import NoRisksAtProfile, NoRisksWithThirdGroup
from casebound.core.errors import InputError
from casebound.core.intervals import Interval
from casebound.inference.intervals import correlated, standard_deviates
from casebound.inference.matched_groups import MatchedBounds, ratio_bounds
from casebound.inference.percentiles import FEWEST_REPLICATES
from casebound.inference.summariser import Bounds, envelope, summarise
from casebound.methods.causal.effects import identified_sets
from casebound.methods.causal.grid import evenly_spaced
from casebound.methods.causal.identification import CACHE
from casebound.methods.causal.model import Model
from casebound.methods.causal.rows import NO_EFFECT, Rows

_NAMES = {
    "risk_difference": "causal_risk_difference",
    "risk_ratio": "causal_risk_ratio",
    "risk_exposed": "risk_exposed",
    "risk_unexposed": "risk_unexposed",
}
_HIGHEST_LOG = 200


class CaseBounds:
    """The bounds at the estimates, and in `replicates` draws from the estimates' sampling distribution.

    They are built from four means over the cases: R_0 / p at its lowest and highest, then R_1 / p.
    """

    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self._model = model
        self._settings = settings = model.settings
        is_risk_ratio = settings.scheme.controls_include_cases or settings.prevalence.rare
        self._highest_risk = 0.0 if is_risk_ratio else settings.highest_risk
        self.cautions = self._reasons_for_no_risks()
        self.has_risks = not (self.cautions or settings.prevalence.rare)

        cases = model.patterns.table[1]
        self._case_patterns = np.flatnonzero(cases.any(axis=0))
        self._case_shares = cases[:, self._case_patterns] / cases.sum()
        coefficients = model.fitted.odds_ratio.coefficients
        means = self._means(coefficients[:, None])
        self.estimated = self._bounds(means, coefficients[:, None])
        self._drawn = self._draw(means[:, 0], rng) if settings.replicates >= FEWEST_REPLICATES else None
        if self.has_risks:
            self._check_highest_risk()

    def add_rows(self, rows: Rows) -> None:
        """Each quantity over the whole range of prevalence, and then at each point of the grid."""
        low, high = self._settings.prevalence.range
        self._add(rows, low, high, None)
        if self.has_risks:
            for prevalence in evenly_spaced(low, high, self._settings.grid).tolist():
                self._add(rows, prevalence, prevalence, prevalence)

    def bounds_table(self) -> pd.DataFrame:
        """The identified sets at every prevalence, with each extreme among them, for the report's control."""
        turns = np.concatenate(self.estimated.turning_points())
        points = np.unique(np.concatenate([evenly_spaced(0, 1, 101), self._settings.prevalence.range, turns]))
        lowest = self.estimated.lowest(points)
        highest = self.estimated.highest(points)
        ends = {
            quantity: (np.broadcast_to(lowest[name], points.shape), np.broadcast_to(highest[name], points.shape))
            for name, quantity in _NAMES.items()
        }
        return identified_sets(points, ends, self._settings.side)

    def _reasons_for_no_risks(self) -> list[Caution]:
        if self._settings.prevalence.rare:
            return []
        if self._model.target.profile:
            return [NoRisksAtProfile()]
        return [NoRisksWithThirdGroup()] if self._model.sampling.third_group.any() else []

    def _add(self, rows: Rows, low: float, high: float, prevalence: float | None) -> None:
        settings = self._settings
        estimated = _over_range(self.estimated, low, high)
        drawn = None if self._drawn is None else _over_range(self._drawn, low, high)
        for name in _NAMES if self.has_risks else ["risk_ratio"]:
            quantity = _NAMES[name]
            bounds = Bounds(estimated[name].low[0], estimated[name].high[0])
            is_point = self._highest_risk == 0 and (low == high or name == "risk_ratio")
            # A one-sided limit is one end of a two-sided interval with twice its tail.
            level = 2 * settings.level - 1 if settings.side and quantity in NO_EFFECT else settings.level
            row = summarise({name: bounds}, drawn, level, Interval.SIMULATION, point=is_point)[name]
            rows.add(replace(row, quantity=quantity, prevalence=prevalence, level=settings.level if drawn else None))

    def _odds_ratios(self, design: Array, coefficients: Array) -> Array:
        return np.exp(np.clip(design @ coefficients, -_HIGHEST_LOG, _HIGHEST_LOG))

    def _terms(self, shares: Array, odds_ratios: Array) -> Array:
        """What each pattern adds to the four means, given the cases' `shares` in it by t."""
        by_level = np.stack([np.ones_like(odds_ratios), odds_ratios])
        bounds = MatchedBounds.of(shares, by_level, 1, self._highest_risk)
        return np.stack([bounds.unexposed.low, bounds.unexposed.high, bounds.exposed.low, bounds.exposed.high])

    def _means(self, coefficients: Array) -> Array:
        """The four means, for each column of coefficients."""
        design = self._model.terms.designs.odds_ratio[self._case_patterns]
        shares = self._case_shares
        if design.shape[1] == 1:  # one odds ratio for all
            design = design[:1]
            shares = shares.sum(axis=1, keepdims=True)
        step = max(1, CACHE // len(design))
        means = []
        for start in range(0, coefficients.shape[1], step):
            odds_ratios = self._odds_ratios(design, coefficients[:, start : start + step])
            means.append(self._terms(shares[:, :, None], odds_ratios).sum(axis=1))
        return np.hstack(means)

    def _bounds(self, means: Array, coefficients: Array) -> MatchedBounds:
        """R_0 falls as any RR(x) rises, and R_1 rises, so the ends of their difference and ratio pair opposite ends."""
        unexposed = Bounds(means[0], means[1])
        exposed = Bounds(means[2], means[3])
        difference = Bounds(exposed.low - unexposed.high, exposed.high - unexposed.low)
        ratio = Bounds(exposed.low / unexposed.high, exposed.high / unexposed.low)
        if self._model.target.profile:
            (odds_ratio,) = self._odds_ratios(self._model.target.designs.odds_ratio, coefficients)
            ratio = ratio_bounds(odds_ratio, self._highest_risk)
        return MatchedBounds(unexposed, exposed, difference, ratio)

    def _draw(self, means: Array, rng: np.random.Generator) -> MatchedBounds:
        """Draw delta together with the relative error that the sample of cases brings to each of the four means."""
        model = self._model
        fit = model.fitted.odds_ratio
        exposure = np.stack([1 - model.sample.exposure, model.sample.exposure])
        odds_ratios = self._odds_ratios(model.terms.designs.odds_ratio, fit.coefficients)[model.patterns.of_row]
        relative = (self._terms(exposure, odds_ratios) / means[:, None] - 1) * model.sample.case
        # How the cases spread over the matching groups is part of their sampling error.
        sampling = model.sampling.unmatched()
        of_means = sampling.total_influence(relative.T) / sampling.stands_for[model.sample.case].sum()
        covariance = sampling.covariance(np.hstack([of_means, model.odds_ratio_influence(model.fitted.exposure)]))
        covariance[len(means) :, len(means) :] = fit.covariance

        deviates = standard_deviates(rng, len(covariance), self._settings.replicates, fit.degrees_of_freedom)
        scale = np.sqrt(np.maximum(np.diag(covariance), 1e-300))
        errors = scale[:, None] * correlated(covariance / np.outer(scale, scale), deviates)
        coefficients = fit.coefficients[:, None] + errors[len(means) :]
        return self._bounds(self._means(coefficients) * np.exp(errors[: len(means)]), coefficients)

    def _check_highest_risk(self) -> None:
        lowest = float(self.estimated.lowest(self._settings.prevalence.range[0])["risk_unexposed"][0])
        if lowest > self._settings.highest_risk:
            raise InputError(
                f"`highest_risk` is {self._settings.highest_risk:g}, but at this `prevalence` the mean risk without "
                f"exposure is at least {lowest:.3g}. Raise `highest_risk`, or check `prevalence`."
            )


def _over_range(bounds: MatchedBounds, low: float, high: float) -> dict[str, Bounds]:
    """The extremes over a range of prevalence: at its ends, or where a bound turns back."""
    candidates: list[Array | float] = [low]
    if low < high:
        candidates += [high, *(np.clip(turn, low, high) for turn in bounds.turning_points())]
    lowest = envelope(map(bounds.lowest, candidates))
    highest = envelope(map(bounds.highest, candidates))
    return {name: Bounds(lowest[name].low, highest[name].high) for name in lowest}
