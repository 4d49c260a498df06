"""Columns from typed values: a DataFrame, or the cells of a sheet."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api import types

from casebound.core.spelling import tidy
from casebound.data.coding import numbers
from casebound.data.formats import guards
from casebound.data.table import Array, Column, Table, as_text, number_text

_EXACT_INTEGERS = 2**53
_SINGLE_DIGITS = 7
"""The most digits of a number that someone typed into a column of single precision."""
_FIRST_DAY = np.datetime64("0001-01-01", "s")
_LAST_DAY = np.datetime64("9999-12-31T23:59:59", "s")


def from_frame(frame: pd.DataFrame, name: str, description: str, time_zone: str | None = None) -> Table:
    """A DataFrame as a table, with its named index as a column. Instants are read on the clocks of `time_zone`."""
    guards.check_shape(*frame.shape)
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [from_series(tidy(str(header)), series, time_zone) for header, series in frame.items()]
    return from_columns(columns, len(frame), name, description)


def from_columns(columns: list[Column], rows: int, name: str, description: str) -> Table:
    """The table of a format that has nothing but its rows, which are numbered from 1."""
    return Table(name, columns, np.arange(rows) + 1, description, decimal=numbers.decimal_mark(columns, "."))


def from_series(name: str, series: pd.Series, time_zone: str | None = None) -> Column:
    """One of pandas's columns, of any type."""
    if time_zone and isinstance(series.dtype, pd.DatetimeTZDtype):
        series = series.dt.tz_convert(time_zone)
    return Column(name, _cells(series), categorical=isinstance(series.dtype, pd.CategoricalDtype))


def unreadable(name: str, rows: int, contents: str) -> Column:
    """A column that stops only a study that uses it."""
    return Column(name, np.full(rows, np.nan), unreadable=contents)


def value_labels(labels: Mapping[Any, str]) -> dict[str, str]:
    """A format's value labels, under their codes as a column's cells spell them."""
    return {number_text(float(code)) if isinstance(code, Real) else tidy(code): text for code, text in labels.items()}


def from_counted_time(values: Array, seconds_each: float, epoch: str) -> Any:
    """Dates from numbers of days or seconds since an epoch.

    If one is impossible, all become text, in which that one stays a number. A study that uses the column is then told
    its row, and may list it under `missing`.
    """
    start = np.datetime64(epoch, "s")
    seconds = values * seconds_each
    possible = (seconds >= (_FIRST_DAY - start).astype(float)) & (seconds <= (_LAST_DAY - start).astype(float))
    whole, fraction = np.divmod(np.where(possible, seconds, 0), 1)
    moments = start + whole.astype("timedelta64[s]") + np.round(fraction * 1e3).astype("timedelta64[ms]")
    moments = np.where(possible, moments, np.datetime64("NaT", "ms")).astype("datetime64[us]")
    if (possible | np.isnan(values)).all():
        return moments
    positions, texts = Column("", moments).distinct()
    cells = zip(positions.tolist(), values.tolist(), strict=True)
    return as_text([texts[position] or number_text(value) for position, value in cells])


def as_typed(values: Array, is_single: bool = False) -> Array:
    """Numbers that have been through single precision as they were typed: 0.1 for 0.10000000149.

    That is Stata's default type. A copy in another format has lost the type, and shows it by its values: each is
    exact in single precision, and short there.
    """
    fractional = np.flatnonzero(np.isfinite(values) & (values != np.floor(values)))
    single = values[fractional].astype(np.float32)  # fractions are below 2**52, so none overflows
    if not len(single) or (single != values[fractional]).any():
        return values
    shortest = pc.cast(pa.array(single), pa.string())
    digits = pc.utf8_length(pc.replace_substring_regex(shortest, r"^[-0.]+|\.|e.*", ""))
    if not is_single and pc.max(digits).as_py() > _SINGLE_DIGITS:
        return values
    typed = values.copy()
    typed[fractional] = pc.cast(shortest, pa.float64()).to_numpy()
    return typed


def _cells(series: pd.Series) -> Any:
    if isinstance(series.dtype, pd.CategoricalDtype):
        levels = as_text([*map(cell_text, series.cat.categories), ""])
        return levels.take(series.cat.codes.to_numpy(np.int64) % len(levels))
    if types.is_bool_dtype(series.dtype):
        return as_text(["false", "true", ""]).take(series.to_numpy(float, na_value=2).astype(int))
    if types.is_datetime64_any_dtype(series.dtype):
        return series.dt.tz_localize(None).to_numpy("datetime64[us]")
    if types.is_timedelta64_dtype(series.dtype):
        return (series / pd.Timedelta(days=1)).to_numpy(float)
    if types.is_float_dtype(series.dtype):
        return as_typed(series.to_numpy(float, na_value=np.nan), is_single=series.dtype.itemsize == 4)
    if types.is_integer_dtype(series.dtype):
        values = series.to_numpy(float, na_value=np.nan)
        if not (np.abs(values) >= _EXACT_INTEGERS).any():
            return values
    if types.infer_dtype(series, skipna=True) == "string":
        return pa.chunked_array(pc.fill_null(pa.array(series, pa.string(), from_pandas=True), ""))
    return from_values(series.tolist())


def from_values(values: Sequence[Any]) -> Any:
    """The cells of a column of Python values: numbers if all are, and else text."""
    if all(type(value) in (float, int) or (type(value) is str and not value) for value in values):
        numeric = np.array([np.nan if value == "" else value for value in values], float)
        if not (np.abs(numeric) >= _EXACT_INTEGERS).any():
            return numeric
    return as_text([cell_text(value) for value in values])


def cell_text(value: Any) -> str:
    """Any one value as the text of a cell."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real | Decimal):
        text = number_text(float(value))
        return f"{text}0" if re.fullmatch(numbers.AMBIGUOUS, text) else text  # 1.2340 cannot be a thousand
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
