"""Crude, adjusted, stratified and matched odds ratios, from the complete rows."""

from dataclasses import replace

from casebound.core.cautions.association import NotEstimated, RiskSetsIgnored
from casebound.data.sample import Sample
from casebound.inference.e_value import e_value_rows
from casebound.inference.findings import Findings
from casebound.inference.odds_ratio import reported_cautions, reported_row
from casebound.inference.ratios.crude import crude_rows, fit_crude
from casebound.inference.regression import check_groups
from casebound.inference.run import Run
from casebound.methods.association import adjusted, fallback, tabular
from casebound.methods.association.attributable import fraction_row
from casebound.methods.association.facts import Estimator, Facts
from casebound.methods.association.fitted import Fitted, failure_of
from casebound.methods.association.models import Models
from casebound.models.failures import FitError
from casebound.study.analyses.association import Settings


def fit(sample: Sample, settings: Settings) -> Fitted:
    """The regressions that the analysis needs. Plain tables have no parameters to keep."""
    if settings.data and settings.data.reported:
        return Fitted()
    check_groups(sample)
    models = Models(sample, settings)
    groups = models.groups
    try:
        fitted = tabular.fit(groups) if tabular.suffice(groups) else adjusted.fit(models)
    except FitError as error:
        if settings.fallback == "none" or not fallback.is_possible(groups):
            raise
        fitted = Fitted(failure=failure_of(error, NotEstimated))
    return replace(fitted, crude=fit_crude(groups)) if _needs_crude(fitted, settings) else fitted


def simulate(sample: Sample, fitted: Fitted, settings: Settings, run: Run) -> Findings:
    """The rows of estimates. Nothing here is random."""
    models = Models(sample, settings, fitted.conditions_on_modifier)
    found = _odds_ratios(models, fitted)
    rows = list(found.estimates)
    if _needs_crude(fitted, settings):
        rows += crude_rows(models.groups, fitted.crude)
    if fitted.overall:
        rows += fitted.overall.rows("{}_overall")
    if fitted.nonlinear:
        rows += fitted.nonlinear.rows("{}_nonlinear")
    if fitted.remaining:
        rows.append(fraction_row(fitted.remaining, None if sample.exact else settings.level))
    for label in found.facts.comparisons:
        rows += e_value_rows(found.get("odds_ratio", label), settings.scheme)
    if settings.scheme.controls_include_cases:
        note = "Against a sample of the whole population, the sample's odds ratio estimates the risk ratio."
        for row in found.rows("odds_ratio"):
            rows.append(replace(row, quantity="risk_ratio", note=row.note if row.estimate is None else note))
    cautions = list(found.cautions)
    if settings.scheme.risk_sets and not settings.sets:
        cautions.append(RiskSetsIgnored())
    return Findings(rows, found.tables, found.facts, cautions, tuple(sorted({*found.software, *fitted.software})))


def _odds_ratios(models: Models, fitted: Fitted) -> Findings:
    data = models.settings.data
    if data and data.reported:
        row = reported_row(data.reported, models.settings.level)
        facts = Facts(Estimator.REPORTED, [None], list(models.sample.levels))
        return Findings([row], {}, facts, reported_cautions(data.reported))
    if fitted.pooled:
        return adjusted.findings(models, fitted)
    if fitted.failure:
        return fallback.findings(models.groups, fitted.failure)
    return tabular.findings(models.groups, fitted)


def _needs_crude(fitted: Fitted, settings: Settings) -> bool:
    """Whether the main ratio is adjusted for more than the matching, or is missing."""
    return bool(settings.covariates or settings.modifier or (settings.strata and not settings.sets) or fitted.failure)
