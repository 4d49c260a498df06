"""Firth's penalised logistic regression, and its profile limits. statsmodels has neither."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.special import expit

from casebound.core.arrays import Array
from casebound.models.failures import ConvergenceError
from casebound.models.fit import Fit
from casebound.models.likelihood import Likelihood, binomial_variance
from casebound.models.linear import cross_product, quadratic_forms

_PROFILE_ITERATIONS = 200


class PenalisedLikelihood(Likelihood):
    """l*(b) = l(b) + log det I(b) / 2, where I is the information (Firth 1993; Heinze & Schemper 2002).

    Its score is X' [w (y - p) + h (1/2 - p)], where h is the leverage: each unit of leverage acts as half a case and
    half a control. So it has a maximum under separation too.
    """

    def objective(self, position: Array) -> float:
        """l*(b)."""
        return self.log_likelihood(position) + float(np.linalg.slogdet(self.information(position))[1]) / 2

    def newton_step(self, position: Array, held: Array | None = None) -> Array:
        """The step towards the maximum, or the best one that leaves `held @ position` unchanged."""
        log_odds = self.log_odds(position)
        variance = binomial_variance(log_odds)
        information = self.information(position)
        leverage = self.weight * variance * quadratic_forms(self.basis, np.asarray(np.linalg.inv(information)))
        score = self.score(position) + (leverage * (0.5 - expit(log_odds))) @ self.basis
        information += cross_product(self.basis, leverage * variance)
        step = np.linalg.solve(information, score)
        if held is None:
            return step
        pull = np.linalg.solve(information, held.T)
        return step - pull @ np.linalg.solve(held @ pull, held @ step)

    def profile(self, position: Array, held: Array) -> float:
        """The maximum of l* among the positions that share this one's `held @ position`."""
        height = self.objective(position)
        for _ in range(_PROFILE_ITERATIONS):
            before = height
            position, height = self.climb(position, self.newton_step(position, held), height)
            if height - before < 1e-9:
                return height
        raise ConvergenceError("The profile of the penalised likelihood did not converge. Drop terms, or merge levels.")


def fit_firth(design: Array, outcome: Array, weight: Array, names: Sequence[str], offset: Array | None = None) -> Fit:
    """The maximum of the penalised likelihood. The covariance and the log-likelihood leave the penalty out."""
    likelihood = PenalisedLikelihood(design, outcome, weight, names, offset)
    for position, step in likelihood.iterations():
        if likelihood.is_negligible(step, position):
            return likelihood.fit_at(position + step)
    raise ConvergenceError(
        "Firth's logistic regression did not converge. Look for extreme values, merge sparse levels, or drop terms."
    )


def firth_limits(
    design: Array,
    outcome: Array,
    weight: Array,
    coefficients: Array,
    contrast: Array,
    deviate: float,
    *,
    offset: Array | None = None,
) -> tuple[float, float]:
    """Profile limits of `contrast @ coefficients`: where l* has fallen by `deviate`^2 / 2 (Heinze & Schemper 2002).

    Near separation the likelihood is far from symmetric, and Wald limits reach much too far towards no effect.
    """
    from scipy.optimize import brentq

    likelihood = PenalisedLikelihood(design, outcome, weight, [""] * len(contrast), offset)
    estimate = likelihood.position_of(coefficients)
    top = likelihood.objective(estimate)
    held = contrast @ likelihood.to_coefficients
    pull = np.linalg.solve(likelihood.information(estimate), held)
    std_error = np.sqrt(held @ pull)

    @cache
    def excess(distance: float) -> float:
        """The root of the likelihood ratio statistic, less `deviate`, this many standard errors from the estimate."""
        height = likelihood.profile(estimate + distance * pull / std_error, held[None])
        return float(np.sqrt(2 * max(top - height, 0)) - deviate)

    def limit(far: float) -> float:
        near = 0.0
        while excess(far) < 0:
            near = far
            far *= 1.5
        return float(contrast @ coefficients + std_error * brentq(excess, near, far, xtol=1e-6))

    return limit(-deviate), limit(deviate)


def firth_statistic(
    design: Array, outcome: Array, weight: Array, coefficients: Array, contrasts: Array, *, offset: Array | None = None
) -> float:
    """The penalised likelihood ratio statistic for `contrasts @ coefficients` = 0, which agrees with the limits.

    It is chi-square with one degree of freedom for each row of `contrasts` (Heinze & Schemper 2002).
    """
    likelihood = PenalisedLikelihood(design, outcome, weight, [""] * len(coefficients), offset)
    estimate = likelihood.position_of(coefficients)
    held = contrasts @ likelihood.to_coefficients
    start = likelihood.start()
    start -= held.T @ np.linalg.solve(held @ held.T, held @ start)
    return 2 * max(likelihood.objective(estimate) - likelihood.profile(start, held), 0)
