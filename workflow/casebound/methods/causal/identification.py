"""What the data identifies at each prevalence: the risks of Lemma A.2, averaged over the population (Eq. 21).

    b(t, x)   = f(t, x | y = 0) / f(t, x | y = 1)
    R_t(x, p) = p / (p + (1 - p) b(t, x))          where the controls are non-cases
    R_t(x, p) = p / b(t, x)                        where they sample the whole population

p is the prevalence. Under ignorability R_1 and R_0 are the risks with and without exposure (Theorems 1 and 5). Under
the monotone assumptions their ratio and their difference bound the causal ones (Theorems 3 and 7). With matched
controls, all of this holds within each matching group.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

from casebound.core.arrays import Array
from casebound.methods.causal.regressions import Coefficients
from casebound.methods.causal.targets import Target
from casebound.methods.causal.terms import Designs
from casebound.study.designs import Scheme

CACHE = 50_000
"""How many numbers an array may hold and still be worked on within the processor's cache."""
_LOG_ODDS_LIMIT = 150.0
_DIVERGED = 15.0
"""A separated fit stops at log odds beyond 20, and no data supports a log ratio of this size."""


class Risks:
    """The risks that a batch of fits implies. A `prevalence` has a row for each fit, or one row for all of them.

    `tables` holds each fit's people by y, t and pattern. `compared` holds, by fit and y, the share of controls and of
    cases who are exposed or unexposed, and not in a third group.
    """

    def __init__(
        self, target: Target, coefficients: Coefficients, tables: Array, compared: Array, scheme: Scheme
    ) -> None:
        people = tables[:, :, 0, target.patterns] + tables[:, :, 1, target.patterns]
        sizes = people.sum(axis=2)
        self._shares = target.shares(people).transpose(0, 2, 1)
        self._likelihood_ratios = _likelihood_ratios(target.designs, coefficients, sizes[:, 1:] / sizes[:, :1])
        self._scheme = scheme
        self._odds_factor = compared[:, 1:] / compared[:, :1]
        if scheme.controls_include_cases:
            self._likelihood_ratios /= self._odds_factor[:, :, None]

    def among_compared(self, prevalence: Array) -> Array:
        """The prevalence among the exposed and the unexposed, from that of everyone, where controls are non-cases."""
        if (self._odds_factor == 1).all():
            return prevalence
        cases = prevalence * self._odds_factor
        return cases / (1 - prevalence + cases)

    @property
    def relative(self) -> Array:
        """In a case-population sample: each exposure group's risk over the prevalence. Their difference is Eq. 23."""
        return ((1 / self._likelihood_ratios) @ self._shares)[:, :, 0]

    @property
    def highest_prevalence(self) -> Array:
        """In a case-population sample: the prevalence at which the risk of one exposure group reaches 1."""
        return np.minimum(1 / self.relative.max(axis=1, keepdims=True), 1)

    def share_impossible(self, prevalence: float) -> float:
        """In a case-population sample: the share of people with a risk above 1, exposed or not, at this prevalence."""
        impossible = self._likelihood_ratios[0].min(axis=0) < prevalence * (1 - 1e-9)
        return float(impossible @ self._shares[0, :, 0])

    def by_exposure(self, prevalence: Array) -> Array:
        """The population's mean of R_t(x, p), by fit, prevalence and t."""
        if self._scheme.controls_include_cases:
            return prevalence[:, :, None] * self.relative[:, None, :]
        prevalence = self.among_compared(prevalence)
        fits = len(self._likelihood_ratios)
        # At a prevalence of 0 or 1, every risk equals it.
        risks = np.broadcast_to(prevalence[:, :, None], (fits, prevalence.shape[1], 2)).copy()
        between = ((prevalence > 0) & (prevalence < 1)).any(axis=0)
        odds = _odds(prevalence[:, between])
        means = self._means_by_outcome(odds, 2, lambda sums: np.divide(1, sums, out=sums))
        risks[:, between] = odds[:, :, None] * _over_population(means, prevalence[:, between, None])
        return risks

    def log_ratio(self, prevalence: Array) -> Array:
        """The population's mean of log Gamma(x, p) = log(R_1 / R_0), by fit and prevalence."""
        prevalence = self.among_compared(prevalence)
        means = self._means_by_outcome(_odds(prevalence), 1, _log_ratios)
        return _over_population(means[:, :, 0], prevalence)

    def divergence(self, prevalence: Array) -> Array:
        """Under separation: the sign of the infinity to which `log_ratio` tends, or 0 where it has a finite limit."""
        prevalence = self.among_compared(prevalence)
        means = self._means_by_outcome(_odds(prevalence), 1, lambda sums: np.trunc(_log_ratios(sums) / _DIVERGED))
        return np.sign(_over_population(means[:, :, 0], prevalence))

    def _means_by_outcome(self, odds: Array, results: int, function: Callable[[Array], Array]) -> Array:
        """Controls' and cases' means of a function of p / (1 - p) + b(t, x), by fit, prevalence, result and y.

        Most of the bootstrap's arithmetic is here, so it works in pieces that stay in the cache.
        """
        fits, _, patterns = self._likelihood_ratios.shape
        points = odds.shape[1]
        points_at_once = max(1, min(points, CACHE // (2 * patterns)))
        fits_at_once = max(1, min(fits, CACHE // (2 * patterns * points_at_once)))
        odds = np.broadcast_to(odds, (fits, points))[:, :, None]
        ratios = self._likelihood_ratios.reshape(fits, 1, -1)
        means = np.empty((fits, points, results, 2))
        workspace = np.empty(fits_at_once * points_at_once * 2 * patterns)
        for first_fit, first_point in product(range(0, fits, fits_at_once), range(0, points, points_at_once)):
            some_fits = slice(first_fit, first_fit + fits_at_once)
            piece = (some_fits, slice(first_point, first_point + points_at_once))
            shape = odds[piece].shape[:2]
            sums = workspace[: shape[0] * shape[1] * 2 * patterns].reshape(*shape, -1)
            np.add(ratios[some_fits], odds[piece], out=sums)
            values = function(sums.reshape(*shape, 2, patterns)).reshape(shape[0], -1, patterns)
            means[piece] = (values @ self._shares[some_fits]).reshape(*shape, results, 2)
        return means


def _likelihood_ratios(designs: Designs, coefficients: Coefficients, sample_odds: Array) -> Array:
    """b(t, x) = w(x) Pi(t | 0, x) / Pi(t | 1, x), by fit, t and pattern.

    w(x) = h (1 - q(x)) / ((1 - h) q(x)) is Eq. 13, where q(x) = P(y = 1 | x) and h / (1 - h) is `sample_odds`.
    """
    control_log_odds = coefficients.exposure @ designs.exposure.T
    control_log_odds += designs.exposure_offset
    case_log_odds = coefficients.odds_ratio @ designs.odds_ratio.T
    case_log_odds += control_log_odds
    control_odds = _exp(control_log_odds)
    case_odds = _exp(case_log_odds)
    density_ratio = _exp(-coefficients.outcome @ designs.outcome.T)
    density_ratio *= sample_odds

    ratios = np.empty((len(density_ratio), 2, density_ratio.shape[1]))
    ratios[:, 0] = density_ratio * (1 + case_odds) / (1 + control_odds)
    ratios[:, 1] = ratios[:, 0] * (control_odds / case_odds)
    return ratios


def _log_ratios(sums: Array) -> Array:
    return np.log(sums[:, :, :1] / sums[:, :, 1:])


def _odds(prevalence: Array) -> Array:
    return prevalence / np.maximum(1 - prevalence, 1e-250)


def _exp(log_odds: Array) -> Array:
    """In place. Separation sends log odds towards infinity, and the limit keeps their products finite."""
    return np.exp(np.clip(log_odds, -_LOG_ODDS_LIMIT, _LOG_ODDS_LIMIT, out=log_odds), out=log_odds)


def _over_population(by_outcome: Array, prevalence: Array) -> Array:
    """Eqs. 10 and 21: the population is 1 - p parts controls and p parts cases."""
    return (1 - prevalence) * by_outcome[..., 0] + prevalence * by_outcome[..., 1]
