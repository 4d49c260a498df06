"""The files of Stata, SPSS and SAS, with their value labels, missing values, dates and weights.

Codes and labels stay apart, so that two codes may share a label and the study may name either.
"""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat

from casebound.core.errors import InputError, Problem
from casebound.core.spelling import tidy
from casebound.data.formats import declarations, frames, guards
from casebound.data.table import Array, Column, Table, Weight, as_text
from casebound.study.encoding import decode_cell
from casebound.study.sources import Reading

_DAY = 86_400


@dataclass(frozen=True)
class _Calendar:
    """How a program stores dates and times, which only their display formats tell from numbers."""

    epoch: str
    units: dict[str, float]
    """The seconds in one unit, for each pattern of formats."""
    clocks: str = ""
    """The pattern of the formats that show seconds as a time of day."""


_STATA = _Calendar("1960-01-01", {r"%-?t?d.*": _DAY, r"%-?t[cC].*": 1e-3})
_SPSS = _Calendar("1582-10-14", {r"([AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR)[\d.]*": 1}, r"D?TIME[\d.]*")
_SAS = _Calendar(
    "1960-01-01",
    {
        r"(DATETIME|DATEAMPM|MDYAMPM|DTDATE|NLDATM|(E|B|IS)8601D[TN])[\d.]*": 1,
        r"(DATE|(DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|(WEEK|WORD)DAT[EX]|(E|B|IS)8601DA|MONYY|NLDATE|EURDFD[DE])[\d.]*": _DAY,
    },
    r"(TIME|HHMM|TOD|TIMEAMPM|(E|B|IS)8601TM)[\d.]*",
)


@dataclass(frozen=True)
class _Stored:
    """What pyreadstat gives."""

    frame: pd.DataFrame
    meta: Any
    is_bytes: bool
    """Whether the text was not in the encoding that the file declares, and was read one character for each byte."""

    def text(self, stored: Any) -> Any:
        """A string of the file as it was meant. Anything else stays as it is."""
        return decode_cell(stored.encode("latin-1")) if self.is_bytes and isinstance(stored, str) else stored


def read_stata(path: Path, options: Reading, expected: Collection[str]) -> Table:
    """Read a .dta file."""
    stored = _load(pyreadstat.read_dta, path, "a Stata file", options.encoding)
    declarations.check_stata(path)
    table = _table(stored, path, "A Stata file", _STATA, stored.meta.variable_value_labels)
    weight = declarations.stata_weight(path, table.names)
    return replace(table, weight=Weight(weight, "stata") if weight else None)


def read_spss(path: Path, options: Reading, expected: Collection[str]) -> Table:
    """Read a .sav or .zsav file."""
    stored = _load(pyreadstat.read_sav, path, "an SPSS file", options.encoding)
    table = _table(stored, path, "An SPSS file", _SPSS, stored.meta.variable_value_labels)
    kinds = stored.meta.readstat_variable_types.values()
    numeric = [column.name for column, kind in zip(table.columns, kinds, strict=True) if kind != "string"]
    with guards.readable_as("an SPSS file"):
        weight = declarations.spss_weight(path, numeric)
    return replace(table, weight=Weight(weight, "spss") if weight else None)


def read_spss_portable(path: Path, options: Reading, expected: Collection[str]) -> Table:
    """Read a .por file, which ends with the letter Z."""
    stored = _load(pyreadstat.read_por, path, "an SPSS portable file", None)
    if not path.read_bytes().rstrip(b" \r\n\x1a").endswith(b"Z"):
        raise guards.cut_short("it lacks the mark that ends a portable file")
    table = _table(stored, path, "An SPSS portable file", _SPSS, stored.meta.variable_value_labels)
    weight = declarations.spss_portable_weight(path, table.names)
    return replace(table, weight=Weight(weight, "spss") if weight else None)


def read_sas(path: Path, options: Reading, expected: Collection[str]) -> Table:
    """Read a .sas7bdat file, with the value labels of its catalog."""
    stored = _load(pyreadstat.read_sas7bdat, path, "a SAS file", options.encoding)
    return _table(stored, path, "A SAS file", _SAS, _catalog_labels(stored, options))


def read_sas_transport(path: Path, options: Reading, expected: Collection[str]) -> Table:
    """Read an .xpt file, with the value labels of its catalog."""
    stored = _load(pyreadstat.read_xport, path, "a SAS transport file", options.encoding)
    declarations.check_transport(path, max(sum(stored.meta.variable_storage_width.values()), 1))
    return _table(stored, path, "A SAS transport file", _SAS, _catalog_labels(stored, options))


def _load(reader: Callable[..., Any], path: Path, kind: str, encoding: str | None) -> _Stored:
    """One string in another encoding, or cut within a letter, must not make the whole file unreadable."""
    with guards.readable_as(kind):
        try:
            return _Stored(*_read(reader, path, encoding), is_bytes=False)
        except (UnicodeError, pyreadstat.ReadstatError) as error:
            if encoding or not (isinstance(error, UnicodeError) or "encoding" in str(error)):
                raise
            return _Stored(*_read(reader, path, "latin1"), is_bytes=True)


def _read(reader: Callable[..., Any], path: Path, encoding: str | None) -> tuple[pd.DataFrame, Any]:
    keys = {"encoding": encoding} if encoding and reader is not pyreadstat.read_por else {}
    declared = reader(str(path), metadataonly=True, **keys)[1]
    rows = declared.number_rows or 0
    guards.check_shape(rows, declared.number_columns)
    frame, meta = reader(str(path), disable_datetime_conversion=True, **keys)
    if len(frame) < rows:
        raise guards.cut_short(f"it declares {rows:,} rows, and holds {len(frame):,}")
    return frame, meta


def _catalog_labels(stored: _Stored, options: Reading) -> dict[str, dict[Any, str]]:
    """The value labels of each column whose format the catalog defines."""
    if not options.catalog:
        return {}
    if not Path(options.catalog).is_file():
        raise InputError(
            Problem("there is no such catalog.", options.catalog, "A path in a study file is relative to it.")
        )
    with guards.readable_as(f"SAS data with the catalog {options.catalog}"):
        catalog = pyreadstat.read_sas7bcat(options.catalog, encoding=options.encoding)[1]
    formats = {_format_name(name): labels for name, labels in catalog.value_labels.items()}
    used = {name: _format_name(kind or "") for name, kind in stored.meta.original_variable_types.items()}
    return {name: formats[kind] for name, kind in used.items() if kind in formats}


def _format_name(written: str) -> str:
    """SMOKE for `smoke8.`: the name of a SAS format never ends in a digit."""
    return written.upper().rstrip("0123456789.")


def _table(stored: _Stored, path: Path, description: str, calendar: _Calendar, labels: dict[str, Any]) -> Table:
    columns = []
    for name, series in stored.frame.items():
        own_labels = {stored.text(code): stored.text(label) for code, label in labels.get(name, {}).items()}
        column = Column(
            name=tidy(stored.text(name)),
            cells=_cells(stored, name, series, calendar),
            labels=frames.value_labels(own_labels),
            title=tidy(stored.text(stored.meta.column_names_to_labels.get(name) or "")),
        )
        columns.append(column)
    if labels:
        description += " with value labels"
    table = frames.from_columns(columns, len(stored.frame), str(path), description)
    return replace(table, guessed_encoding="utf-8 or cp1252" if stored.is_bytes else None)


def _cells(stored: _Stored, name: str, series: pd.Series, calendar: _Calendar) -> Any:
    storage = stored.meta.readstat_variable_types[name]
    if storage == "string":
        return frames.from_series(name, series.map(stored.text) if stored.is_bytes else series).cells
    values = series.to_numpy(float, na_value=np.nan)
    display = stored.meta.original_variable_types.get(name) or ""
    for pattern, seconds in calendar.units.items():
        if re.fullmatch(pattern, display):
            return frames.from_counted_time(values, seconds, calendar.epoch)
    if display and re.fullmatch(calendar.clocks, display):
        return as_text([_clock_text(seconds) for seconds in values.tolist()])
    width = stored.meta.variable_storage_width[name]
    if calendar is _SAS and 0 < width < 8:
        return _untruncated(values, width)
    return frames.as_typed(values, is_single=storage == "float")


def _clock_text(seconds: float) -> str:
    if not np.isfinite(seconds):
        return ""
    minutes, second = divmod(round(abs(seconds)), 60)
    hour, minute = divmod(minutes, 60)
    return f"{'-' if seconds < 0 else ''}{hour:02}:{minute:02}:{second:02}"


def _untruncated(values: Array, width: int) -> Array:
    """SAS shortens a number by dropping its last bytes, so 0.1 in four is 0.09999996. This gives the 0.1 back.

    Of the numbers that are cut to the stored one, it takes that with fewest decimals.
    """
    kept_bits = 8 * width - 12  # the sign and the exponent take 12
    size = np.abs(values)
    typed = values.copy()
    unsettled = np.isfinite(values) & (values != np.floor(values))
    for decimals in range(1, int(kept_bits * np.log10(2)) + 1):
        candidate = np.round(size, decimals)
        fits = unsettled & (candidate >= size) & (candidate <= size * (1 + 2.0**-kept_bits))
        typed[fits] = np.copysign(candidate, values)[fits]
        unsettled &= ~fits
    return typed
