"""Read the text out of a report, a formatted table or a figure, as a list of passages."""

import csv
import io
import json
import re
import zipfile
from base64 import b64decode
from collections.abc import Iterator
from dataclasses import dataclass
from html.parser import HTMLParser
from typing import Any
from xml.etree import ElementTree

from openpyxl import load_workbook

from casebound.audit.archive import check_size

READABLE = (".html", ".svg", ".csv", ".tex", ".json", ".xlsx", ".docx")
_INLINE = {"a", "abbr", "b", "bdi", "code", "em", "i", "small", "span", "strong", "sub", "tspan", "wbr"}
_SPOKEN_ATTRIBUTES = ("alt", "title", "aria-label", "aria-valuetext")
_LATEX_LAYOUT = re.compile(r"\\multicolumn\{\d+\}|p\{[\d.]*\\dimexpr[^{}]*\}")
"""The spans and widths of columns, which are numbers but no results."""
_WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"


@dataclass(frozen=True)
class Passage:
    """A paragraph, a caption, or a row of a table with `|` between its cells."""

    text: str
    is_prose: bool = True
    """False for the lettering of a drawing, and for scripts and styles, whose numbers need not be results."""


def parts_of(suffix: str, content: bytes) -> list[bytes]:
    """A file's content, or that of each member of a workbook or Word file, however it was compressed."""
    if suffix not in (".xlsx", ".docx"):
        return [content]
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(archive, len(content))
        return [piece for name in sorted(archive.namelist()) for piece in (name.encode(), archive.read(name))]


def passages(suffix: str, content: bytes) -> list[Passage]:
    """All the text of a file whose suffix is `READABLE`, in order."""
    if suffix in (".html", ".svg"):
        page = _Page()
        page.feed(content.decode(errors="replace"))
        page.close()
        page.end_passage()
        return page.passages
    readers = {
        ".csv": _csv_rows,
        ".tex": _latex_lines,
        ".json": _json_values,
        ".xlsx": _sheet_rows,
        ".docx": _paragraphs,
    }
    texts = (" ".join(text.split()) for text in readers[suffix](content))
    return [Passage(text) for text in texts if text]


class _Page(HTMLParser):
    """HTML or SVG, with the tables that it offers for download."""

    def __init__(self) -> None:
        super().__init__()
        self.passages: list[Passage] = []
        self._pieces: list[str] = []
        self._depth_outside_prose = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._separate(tag)
        if tag in ("svg", "script", "style"):
            self._depth_outside_prose += 1
        for name, value in attrs:
            if value and name in _SPOKEN_ATTRIBUTES:
                self.passages.append(Passage(value, is_prose=False))
            elif value and value.startswith("data:text/csv"):
                self.passages += passages(".csv", b64decode(value.partition("base64,")[2]))

    def handle_endtag(self, tag: str) -> None:
        if tag not in ("td", "th"):
            self._separate(tag)
        if tag in ("svg", "script", "style"):
            self._depth_outside_prose = max(0, self._depth_outside_prose - 1)

    def handle_data(self, data: str) -> None:
        self._pieces.append(data)

    def _separate(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._pieces.append(" | ")
        elif tag in ("sup", "br"):
            self._pieces.append(" ")
        elif tag not in _INLINE:
            self.end_passage()

    def end_passage(self) -> None:
        text = " ".join("".join(self._pieces).split()).removeprefix("| ")
        self._pieces.clear()
        if text:
            self.passages.append(Passage(text, is_prose=not self._depth_outside_prose))


def _csv_rows(content: bytes) -> Iterator[str]:
    for row in csv.reader(io.StringIO(content.decode("utf-8-sig", errors="replace"), newline="")):
        yield " | ".join(row)


def _latex_lines(content: bytes) -> list[str]:
    return _LATEX_LAYOUT.sub("", content.decode(errors="replace")).splitlines()


def _json_values(content: bytes) -> Iterator[str]:
    def leaves(value: Any, key: str) -> Iterator[str]:
        if isinstance(value, dict):
            for name, item in value.items():
                yield from leaves(item, name)
        elif isinstance(value, list):
            for item in value:
                yield from leaves(item, key)
        else:
            yield f"{key}: {value}"

    return leaves(json.loads(content), "")


def _sheet_rows(content: bytes) -> Iterator[str]:
    book = load_workbook(io.BytesIO(content), read_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the size that a sheet declares may be anything
        for row in sheet.iter_rows():
            yield " | ".join(_as_shown(cell) for cell in row if cell.value not in (None, ""))


def _as_shown(cell: Any) -> str:
    """A number with the decimals that its format shows, unless it holds more."""
    if not isinstance(cell.value, int | float):
        return str(cell.value)
    unit = "%" if cell.number_format.endswith("%") else ""
    value = round(cell.value * 100, 12) if unit else cell.value
    decimals = cell.number_format.partition(".")[2].count("0")
    shown = f"{value:.{decimals}f}"
    return f"{shown if float(shown) == value else value}{unit}"


def _paragraphs(content: bytes) -> Iterator[str]:
    def text_of(element: ElementTree.Element) -> str:
        return "".join(run.text or "" for run in element.iter(f"{_WORD}t"))

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = [name for name in sorted(archive.namelist()) if name.startswith("word/") and name.endswith(".xml")]
        trees = [ElementTree.fromstring(archive.read(name)) for name in names]
    for tree in trees:
        in_tables = {paragraph for row in tree.iter(f"{_WORD}tr") for paragraph in row.iter(f"{_WORD}p")}
        for element in tree.iter():
            if element.tag == f"{_WORD}tr":
                yield " | ".join(text_of(cell) for cell in element.iter(f"{_WORD}tc"))
            elif element.tag == f"{_WORD}p" and element not in in_tables:
                yield text_of(element)
