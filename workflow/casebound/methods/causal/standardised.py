"""The effects in a population of matching groups, each with its own prevalence (Greenland 2004).

    value = sum over groups s of W_s v_s(p_s) / sum over s of W_s

v_s is a group's curve and p_s its prevalence. W_s is its share of the population, less any people in a third exposure
group. Where the prevalences are ranges, each may lie anywhere in its own, whatever the others are.
"""

import numpy as np

from casebound.core.arrays import Array, Index
from casebound.inference.bands import Band
from casebound.methods.causal.bootstrap import percentile_band
from casebound.methods.causal.curves import Curve
from casebound.methods.causal.effects import Effects, effect_bands
from casebound.methods.causal.model import Model
from casebound.methods.causal.odds_ratios import OddsRatios

_MOST_STEPS = 20


class Standardised:
    """Each band has the quantity's least and greatest value, or its one value if every prevalence is known."""

    def __init__(self, model: Model, groups: list[Effects], odds_ratios: OddsRatios) -> None:
        self._model = model
        self._groups = groups
        self._odds_ratios = odds_ratios
        self._points = [group.curves.grid.points[group.curves.grid.possible] for group in groups]
        compared = model.tallies.compared[0]
        self._weights = [self._weight(group, points, compared[group]) for group, points in enumerate(self._points)]
        self.bands = effect_bands(model.settings, self._curve_band, lambda: self.mean_odds_ratio(log=True))

    def mean_odds_ratio(self, *, log: bool) -> Band:
        """The population's mean of OR(x), or of its logarithm: a mixture of each group's controls and cases."""
        means = self._odds_ratios.by_outcome(log=log, by_group=True)
        pairs = []
        for group, points in zip(self._groups, self._points, strict=True):
            cases = group.curves.risks.among_compared(points[None])[0]
            if self._model.settings.scheme.controls_include_cases:
                cases = np.zeros(len(points))
            pairs.append(np.column_stack([1 - cases, cases]))
        values = [pair @ own for pair, own in zip(pairs, means.value.reshape(-1, 2), strict=True)]
        mixtures = []
        for picks in self._extremes(values):
            mixture = _picked(self._weights, picks)[:, None] * _picked(pairs, picks)
            mixtures.append(mixture.ravel() / mixture.sum())
        return self._odds_ratios.band(means.mixed(np.array(mixtures)))

    def _curve_band(self, curve: Curve, side: int | None) -> Band:
        values = [group.curves.values[curve, group.curves.grid.possible] for group in self._groups]
        extremes = self._extremes(values)
        value = np.array([self._mean(values, picks) for picks in extremes])
        replicates = self._groups[0].replicates
        if replicates is None or side is None:
            return Band(value)
        drawn = [self._replicates(curve, picks) for picks in extremes]
        return percentile_band(self._model, value, drawn.__getitem__, replicates.counts, side, uniform=False)

    def _replicates(self, curve: Curve, picks: Index) -> Array:
        """The standardised value in each replicate, with each group's prevalence at its pick."""
        weights = []
        values = []
        for group, (effects, pick) in enumerate(zip(self._groups, picks.tolist(), strict=True)):
            assert effects.replicates is not None
            weights.append(self._weight(group, self._points[group][pick], effects.replicates.compared))
            values.append(effects.replicates.at(curve, pick))
        with np.errstate(invalid="ignore"):
            means = np.average(values, axis=0, weights=weights)
        # Where one group's log ratio is infinite each way, the replicate could lie in either tail: half go in each.
        undefined = np.flatnonzero(np.isnan(means))
        means[undefined] = np.where(np.arange(len(undefined)) % 2, -np.inf, np.inf)
        return means

    def _weight(self, group: int, prevalence: Array, compared: Array) -> Array:
        """W_s, from the shares of the group's controls and cases who are exposed or unexposed."""
        if self._model.settings.scheme.controls_include_cases:
            prevalence = np.zeros_like(prevalence)
        share = (1 - prevalence) * compared[..., 0] + prevalence * compared[..., 1]
        return self._model.prevalences.share[group] * share

    def _mean(self, values: list[Array], picks: Index) -> float:
        return float(np.average(_picked(values, picks), weights=_picked(self._weights, picks)))

    def _extremes(self, values: list[Array]) -> list[Index]:
        """Each group's point at which the mean of `values` is least, and then that at which it is greatest."""
        if self._model.prevalences.is_point:
            return [np.zeros(len(values), np.intp)]
        return [self._greatest([-own for own in values]), self._greatest(values)]

    def _greatest(self, values: list[Array]) -> Index:
        """Dinkelbach's (1967) method for a ratio of sums. Where the weights are constant, it takes one step."""
        picks = np.array([own.argmax() for own in values])
        for _ in range(_MOST_STEPS):
            mean = self._mean(values, picks)
            better = np.array(
                [np.argmax(weight * (own - mean)) for weight, own in zip(self._weights, values, strict=True)]
            )
            if self._mean(values, better) <= mean:
                break
            picks = better
        return picks


def _picked(by_group: list[Array], picks: Index) -> Array:
    return np.array([own[pick] for own, pick in zip(by_group, picks, strict=True)])
