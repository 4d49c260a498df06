"""The report's section for risks from a classic case-control sample."""

from typing import cast

from casebound.report.blocks import Section
from casebound.report.sections.risk import figures, tables, text
from casebound.report.words import vocabulary
from casebound.results import AnalysisResult, StudyResult
from casebound.study.analyses.risk import Settings


def section(result: AnalysisResult, study: StudyResult) -> Section:
    settings, words = cast(Settings, result.settings), vocabulary(result)
    methods, references = text.methods(result, settings, words)
    kind = "Risk ratio" if settings.prevalence.rare else "Risk"
    return Section(
        f"{kind} of {words.outcome} by {words.exposure}",
        text.finding(result, settings, words),
        text.assumptions(result, settings, words),
        methods,
        references,
        figures.figures(result, settings, words),
        tables.tables(result, settings, words),
        text.diagnostics(result, words),
        figures.control(result, settings, words),
        absolute=not settings.prevalence.rare,
    )
