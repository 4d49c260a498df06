"""What `where` and `derive` did, and that a prevalence then belongs to the subgroup."""

from casebound.data.flow import subgroup
from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Addition
from casebound.report.wording.words import capital, listed, vocabulary
from casebound.results import StudyResult


def addition(result: AnalysisResult, study: StudyResult) -> Addition | None:
    """Methods for the rows that were kept and the columns that were made."""
    summary = result.summary
    if not (summary.where or summary.derived):
        return None
    words = vocabulary(result)
    chosen = subgroup(summary, words.column)
    methods = [f"The analysis was restricted to {words.people} whose {chosen}."] if chosen else []
    strobe = {"6a": methods[0], "12b": methods[0]} if chosen else {}
    banded = []
    for column in summary.derived:
        sources = listed(map(words.column, column.sources))
        points = listed(column.cut_points)
        made = {
            "cut": f"by cutting {sources} at {points}, each band including its lower end",
            "quantiles": f"by cutting {sources} at the controls’ quantiles ({points})",
            "merge": f"by merging levels of {sources}",
            "cross": f"by crossing {sources}",
        }
        methods.append(f"{capital(words.column(column.name))} was formed {made[column.kind]}.")
        if column.cut_points:
            banded.append(methods[-1])
    if banded:
        strobe["16b"] = " ".join(banded)
    if not (chosen and _uses_a_population(result)):
        return Addition(methods=" ".join(methods), strobe=strobe)
    given = "prevalence" if hasattr(result.settings, "prevalence") else "population"
    return Addition(
        methods=" ".join(methods),
        strobe=strobe,
        premise=f"The {given} is that of this subgroup.",
        assumptions=[f"The {given} that the study gives is that of {words.people} whose {chosen}, not of everyone."],
    )


def _uses_a_population(result: AnalysisResult) -> bool:
    """Whether the study gave a figure from outside the sample, which must then be the subgroup's too."""
    settings = result.settings
    prevalence = getattr(settings, "prevalence", None)
    if prevalence is not None:
        return prevalence.kind not in ("unknown", "rare")
    return any(getattr(settings, key, None) for key in ("population", "at_risk"))
