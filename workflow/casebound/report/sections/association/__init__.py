"""The report's section for odds ratios."""

from casebound.inference.findings import AnalysisResult
from casebound.methods.association.facts import Estimator
from casebound.report.blocks import Deferred, Section
from casebound.report.sections.association import exhibits, methods, text
from casebound.report.sections.comparisons import (
    coefficient_tables,
    is_adjusted,
    is_matched,
    odds_ratio_measures,
    ratio_name,
    title,
)
from casebound.report.wording import sentences
from casebound.report.wording.words import vocabulary
from casebound.results import StudyResult


def section(result: AnalysisResult, study: StudyResult) -> Section:
    """What the report says of an `association` analysis."""
    words = vocabulary(result)
    paragraph, references = methods.paragraph(result, words)
    return Section(
        title(f"{_kind(result)} {ratio_name(result, words)}", result, study, words),
        Deferred(lambda: text.finding(result, study, words)),
        text.assumptions(result, words),
        paragraph,
        references,
        Deferred(lambda: exhibits.strata_forest(result, words)),
        Deferred(lambda: [*exhibits.tables(result, words), *coefficient_tables(result, words)]),
        text.diagnostics(result, words),
        premise=f"This {sentences.COMPARES_GROUPS}",
        measures=odds_ratio_measures(result, words),
        strobe=methods.strobe(result, words),
    )


def _kind(result: AnalysisResult) -> str:
    settings = result.settings
    if result.findings.facts.estimator == Estimator.REPORTED:
        return "Reported"
    if not is_adjusted(result):
        return "Matched" if is_matched(result) else "Crude"
    return "Adjusted" if settings.covariates or settings.modifier else "Stratified"
