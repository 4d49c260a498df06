"""The report's section for risks from a classic case-control sample."""

from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Deferred, Section
from casebound.report.sections.comparisons import title
from casebound.report.sections.risk import figures, finding, methods, tables
from casebound.report.sections.risk.view import View
from casebound.report.wording.words import capital
from casebound.results import StudyResult


def section(result: AnalysisResult, study: StudyResult) -> Section:
    """What a `risk` analysis shows."""
    view = View(result)
    paragraph, references = methods.paragraph(view)
    screened = study.study.family(result.name) != result.name
    return Section(
        title=title(_kind(view), result, study, view.words),
        finding=Deferred(lambda: finding.paragraphs(view)),
        premise=finding.premise(view),
        adjustment=finding.adjustment(view),
        assumptions=methods.assumptions(view),
        methods=paragraph,
        references=references,
        figures=Deferred(lambda: figures.figures(view)),
        tables=Deferred(lambda: tables.tables(view)),
        control=figures.control(view),
        absolute=view.absolute,
        main="people",
        measures=tables.measures(view, screened),
        paper=["prevalence"],
        strobe=methods.strobe(view),
    )


def _kind(view: View) -> str:
    if view.absolute:
        return f"Absolute {view.words.risks}"
    if view.has_risks:
        return f"{capital(view.words.risk_ratio)} and difference"
    return capital(view.words.risk_ratio) if view.findings.rows("risk_ratio") else "Odds ratio"
