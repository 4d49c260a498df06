"""Values in one column that are legal but probably not meant: undeclared missing codes and misspelt levels."""

import re
from difflib import SequenceMatcher

import numpy as np

from casebound.core.arrays import Array, Index
from casebound.core.cautions import Caution
from casebound.core.cautions.coding import (
    CodesAsLine,
    CodesForNumbers,
    GuessedCodePage,
    MisspeltLevel,
    RangeAsMissingCode,
    SerialDates,
    TotalAsLevel,
    UndeclaredMissing,
)
from casebound.core.spelling import fold, loose, plain_number
from casebound.data.table import Column, Table, number_text
from casebound.study import limits

_USUAL_CODES = np.array(
    [9, *(int(digit * size) for digit in "789" for size in range(2, 9)), 97, 98, 997, 998, 9997, 9998, 99.9, 999.9]
    + [-code for code in (1, 2, 3, 4, 7, 8, 9, 77, 88, 98, 99, 888, 999, 9999, 99999)]
)
_NO_ANSWER = re.compile(
    r"missing.*|unknown|unk|refused|declined|don'?t know|do not know|dk|no answer|no data|null|\?+|-+|#\w.*[!?]"
    r"|not (known|stated|recorded|reported|available|applicable|answered|asked)"
)
TOTALS = re.compile(r"(grand |sub-?)?totals?|all ages|overall")
COUNT_NAMES = frozenset({"n", "count", "counts", "freq", "frequency", "_freq", "number_of_people"})
_NOMINAL = re.compile(
    r"(.*_)?(hospital|clinic|cent(re|er)|site|region|state|county|country|district|city|town|area|race|ethnic\w*"
    r"|religion|marital|occupation|industry|batch|interviewer)(_.*|\d*)"
)
_RANGE = re.compile(r"([<>≤≥]=?|[\d.]+ ?(-|:|to|thru)) ?-?[\d.]+")
_TYPO_ROWS = 3
_MOST_HEAPS = 4
"""A column has at most this many codes for missing, such as refused, unknown, not asked and not applicable."""
_SPREADSHEET_DAYS = (29_221, 54_789)
"""What a spreadsheet stores for the first days of 1980 and 2050."""


def means_no_answer(label: str) -> bool:
    """Whether the label is a usual way to say that there is no value."""
    return bool(_NO_ANSWER.fullmatch(fold(label)))


def missing_codes(values: Array) -> list[float]:
    """The values that look like codes for missing: usual ones that lie apart, and heaps far beyond all others."""
    distinct, rows = np.unique(values[np.abs(values) <= limits.NUMBER], return_counts=True)
    usual = _usual_codes(distinct, rows)
    is_left = ~np.isin(distinct, usual)
    above = _heaps_above(distinct[is_left], rows[is_left])
    is_left &= ~np.isin(distinct, above)
    below = [-code for code in _heaps_above(-distinct[is_left][::-1], rows[is_left][::-1]) if code > 0]
    return sorted([*usual, *above, *below])


def _usual_codes(distinct: Array, rows: Index) -> list[float]:
    """Those of 99, -9 and the like that lie apart from the other values, or pile up at their edge."""
    is_usual = np.isin(distinct, _USUAL_CODES)
    rest = distinct[~is_usual]
    if not is_usual.any() or len(rest) < 2:
        return []
    gap = max(0.1 * (rest[-1] - rest[0]), 2.5 * float(np.median(np.diff(rest))))
    rows_at_edge = rows[~is_usual][-3:].max()
    found = []
    for code, count in zip(distinct[is_usual], rows[is_usual], strict=True):
        is_apart = code > rest[-1] + gap or code < rest[0] - gap
        is_heaped = code > rest[-1] and count >= 5 * rows_at_edge and len(rest) > 10
        is_lone_negative = code < 0 <= rest[0] and not np.isin([code - 1, code + 1], distinct[distinct < 0]).any()
        if is_apart or is_heaped or is_lone_negative:
            found.append(float(code))
    return found


def _heaps_above(distinct: Array, rows: Index) -> list[float]:
    """The few highest values, if they repeat and the gap below them is wider than the range of all the others.

    The gap must also dwarf the others' own steps, which those of doses such as 1, 3, 10, 30 and 100 never do.
    """
    for heaps in range(min(_MOST_HEAPS, len(distinct) - 4), 0, -1):
        rest = distinct[:-heaps]
        gap = distinct[-heaps] - rest[-1]
        if gap <= rest[-1] - rest[0] or rows[-heaps:].max() < 3:
            continue
        steps = np.diff(rest)
        if gap >= 5 * steps.max() and gap >= 15 * np.median(steps):
            return distinct[-heaps:].tolist()
    return []


def _lone_zero(values: Array) -> list[float]:
    """Zero, where it lies far below a measurement such as a height."""
    if not (values == 0).any() or (values < 0).any():
        return []
    rest = values[values > 0]
    return [0.0] if len(rest) and 4 * rest.min() > rest.max() and len(np.unique(rest)) > 10 else []


def about_numbers(column: Column, values: Array) -> list[Caution]:
    """Numbers that look like codes for missing, by their place or by their value label."""
    labelled = [float(code) for code, label in column.labels.items() if plain_number(code) and means_no_answer(label)]
    present = [code for code in labelled if (values == code).any()]
    codes = sorted({*missing_codes(values), *_lone_zero(values), *present})
    if not codes:
        return []
    return [UndeclaredMissing(column.name, tuple(map(number_text, codes)), int(np.isin(values, codes).sum()), "number")]


def about_numeric_labels(column: Column) -> list[Caution]:
    """Value labels that are all numbers, and differ from their codes."""
    shown = {code: plain_number(fold(label)) for code, label in column.labels.items()}
    unlike = [(code, label) for code, label in shown.items() if label and label != plain_number(code)]
    if not unlike or not all(shown.values()):
        return []
    return [CodesForNumbers(column.name, *unlike[-1])]


def about_ranges(column: Column, codes: list[str]) -> list[Caution]:
    """For missing-value codes such as `>90` and `97-99`, which match cells of that text and no number."""
    ranges = [code for code in codes if _RANGE.fullmatch(code)]
    cells = set(map(fold, column.distinct()[1])) if ranges and column.is_text else set()
    return [RangeAsMissingCode(column.name, code) for code in ranges if fold(code) not in cells]


def may_be_codes(name: str, values: Array) -> bool:
    """Whether the name and the values suggest numbered categories, such as hospitals 1 to 4."""
    if not _NOMINAL.fullmatch(loose(name)):
        return False
    distinct = np.unique(values[~np.isnan(values)])
    return 2 < len(distinct) <= 100 and not (distinct % 1).any()


def about_lines(column: Column, values: Array) -> list[Caution]:
    """For numbers that the study names without saying how they enter the model."""
    return [CodesAsLine(column.name)] if may_be_codes(column.name, values) else []


def about_times(column: Column, values: Array) -> list[Caution]:
    """For times that all lie among the numbers that a spreadsheet stores for dates."""
    present = values[~np.isnan(values)]
    first, last = _SPREADSHEET_DAYS
    if not len(present) or not first <= present.min() <= present.max() <= last:
        return []
    return [SerialDates(column.name, float(present.min()), float(present.max()))]


def about_levels(column: Column, names: list[str], rows: list[int]) -> list[Caution]:
    """Levels that may mean missing, be totals or be misspelt. `rows` says how many rows have each."""
    counts = dict(zip(names, rows, strict=True))
    if all(map(plain_number, names)):
        suspect = [text for text in map(number_text, missing_codes(np.array(names, float))) if text in counts]
    else:
        suspect = [name for name in names if means_no_answer(name) and not (name.strip("-") == "" and "+" in counts)]
    cautions: list[Caution] = []
    if suspect:
        cautions.append(UndeclaredMissing(column.name, tuple(suspect), sum(counts[name] for name in suspect), "level"))
    cautions += [TotalAsLevel(column.name, name) for name in names if TOTALS.fullmatch(fold(name))]
    return cautions + _about_misspellings(column, counts)


def _about_misspellings(column: Column, counts: dict[str, int]) -> list[Caution]:
    common = sorted(counts, key=lambda name: -counts[name])[:50]
    rare = [name for name in counts if counts[name] <= _TYPO_ROWS and not re.search(r"\d", name)][:50]
    cautions: list[Caution] = []
    for name in rare:
        for other in common:
            if counts[other] >= 5 * counts[name] and SequenceMatcher(None, fold(name), fold(other)).ratio() >= 0.75:
                cautions.append(MisspeltLevel(column.name, name, other))
                break
    return cautions


def about_encoding(table: Table, names: list[str]) -> list[Caution]:
    """For labels with accents, in a file whose code page had to be guessed."""
    foreign = [name for name in names if not name.isascii()]
    return [GuessedCodePage(table.guessed_encoding, foreign[0])] if table.guessed_encoding and foreign else []
