"""Odds ratios from a regression: the logit, or the conditional logit for matched sets and small strata."""

from dataclasses import replace

import pandas as pd

from casebound.core.cautions import Caution
from casebound.core.cautions.association import NoInteraction, NoRatioByStratum
from casebound.core.estimate import Estimate
from casebound.inference.findings import Findings
from casebound.inference.ratios.contrasts import exposure_contrast
from casebound.inference.ratios.curve import spline_tables
from casebound.inference.ratios.model import OddsModel
from casebound.inference.ratios.trend import fit_trend, trend_rows
from casebound.inference.regression import sparse_data_cautions
from casebound.methods.association import modified, tabular
from casebound.methods.association.attributable import remaining_from_model
from casebound.methods.association.facts import Estimator, Facts
from casebound.methods.association.fitted import ByLevel, Fitted, failure_of
from casebound.methods.association.models import Models
from casebound.models.conditional import ConditionalFit
from casebound.models.design import comparisons
from casebound.models.failures import FitError
from casebound.models.fit import Fit


def fit(models: Models) -> Fitted:
    """Every regression of the analysis. Raises `FitError` if the pooled one has no estimate."""
    models, pooled = _fit_pooled(models)
    model = models.pooled
    has_several_columns = len(model.design.exposure_columns.names) > 1
    is_spline = model.design.exposure_columns.knots is not None
    fitted = Fitted(
        pooled,
        trend=fit_trend(model),
        overall=model.test_of_exposure(pooled) if has_several_columns else None,
        nonlinear=model.test_of_exposure(pooled, first=1) if is_spline else None,
        remaining=remaining_from_model(model, pooled),
        conditions_on_modifier=models.conditions_on_modifier,
    )
    if models.by_level is None:
        return fitted
    try:
        by_level = _fit_by_level(models.by_level, pooled)
    except FitError as error:
        return replace(fitted, failure=failure_of(error, NoInteraction)) if models.modifier else fitted
    if not models.modifier:
        return replace(fitted, by_level=by_level)
    by_level = replace(by_level, trend=fit_trend(models.by_level))
    return replace(fitted, by_level=by_level, remaining=remaining_from_model(models.by_level, by_level.fit))


def _fit_pooled(models: Models) -> tuple[Models, Fit]:
    """The pooled fit, within levels of the modifier if the matching leaves too little to estimate its own effect."""
    if not models.modifier_is_matched:
        try:
            return models, models.pooled.fit()
        except FitError as error:
            modifier = models.modifier
            if not (modifier and models.groups.is_matched):
                raise
            if not {f"{modifier.name}: {label}" for label in modifier.labels} & set(error.columns):
                raise
    within = replace(models, conditions_on_modifier=True)
    return within, within.pooled.fit()


def _fit_by_level(model: OddsModel, pooled: Fit) -> ByLevel:
    assert model.by is not None
    fit = model.fit()
    return ByLevel(fit, model.test_of_interaction(fit, pooled) if len(model.by.labels) > 1 else None)


def findings(models: Models, fitted: Fitted) -> Findings:
    """The pooled ratios with their P values, and those within strata or within levels of the modifier."""
    assert fitted.pooled is not None
    sample = models.sample
    settings = models.settings
    model = models.pooled
    groups = model.groups
    contrasts = model.contrasts(fitted.pooled)
    compared = comparisons(sample, settings)
    coefficients = _coefficients(model, fitted.pooled)
    tables = {"coefficients": coefficients}
    software: tuple[str, ...] = ()

    rows: list[Estimate] = []
    if tabular.apply(groups) and len(sample.levels) == 2:
        matched_tables = groups.tables()
        rows.append(contrasts.row(exposure_contrast(compared[0])))
        rows += tabular.conditional_rows(matched_tables, None, settings.level)
        software = matched_tables.software
    else:
        for comparison in compared:
            rows += contrasts.with_p_value(exposure_contrast(comparison), comparison.label)
    rows += trend_rows(model, fitted.trend)
    tables |= spline_tables(sample, settings, contrasts)

    cautions = [] if groups.conditional else sparse_data_cautions(sample, settings, len(coefficients))
    if models.modifier:
        by_modifier = modified.findings(models, fitted)
        rows += by_modifier.estimates
        cautions += by_modifier.cautions
        tables |= by_modifier.tables
    elif settings.strata:
        rows += _by_stratum(models, fitted)
        cautions += _strata_cautions(models, fitted)
    cautions += groups.cautions()

    test = fitted.by_level.test if fitted.by_level else None
    facts = Facts(
        Estimator.CONDITIONAL if groups.conditional else Estimator.LOGIT,
        [comparison.label for comparison in compared],
        list(sample.levels),
        groups_used=int(groups.usable.sum()),
        homogeneity_test=test.name if test else None,
    )
    return Findings(rows, tables, facts, cautions, software)


def _coefficients(model: OddsModel, fit: Fit) -> pd.DataFrame:
    """Those of the exposure and the covariates. The intercepts reflect the sampling, and are left out."""
    own = slice(None)
    if not isinstance(fit, ConditionalFit):
        group_intercepts = int(model.groups.usable.sum()) - 1
        own = slice(1, len(fit.names) - group_intercepts)
    return pd.DataFrame(
        {"term": fit.names[own], "coefficient": fit.coefficients[own], "std_error": fit.std_errors[own]}
    )


def _by_stratum(models: Models, fitted: Fitted) -> list[Estimate]:
    model = models.by_level
    if not (model and model.by and fitted.by_level):
        return []
    rows = fitted.by_level.test.rows("homogeneity_{}") if fitted.by_level.test else []
    contrasts = model.contrasts(fitted.by_level.fit)
    for comparison in comparisons(models.sample, models.settings):
        for level, label in enumerate(model.by.labels):
            rows.append(contrasts.row(exposure_contrast(comparison, level), comparison.stratum(label)))
    return rows


def _strata_cautions(models: Models, fitted: Fitted) -> list[Caution]:
    return [] if fitted.by_level else [NoRatioByStratum(too_many=models.by_level is None)]
