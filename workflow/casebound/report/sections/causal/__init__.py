"""What a `causal` analysis shows."""

from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Section
from casebound.report.sections.causal import exhibits, findings, grounds
from casebound.report.sections.causal.view import View
from casebound.results import StudyResult


def section(result: AnalysisResult, study: StudyResult) -> Section:
    view = View.of(result, study)
    monotone = ["manski-1997", "manski-pepper-2000"] if view.side else []
    return Section(
        title=_title(view, study),
        finding=findings.paragraphs(view),
        assumptions=grounds.assumptions(view),
        methods=grounds.methods(view),
        references=["jun-lee-2020", *monotone, *(["efron-1982"] if "replicates" in view.facts else [])],
        figures=exhibits.figures(view),
        tables=exhibits.tables(view),
        diagnostics=grounds.diagnostics(view),
        control=exhibits.control(view),
        premise=findings.premise(view),
        absolute=view.difference is not None,
    )


def _title(view: View, study: StudyResult) -> str:
    """Short, since captions repeat it. The exposure is named only where the study's analyses differ in it."""
    kind = {1: "causal bounds", -1: "protective causal bounds", 0: "causal effect"}[view.side]
    title = f"{'Adjusted' if view.adjusted else 'Crude'} {kind}"
    if any(one.settings.exposure not in (None, view.settings.exposure) for one in study.analyses.values()):
        title += f" of {view.words.exposure}"
    return f"{title} at a profile" if view.facts["profile"] else title
