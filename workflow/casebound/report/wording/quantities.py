"""What the reader calls each quantity, and the standard table of estimates."""

import math
from collections.abc import Mapping, Sequence

from casebound.core.estimate import Estimate
from casebound.report.blocks import Table
from casebound.report.wording import numbers
from casebound.report.wording.numbers import EMPTY, Format
from casebound.report.wording.words import Vocabulary, capital, spaced

_LABELS = {
    "risk": "{words.risk}",
    "risk_exposed": "{words.risk} {words.when_exposed}",
    "risk_unexposed": "{words.risk} {words.when_unexposed}",
    "risk_overall": "overall {words.risk}",
    "risk_ratio": "{words.risk_ratio}",
    "risk_difference": "{words.risk_difference}, percentage points",
    "nnt": "number needed to treat or harm",
    "rate_exposed": "rate among {words.exposed}",
    "rate_unexposed": "rate among {words.unexposed}",
    "causal_risk_ratio": "causal {words.risk_ratio}",
    "causal_risk_difference": "causal {words.risk_difference}, percentage points",
    "odds_ratio_crude": "crude odds ratio",
    "odds_ratio_exact": "odds ratio, with exact limits",
    "odds_ratio_mid_p": "odds ratio, with mid-P limits",
    "threshold_prevalence_low": "lowest prevalence at which the difference reaches the threshold",
    "threshold_prevalence_high": "highest prevalence at which the difference reaches the threshold",
    "risk_difference_interaction": "difference between the two differences, percentage points",
    "e_value": "E-value",
    "e_value_common": "E-value, if the outcome is common",
    "chi_square": "χ²",
    "p_value": "P",
    "p_value_exact": "P, exact",
    "p_value_mid_p": "P, mid-P",
    "homogeneity_chi_square": "χ² for homogeneity",
    "homogeneity_p_value": "P for homogeneity",
    "chi_square_trend": "χ² for trend",
    "chi_square_overall": "χ² for the exposure as a whole",
    "p_value_overall": "P for the exposure as a whole",
    "odds_ratio_trend": "odds ratio for each unit of score",
    "p_value_nonlinear": "P for departure from a straight line",
    "odds_ratio_joint": "odds ratio against the joint reference",
    "chi_square_interaction": "χ² for interaction",
    "attributable_fraction": "attributable fraction in the population",
    "p_value_trend": "P for trend",
    "p_value_interaction": "P for interaction",
    "interaction_ratio": "ratio of odds ratios",
    "reri": "relative excess risk due to interaction (RERI)",
    "attributable_proportion": "proportion attributable to interaction",
    "synergy_index": "synergy index",
    "attributable_fraction_exposed": "attributable fraction among {words.exposed}",
    "prevented_fraction_exposed": "prevented fraction among {words.exposed}",
    "etiologic_fraction": "attributable (etiologic) fraction in the population",
    "preventive_fraction": "prevented fraction in the population",
}
_VERSIONS = {"_uncorrected": "uncorrected", "_complete_cases": "in the complete rows"}
_PERCENT = {"risk", "risk_exposed", "risk_unexposed", "risk_overall", "prevalence"}
_NEEDED_NOTES = {
    "NNH": "NNH, the number needed to harm, is how many must be exposed for one more case.",
    "NNT": "NNT, the number needed to treat, is how many must be exposed for one case fewer.",
}
_SET_NOTE = (
    "An identified range holds every value that fits the data and the assumptions: no larger sample would narrow it."
)
_SAMPLED_SET_NOTE = f"{_SET_NOTE} Its confidence limits add sampling error to it."
_INFINITE_NOTE = "A number needed of infinity (∞) is no difference in risk."
GENERAL_NOTES = {_SET_NOTE, _SAMPLED_SET_NOTE, _INFINITE_NOTE, *_NEEDED_NOTES.values()}
"""The notes that explain a term, and so need saying only once."""


def label(quantity: str, words: Vocabulary) -> str:
    """A quantity's name for a table's row, with its unit where `format_of` prints none."""
    for suffix, meaning in _VERSIONS.items():
        if quantity.endswith(suffix):
            return f"{label(quantity.removesuffix(suffix), words)}, {meaning}"
    if quantity not in _LABELS:
        return capital(spaced(quantity))
    if quantity == "nnt" and words.risk != "risk":
        return "Number needed for one case more or fewer"
    text = _LABELS[quantity].format(words=words)
    return text if text.startswith("χ") else capital(text)


def format_of(quantity: str) -> Format:
    """Risks and fractions in per cent, risk differences in percentage points, and the rest as they are."""
    for suffix in _VERSIONS:
        quantity = quantity.removesuffix(suffix)
    if "p_value" in quantity:
        return numbers.p_value
    if quantity in _PERCENT or quantity.endswith(("_fraction", "_fraction_exposed")) or "_prevalence_" in quantity:
        return numbers.percent
    return numbers.points if "risk_difference" in quantity else numbers.number


def needed(
    low: float | None,
    high: float | None,
    errors: Sequence[float | None] = (None, None),
    names: tuple[str, str] = ("NNH", "NNT"),
) -> str:
    """The numbers needed to harm (NNH) or treat (NNT) that go with a range of risk differences.

    A range that holds zero gives two rays that meet at infinity, written in the order of the differences.
    """
    if low is None or high is None:
        return EMPTY
    first, last = (_reciprocal(end, error) for end, error in zip((low, high), errors, strict=True))
    more, fewer = names
    if low == high == 0:
        return "∞"
    if low >= 0:
        return f"{more} {numbers.span(last, first)}"
    return f"{fewer} {numbers.span(first, last)}" if high <= 0 else f"{fewer} {first} to ∞ to {more} {last}"


def estimates_table(
    rows: Sequence[Estimate],
    words: Vocabulary,
    caption: str,
    *,
    name: str = "estimates",
    labels: Mapping[str, str] | None = None,
    formats: Mapping[str, Format] | None = None,
    stratum: str = "Stratum",
    notes: Sequence[str] = (),
    folded: bool = False,
) -> Table:
    """One line for each row, with only the columns that the rows fill.

    `labels` and `formats` override those of a quantity, and `stratum` heads that column. An `nnt` row is worded from
    the `risk_difference` row with the same key, where that is among `rows`.
    """
    labels = labels or {}
    formats = formats or {}
    differences = {row.key[1:]: row for row in rows if row.quantity == "risk_difference"}
    cells = [
        _needed_cells(differences[row.key[1:]], words)
        if row.quantity == "nnt" and row.key[1:] in differences
        else _cells(row, formats.get(row.quantity) or format_of(row.quantity))
        for row in rows
    ]
    sets = [row.estimate is None and row.bound_low is not None for row in rows if row.quantity != "nnt"]
    levels = {row.level for row in rows if row.level}
    level = f"{numbers.share(min(levels))} confidence limits" if len(levels) == 1 else "Confidence limits"
    columns = [
        (stratum, [EMPTY if row.stratum is None else row.stratum for row in rows]),
        ("Time", [EMPTY if row.time is None else words.duration(row.time) for row in rows]),
        ("Prevalence", [EMPTY if row.prevalence is None else numbers.share(row.prevalence) for row in rows]),
    ]
    columns = [
        (head, ["All" if cell == EMPTY and head == stratum else cell for cell in column])
        for head, column in columns
        if set(column) - {EMPTY}
    ]
    columns.append(("Quantity", [labels.get(row.quantity) or label(row.quantity, words) for row in rows]))
    head = "Estimate"
    if any(sets):
        head = "Identified range" if all(sets) else "Estimate or identified range"
    columns.append((head, [value for value, _ in cells]))
    if any(limits != EMPTY for _, limits in cells):
        columns.append((level, [limits for _, limits in cells]))
    return Table(
        name,
        caption,
        [head for head, _ in columns],
        list(zip(*(column for _, column in columns), strict=True)),
        [*_notes(rows, any(sets), [cell for pair in cells for cell in pair]), *notes],
        folded,
    )


def _notes(rows: Sequence[Estimate], sets: bool, cells: Sequence[str]) -> list[str]:
    notes = []
    if sets:
        sampled = any(row.conf_low is not None or row.conf_high is not None for row in rows)
        notes.append(_SAMPLED_SET_NOTE if sampled else _SET_NOTE)
    notes += [text for key, text in _NEEDED_NOTES.items() if any(key in cell for cell in cells)]
    if any("∞" in cell and "NN" in cell for cell in cells):
        notes.append(_INFINITE_NOTE)
    return notes


def _cells(row: Estimate, show: Format) -> tuple[str, str]:
    return numbers.bounds(row, show), numbers.limits(row, show)


def _needed_cells(difference: Estimate, words: Vocabulary) -> tuple[str, str]:
    bounds = (difference.bound_low, difference.bound_high, (difference.mc_error,) * 2)
    limits = (difference.conf_low, difference.conf_high, (difference.mc_error_low, difference.mc_error_high))
    names = ("NNH", "NNT") if words.risk == "risk" else ("one more in", "one fewer in")
    return needed(*bounds, names), needed(*limits, names)


def _reciprocal(difference: float, error: float | None) -> str:
    if difference == 0:
        return numbers.number(math.inf)
    return numbers.number(1 / abs(difference), error and error / abs(difference) / abs(difference), digits=2)
