"""What the data identifies at each prevalence: the risks of Lemma A.2, averaged over the population (Eq. 21).

Under ignorability they are the risks with and without exposure (Theorems 1 and 5). Under the monotone assumptions
their ratio and their difference bound the causal ones (Theorems 3 and 7).
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from casebound.core.arrays import Array
from casebound.data.coding.terms import Profile
from casebound.methods.causal.patterns import Designs, Patterns
from casebound.methods.causal.regressions import Coefficients
from casebound.study.analyses.causal import Settings

CACHE = 50_000
"""How many numbers an array may hold and still be worked on within the processor's cache."""
_LOG_ODDS_LIMIT = 150.0
_DIVERGED = 15.0
"""A separated fit stops at log odds beyond 20, and no data supports a log ratio of this size."""


@dataclass(frozen=True)
class Target:
    """Whose risks are wanted: everyone's, averaged over the patterns, or those at one profile."""

    designs: Designs
    profile: Profile | None

    @classmethod
    def of(cls, patterns: Patterns, settings: Settings) -> "Target":
        if not isinstance(settings.at, dict):
            return cls(patterns.designs, None)
        profile, designs = patterns.at(settings.at)
        return cls(designs, profile) if profile else cls(patterns.designs, None)

    def weights(self, people: Array) -> Array:
        """Each target's share of its group, from people by group and pattern."""
        return np.ones((*people.shape[:-1], 1)) if self.profile else people / people.sum(axis=-1, keepdims=True)


class Risks:
    """The risks that a batch of fits implies. `prevalence` has a row for each fit, or one row for all of them.

    `shift` is each fit's `Subgroup.shift`, as a column, where some of the population is in neither exposure group.
    """

    def __init__(
        self, target: Target, coefficients: Coefficients, tables: Array, design: str, shift: Array | None = None
    ) -> None:
        people = tables[:, :, 0] + tables[:, :, 1]
        sizes = people.sum(axis=2)
        self.case_share: Array = sizes[:, 1:] / sizes.sum(axis=1, keepdims=True)
        """The h of the paper, which in a random sample is the prevalence."""
        self._weights = target.weights(people).transpose(0, 2, 1)
        self._against = _likelihood_ratios(target.designs, coefficients, sizes[:, 1:] / sizes[:, :1])
        self._population_sample = design == "case-population"
        self._scale = None if shift is None else np.exp(shift)
        if self._population_sample and self._scale is not None:
            self._against /= self._scale[:, :, None]

    def own(self, prevalence: Array) -> Array:
        """In a case-control sample: the prevalence among the exposed and the unexposed, given that of everyone."""
        if self._scale is None:
            return prevalence
        return prevalence * self._scale / (1 - prevalence + prevalence * self._scale)

    @property
    def relative(self) -> Array:
        """In a case-population sample: each exposure group's risk over the prevalence. Their difference is Eq. 23."""
        return ((1 / self._against) @ self._weights)[:, :, 0]

    @property
    def highest_prevalence(self) -> Array:
        """In a case-population sample: the prevalence at which the risk of one exposure group reaches 1."""
        return np.minimum(1 / self.relative.max(axis=1, keepdims=True), 1)

    def share_impossible(self, prevalence: float) -> float:
        """In a case-population sample: the share of people with a risk above 1, exposed or not, at this prevalence."""
        return float((self._against[0].min(axis=0) < prevalence * (1 - 1e-9)) @ self._weights[0, :, 0])

    def by_exposure(self, prevalence: Array) -> Array:
        """The mean of P(Y* = 1 | T* = t, X*), by fit, prevalence and t."""
        if self._population_sample:
            return prevalence[:, :, None] * self.relative[:, None, :]
        prevalence = self.own(prevalence)
        inside = ((prevalence > 0) & (prevalence < 1)).any(axis=0)
        risks = np.broadcast_to(prevalence[:, :, None], (len(self._against), prevalence.shape[1], 2)).copy()
        odds = _odds(prevalence[:, inside])
        means = self._group_means(odds, 2, lambda terms: np.divide(1, terms, out=terms))
        risks[:, inside] = odds[:, :, None] * _over_population(means, prevalence[:, inside, None])
        return risks

    def log_ratio(self, prevalence: Array) -> Array:
        """The mean of log Gamma(X*, p) in a case-control or random sample, by fit and prevalence."""
        prevalence = self.own(prevalence)
        return _over_population(self._group_means(_odds(prevalence), 1, _log_ratios)[:, :, 0], prevalence)

    def divergence(self, prevalence: Array) -> Array:
        """Under separation: the sign of the infinity to which `log_ratio` tends, or 0 where it has a finite limit."""
        prevalence = self.own(prevalence)
        means = self._group_means(_odds(prevalence), 1, lambda terms: np.trunc(_log_ratios(terms) / _DIVERGED))
        return np.sign(_over_population(means[:, :, 0], prevalence))

    def _group_means(self, odds: Array, results: int, function: Callable[[Array], Array]) -> Array:
        """The means of a function of o + b (see `_likelihood_ratios`), by fit, prevalence, result and y.

        Most of the bootstrap's arithmetic is here, so it works in pieces that stay in the cache.
        """
        (fits, _, targets), points = self._against.shape, odds.shape[1]
        width = max(1, min(points, CACHE // (2 * targets)))
        height = max(1, min(fits, CACHE // (2 * targets * width)))
        odds, against = np.broadcast_to(odds, (fits, points))[:, :, None], self._against.reshape(fits, 1, -1)
        means, space = np.empty((fits, points, results, 2)), np.empty(height * width * 2 * targets)
        for top, left in product(range(0, fits, height), range(0, points, width)):
            piece = slice(top, top + height), slice(left, left + width)
            shape = odds[piece].shape[:2]
            terms = space[: shape[0] * shape[1] * 2 * targets].reshape(*shape, -1)
            np.add(against[piece[0]], odds[piece], out=terms)
            values = function(terms.reshape(*shape, 2, targets)).reshape(shape[0], -1, targets)
            means[piece] = (values @ self._weights[piece[0]]).reshape(*shape, results, 2)
        return means


def _log_ratios(terms: Array) -> Array:
    return np.log(terms[:, :, :1] / terms[:, :, 1:])


def _odds(prevalence: Array) -> Array:
    return prevalence / np.maximum(1 - prevalence, 1e-250)


def _likelihood_ratios(designs: Designs, coefficients: Coefficients, sample_odds: Array) -> Array:
    """f(t, x | y = 0) / f(t, x | y = 1), by fit, t and target: w(x) of Eq. 13 times Pi(t | 0, x) / Pi(t | 1, x).

    With it as b, Lemma A.2 reads: the risk is p / b in a case-population sample, and otherwise o / (o + b), where o is
    the odds of the prevalence p.
    """
    fits, _, terms = coefficients.exposure.shape
    exposure_odds = _exp(coefficients.exposure.reshape(-1, terms) @ designs.exposure.T).reshape(fits, 2, -1)
    controls, cases = exposure_odds[:, 0], exposure_odds[:, 1]
    unexposed = _exp(-coefficients.outcome @ designs.outcome.T) * sample_odds * (1 + cases) / (1 + controls)
    return np.stack([unexposed, unexposed * (controls / cases)], axis=1)


def _exp(log_odds: Array) -> Array:
    """Separation sends log odds towards infinity, and the limit keeps their products finite."""
    return np.exp(np.clip(log_odds, -_LOG_ODDS_LIMIT, _LOG_ODDS_LIMIT, out=log_odds), out=log_odds)


def _over_population(by_group: Array, prevalence: Array) -> Array:
    """Eqs. 10 and 21: the population is a mixture of controls and cases."""
    return (1 - prevalence) * by_group[..., 0] + prevalence * by_group[..., 1]
