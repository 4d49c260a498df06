"""What a `causal` analysis shows."""

from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Section
from casebound.report.sections.causal import assumptions, checks, figures, findings, methods, tables
from casebound.report.sections.causal.view import View
from casebound.results import StudyResult


def section(result: AnalysisResult, study: StudyResult) -> Section:
    """The bounds or effects of one analysis, with Jun & Lee's own figure and table where it has them."""
    view = View.of(result)
    own_figures = figures.figures(view)
    own_tables = tables.tables(view)
    names = [exhibit.name for exhibit in own_figures] + [exhibit.name for exhibit in own_tables]
    return Section(
        title=_title(view),
        finding=findings.paragraphs(view),
        assumptions=assumptions.assumptions(view),
        methods=methods.paragraph(view),
        references=methods.references(view),
        figures=own_figures,
        tables=own_tables,
        diagnostics=checks.checks(view),
        control=figures.control(view),
        premise=findings.premise(view),
        absolute=view.facts.has_risks,
        main=figures.CURVES if figures.CURVES in names else own_tables[0].name,
        measures=tables.measures(view),
        paper=[
            name for name in (figures.CURVES, tables.MEANS) if name in names and view.side and view.settings.adjusted
        ],
        strobe=methods.strobe(view),
    )


def _title(view: View) -> str:
    """Short, since captions repeat it."""
    kind = {1: "causal bounds", -1: "protective causal bounds", 0: "causal effect"}[view.side]
    adjustment = "Crude"
    if view.settings.adjusted:
        adjustment = "Adjusted"
    elif view.settings.is_matched:
        adjustment = "Matched"
    return f"{adjustment} {kind} at a profile" if view.facts.profile else f"{adjustment} {kind}"
