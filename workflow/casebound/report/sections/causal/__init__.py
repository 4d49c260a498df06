"""What a `causal` analysis shows."""

from functools import partial

from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Deferred, Section
from casebound.report.sections.causal import assumptions, checks, figures, findings, methods, tables
from casebound.report.sections.causal.view import View
from casebound.results import StudyResult


def section(result: AnalysisResult, study: StudyResult) -> Section:
    """The bounds or effects of one analysis, with Jun & Lee's own figure and table where it has them."""
    view = View.of(result)
    curves = [figures.CURVES] if view.has_curves else []
    main = tables.EFFECTS if view.ratio or view.facts.profile else tables.MEANS
    means = [tables.MEANS] if view.words.standardised else []
    return Section(
        title=_title(view),
        finding=Deferred(partial(findings.paragraphs, view)),
        assumptions=assumptions.assumptions(view),
        methods=methods.paragraph(view),
        references=methods.references(view),
        figures=Deferred(partial(figures.figures, view)),
        tables=Deferred(partial(tables.tables, view)),
        diagnostics=checks.checks(view),
        control=figures.control(view),
        premise=findings.premise(view),
        adjustment=findings.adjustment(view),
        absolute=view.facts.has_risks,
        main=figures.CURVES if curves else main,
        measures=tables.measures(view),
        paper=curves + means if view.side and view.settings.adjusted else [],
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
