"""The models of a `risk` analysis. The form of the prevalence may change them, and its value never does."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import chdtrc

from casebound.core.cautions import Caution
from casebound.core.cautions.risk import BoundsNeedOneRatio, CommonRatioRejected
from casebound.core.cautions.sampling import ShiftedForDroppedRows, WeightsLeaveMatching
from casebound.core.errors import EstimationError
from casebound.data.sample import Sample
from casebound.inference.matched_groups import GroupPrevalences, dropped_rows_shift
from casebound.inference.ratios.model import OddsModel
from casebound.inference.regression import Logit, LogitFit, check_groups
from casebound.methods.risk.facts import Matching
from casebound.methods.risk.from_table import level_counts
from casebound.methods.risk.odds_ratios import Companions, complete_case_model, fit_companions
from casebound.methods.risk.specification import Specification
from casebound.models.design import Design, Levels
from casebound.models.fit import Fit
from casebound.models.linear import cross_product
from casebound.models.logit import fit_logit
from casebound.study.analyses.risk import Settings

_MOST_STRATA = 50
_HOMOGENEITY_ALPHA = 0.01
"""A common odds ratio is given up where the score test rejects it at this level."""
_MOST_OWN_RATIOS = 60
_TINY_GROUP = 5


@dataclass(frozen=True)
class Fitted:
    """Nothing is fitted for a reported odds ratio, exact shares, or a table with a zero cell."""

    common: Fit | None = None
    """The model with one odds ratio for everyone."""
    by_level: LogitFit | None = None
    """The model with an odds ratio for each level of `varies_with`."""
    varies_with: tuple[str, ...] = ()
    rejection: CommonRatioRejected | None = None
    of_bounds: tuple[Caution, ...] = ()
    """What a reader must know of a fit from which a matched study's bounds come."""
    companions: Companions = field(default_factory=Companions)


def fit(sample: Sample, settings: Settings) -> Fitted:
    """The logit under prior correction, whose linear predictor is each row's log likelihood ratio."""
    if settings.data and settings.data.reported:
        return Fitted()
    check_groups(sample)
    specification = Specification(sample, settings)
    fitted = _fit_models(specification)
    return fitted if sample.exact else replace(fitted, companions=fit_companions(specification))


def _fit_models(specification: Specification) -> Fitted:
    sample = specification.sample
    settings = specification.settings
    if specification.matching == Matching.BY_GROUP:
        GroupPrevalences.of(sample, settings, specification.sampling)  # a faulty table is refused before any fit
    if specification.matching == Matching.BOUNDED:
        return _fit_for_bounds(specification)
    if specification.is_plain_table and settings.bias != "firth" and not _needs_logit(specification):
        return Fitted()
    _check_strata(specification)
    design = specification.design()
    common = _fit_prior_corrected(specification, design)
    modifier = specification.modifier
    if modifier:
        return Fitted(common, _fit_prior_corrected(specification, specification.design(modifier)), (modifier.name,))
    if specification.matching == Matching.SUSPECTED or settings.prevalence.rare:
        return Fitted(common)
    return _with_own_ratios_if_needed(specification, design, common)


def prior_corrected(specification: Specification, design: Design) -> Logit:
    """The logit whose offset is ln(n1 / n0): King & Zeng's Eq. 10, less its term in the prevalence."""
    bias = specification.settings.bias
    return Logit(design.matrix, design.names, specification.sampling, bias, shift=specification.sample_log_odds)


def _fit_for_bounds(specification: Specification) -> Fitted:
    """The complete rows' odds ratios within sets or groups, less what dropping the other rows adds to them."""
    settings = specification.settings
    _check_keys_of_bounds(settings)
    model = complete_case_model(specification)
    common = model.fit()
    cautions = _of_one_ratio(specification, model, common)
    shift = dropped_rows_shift(specification.sample, settings)
    if shift.any():
        if settings.profiles_likelihood:
            raise EstimationError("With matched controls, `bias: firth` cannot allow for rows dropped so unevenly.")
        change = model.contrasts(common).aligned(np.pad(shift, (1, 0)))[0]
        common = replace(common, coefficients=common.coefficients - change)
        cautions.append(ShiftedForDroppedRows(tuple(np.exp(shift).tolist())))
    if settings.weights and settings.matching_columns and not settings.prevalence.rare:
        cautions.append(WeightsLeaveMatching())
    return Fitted(common, of_bounds=tuple(cautions))


def _of_one_ratio(specification: Specification, model: OddsModel, common: Fit) -> list[Caution]:
    """A warning where matching groups that are large enough to tell do not share one odds ratio."""
    groups = specification.groups
    if not (groups and 1 < len(groups.labels) <= _MOST_OWN_RATIOS and isinstance(common, LogitFit)):
        return []
    p_value = _homogeneity(model.logit, common, model.design, groups)
    return [BoundsNeedOneRatio(groups.name)] if p_value < _HOMOGENEITY_ALPHA else []


def _check_keys_of_bounds(settings: Settings) -> None:
    for key, value in (("modifier", settings.modifier), ("at", settings.profile)):
        if value:
            raise EstimationError(
                "With matched controls, one overall prevalence bounds only the whole population's risks, so `risk` "
                f"cannot honour `{key}`. Remove it, or give a `prevalence` for each group of `matched_on`."
            )


def _needs_logit(specification: Specification) -> bool:
    sample = specification.sample
    controls, cases = level_counts(sample)
    if specification.settings.scheme.controls_include_cases and not controls.all():
        raise EstimationError(
            f"No one in the population sample has the exposure level '{sample.levels[controls.argmin()]}', "
            "which some cases have, so that group has no estimable risk. `method: association` gives exact "
            "limits for the risk ratio."
        )
    return not sample.exact and bool(controls.all() and cases.all())


def _check_strata(specification: Specification) -> None:
    """Refuse strata that lack cases or controls, and levels so small that their intercepts inflate the odds ratio."""
    sample = specification.sample
    settings = specification.settings
    sign = specification.sign
    factors = [name for name in (sign.columns if sign else ()) if sample.columns[name].dtype == "category"]
    many_strata = settings.strata and len(specification.levels_of(settings.strata).labels) > _MOST_STRATA
    tiny_levels = sign and factors and sign.groups > 10 and sample.summary.cases < _TINY_GROUP * sign.groups
    if many_strata or tiny_levels:
        raise EstimationError(
            f"The levels of {', '.join(factors or settings.strata)} look like matched groups: there are many, or each "
            "has the same number of controls for a case. If controls were matched on them, name them under `sets` or "
            "`matched_on`. If not, merge them, or move the strata to `covariates`."
        )
    if specification.matching == Matching.SUSPECTED or settings.prevalence.rare:
        return
    for label, rows in specification.subsets.items():
        case = sample.case[rows]
        if case.all() or not case.any():
            raise EstimationError(
                f"The stratum '{label}' has no {'controls' if case.all() else 'cases'}, so its risks cannot be "
                "estimated. Merge it with another, or move the strata to `covariates`."
            )


def _fit_prior_corrected(specification: Specification, design: Design) -> LogitFit:
    logit = prior_corrected(specification, design)
    fitted = logit.fit()
    return _with_intercepts_refitted(logit, fitted) if specification.settings.bias == "firth" else fitted


def _with_intercepts_refitted(logit: Logit, firth: LogitFit) -> LogitFit:
    """Firth's fit with its intercepts refitted by maximum likelihood: the FLIC of Puhr et al. (2017).

    The penalty pulls fitted probabilities towards one half, which inflates small risks. With the slopes held, the
    refitted intercepts make the fitted cases of each matching group add up to the observed ones again.
    """
    width = len(logit.names)
    columns = [0, *range(width - len(logit.sampling.groups) + 1, width)]
    offset = logit.matrix @ firth.coefficients + (0.0 if logit.offset is None else logit.offset)
    names = [logit.names[column] for column in columns]
    case = logit.sampling.analysed.case.astype(float)
    change = fit_logit(logit.matrix[:, columns], case, logit.weight, names, offset=offset)
    coefficients = firth.coefficients.copy()
    coefficients[columns] += change.coefficients
    return replace(firth, coefficients=coefficients, software=change.software)


def _with_own_ratios_if_needed(specification: Specification, design: Design, common: LogitFit) -> Fitted:
    """A stratum's risks are wrong if they rest on a common odds ratio that does not hold in it."""
    settings = specification.settings
    columns = list(dict.fromkeys([*settings.strata, *settings.matching_columns]))
    candidates = [[name] for name in columns]
    candidates += [joint for joint in (settings.strata, settings.matching_columns) if len(joint) > 1]
    if not candidates:
        return Fitted(common)
    logit = prior_corrected(specification, design)
    p_values = [_homogeneity(logit, common, design, specification.levels_of(names)) for names in candidates]
    p_value = min(p_values)
    if p_value * len(candidates) >= _HOMOGENEITY_ALPHA:
        return Fitted(common)
    names = candidates[p_values.index(p_value)]
    levels = specification.levels_of(names)
    try:
        by_level = _fit_prior_corrected(specification, specification.design(levels))
    except EstimationError:
        return Fitted(common, rejection=CommonRatioRejected(levels.name, p_value, refitted=False))
    return Fitted(common, by_level, tuple(names), CommonRatioRejected(levels.name, p_value, refitted=True))


def _homogeneity(logit: Logit, fit: LogitFit, design: Design, levels: Levels) -> float:
    """The P value of the score test that the exposure's coefficients are the same at every level.

    With Z the products of the exposure and the levels, less their projection on the model's columns, the statistic is
    U' Var(U)⁻¹ U for U = Z' w (y - p). It needs no fit of the larger model, so a zero cell does it no harm.
    """
    exposure = design.matrix[:, design.exposure] + design.centre[design.exposure]
    if not 0 < (len(levels.labels) - 1) * exposure.shape[1] <= _MOST_OWN_RATIOS:
        return 1.0
    products = np.hstack([exposure * (levels.codes == code)[:, None] for code in range(1, len(levels.labels))])
    sampling = logit.sampling
    chance = logit.chance(fit.score_solution)
    curvature = logit.weight * chance * (1 - chance)
    products -= logit.matrix @ (fit.inverse_information @ (logit.matrix.T @ (products * curvature[:, None])))
    residual = logit.weight * (sampling.analysed.case - chance)
    score = residual @ products
    variance = cross_product(products, curvature)
    if sampling.design_based:
        influence = np.zeros((len(sampling.people.case), len(score)))
        influence[: sampling.rows] = products * (residual / sampling.analysed.count)[:, None]
        variance = sampling.covariance(influence)
    sizes, axes = np.linalg.eigh(variance)
    kept = sizes > 1e-9 * (curvature @ exposure**2).max()
    if not kept.any():
        return 1.0
    return float(chdtrc(kept.sum(), ((score @ axes)[kept] ** 2 / sizes[kept]).sum()))
