"""Recognise the columns that name rows or people."""

import numpy as np

from casebound.data.propose import names
from casebound.data.propose.survey import Survey

_MANY_ROWS = 50
"""Among more rows than this, whole numbers that never repeat are no measurement."""
_MANY_PEOPLE = 10


def numbers_rows(column: Survey) -> bool:
    """Whether it counts up by one from row to row."""
    return column.rows > 2 and bool((np.diff(column.figures) == 1).all())


def is_identifier(column: Survey) -> bool:
    """Whether each row has a value of its own, in a way that no measurement has."""
    if column.distinct < max(column.rows, 3) or column.is_date:
        return False
    if column.is_whole:
        is_ascending = column.rows >= _MANY_PEOPLE and (np.diff(column.figures) > 0).all()
        return bool(column.rows > _MANY_ROWS or column.is_serial or is_ascending)
    return not column.is_numeric and column.rows >= _MANY_PEOPLE


def person_column(columns: list[Survey], outcome: Survey | None) -> Survey | None:
    """The column that names the person. One that repeats comes first, so that people who occur twice are found."""
    complete = [column for column in columns if not column.blank and not column.is_date]
    named = [column for column in complete if column.is_named(names.PERSON)]
    choices = [column for column in named if column.distinct == column.rows]
    choices += [column for column in named if _repeats_people(column, outcome)]
    choices += [column for column in complete if _repeats_evenly(column) and _repeats_people(column, outcome)]
    choices += [column for column in complete if is_identifier(column) and _is_code(column)]
    return next(iter(choices), None)


def _repeats_people(column: Survey, outcome: Survey | None) -> bool:
    """Many values, each always a case or always a control: a clinic or a household would have both."""
    is_name = column.is_whole or not column.is_numeric
    has_many = column.distinct >= max(_MANY_PEOPLE, column.rows / _MANY_ROWS)
    return is_name and has_many and outcome is not None and outcome.is_constant_within(column.groups)


def _repeats_evenly(column: Survey) -> bool:
    sizes = np.bincount(column.groups)
    return bool(sizes.min() == sizes.max() > 1)


def _is_code(column: Survey) -> bool:
    """Incomes and free text may never repeat either, but vary in length."""
    if not column.is_whole:
        return not column.is_named("notes?|comments?")
    lengths = np.floor(np.log10(np.maximum(np.abs(column.figures), 1)))
    return bool(column.is_serial or lengths.min() == lengths.max() or (np.diff(column.figures) > 0).all())
