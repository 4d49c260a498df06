"""The population that cases and controls make up at a given prevalence, and averages of risk over it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from casebound.core.arrays import Array, Index
from casebound.inference.sampling import Sampling
from casebound.methods.risk.equations import EDGE
from casebound.models.design import Design


@dataclass(frozen=True)
class Population:
    """Each matching group's share W and prevalence τ_g. An unmatched study has one group.

    Risks are carried as multiples of the overall prevalence τ, so that they keep their limits as τ goes to zero.
    """

    log_odds: float
    """That of τ."""
    share: Array
    ill: Array
    """The share of each group for which its cases stand: τ_g, or none where the controls sample everyone."""
    well: Array
    """The share for which its controls stand."""
    relative_ill: Array
    """τ_g / τ."""
    relative_well: Array
    """(1 - τ_g) / (1 - τ)."""

    @classmethod
    def at(cls, log_odds: float, controls_include_cases: bool) -> "Population":
        """One group, at the prevalence with these log odds."""
        mixed = -np.inf if controls_include_cases else log_odds
        one = np.ones(1)
        return cls(log_odds, one, one * expit(mixed), one * expit(-mixed), one, one)

    @classmethod
    def of_groups(
        cls, prevalence: Array, share: Array, controls_include_cases: bool, overall: float | None = None
    ) -> "Population":
        """`overall` is the τ to which risks are relative. By default it is the groups' own."""
        overall = overall or float(share @ prevalence)
        ill = prevalence * (not controls_include_cases)
        relative_well = np.ones(len(share)) if controls_include_cases else (1 - prevalence) / (1 - overall)
        return cls(float(logit(overall)), share, ill, 1 - ill, prevalence / overall, relative_well)


@dataclass(frozen=True)
class Linearised:
    """Some estimates, with what the delta method needs. Each is the log of a ratio of two sums over the groups."""

    sums: Array
    """The numerators and the denominators, by estimate and matching group."""
    gradient: Array
    """With respect to the coefficients, by estimate."""
    row_contributions: Array | None = None
    """By analysed row and estimate. To first order, sampling the rows adds the error of `Sampling.shares` @ these."""

    @property
    def value(self) -> Array:
        numerator, denominator = self.sums.sum(axis=2)
        return np.log(numerator / denominator)

    @classmethod
    def stacked(cls, parts: list["Linearised"]) -> "Linearised":
        """Several sets of estimates as one, so that their covariance is found too."""
        terms = [part.row_contributions for part in parts if part.row_contributions is not None]
        return cls(
            np.concatenate([part.sums for part in parts], axis=1),
            np.vstack([part.gradient for part in parts]),
            np.hstack(terms) if terms else None,
        )


@dataclass(frozen=True)
class Target:
    """The people whose risks are averaged, and their columns, in which a profile may have set some covariates."""

    rows: Index | slice
    matrix: Array


def at_profile(rows: Array, coefficients: Array) -> Linearised:
    """The log likelihood ratios of these rows of the design."""
    ratios = np.exp(np.clip(rows @ coefficients, -EDGE, EDGE))
    return Linearised(np.array([ratios, np.ones(len(rows))])[:, :, None], rows)


def standardised(
    design: Design, sampling: Sampling, target: Target, exposure: Array, coefficients: Array, population: Population
) -> Linearised:
    """Marginal standardisation (Greenland 2004): the mean risk if everyone in the target had this exposure.

        R = Σ w π / Σ w,    π = τ_g L / (τ_g L + 1 - τ_g),

    where L = exp(xβ) is a row's likelihood ratio. A case has the weight w = W τ_g / n1 of its group, and a control
    W (1 - τ_g) / n0. With Σ w = 1, the gradient of logit R is Σ w π (1 - π) x / (R (1 - R)).

    The estimate is logit R - logit τ: the log likelihood ratio of one person whose risk is R. Eq. 9 then gives R back,
    so that the same equations serve a profile and an average.
    """
    rows = target.rows
    group = sampling.analysed.group[rows]
    groups = len(population.share)
    columns = design.exposure_set_to(exposure, rows)
    likelihood_ratio = _likelihood_ratios(design, target.matrix, columns, coefficients)
    tau = population.ill[group]
    one_less_tau = population.well[group]
    mixture = population.share[group] * np.where(sampling.analysed.case[rows], tau, one_less_tau)
    weight = mixture * sampling.shares[rows]

    bayes_denominator = tau * likelihood_ratio + one_less_tau
    risk = tau * likelihood_ratio / bayes_denominator
    spared = one_less_tau / bayes_denominator
    risk_over_tau = population.relative_ill[group] * likelihood_ratio / bayes_denominator
    spared_over_tau = population.relative_well[group] / bayes_denominator  # (1 - π) / (1 - τ)
    total_risk = np.bincount(group, weight * risk_over_tau, groups)
    total_spared = np.bincount(group, weight * spared_over_tau, groups)

    risk_over_mean = risk_over_tau / total_risk.sum()
    spared_over_mean = spared_over_tau / total_spared.sum()
    slope = weight * (risk_over_mean * spared + spared_over_mean * risk)
    gradient = slope @ target.matrix
    gradient[design.exposure] = slope @ columns
    contributions = _on_every_row(mixture * (risk_over_mean - spared_over_mean), rows, sampling)
    return Linearised(np.array([[total_risk], [total_spared]]), gradient[None], contributions)


def share_without_exposure(
    design: Design, sampling: Sampling, coefficients: Array, population: Population
) -> Linearised:
    """The share S of cases that would occur if no one were exposed, as the pair (0, ln S).

    S is the mean over cases of one over each one's own risk ratio: Miettinen's (1976) etiologic fraction, case by case.
    """
    rows = np.flatnonzero(sampling.analysed.case)
    group = sampling.analysed.group[rows]
    matrix = design.matrix[rows]
    columns = design.exposure_set_to(np.zeros(len(design.exposure_columns.names)), rows)
    without = _likelihood_ratios(design, matrix, columns, coefficients)
    actual = _likelihood_ratios(design, matrix, matrix[:, design.exposure], coefficients)
    ill = population.ill[group]
    well = population.well[group]
    inverse_ratio = without / (ill * without + well) * (ill + well / actual)
    mixture = population.share[group] * population.relative_ill[group]
    weight = mixture * sampling.shares[rows]
    cases = np.bincount(group, weight, len(population.share))
    remaining = np.bincount(group, weight * inverse_ratio, len(population.share))
    part = weight * inverse_ratio / remaining.sum()
    # The slope of ln π in the log odds is 1 - π.
    spared_without = part * well / (ill * without + well)
    spared = part * well / (ill * actual + well)
    gradient = (spared_without - spared) @ matrix
    gradient[design.exposure] = spared_without @ columns - spared @ matrix[:, design.exposure]
    terms = _on_every_row(mixture * inverse_ratio / remaining.sum(), rows, sampling)
    sums = np.array([[cases, remaining], [cases, cases]])
    return Linearised(sums, np.array([0 * gradient, gradient]), np.hstack([0 * terms, terms]))


def _likelihood_ratios(design: Design, matrix: Array, exposure_columns: Array, coefficients: Array) -> Array:
    """exp(xβ) for each row of `matrix`, with these columns in place of the exposure's own."""
    own = design.exposure
    log_ratio = matrix @ coefficients + (exposure_columns - matrix[:, own]) @ coefficients[own]
    return np.exp(np.clip(log_ratio, -EDGE, EDGE))


def _on_every_row(values: Array, rows: Index | slice, sampling: Sampling) -> Array:
    everyone = np.zeros((sampling.rows, 1))
    everyone[rows, 0] = values
    return everyone
