"""The odds ratio averaged over the covariates of a group: beta(y) of Eq. 9 and kappa(y) of Appendix A."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from casebound.methods.base import Array
from casebound.methods.causal.bands import Band, around, joint_critical_value, tail
from casebound.study.analyses.causal import Settings


@dataclass(frozen=True)
class Means:
    """One mean for each group. The groups are independent samples, and share the fitted coefficients."""

    value: Array
    from_coefficients: Array
    """The covariance that the coefficients bring: all that Algorithm 1 counts."""
    from_covariates: Array
    """The variance that each group's sample of covariates brings: the first term of Theorems 4 and A.1."""

    def covariance(self, inference: str) -> Array:
        """Under `recommended`, the variance of the whole influence function.

        Its terms in Delta are taken at their projection on the sieve, which is what the estimator in hand has. They
        are the theorems' own where the sieve is saturated.
        """
        return self.from_coefficients + (np.diag(self.from_covariates) if inference == "recommended" else 0)


def mean_odds_ratios(
    design: Array, contrast: Array, covariance: Array, weights: Array, sizes: Array, *, log: bool
) -> Means:
    """Eq. 18, with or without the logarithm. log OR(x) is `design @ contrast`; `weights` has a row for each group."""
    values = design @ contrast if log else np.exp(np.minimum(design @ contrast, 300))
    means = weights @ values
    gradient = (weights if log else weights * values) @ design
    spread = (weights * (values - means[:, None]) ** 2).sum(axis=1)
    return Means(means, gradient @ covariance @ gradient.T, spread / sizes)


def wald_band(means: Means, settings: Settings, *, log: bool) -> Band:
    """Limits for each mean alone."""
    std_error = np.sqrt(np.diag(means.covariance(settings.inference)))
    margin = ndtri(1 - tail(settings.level, settings.side)) * std_error
    name = "influence function" if settings.inference == "recommended" else "Algorithm 1" if log else "Theorem A.1"
    limits = _limits(means.value, margin, settings, log)
    return Band(means.value, limits, f"{name}, one-sided" if settings.side else name, std_error)


def mixture_band(means: Means, case_weight: Array, settings: Settings, *, log: bool) -> Band:
    """A one-sided band for (1 - p) mean(controls) + p mean(cases), uniform over the increasing p in `case_weight`."""
    mixtures = np.column_stack([1 - case_weight, case_weight])
    value, covariance = mixtures @ means.value, means.covariance(settings.inference)
    std_error = np.sqrt(np.einsum("pi,ij,pj->p", mixtures, covariance, mixtures))
    if settings.inference == "published":
        margin = ndtri(1 - tail(settings.level, 0)) * np.sqrt(np.diag(covariance).max())
        return Band(value, _limits(value, margin, settings, log), "Bonferroni band (Eq. 20), one-sided", std_error)
    ends = [0, -1]
    critical = joint_critical_value(mixtures[ends] @ covariance @ mixtures[ends].T, settings.level)
    limits = _limits(value[ends], critical * std_error[ends], settings, log)
    lines = [
        np.interp(case_weight, case_weight[ends], pair) if np.isfinite(pair).all() else np.full(len(value), pair.max())
        for pair in limits
    ]
    return Band(value, np.stack(lines), "exact joint band, one-sided", std_error)


def _limits(value: Array, margin: Array, settings: Settings, log: bool) -> Array:
    """A mean of odds ratios is skewed, so its recommended limits are set on the log scale."""
    if log:
        return around(value, margin, settings.side)
    if settings.inference == "published":
        return np.maximum(around(value, margin, settings.side), 0)
    with np.errstate(over="ignore"):
        return np.exp(around(np.log(value), margin / value, settings.side))
