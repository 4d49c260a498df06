"""The rate ratios: King & Zeng's Eq. 7, a check that the strata share them, and a correction for dropped rows."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from casebound.core.arrays import Array, Index
from casebound.core.errors import EstimationError
from casebound.data.sample import Sample
from casebound.inference.ratios.hypotheses import Test, TestName, wald_test
from casebound.methods.density.model import Model
from casebound.methods.density.restored import restore
from casebound.methods.density.risk_sets import MAX_STRATA, check_strata
from casebound.models.conditional import ConditionalFit, fit_conditional
from casebound.models.contingency import mantel_test, stratum_codes
from casebound.models.matched_sets import MatchedSets
from casebound.study import limits
from casebound.study.analyses.density import Settings

PLAINLY_REJECTED = 0.01
_BEYOND_CHANCE = 0.05
_FEWEST_LOST = 10
_LEAST_SHIFT = 0.03


@dataclass(frozen=True, kw_only=True)
class RateRatios(ConditionalFit):
    """A conditional logit of the risk sets."""

    trend: Test | None = None
    corrected_for_losses: bool = False
    p_homogeneity: float = 1.0
    """Of the test that the strata share the rate ratios."""
    by_stratum: "RateRatios | None" = None
    """The fit in which each stratum has its own, where it is called for and can be had."""


def fit(sample: Sample, settings: Settings) -> RateRatios:
    """The conditional logit, with one set of rate ratios for all strata, and with each one's own if need be."""
    check_strata(sample, settings)
    model = Model.of(sample, settings)
    everyone = restore(sample, settings)
    design = model.design(sample)
    complete_rows = _conditional(design, sample, model.names, settings)
    common = _corrected(complete_rows, model, sample, everyone, settings)
    common = replace(common, trend=_trend(model, sample, everyone, settings))
    stratum, strata = stratum_codes(sample.columns, settings.strata)
    if not 1 < len(strata) <= MAX_STRATA:
        return common

    p_value = homogeneity(design, sample, stratum, len(model.levels), complete_rows.coefficients, settings)
    common = replace(common, p_homogeneity=p_value)
    if settings.ratio == "pooled" or (settings.ratio == "auto" and p_value >= PLAINLY_REJECTED):
        return common
    own = model.with_own_ratios(sample)
    try:
        if len(everyone.case) * len(own.names) > limits.CELLS:
            raise EstimationError("The strata are too many and too large to have their own ratios. Analyse each alone.")
        by_stratum = _conditional(own.design(sample), sample, own.names, settings)
    except EstimationError:
        if settings.ratio == "stratum":
            raise
        return common
    return replace(common, by_stratum=_corrected(by_stratum, own, sample, everyone, settings))


def homogeneity(
    design: Array, sample: Sample, stratum: Index, levels: int, coefficients: Array, settings: Settings
) -> float:
    """The p-value of the score test that the strata share their rate ratios: U'I⁻U at the common fit.

    U and I are the score and the information of the model in which each stratum has its own first `levels` columns.
    The test needs no fit of that model, so a sparse stratum cannot make it fail.
    """
    sets = _set_codes(sample, settings)
    strata = int(stratum.max()) + 1
    shared = np.arange(strata * levels, (strata - 1) * levels + design.shape[1])
    score = np.zeros(strata * levels + len(shared))
    information = np.zeros((len(score), len(score)))
    for code in range(strata):
        rows = stratum == code
        if not len(np.intersect1d(sets[rows & sample.case], sets[rows & ~sample.case])):
            continue
        count = None if np.all(sample.count[rows] == 1) else sample.count[rows]
        matched = MatchedSets(design[rows], sample.case[rows], sets[rows], count)
        _, own_score, own_information = matched.derivatives(coefficients)
        place = np.concatenate([code * levels + np.arange(levels), shared])
        score[place] += own_score
        information[np.ix_(place, place)] += own_information
    spread = np.sqrt(np.abs(np.diag(information)))
    spread[spread < 1e-8] = np.inf
    scaled = information / np.outer(spread, spread)
    degrees = np.linalg.matrix_rank(scaled, 1e-9) - design.shape[1]
    if degrees < 1:
        return 1.0
    return float(chdtrc(degrees, (score / spread) @ np.linalg.pinv(scaled, 1e-9) @ (score / spread)))


def _trend(model: Model, sample: Sample, everyone: Sample, settings: Settings) -> Test | None:
    """For ordered levels: Mantel's (1963) test within the sets or, with covariates, Wald's of the scores' slope."""
    if not (settings.exposure and settings.exposure.order):
        return None
    scores = np.array(settings.exposure.trend_scores)

    def scored(people: Sample) -> Sample:
        return replace(people, exposure=scores[people.exposure.astype(np.intp)], levels=())

    if not settings.covariates:
        statistic = mantel_test(
            scored(sample).exposure[:, None], sample.case, sample.count, _set_codes(sample, settings)
        )
        return Test(TestName.MANTEL_TREND, statistic) if statistic else None
    linear = replace(model, exposure_names=[f"{settings.exposure.column} (score)"], levels=[None], contrast=(0, 1))
    slope = _conditional(linear.design(scored(sample)), sample, linear.names, settings)
    slope = _corrected(slope, linear, scored(sample), scored(everyone), settings)
    return wald_test(slope, np.eye(len(linear.names))[:1])


def _corrected(fitted: RateRatios, model: Model, sample: Sample, everyone: Sample, settings: Settings) -> RateRatios:
    """Treat the complete rows as a second phase of sampling, after Breslow & Cain (1988).

    Losses that depend on exposure alone, or on outcome alone, leave the rate ratio right. Those that depend on both
    shift its log, with or without covariates, by the same amount. The fits without covariates measure that shift:

        b = b_complete + (c_everyone - c_complete),   V = V_complete - (W_complete - W_everyone)

    where c and W are their coefficients and covariances. It is applied only where it is beyond chance (Hausman's test),
    so that otherwise the result is the ordinary conditional logit's.
    """
    if everyone.count.sum() - sample.count.sum() < _FEWEST_LOST:
        return fitted
    columns = model.exposure_columns(sample)
    size = columns.shape[1]
    try:
        of_complete = _conditional(columns, sample, model.names[:size], settings)
        of_everyone = _conditional(model.exposure_columns(everyone), everyone, model.names[:size], settings)
    except EstimationError:
        return fitted
    shift = of_everyone.coefficients - of_complete.coefficients
    gain = of_complete.covariance - of_everyone.covariance
    variances, axes = np.linalg.eigh(gain)
    variances = np.maximum(variances, 0.02 * np.diag(of_everyone.covariance).min())  # noise can make a gain negative
    chi_square = np.sum((shift @ axes) ** 2 / variances)
    if np.abs(shift).max() < _LEAST_SHIFT or chdtrc(size, chi_square) >= _BEYOND_CHANCE:
        return fitted
    others = len(fitted.coefficients) - size
    covariance = fitted.covariance - np.pad(gain, (0, others))
    if np.linalg.eigvalsh(covariance)[0] <= 0:
        covariance = fitted.covariance
    coefficients = fitted.coefficients + np.pad(shift, (0, others))
    return replace(fitted, coefficients=coefficients, covariance=covariance, corrected_for_losses=True)


def _conditional(design: Array, sample: Sample, names: list[str], settings: Settings) -> RateRatios:
    fitted = fit_conditional(design, sample.case, _set_codes(sample, settings), names, sample.count)
    return RateRatios(**vars(fitted))


def _set_codes(sample: Sample, settings: Settings) -> Index:
    return sample.columns[settings.sets].cat.codes.to_numpy()
