"""The odds ratio averaged over the covariates of a group: beta(y) of Eq. 9 and kappa(y) of Appendix A."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from casebound.core.arrays import Array
from casebound.methods.causal.bands import Band, around, joint_critical_value, tail
from casebound.study.analyses.causal import Settings


@dataclass(frozen=True)
class Means:
    """One mean for each group. The groups are independent samples, and share the fitted coefficients."""

    value: Array
    from_coefficients: Array
    """The covariance that the coefficients bring: all that Algorithm 1 counts."""
    from_covariates: Array
    """The covariance that each group's sample of covariates brings: the first term of Theorems 4 and A.1."""
    bias: Array
    """How far noise in the coefficients lifts each mean, to second order: exp is convex. Zero for a mean of logs."""

    def covariance(self, inference: str) -> Array:
        """Under `recommended`, the variance of the whole influence function.

        Its terms in Delta are taken at their projection on the sieve, which is what the estimator in hand has. They
        are the theorems' own where the sieve is saturated.
        """
        return self.from_coefficients + (self.from_covariates if inference == "recommended" else 0)

    def std_error(self, inference: str) -> Array:
        return np.sqrt(np.diag(self.covariance(inference)))

    def mixed(self, weights: Array) -> "Means":
        """Mixtures of the means, one for each row of weights."""
        parts = (weights @ part @ weights.T for part in (self.from_coefficients, self.from_covariates))
        return Means(weights @ self.value, next(parts), next(parts), weights @ self.bias)


def mean_odds_ratios(
    design: Array, contrast: Array, covariance: Array, weights: Array, sizes: Array, *, log: bool
) -> Means:
    """Eq. 18, with or without the logarithm. log OR(x) is `design @ contrast`; `weights` has a row for each group."""
    values = design @ contrast if log else np.exp(np.minimum(design @ contrast, 300))
    means = weights @ values
    gradient = (weights if log else weights * values) @ design
    spread = (weights * (values - means[:, None]) ** 2).sum(axis=1)
    bias = 0 * means if log else (weights * values) @ ((design @ covariance) * design).sum(axis=1) / 2
    return Means(means, gradient @ covariance @ gradient.T, np.diag(spread / sizes), bias)


def wald_band(means: Means, settings: Settings, *, log: bool) -> Band:
    """Limits for each mean alone."""
    std_error = means.std_error(settings.inference)
    limits = _limits(means, ndtri(1 - tail(settings.level, settings.side)) * std_error, settings, log)
    name = "influence function" if settings.inference == "recommended" else "Algorithm 1" if log else "Theorem A.1"
    return Band(means.value, limits, f"{name}, one-sided" if settings.side else name, std_error)


def mixture_band(means: Means, case_weight: Array, settings: Settings, *, log: bool) -> Band:
    """A one-sided band for (1 - p) mean(controls) + p mean(cases), uniform over the increasing p in `case_weight`."""
    weights = np.column_stack([1 - case_weight, case_weight])
    mixed = means.mixed(weights)
    std_error = mixed.std_error(settings.inference)
    if settings.inference == "published":
        margin = ndtri(1 - tail(settings.level, 0)) * means.std_error("published").max()
        limits = _limits(mixed, margin, settings, log)
        return Band(mixed.value, limits, "Bonferroni band (Eq. 20), one-sided", std_error)
    ends = means.mixed(weights[[0, -1]])
    critical = joint_critical_value(ends.covariance("recommended"), settings.level)
    lines = [
        np.interp(case_weight, case_weight[[0, -1]], pair) if np.isfinite(pair).all() else 0 * case_weight + pair.max()
        for pair in _limits(ends, critical * std_error[[0, -1]], settings, log)
    ]
    return Band(mixed.value, np.stack(lines), "exact joint band, one-sided", std_error)


def _limits(means: Means, margin: Array, settings: Settings, log: bool) -> Array:
    """A mean of odds ratios is skewed and biased upwards, so its recommended limits are set about its unbiased log."""
    value = means.value
    if log:
        return around(value, margin, settings.side)
    if settings.inference == "published":
        return np.maximum(around(value, margin, settings.side), 0)
    bias = means.bias / value - np.diag(means.from_coefficients) / value**2 / 2
    with np.errstate(over="ignore"):
        return np.exp(around(np.log(value) - np.minimum(bias, margin / value), margin / value, settings.side))
