"""The report as plain text, for a terminal: the finding and its tables, in the study's own words."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from casebound.report.blocks import Table
from casebound.report.document import Document, compose
from casebound.report.exhibits import Exhibit, Place
from casebound.report.exports.columns import groups, numeric
from casebound.report.wording import quantities, status
from casebound.report.wording.text import printable
from casebound.results import StudyResult

WIDTH = 110
_ASCII = str.maketrans(
    {"−": "-", "–": "-", "∞": "inf", "“": '"', "”": '"', "’": "'", "×": "x", "χ": "chi", "τ": "tau", "²": "2"}
)
"""Our own signs, as every terminal can show them. A user's letters stay."""
_GAP = "  "
_WIDEST_LABEL = 44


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
    """Text to the left and numbers to the right. Limits go under their estimates where the line would be too long."""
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
        if sum(widths) + len(_GAP) * len(widths) <= WIDTH:
            break
    for column, head in enumerate(header):  # a head stays on one line while there is room
        spare = WIDTH - sum(widths) - len(_GAP) * len(widths)
        if 0 < len(head) - widths[column] <= spare:
            widths[column] = len(head)

    def lines(cells: Sequence[Sequence[str]]) -> list[str]:
        return [
            _GAP.join(
                text.rjust(width) if is_right else text.ljust(width)
                for text, width, is_right in zip(line, widths, right, strict=True)
            ).rstrip()
            for line in zip_longest(*cells, fillvalue="")
        ]

    heads = [textwrap.wrap(head, width)[::-1] for head, width in zip(header, widths, strict=True)]
    made = [*lines(heads)[::-1], _GAP.join("-" * width for width in widths)]
    for title, rows in body:
        made += [title] if title else []
        made += [line for row in rows for line in lines(row)]
    return made


def _cells(row: Sequence[str], right: Sequence[bool], stacked: bool, indent: str) -> list[list[str]]:
    """The lines of each cell."""
    cells = []
    for column, (cell, is_right) in enumerate(zip(row, right, strict=True)):
        text = cell.translate(_ASCII)
        if is_right:
            cells.append(text.replace(" (", "\n(").split("\n") if stacked else [text])
        else:
            margin = "" if column else indent
            width = _WIDEST_LABEL // 2 if stacked else _WIDEST_LABEL + 16
            cells.append(textwrap.wrap(text, width, initial_indent=margin, subsequent_indent=f"{margin} "))
    return cells


def _opening(document: Document) -> list[str]:
    opening = document.opening
    marks = [
        _shouted(mark.texts[0]) + (f" This holds for: {mark.scope}." if mark.scope else "") for mark in opening.marks
    ]
    if document.topics and document.topics[0].stand_in:
        marks.append(status.NOT_A_FINDING)
    finding = f"{opening.qualifier} {opening.headline} {opening.premise}"
    return list(map(_paragraph, [document.result.study.title, *marks, finding, opening.who]))


def _shouted(caution: str) -> str:
    """ "SIMULATED data: ...", since a terminal has no colour to mark it with."""
    kind, space, rest = caution.partition(" ")
    return kind.upper() + space + rest


def _without_results(document: Document) -> list[str]:
    return [_paragraph(f"Not estimated: {failure.title}. {failure.cause}") for failure in document.failures]


def _exhibit(exhibit: Exhibit[Table]) -> str:
    caption = _paragraph(f"{exhibit.caption} {_shouted(exhibit.caution)}")
    notes = _paragraph(" ".join(exhibit.block.notes))
    return "\n".join(filter(None, [caption, *as_lines(exhibit.block), notes]))


def _paragraph(text: str) -> str:
    return textwrap.fill(printable(text).translate(_ASCII).strip(), WIDTH, break_on_hyphens=False)


def _joined(blocks: Sequence[str]) -> str:
    return "\n\n".join(filter(None, blocks)).translate(_ASCII)
