"""A drawing as PDF and PNG, through matplotlib. The files hold no date, so each run writes the same bytes."""

import warnings
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.text import Text as Lettering
from matplotlib.transforms import Affine2D

from casebound.report.figures.lettering import font
from casebound.report.figures.shapes import Area, Dots, Drawing, Shape, Stroke, Text

_PIXELS_PER_INCH, _POINTS_PER_PIXEL, _PNG_DPI = 96, 0.75, 240
_ALIGNMENT = {"start": "left", "middle": "center", "end": "right"}


def write_pdf_and_png(drawing: Drawing, pdf: Path, png: Path) -> None:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # a user's own matplotlib settings must not reach the files
        matplotlib.rcParams.update({"lines.scale_dashes": False, "path.snap": False})
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(drawing.width / _PIXELS_PER_INCH, drawing.height / _PIXELS_PER_INCH))
        place = Affine2D().scale(1 / drawing.width, -1 / drawing.height).translate(0, 1) + figure.transFigure
        for order, shape in enumerate(drawing.shapes):
            if shape.points:
                artist = _artist(shape)
                artist.set_transform(place)
                artist.set_zorder(order)
                figure.add_artist(artist)
        figure.savefig(pdf, metadata={"CreationDate": None, "Creator": "casebound"})
        figure.savefig(png, dpi=_PNG_DPI, metadata={"Software": "casebound"}, pil_kwargs={"compress_level": 2})


def _artist(shape: Shape) -> Artist:
    x, y = zip(*shape.points, strict=True)
    if isinstance(shape, Stroke):
        dashes = (0, [length * _POINTS_PER_PIXEL for length in shape.dashes]) if shape.dashes else "-"
        width = shape.width * _POINTS_PER_PIXEL
        return Line2D(x, y, color=shape.colour, linewidth=width, linestyle=dashes, solid_capstyle="butt")
    if isinstance(shape, Area):
        return Polygon(shape.points, facecolor=shape.colour, alpha=shape.opacity, linewidth=0)
    if isinstance(shape, Dots):
        size, marker = shape.size * _POINTS_PER_PIXEL, "s" if shape.square else "o"
        return Line2D(x, y, color=shape.colour, linestyle="", marker=marker, markersize=size, markeredgewidth=0)
    return _lettering(shape)


def _lettering(shape: Text) -> Artist:
    lacking = (character for character in shape.text if not font().get_char_index(ord(character)))
    return Lettering(
        *shape.points[0],
        shape.text,
        color=shape.colour,
        fontsize=shape.size * _POINTS_PER_PIXEL,
        fontweight="bold" if shape.bold else "normal",
        fontfamily=list(dict.fromkeys(["DejaVu Sans", *filter(None, map(_family_with, lacking))])),
        horizontalalignment=_ALIGNMENT[shape.anchor],
        parse_math=False,
    )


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
