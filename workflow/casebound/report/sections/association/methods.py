"""The methods paragraph of an `association` analysis, and its items of the STROBE checklist."""

from casebound.core.intervals import Interval
from casebound.inference.findings import AnalysisResult
from casebound.methods.association.facts import Estimator
from casebound.report.sections.comparisons import BIAS, is_matched, profile_limits
from casebound.report.wording import sentences
from casebound.report.wording.words import Vocabulary, listed

Cited = tuple[str, list[str]]
"""A sentence, and the keys of its references."""

_ESTIMATORS: dict[Estimator, Cited] = {
    Estimator.REPORTED: ("The odds ratio and its confidence limits were taken from a published report.", []),
    Estimator.CRUDE: ("The odds ratio is the cross-product ratio of the 2×2 table.", []),
    Estimator.MANTEL_HAENSZEL: (
        "Odds ratios were pooled across strata by the method of Mantel and Haenszel (1959), with the variance of "
        "Robins, Breslow and Greenland (1986).",
        ["mantel-haenszel-1959", "robins-breslow-greenland-1986"],
    ),
    Estimator.EXACT: (
        "Cases were compared with the controls who were matched to them (Breslow and Day 1980).",
        ["breslow-day-1980"],
    ),
    Estimator.LOGIT: (
        "Odds ratios were estimated by logistic regression (Prentice and Pyke 1979).",
        ["prentice-pyke-1979"],
    ),
    Estimator.CONDITIONAL: (
        "Odds ratios were estimated by conditional logistic regression (Breslow and Day 1980).",
        ["breslow-day-1980"],
    ),
    Estimator.NONE: ("Where the regression had no estimate, odds ratios came from tables of counts.", []),
}


def paragraph(result: AnalysisResult, words: Vocabulary) -> Cited:
    """What was done, in the order of a paper's methods."""
    settings = result.settings
    findings = result.findings
    estimator = findings.facts.estimator
    parts = [_ESTIMATORS[estimator]]
    if estimator != Estimator.NONE:
        parts.append(BIAS[getattr(settings, "bias", "none")])
        if settings.covariates:
            parts.append((f"The model was adjusted for {sentences.covariates(settings.covariates, words)}.", []))
    if settings.strata:
        parts.append((f"Strata were formed by {listed(map(words.column, settings.strata))}.", []))
    if not settings.sets:
        parts.append((_matching(result, words), []))
    intervals = {row.interval for row in (*findings.rows("odds_ratio"), *findings.rows("odds_ratio_crude"))}
    if any(row.interval == Interval.WALD for row in findings.rows("odds_ratio")):
        parts.append(("Confidence limits for a single odds ratio are Wald limits on the log scale.", []))
    parts.append((profile_limits(result), []))
    if findings.rows("odds_ratio_exact") or Interval.EXACT in intervals:
        text = "Exact and mid-P limits condition on the margins of each table; nothing was added to zero cells."
        parts.append((text, []))
    parts.append((_homogeneity(result), []))
    if findings.find("etiologic_fraction") or findings.find("preventive_fraction"):
        text = (
            "The attributable fraction was estimated from the cases' exposures and the odds ratios (Bruzzi et al. "
            "1985), with limits by the delta method (Greenland and Drescher 1993)."
        )
        parts.append((text, ["bruzzi-1985", "greenland-drescher-1993"]))
    if findings.rows("e_value"):
        parts.append(("E-values follow VanderWeele and Ding (2017).", ["vanderweele-ding-2017"]))
    return " ".join(text for text, _ in parts if text), [key for _, keys in parts for key in keys]


def strobe(result: AnalysisResult, words: Vocabulary) -> dict[str, str]:
    """What the analysis supplies on subgroups (12b) and on matching (12d)."""
    items = {"12b": _homogeneity(result), "12d": _matching(result, words)}
    return {item: text for item, text in items.items() if text}


def _matching(result: AnalysisResult, words: Vocabulary) -> str:
    if not is_matched(result):
        return ""
    if result.settings.sets:
        return "Cases were compared with controls only within their own matched sets."
    columns = listed(map(words.column, getattr(result.settings, "matched_on", [])))
    return f"Controls were matched on {columns}, and every comparison stays within those groups."


def _homogeneity(result: AnalysisResult) -> str:
    if not result.findings.rows("homogeneity_p_value"):
        return ""
    return f"Homogeneity across strata was tested with the {result.findings.facts.homogeneity_test.in_sentence}."
