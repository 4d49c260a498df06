"""Read a data file of any supported format into a `Table`. A file's first bytes decide, and then its extension."""

from collections.abc import Callable, Collection
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pandas as pd

from casebound.core.errors import InputError, Problem, nearest
from casebound.data.formats import frames, guards, reshape
from casebound.data.table import Table
from casebound.study.sources import Reading

Reader = Callable[[Path, Reading, Collection[str]], Table]

_SIGNATURES = {
    b"PK\x03\x04": "workbook.read_workbook",
    b"\xd0\xcf\x11\xe0": "workbook.read_workbook",
    b"<stata_dta>": "packages.read_stata",
    b"$FL2": "packages.read_spss",
    b"$FL3": "packages.read_spss",
    b"\x00" * 12 + b"\xc2\xea\x81\x60": "packages.read_sas",
    b"HEADER RECORD*******LIB": "packages.read_sas_transport",
    b"RDX2\n": "r.read_r",
    b"RDX3\n": "r.read_r",
    b"PAR1\x15": "parquet.read_parquet",
}
_SUFFIXES = {
    ".dta": "packages.read_stata",
    ".sav": "packages.read_spss",
    ".zsav": "packages.read_spss",
    ".por": "packages.read_spss_portable",
    ".sas7bdat": "packages.read_sas",
    ".xpt": "packages.read_sas_transport",
    ".parquet": "parquet.read_parquet",
    ".rds": "r.read_r",
    ".rda": "r.read_r",
    ".rdata": "r.read_r",
}


def read(source: Path | pd.DataFrame, options: Reading, expected: Collection[str] = ()) -> Table:
    """`expected` holds the study's column names and labels, which help to find the header, sheet and code page."""
    if isinstance(source, pd.DataFrame):
        table = frames.from_frame(source, "the data frame", "A data frame", options.time_zone)
    else:
        counted = [name for names in options.count_columns.values() for name in names]
        table = _read_file(source, options, [*expected, *options.rename, *counted])
    if not len(table.lines):
        raise InputError(Problem("there are no rows of data.", table.name))
    if options.decimal:
        table = replace(table, decimal={"point": ".", "comma": ","}[options.decimal], comma_groups=True)
    table = reshape.renamed(table, options.rename)
    for name, counted in options.count_columns.items():
        table = reshape.lengthened(table, name, counted)
    return table


def _read_file(path: Path, options: Reading, expected: Collection[str]) -> Table:
    try:
        if path.is_dir():
            raise InputError(Problem("this is a folder.", fix="Name a data file in it."))
        if not path.is_file():
            raise _absent(path)
        size = path.stat().st_size
        if not size:
            raise InputError(Problem("the file is empty.", fix="Export it again."))
        guards.check_bytes(size)
        return _reader(path)(path, options, expected)
    except OSError as error:
        raise InputError(Problem(f"the file cannot be read: {error.strerror or error}.", str(path))) from None
    except InputError as error:
        raise error.at(str(path)) from None


def _reader(path: Path) -> Reader:
    """Imported only now, so that reading one format does not load the libraries of the others."""
    with path.open("rb") as file:
        start = file.read(32)
    signed = (name for signature, name in _SIGNATURES.items() if start.startswith(signature))
    module, function = next(signed, _SUFFIXES.get(path.suffix.lower(), "delimited.read_delimited")).split(".")
    return getattr(import_module(f"{__name__}.{module}"), function)


def _absent(path: Path) -> InputError:
    """The error for a file that is not there, with the nearest name among those of its stem or its ending."""
    others = [other for other in path.parent.glob("*.*") if other.suffix.lower() not in (".yaml", ".yml")]
    alike = [other.name for other in others if other.stem == path.stem or other.suffix.lower() == path.suffix.lower()]
    hint = f"{nearest(path.name, alike)} " if alike else ""
    return InputError(Problem("there is no such file.", fix=f"{hint}A path in a study file is relative to it."))
