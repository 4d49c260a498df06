"""Parquet files."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow.parquet import ParquetFile

from casebound.core.spelling import tidy
from casebound.data.formats import frames, guards
from casebound.data.table import Column, Table
from casebound.study.sources import Reading


def read_parquet(path: Path, options: Reading, expected: Collection[str]) -> Table:
    """Read a Parquet file column by column, so that an odd one does not stop the others."""
    with guards.readable_as("a Parquet file"), path.open("rb") as stream:
        file = ParquetFile(stream)
        guards.check_shape(file.metadata.num_rows, file.metadata.num_columns)
        stored = file.read()
    columns = _numbered_index(stored) + [
        _column(tidy(name), cells, options.time_zone)
        for name, cells in zip(stored.column_names, stored.columns, strict=True)
        if not name.startswith("__index_level_")
    ]
    return frames.from_columns(columns, stored.num_rows, str(path), "A Parquet file")


def _column(name: str, cells: pa.ChunkedArray, time_zone: str | None) -> Column:
    if pa.types.is_nested(cells.type):
        return frames.unreadable(name, len(cells), "a list or a record in each row")
    try:
        series = cells.to_pandas(date_as_object=False, integer_object_nulls=True)
        return frames.from_series(name, series, time_zone)
    except (pa.ArrowException, ValueError, OverflowError, KeyError):
        return frames.unreadable(name, len(cells), f"values that cannot be read as {cells.type}")


def _numbered_index(stored: pa.Table) -> list[Column]:
    """pandas stores a named index of consecutive numbers as a note on the file, and not as a column."""
    indexes = (stored.schema.pandas_metadata or {}).get("index_columns", [])
    named = [
        index for index in indexes if isinstance(index, dict) and index["name"] not in (None, *stored.column_names)
    ]
    ranges = {str(index["name"]): range(index["start"], index["stop"], index["step"]) for index in named}
    return [frames.from_series(name, pd.Series(rows)) for name, rows in ranges.items() if len(rows) == stored.num_rows]
