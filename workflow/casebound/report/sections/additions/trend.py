"""What an exposure's `order` adds to a section: the test for trend."""

from casebound.core.intervals import Interval
from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Addition, Measure
from casebound.report.sections.comparisons import p_equals, ratio_name
from casebound.report.wording import numbers, sentences
from casebound.report.wording.quantities import estimates_table
from casebound.report.wording.words import capital, listed, vocabulary
from casebound.results import StudyResult

_MANTEL = "Trend was tested by the method of Mantel (1963)."
_BY_LEVEL = {"odds_ratio_trend": "Odds ratio for one unit of the score", "p_value_trend": "P for trend"}


def addition(result: AnalysisResult, study: StudyResult) -> Addition | None:
    """The trend's sentence, its line in the table of exposures, and its method."""
    settings = result.settings
    findings = result.findings
    p_value = findings.find("p_value_trend")
    if p_value is None or settings.exposure is None:
        return None
    words = vocabulary(result)
    exposure = settings.exposure
    scores = listed(
        f"{numbers.plain(score)} ({level})" for score, level in zip(exposure.trend_scores, exposure.order, strict=True)
    )
    coding = f"The levels of {words.exposure} were scored {scores}."

    slope = findings.find("odds_ratio_trend")
    finding = f"The test for trend over the levels of {words.exposure} gives {p_equals(p_value)}."
    if slope:
        step = "unit of the score" if exposure.scores else "step up"
        finding += f" For each {step}, the {ratio_name(result, words)} is {sentences.estimate(slope)}."

    tables = []
    by_level = [row for row in findings.estimates if row.stratum and row.quantity in _BY_LEVEL]
    if by_level and settings.modifier:
        modifier = words.column(settings.modifier.column)
        caption = f"The trend in {words.exposure}, within each level of {modifier}."
        tables.append(
            estimates_table(by_level, words, caption, name="trend", labels=_BY_LEVEL, stratum=capital(modifier))
        )

    design_based = slope is not None and slope.interval in (Interval.SURVEY, Interval.SANDWICH)
    by_slope = settings.covariates or settings.modifier or design_based
    method = "Trend was tested by the slope of the score in the model." if by_slope else _MANTEL
    statistic = numbers.number(findings.get("chi_square_trend").estimate)
    return Addition(
        finding=[finding],
        assumptions=["A test for trend asks about a steady rise or fall. It does not show that every step rises."],
        methods=f"{coding} {method}",
        references=[] if by_slope else ["mantel-1963"],
        tables=tables,
        diagnostics=[f"Test for trend: χ² = {statistic}, {p_equals(p_value)}. {p_value.note or ''}".strip()],
        measures=[Measure("P for trend", p_value)],
        strobe={"11": coding},
    )
