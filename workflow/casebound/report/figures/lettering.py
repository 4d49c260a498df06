"""Measure and wrap text. Widths are those of DejaVu Sans, which is wider than the fonts that browsers choose."""

import unicodedata
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib.ft2font import FT2Font, LoadFlags

from casebound.report.figures import style
from casebound.report.figures.shapes import Anchor, Drawing, Text
from casebound.report.wording.text import printable

_BOLD_WIDENING = 1.14


@cache
def font() -> FT2Font:
    return FT2Font(str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")))


@cache
def _advance(character: str) -> float:
    """A character's width, as a share of the font's size."""
    if not font().get_char_index(ord(character)):
        return 0.0 if unicodedata.combining(character) else 1.1
    return font().load_char(ord(character), LoadFlags.NO_SCALE).horiAdvance / font().units_per_EM


def width_of(text: str, size: float = style.SIZE, bold: bool = False) -> float:
    return sum(map(_advance, printable(text))) * size * (_BOLD_WIDENING if bold else 1)


def wrap(text: str, width: float, size: float = style.SIZE, bold: bool = False, most: int = 4) -> list[str]:
    """At most `most` lines that fit, broken at spaces where there are any. An ellipsis marks what was cut."""
    lines: list[str] = []
    rest = printable(text).strip()
    while rest and len(lines) < most:
        end, used = 0, 0.0
        while end < len(rest) and (used := used + width_of(rest[end], size, bold)) <= width + 0.01:
            end += 1
        if end < len(rest) and (space := rest.rfind(" ", 0, end + 1)) > 0:
            end = space
        lines.append(rest[: max(end, 1)])
        rest = rest[max(end, 1) :].lstrip()
    if rest:
        lines[-1] = lines[-1][:-1] + "…"
    return lines


def paragraph(
    text: str,
    width: float,
    colour: str = style.INK,
    size: float = style.SIZE,
    anchor: Anchor = "start",
    bold: bool = False,
) -> Drawing:
    x = {"start": 0, "middle": width / 2, "end": width}[anchor]
    lines = wrap(text, width, size, bold)
    shapes = [Text([(x, row * style.LEADING + 12)], line, colour, size, anchor, bold) for row, line in enumerate(lines)]
    return Drawing(width, len(lines) * style.LEADING, [*shapes])
