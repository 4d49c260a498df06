"""What a `causal` analysis shows."""

from casebound.report.blocks import Section
from casebound.report.sections.causal import exhibits, findings, grounds
from casebound.report.sections.causal.view import View
from casebound.results import AnalysisResult, StudyResult


def section(result: AnalysisResult, study: StudyResult) -> Section:
    view = View.of(result, study)
    monotone = ["manski-1997", "manski-pepper-2000"] if view.side else []
    return Section(
        title=_title(view),
        finding=findings.paragraphs(view),
        assumptions=grounds.assumptions(view),
        methods=grounds.methods(view),
        references=["jun-lee-2020", *monotone, *(["efron-1982"] if "replicates" in view.facts else [])],
        figures=exhibits.figures(view),
        tables=exhibits.tables(view),
        diagnostics=grounds.diagnostics(view),
        control=exhibits.control(view),
        absolute=view.difference is not None,
    )


def _title(view: View) -> str:
    adjusted = "adjusted" if view.adjusted else "unadjusted"
    if view.side:
        return f"Bounds on the effect of {view.words.exposure}, {adjusted}, under the monotone assumptions"
    return f"The effect of {view.words.exposure}, {adjusted}, if there is no unmeasured confounding"
