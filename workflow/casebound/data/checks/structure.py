"""How a column splits the rows, whatever its values mean. Each function takes or gives one code for each row."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from casebound.core.arrays import Index, Mask
from casebound.data.coding import dates, numbers
from casebound.data.table import Column, Table

NO_VALUE = -1
GLANCE = 2000
"""How many rows are looked at before a whole column is, so that a million rows stay cheap."""
_NAME = re.compile(r"\d+(\.0+)?|(?!.*\d[.,]\d*$)(?=.*\d)\S+( \S+){0,2}")
"""A whole number, or a code with a digit such as `P-0042`. Not a decimal number, and not a sentence."""


def value_codes(column: Column) -> Index:
    """A number for each distinct value, in the order in which they first occur, and `NO_VALUE` for an empty cell."""
    if not column.is_text:
        return pd.factorize(column.cells)[0]
    values = pc.unique(column.cells)
    values = values.filter(pc.invert(pc.is_in(values, pa.array(numbers.MISSING))))
    return pc.fill_null(pc.index_in(column.cells, values), NO_VALUE).to_numpy().astype(np.intp)


def crossed(first: Index, second: Index) -> Index:
    """A number for each combination of two codes, and `NO_VALUE` where either has none."""
    has_both = (first >= 0) & (second >= 0)
    codes = np.full(len(first), NO_VALUE)
    codes[has_both] = pd.factorize(first[has_both] * (int(second.max(initial=0)) + 1) + second[has_both])[0]
    return codes


def sizes(codes: Index, rows: np.ndarray | None = None) -> np.ndarray:
    """How many rows have each code, or the sum of `rows` for each."""
    return np.bincount(codes + 1, rows, minlength=1)[1:]


def is_repeated(codes: Index) -> Mask:
    """The rows whose code another row has too."""
    return (codes >= 0) & (np.bincount(codes + 1)[codes + 1] > 1)


def previous_rows(codes: Index) -> Index:
    """For each row, the nearest row above it with the same code, or -1."""
    order = np.argsort(codes, kind="stable")
    follows = (codes[order[1:]] == codes[order[:-1]]) & (codes[order[1:]] >= 0)
    previous = np.full(len(codes), -1)
    previous[order[1:][follows]] = order[:-1][follows]
    return previous


def glance(column: Column) -> Column:
    """The column's first rows."""
    return Column(column.name, column.cells[:GLANCE], column.labels)


def distinct_at_a_glance(column: Column) -> int:
    """How many different values the first rows have."""
    return int(value_codes(glance(column)).max(initial=NO_VALUE)) + 1


def holds_names(column: Column) -> bool:
    """Whether the column could name people or sets: whole numbers or codes, and neither measurements nor dates."""
    if column.labels or column.is_dated:
        return False
    texts = [text.strip() for text in Column("", column.cells[:200]).distinct()[1]]
    present = [text for text in texts if text not in numbers.MISSING]
    is_name = [_NAME.fullmatch(text) and (text.isdigit() or not dates.looks_like_date(text)) for text in present]
    return bool(present) and all(is_name)


def others(table: Table, names: Iterable[str | None]) -> list[Column]:
    """The columns that have none of these names."""
    named = [column for name in names if name for column in table.matches(name)]
    return [column for column in table.columns if not any(column is one for one in named)]
