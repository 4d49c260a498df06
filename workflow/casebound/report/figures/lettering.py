"""Measure and wrap text. Widths are those of DejaVu Sans, which is wider than the fonts that browsers choose."""

import unicodedata
from functools import cache
from importlib.util import find_spec
from itertools import accumulate, takewhile
from pathlib import Path

from fontTools.ttLib import TTFont

from casebound.report.figures import style
from casebound.report.figures.shapes import Anchor, Drawing, Text
from casebound.report.wording.text import printable

_BOLD_WIDENING = 1.14


def font_file(name: str) -> Path:
    """One of the fonts that come with matplotlib, found without that slow import."""
    package = find_spec("matplotlib")
    assert package is not None and package.origin is not None
    path = Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / name
    if path.is_file():
        return path
    import matplotlib  # some Linux distributions keep its data elsewhere

    return Path(matplotlib.get_data_path(), "fonts", "ttf", name)


@cache
def advances() -> dict[str, float]:
    """The width of each character that the font has, as a share of its size."""
    with TTFont(font_file("DejaVuSans.ttf"), lazy=True) as font:
        metrics = font["hmtx"].metrics
        units = font["head"].unitsPerEm
        return {chr(code): metrics[glyph][0] / units for code, glyph in font.getBestCmap().items()}


@cache
def _advance(character: str) -> float:
    return advances().get(character, 0.0 if unicodedata.combining(character) else 1.1)


def width_of(text: str, size: float = style.SIZE, bold: bool = False) -> float:
    """In CSS pixels."""
    return sum(map(_advance, printable(text))) * size * (_BOLD_WIDENING if bold else 1)


def wrap(text: str, width: float, size: float = style.SIZE, bold: bool = False, most: int = 4) -> list[str]:
    """At most `most` lines that fit, broken at spaces where there are any. An ellipsis marks what was cut."""
    lines: list[str] = []
    rest = printable(text).strip()
    scale = size * (_BOLD_WIDENING if bold else 1)
    while rest and len(lines) < most:
        widths = accumulate(_advance(character) * scale for character in rest)
        end = sum(1 for _ in takewhile(lambda used: used <= width + 0.01, widths))
        space = rest.rfind(" ", 0, end + 1)
        if end < len(rest) and space > 0:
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
    """The text, wrapped to the width."""
    x = {"start": 0, "middle": width / 2, "end": width}[anchor]
    lines = wrap(text, width, size, bold)
    shapes = [Text([(x, row * style.LEADING + 12)], line, colour, size, anchor, bold) for row, line in enumerate(lines)]
    return Drawing(width, len(lines) * style.LEADING, [*shapes])
