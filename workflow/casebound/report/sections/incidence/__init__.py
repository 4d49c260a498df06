"""The report's section for Miettinen's rates and risks."""

from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Deferred, Measure, Section
from casebound.report.sections.incidence import text
from casebound.report.sections.incidence.figures import figures_of, leading_figure
from casebound.report.sections.incidence.tables import tables_of
from casebound.report.sections.incidence.view import View, when
from casebound.report.wording import deaths
from casebound.report.wording.words import capital
from casebound.results import StudyResult


def section(result: AnalysisResult, study: StudyResult) -> Section:
    """What an `incidence` analysis says."""
    view = View(result)
    references = ["miettinen-1976", "mantel-haenszel-1959"]
    if view.settings.inference == "recommended":
        references.append("robins-breslow-greenland-1986")
    return Section(
        title=f"Rates of {view.words.outcome} by {view.words.exposure}",
        finding=Deferred(lambda: list(text.finding(view))),
        premise=text.premise(view),
        assumptions=list(text.assumptions(view)),
        methods=" ".join(text.methods(view)),
        references=references,
        figures=Deferred(lambda: list(figures_of(view))),
        tables=Deferred(lambda: [table for table in tables_of(view) if table.rows]),
        diagnostics=list(text.diagnostics(view)),
        absolute=view.headline_span is not None,
        main=leading_figure(view) or "ratios",
        measures=_measures(view),
        paper=["by-age"] if view.follows_table_1 else [],
        strobe=text.strobe(view),
    )


def _measures(view: View) -> list[Measure]:
    findings = view.findings
    words = view.words
    pooled = f"Pooled over {view.stratum}." if view.stratum else ""
    measures = [
        Measure("Rate ratio", findings.get("rate_ratio"), p_value=findings.get("p_value"), plotted=True, note=pooled)
    ]
    span = view.headline_span
    if span:
        note = deaths.note(view.settings.competing, words)
        heading = f"{capital(words.risk)} {when(span)}"
        measures += [
            Measure(heading, view.row("risk_exposed", span), reference=view.row("risk_unexposed", span), note=note),
            Measure(f"{capital(words.risk_difference)}, percentage points", view.row("risk_difference", span)),
        ]
    return measures
