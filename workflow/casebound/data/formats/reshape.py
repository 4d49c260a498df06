"""Rename a table's columns, stack tables, and turn several columns of counts into one."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from casebound.core.errors import InputError, Problem
from casebound.core.spelling import loose
from casebound.data.coding import numbers
from casebound.data.formats.frames import cell_text
from casebound.data.table import Column, Table, Text, Weight, as_text

PART_COLUMN = "sheet"
"""The column that says from which sheet or data frame a stacked row came."""
COUNT_COLUMN = "count"
"""The column that `count_columns` makes."""


def renamed(table: Table, names: dict[str, str]) -> Table:
    """The table with the study's names for its columns. One that already has its new name needs no renaming."""
    new_names = {}
    problems = []
    for old, new in names.items():
        try:
            if table.matches(old) or not table.matches(new):
                new_names[table.column(old).name] = new
        except InputError as error:
            problems += [replace(problem, message=f"for `rename`, {problem.message}") for problem in error.problems]
    if problems:
        raise InputError(problems)
    columns = [replace(column, name=new_names.get(column.name, column.name)) for column in table.columns]
    weight = table.weight and replace(table.weight, column=new_names.get(table.weight.column, table.weight.column))
    return replace(table, columns=columns, weight=weight)


def stacked(parts: dict[str, Table], name: str, description: str) -> Table:
    """The rows of several tables, whose columns are matched by name. One that a table lacks is empty in its rows."""
    tables = list(parts.values())
    sizes = [len(table.lines) for table in tables]
    names = {loose(column): column for table in reversed(tables) for column in table.names}
    order = dict.fromkeys(loose(column) for table in tables for column in table.names)
    columns = [_stacked_column(names[key], tables) for key in order]
    part_of_row = np.repeat(np.arange(len(tables)), sizes)
    if PART_COLUMN not in order:
        columns.append(Column(PART_COLUMN, as_text(list(parts)).take(part_of_row), categorical=True))
    return Table(
        name=name,
        columns=columns,
        lines=np.concatenate([table.lines for table in tables]),
        description=description,
        decimal=numbers.decimal_mark(columns, "."),
        parts=tuple(parts),
        part_of_row=part_of_row,
    )


def lengthened(table: Table, name: str, counted: list[str]) -> Table:
    """One row for each cell of the `counted` columns, with the column's name under `name`, and the cell as `count`."""
    sides = [table.column(column) for column in counted]
    others = replace(table, columns=[column for column in table.columns if all(column is not side for side in sides)])
    if len(table.columns) - len(others.columns) < len(counted):
        raise InputError(Problem("`count_columns` lists a column twice.", table.name, "List each once."))
    for new in (name, COUNT_COLUMN):
        if others.matches(new) or loose(name) == COUNT_COLUMN:
            fix = "Choose another name, or give the file's column one under `rename`."
            raise InputError(Problem(f"`count_columns` would make a second column '{new}'.", table.name, fix))
    rows = len(table.lines)
    levels = as_text([side.name for side in sides]).take(np.repeat(np.arange(len(sides)), rows))
    counts = _joined([side.cells for side in sides])
    long = others.take(np.tile(np.arange(rows), len(sides)))
    return replace(
        long,
        columns=[*long.columns, Column(name, levels, categorical=True), Column(COUNT_COLUMN, counts)],
        description=f"{table.description}, with {len(sides)} columns of counts turned into rows",
        weight=Weight(COUNT_COLUMN, "count_columns"),
    )


def _stacked_column(name: str, tables: list[Table]) -> Column:
    found = [[column for column in table.columns if loose(column.name) == loose(name)] for table in tables]
    pieces = [
        columns[0] if columns else Column(name, np.full(len(table.lines), np.nan))
        for columns, table in zip(found, tables, strict=True)
    ]
    labels = {code: label for piece in pieces for code, label in piece.labels.items()}
    unreadable = max(piece.unreadable for piece in pieces)
    if any(len(columns) > 1 for columns in found):
        unreadable = "the cells of two columns of that name"
    if any(labels[code] != label for piece in pieces for code, label in piece.labels.items()):
        unreadable = "codes whose labels differ between the stacked parts"
    return Column(
        name=name,
        cells=_joined([piece.cells for piece in pieces]),
        labels=labels,
        categorical=any(piece.categorical for piece in pieces),
        title=pieces[0].title,
        unreadable=unreadable,
        cautions=tuple(dict.fromkeys(caution for piece in pieces for caution in piece.cautions)),
    )


def _joined(pieces: list[Any]) -> Any:
    """Cells end to end: of their own type if all share it, and else as text."""
    if all(isinstance(piece, np.ndarray) for piece in pieces) and len({piece.dtype.kind for piece in pieces}) == 1:
        return np.concatenate(pieces)
    return pa.chunked_array([chunk for piece in pieces for chunk in _as_text(piece).chunks], pa.string())


def _as_text(cells: Any) -> Text:
    column = Column("", cells)
    if column.is_text:
        return cells
    if column.is_dated:
        positions, texts = column.distinct()
        return as_text(texts).take(positions)
    return as_text([cell_text(value) for value in cells.tolist()])
