"""The rate ratios: King & Zeng's Eq. 7, a check that the strata share them, and a correction for dropped rows."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from casebound.core.arrays import Array, Index
from casebound.core.errors import EstimationError
from casebound.data.sample import Sample
from casebound.inference.ratios.hypotheses import Test, TestName, wald_test
from casebound.methods.density.losses import gaps_follow
from casebound.methods.density.model import Model
from casebound.methods.density.restored import Pattern, find_patterns, only, restore, within_range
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
    corrected_by_covariates: bool = False
    """Whether it is corrected for gaps that follow the covariates differently in cases and controls."""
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
        return replace(people, exposure=np.interp(people.exposure, np.arange(len(scores)), scores), levels=())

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

    Losses that depend on a term alone, or on outcome alone, leave its coefficient right. Those that depend on both
    shift it, with or without the other terms, by the same amount. Fits of the terms that the lost rows have measure it:

        b = b_complete + (c_everyone - c_complete),   V = V_complete - (W_complete - W_everyone)

    where c and W are their coefficients and covariances. It is applied only where it is beyond chance (Hausman's test),
    so that otherwise the result is the ordinary conditional logit's. Each pattern of gaps is tried on the covariates
    that it has. The patterns that do not follow those are then tried together, on the exposure alone: one that does
    would change the unadjusted ratio through confounding, though the adjusted one is right.
    """
    complete = len(sample.case)
    exposure = np.arange(len(model.names) - len(model.basis.names))
    remaining = ~np.isnan(everyone.exposure)
    corrected: list[Pattern] = []
    for pattern in find_patterns(everyone, sample, settings):
        if any(pattern.lacks_all_of(other) for other in corrected):
            remaining[pattern.rows] = False
        elif pattern.basis.names and everyone.count[pattern.rows].sum() >= _FEWEST_LOST:
            people = only(everyone, np.concatenate([np.arange(complete), pattern.rows]))
            own = exposure[:0] if pattern.lacks_exposure else exposure
            covariates = pattern.basis.matrix(within_range(people.columns, complete, pattern.basis))
            design = np.column_stack([model.exposure_columns(people)[:, own], covariates])
            places = np.append(own, [len(exposure) + model.basis.names.index(name) for name in pattern.basis.names])
            shift = _shift(design, sample, people, settings)
            if shift and shift.p_value(slice(len(own), None)) < PLAINLY_REJECTED:
                fitted = replace(shift.applied(fitted, places), corrected_by_covariates=True)
                remaining[pattern.rows] = False
                corrected.append(pattern)
            elif len(own) and _is_uneven(covariates, people, complete, settings):
                remaining[pattern.rows] = False
                if shift and shift.moves(slice(len(own))):
                    fitted = replace(shift.applied(fitted, places), corrected_by_covariates=True)
                    corrected.append(pattern)
    if everyone.count[remaining].sum() - sample.count.sum() < _FEWEST_LOST:
        return fitted
    people = only(everyone, remaining)
    shift = _shift(model.exposure_columns(people), sample, people, settings)
    if not (shift and shift.moves(slice(None))):
        return fitted
    return replace(shift.applied(fitted, exposure), corrected_for_losses=True)


def _is_uneven(covariates: Array, people: Sample, complete: int, settings: Settings) -> bool:
    """Whether the rows after the first `complete` differ from those in these covariates."""
    gap = (np.arange(len(people.case)) >= complete).astype(float)
    stratum = stratum_codes(people.columns, settings.strata)[0]
    return gaps_follow(gap, covariates, people.case.astype(float), people.count, stratum)


@dataclass(frozen=True)
class _Shift:
    """What putting rows back does to the coefficients of the terms that they have."""

    change: Array
    gain: Array
    """The fall in their covariance, which is also the covariance of the change."""
    covariance: Array
    """With the rows put back."""

    def p_value(self, terms: slice) -> float:
        """Hausman's test of these terms, on the scale of their standard errors."""
        errors = np.sqrt(np.diag(self.covariance))[terms]
        variances, axes = np.linalg.eigh(self.gain[terms, terms] / np.outer(errors, errors))
        variances = np.maximum(variances, 0.02)  # noise can make a gain negative
        return float(chdtrc(len(errors), np.sum((self.change[terms] / errors @ axes) ** 2 / variances)))

    def moves(self, terms: slice) -> bool:
        """Whether these terms change by enough to matter, and by more than chance would change them."""
        return bool(np.abs(self.change[terms]).max() >= _LEAST_SHIFT and self.p_value(terms) < _BEYOND_CHANCE)

    def applied(self, fitted: RateRatios, places: Index) -> RateRatios:
        """The fit, with the shift in these of its coefficients."""
        coefficients = fitted.coefficients.copy()
        coefficients[places] += self.change
        covariance = fitted.covariance.copy()
        covariance[np.ix_(places, places)] -= self.gain
        if np.linalg.eigvalsh(covariance)[0] <= 0:
            covariance = fitted.covariance
        return replace(fitted, coefficients=coefficients, covariance=covariance)


def _shift(design: Array, sample: Sample, people: Sample, settings: Settings) -> _Shift | None:
    """`design` has a row for each of `people`, of whom the complete `sample` come first."""
    names = [f"term {index}" for index in range(design.shape[1])]
    try:
        before = _conditional(design[: len(sample.case)], sample, names, settings)
        after = _conditional(design, people, names, settings)
    except EstimationError:
        return None
    return _Shift(after.coefficients - before.coefficients, before.covariance - after.covariance, after.covariance)


def _conditional(design: Array, sample: Sample, names: list[str], settings: Settings) -> RateRatios:
    fitted = fit_conditional(design, sample.case, _set_codes(sample, settings), names, sample.count)
    return RateRatios(**vars(fitted))


def _set_codes(sample: Sample, settings: Settings) -> Index:
    return sample.columns[settings.sets].cat.codes.to_numpy()
