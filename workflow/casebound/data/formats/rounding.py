"""Long identifiers that a program has rounded, so that different sets or people have come to share one."""

import re
from decimal import Decimal

import numpy as np

from casebound.core.errors import Problem
from casebound.core.spelling import plain_number, tidy
from casebound.data.table import Column, Mask, Table

_SPREADSHEET_NOTATION = re.compile(r"\d([.,]\d+)?E\+\d\d")
_KEPT_DIGITS = ((12, 6), (16, 15))
"""From 12 digits on a spreadsheet saves 6 of them to text, and from 16 on it stores only 15."""
_EXACT_IN_SINGLE = 2**24
_EXACT_IN_DOUBLE = 2**53


def rounded_identifiers(column: Column) -> Mask:
    """The rows whose identifier shows that it may have lost digits, such as `2.02401E+11`.

    Round identifiers look the same, so this matters only if one of them is shared by rows that cannot belong together.
    """
    positions, texts = column.distinct()
    texts = [tidy(text) for text in texts]
    long = {index: _whole_number(text) for index, text in enumerate(texts) if len(text) > 4}
    numbers = {index: number for index, number in long.items() if number > _EXACT_IN_SINGLE}
    rounded = {index for index in long if _SPREADSHEET_NOTATION.fullmatch(texts[index])}
    for length, kept in _KEPT_DIGITS:
        digits = {index: str(number) for index, number in numbers.items() if number >= 10 ** (length - 1)}
        if all(len(text.rstrip("0")) <= kept for text in digits.values()):
            rounded.update(digits)
    for exact, precision in ((_EXACT_IN_SINGLE, np.float32), (_EXACT_IN_DOUBLE, np.float64)):
        beyond = {index: number for index, number in numbers.items() if exact < number < 1e38}
        if len(beyond) > 5 and all(int(precision(number)) == number for number in beyond.values()):
            rounded.update(beyond)
    return np.isin(positions, list(rounded))


def rounding_problem(table: Table, column: Column, rows: Mask) -> Problem:
    """What to tell someone whose rounded identifiers have run together in these rows."""
    example = column.text(int(np.flatnonzero(rows)[0]))
    message = f"'{example}' is a long number that a program has rounded, so that different ones have become the same."
    fix = "The lost digits cannot be restored. Export the column again from its source, as text."
    return table.fault(column, message, fix, rows)


def _whole_number(text: str) -> int:
    """The number that the text spells, or 0 if it spells no whole one."""
    number = plain_number(text.lower().replace(",", "."))
    return int(Decimal(number)) if number and "." not in number else 0
