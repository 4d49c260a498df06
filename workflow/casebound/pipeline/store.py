"""What one step hands to the next: a JSON file, or a Parquet file whose metadata holds all but the arrays.

A value comes back exactly as it went in, down to its type and its order in memory, so that the workflow computes the
very digits that `casebound.analyse` does. Nothing stored is code: only casebound's own records are rebuilt.
"""

import hashlib
import json
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from importlib import import_module
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from casebound.core.files import digest

_TAG = "$"
_METADATA = b"casebound"
_PLAIN = {"use_dictionary": False, "write_statistics": False}
Reader = Callable[[str], np.ndarray]


class _Columns:
    """A value's arrays of numbers, each named for the field that holds it. Equal arrays are kept once."""

    def __init__(self) -> None:
        self.arrays: dict[str, np.ndarray] = {}
        self.names: dict[str, str] = {}

    def add(self, flat: np.ndarray, field: str) -> str:
        content = f"{hashlib.sha256(flat.data).hexdigest()}{flat.dtype.str}"
        if content not in self.names:
            name = field
            while name in self.arrays:
                name += f" ({len(self.arrays)})"
            self.names[content] = name
            self.arrays[name] = flat
        return self.names[content]


def dumps(value: Any) -> str:
    """A value as JSON."""
    return json.dumps(_encode(value, None, ""))


def loads(text: str | bytes, read_column: Reader | None = None) -> Any:
    """The value that `dumps` was given."""
    return json.loads(text, object_hook=lambda entry: _decode(entry, read_column))


def fingerprint(value: Any) -> str:
    """A digest of all that `save` would write."""
    columns = _Columns()
    return digest(_encode(value, columns, "value"), columns.names)


def save(value: Any, path: Path) -> None:
    """Write a `.json` or a `.parquet` file. In Parquet each array is a column, and short ones end in nulls."""
    if path.suffix == ".json":
        path.write_text(dumps(value), encoding="utf-8")
        return
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = _Columns()
    outline = json.dumps(_encode(value, columns, "value"))
    rows = max(map(len, columns.arrays.values()), default=0)
    padded = {}
    for name, flat in columns.arrays.items():
        column = pa.array(flat)
        padded[name] = pa.chunked_array([column, pa.nulls(rows - len(flat), column.type)])
    with path.open("wb") as file, pq.ParquetWriter(file, pa.table(padded).schema, **_PLAIN) as writer:
        writer.write_table(pa.table(padded))
        writer.add_key_value_metadata({_METADATA: outline})


def load(path: Path) -> Any:
    """The value that `save` wrote."""
    if path.suffix == ".json":
        return loads(path.read_bytes())
    import pyarrow.parquet as pq

    with path.open("rb") as file:
        parquet = pq.ParquetFile(file)

        def read_column(name: str) -> np.ndarray:
            return parquet.read([name], use_threads=False)[name].drop_null().to_numpy()

        return loads(parquet.metadata.metadata[_METADATA], read_column)


def _encode(value: Any, columns: _Columns | None, field: str) -> Any:
    def tagged(kind: str, **parts: Any) -> dict[str, Any]:
        return {_TAG: kind, **{name: _encode(part, columns, field) for name, part in parts.items()}}

    own_type = f"{type(value).__module__}:{type(value).__qualname__}"
    if isinstance(value, np.generic):
        return {_TAG: "scalar", "array": _encode_array(np.asarray(value), None, field)}
    if isinstance(value, Enum):
        return tagged("record", type=own_type, values={"value": value.value})
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list):
        return [_encode(item, columns, field) for item in value]
    if isinstance(value, dict):
        if all(isinstance(key, str) and key != _TAG for key in value):
            return {key: _encode(item, columns, key) for key, item in value.items()}
        return tagged("dict", items=[list(item) for item in value.items()])
    if type(value) is tuple:
        return tagged("tuple", items=list(value))
    if isinstance(value, tuple):
        return tagged("record", type=own_type, values=value._asdict())  # type: ignore[attr-defined]
    if isinstance(value, frozenset):
        return tagged("set", items=sorted(value, key=repr))
    if isinstance(value, PurePath):
        return tagged("path", text=str(value))
    if isinstance(value, np.ndarray):
        return _encode_array(value, columns, field)
    if isinstance(value, pd.DataFrame):
        named = [[_encode(name, None, ""), _encode(_values(each), columns, str(name))] for name, each in value.items()]
        return tagged("frame", index=value.index) | {"columns": named}
    if isinstance(value, pd.RangeIndex):
        return tagged("range", limits=[value.start, value.stop, value.step])
    if isinstance(value, pd.Index):
        return tagged("index", values=_values(value), name=value.name)
    if isinstance(value, pd.Categorical):
        return tagged("factor", codes=value.codes, levels=value.categories, ordered=value.ordered)
    if isinstance(value, pd.api.extensions.ExtensionArray):
        return tagged("column", dtype=str(value.dtype), items=value.to_numpy(object, na_value=None).tolist())
    if isinstance(value, BaseModel):
        keys = {key: getattr(value, key) for key in type(value).model_fields}
        return tagged("keys", type=own_type, values=keys, given=sorted(value.model_fields_set))
    if is_dataclass(value):
        given = {each.name: getattr(value, each.name) for each in fields(value) if each.init}
        return tagged("record", type=own_type, values=given)
    raise TypeError(f"a {own_type} cannot be stored between steps")


def _values(column: pd.Series | pd.Index) -> Any:
    return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array


def _encode_array(array: np.ndarray, columns: _Columns | None, field: str) -> dict[str, Any]:
    by_column = array.flags.f_contiguous and not array.flags.c_contiguous
    flat = array.ravel("F" if by_column else "C")
    if array.dtype.kind in "mM":
        flat = flat.view(np.int64)
    entry = {_TAG: "array", "dtype": array.dtype.str, "shape": list(array.shape), "by_column": by_column}
    if flat.dtype.kind not in "biuf":
        return entry | {"items": _encode(flat.tolist(), None, field)}
    if columns is None or not flat.size:
        return entry | {"items": flat.tolist()}
    return entry | {"column": columns.add(flat, field)}


def _decode_array(entry: dict[str, Any], read_column: Reader | None) -> np.ndarray:
    dtype = np.dtype(entry["dtype"])
    is_time = dtype.kind in "mM"
    stored = np.dtype(np.int64) if is_time else dtype
    if read_column and "column" in entry:
        flat = np.array(read_column(entry["column"]), stored)
    else:
        flat = np.fromiter(entry["items"], stored, len(entry["items"]))
    if is_time:
        flat = flat.view(dtype)
    return flat.reshape(entry["shape"], order="F" if entry["by_column"] else "C")


def _decode_frame(named: list[Any], index: pd.Index) -> pd.DataFrame:
    """Left to itself, pandas would turn a column of objects into one of text."""
    columns = {name: pd.Series(values, index, object) if values.dtype == object else values for name, values in named}
    return pd.DataFrame(columns or None, index, copy=False)


def _decode(entry: dict[str, Any], read_column: Reader | None) -> Any:
    match entry.get(_TAG):
        case None:
            return entry
        case "scalar":
            return entry["array"][()]
        case "dict":
            return dict(entry["items"])
        case "tuple":
            return tuple(entry["items"])
        case "set":
            return frozenset(entry["items"])
        case "path":
            return Path(entry["text"])
        case "array":
            return _decode_array(entry, read_column)
        case "frame":
            return _decode_frame(entry["columns"], entry["index"])
        case "range":
            return pd.RangeIndex(*entry["limits"])
        case "index":
            return pd.Index(entry["values"], dtype=entry["values"].dtype, name=entry["name"])
        case "factor":
            return pd.Categorical.from_codes(entry["codes"], entry["levels"], entry["ordered"])
        case "column":
            return pd.array(entry["items"], dtype=entry["dtype"])
        case "keys":
            return _own_type(entry["type"]).model_construct(set(entry["given"]), **entry["values"])
        case _:
            return _own_type(entry["type"])(**entry["values"])


@cache
def _own_type(name: str) -> Any:
    module, _, attribute = name.partition(":")
    found = getattr(import_module(module), attribute) if module.startswith("casebound.") else None
    if not (isinstance(found, type) and (is_dataclass(found) or issubclass(found, BaseModel | Enum | tuple))):
        raise TypeError(f"{name} is not one of casebound's records")
    return found
