"""The finding of an `association` analysis, what it assumes, and its tests."""

import math

from casebound.core.estimate import Estimate
from casebound.inference.findings import AnalysisResult
from casebound.methods.association.facts import Estimator
from casebound.report.sections.comparisons import (
    adjusted_for,
    compared,
    main_ratio,
    model_assumptions,
    p_equals,
    ratio_name,
)
from casebound.report.wording import numbers, sentences
from casebound.report.wording.words import Vocabulary, listed
from casebound.results import StudyResult

_MOST_LEVELS_NAMED = 4
_TESTS = {
    "{}": "Test of association",
    "{}_overall": "Test of the exposure as a whole",
    "homogeneity_{}": "Test of whether the odds ratio differs between strata",
}


def finding(result: AnalysisResult, study: StudyResult, words: Vocabulary) -> list[str]:
    """The headline, for the last level of the exposure, and then the fraction and the E-value."""
    *others, (label, own) = compared(result, words)
    headline = [_ratio(result, label, own)]
    if others:
        names = [f"“{other}”" for other, _ in others]
        rest = listed(names) if len(names) <= _MOST_LEVELS_NAMED else f"the other {len(names)} levels"
        headline.append(f"The table gives {rest} too.")
    paragraphs = [" ".join(headline)]
    if _is_most_adjusted(result, study):
        paragraphs += [_fraction(result, words), _e_value(result, words)]
    return [paragraph for paragraph in paragraphs if paragraph]


def _ratio(result: AnalysisResult, label: str | None, words: Vocabulary) -> str:
    if result.findings.facts.estimator == Estimator.NONE:
        return _without_regression(result, label, words)
    row = main_ratio(result, label)
    assert row is not None
    within = _within_modifier(result, label, words)
    held = adjusted_for(result, words, with_modifier=not within)
    told = within or _one_ratio(row, words)
    if not within and row.estimate in (0, math.inf):
        told = f"A zero cell leaves no usable estimate. {told}"
    return f"{told} This allows for {held}." if held else told


def _one_ratio(row: Estimate, words: Vocabulary) -> str:
    if row.estimate not in (0, math.inf):
        return sentences.ratio(row, words)
    limit = f"at least {numbers.number(row.conf_low)}" if row.estimate else f"at most {numbers.number(row.conf_high)}"
    return (
        f"The odds of {words.outcome} among {words.exposed} are {limit} times those among {words.unexposed} "
        f"(exact {numbers.share(row.level or 0)} confidence limit)."
    )


def _without_regression(result: AnalysisResult, label: str | None, words: Vocabulary) -> str:
    exact = result.findings.find("odds_ratio_exact", label)
    crude = result.findings.find("odds_ratio_crude", label)
    opening = "The regression has no estimate."
    if exact:
        return f"{opening} {_one_ratio(exact, words)} This allows for {adjusted_for(result, words) or 'nothing else'}."
    return f"{opening} {_one_ratio(crude, words)} This is not adjusted." if crude else opening


def _within_modifier(result: AnalysisResult, label: str | None, words: Vocabulary) -> str:
    """One sentence with the ratio in each level of the modifier, where they are few and all have one."""
    groups = result.findings.tables.get("joint_groups")
    if groups is None or result.settings.modifier is None:
        return ""
    levels = list(groups["stratum"].unique())
    rows = [main_ratio(result, f"{label}; {level}" if label else level) for level in levels]
    estimated = [row for row in rows if row and row.std_error is not None]
    if len(estimated) < len(levels) or len(levels) > _MOST_LEVELS_NAMED:
        return ""
    modifier = words.column(result.settings.modifier.column)
    parts = [f"{sentences.value(estimated[0])}{sentences.confidence(estimated[0])} where {modifier} is “{levels[0]}”"]
    for row, level in zip(estimated[1:], levels[1:], strict=True):
        parts.append(f"{numbers.with_limits(row)} where it is “{level}”")
    return (
        f"The {ratio_name(result, words)} of {words.outcome}, for {words.exposed} against {words.unexposed}, is "
        f"{listed(parts)}."
    )


def _is_most_adjusted(result: AnalysisResult, study: StudyResult) -> bool:
    """Whether no other odds ratio for the same exposure allows for more. Only then is confounding all unmeasured."""
    own = result.settings
    subject = (own.method, own.data, own.outcome, own.exposure)
    return not any(
        set(other.columns()) > set(own.columns())
        for other in (one.settings for one in study.analyses.values())
        if (other.method, other.data, other.outcome, other.exposure) == subject
    )


def _fraction(result: AnalysisResult, words: Vocabulary) -> str:
    etiologic = result.findings.find("etiologic_fraction")
    preventive = result.findings.find("preventive_fraction")
    premise = "If the association is causal"
    if result.settings.scheme.needs_rare_outcome:
        premise += " and the outcome rare"
    if etiologic:
        share = sentences.estimate(etiologic, numbers.percent)
        return f"{premise}, the share of cases due to {words.exposure} (the attributable fraction) is {share}."
    if preventive:
        share = sentences.estimate(preventive, numbers.percent)
        return (
            f"{premise}, the share of would-be cases averted by {words.exposure} (the prevented fraction) is {share}."
        )
    return ""


def _e_value(result: AnalysisResult, words: Vocabulary) -> str:
    rare = result.findings.find("e_value")
    common = result.findings.find("e_value_common")
    if rare is None or rare.estimate in (1, math.inf) or result.settings.modifier:
        return ""
    text = (
        f"To move the estimate to 1, an unmeasured confounder would need a {words.risk_ratio} of "
        f"{numbers.number(rare.estimate, digits=2)} with both {words.exposure} and {words.outcome} (the E-value)"
    )
    if common:
        return f"{text}, or of {numbers.number(common.estimate, digits=2)} if the outcome is common."
    return f"{text}."


def assumptions(result: AnalysisResult, words: Vocabulary) -> list[str]:
    """What the ratio stands for under the design, and what the model takes to be so."""
    scheme = result.settings.scheme
    design = (
        f"An odds ratio is close to the {words.risk_ratio} only if the outcome is rare. Otherwise it lies further "
        "from 1."
    )
    if scheme.controls_include_cases:
        design = (
            "The comparison group is a random sample of the whole population, so the odds ratio in the sample "
            f"estimates the {words.risk_ratio}, however common the outcome."
        )
    elif scheme.risk_sets:
        design = (
            "Controls were drawn from those at risk when each case arose, so the odds ratio within risk sets "
            "estimates the rate ratio."
        )
    lines = [design, sentences.NOT_CAUSAL, *model_assumptions(result, words)]
    if result.findings.find("etiologic_fraction") or result.findings.find("preventive_fraction"):
        lines.append("An attributable or prevented fraction takes the cases to represent all cases in the population.")
    return lines


def diagnostics(result: AnalysisResult, words: Vocabulary) -> list[str]:
    """Each test's statistic and P values."""
    findings = result.findings
    lines = []
    for pattern, subject in _TESTS.items():
        for row in findings.rows(pattern.format("chi_square")):
            p_values = {
                "P": findings.find(pattern.format("p_value"), row.stratum),
                "exact P": findings.find(pattern.format("p_value_exact"), row.stratum),
                "mid-P": findings.find(pattern.format("p_value_mid_p"), row.stratum),
            }
            shown = ", ".join(p_equals(p_value, name) for name, p_value in p_values.items() if p_value)
            level = f" for {words.exposure} “{row.stratum}”" if row.stratum else ""
            lines.append(f"{subject}{level}: χ² = {numbers.number(round(row.estimate or 0, 3))}, {shown}. {row.note}")
    if result.settings.sets and findings.facts.groups_used:
        lines.append(f"{numbers.count(findings.facts.groups_used)} matched sets held both a case and a control.")
    return lines
