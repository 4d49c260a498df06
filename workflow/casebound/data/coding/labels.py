"""Columns of labels: which values are missing, which spellings are one level, and in what order."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from casebound.core.errors import InputError
from casebound.core.spelling import YES, fold, is_yes_no, label_key, listed, natural, plain_number, tidy
from casebound.data.coding import numbers
from casebound.data.table import Column, Table
from casebound.study import limits
from casebound.study.sources import Reading

BLANK, DECLARED = -1, -2
"""The codes of a cell that is empty, and of one that holds a missing-value code."""
_MOST_SPELLINGS = 4 * limits.LEVELS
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
        return self.label or self.text


@dataclass(frozen=True)
class Levels:
    codes: Codes
    """Each row's position in `names`, or `BLANK` or `DECLARED`."""
    names: list[str]
    aliases: dict[str, int]
    """The level of each code that has a value label."""
    warnings: list[str]


def declared_missing(options: Reading, table: Table, column: Column, general: bool = True) -> list[str]:
    """The study's missing-value codes for a column. A list for all columns applies only if `general`."""
    if isinstance(options.missing, list):
        return options.missing if general else []
    return [code for name, codes in options.missing.items() if table.column(name) is column for code in codes]


def comparison(options: Reading) -> Callable[[str], str]:
    return tidy if options.exact_labels else label_key


def distinct_values(
    table: Table, column: Column, options: Reading, general: bool = True, most: int | None = _MOST_SPELLINGS
) -> tuple[NDArray[np.intp], list[Value]]:
    """Each row's position among the column's distinct values, and those values."""
    positions, texts = column.distinct()
    if most and len(texts) > most:
        raise too_many_levels(table, column, len(texts))
    key = comparison(options)
    declared = {key(code) for code in declared_missing(options, table, column, general)}
    blank = set(numbers.MISSING) - {code for code in numbers.MISSING if fold(code) in map(fold, options.not_missing)}
    values = []
    for text, rows in zip(map(tidy, texts), np.bincount(positions, minlength=len(texts)).tolist(), strict=True):
        if table.decimal == "," and re.fullmatch(r"-?\d+,\d+", text):
            text = text.replace(",", ".")
        label = tidy(column.labels.get(text, "")) or None
        is_declared = declared and (key(text) in declared or (label and key(label) in declared))
        values.append(Value(text, label, rows, DECLARED if is_declared else BLANK if not text or text in blank else 0))
    return positions, values


def too_many_levels(table: Table, column: Column, count: int) -> InputError:
    message = f"there are {count:,} different values, and the limit for a column of labels is {limits.LEVELS:,}."
    fix = (
        "Group them. A column that names matched sets belongs under `sets`, and a continuous exposure takes `contrast`."
    )
    return InputError(table.fault(column, message, fix))


def levels(table: Table, column: Column, options: Reading) -> Levels:
    """A column as a factor. Each level has the commonest of its spellings, and two codes with one label are one."""
    positions, values = distinct_values(table, column, options)
    real = [value for value in values if not value.missing]
    key = comparison(options)
    if not options.exact_labels and is_yes_no({key(value.name) for value in real}):
        key = _yes_or_no
    spellings: dict[str, Counter[str]] = {}
    for value in real:
        spellings.setdefault(key(value.name), Counter())[_shown(value.name, options)] += value.rows
    if len(spellings) > limits.LEVELS:
        raise too_many_levels(table, column, len(spellings))
    name_of = {
        found: min(counts, key=lambda text: (-counts[text], len(text), text)) for found, counts in spellings.items()
    }
    order = sorted(name_of, key=lambda found: (natural(found), found))
    code_of = {found: code for code, found in enumerate(order)}
    codes = np.array([value.missing or code_of[key(value.name)] for value in values], np.int32)
    aliases = {value.text: code_of[key(value.name)] for value in real if value.label}
    merged = [listed(sorted(counts)) for counts in spellings.values() if len(counts) > 1 and key is not _yes_or_no]
    warnings = [
        f"In {column.name}, these spellings count as one level: {'; '.join(merged[:5])}. "
        "If they differ in meaning, set `exact_labels: true` under `data`."
    ]
    return Levels(codes[positions], [name_of[found] for found in order], aliases, warnings if merged else [])


def identifiers(table: Table, column: Column, options: Reading) -> Levels:
    """A column that names sets. It may have as many values as rows, and `1.1` is not `1.10`."""
    if not declared_missing(options, table, column, general=False) and (whole := _whole_numbers(column)) is not None:
        found, positions = np.unique(whole, return_inverse=True)
        return Levels(positions.astype(np.int32), [str(number) for number in found.tolist()], {}, [])
    positions, values = distinct_values(table, column, options, general=False, most=None)
    keys = [value.text if options.exact_labels else re.sub(r"^(\d+)\.0+$", r"\1", fold(value.text)) for value in values]
    name_of = {key: value.text for key, value in zip(keys, values, strict=True) if not value.missing}
    order = sorted(name_of, key=lambda key: (len(key), key))
    code_of = {key: code for code, key in enumerate(order)}
    codes = np.array([value.missing or code_of[key] for key, value in zip(keys, values, strict=True)], np.int32)
    names = [key if key.isdigit() else name_of[key] for key in order]
    merged = len({value.text.casefold() for value in values}) < len({value.text for value in values})
    warning = (
        f"In {column.name}, names that differ only in letter case count as one set. "
        "If they are different sets, set `exact_labels: true` under `data`."
    )
    return Levels(codes[positions], names, {}, [warning] if merged and not options.exact_labels else [])


def _whole_numbers(column: Column) -> NDArray[np.int64] | None:
    if not column.is_text:
        is_whole = (
            column.cells.dtype.kind == "f" and (np.abs(column.cells) < 2**53).all() and not (column.cells % 1).any()
        )
        return column.cells.astype(np.int64) if is_whole else None
    try:
        whole = column.cells.cast("int64")
    except ValueError:
        return None
    return whole.to_numpy() if whole.cast("string").equals(column.cells) else None


def _yes_or_no(label: str) -> str:
    return "yes" if label_key(label) in YES else "no"


def _shown(label: str, options: Reading) -> str:
    """A number in its shortest spelling, unless it is a code with leading zeros."""
    return label if options.exact_labels or re.match(r"0\d", label) else plain_number(label.lower()) or label
