"""Result tables as CSV: written so that text stays text, and read back with their labels as they were."""

from __future__ import annotations

import csv
import io
from typing import TYPE_CHECKING

from casebound.core.formulas import guard, unguard

if TYPE_CHECKING:
    import pandas as pd


def to_csv(table: pd.DataFrame) -> str:
    """A result table as CSV text, at full precision and the same on every platform.

    A label that a spreadsheet would run as a formula, such as `=1+1`, gets an apostrophe before it.
    """
    guarded = table.copy(deep=False)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            guarded.isetitem(position, table.iloc[:, position].astype(object).map(_guard_text).array)
    guarded.columns = table.columns.map(_guard_text)
    return guarded.to_csv(index=False, lineterminator="\n")


def from_csv(text: str) -> list[list[str]]:
    """The rows of what `to_csv` wrote, the header first."""
    return [[unguard(cell) for cell in row] for row in csv.reader(io.StringIO(text, newline=""))]


def _guard_text(value: object) -> object:
    return guard(value) if isinstance(value, str) else value
