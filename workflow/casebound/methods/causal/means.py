"""The odds ratio averaged over a group's covariates: beta(y) of Eq. 9 and kappa(y) of Appendix A, with their limits."""

import math
from dataclasses import dataclass, replace

import numpy as np

from casebound.core.arrays import Array
from casebound.core.intervals import Interval
from casebound.inference.bands import Band, around, critical_value, joint_critical_value, studentised
from casebound.study.analyses.causal import Settings

OUTCOME_GROUPS = ("controls", "cases")
"""The name of each value of y."""
_HIGHEST_LOG = 300


@dataclass(frozen=True)
class Means:
    """One mean of OR(x), or of its logarithm, for each of some groups of people."""

    value: Array
    log: bool
    from_coefficients: Array
    """The covariance that the fitted coefficients bring: all that Algorithm 1 counts."""
    from_covariates: Array
    """The rest of the covariance, from each group's sample of covariates: the first term of Theorems 4 and A.1."""
    bias: Array
    """How far noise in the coefficients lifts each mean, to second order: exp is convex. Zero for a mean of logs."""
    degrees_of_freedom: float = math.inf

    def covariance(self, *, published: bool) -> Array:
        """Unless `published`, the variance of the whole influence function.

        Its terms in Delta are taken at their projection on the sieve, which is what the estimator in hand has. They
        are the theorems' own where the sieve is saturated.
        """
        if published:
            return self.from_coefficients
        return self.from_coefficients + self.from_covariates

    def std_error(self, *, published: bool) -> Array:
        """The standard error of each mean."""
        return np.sqrt(np.diag(self.covariance(published=published)))

    def mixed(self, weights: Array) -> "Means":
        """Mixtures of the means, one for each row of weights."""
        return replace(
            self,
            value=weights @ self.value,
            from_coefficients=weights @ self.from_coefficients @ weights.T,
            from_covariates=weights @ self.from_covariates @ weights.T,
            bias=weights @ self.bias,
        )


def odds_ratios(design: Array, coefficients: Array, *, log: bool) -> tuple[Array, Array]:
    """OR(x) = exp(`design` @ `coefficients`) or its logarithm, and the slope of that in log OR(x)."""
    log_odds_ratio = design @ coefficients
    if log:
        return log_odds_ratio, np.ones(len(design))
    odds_ratio = np.exp(np.minimum(log_odds_ratio, _HIGHEST_LOG))
    return odds_ratio, odds_ratio


def mean_odds_ratios(
    design: Array, coefficients: Array, covariance: Array, shares: Array, sizes: Array, *, log: bool
) -> Means:
    """The retrospective sieve estimator (Eq. 18), in groups that are independent samples of these `sizes`.

        mean     = sum over x of s(x) v(x)
        variance = g' V g + sum over x of s(x) (v(x) - mean)^2 / n

    v(x) is OR(x) or its logarithm, s a group's row of `shares` and n its size. V is the `covariance` of the
    coefficients of log OR(x), and g the gradient of the mean in them.
    """
    values, slopes = odds_ratios(design, coefficients, log=log)
    means = shares @ values
    gradient = (shares * slopes) @ design
    spread = (shares * (values - means[:, None]) ** 2).sum(axis=1)
    bias = np.zeros(len(means))
    if not log:
        log_variance = ((design @ covariance) * design).sum(axis=1)
        bias = (shares * values) @ log_variance / 2
    return Means(means, log, gradient @ covariance @ gradient.T, np.diag(spread / sizes), bias)


def wald_band(means: Means, settings: Settings) -> Band:
    """Limits for each mean alone."""
    std_error = means.std_error(published=settings.published)
    margin = critical_value(settings.level, settings.side, means.degrees_of_freedom) * std_error
    return Band(means.value, _limits(means, margin, settings), _wald_interval(means, settings), std_error)


def mixture_band(means: Means, prevalence: Array, settings: Settings) -> Band:
    """A one-sided band for (1 - p) mean(controls) + p mean(cases) that holds at every p of an increasing `prevalence`.

    The published band (Eq. 20) adds z(1 - alpha / 2) times the larger of the two standard errors. The recommended one
    is the line between limits at the two ends, which hold together with probability 1 - alpha.
    """
    weights = np.column_stack([1 - prevalence, prevalence])
    mixed = means.mixed(weights)
    std_error = mixed.std_error(published=settings.published)
    if settings.published:
        margin = critical_value(settings.level, 0, means.degrees_of_freedom) * means.std_error(published=True).max()
        return Band(mixed.value, _limits(mixed, margin, settings), Interval.BONFERRONI_BAND, std_error)

    ends = means.mixed(weights[[0, -1]])
    critical = joint_critical_value(ends.covariance(published=False), settings.level)
    margin = studentised(critical, means.degrees_of_freedom) * std_error[[0, -1]]
    lines = []
    for at_ends in _limits(ends, margin, settings):
        if np.isfinite(at_ends).all():
            lines.append(np.interp(prevalence, prevalence[[0, -1]], at_ends))
        else:
            lines.append(np.full(len(prevalence), at_ends.max()))
    return Band(mixed.value, np.stack(lines), Interval.JOINT_BAND, std_error)


def _wald_interval(means: Means, settings: Settings) -> Interval:
    if not settings.published:
        return Interval.INFLUENCE_ONE_SIDED if settings.side else Interval.INFLUENCE
    if means.log:
        return Interval.ALGORITHM_1_ONE_SIDED if settings.side else Interval.ALGORITHM_1
    return Interval.THEOREM_A1_ONE_SIDED if settings.side else Interval.THEOREM_A1


def _limits(means: Means, margin: Array, settings: Settings) -> Array:
    """A mean of odds ratios is skewed and biased upwards, so its recommended limits are set about its unbiased log."""
    value = means.value
    if means.log:
        return around(value, margin, settings.side)
    if settings.published:
        return np.maximum(around(value, margin, settings.side), 0)
    log_margin = margin / value
    log_bias = means.bias / value - np.diag(means.from_coefficients) / value**2 / 2
    centre = np.log(value) - np.minimum(log_bias, log_margin)
    with np.errstate(over="ignore"):
        return np.exp(around(centre, log_margin, settings.side))
