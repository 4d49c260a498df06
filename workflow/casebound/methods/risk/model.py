"""The logit under prior correction or weighting, and the pairs that it gives at a profile or over the population."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from casebound.core.arrays import Array
from casebound.core.estimate import Estimate
from casebound.data.sample import Sample
from casebound.inference.odds_ratio import profile_row
from casebound.inference.regression import Comparison, Corrected, Design, fit_corrected
from casebound.methods.risk.equations import EDGE
from casebound.methods.risk.paths import Moments
from casebound.models.logit import cross_product
from casebound.study.analyses.risk import Settings
from casebound.study.terms import Term

Rows = NDArray[np.intp] | slice


def design_of(sample: Sample, settings: Settings) -> Design:
    return Design(sample, settings, [*settings.covariates, *(Term(factor=name) for name in settings.strata)])


@dataclass(frozen=True)
class Coefficients:
    values: Array
    """Their intercept makes a row's product with them its log likelihood ratio."""
    published: Array
    """The covariance as if the sample were random: the inverse information, or under weighting the sandwich."""
    recommended: Array
    """The covariance given that the numbers of cases and controls were fixed by design."""
    fit: Corrected
    weights: tuple[float, float]
    """Those of a control and of a case in the fit."""
    scores: Array
    """The sums of the scores of controls and of cases."""


class Model:
    def __init__(self, sample: Sample, settings: Settings, unweighted: Corrected) -> None:
        self.design, self._sample, self._settings = design_of(sample, settings), sample, settings
        self._groups = np.array([~sample.case, sample.case])
        self._sizes = self._groups @ sample.count
        self._prior_corrected = self._correct_intercept(unweighted)
        self._weighted: dict[float, Coefficients] = {}
        # In a random sample the intercept's extra variance is real, and arrives with the drawn prevalence.
        self.as_published = settings.inference == "published" and not settings.prevalence_is_sampled

    def coefficients(self, log_odds: float) -> Coefficients:
        if self._settings.correction == "prior":
            return self._prior_corrected
        if log_odds not in self._weighted:
            self._weighted[log_odds] = self._reweight(log_odds)
        return self._weighted[log_odds]

    def covariance(self, log_odds: float) -> Array:
        fitted = self.coefficients(log_odds)
        return fitted.published if self.as_published else fitted.recommended

    def profiled(self, wald: Estimate, change: Array) -> Estimate:
        """The odds ratio for this change of exposure, with the limits of Firth's profile likelihood."""
        sample, contrast = self._sample, np.pad(change, (1, len(self.design.basis.names)))
        coefficients = self._prior_corrected.fit.coefficients
        return profile_row(wald, self.design.matrix, sample.case, sample.count, coefficients, contrast)

    def at_profile(self, rows: Array, log_odds: float) -> Moments:
        """The pair for two rows of the design."""
        return rows @ self.coefficients(log_odds).values, rows @ self.covariance(log_odds) @ rows.T

    def standardised(self, comparison: Comparison, rows: Rows, log_odds: float) -> Moments:
        """The pair whose risks are those of these rows' part of the population, if none were exposed and if all were.

        Cases stand for a share `prevalence` of the population, and controls for the rest.
        """
        fitted, matrix, shares = self.coefficients(log_odds), self.design.matrix[rows], expit([-log_odds, log_odds])
        weight = self._sample.count[rows] * (shares / self._sizes @ self._groups[:, rows])
        observed = matrix @ fitted.values
        pair, gradients, terms = [], [], []
        for exposure in (comparison.unexposed, comparison.exposed):
            ratio, columns = self._if_exposure_were(exposure, matrix, observed, fitted)
            healthy = 1 / (shares[1] * ratio + shares[0])  # (1 - risk) / (1 - prevalence)
            ill = ratio * healthy  # risk / prevalence
            all_ill, all_healthy = weight @ ill, weight @ healthy
            slope = weight * ill * healthy * (shares[0] / all_ill + shares[1] / all_healthy)
            gradient = slope @ matrix
            gradient[self.design.exposure] = slope.sum() * columns
            pair.append(np.log(all_ill / all_healthy))
            gradients.append(gradient)
            terms.append(ill / all_ill - healthy / all_healthy)
        jacobian = np.array(gradients)
        if self.as_published:
            return np.array(pair), jacobian @ fitted.published @ jacobian.T
        return np.array(pair), self._delta_method(fitted, jacobian, np.array(terms), shares, rows, matrix)

    def remaining_share(self, log_odds: float) -> Moments:
        """A pair whose ratio is the share of cases that would occur if no one were exposed.

        It is the mean over cases of one over each one's risk ratio: Miettinen's etiologic fraction, case by case.
        """
        rows = np.flatnonzero(self._sample.case)
        fitted, matrix, shares = self.coefficients(log_odds), self.design.matrix[rows], expit([-log_odds, log_odds])
        observed = matrix @ fitted.values
        own = self.design.exposure
        without, columns = self._if_exposure_were(np.zeros(own.stop - 1), matrix, observed, fitted)
        actual = np.exp(np.clip(observed, -EDGE, EDGE))
        spared, spared_without = (shares[0] / (shares[1] * ratio + shares[0]) for ratio in (actual, without))
        inverse_ratio = without / (shares[1] * without + shares[0]) * (shares[1] + shares[0] / actual)
        weight = self._sample.count[rows] * inverse_ratio
        share = weight.sum() / self._sizes[1]
        weight /= weight.sum()
        gradient = (weight * (spared_without - spared)) @ matrix
        gradient[own] = weight @ spared_without * columns - (weight * spared) @ matrix[:, own]
        terms = (inverse_ratio / share)[None]
        variance = self._delta_method(fitted, gradient[None], terms, np.array([0.0, 1.0]), rows, matrix)
        return np.array([0, np.log(share)]), np.diag([0, variance.item()])

    def _if_exposure_were(
        self, exposure: Array, matrix: Array, observed: Array, fitted: Coefficients
    ) -> tuple[Array, Array]:
        """Each row's likelihood ratio at this exposure, and the exposure's centred columns."""
        own = self.design.exposure
        columns = exposure - self.design.centre[own]
        return np.exp(np.clip(observed + (columns - matrix[:, own]) @ fitted.values[own], -EDGE, EDGE)), columns

    def _delta_method(
        self, fitted: Coefficients, jacobian: Array, terms: Array, shares: Array, rows: Rows, matrix: Array
    ) -> Array:
        """The covariance of estimates that move with the coefficients and with who happened to be sampled.

        To first order each is a mean of `terms` over controls and over cases, mixed in `shares`. `terms` are zero
        outside `rows`.
        """
        groups, count, each = self._groups[:, rows], self._sample.count[rows], shares / self._sizes
        sums = (terms * count) @ groups.T
        weighted = terms * (count * (each @ groups))
        own = (weighted * (each @ groups)) @ terms.T - (sums * each**2 / self._sizes) @ sums.T
        residual = self._residual(fitted.fit, fitted.weights, rows, matrix)
        with_scores = (weighted * residual) @ matrix - (sums * each / self._sizes) @ fitted.scores
        shared = jacobian @ fitted.fit.inverse_information @ with_scores.T
        return jacobian @ fitted.recommended @ jacobian.T + own + shared + shared.T

    def _residual(self, fit: Corrected, weights: tuple[float, float], rows: Rows, matrix: Array) -> Array:
        case = self._sample.case[rows]
        return np.where(case, weights[1], weights[0]) * (case - expit(matrix @ fit.uncorrected))

    def _scores(self, residual: Array) -> Array:
        return (self._groups * (self._sample.count * residual)) @ self.design.matrix

    def _correct_intercept(self, fit: Corrected) -> Coefficients:
        """Eq. 10, less its term in prevalence.

        The logit's covariance lets the share of cases vary from sample to sample. Where the design fixed it, the
        intercept's variance is smaller by 1/n1 + 1/n0 and the rest is unchanged (Prentice & Pyke 1979).
        """
        values, recommended = fit.coefficients.copy(), fit.covariance
        values[0] -= np.log(self._sizes[1] / self._sizes[0])
        recommended[0, 0] -= fit.shrinkage * (1 / self._sizes).sum()
        scores = self._scores(self._residual(fit, (1.0, 1.0), slice(None), self.design.matrix))
        return Coefficients(values, fit.covariance, recommended, fit, (1.0, 1.0), scores)

    def _reweight(self, log_odds: float) -> Coefficients:
        """Weight cases and controls to their shares of the population, with a sandwich covariance."""
        sample, matrix, people = self._sample, self.design.matrix, self._sizes.sum()
        control, case = expit([-log_odds, log_odds]) * people / self._sizes
        weight = sample.count * np.where(sample.case, case, control)
        fit = fit_corrected(matrix, sample.case.astype(float), weight, self.design.names, self._settings.bias, case)
        residual = self._residual(fit, (control, case), slice(None), matrix)
        scores, filling = self._scores(residual), cross_product(matrix, sample.count * residual**2)
        published, recommended = (
            fit.covariance @ middle @ fit.inverse_information * people / (people - 1)
            for middle in (filling, filling - (scores.T / self._sizes) @ scores)
        )
        values = fit.coefficients.copy()
        values[0] -= log_odds
        return Coefficients(values, published, recommended, fit, (control, case), scores)
