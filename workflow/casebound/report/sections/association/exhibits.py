"""The tables and the figure of an `association` analysis, beyond its rows in the table of exposures."""

from dataclasses import replace

from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.inference.findings import AnalysisResult
from casebound.report.blocks import Figure, Forest, Table
from casebound.report.sections.comparisons import ratio_name, ratio_quantity
from casebound.report.wording import numbers
from casebound.report.wording.quantities import estimates_table
from casebound.report.wording.words import Vocabulary, capital

_DETAILS = ("odds_ratio_exact", "odds_ratio_mid_p", "e_value", "e_value_common")
_FRACTIONS = ("etiologic_fraction", "preventive_fraction")
_MOST_FOREST_ROWS = 30
_MOST_OPEN_ROWS = 12


def tables(result: AnalysisResult, words: Vocabulary) -> list[Table]:
    """Every pooled estimate, and the ratios and counts within strata."""
    return [*_estimates(result, words), *_strata(result, words), *_counts(result, words)]


def _estimates(result: AnalysisResult, words: Vocabulary) -> list[Table]:
    findings = result.findings
    keys = [
        (quantity, label) for label in findings.facts.comparisons for quantity in (ratio_quantity(result), *_DETAILS)
    ]
    keys += [(quantity, None) for quantity in _FRACTIONS]
    rows = [row for row in (findings.find(*key) for key in keys) if row and row.bound_low is not None]
    if not rows:
        return []
    notes = []
    if any(row.interval == Interval.NEARER_LIMIT for row in rows):
        notes.append("An E-value's limit is that of the confidence limit nearer to 1.")
    if findings.rows("odds_ratio_exact"):
        notes.append("The estimate beside the exact and mid-P limits is the conditional maximum-likelihood one.")
    labels = {"e_value": "E-value, if the outcome is rare"} if findings.rows("e_value_common") else {}
    caption = f"{capital(words.exposure)} and {words.outcome}, against {words.unexposed}: every pooled estimate."
    return [estimates_table(rows, words, caption, labels=labels, stratum="Level", notes=notes, folded=True)]


def _within_strata(result: AnalysisResult) -> list[Estimate]:
    """With a modifier the rows within its levels take their place, and have a table of their own."""
    if result.settings.modifier:
        return []
    pooled = result.findings.facts.comparisons
    return [row for row in result.findings.rows(ratio_quantity(result)) if row.stratum not in pooled]


def _stratum_heading(result: AnalysisResult, words: Vocabulary) -> str:
    strata = ", ".join(map(words.column, result.settings.strata))
    return f"Level; {strata}" if len(result.findings.facts.comparisons) > 1 else capital(strata)


def _strata(result: AnalysisResult, words: Vocabulary) -> list[Table]:
    rows = _within_strata(result)
    if not rows:
        return []
    notes = []
    if any(row.estimate is None for row in rows):
        notes.append("A stratum with no estimate lacks cases, controls, exposed or unexposed people.")
    if any(row.interval == Interval.EXACT for row in rows):
        notes.append("Limits are exact where a zero cell puts the estimate at 0 or ∞.")
    caption = f"{capital(words.exposure)} and {words.outcome}, within each stratum."
    heading = _stratum_heading(result, words)
    folded = len(rows) > _MOST_OPEN_ROWS
    return [estimates_table(rows, words, caption, name="strata", stratum=heading, notes=notes, folded=folded)]


def _counts(result: AnalysisResult, words: Vocabulary) -> list[Table]:
    counts = result.findings.tables.get("counts")
    if counts is None or not result.settings.strata:
        return []
    several = len(result.findings.facts.comparisons) > 1
    cells = ["Exposed cases", "Unexposed cases", "Exposed controls", "Unexposed controls"]
    rows = [
        [f"{level}; {stratum}" if several else str(stratum), *map(numbers.count, people)]
        for level, stratum, *people in counts.itertuples(index=False)
    ]
    caption = f"Cases and controls by stratum and {words.exposure}."
    return [Table("counts", caption, [_stratum_heading(result, words), *cells], rows, folded=True)]


def strata_forest(result: AnalysisResult, words: Vocabulary) -> list[Figure]:
    """Each stratum's ratio above the pooled one, where they are few enough to read."""
    within = [row for row in _within_strata(result) if row.estimate is not None]
    if not within or len(within) > _MOST_FOREST_ROWS:
        return []
    lines = [(row.stratum or "", replace(row, note=None)) for row in within]
    for label in result.findings.facts.comparisons:
        pooled = result.findings.get(ratio_quantity(result), label)
        lines.append((f"{label}; all strata" if label else "All strata", replace(pooled, note=None)))
    measure = ratio_name(result, words)
    caption = f"The {measure} of {words.outcome} in each stratum, against {words.unexposed}, with confidence limits."
    alt = "A forest plot. " + "; ".join(f"{name}: {numbers.bounds(row)}" for name, row in lines) + "."
    return [Figure("forest", caption, alt, [Forest(capital(measure), lines, log_x=True, null=1)])]
