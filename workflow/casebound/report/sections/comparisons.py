"""What the `association` and `risk` sections say in the same words."""

from casebound.report import sentences
from casebound.report.blocks import Table
from casebound.report.numbers import number
from casebound.report.words import Vocabulary, capital
from casebound.results import AnalysisResult
from casebound.study.terms import columns_of

BIAS = {
    "none": ("", []),
    "king-zeng": ("Coefficients were corrected for small-sample bias (King and Zeng 2001).", ["king-zeng-2001"]),
    "firth": ("The likelihood was penalised to reduce small-sample bias (Firth 1993).", ["firth-1993"]),
}
"""The sentence and the references for each value of `bias`."""


def compared(result: AnalysisResult, words: Vocabulary) -> list[tuple[str | None, Vocabulary]]:
    """The stratum of each comparison of exposure, with the words for its exposed group."""
    settings, levels = result.settings, result.findings.facts["levels"]
    named = bool(settings.exposure and settings.exposure.reference and len(levels) == 2 and not settings.words.exposed)
    return [
        (label, words.level(label or levels[1]) if label or named else words)
        for label in result.findings.facts["comparisons"]
    ]


def adjusted_for(result: AnalysisResult, words: Vocabulary) -> str:
    return sentences.covariates(result.settings.covariates, words)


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
