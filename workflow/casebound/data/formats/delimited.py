"""CSV and its relatives, in any encoding, with any usual delimiter."""

import codecs
import csv
import gzip
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from casebound.core.errors import InputError, Problem
from casebound.core.spelling import loose, tidy
from casebound.data.coding import numbers
from casebound.data.formats import guards, margins
from casebound.data.formats.header import header_index, names_found
from casebound.data.formats.records import Records
from casebound.data.table import Column, Table, Text
from casebound.study import limits
from casebound.study.encoding import decode, wide_encoding
from casebound.study.sources import Reading

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_BLOCK = 1 << 20
_BATCH_CELLS = 500_000
_FORMATS = "casebound reads CSV, TSV, Excel, Stata, SPSS, SAS, Parquet and R files."
_HEAD_LINES = 1100
"""How many lines are looked at to learn the delimiter and the header."""
_MARKUP = re.compile(r"\s*(<(!doctype|html|\?xml|table)|%PDF|\{\s*\"|\[\s*\{)", re.IGNORECASE)


@dataclass(frozen=True)
class _Source:
    """UTF-8 text: the file itself where it is that already, so that a large one is never held twice."""

    content: Path | bytes
    encoding: str

    def binary(self) -> BinaryIO:
        return self.content.open("rb") if isinstance(self.content, Path) else io.BytesIO(self.content)

    def text(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(self.binary(), encoding="utf-8-sig", newline="")

    def blocks(self) -> Iterator[bytes]:
        with self.binary() as file:
            yield from iter(lambda: file.read(_BLOCK), b"")


@dataclass(frozen=True)
class _Shape:
    delimiter: str
    names: list[str]
    header_line: int
    """The last line of the header."""


@dataclass(frozen=True)
class _Grid:
    """The cells below the header."""

    columns: list[Text]
    lines: NDArray[np.int64]
    ragged: dict[int, Problem]
    """The rows that were padded or cut to the header's width, by line."""


def read_delimited(path: Path, options: Reading, expected: Collection[str]) -> Table:
    """Read a text file, whose encoding, delimiter, header and decimal mark are found from its contents."""
    source = _as_utf8(path, options, expected)
    with source.text() as file:
        head = list(islice(io.StringIO(file.read(4 * _BLOCK), newline=""), _HEAD_LINES))
    if _MARKUP.match("".join(head[:5])):
        raise InputError(Problem("this is a web page, PDF, XML or JSON, not a table.", fix=_FORMATS))
    with _cells_of_any_length():
        shape = _shape(head, options, expected)
        line_count = _count_lines(source) - shape.header_line
        guards.check_shape(line_count, len(shape.names))
        grid = _regular_grid(source, shape, line_count) or _irregular_grid(source, shape, str(path), options)
    columns = [Column(tidy(name), cells) for name, cells in zip(shape.names, grid.columns, strict=True)]
    decimal = numbers.decimal_mark(columns, "." if shape.delimiter == "," else None)
    table = Table(
        name=str(path),
        columns=columns,
        lines=grid.lines,
        description=_description(source, shape, decimal),
        line_word="line",
        decimal=decimal,
        comma_groups=shape.delimiter == "," or numbers.decimal_mark(columns, None) == ".",
        guessed_encoding=None if options.encoding or source.encoding.startswith("utf") else source.encoding,
    )
    table = margins.trimmed(table, options)
    ragged = [problem for line, problem in grid.ragged.items() if line in table.lines]
    if ragged:
        raise InputError(ragged[: limits.PROBLEMS])
    return table


@contextmanager
def _cells_of_any_length() -> Iterator[None]:
    """Python's own limit of 131,072 characters would let one long remark make the file unreadable."""
    usual = csv.field_size_limit(limits.FILE_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(usual)


def _description(source: _Source, shape: _Shape, decimal: str | None) -> str:
    separator = _DELIMITERS.get(shape.delimiter, f"'{shape.delimiter}'")
    description = f"Text in {source.encoding.upper()}, separated by {separator}"
    if decimal == ",":
        description += ", with decimal commas"
    if shape.header_line > 1:
        description += f", with the header on line {shape.header_line}"
    return description


def _as_utf8(path: Path, options: Reading, expected: Collection[str]) -> _Source:
    with path.open("rb") as file:
        start = file.read(4096)
    if start.startswith(b"\x1f\x8b"):
        with guards.readable_as("gzip"), gzip.open(path) as file:
            for index, _ in enumerate(iter(lambda: file.read(_BLOCK), b"")):
                guards.check_bytes(index * _BLOCK)
            file.seek(0)
            data = file.read()
    else:
        if not wide_encoding(start) and len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
            raise InputError(Problem("this is not text, nor a format that is known.", fix=_FORMATS))
        source = _Source(path, "utf-8")
        if options.encoding in (None, "utf-8") and not wide_encoding(start) and _is_utf8(source):
            return source
        data = path.read_bytes()
    text, encoding = decode(data, options.encoding, expected)
    return _Source(text.encode(), encoding)


def _is_utf8(source: _Source) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for block in source.blocks():
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _count_lines(source: _Source) -> int:
    with source.text() as file:
        return sum(1 for _ in file)


def _shape(head: list[str], options: Reading, expected: Collection[str]) -> _Shape:
    """The delimiter under which the expected names appear and the rows are most alike, and the header under it."""
    declared = re.match(r'"?sep=(.)', head[0], re.IGNORECASE) if head else None
    delimiters = "".join(_DELIMITERS)
    if declared:
        head = ["\n", *head[1:]]
        delimiters = declared[1] if declared[1].isascii() else delimiters
    delimiters = options.delimiter or delimiters
    with guards.readable_as("text"):
        merits = [_try_delimiter(head, delimiter, options.header, expected) for delimiter in delimiters]
    return max(merits, key=lambda pair: pair[0])[1]


def _try_delimiter(
    head: list[str], delimiter: str, header: int | None, expected: Collection[str]
) -> tuple[tuple[float, ...], _Shape]:
    """How well the delimiter suits the file, as a key to sort by, and the shape under it."""
    reader = csv.reader(head, delimiter=delimiter, skipinitialspace=True)
    records = [(row, reader.line_num) for row in reader]
    rows = [row for row, _ in records]
    index = sum(line < header for _, line in records) if header else header_index(rows, expected)
    if index == len(rows):
        raise InputError(f"`header` is {header}, and the file has only {len(head)} lines.")
    names = rows[index]
    body = [row for row in rows[index + 1 :] if "".join(row).strip()]
    width, alike = Counter(map(len, body or [names])).most_common(1)[0]
    full = [row for row in body if len(row) == width]
    if width == len(names) + 1 and _has_row_names(names, full) and any(row[-1].strip() for row in full):
        names = ["", *names]
    elif width < len(names) and not "".join(names[width:]).strip():
        names = names[:width]
    fits = 1 < len(names) <= width <= len(names) + 1
    merit = (
        len(names) > 1,
        names_found(names, expected),
        fits,
        delimiter != " ",
        round(alike / (len(body) or 1), 1),
    )
    return merit, _Shape(delimiter, names, records[index][1])


def _has_row_names(names: list[str], rows: list[list[str]]) -> bool:
    """R's `write.table` gives its row names no header. They never repeat.

    Nor do identifiers, so under a header that starts with one, the extra cell may be a number cut at its comma.
    """

    def is_distinct(position: int) -> bool:
        return len({row[position] for row in rows}) == len(rows)

    starts_with_id = bool(re.fullmatch(r"(.*_)?(\w?id|no|nr|number)", loose(names[0]) if names else ""))
    return is_distinct(0) and (not starts_with_id or is_distinct(1) or not rows[0][-1].strip().isdigit())


def _regular_grid(source: _Source, shape: _Shape, line_count: int) -> _Grid | None:
    """The quick way, for a file with one complete row on every line."""
    names = [str(index) for index in range(len(shape.names))]
    try:
        with source.binary() as file:
            table = arrow_csv.read_csv(
                file,
                arrow_csv.ReadOptions(skip_rows=shape.header_line, column_names=names, use_threads=False),
                arrow_csv.ParseOptions(delimiter=shape.delimiter, ignore_empty_lines=False, newlines_in_values=True),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
            )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != line_count:
        return None
    return _Grid(table.columns, np.arange(line_count) + shape.header_line + 1, {})


def _irregular_grid(source: _Source, shape: _Shape, name: str, options: Reading) -> _Grid:
    """Row by row, in batches, so that a large file is never held as Python's strings."""
    width = len(shape.names)
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    batch_rows = _BATCH_CELLS // max(width, 1) + 1
    skipped = max(shape.header_line, (options.first_row or 0) - 1)
    with source.text() as file:
        text = islice(file, skipped, options.last_row)
        records = Records(text, shape.delimiter, width, skipped, name, options.line_breaks)
        rows = iter(records)
        for batch in iter(lambda: list(islice(rows, batch_rows)), []):
            for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=True):
                chunk.append(pa.array(cells, pa.string()))
    columns = [pa.chunked_array(chunk, pa.string()) for chunk in chunks]
    return _Grid(columns, np.array(records.lines, np.int64), records.ragged)
