"""The report's section for odds ratios."""

import math
from dataclasses import replace

from casebound.core.estimate import Estimate
from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Figure, Forest, Section, Table
from casebound.report.sections.comparisons import (
    BIAS,
    adjusted_for,
    coefficient_tables,
    compared,
    model_assumptions,
    profile_limits,
    title,
)
from casebound.report.wording import numbers, sentences
from casebound.report.wording.quantities import estimates_table
from casebound.report.wording.words import Vocabulary, capital, listed, vocabulary
from casebound.results import StudyResult

_LABELS = {
    "odds_ratio_exact": "Odds ratio, with exact limits",
    "odds_ratio_mid_p": "Odds ratio, with mid-P limits",
    "e_value": "E-value",
    "e_value_common": "E-value, if the outcome is common",
}
_TESTS = {"": "Test of association", "homogeneity_": "Test of whether the odds ratio differs between strata"}
_MOST_FOREST_ROWS = 30
_ESTIMATORS = {
    "reported": ("The odds ratio and its confidence limits were taken from a published report.", []),
    "crude": ("The odds ratio is the cross-product ratio of the 2×2 table.", []),
    "mantel-haenszel": (
        "Odds ratios were pooled across strata by the method of Mantel and Haenszel (1959), with the variance of "
        "Robins, Breslow and Greenland (1986).",
        ["mantel-haenszel-1959", "robins-breslow-greenland-1986"],
    ),
    "exact": ("Cases were compared with controls within matched sets (Breslow and Day 1980).", ["breslow-day-1980"]),
    "logit": ("Odds ratios were estimated by logistic regression (Prentice and Pyke 1979).", ["prentice-pyke-1979"]),
    "conditional": (
        "Odds ratios were estimated by conditional logistic regression (Breslow and Day 1980).",
        ["breslow-day-1980"],
    ),
}
_DESIGNS = {
    "case-control": "An odds ratio is close to the risk ratio only if the outcome is rare. Otherwise it lies "
    "further from 1.",
    "case-population": "The comparison group is a random sample of the whole population, so the odds ratio in the "
    "sample estimates the risk ratio, however common the outcome.",
    "nested": "Controls were drawn from those at risk when each case arose, so the odds ratio within risk sets "
    "estimates the rate ratio.",
}


def section(result: AnalysisResult, study: StudyResult) -> Section:
    words, settings = vocabulary(result), result.settings
    methods, references = _methods(result, words)
    kinds = {"Matched": settings.sets, "Adjusted": settings.covariates, "Stratified": settings.strata}
    plain = "Reported" if result.findings.facts.estimator == "reported" else "Crude"
    kind = next((name for name, used in kinds.items() if used), plain)
    measure = "risk ratio" if settings.design == "case-population" else "odds ratio"
    assumptions = [_DESIGNS.get(settings.design, _DESIGNS["case-control"]), sentences.NOT_CAUSAL]
    return Section(
        title(f"{kind} {measure}", result, study, words),
        _finding(result, words, with_e_value=_is_most_adjusted(result, study)),
        assumptions + model_assumptions(result, words),
        methods,
        references,
        _figures(result, words),
        [*_estimate_tables(result, words), *_count_tables(result, words), *coefficient_tables(result, words)],
        _tests(result, words),
        premise=f"This {sentences.SHOWS_ASSOCIATION}",
    )


def _is_most_adjusted(result: AnalysisResult, study: StudyResult) -> bool:
    """Whether no other odds ratio for the same exposure allows for more. Only then is confounding all unmeasured."""
    own = result.settings
    return not any(
        set(other.columns()) > set(own.columns())
        for other in (one.settings for one in study.analyses.values())
        if (other.method, other.data, other.outcome, other.exposure)
        == (own.method, own.data, own.outcome, own.exposure)
    )


def _main_rows(result: AnalysisResult) -> list[Estimate]:
    return result.findings.rows("risk_ratio" if result.settings.design == "case-population" else "odds_ratio")


def _finding(result: AnalysisResult, words: Vocabulary, with_e_value: bool) -> list[str]:
    rows, held = {row.stratum: row for row in _main_rows(result)}, adjusted_for(result, words)
    ratios, confounding = [], []
    for label, own in compared(result, words):
        row, e_value = rows[label], result.findings.get("e_value", label)
        if row.estimate in (0, math.inf):
            ratios.append(_at_the_edge(row, own))
            continue
        ratios.append(sentences.ratio(row, own))
        if with_e_value and label is None and sentences.direction(row, 1) != "inconclusive":
            common = result.findings.find("e_value_common")
            confounding.append(
                f"To explain this away, an unmeasured confounder would need a risk ratio of "
                f"{numbers.number(e_value.estimate, digits=2)} with both {words.exposure} and {words.outcome} "
                "(the E-value)"
                + (f", or of {numbers.number(common.estimate, digits=2)} if the outcome is common." if common else ".")
            )
    if held:
        ratios[-1] += f" {'This allows' if len(ratios) == 1 else 'These ratios allow'} for {held}."
    return [*ratios, *confounding]


def _at_the_edge(row: Estimate, words: Vocabulary) -> str:
    limit = f"at least {numbers.number(row.conf_low)}" if row.estimate else f"at most {numbers.number(row.conf_high)}"
    doubt = " That includes no difference." if sentences.direction(row, 1) == "inconclusive" else ""
    return (
        f"A zero cell leaves no usable estimate. The odds of {words.outcome} among {words.exposed} are {limit} times "
        f"those among {words.unexposed} (exact {numbers.share(row.level or 0)} confidence limit).{doubt}"
    )


def _methods(result: AnalysisResult, words: Vocabulary) -> tuple[str, list[str]]:
    settings, findings = result.settings, result.findings
    parts = [_ESTIMATORS[findings.facts.estimator], BIAS[getattr(settings, "bias", "none")]]
    if settings.covariates:
        parts.append((f"The model was adjusted for {sentences.covariates(settings.covariates, words)}.", []))
    if settings.strata:
        parts.append((f"Strata were formed by {listed(map(words.column, settings.strata))}.", []))
    intervals = {row.interval for row in findings.rows("odds_ratio")}
    if "Wald" in intervals:
        parts.append(("Confidence limits for a single odds ratio are Wald limits on the log scale.", []))
    parts.append((profile_limits(result), []))
    if findings.rows("odds_ratio_exact") or "exact" in intervals:
        text = "Exact and mid-P limits condition on the margins of each table; nothing was added to zero cells."
        parts.append((text, []))
    if findings.rows("homogeneity_p_value"):
        test = (findings.rows("homogeneity_p_value")[0].note or "").partition(";")[0]
        parts.append((f"Homogeneity across strata was tested with the {test.replace('Likelihood', 'likelihood')}.", []))
    parts.append(("E-values follow VanderWeele and Ding (2017).", ["vanderweele-ding-2017"]))
    return " ".join(text for text, _ in parts if text), [key for _, keys in parts for key in keys]


def _heading(result: AnalysisResult, words: Vocabulary) -> str:
    several = len(result.findings.facts.comparisons) > 1
    return capital(
        "; ".join(filter(None, [words.exposure * several, ", ".join(map(words.column, result.settings.strata))]))
    )


def _estimate_tables(result: AnalysisResult, words: Vocabulary) -> list[Table]:
    findings, pooled, main = result.findings, result.findings.facts.comparisons, _main_rows(result)
    rows = [
        row for label in pooled for quantity in (main[0].quantity, *_LABELS) if (row := findings.find(quantity, label))
    ]
    notes = ["An E-value's limit is that of the confidence limit nearer to 1."] if rows[0].level else []
    labels = _LABELS | ({"e_value": "E-value, if the outcome is rare"} if findings.rows("e_value_common") else {})
    if findings.rows("odds_ratio_exact"):
        notes.append("The estimate beside the exact and mid-P limits is the conditional maximum-likelihood one.")
    caption = f"{capital(words.exposure)} and {words.outcome}, against {words.unexposed}."
    tables = [estimates_table(rows, words, caption, labels=labels, stratum=capital(words.exposure), notes=notes)]
    if strata := [row for row in main if row.stratum not in pooled]:
        empty = any(row.estimate is None for row in strata)
        notes = ["A stratum with no estimate lacks cases, controls, exposed or unexposed people."] * empty
        notes += ["Limits are exact where a zero cell puts the estimate at 0 or ∞."] * any(
            row.interval == "exact" for row in strata
        )
        caption = f"{capital(words.exposure)} and {words.outcome}, within each stratum."
        heading, folded = _heading(result, words), len(strata) > 12
        tables.append(
            estimates_table(strata, words, caption, name="strata", stratum=heading, notes=notes, folded=folded)
        )
    return tables


def _count_tables(result: AnalysisResult, words: Vocabulary) -> list[Table]:
    counts = result.findings.tables.get("counts")
    if counts is None or not result.settings.strata:
        return []
    several = len(result.findings.facts.comparisons) > 1
    header = [_heading(result, words), "Exposed cases", "Unexposed cases", "Exposed controls", "Unexposed controls"]
    rows = [
        [f"{level}; {stratum}" if several else str(stratum), *map(numbers.count, cells)]
        for level, stratum, *cells in counts.itertuples(index=False)
    ]
    return [Table("counts", f"Cases and controls by stratum and {words.exposure}.", header, rows, folded=True)]


def _figures(result: AnalysisResult, words: Vocabulary) -> list[Figure]:
    pooled = result.findings.facts.comparisons
    rows = [row for row in _main_rows(result) if row.estimate is not None]
    if len(rows) > _MOST_FOREST_ROWS:
        rows = [row for row in rows if row.stratum in pooled]
    if len(rows) < 2:
        return []
    rows.sort(key=lambda row: row.stratum in pooled)
    suffix = "; all strata" * bool(result.settings.strata)
    lines = [
        (
            "All strata" if row.stratum is None else row.stratum + suffix * (row.stratum in pooled),
            replace(row, note=None),
        )
        for row in rows
    ]
    measure = "Risk ratio" if rows[0].quantity == "risk_ratio" else "Odds ratio"
    caption = f"{measure}s of {words.outcome} against {words.unexposed}, with confidence limits."
    alt = "A forest plot. " + "; ".join(f"{name}: {numbers.bounds(row)}" for name, row in lines) + "."
    return [Figure("forest", caption, alt, [Forest(measure, lines, log_x=True, null=1)])]


def _tests(result: AnalysisResult, words: Vocabulary) -> list[str]:
    findings, lines = result.findings, []
    for prefix, subject in _TESTS.items():
        for row in findings.rows(f"{prefix}chi_square"):
            p_values = [
                (f"{prefix}p_value", "P"),
                (f"{prefix}p_value_exact", "exact P"),
                (f"{prefix}p_value_mid_p", "mid-P"),
            ]
            shown = [
                f"{name} {text if text[0] in '<>' else f'= {text}'}"
                for quantity, name in p_values
                if (found := findings.find(quantity, row.stratum)) and (text := numbers.p_value(found.estimate or 0))
            ]
            level = f" for {words.exposure} “{row.stratum}”" if row.stratum else ""
            lines.append(
                f"{subject}{level}: χ² = {numbers.number(round(row.estimate or 0, 3))}, {', '.join(shown)}. {row.note}"
            )
    if result.settings.sets and (used := findings.facts.groups_used):
        lines.append(f"{numbers.count(used)} matched sets held both a case and a control.")
    return lines
