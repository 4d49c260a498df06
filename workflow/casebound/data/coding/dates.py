"""Dates in their usual spellings. The order of day and month is never guessed."""

import re
from datetime import datetime

import numpy as np
from dateutil import parser
from numpy.typing import NDArray

from casebound.core.errors import InputError
from casebound.core.spelling import fold
from casebound.data.table import Column, Table

_CLOCK = r"(?:[ t,:]+\d{1,2}:\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(?:\d{{4}}[-/.]\d\d?[-/.]\d\d?|(?:19|20)\d{{6}}){_CLOCK}")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?(?:\d{{4}}|\d\d){_CLOCK}")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
_NAMED = re.compile(rf"(?:[a-z]+,? )?(?:{_DAY}[ /-]?{_MONTH}[ ,/-]*|{_MONTH} {_DAY},? )(?:\d{{4}}|\d\d){_CLOCK}")
_EXAMPLE = "Write dates as 2024-01-31."


def looks_like_date(text: str) -> bool:
    return any(pattern.fullmatch(fold(text)) for pattern in (_YEAR_FIRST, _YEAR_LAST, _NAMED))


def parse(
    table: Table, column: Column, positions: NDArray[np.intp], texts: list[str | None], order: str | None
) -> NDArray[np.datetime64]:
    """Each row's date, from the column's distinct `texts`, of which None is missing."""
    folded = [text and fold(text) for text in texts]
    day_first = _is_day_first(table, column, [text for text in folded if text], order)
    dates = np.array([text and _date(text, day_first) for text in folded], "datetime64[us]")
    faulty = np.isnat(dates) & np.array([text is not None for text in texts])
    table.refuse(column, faulty[positions], "is not a date like the others in its column", _EXAMPLE)
    return dates[positions]


def _is_day_first(table: Table, column: Column, texts: list[str], order: str | None) -> bool:
    if order:
        return order == "day-first"
    found = [match for text in texts if (match := _YEAR_LAST.fullmatch(text))]
    days, months = (sum(int(match[group]) > 12 for match in found) for group in (1, 3))
    doubtful = [match[0] for match in found if match[2] != "." and int(match[1]) != int(match[3])]
    if doubtful and not days and not months:
        fix = "Say which under `data`: `dates: day-first` or `dates: month-first`."
        raise InputError(table.fault(column, f"'{doubtful[0]}' may have the day or the month first.", fix))
    return days >= months


def _date(text: str, day_first: bool) -> datetime | None:
    numeric = _YEAR_LAST.fullmatch(text)
    if not looks_like_date(text) or (numeric and int(numeric[3 if day_first else 1]) > 12):
        return None
    try:
        if _YEAR_FIRST.fullmatch(text) and int(re.findall(r"\d\d?", text[4:])[0]) > 12:
            return None
        day_leads = day_first if numeric else not _YEAR_FIRST.fullmatch(text)
        moment = parser.parse(
            re.sub(r"(?<=\d{4}):(?=\d\d:\d\d:)", " ", text.upper()), _Century(), dayfirst=day_leads, ignoretz=True
        )
    except (ValueError, OverflowError):
        return None
    return moment


class _Century(parser.parserinfo):
    """Two-digit years run from 1950 to 2049, whatever today's date is."""

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        return year if century_specified or year > 99 else year + (2000 if year < 50 else 1900)
