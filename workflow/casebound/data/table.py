"""A data file as it was read, before any column has a meaning."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from casebound.core.cautions import Caution
from casebound.core.errors import InputError, Problem, nearest
from casebound.core.spelling import fold, listed, loose, plain_number, tidy
from casebound.study import limits

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Text: TypeAlias = pa.ChunkedArray
"""Cells of text, in which an empty cell is the empty string."""


@dataclass(frozen=True)
class Column:
    """One column's cells, with what the file declares about them."""

    name: str
    cells: Any
    """`Text`, or an array of float64 or datetime64 where the format stores numbers and dates as such."""
    labels: dict[str, str] = field(default_factory=dict)
    """Value labels, by their code as text."""
    categorical: bool = False
    """Whether the format declares a factor, whatever its levels look like."""
    title: str = ""
    """The variable label, where the format has them."""
    unreadable: str = ""
    """What it holds, if that is not one value for each row. Its cells are then empty, and to use it is an error."""
    cautions: tuple[Caution, ...] = ()
    """What a study that uses the column must be told about how it was read."""

    @property
    def is_text(self) -> bool:
        """Whether the cells are text, which may still spell numbers or dates."""
        return isinstance(self.cells, pa.ChunkedArray)

    @property
    def is_dated(self) -> bool:
        """Whether the format stores the cells as dates."""
        return not self.is_text and self.cells.dtype.kind == "M"

    def filled(self) -> Mask:
        """Which cells are not empty."""
        if self.is_text:
            return pc.not_equal(pc.utf8_trim_whitespace(self.cells), "").to_numpy()
        return ~np.isnan(self.cells)

    def take(self, rows: NDArray[np.intp]) -> "Column":
        """The column with only the cells at these positions."""
        return replace(self, cells=self.cells.take(rows))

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
class Weight:
    """A column that the file, or the way it was reshaped, declares to be each row's weight."""

    column: str
    declared_by: Literal["spss", "stata", "count_columns"]


@dataclass(frozen=True)
class Table:
    """Columns of equal length, and where each row stands in the file."""

    name: str
    """What to call it in a message."""
    columns: list[Column]
    lines: NDArray[np.int64]
    """The number that each row has in the file."""
    description: str
    """How the file was understood. It is shared, so it quotes no cell and no sheet's name."""
    line_word: str = "row"
    decimal: str | None = "."
    """The decimal mark of numbers in text, or None where the file leaves it in doubt."""
    comma_groups: bool = False
    """Whether a comma before three digits, with no other evidence, is a thousands separator."""
    guessed_encoding: str | None = None
    parts: tuple[str, ...] = ()
    """The sheets or data frames that were read, where the file has several."""
    part_of_row: NDArray[np.intp] | None = None
    """Where several parts are stacked: each row's position in `parts`."""
    twins: tuple[str, ...] = ()
    """Where the study named no part: those with much the same columns as the one read, which is among them."""
    weight: Weight | None = None

    @property
    def names(self) -> list[str]:
        """The names of the columns."""
        return [column.name for column in self.columns if column.name]

    def take(self, rows: NDArray[np.intp]) -> "Table":
        """The table with only the rows at these positions, which keep their numbers in the file."""
        return replace(
            self,
            columns=[column.take(rows) for column in self.columns],
            lines=self.lines[rows],
            part_of_row=None if self.part_of_row is None else self.part_of_row[rows],
        )

    def matches(self, name: str) -> list[Column]:
        """The columns that have this name, in the closest spelling that any has."""
        for spelling, columns in self._by_spelling.items():
            if spelling(name) in columns:
                return list(columns[spelling(name)])
        return []

    @cached_property
    def _by_spelling(self) -> dict[Callable[[str], str], dict[str, list[Column]]]:
        """The columns under their names, for each way of comparing names, the strictest first."""
        index: dict[Callable[[str], str], dict[str, list[Column]]] = {tidy: {}, fold: {}, loose: {}}
        for spelling, columns in index.items():
            for column in self.columns:
                if column.name:
                    columns.setdefault(spelling(column.name), []).append(column)
        return index

    def column(self, name: str) -> Column:
        """The one usable column of this name, or an error that says why there is none."""
        found = self.matches(name)
        if not found:
            raise InputError(Problem(f"there is no column '{name}'.", self.name, self._advice_on_name(name)))
        if len(found) > 1:
            raise InputError(Problem(f"{len(found)} columns have the name '{name}'.", self.name, "Rename all but one."))
        if found[0].unreadable:
            message = f"the column holds {found[0].unreadable}."
            raise InputError(self.fault(found[0], message, "Save it as one number, label or date for each row."))
        return found[0]

    def _advice_on_name(self, name: str) -> str:
        """Advice on a name that no column has. It may be a formula, or a list without its brackets."""
        call = re.fullmatch(r"(factor|log|spline|polynomial)\((.+)\)", name)
        if call and self.matches(call[2]):
            return f"Write `{{{call[1]}: {call[2]}}}`."
        for signs, form in ((r"[,;+]| and | ", "[{}]"), (r"[*:]", "{{interaction: [{}]}}")):
            parts = [part.strip() for part in re.split(signs, name) if part.strip()]
            if len(parts) > 1 and all(map(self.matches, parts)):
                return f"Write `{form.format(', '.join(parts))}`."
        return nearest(name, self.names)

    def place(self, rows: Sequence[int]) -> str:
        """Where the rows at these positions are, for a message: `data.csv, lines 4 and 9`."""
        if not rows:
            return self.name
        lines = [str(line) for line in self.lines[list(rows)].tolist()]
        if self.part_of_row is not None:
            parts = self.part_of_row[list(rows)].tolist()
            lines = [f"{line} of '{self.parts[part]}'" for line, part in zip(lines, parts, strict=True)]
        plural = "s" if len(lines) > 1 else ""
        return f"{self.name}, {self.line_word}{plural} {listed(lines, 5, '')}"

    def fault(self, column: Column, message: str, fix: str = "", rows: Mask | None = None) -> Problem:
        """A problem with a column, or with some of its rows."""
        positions = [] if rows is None else np.flatnonzero(rows).tolist()
        return Problem(message, f"{self.place(positions)}, column '{column.name}'", fix)

    def refuse(self, column: Column, rows: Mask, complaint: str, fix: str) -> None:
        """Raise an error that gives the line and the value of each of these cells, if there are any."""
        positions = np.flatnonzero(rows)
        problems: list[Problem] = []
        for row in positions[: limits.PROBLEMS].tolist():
            text = column.text(row)
            cell = listed([text]) if text else "an empty cell"
            place = f"{self.place([row])}, column '{column.name}'"
            problems.append(Problem(f"{cell} {complaint}.", place, "" if problems else fix))
        unlisted = len(positions) - len(problems)
        if unlisted:
            problems.append(self.fault(column, f"{unlisted:,} more cells have the same fault."))
        if problems:
            raise InputError(problems)


def number_text(value: float) -> str:
    """A number in its shortest exact spelling, and NaN as an empty cell."""
    if math.isnan(value):
        return ""
    if value.is_integer():
        return str(int(value))
    return plain_number(repr(value)) or repr(value)


def as_text(cells: Sequence[str]) -> Text:
    """Python's strings as the cells of a column."""
    return pa.chunked_array([pa.array(cells, pa.string())])
