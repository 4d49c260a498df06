"""The files of Stata, SPSS and SAS, with their value labels and declared missing values, and Parquet."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from casebound.core.spelling import tidy
from casebound.data.formats import layout
from casebound.data.formats.frames import from_frame
from casebound.data.table import Table
from casebound.study.sources import Reading


def read_stata(path: Path, options: Reading, expected: Collection[str]) -> Table:
    return _read(path, "dta", "A Stata file", encoding=options.encoding)


def read_spss(path: Path, options: Reading, expected: Collection[str]) -> Table:
    return _read(path, "sav", "An SPSS file", encoding=options.encoding)


def read_spss_portable(path: Path, options: Reading, expected: Collection[str]) -> Table:
    return _read(path, "por", "An SPSS portable file")


def read_sas(path: Path, options: Reading, expected: Collection[str]) -> Table:
    return _read(path, "sas7bdat", "A SAS file", options.catalog, encoding=options.encoding)


def read_sas_transport(path: Path, options: Reading, expected: Collection[str]) -> Table:
    return _read(path, "xport", "A SAS transport file", options.catalog, encoding=options.encoding)


def read_parquet(path: Path, options: Reading, expected: Collection[str]) -> Table:
    from pyarrow.parquet import ParquetFile

    with layout.readable_as("a Parquet file"), path.open("rb") as stream:
        file = ParquetFile(stream)
        layout.check_shape(file.metadata.num_rows, file.metadata.num_columns)
        frame = file.read().to_pandas(date_as_object=False, integer_object_nulls=True)
    return from_frame(frame, str(path), "A Parquet file")


def _read(path: Path, suffix: str, description: str, catalog: str | None = None, **keys: Any) -> Table:
    """Codes and labels stay apart, so that two codes may share a label and the study may name either."""
    import pyreadstat

    reader = getattr(pyreadstat, f"read_{suffix}")
    with layout.readable_as(description[0].lower() + description[1:]):
        _, meta = reader(str(path), metadataonly=True, **keys)
        layout.check_shape(meta.number_rows or 0, meta.number_columns)
        frame, meta = reader(str(path), **keys)
    labels = meta.variable_value_labels
    if catalog:
        with layout.readable_as(f"SAS data with the catalog {catalog}"):
            formats = pyreadstat.read_sas7bcat(catalog, **keys)[1].value_labels
        used = {name: str(kind).rstrip("0123456789.") for name, kind in meta.original_variable_types.items()}
        labels = {name: formats[kind] for name, kind in used.items() if kind in formats}
    table = from_frame(frame, str(path), description + " with value labels" * bool(labels), labels)
    titles = (tidy(title or "") for title in meta.column_labels)
    return replace(table, columns=[replace(one, title=title) for one, title in zip(table.columns, titles, strict=True)])
