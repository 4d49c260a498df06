"""Values that are legal but probably not meant: undeclared missing codes, misspelt levels, unnoticed counts."""

import re
from difflib import SequenceMatcher

import numpy as np
import pandas as pd

from casebound.core.errors import InputError
from casebound.core.spelling import fold, listed, loose, plain_number
from casebound.data.sample import NO_VALUE, Summary
from casebound.data.table import Array, Column, Table, number_text
from casebound.study import limits

_CODES = np.array(
    [9, *(int(digit * size) for digit in "789" for size in range(2, 9)), 97, 98, 997, 998, 9997, 9998, 99.9, 999.9]
    + [-code for code in (1, 2, 3, 4, 7, 8, 9, 77, 88, 98, 99, 888, 999, 9999, 99999)]
)
_NO_ANSWER = re.compile(
    r"missing.*|unknown|unk|refused|declined|don'?t know|do not know|dk|no answer|no data|null|\?+|-+|#\w.*[!?]"
    r"|not (known|stated|recorded|reported|available|applicable|answered|asked)"
)
_TOTALS = re.compile(r"(grand |sub-?)?totals?|all ages|overall")
_SUMS = re.compile(rf"{_TOTALS.pattern}|total .*|all( .*)?|both( .*)?|sum")
COUNT_NAMES = frozenset({"n", "count", "counts", "freq", "frequency", "_freq", "number_of_people"})
_NOMINAL = re.compile(
    r"(.*_)?(hospital|clinic|cent(re|er)|site|region|state|county|country|district|city|town|area|race|ethnic\w*"
    r"|religion|marital|occupation|industry|batch|interviewer)(_.*|\d*)"
)
_TYPO_ROWS = 3
_SPREADSHEET_DAYS = (29_221, 54_789)
"""What a spreadsheet stores for the first days of 1980 and 2050."""


def means_no_answer(label: str) -> bool:
    return bool(_NO_ANSWER.fullmatch(fold(label)))


def missing_codes(values: Array) -> list[float]:
    """The usual missing-value codes that lie apart from the other values, or pile up at their edge."""
    coded = np.isin(values, _CODES)
    if not coded.any():
        return []
    rest, counts = np.unique(values[~coded & (np.abs(values) <= limits.NUMBER)], return_counts=True)
    if len(rest) < 2:
        return []
    gap = max(0.1 * (rest[-1] - rest[0]), 2.5 * float(np.median(np.diff(rest))))
    found = []
    for code, count in zip(*np.unique(values[coded], return_counts=True), strict=True):
        heaped = code > rest[-1] and count >= 5 * max(counts[-3:].max(), 1) and len(rest) > 10
        only_negative = code < 0 <= rest[0] and not np.isin([code - 1, code + 1], values[values < 0]).any()
        if code > rest[-1] + gap or code < rest[0] - gap or heaped or only_negative:
            found.append(float(code))
    return found


def _lone_zero(values: Array) -> list[float]:
    """Zero, where it lies far below a measurement such as a height."""
    if not (values == 0).any() or (values < 0).any() or not len(rest := values[values > 0]):
        return []
    return [0.0] if 4 * rest.min() > rest.max() and len(np.unique(rest)) > 10 else []


def about_numbers(column: Column, values: Array) -> list[str]:
    labelled = [float(code) for code, label in column.labels.items() if plain_number(code) and means_no_answer(label)]
    codes = sorted(
        {*missing_codes(values), *_lone_zero(values), *(code for code in labelled if (values == code).any())}
    )
    rows = int(np.isin(values, codes).sum()) if codes else 0
    return _undeclared(column, [number_text(code) for code in codes], rows, "a number")


def about_ranges(column: Column, codes: list[str]) -> list[str]:
    """For missing-value codes such as `>90` and `97-99`, which match cells of that text and no number."""
    ranges = [code for code in codes if re.fullmatch(r"([<>≤≥]=?|[\d.]+ ?(-|:|to|thru)) ?-?[\d.]+", code)]
    cells = set(map(fold, column.distinct()[1])) if ranges and column.is_text else set()
    return [
        f"`missing` lists '{code}' for {column.name}, which no cell holds. A range is not applied: list each value."
        for code in ranges
        if fold(code) not in cells
    ]


def may_be_codes(name: str, values: Array) -> bool:
    """Whether the name and the values suggest numbered categories, such as hospitals 1 to 4."""
    if not _NOMINAL.fullmatch(loose(name)):
        return False
    distinct = np.unique(values[~np.isnan(values)])
    return 2 < len(distinct) <= 100 and not (distinct % 1).any()


def about_lines(column: Column, values: Array) -> list[str]:
    """For numbers that the study names without saying how they enter the model."""
    warning = (
        f"{column.name} enters as a straight line. If its numbers are codes for categories, write "
        f"`{{factor: {column.name}}}`, and if not, `{{linear: {column.name}}}`."
    )
    return [warning] * may_be_codes(column.name, values)


def about_times(column: Column, values: Array) -> list[str]:
    present, (first, last) = values[~np.isnan(values)], _SPREADSHEET_DAYS
    if not len(present) or not first <= present.min() <= present.max() <= last:
        return []
    return [
        f"{column.name} runs from {present.min():,.0f} to {present.max():,.0f}, like the numbers behind a "
        "spreadsheet's dates, and is taken as time since 0. If these are dates, format them as dates and save again."
    ]


def about_levels(column: Column, names: list[str], rows: list[int]) -> list[str]:
    """`rows` says how many rows have each level."""
    counts = dict(zip(names, rows, strict=True))
    suspect = [name for name in names if means_no_answer(name) and not (name.strip("-") == "" and "+" in counts)]
    if all(map(plain_number, names)):
        suspect = [number_text(code) for code in missing_codes(np.array(names, float)) if number_text(code) in counts]
    warnings = _undeclared(column, suspect, sum(counts[name] for name in suspect), "a level")
    for name in filter(lambda name: _TOTALS.fullmatch(fold(name)), names):
        warnings.append(f"In {column.name}, '{name}' is a level like the others. If its rows are sums, remove them.")
    common = sorted(names, key=lambda name: -counts[name])[:50]
    for name in [name for name in names if counts[name] <= _TYPO_ROWS and not re.search(r"\d", name)][:50]:
        for other in common:
            if counts[other] >= 5 * counts[name] and SequenceMatcher(None, fold(name), fold(other)).ratio() >= 0.75:
                warnings.append(f"In {column.name}, the rare level '{name}' may be a misspelling of '{other}'.")
                break
    return warnings


def about_counts(table: Table, used: list[Column]) -> list[str]:
    """For a study that names no `count`."""
    spare = [column for column in table.columns if not any(column is other for other in used)]
    return [
        f"Each row counts as one person. If {column.name} says how many people a row stands for, add "
        f"`count: {column.name}`."
        for column in spare
        if loose(column.name) in COUNT_NAMES
    ]


def refuse_sums(table: Table, counts: Array) -> None:
    """Rows labelled as totals that add up to the other rows would count everyone twice, in any column."""
    for column in table.columns:
        positions, texts = column.distinct() if column.is_text else (np.zeros(0, int), [])
        for index, text in enumerate(texts[: limits.LEVELS]):
            if _SUMS.fullmatch(fold(text)) and 2 * counts[rows := positions == index].sum() == counts.sum() > 0:
                message = f"the rows with '{text.strip()}' are sums of the others, and would count people twice."
                raise InputError(table.fault(column, message, "Remove them.", rows))


def about_lone_people(strata: pd.DataFrame, count: Array) -> list[str]:
    """A table by stratum shows the row of a person who is alone in one."""
    sizes = pd.Series(count).groupby([strata[name] for name in strata], observed=True).sum()
    alone = int((sizes == 1).sum())
    who = "1 stratum holds one person" if alone == 1 else f"{alone:,} strata hold one person each"
    return [f"{who}, whose outcome and exposure the tables show. Use wider strata before you share them."] * bool(alone)


def about_uneven_losses(summary: Summary) -> list[str]:
    """In a random sample the complete rows give the prevalence, which is off if cases are more often incomplete."""
    lost = [one for one in summary.dropped if one.reason == NO_VALUE]
    cases = summary.cases + sum(one.cases for one in lost)
    everyone = cases / (cases + summary.controls + sum(one.controls for one in lost))
    complete = summary.cases / (summary.cases + summary.controls)
    if abs(complete - everyone) <= 0.05 * min(everyone, 1 - everyone):
        return []
    # A stated prevalence also counts the people in neither exposure group.
    all_cases = summary.cases + sum(one.cases for one in summary.dropped)
    prevalence = all_cases / (all_cases + summary.controls + sum(one.controls for one in summary.dropped))
    return [
        f"Cases are {complete:.1%} of the complete rows, but {everyone:.1%} with the incomplete ones. Risks that rest "
        "on the sample's own prevalence use the first. If values are missing because of the outcome, use "
        f"`design: case-control` with `prevalence: {prevalence:.3g}`."
    ]


def about_encoding(table: Table, names: list[str]) -> list[str]:
    foreign = [name for name in names if not name.isascii()]
    if not (table.guessed_encoding and foreign):
        return []
    return [
        f"The file does not state its encoding, and was read as {table.guessed_encoding}. If {listed(foreign[:1])} is "
        "misspelt, give `encoding` under `data`."
    ]


def _undeclared(column: Column, codes: list[str], rows: int, taken_as: str) -> list[str]:
    if not codes:
        return []
    written = ", ".join(code if plain_number(code) else f'"{code}"' for code in codes)
    return [
        f"In {column.name}, {listed(codes)} ({rows:,} row{'s' * (rows != 1)}) may mean missing, but is analysed as "
        f"{taken_as}. If it does, add `missing: {{{column.name}: [{written}]}}` under `data`."
    ]
