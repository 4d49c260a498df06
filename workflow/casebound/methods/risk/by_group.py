"""Likelihood ratios where each matching group has its own prevalence, or its own range of prevalence."""

from functools import cached_property

import numpy as np

from casebound.core.arrays import Array, Index
from casebound.inference.matched_groups import GroupPrevalences
from casebound.inference.summariser import Bounds, envelope
from casebound.inference.unknowns import Unknown
from casebound.methods.risk.equations import Measure
from casebound.methods.risk.likelihood_ratios import Moments
from casebound.methods.risk.model import Estimator, Model
from casebound.methods.risk.population import Population

_GRID = 101
_SWEEPS = 50


class ByGroup:
    """Bounds over every combination of the groups' prevalences, each anywhere in its own range.

    A risk, a ratio and a difference are each a ratio of two sums over the groups. So a choice that no one group can
    improve on is the best of all (Dinkelbach 1967), and the search changes one group at a time.
    """

    def __init__(
        self, model: Model, estimator: Estimator, groups: GroupPrevalences, deviates: Array, *, recommended: bool
    ) -> None:
        self._model = model
        self._estimator = estimator
        self._groups = groups
        self._deviates = deviates
        self._recommended = recommended
        self._grid = np.linspace(groups.low, groups.high, 1 if groups.is_point else _GRID)
        self._extremes: dict[Measure, list[tuple[float, Moments]]] = {}

    def at(self, log_odds: float) -> Array:
        """The estimates at the groups' lowest prevalences."""
        return self._model.estimate(self._estimator, self._population(self._groups.low)).value

    def bounds(self, measure: Measure, prevalence: Unknown) -> dict[str, Bounds]:
        return envelope(measure(moments.value, log_odds) for log_odds, moments in self._at_extremes(measure))

    def drawn_bounds(self, measure: Measure, prevalence: Unknown) -> dict[str, Bounds] | None:
        extremes = self._at_extremes(measure)
        return envelope(measure(moments.draws(self._deviates), log_odds) for log_odds, moments in extremes)

    def _population(self, prevalence: Array, overall: float | None = None) -> Population:
        controls_include_cases = self._model.sampling.scheme.controls_include_cases
        return Population.of_groups(prevalence, self._groups.share, controls_include_cases, overall)

    def _at_extremes(self, measure: Measure) -> list[tuple[float, Moments]]:
        """The overall log odds and the moments, at each choice of prevalences that makes some quantity extreme."""
        if measure not in self._extremes:
            groups = np.arange(self._grid.shape[1])
            populations = [self._population(self._grid[list(choice), groups]) for choice in self._choices(measure)]
            self._extremes[measure] = [
                (one.log_odds, self._model.moments(self._estimator, one, recommended=self._recommended))
                for one in populations
            ]
        return self._extremes[measure]

    def _choices(self, measure: Measure) -> list[tuple[int, ...]]:
        points, groups = self._grid.shape
        choices = {(0,) * groups, (points - 1,) * groups}
        if points > 1:
            for name in measure(np.zeros(len(self._deviates)), 0.0):
                choices |= {tuple(self._climb(measure, name, sign).tolist()) for sign in (-1, 1)}
        return sorted(choices)

    @cached_property
    def _sums(self) -> Array:
        """By numerator and denominator, estimate, group and point of the grid, all relative to a prevalence of 1/2."""
        populations = (self._population(prevalence, overall=0.5) for prevalence in self._grid)
        return np.stack([self._model.estimate(self._estimator, one).sums for one in populations], axis=3)

    def _climb(self, measure: Measure, name: str, sign: int) -> Index:
        """The point of the grid, for each group, at which `sign` times one quantity is greatest."""
        groups = np.arange(self._grid.shape[1])
        choice = np.zeros(len(groups), np.intp)
        for _ in range(_SWEEPS):
            before = choice.copy()
            for group in groups:
                others = np.delete(self._sums[:, :, groups, choice], group, axis=2).sum(axis=2, keepdims=True)
                numerator, denominator = others + self._sums[:, :, group]
                choice[group] = np.argmax(sign * measure(np.log(numerator / denominator), 0.0)[name])
            if (choice == before).all():
                break
        return choice
