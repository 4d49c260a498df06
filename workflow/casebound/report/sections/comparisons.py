"""What the `association` and `risk` sections say in the same words."""

from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Measure, Table
from casebound.report.wording import numbers, sentences
from casebound.report.wording.words import Vocabulary, capital, listed
from casebound.results import StudyResult
from casebound.study.terms import columns_of

BIAS = {
    "none": ("", []),
    "king-zeng": ("Coefficients were corrected for small-sample bias (King and Zeng 2001).", ["king-zeng-2001"]),
    "firth": ("The likelihood was penalised to reduce small-sample bias (Firth 1993).", ["firth-1993"]),
}
"""The sentence and the references for each value of `bias`."""


def title(kind: str, result: AnalysisResult, study: StudyResult, words: Vocabulary) -> str:
    """A section's title, which names the exposure or the outcome only where the study's analyses differ in it."""
    own = result.settings
    others = [other.settings for other in study.analyses.values()]
    if any(other.outcome != own.outcome for other in others):
        kind += f" of {words.outcome}"
    if any(other.exposure != own.exposure for other in others):
        kind += f", by {words.exposure}"
    return kind


def compared(result: AnalysisResult, words: Vocabulary) -> list[tuple[str | None, Vocabulary]]:
    """The stratum of each comparison of exposure, with the words for its exposed group."""
    settings = result.settings
    facts = result.findings.facts
    has_levels = settings.exposure is not None and settings.exposure.reference_level is not None
    if has_levels and len(facts.levels) == 2 and not settings.words.exposed:
        return [(None, words.level(facts.levels[1]))]
    return [(label, words.level(label) if label else words) for label in facts.comparisons]


def ratio_quantity(result: AnalysisResult) -> str:
    """What the sample's odds ratio estimates: against a sample of the whole population, the risk ratio."""
    return "risk_ratio" if result.settings.scheme.controls_include_cases else "odds_ratio"


def ratio_name(result: AnalysisResult, words: Vocabulary) -> str:
    """The same, in the study's words."""
    return words.risk_ratio if result.settings.scheme.controls_include_cases else "odds ratio"


def main_ratio(result: AnalysisResult, stratum: str | None) -> Estimate | None:
    """The row of `ratio_quantity` in this stratum."""
    return result.findings.find(ratio_quantity(result), stratum)


def is_matched(result: AnalysisResult) -> bool:
    """Whether comparisons stay within matched sets or matching groups."""
    return bool(result.settings.sets or getattr(result.settings, "matching_columns", None))


def is_adjusted(result: AnalysisResult) -> bool:
    """Whether the ratio allows for more than the matching."""
    settings = result.settings
    return bool(settings.covariates or settings.modifier or (settings.strata and not settings.sets))


def adjusted_for(
    result: AnalysisResult, words: Vocabulary, with_modifier: bool = True, matching: str = "the matching"
) -> str:
    """ "the matching, region and age", or nothing for a crude analysis."""
    settings = result.settings
    held = [matching] if is_matched(result) else []
    held += map(words.column, settings.strata)
    held += [sentences.covariates([term], words) for term in settings.covariates]
    if settings.modifier and with_modifier:
        held.append(words.column(settings.modifier.column))
    return listed(dict.fromkeys(held))


def p_equals(row: Estimate, name: str = "P") -> str:
    """ "P = 0.03", or "P < 0.001"."""
    text = numbers.p_value(row.estimate)
    return f"{name} {text}" if text[0] in "<>" else f"{name} = {text}"


def odds_ratio_measures(result: AnalysisResult, words: Vocabulary) -> list[Measure]:
    """An analysis's cells in the table of exposures: each level's crude and adjusted ratio, and the overall test."""
    findings = result.findings
    name = ratio_name(result, words)
    crude_heading = f"Crude {name}"
    crude_note = "Allows for the matching, and nothing else." if is_matched(result) else ""
    heading = crude_heading
    note = crude_note
    if is_adjusted(result):
        heading = f"Adjusted {name}"
        note = f"Adjusted for {adjusted_for(result, words)}."
    elif result.settings.data and result.settings.data.reported:
        heading = f"Reported {name}"

    measures = []
    for label in findings.facts.comparisons:
        crude = findings.find("odds_ratio_crude", label)
        if crude and is_adjusted(result):
            measures.append(Measure(crude_heading, crude, label, note=crude_note))
        row = findings.find("odds_ratio", label) or main_ratio(result, label)
        if row is None:
            continue
        p_value = findings.find("p_value", label)
        remark = ""
        if row.bound_low is None:
            remark = "The regression has no estimate, and exact limits stand in where they exist."
            row = findings.find("odds_ratio_exact", label) or row
        if row.interval == Interval.EXACT:
            remark = remark or "Limits and P are exact where a zero cell puts the estimate at 0 or ∞."
            p_value = findings.find("p_value_exact", label) or p_value
        plotted = row.bound_low is not None
        own_note = f"{note} {remark}".strip()
        measures.append(Measure(heading, row, label, p_value=p_value, plotted=plotted, note=own_note))
    overall = findings.find("p_value_overall")
    return [*measures, Measure("P overall", overall)] if overall else measures


def model_assumptions(result: AnalysisResult, words: Vocabulary) -> list[str]:
    """What the form of the regression takes to be so."""
    settings = result.settings
    lines = []
    if settings.covariates or settings.strata:
        within = f", within each level of {words.column(settings.modifier.column)}" if settings.modifier else ""
        lines.append(
            f"One {ratio_name(result, words)} is taken to hold at every value of what is adjusted for{within}."
        )
    measure = words.risk if settings.scheme.controls_include_cases else "odds"
    if settings.covariates:
        lines.append(
            f"The covariates’ terms are taken to add up on the scale of the log {measure}, and a number to act in a "
            "straight line unless its term says otherwise."
        )
    if settings.exposure and settings.exposure.contrast and not settings.exposure.spline:
        lines.append(f"The log {measure} is taken to change in a straight line with {words.exposure}.")
    return lines


def profile_limits(result: AnalysisResult) -> str:
    """The sentence for limits that come from Firth's profile likelihood, where there are any."""
    if any(row.interval == Interval.PROFILE for row in result.findings.rows("odds_ratio")):
        return "Confidence limits for odds ratios are those of the profile penalised likelihood."
    return ""


def coefficient_tables(result: AnalysisResult, words: Vocabulary) -> list[Table]:
    """The regression's coefficients, where it has more to show than the odds ratio."""
    settings = result.settings
    table = result.findings.tables.get("coefficients")
    if table is None or not (settings.covariates or settings.strata):
        return []
    variables = [variable.column for variable in (settings.exposure, settings.modifier) if variable]
    columns = [*columns_of(settings.covariates), *settings.strata, *variables]

    def label(factor: str) -> str:
        column = max((name for name in columns if factor.removeprefix("log ").startswith(name)), key=len, default="")
        return factor.replace(column, words.column(column), 1) if column else factor

    rows = [
        (capital(" × ".join(map(label, term.split(" × ")))), numbers.number(value), numbers.number(error))
        for term, value, error in table.itertuples(index=False)
    ]
    caption = f"Coefficients of the model for {words.outcome}, on the scale of log odds."
    return [Table("coefficients", caption, ("Term", "Coefficient", "Standard error"), rows, folded=True)]
