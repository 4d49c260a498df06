"""The fitted logit under prior correction or weighting, and the covariance of anything that is computed from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from casebound.core.arrays import Array
from casebound.core.intervals import Interval
from casebound.inference.ratios.contrasts import Contrasts
from casebound.inference.regression import Logit, LogitFit
from casebound.inference.sampling import sums_by
from casebound.methods.risk.fitting import prior_corrected
from casebound.methods.risk.likelihood_ratios import Moments
from casebound.methods.risk.population import Linearised, Population
from casebound.methods.risk.specification import Specification
from casebound.models.design import Design

Estimator = Callable[[Array, Population], Linearised]
"""From the coefficients and a population to some log likelihood ratios."""

_STEP = 1e-4


@dataclass(frozen=True)
class FitAtPrevalence:
    """A fit whose linear predictor is a row's log likelihood ratio."""

    logit: Logit
    fit: LogitFit
    total_slopes: Array
    """The change in β when the log of a group's number of controls, or of cases, rises by 1."""
    recommended: Array
    """The covariance, given that the design fixed the numbers of cases and controls."""
    published: Array
    """King & Zeng's covariance, as if the sample were random: the inverse information, or the sandwich."""

    def influence(self, gradients: Array) -> Array:
        """The influence values of `gradients @ β`."""
        through_totals = self.logit.sampling.log_total_influence(self.total_slopes @ gradients.T)
        return self.logit.influence(self.fit, gradients) + through_totals


class Model:
    """One design matrix with its fit. Weighting refits it at each prevalence."""

    def __init__(self, specification: Specification, design: Design, fit: LogitFit) -> None:
        self.design = design
        self.sampling = specification.sampling
        self._settings = specification.settings
        self._prior_corrected = self._with_design_covariances(prior_corrected(specification, design), fit)
        self._weighted: dict[float, FitAtPrevalence] = {}
        # In a random sample the intercept's extra variance is real, and arrives with the drawn prevalence.
        self.as_published = self._settings.inference == "published" and not (
            self._settings.prevalence_is_sampled or self.sampling.design_based
        )

    def fit_at(self, log_odds: float) -> FitAtPrevalence:
        """The fit at this prevalence."""
        if self._settings.correction == "prior":
            return self._prior_corrected
        if log_odds not in self._weighted:
            self._weighted[log_odds] = self._reweight(log_odds)
        return self._weighted[log_odds]

    def covariance(self, log_odds: float) -> Array:
        """That of the coefficients, under the study's `inference`."""
        corrected = self.fit_at(log_odds)
        return corrected.published if self.as_published else corrected.recommended

    def contrasts(self, log_odds: float) -> Contrasts:
        """What gives this model's odds ratios, with Wald limits or those of Firth's profile likelihood."""
        settings = self._settings
        corrected = self.fit_at(log_odds)
        fit = replace(corrected.fit, covariance=self.covariance(log_odds))
        if settings.profiles_likelihood:
            return Contrasts(replace(fit, coefficients=fit.score_solution), settings.level, profiled=corrected.logit)
        reweighted = settings.correction == "weighting" and fit.interval == Interval.WALD
        return Contrasts(fit, settings.level, Interval.SANDWICH if reweighted else fit.interval)

    def estimate(self, estimator: Estimator, population: Population) -> Linearised:
        """The estimator at the fitted coefficients."""
        return estimator(self.fit_at(population.log_odds).fit.coefficients, population)

    def moments(self, estimator: Estimator, population: Population, *, recommended: bool = False) -> Moments:
        """The estimates and their covariance, by the delta method.

        They move with the coefficients, and with who happened to be sampled. The first part is J V J'. The second, and
        its covariance with the first, come from influence values. King & Zeng's recipe has the first part alone.
        A model's part and empirical ones need not add up to a positive definite matrix, which `Moments` allows for.
        """
        corrected = self.fit_at(population.log_odds)
        found = self.estimate(estimator, population)
        jacobian = found.gradient
        if self.as_published and not recommended:
            return Moments(found.value, jacobian @ corrected.published @ jacobian.T)
        of_coefficients = jacobian @ corrected.recommended @ jacobian.T
        parts = [] if found.row_contributions is None else [self.sampling.mean_influence(found.row_contributions)]
        if self._settings.prevalence_is_sampled and self.sampling.design_based:
            parts.append(self._through_prevalence(estimator, population, found))
        if not parts:
            return Moments(found.value, of_coefficients)
        size = len(jacobian)
        joint = self.sampling.covariance(np.hstack([np.sum(parts, axis=0), corrected.influence(jacobian)]))
        of_covariate_mix = joint[:size, :size]
        cross = joint[:size, size:]
        if len(self.sampling.groups) > 1 and self._settings.bias == "none":
            of_coefficients = joint[size:, size:]  # with matching groups this part is empirical too
        return Moments(found.value, of_coefficients + of_covariate_mix + cross + cross.T)

    def _through_prevalence(self, estimator: Estimator, population: Population, found: Linearised) -> Array:
        """With weights or clusters a random sample's prevalence is not independent of the rest, so it joins them."""
        moved = self.estimate(estimator, Population.at(population.log_odds + _STEP, False))
        return self.sampling.case_share()[1] * (1 + (moved.value - found.value) / _STEP)

    def _with_design_covariances(self, logit: Logit, fit: LogitFit) -> FitAtPrevalence:
        """The covariances under prior correction, whose offset has already corrected the intercept (Eq. 10).

        The logit's covariance lets the share of cases vary from sample to sample. Where the design fixed it, each
        intercept's variance is smaller by 1/n1 + 1/n0 and the rest is unchanged (Prentice & Pyke 1979).
        """
        sampling = self.sampling
        intercepts = logit.offset_effects(fit, sampling.analysed.group, len(sampling.groups))
        total_slopes = np.stack([intercepts, -intercepts], axis=1).reshape(-1, len(fit.names))
        if sampling.design_based:
            corrected = FitAtPrevalence(logit, fit, total_slopes, fit.covariance, fit.covariance)
            covariance = sampling.covariance(corrected.influence(np.eye(len(fit.names))))
            return FitAtPrevalence(logit, fit, total_slopes, covariance, covariance)

        def fixed_by_design(people: Array) -> Array:
            return fit.shrinkage * (total_slopes.T / people.ravel()) @ total_slopes

        recommended = fit.covariance - fixed_by_design(sampling.totals)
        # This is the fit's own covariance, plus the error in a third exposure group's share if there is one.
        published = recommended + fixed_by_design(sampling.totals - sampling.third_group)
        return FitAtPrevalence(logit, fit, total_slopes, recommended, published)

    def _reweight(self, log_odds: float) -> FitAtPrevalence:
        """Weight cases by τ / ȳ and controls by (1 - τ) / (1 - ȳ), with a sandwich covariance (King & Zeng 2001)."""
        sampling = self.sampling
        population = Population.at(log_odds, False)
        people = sampling.totals.sum()
        control, case = np.concatenate([population.well, population.ill]) * people / sampling.totals[0]
        multiplier = np.where(sampling.analysed.case, case, control)
        logit = Logit(self.design.matrix, self.design.names, sampling, self._settings.bias, multiplier, log_odds)
        fit = logit.fit(case)
        residual = logit.weight * (sampling.analysed.case - logit.chance(fit.score_solution))
        scores = sums_by(sampling.stratum[: sampling.rows], self.design.matrix * residual[:, None], 2)
        total_slopes = -scores @ fit.inverse_information
        corrected = FitAtPrevalence(logit, fit, total_slopes, fit.covariance, fit.covariance)
        recommended = sampling.covariance(corrected.influence(np.eye(len(fit.names))))
        between_outcomes = (total_slopes.T / (sampling.totals - sampling.third_group).ravel()) @ total_slopes
        factor = 1.0 if sampling.design_based else fit.shrinkage * people / (people - 1)
        return FitAtPrevalence(
            logit, fit, total_slopes, factor * recommended, factor * (recommended + between_outcomes)
        )
