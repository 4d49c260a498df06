"""What one step hands to the next, as JSON with long columns of numbers in Parquet files beside it.

A value comes back exactly as it went in, down to its type and its order in memory, so that the workflow computes the
very digits that `casebound.analyse` does. Nothing stored is code: only casebound's own records are rebuilt.
"""

import hashlib
import json
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

_LONG = 2000
_TAG = "$"


def save(value: Any, path: Path) -> None:
    """Write `value` to the JSON file `path`. Equal columns are stored once in its folder."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(_encode(value, path.parent)), encoding="utf-8")


def load(path: Path) -> Any:
    return json.loads(path.read_bytes(), object_hook=lambda entry: _decode(entry, path.parent))


def _encode(value: Any, folder: Path) -> Any:
    def tagged(kind: str, **parts: Any) -> dict[str, Any]:
        return {_TAG: kind, **{name: _encode(part, folder) for name, part in parts.items()}}

    if isinstance(value, np.generic):
        return tagged("scalar", array=np.asarray(value))
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list):
        return [_encode(item, folder) for item in value]
    if isinstance(value, dict):
        if all(isinstance(key, str) and key != _TAG for key in value):
            return {key: _encode(item, folder) for key, item in value.items()}
        return tagged("dict", items=[list(item) for item in value.items()])
    if type(value) is tuple:
        return tagged("tuple", items=list(value))
    if isinstance(value, PurePath):
        return tagged("path", text=str(value))
    if isinstance(value, np.ndarray):
        return _encode_array(value, folder)
    if isinstance(value, pd.DataFrame):
        columns = [[name, _values(column)] for name, column in value.items()]
        return tagged("frame", columns=columns, index=value.index)
    if isinstance(value, pd.RangeIndex):
        return tagged("range", limits=[value.start, value.stop, value.step])
    if isinstance(value, pd.Index):
        return tagged("index", values=_values(value), name=value.name)
    if isinstance(value, pd.Categorical):
        return tagged("factor", codes=value.codes, levels=value.categories, ordered=value.ordered)
    if isinstance(value, pd.api.extensions.ExtensionArray):
        return tagged("column", dtype=str(value.dtype), items=value.to_numpy(object, na_value=None).tolist())
    name = f"{type(value).__module__}:{type(value).__qualname__}"
    if isinstance(value, BaseModel):
        keys = {key: getattr(value, key) for key in type(value).model_fields}
        return tagged("keys", type=name, values=keys, given=sorted(value.model_fields_set))
    if is_dataclass(value):
        return tagged("record", type=name, values={f.name: getattr(value, f.name) for f in fields(value) if f.init})
    raise TypeError(f"a {name} cannot be stored between steps")


def _values(column: pd.Series | pd.Index) -> Any:
    return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array


def _encode_array(array: np.ndarray, folder: Path) -> dict[str, Any]:
    by_column = array.flags.f_contiguous and not array.flags.c_contiguous
    flat = array.ravel("F" if by_column else "C")
    flat = flat.view(np.int64) if array.dtype.kind in "mM" else flat
    entry = {_TAG: "array", "dtype": array.dtype.str, "shape": list(array.shape), "by_column": by_column}
    if flat.dtype.kind not in "biuf":
        return entry | {"items": _encode(flat.tolist(), folder)}
    if flat.size < _LONG:
        return entry | {"items": flat.tolist()}
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = folder / f"{hashlib.sha256(flat.data).hexdigest()[:24]}-{flat.dtype.name}.parquet"
    if not file.exists():
        with file.open("wb") as sink:
            pq.write_table(pa.table({"value": flat}), sink, use_dictionary=False, write_statistics=False)
    return entry | {"file": file.name}


def _decode_array(entry: dict[str, Any], folder: Path) -> np.ndarray:
    dtype = np.dtype(entry["dtype"])
    stored = np.dtype(np.int64) if dtype.kind in "mM" else dtype
    if "file" in entry:
        import pyarrow.parquet as pq

        with (folder / entry["file"]).open("rb") as source:
            flat = np.array(pq.ParquetFile(source).read(use_threads=False)["value"].to_numpy(), stored)
    else:
        flat = np.fromiter(entry["items"], stored, len(entry["items"]))
    flat = flat.view(dtype) if dtype.kind in "mM" else flat
    return flat.reshape(entry["shape"], order="F" if entry["by_column"] else "C")


def _decode(entry: dict[str, Any], folder: Path) -> Any:
    match entry.get(_TAG):
        case None:
            return entry
        case "scalar":
            return entry["array"][()]
        case "dict":
            return dict(entry["items"])
        case "tuple":
            return tuple(entry["items"])
        case "path":
            return Path(entry["text"])
        case "array":
            return _decode_array(entry, folder)
        case "frame":
            index = entry["index"]
            columns = {name: pd.Series(values, index, values.dtype, copy=False) for name, values in entry["columns"]}
            return pd.DataFrame(columns or None, index, copy=False)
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


def _own_type(name: str) -> Any:
    module, _, attribute = name.partition(":")
    found = getattr(import_module(module), attribute) if module.startswith("casebound.") else None
    if not (isinstance(found, type) and (is_dataclass(found) or issubclass(found, BaseModel))):
        raise TypeError(f"{name} is not one of casebound's records")
    return found
