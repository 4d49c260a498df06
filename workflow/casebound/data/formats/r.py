"""The data frames of R's .rds and .RData files, with factors, dates, integer64 and the value labels of haven."""

import bz2
import gzip
import lzma
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from casebound.core.cautions.formats import DurationUnit, UnstatedTimeZone
from casebound.core.spelling import tidy
from casebound.data.formats import frames, guards, parts, r_objects
from casebound.data.formats.header import names_found
from casebound.data.formats.r_objects import NA_INTEGER, Kind, RObject
from casebound.data.table import Array, Column, Table, as_text
from casebound.study.sources import Reading

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_BLOCK = 1 << 24
_DAY = 86_400
_EPOCH = "1970-01-01"
_NA_INTEGER64 = -(2**63)
_VECTORS = (Kind.LOGICAL, Kind.INTEGER, Kind.REAL, Kind.CHARACTER)
_OTHER_UNITS = {"secs": "seconds", "mins": "minutes", "hours": "hours", "weeks": "weeks"}


def read_r(path: Path, options: Reading, expected: Collection[str]) -> Table:
    """Read the data frames that the study names, or else the one that has its columns."""
    with guards.readable_as("an R file"):
        content = r_objects.parse(_unpacked(path), options.encoding)
        if _is_frame(content):
            return _table(content, str(path), "An R file", options)
        found = {name: member for name, member in content.items().items() if _is_frame(member)}
        names = list(found)

        def read(name: str) -> Table:
            return _table(found[name], str(path), f"Data frame {names.index(name) + 1} of an R file", options)

        if options.sheets:
            chosen = parts.named_parts(options.sheets, names, "data frame")
            return parts.read_parts(chosen, names, read, str(path), "data frame")
        headers = {name: _names(frame) for name, frame in found.items()}
        merits = {
            name: parts.Merit(names_found(header, expected), len(header) * _row_count(found[name]))
            for name, header in headers.items()
        }
        best = parts.best_part(merits, "data frame")
        table = parts.read_parts([best], names, read, str(path), "data frame")
    return replace(table, twins=parts.twins(headers, best))


def _unpacked(path: Path) -> bytes:
    with path.open("rb") as file:
        start = file.read(8)
    opener = next((opener for mark, opener in _PACKED.items() if start.startswith(mark)), open)
    with opener(path, "rb") as file:
        while file.read(_BLOCK):
            guards.check_bytes(file.tell())
        file.seek(0)
        return file.read()


def _is_frame(member: RObject) -> bool:
    return member.kind == Kind.LIST and "data.frame" in member.attribute("class")


def _names(frame: RObject) -> list[str]:
    names = frame.attribute("names") or [None] * len(frame.value)
    return [tidy(name or "") or f"unnamed {number}" for number, name in enumerate(names, 1)]


def _row_count(frame: RObject) -> int:
    """Rows that are merely numbered are stored as NA and their number."""
    row_names = frame.attributes["row.names"].value if "row.names" in frame.attributes else []
    if len(row_names) == 2 and row_names[0] == NA_INTEGER:
        return abs(int(row_names[1]))
    return len(row_names) or max((len(one.value) for one in frame.value if one.kind in _VECTORS), default=0)


def _table(frame: RObject, file: str, description: str, options: Reading) -> Table:
    rows = _row_count(frame)
    guards.check_shape(rows, len(frame.value))
    columns = []
    for name, vector in zip(_names(frame), frame.value, strict=True):
        titles = [title for title in vector.attribute("label") if isinstance(title, str)]
        columns.append(replace(_column(name, vector, rows, options), title=tidy(" ".join(titles))))
    return frames.from_columns(columns, rows, file, description)


def _column(name: str, vector: RObject, rows: int, options: Reading) -> Column:
    """A matrix of one column, such as `scale()` returns, is a vector like any other."""
    classes = vector.attribute("class")
    if vector.kind not in _VECTORS:
        return frames.unreadable(name, rows, "a list, or other objects of R that are no plain values")
    if len(vector.value) != rows:
        return frames.unreadable(name, rows, "a matrix of several columns")
    if "factor" in classes and vector.kind != Kind.CHARACTER:
        return Column(name, _factor_cells(vector), categorical=True)
    if "integer64" in classes and vector.kind == Kind.REAL:
        whole = np.asarray(vector.value, float).view(np.int64)
        return frames.from_series(name, pd.Series(pd.arrays.IntegerArray(whole, whole == _NA_INTEGER64)))
    if vector.kind == Kind.CHARACTER:
        missing = {None, *vector.attribute("na_values")}
        return Column(name, as_text(["" if text in missing else text for text in vector.value]), _labels(vector))
    values = _numbers(vector)
    if vector.kind == Kind.LOGICAL:
        return Column(name, as_text(["false", "true", ""]).take(np.where(np.isnan(values), 2, values != 0)))
    if "Date" in classes:
        return Column(name, frames.from_counted_time(values, _DAY, _EPOCH))
    if "POSIXct" in classes:
        return _instants(name, values, options.time_zone or "".join(filter(None, vector.attribute("tzone")[:1])))
    units = [_OTHER_UNITS[unit] for unit in vector.attribute("units") if "difftime" in classes and unit in _OTHER_UNITS]
    cautions = tuple(DurationUnit(name, unit) for unit in units)
    return Column(name, frames.as_typed(values), _labels(vector), cautions=cautions)


def _numbers(vector: RObject) -> Array:
    """With NaN for R's NA, and for the values that haven marks as missing in SPSS."""
    stored = np.asarray(vector.value)
    missing = stored == NA_INTEGER if stored.dtype == np.int32 else np.isnan(stored)
    missing |= np.isin(stored, vector.attribute("na_values"))
    if len(vector.attribute("na_range")) == 2:
        low, high = vector.attribute("na_range")
        missing |= (stored >= low) & (stored <= high)
    return np.where(missing, np.nan, stored)


def _factor_cells(vector: RObject) -> Any:
    """Levels may repeat or be NA. A code that has no level is missing, as R shows it."""
    levels = [frames.cell_text(level) for level in vector.attribute("levels")]
    codes = np.asarray(vector.value)
    has_level = (codes >= 1) & (codes <= len(levels))
    return as_text(["", *levels]).take(np.where(has_level, codes, 0).astype(int))


def _labels(vector: RObject) -> dict[str, str]:
    """haven's value labels: a vector of codes, with the labels as its names."""
    if "haven_labelled" not in vector.attribute("class") or "labels" not in vector.attributes:
        return {}
    pairs = zip(vector.attribute("labels"), vector.attributes["labels"].attribute("names"), strict=False)
    return frames.value_labels({code: label for code, label in pairs if not pd.isna(code) and label})


def _instants(name: str, seconds: Array, zone: str) -> Column:
    """R stores seconds since 1970 in UTC, and shows them on the clocks of a zone. So must the study see them."""
    try:
        clocks = ZoneInfo(zone)
    except (KeyError, ValueError, OSError):
        are_utc_dates = not (seconds[np.isfinite(seconds)] % _DAY).any()
        cautions = () if are_utc_dates else (UnstatedTimeZone(name),)
        return Column(name, frames.from_counted_time(seconds, 1, _EPOCH), cautions=cautions)
    is_ordinary = np.abs(seconds) < 9e9  # the years 1685 to 2255
    utc = pd.to_datetime(np.where(is_ordinary, seconds, 0).astype(np.int64), unit="s", utc=True)
    offsets = (utc.tz_convert(clocks).tz_localize(None) - utc.tz_localize(None)).total_seconds().to_numpy()
    return Column(name, frames.from_counted_time(seconds + offsets * is_ordinary, 1, _EPOCH))
