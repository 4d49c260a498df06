"""R's .rds and .RData files, with factors, dates and the value labels of the haven package. No R code is run."""

import bz2
import gzip
import lzma
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rdata

from casebound.data.formats import layout
from casebound.data.formats.frames import from_frame
from casebound.data.formats.workbook import best_part, named_part
from casebound.data.table import Table
from casebound.study.sources import Reading

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_BLOCK = 1 << 24


@dataclass(frozen=True)
class _Labelled:
    values: Any
    labels: dict[Any, str]


@dataclass(frozen=True)
class _Frame:
    frame: pd.DataFrame
    labels: dict[str, dict[Any, str]]


def read_r(path: Path, options: Reading, expected: Collection[str]) -> Table:
    classes: dict[Any, Any] = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        **dict.fromkeys(("haven_labelled", "haven_labelled_spss"), _labelled),
        "data.frame": _frame,
        "Date": lambda days, _: pd.to_datetime(_series(days).astype(float), unit="D"),
        "POSIXct": lambda seconds, _: pd.to_datetime(_series(seconds).astype(float), unit="s"),
    }
    with layout.readable_as("an R file"), warnings.catch_warnings(action="ignore"):
        parsed = rdata.parser.parse_data(_unpacked(path), extension=path.suffix.lower())
        content = rdata.conversion.convert(parsed, classes, default_encoding=options.encoding or "utf-8")
    objects = content if isinstance(content, dict) else {path.stem: content}
    frames = {str(name): item for name, item in objects.items() if isinstance(item, _Frame)}
    merits = {name: (layout.names_found(list(item.frame), expected), item.frame.size) for name, item in frames.items()}
    if options.sheet and isinstance(content, dict):
        name = named_part(options.sheet, list(frames), "data frame")
    else:
        name = best_part(merits, "data frame")
    description = f"The data frame '{name}' of an R file" if isinstance(content, dict) else "An R file"
    table = from_frame(frames[name].frame, str(path), description, frames[name].labels)
    return replace(table, parts=(name,) if len(frames) > 1 else ())


def _unpacked(path: Path) -> bytes:
    with path.open("rb") as file:
        start = file.read(8)
    opener = next((opener for mark, opener in _PACKED.items() if start.startswith(mark)), open)
    with opener(path, "rb") as file:
        while file.read(_BLOCK):
            layout.check_bytes(file.tell())
        file.seek(0)
        return file.read()


def _series(values: Any) -> pd.Series:
    """R's NA in integer and logical vectors arrives as a mask."""
    if isinstance(values, np.ma.MaskedArray):
        return pd.Series(values.data).convert_dtypes().mask(np.ma.getmaskarray(values))
    return pd.Series(getattr(values, "values", values))


def _labelled(values: Any, attributes: Mapping[str, Any]) -> _Labelled:
    series = _series(values)
    missing = series.isin(np.asarray(attributes.get("na_values", [])))
    if "na_range" in attributes:
        missing |= series.between(*np.asarray(attributes["na_range"]))
    codes = attributes.get("labels")
    labels = {} if codes is None else {code: str(label) for label, code in codes.to_series().items()}
    return _Labelled(series.mask(missing), labels)


def _frame(columns: Mapping[str, Any], attributes: Mapping[str, Any]) -> _Frame:
    labels = {str(name): cells.labels for name, cells in columns.items() if isinstance(cells, _Labelled)}
    vectors = {
        str(name): _series(cells)
        for name, cells in columns.items()
        if isinstance(cells, _Labelled) or getattr(cells, "ndim", 0) == 1
    }
    return _Frame(pd.DataFrame(vectors), labels)
