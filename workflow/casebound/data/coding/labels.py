"""Columns of labels: which values are missing, which spellings are one level, and in what order."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from casebound.core.arrays import Index
from casebound.core.cautions import Caution
from casebound.core.cautions.coding import MergedSpellings
from casebound.core.errors import InputError
from casebound.core.spelling import NO, YES, fold, is_yes_no, label_key, listed, natural, plain_number, tidy
from casebound.data.coding import numbers
from casebound.data.table import Column, Table
from casebound.study import limits
from casebound.study.sources import Reading

BLANK = -1
"""The code of an empty cell."""
DECLARED = -2
"""The code of a cell that holds one of the study's missing-value codes."""
MOST_SPELLINGS = 4 * limits.LEVELS
_ALLELES = re.compile(r"(?:([a-z])[/|]?\1[ /;]?)+")
"""Pairs of one letter, such as `aa` and `aabb`: in a genotype, letter case tells the alleles apart."""
_SHORT_CODE = 3
"""Up to this length a label may be a code whose letter case matters."""
Codes = NDArray[np.int32]


@dataclass(frozen=True)
class Value:
    """One distinct value of a column."""

    text: str
    label: str | None
    """Its value label, if the format has them."""
    rows: int
    missing: int = 0
    """`BLANK` or `DECLARED`, or 0 for a real value."""

    @property
    def name(self) -> str:
        """What a reader calls it."""
        return self.label or self.text

    @property
    def in_full(self) -> str:
        """With its code, if it has a label: `1 = yes`. A study file may name it so."""
        return f"{self.text} = {self.label}" if self.label else self.text


@dataclass(frozen=True)
class Levels:
    """A column as positions in a list of names."""

    codes: Codes
    """Each row's position in `names`, or `BLANK` or `DECLARED`."""
    names: list[str]
    aliases: dict[str, int] = field(default_factory=dict)
    """The level of each code that has a value label."""
    cautions: list[Caution] = field(default_factory=list)


def declared_missing(options: Reading, table: Table, column: Column, general: bool = True) -> list[str]:
    """The study's missing-value codes for a column. A list for all columns applies only if `general`."""
    if isinstance(options.missing, list):
        return options.missing if general else []
    return [code for name, codes in options.missing.items() if table.column(name) is column for code in codes]


def blank_spellings(options: Reading) -> set[str]:
    """The cells that mean missing in any column."""
    real = set(map(fold, options.not_missing))
    return {""} | {text for text in numbers.MISSING if fold(text) not in real}


def comparison(options: Reading) -> Callable[[str], str]:
    """The function that gives two spellings of one label the same key."""
    return tidy if options.exact_labels else label_key


def distinct_values(
    table: Table, column: Column, options: Reading, general: bool = True, most: int | None = MOST_SPELLINGS
) -> tuple[Index, list[Value]]:
    """Each row's position among the column's distinct values, and those values."""
    positions, texts = column.distinct()
    if most and len(texts) > most:
        raise too_many_levels(table, column, len(texts))
    key = comparison(options)
    declared = {key(code) for code in declared_missing(options, table, column, general)}
    blank = blank_spellings(options)
    values = []
    for text, rows in zip(map(tidy, texts), np.bincount(positions, minlength=len(texts)).tolist(), strict=True):
        if table.decimal == "," and re.fullmatch(r"-?\d+,\d+", text):
            text = text.replace(",", ".")
        label = tidy(column.labels.get(text, "")) or None
        missing = BLANK if text in blank else 0
        if declared and {key(text), key(label or text), key(f"{text} = {label}")} & declared:
            missing = DECLARED
        values.append(Value(text, label, rows, missing))
    for code in sorted(declared) if column.labels else ():
        refuse_code_and_label(table, column, values, options, code)
    return positions, values


def refuse_code_and_label(table: Table, column: Column, values: list[Value], options: Reading, label: str) -> None:
    """Raise if the study's label is the code of one value and the label of another.

    Stata's `encode` gives a 0/1 column the codes 1 and 2, with the labels `0` and `1`.
    """
    key = comparison(options)
    by_code = [value for value in values if key(value.text) == key(label) != key(value.name)]
    by_label = [value for value in values if key(value.name) == key(label) != key(value.text)]
    if by_code and by_label:
        message = f"'{label}' is the code of the value labelled '{by_code[0].name}', and also the label of another."
        fix = (
            f"Name the one that is meant as `code = label`: `{by_label[0].in_full}` for the one that is shown as "
            f"{label}, or `{by_code[0].in_full}`."
        )
        raise InputError(table.fault(column, message, fix))


def too_many_levels(table: Table, column: Column, count: int) -> InputError:
    """The error for a column that cannot be one of labels."""
    message = f"there are {count:,} different values, and the limit for a column of labels is {limits.LEVELS:,}."
    fix = (
        "Group them with `derive`. A column that names matched sets belongs under `sets`, and a continuous exposure "
        "takes `contrast`."
    )
    return InputError(table.fault(column, message, fix))


def levels(table: Table, column: Column, options: Reading, order: Sequence[str] = ()) -> Levels:
    """A column as a factor. Each level has the commonest of its spellings, and two codes with one label are one.

    The levels in `order` come first, and the others follow in natural order.
    """
    positions, values = distinct_values(table, column, options)
    real = [value for value in values if not value.missing]
    key = _level_key(real, options)
    spellings = _spellings(real, options)
    if len(spellings) > limits.LEVELS:
        raise too_many_levels(table, column, len(spellings))
    refuse_merged_alleles(table, column, values, options)
    rank = {key(label): position for position, label in enumerate(order)}
    keys = sorted(spellings, key=lambda found: (rank.get(found, len(rank)), natural(found), found))
    code_of = {found: code for code, found in enumerate(keys)}
    codes = np.array([value.missing or code_of[key(value.name)] for value in values], np.int32)
    names = [_commonest_spelling(spellings[found]) for found in keys]
    aliases = {value.text: code_of[key(value.name)] for value in real if value.label}
    return Levels(codes[positions], names, aliases, _about_merging(column, _merged(real, options)))


def refuse_merged_alleles(table: Table, column: Column, values: list[Value], options: Reading) -> None:
    """Raise where letter case is all that tells genotypes such as `AA`, `Aa` and `aa` apart."""
    real = [value for value in values if not value.missing]
    folded = {fold(value.name) for value in real}
    if len(folded) > 1 or not all(map(_ALLELES.fullmatch, folded)):
        return
    for spellings in _merged(real, options):
        message = f"{listed(spellings)} differ only in letter case, and would count as one level."
        fix = "To keep them apart, set `exact_labels: true` under `data`. To make them one, then use `derive`."
        raise InputError(table.fault(column, message, fix))


def about_short_codes(column: Column, values: list[Value], options: Reading) -> list[Caution]:
    """For a column of two groups: `Smoker` is surely `smoker`, but `Hb` need not be `HB`."""
    codes = [value for value in values if not value.missing and len(value.name) <= _SHORT_CODE]
    words = [value for value in codes if value.name.isalpha() and label_key(value.name) not in YES | NO]
    return _about_merging(column, _merged(words, options))


def _about_merging(column: Column, merged: list[tuple[str, ...]]) -> list[Caution]:
    return [MergedSpellings(column.name, tuple(merged[:5]))] if merged else []


def _merged(real: list[Value], options: Reading) -> list[tuple[str, ...]]:
    """The spellings of each level that has several. Those of yes and no are beyond doubt."""
    if _level_key(real, options) is _yes_or_no:
        return []
    return [tuple(sorted(counts)) for counts in _spellings(real, options).values() if len(counts) > 1]


def _spellings(real: list[Value], options: Reading) -> dict[str, Counter[str]]:
    """For each level, how many rows have each of its spellings."""
    key = _level_key(real, options)
    spellings: dict[str, Counter[str]] = {}
    for value in real:
        spellings.setdefault(key(value.name), Counter())[_shown(value.name, options)] += value.rows
    return spellings


def _commonest_spelling(rows: Counter[str]) -> str:
    return min(rows, key=lambda text: (-rows[text], len(text), text))


def _level_key(real: list[Value], options: Reading) -> Callable[[str], str]:
    if not options.exact_labels and is_yes_no({label_key(value.name) for value in real}):
        return _yes_or_no
    return comparison(options)


def _yes_or_no(label: str) -> str:
    return "yes" if label_key(label) in YES else "no"


def _shown(label: str, options: Reading) -> str:
    """A number in its shortest spelling, unless it is a code with leading zeros."""
    if options.exact_labels or re.match(r"0\d", label):
        return label
    return plain_number(label.lower()) or label
