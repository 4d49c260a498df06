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
from casebound.data.formats import layout
from casebound.data.table import Column, Table, as_text, number_text

_EXACT_INTEGERS = 2**53


def from_frame(
    frame: pd.DataFrame, name: str, description: str, labels: Mapping[str, Mapping[Any, str]] | None = None
) -> Table:
    """`labels` holds the value labels of each column that has any."""
    layout.check_shape(*frame.shape)
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for header, series in frame.items():
        known = (labels or {}).get(header, {})
        texts = {
            number_text(float(code)) if isinstance(code, Real) else tidy(code): text for code, text in known.items()
        }
        columns.append(Column(tidy(str(header)), _cells(series), texts, isinstance(series.dtype, pd.CategoricalDtype)))
    return Table(name, columns, np.arange(len(frame)) + 1, description, decimal=numbers.decimal_mark(columns, "."))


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
    if types.is_float_dtype(series.dtype) or types.is_integer_dtype(series.dtype):
        values = series.to_numpy(float, na_value=np.nan)
        if types.is_float_dtype(series.dtype) or not (np.abs(values) >= _EXACT_INTEGERS).any():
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
        return text + "0" * bool(re.fullmatch(numbers.AMBIGUOUS, text))  # 1.2340 cannot be a thousand
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
