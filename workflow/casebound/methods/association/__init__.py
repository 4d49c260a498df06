"""Crude, adjusted, stratified and matched odds ratios."""

from dataclasses import replace

from casebound.data.sample import Sample
from casebound.inference.findings import Findings
from casebound.inference.odds_ratio import reported_row, reported_warnings
from casebound.inference.regression import check_groups
from casebound.inference.run import Fit, Run
from casebound.methods.association import adjusted, tabular
from casebound.methods.association.e_value import e_value_rows
from casebound.methods.association.facts import Facts
from casebound.study.analyses.association import Settings


def fit(sample: Sample, settings: Settings) -> Fit:
    """The regression, where one is needed. Tables have no parameters to keep."""
    if settings.data and settings.data.reported:
        return {}
    check_groups(sample)
    return {} if tabular.suffices(sample, settings) else adjusted.fit(sample, settings)


def simulate(sample: Sample, fitted: Fit, settings: Settings, run: Run) -> Findings:
    if settings.data and (reported := settings.data.reported):
        facts = {"estimator": "reported", "comparisons": [None]}
        found = Findings([reported_row(reported, settings.level)], {}, facts, reported_warnings(reported))
    else:
        found = adjusted.findings(sample, fitted, settings) if fitted else tabular.findings(sample, settings)
    rows, warnings = list(found.estimates), list(found.warnings)
    for label in found.facts["comparisons"]:
        rows += e_value_rows(found.get("odds_ratio", label), settings.design)
    if settings.design == "case-population":
        note = "Against a sample of the whole population, the sample's odds ratio estimates the risk ratio."
        rows += [replace(row, quantity="risk_ratio", note=note) for row in found.rows("odds_ratio")]
    if settings.design == "nested" and not settings.sets:
        warnings.append(
            "Controls were drawn from risk sets, and this analysis ignores them. Its odds ratio is biased if exposure "
            "changed over time. Name the risk sets under `sets`."
        )
    return Findings(rows, found.tables, Facts(**found.facts, levels=list(sample.levels)), warnings)
