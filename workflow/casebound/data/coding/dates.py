"""Dates in their usual spellings. The order of day and month is never guessed."""

import re
from datetime import datetime

import numpy as np
from dateutil import parser
from numpy.typing import NDArray

from casebound.core.errors import InputError
from casebound.core.spelling import fold
from casebound.data.coding import labels, numbers
from casebound.data.table import Array, Column, Table
from casebound.study.sources import Reading

Moments = NDArray[np.datetime64]

_CLOCK = r"(?:[ t,:]+\d{1,2}:\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(?:\d{{4}}[-/.]\d\d?[-/.]\d\d?|(?:19|20)\d{{6}}){_CLOCK}")
_YEAR_LAST = re.compile(rf"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<second>\d\d?)(?P=mark) ?(?:\d{{4}}|\d\d){_CLOCK}")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
_NAMED = re.compile(rf"(?:[a-z]+,? )?(?:{_DAY}[ /-]?{_MONTH}[ ,/-]*|{_MONTH} {_DAY},? )(?:\d{{4}}|\d\d){_CLOCK}")
_MONTHS = 12
_EARLY_DAYS = 12 / 30.4
"""The share of all dates whose day could be a month."""
_COINCIDENCE = 0.1
"""A column is half converted if chance would split its dates in that way less often than this."""
_GLANCE = 2000
"""How many rows are looked at to tell dates from other values."""


def looks_like_date(text: str) -> bool:
    """Whether the text is spelt like a date, be it a possible one or not."""
    return any(pattern.fullmatch(fold(text)) for pattern in (_YEAR_FIRST, _YEAR_LAST, _NAMED))


def holds_dates(column: Column) -> bool:
    """Whether the format stores dates in the column, or most of its values are spelt like dates."""
    if column.is_dated:
        return True
    texts = Column(column.name, column.cells[:_GLANCE]).distinct()[1]
    present = [text for text in texts if text.strip() not in numbers.MISSING]
    return 2 * sum(map(looks_like_date, present)) > len(present)


def read(table: Table, column: Column, options: Reading) -> Moments:
    """Each row's date and time, or NaT where it is missing."""
    positions, values = labels.distinct_values(table, column, options, most=None)
    texts = [None if value.missing else value.text for value in values]
    return _parse(table, column, positions, texts, options)


def as_days(moments: Moments) -> Array:
    """Days since 1 January 1970, as R's `as.numeric` gives for a date. NaT becomes NaN."""
    return (moments - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")


def _parse(
    table: Table, column: Column, positions: NDArray[np.intp], texts: list[str | None], options: Reading
) -> Moments:
    """Each row's date, from the column's distinct `texts`, of which None is missing."""
    spellings = [fold(text or "") for text in texts]
    day_first = _is_day_first(table, column, spellings, options.dates)
    dates = [_date(text, day_first) for text in spellings]
    faulty = np.array([date is None and text is not None for date, text in zip(dates, texts, strict=True)])
    table.refuse(column, faulty[positions], "is not a date like the others in its column", "Write dates as 2024-01-31.")

    converted, chance = _converted_by_spreadsheet(spellings, dates)
    if options.swapped_dates is None and chance < _COINCIDENCE:
        message = (
            "a spreadsheet seems to have converted only the dates whose day could be a month, and to have swapped the "
            f"two: '{texts[next(iter(converted))]}' may have been {next(iter(converted.values())):%Y-%m-%d}."
        )
        fix = "To swap them back, set `swapped_dates: true` under `data`. If they are right, set it to `false`."
        raise InputError(table.fault(column, message, fix, np.isin(positions, list(converted))))
    if options.swapped_dates:
        dates = [converted.get(index, date) for index, date in enumerate(dates)]
    return np.array(dates, "datetime64[us]")[positions]


def _converted_by_spreadsheet(spellings: list[str], dates: list[datetime | None]) -> tuple[dict[int, datetime], float]:
    """The dates that a spreadsheet may have swapped, as they were typed, and how often chance would look the same.

    A spreadsheet that expects the month first turns 03/04/2021 into 4 March, and leaves 27/03/2021 as text. So every
    date that it stores has a day of 12 or less, and every one that it leaves has a later day.
    """
    present = {index: date for index, date in enumerate(dates) if date}
    left = {index: date for index, date in present.items() if _YEAR_LAST.fullmatch(spellings[index])}
    stored = {index: date for index, date in present.items() if index not in left}
    if not left or any(date.day <= _MONTHS for date in left.values()):
        return {}, 1.0
    if any(date.day > _MONTHS for date in stored.values()):
        return {}, 1.0
    typed = {
        index: date.replace(month=date.day, day=date.month) for index, date in stored.items() if date.day != date.month
    }
    if not typed:
        return {}, 1.0
    return typed, _EARLY_DAYS ** len(stored) * (1 - _EARLY_DAYS) ** len(left)


def _is_day_first(table: Table, column: Column, spellings: list[str], order: str | None) -> bool:
    if order:
        return order == "day-first"
    found = [match for match in map(_YEAR_LAST.fullmatch, spellings) if match]
    day_first = sum(int(match["first"]) > _MONTHS for match in found)
    month_first = sum(int(match["second"]) > _MONTHS for match in found)
    doubtful = [match[0] for match in found if match["mark"] != "." and int(match["first"]) != int(match["second"])]
    if doubtful and not day_first and not month_first:
        fix = "Say which under `data`: `dates: day-first` or `dates: month-first`."
        raise InputError(table.fault(column, f"'{doubtful[0]}' may have the day or the month first.", fix))
    return day_first >= month_first


def _date(text: str, day_first: bool) -> datetime | None:
    """None for what is no date. The month is checked here, since dateutil would swap an impossible one for the day."""
    year_last = _YEAR_LAST.fullmatch(text)
    if year_last:
        month = int(year_last["second" if day_first else "first"])
    elif _YEAR_FIRST.fullmatch(text):
        month = int(re.findall(r"\d\d?", text[4:])[0])
        day_first = False
    elif _NAMED.fullmatch(text):
        month = 1
        day_first = True
    else:
        return None
    if month > _MONTHS:
        return None
    spaced = re.sub(r"(?<=\d{4}):(?=\d\d:\d\d:)", " ", text.upper())  # SAS writes 31JAN2024:09:30:00
    try:
        return parser.parse(spaced, _Century(), dayfirst=day_first, ignoretz=True)
    except (ValueError, OverflowError):
        return None


class _Century(parser.parserinfo):
    """Two-digit years run from 1950 to 2049, whatever today's date is."""

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        if century_specified or year > 99:
            return year
        return year + (2000 if year < 50 else 1900)
