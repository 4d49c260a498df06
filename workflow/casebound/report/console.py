"""The report as plain text, for a terminal: the finding and its tables, in the study's own words."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from casebound.report.blocks import Table
from casebound.report.document import Document, compose
from casebound.report.exhibits import Exhibit, Place
from casebound.report.exports.columns import groups, numeric
from casebound.report.wording import quantities, status
from casebound.report.wording.text import printable
from casebound.results import StudyResult

WIDTH = 100
_ASCII = str.maketrans(
    {"−": "-", "–": "-", "∞": "inf", "“": '"', "”": '"', "’": "'", "×": "x", "χ": "chi", "τ": "tau", "²": "2"}
)
"""Our own signs, as every terminal can show them. A user's letters stay."""
_GAP = "  "
_WIDEST_LABEL = {False: 60, True: 24}
"""By whether limits stand under their estimates."""


def summary(result: StudyResult) -> str:
    """The report's first screen: the finding, who was analysed, and its first table."""
    document = compose(result)
    tables = [one for place in (Place.MAIN, Place.RESULTS) for one in document.at(place) if not one.is_figure]
    return _joined([*_opening(document), *map(_exhibit, tables[:1]), *_without_results(document)])


def estimates(result: StudyResult) -> str:
    """The same, with the rest of the finding, and the tables of every analysis but for those of detail."""
    document = compose(result)
    tables = [one for one in document.exhibits if one.parts and not one.is_figure]
    shown = [one for one in tables if not one.block.folded or (one.block.name == "estimates" and len(one.parts) == 1)]
    said: set[str] = set()
    blocks = [*_opening(document), *map(_paragraph, document.opening.detail)]
    for exhibit in shown:
        notes = [note for note in exhibit.block.notes if note not in said]
        blocks.append(_exhibit(replace(exhibit, block=replace(exhibit.block, notes=notes))))
        said.update(note for note in notes if note in quantities.GENERAL_NOTES)
    return _joined([*blocks, *_without_results(document)])


def as_lines(table: Table) -> list[str]:
    """Text to the left and numbers to the right.

    Where the line would be too long, limits go under their estimates, and then the last columns go on below.
    """
    runs = groups(table)
    skipped = 1 if runs else 0
    right = [is_number and column > 0 for column, is_number in enumerate(numeric(table)[skipped:])]
    header = [text.translate(_ASCII) for text in table.header[skipped:]]
    for stacked in (False, True):
        body = [
            (title, [_cells(row, right, stacked, indent=_GAP * bool(title)) for row in rows])
            for title, rows in runs or [("", list(table.rows))]
        ]
        widths = [
            max(map(len, [*head.split(), *(line for _, rows in body for row in rows for line in row[column]), " "]))
            for column, head in enumerate(header)
        ]
        if _length(widths) <= WIDTH:
            break

    panels = [[0]]
    for column in range(1, len(header)):
        if len(panels[-1]) > 1 and _length([widths[own] for own in (*panels[-1], column)]) > WIDTH:
            panels.append([0])
        panels[-1].append(column)
    made: list[str] = []
    for panel in panels:
        columns = [_Column(header[own], widths[own], right[own], own) for own in panel]
        made += [*[""] * bool(made), *_panel(columns, body)]
    return made


@dataclass
class _Column:
    head: str
    width: int
    right: bool
    position: int


def _panel(columns: list[_Column], body: Sequence[tuple[str, list[list[list[str]]]]]) -> list[str]:
    for column in columns:  # a head stays on one line while there is room
        if 0 < len(column.head) - column.width <= WIDTH - _length([one.width for one in columns]):
            column.width = len(column.head)

    def lines(cells: Sequence[Sequence[str]]) -> list[str]:
        return [
            _GAP.join(
                text.rjust(column.width) if column.right else text.ljust(column.width)
                for text, column in zip(line, columns, strict=True)
            ).rstrip()
            for line in zip_longest(*cells, fillvalue="")
        ]

    heads_from_below = [textwrap.wrap(column.head, column.width)[::-1] for column in columns]
    made = [*lines(heads_from_below)[::-1], _GAP.join("-" * column.width for column in columns)]
    for title, rows in body:
        made += [title] if title else []
        made += [line for row in rows for line in lines([row[column.position] for column in columns])]
    return made


def _length(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _cells(row: Sequence[str], right: Sequence[bool], stacked: bool, indent: str) -> list[list[str]]:
    """The lines of each cell."""
    cells = []
    for column, (cell, is_right) in enumerate(zip(row, right, strict=True)):
        text = cell.translate(_ASCII)
        if is_right:
            cells.append(text.replace(" (", "\n(").split("\n") if stacked else [text])
        else:
            margin = "" if column else indent
            width = _WIDEST_LABEL[stacked]
            cells.append(textwrap.wrap(text, width, initial_indent=margin, subsequent_indent=f"{margin} "))
    return cells


def _opening(document: Document) -> list[str]:
    opening = document.opening
    marks = [_shouted(mark.texts[0]) for mark in opening.marks]
    if document.topics and document.topics[0].stand_in:
        marks.append(status.NOT_A_FINDING)
    finding = f"{opening.qualifier} {opening.headline} {opening.premise} {opening.departure}"
    return list(map(_paragraph, [document.result.study.title, *marks, finding, opening.who]))


def _shouted(caution: str) -> str:
    """ "SIMULATED data: ...", since a terminal has no colour to mark it with."""
    kind, space, rest = caution.partition(" ")
    return kind.upper() + space + rest if rest.startswith("data") else caution


def _without_results(document: Document) -> list[str]:
    return [_paragraph(f"Not estimated: {failure.title}. {failure.cause}") for failure in document.failures]


def _exhibit(exhibit: Exhibit[Table]) -> str:
    caption = _paragraph(f"{exhibit.caption} {_shouted(exhibit.caution)}")
    notes = _paragraph(" ".join(exhibit.block.notes))
    return "\n".join(filter(None, [caption, "\n".join(as_lines(exhibit.block)), notes]))


def _paragraph(text: str) -> str:
    return textwrap.fill(printable(text).translate(_ASCII).strip(), WIDTH, break_on_hyphens=False)


def _joined(blocks: Sequence[str]) -> str:
    return "\n\n".join(filter(None, blocks)).translate(_ASCII)
