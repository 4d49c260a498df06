"""The findings of a `risk` analysis, by what the matching of its controls allows."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

from casebound.data.sample import Sample
from casebound.inference.findings import Findings
from casebound.inference.ratios.contrasts import exposure_contrast
from casebound.inference.ratios.curve import spline_tables
from casebound.inference.regression import LogitFit
from casebound.inference.run import Run
from casebound.inference.unknowns import Unknown
from casebound.methods.risk.analysis import RiskAnalysis, stated_prevalence
from casebound.methods.risk.facts import Facts, Matching
from casebound.methods.risk.fitting import Fitted, fit
from casebound.methods.risk.matched import OverallBounds
from casebound.methods.risk.model import Model
from casebound.methods.risk.odds_ratios import companion_rows
from casebound.methods.risk.rows import denominator_rows
from casebound.methods.risk.specification import Specification
from casebound.models.design import comparisons
from casebound.study.analyses.risk import Settings

_ALTERNATIVE_DRAWS = 10_000
_CELLS = ["exposed_cases", "unexposed_cases", "exposed_controls", "unexposed_controls"]


def simulate(sample: Sample, fitted: Fitted, settings: Settings, run: Run) -> Findings:
    """Risks and their bounds, or the odds ratio alone where the controls look matched."""
    if settings.data and settings.data.reported:
        return _identified(None, sample, fitted, settings, run)
    specification = Specification(sample, settings)
    if specification.matching == Matching.SUSPECTED:
        found = _withheld(specification, fitted)
    elif specification.matching == Matching.BOUNDED:
        found = _bounded(specification, fitted, run)
    else:
        found = _identified(specification, sample, fitted, settings, run)
    represented = 0.0 if specification.matching == Matching.BOUNDED else specification.sampling.represented
    facts = replace(
        found.facts, represented=represented, matching=specification.matching, modelled=fitted.common is not None
    )
    return replace(found, facts=facts, software=fitted.common.software if fitted.common else ())


def _identified(
    specification: Specification | None, sample: Sample, fitted: Fitted, settings: Settings, run: Run
) -> Findings:
    analysis = RiskAnalysis(specification, fitted, settings, run)
    effects = analysis.effects
    rows = analysis.estimates() + effects.tests
    if specification and not sample.exact:
        rows += companion_rows(specification, fitted.companions, effects.contrasts)
    if sample.exact and not settings.scheme.controls_include_cases:
        rows += denominator_rows(effects.each[0].ratios.at(0.0))
    tables = {} if run.rows_only else analysis.tables()
    if "fitting_tables" in sample.tables:
        tables["fitting_tables"] = _across(sample.tables["fitting_tables"], sample, settings, run)
    low, high = expit(analysis.domain).tolist()
    facts = Facts(
        comparisons=[effect.odds_ratio.stratum for effect in effects.each],
        levels=list(sample.levels),
        range=_as_range(analysis.prevalence),
        examined=(low, high),
        profile=effects.profile,
        strata=effects.strata,
        standardised=settings.standardised,
        varies_with=", ".join(fitted.varies_with) or None,
    )
    return Findings(rows, tables, facts, analysis.cautions())


def _bounded(specification: Specification, fitted: Fitted, run: Run) -> Findings:
    assert fitted.common is not None
    prevalence = stated_prevalence(specification.settings, run)
    bounds = OverallBounds(specification, fitted.common, prevalence, run.stream("coefficients"))
    conditional = not isinstance(fitted.common, LogitFit)
    facts = Facts(
        comparisons=[comparison.label for comparison in bounds.comparisons],
        levels=list(specification.sample.levels),
        range=_as_range(prevalence),
        examined=_as_range(prevalence),
        conditional=conditional,
        standardised=True,
    )
    rows = bounds.rows() + companion_rows(specification, fitted.companions, bounds.contrasts)
    tables = spline_tables(specification.sample, specification.settings, bounds.contrasts)
    return Findings(rows, tables, facts, [*fitted.of_bounds, *bounds.cautions])


def _withheld(specification: Specification, fitted: Fitted) -> Findings:
    assert isinstance(fitted.common, LogitFit) and specification.sign
    settings = specification.settings
    prior = Specification(specification.sample, settings.model_copy(update={"correction": "prior"}))
    model = Model(prior, prior.design(), fitted.common)
    contrasts = model.contrasts(0.0)
    quantity = "risk_ratio" if settings.scheme.controls_include_cases else "odds_ratio"
    compared = comparisons(specification.sample, settings)
    rows = [contrasts.row(exposure_contrast(comparison), comparison.label, quantity) for comparison in compared]
    rows += companion_rows(specification, fitted.companions, contrasts)
    stated = settings.prevalence.range
    facts = Facts([comparison.label for comparison in compared], list(specification.sample.levels), stated, stated)
    return Findings(rows, spline_tables(specification.sample, settings, contrasts), facts, [specification.sign])


def _as_range(prevalence: Unknown) -> tuple[float, float]:
    """The ends as the study file gave them, without the rounding error of their log odds."""
    return float(f"{expit(prevalence.low):.12g}"), float(f"{expit(prevalence.high):.12g}")


def _across(alternatives: pd.DataFrame, sample: Sample, settings: Settings, run: Run) -> pd.DataFrame:
    """The same analysis of each table that fits a reconstruction, with the same random numbers for all."""
    settings = settings.model_copy(update={"draws": min(settings.draws, _ALTERNATIVE_DRAWS), "threshold": None})
    layout = replace(
        sample, case=np.arange(4) < 2, exposure=np.tile([1.0, 0.0], 2), columns=pd.DataFrame(index=range(4))
    )
    results = []
    for counts in alternatives[_CELLS].to_numpy(float):
        table = replace(layout, count=counts)
        rows = RiskAnalysis(Specification(table, settings), fit(table, settings), settings, run).estimates()
        results.append(
            {
                f"{row.quantity}_{column}": getattr(row, column) or 0.0
                for row in rows
                if row.quantity == "odds_ratio" or row.quantity.startswith("risk_")
                for column in ("bound_low", "bound_high", "conf_low", "conf_high", "mc_error_low", "mc_error_high")
            }
        )
    return pd.concat([alternatives.reset_index(drop=True), pd.DataFrame(results)], axis=1)
