"""`pairs`: write a file with one row for each matched set as one with a row for each person."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from casebound.core.arrays import Index
from casebound.core.errors import Gatherer, InputError
from casebound.core.spelling import loose, tidy
from casebound.data.coding import labels
from casebound.data.coding.columns import Coder
from casebound.data.table import Column, as_text
from casebound.study.pairs import ROW_AS_SET, Paired
from casebound.study.sources import Reading

OUTCOME = "case"
"""The column that says, once the rows are written out, who is a case."""


def one_row_each(coder: Coder, pairs: dict[str, Paired], sets: str) -> tuple[Coder, Index]:
    """The table with one row for each person, and the row of the file that each came from.

    Columns that `pairs` does not name describe the whole set. A second or later control with no value at all is no one.
    """
    table = coder.table
    steps = Gatherer()
    for paired in pairs.values():
        for name in (paired.case, *paired.control):
            steps.attempt(table.column, name)
    steps.finish()
    members = {name: [table.column(one) for one in (paired.case, *paired.control)] for name, paired in pairs.items()}
    sources = [column for columns in members.values() for column in columns]
    for index, column in enumerate(sources):
        if any(column is other for other in sources[:index]):
            raise InputError(table.fault(column, "`pairs` names the column twice.", "Give each member their own."))
    if sets != ROW_AS_SET:
        _refuse_repeated_sets(coder, sets)

    by_member = zip(*members.values(), strict=True)
    is_present = np.column_stack([_has_any_value(coder, columns) for columns in by_member])
    is_present[:, :2] = True
    origin, member = np.nonzero(is_present)
    stacked_row = member * len(table.lines) + origin
    made = [_stacked(name, columns).take(stacked_row) for name, columns in members.items()]
    made.append(Column(OUTCOME, (member == 0).astype(float)))
    if sets == ROW_AS_SET:
        made.append(Column(ROW_AS_SET, origin + 1.0))

    replaced = {loose(column.name) for column in (*made, *sources)}
    shared = replace(table, columns=[column for column in table.columns if loose(column.name) not in replaced])
    people = shared.take(origin)
    return Coder(replace(people, columns=[*made, *people.columns]), _moved_codes(coder, members)), origin


def _refuse_repeated_sets(coder: Coder, sets: str) -> None:
    codes = coder.code(sets, "id").values.codes
    is_repeated = (codes >= 0) & (np.bincount(codes + 1)[codes + 1] > 1)
    if is_repeated.any():
        message = "with `pairs` each row is a set of its own, and these rows share their set."
        fix = (
            "Remove `sets` if they are different sets. Otherwise give the set one row, with a column for each control."
        )
        raise InputError(coder.table.fault(coder.table.column(sets), message, fix, is_repeated))


def _has_any_value(coder: Coder, columns: tuple[Column, ...]) -> np.ndarray:
    blank = labels.blank_spellings(coder.options)
    filled = np.zeros(len(coder.table.lines), bool)
    for column in columns:
        positions, texts = column.distinct()
        filled |= np.array([text.strip() not in blank for text in texts])[positions]
    return filled


def _stacked(name: str, columns: list[Column]) -> Column:
    """One column below the other. Where their value labels differ, the labels take the place of the codes."""
    first = columns[0]
    share_labels = all(column.labels == first.labels for column in columns)
    if share_labels and not any(column.is_text or column.cells.dtype != first.cells.dtype for column in columns):
        return replace(first, name=name, cells=np.concatenate([column.cells for column in columns]))
    chunks = []
    for column in columns:
        positions, texts = column.distinct()
        if not share_labels:
            texts = [column.labels.get(tidy(text), text) for text in texts]
        chunks += as_text(texts).take(positions).chunks
    return replace(first, name=name, cells=pa.chunked_array(chunks), labels=first.labels if share_labels else {})


def _moved_codes(coder: Coder, members: dict[str, list[Column]]) -> Reading:
    """The options for reading, with the missing-value codes of each member's column given to the new column."""
    if isinstance(coder.options.missing, list):
        return coder.options
    new_name = {column.name: name for name, columns in members.items() for column in columns}
    missing: dict[str, list[str]] = {}
    for name, codes in coder.options.missing.items():
        found = coder.table.matches(name)
        missing.setdefault(new_name.get(found[0].name, name) if found else name, []).extend(codes)
    return coder.options.model_copy(update={"missing": missing})
