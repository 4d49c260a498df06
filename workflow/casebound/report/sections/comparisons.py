"""What the `association` and `risk` sections say in the same words."""

from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Table
from casebound.report.wording import sentences
from casebound.report.wording.numbers import number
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
    own, others = result.settings, [other.settings for other in study.analyses.values()]
    outcome = f" of {words.outcome}" * any(other.outcome != own.outcome for other in others)
    return kind + outcome + f", by {words.exposure}" * any(other.exposure != own.exposure for other in others)


def compared(result: AnalysisResult, words: Vocabulary) -> list[tuple[str | None, Vocabulary]]:
    """The stratum of each comparison of exposure, with the words for its exposed group."""
    settings, levels = result.settings, result.findings.facts.levels
    named = bool(settings.exposure and settings.exposure.reference and len(levels) == 2 and not settings.words.exposed)
    return [
        (label, words.level(label or levels[1]) if label or named else words)
        for label in result.findings.facts.comparisons
    ]


def adjusted_for(result: AnalysisResult, words: Vocabulary) -> str:
    """ "the matching, region and age", or nothing for a crude analysis."""
    settings = result.settings
    terms = [sentences.covariates([term], words) for term in settings.covariates]
    return listed([*["the matching"] * bool(settings.sets), *map(words.column, settings.strata), *terms])


def model_assumptions(result: AnalysisResult, words: Vocabulary) -> list[str]:
    settings, lines = result.settings, []
    measure = "risk" if settings.design == "case-population" else "odds"
    if settings.covariates or settings.strata:
        lines.append(f"One {measure} ratio is taken to hold at every value of what is adjusted for.")
    if settings.exposure and settings.exposure.contrast:
        lines.append(f"The log {measure} is taken to change in a straight line with {words.exposure}.")
    return lines


def profile_limits(result: AnalysisResult) -> str:
    """The sentence for limits that come from Firth's profile likelihood, where there are any."""
    profiled = any("profile" in (row.interval or "") for row in result.findings.rows("odds_ratio"))
    return "Confidence limits for odds ratios are those of the profile penalised likelihood." * profiled


def coefficient_tables(result: AnalysisResult, words: Vocabulary) -> list[Table]:
    """The regression's coefficients, where it has more to show than the odds ratio."""
    table, settings = result.findings.tables.get("coefficients"), result.settings
    if table is None or not (settings.covariates or settings.strata):
        return []
    columns = [
        *columns_of(settings.covariates),
        *settings.strata,
        *([settings.exposure.column] if settings.exposure else []),
    ]

    def label(factor: str) -> str:
        column = max((name for name in columns if factor.removeprefix("log ").startswith(name)), key=len, default="")
        return factor.replace(column, words.column(column), 1) if column else factor

    rows = [
        (capital(" × ".join(map(label, term.split(" × ")))), number(value), number(error))
        for term, value, error in table.itertuples(index=False)
    ]
    caption = f"Coefficients of the model for {words.outcome}, on the scale of log odds."
    return [Table("coefficients", caption, ("Term", "Coefficient", "Standard error"), rows, folded=True)]
