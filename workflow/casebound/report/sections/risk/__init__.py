"""The report's section for risks from a classic case-control sample."""

from typing import cast

from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Section
from casebound.report.sections.comparisons import title
from casebound.report.sections.risk import figures, tables, text
from casebound.report.wording.words import vocabulary
from casebound.results import StudyResult
from casebound.study.analyses.risk import Settings


def section(result: AnalysisResult, study: StudyResult) -> Section:
    settings, words = cast(Settings, result.settings), vocabulary(result)
    methods, references = text.methods(result, settings, words)
    kind = "Risk ratio and difference" if text.is_ignorant(settings) else "Absolute risks"
    return Section(
        title("Risk ratio" if settings.prevalence.rare else kind, result, study, words),
        text.finding(result, settings, words),
        text.assumptions(result, settings, words),
        methods,
        references,
        figures.figures(result, settings, words),
        tables.tables(result, settings, words),
        control=figures.control(result, settings, words),
        absolute=not settings.prevalence.rare,
        premise=text.premise(result, settings, words),
    )
