"""CSV and its relatives, in any encoding, with any usual delimiter."""

import codecs
import csv
import gzip
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from casebound.core.errors import InputError, Problem
from casebound.core.spelling import loose, tidy
from casebound.data.coding import numbers
from casebound.data.formats import layout
from casebound.data.table import Column, Table, Text
from casebound.study import limits
from casebound.study.encoding import decode, wide_encoding
from casebound.study.sources import Reading

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_BLOCK = 1 << 20
_BATCH_CELLS = 500_000
_FORMATS = "casebound reads CSV, TSV, Excel, Stata, SPSS, SAS, Parquet and R files."
Grid = tuple[list[Text], NDArray[np.int64]]
"""The columns below the header, and the line of each row."""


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


def read_delimited(path: Path, options: Reading, expected: Collection[str]) -> Table:
    source = _as_utf8(path, options, expected)
    with source.text() as file:
        head = list(islice(io.StringIO(file.read(4 * _BLOCK), newline=""), layout.HEAD_ROWS))
    if re.match(r"\s*(<(!doctype|html|\?xml|table)|%PDF|\{\s*\"|\[\s*\{)", "".join(head[:5]), re.IGNORECASE):
        raise InputError(Problem("this is a web page, PDF, XML or JSON, not a table.", fix=_FORMATS))
    shape = _shape(head, options, expected)
    line_count = _count_lines(source) - shape.header_line
    layout.check_shape(line_count, len(shape.names))
    cells, lines = _regular_grid(source, shape, line_count) or _irregular_grid(source, shape, str(path))
    separator = _DELIMITERS.get(shape.delimiter, f"'{shape.delimiter}'")
    description = f"Text in {source.encoding.upper()}, separated by {separator}"
    columns = [Column(tidy(name), column) for name, column in zip(shape.names, cells, strict=True)]
    decimal = numbers.decimal_mark(columns, "." if shape.delimiter == "," else None)
    description += ", with decimal commas" * (decimal == ",")
    description += f", with the header on line {shape.header_line}" * (shape.header_line > 1)
    guessed = None if options.encoding or source.encoding.startswith("utf") else source.encoding
    table = Table(str(path), columns, lines, description, "line", decimal, guessed_encoding=guessed)
    return layout.trimmed(
        replace(table, comma_groups=shape.delimiter == "," or numbers.decimal_mark(columns, None) == ".")
    )


def _as_utf8(path: Path, options: Reading, expected: Collection[str]) -> _Source:
    with path.open("rb") as file:
        start = file.read(4096)
    if start.startswith(b"\x1f\x8b"):
        with layout.readable_as("gzip"), gzip.open(path) as file:
            for index, _ in enumerate(iter(lambda: file.read(_BLOCK), b"")):
                layout.check_bytes(index * _BLOCK)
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


def _records(lines: Iterator[str] | list[str], delimiter: str, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _shape(head: list[str], options: Reading, expected: Collection[str]) -> _Shape:
    """The delimiter under which the expected names appear and the rows are most alike, and the header under it."""
    declared = re.match(r'"?sep=(.)', head[0], re.IGNORECASE) if head else None
    if declared:
        head = ["\n", *head[1:]]
    delimiters = options.delimiter or (declared[1] if declared and declared[1].isascii() else "".join(_DELIMITERS))
    with layout.readable_as("text"):
        merits = [_try_delimiter(head, delimiter, options.header, expected) for delimiter in delimiters]
    return max(merits, key=lambda pair: pair[0])[1]


def _try_delimiter(
    head: list[str], delimiter: str, header: int | None, expected: Collection[str]
) -> tuple[tuple[float, ...], _Shape]:
    reader = _records(head, delimiter)
    records = [(row, reader.line_num) for row in reader]
    rows = [row for row, _ in records]
    if header is None:
        index = layout.header_index(rows, expected)
    elif (index := sum(line < header for _, line in records)) == len(rows):
        raise InputError(f"`header` is {header}, and the file has only {len(head)} lines.")
    names, body = rows[index], [row for row in rows[index + 1 :] if "".join(row).strip()]
    width, alike = Counter(map(len, body or [names])).most_common(1)[0]
    full = [row for row in body if len(row) == width]
    if width == len(names) + 1 and _has_row_names(names, full) and any(row[-1].strip() for row in full):
        names = ["", *names]
    elif width < len(names) and not "".join(names[width:]).strip():
        names = names[:width]
    fits = 1 < len(names) <= width <= len(names) + 1
    merit = (
        len(names) > 1,
        layout.names_found(names, expected),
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


def _regular_grid(source: _Source, shape: _Shape, line_count: int) -> Grid | None:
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
    return table.columns, np.arange(line_count) + shape.header_line + 1


def _irregular_grid(source: _Source, shape: _Shape, name: str) -> Grid:
    """Row by row, for a file with line breaks in cells, notes, or rows of other lengths."""
    width = len(shape.names)
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    lines: list[int] = []
    rows = _complete_rows(source, shape, name, lines)
    while batch := list(islice(rows, _BATCH_CELLS // max(width, 1) + 1)):
        for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=True):
            chunk.append(pa.array(cells, pa.string()))
    return [pa.chunked_array(chunk, pa.string()) for chunk in chunks], np.array(lines, np.int64)


def _complete_rows(source: _Source, shape: _Shape, name: str, lines: list[int]) -> Iterator[list[str]]:
    """Rows of the header's length, with their numbers appended to `lines`. A lone cell may be a footnote."""
    width = len(shape.names)
    problems: list[Problem] = []
    with source.text() as file:
        reader = _records(islice(file, shape.header_line, None), shape.delimiter, strict=True)
        line = shape.header_line + 1
        try:
            for row in reader:
                if len(row) == width or not "".join(row[width if len(row) > width else 1 :]).strip():
                    lines.append(line)
                    yield row[:width] + [""] * (width - len(row))
                elif len(problems) < limits.PROBLEMS:
                    message = f"the row has {len(row)} cells, and the header has {width}."
                    fix = "Put quotes around a cell that holds the separator." if len(row) > width else "Add the cells."
                    problems.append(Problem(message, f"{name}, line {line}", fix))
                line = shape.header_line + reader.line_num + 1
        except csv.Error as error:
            fix = "Close the quotation mark that opens in this row, and double any inside a cell."
            problems.append(Problem(f"the row cannot be read ({error}).", f"{name}, line {line}", fix))
    if problems:
        raise InputError(problems)
