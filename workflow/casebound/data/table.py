"""A data file as it was read, before any column has a meaning."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from casebound.core.errors import InputError, Problem, nearest
from casebound.core.spelling import fold, listed, loose, plain_number, tidy
from casebound.study import limits

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Text: TypeAlias = pa.ChunkedArray
"""Cells of text, in which an empty cell is the empty string."""


@dataclass(frozen=True)
class Column:
    name: str
    cells: Any
    """`Text`, or an array of float64 or datetime64 where the format stores numbers and dates as such."""
    labels: dict[str, str] = field(default_factory=dict)
    """Value labels, by their code as text."""
    categorical: bool = False
    """Whether the format declares a factor, whatever its levels look like."""
    title: str = ""
    """The variable label, where the format has them."""

    @property
    def is_text(self) -> bool:
        return isinstance(self.cells, pa.ChunkedArray)

    def distinct(self) -> tuple[NDArray[np.intp], list[str]]:
        """Each row's position among the distinct values, and those as text. An empty cell is the empty string."""
        if self.is_text:
            values = pc.unique(self.cells)
            return pc.index_in(self.cells, values).to_numpy().astype(np.intp), values.to_pylist()
        values, positions = np.unique(self.cells, return_inverse=True)
        if values.dtype.kind == "M":
            texts = [str(text) for text in np.datetime_as_string(values, unit="s")]
            return positions, [text.removesuffix("T00:00:00").replace("NaT", "") for text in texts]
        return positions, [number_text(value) for value in values.tolist()]

    def text(self, row: int) -> str:
        """One cell, for a message."""
        if self.is_text:
            return tidy(self.cells[int(row)].as_py())
        return Column(self.name, self.cells[row : row + 1]).distinct()[1][0]


@dataclass(frozen=True)
class Table:
    name: str
    """What to call it in a message."""
    columns: list[Column]
    lines: NDArray[np.int64]
    """The number that each row has in the file."""
    description: str
    line_word: str = "row"
    decimal: str | None = "."
    """The decimal mark of numbers in text, or None where the file leaves it in doubt."""
    comma_groups: bool = False
    """Whether a comma before three digits, with no other evidence, is a thousands separator."""
    guessed_encoding: str | None = None
    part: str | None = None
    """The sheet or data frame that was read, where the file has several."""

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns if column.name]

    def matches(self, name: str) -> list[Column]:
        """The columns that have this name, in the closest spelling that any has."""
        for spelling in (tidy, fold, loose):
            if found := [column for column in self.columns if column.name and spelling(column.name) == spelling(name)]:
                return found
        return []

    def column(self, name: str) -> Column:
        found = self.matches(name)
        if not found:
            raise InputError(Problem(f"there is no column '{name}'.", self.name, self._meant(name)))
        if len(found) > 1:
            raise InputError(Problem(f"{len(found)} columns have the name '{name}'.", self.name, "Rename all but one."))
        return found[0]

    def _meant(self, name: str) -> str:
        """Advice on a name that no column has. It may be a formula, or a list without its brackets."""
        if (call := re.fullmatch(r"(factor|log|spline|polynomial)\((.+)\)", name)) and self.matches(call[2]):
            return f"Write `{{{call[1]}: {call[2]}}}`."
        for signs, form in ((r"[,;+]| and | ", "[{}]"), (r"[*:]", "{{interaction: [{}]}}")):
            parts = [part.strip() for part in re.split(signs, name) if part.strip()]
            if len(parts) > 1 and all(map(self.matches, parts)):
                return f"Write `{form.format(', '.join(parts))}`."
        return nearest(name, self.names)

    def fault(self, column: Column, message: str, fix: str = "", rows: Mask | None = None) -> Problem:
        """A problem with a column, or with some of its rows."""
        lines = [] if rows is None else self.lines[rows].tolist()
        where = f", {self.line_word}{'s' * (len(lines) > 1)} {listed(lines, 5, '')}" if lines else ""
        return Problem(message, f"{self.name}{where}, column '{column.name}'", fix)

    def refuse(self, column: Column, rows: Mask, complaint: str, fix: str) -> None:
        """Raise an error that gives the line and the value of each of these cells, if there are any."""
        positions, most = np.flatnonzero(rows), limits.PROBLEMS
        problems = [
            Problem(
                f"{listed([column.text(row)]) if column.text(row) else 'an empty cell'} {complaint}.",
                f"{self.name}, {self.line_word} {self.lines[row]}, column '{column.name}'",
                fix if index == 0 else "",
            )
            for index, row in enumerate(positions[:most])
        ]
        if len(positions) > most:
            problems.append(self.fault(column, f"{len(positions) - most:,} more cells have the same fault."))
        if problems:
            raise InputError(problems)


def number_text(value: float) -> str:
    if value != value:
        return ""
    return str(int(value)) if value.is_integer() else plain_number(repr(value)) or repr(value)


def as_text(cells: Sequence[str]) -> Text:
    return pa.chunked_array([pa.array(cells, pa.string())])
