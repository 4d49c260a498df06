"""The fonts of the PDF and the PNG.

A PDF embeds the part of each font that it uses, and finding that part of all DejaVu Sans takes half a second for each
figure. So figures in Latin and Greek letters, which are most, are drawn with a copy that holds only those.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from fontTools import subset
from fontTools.ttLib import TTFont
from matplotlib import font_manager
from matplotlib.font_manager import FontProperties

from casebound.report.figures.lettering import advances, font_file

_BLOCKS = [(0x20, 0x7E), (0xA0, 0x17F), (0x391, 0x3A1), (0x3A3, 0x3A9), (0x3B1, 0x3C9), (0x2010, 0x2027)]
COMMON = frozenset(chr(code) for first, last in _BLOCKS for code in range(first, last + 1)).union("⁻⁰⁴⁵⁶⁷⁸⁹−∞≤≥≈")
_FILES = {False: "DejaVuSans.ttf", True: "DejaVuSans-Bold.ttf"}


@dataclass(frozen=True)
class Fonts:
    folder: Path
    """Where the small copies are."""

    def small(self, size: float, bold: bool) -> FontProperties:
        """For a figure all of whose characters are in `COMMON`."""
        path = self.folder / _FILES[bold]
        if not path.exists():
            path.write_bytes(small_font(bold))
        return FontProperties(fname=path, size=size)

    def covering(self, text: str, size: float, bold: bool) -> FontProperties:
        """DejaVu Sans, and for each character that it lacks an installed font that has it."""
        lacking = (character for character in text if character not in advances())
        families = list(dict.fromkeys(["DejaVu Sans", *filter(None, map(_family_with, lacking))]))
        return FontProperties(family=families, weight="bold" if bold else "normal", size=size)


@contextmanager
def fonts() -> Iterator[Fonts]:
    """Fonts for any number of figures. matplotlib reads a font only from a file."""
    with TemporaryDirectory(prefix="casebound-fonts-", ignore_cleanup_errors=True) as folder:
        yield Fonts(Path(folder))


@cache
def small_font(bold: bool) -> bytes:
    """The `COMMON` characters, without the tables for kerning and ligatures, which the layout does not use."""
    options = subset.Options(glyph_names=True, hinting=False, name_IDs=["*"], notdef_outline=True)
    options.drop_tables += ["GDEF", "GPOS", "GSUB", "MATH", "FFTM", "kern"]
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=sorted(map(ord, COMMON)))
    copy = io.BytesIO()
    with TTFont(font_file(_FILES[bold]), lazy=True, recalcTimestamp=False, recalcBBoxes=False) as font:
        subsetter.subset(font)
        font.save(copy)
    return copy.getvalue()


@cache
def _family_with(character: str) -> str | None:
    """An installed font that has a character which DejaVu Sans lacks."""
    return next((family for family, characters in _installed() if ord(character) in characters), None)


@cache
def _installed() -> list[tuple[str, set[int]]]:
    upright = {entry.name: entry.fname for entry in font_manager.fontManager.ttflist if entry.style == "normal"}
    families = []
    for family in sorted(upright, key=lambda name: ("Sans" not in name, name)):
        try:
            face = font_manager.get_font(upright[family])
        except (OSError, RuntimeError):  # removed since matplotlib listed it, or unreadable
            continue
        if face.scalable and not family.startswith("Last Resort"):
            families.append((family, set(face.get_charmap())))
    return families
