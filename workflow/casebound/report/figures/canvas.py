"""A drawing as PDF and PNG, through matplotlib. The files hold no date, so each run writes the same bytes."""

import warnings
from pathlib import Path
from typing import cast

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path as Outline
from matplotlib.transforms import Affine2D
from PIL import Image

from casebound.report.figures import style
from casebound.report.figures.fonts import COMMON, Fonts
from casebound.report.figures.lettering import width_of
from casebound.report.figures.shapes import Area, Dots, Drawing, Stroke, Text, box

_PIXELS_PER_INCH = 96
_POINTS_PER_PIXEL = 0.75
_PNG_DPI = 300
_ANCHORS = {"start": 0.0, "middle": 0.5, "end": 1.0}


def write_pdf_and_png(drawing: Drawing, pdf: Path, png: Path, fonts: Fonts) -> None:
    """The PDF keeps its text as text, and the PNG has 300 dots to the inch."""
    inches = drawing.width / _PIXELS_PER_INCH, drawing.height / _PIXELS_PER_INCH
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # a user's own matplotlib settings must not reach the files
        matplotlib.rcParams.update({"path.simplify": False, "text.hinting": "none", "pdf.fonttype": 42})
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        picture = _Picture(drawing, fonts)
        figure = Figure(figsize=inches)
        figure.add_artist(picture)
        figure.savefig(pdf, metadata={"CreationDate": None, "Creator": "casebound"})
        width, height = (round(length * _PNG_DPI) for length in inches)
        pixels = RendererAgg(width, height, _PNG_DPI)
        picture.draw(pixels)
    image = Image.frombuffer("RGBA", (width, height), pixels.buffer_rgba()).convert("RGB")
    image.save(png, dpi=(_PNG_DPI, _PNG_DPI), compress_level=1)


class _Picture(Artist):
    """A whole drawing as one artist. It is laid out already, so an artist for each shape would only cost time."""

    def __init__(self, drawing: Drawing, fonts: Fonts) -> None:
        super().__init__()
        self._drawing = drawing
        self._fonts = fonts
        self._is_common = all(COMMON.issuperset(shape.text) for shape in drawing.shapes if isinstance(shape, Text))

    def _font_of(self, shape: Text) -> FontProperties:
        size = shape.size * _POINTS_PER_PIXEL
        if self._is_common:
            return self._fonts.small(size, shape.bold)
        return self._fonts.covering(shape.text, size, shape.bold)

    def draw(self, renderer: RendererBase) -> None:
        drawing = self._drawing
        zoom = cast(float, renderer.points_to_pixels(_POINTS_PER_PIXEL))
        place = Affine2D().translate(0, -drawing.height).scale(zoom, -zoom)
        ground = Area(box(-1, -1, drawing.width + 1, drawing.height + 1), style.WHITE)
        for shape in (ground, *drawing.shapes):
            if not shape.points:
                continue
            pen = renderer.new_gc()
            pen.set_foreground(shape.colour)
            pen.set_snap(False)  # snapping to pixels would leave a dot no length at all
            if isinstance(shape, Text):
                x, y = shape.points[0]
                x -= _ANCHORS[shape.anchor] * width_of(shape.text, shape.size, shape.bold)
                y = y if renderer.flipy() else drawing.height - y
                renderer.draw_text(pen, x * zoom, y * zoom, shape.text, self._font_of(shape), 0)
            elif isinstance(shape, Area):
                pen.set_linewidth(0)
                renderer.draw_path(pen, Outline(shape.points), place, to_rgba(shape.colour, shape.opacity))
            else:
                renderer.draw_path(pen, _stroked(shape, pen), place)
            pen.restore()


def _stroked(shape: Stroke | Dots, pen: GraphicsContextBase) -> Outline:
    """The path of a line or of dots, with the pen set for it. A dot is the cap of a line of almost no length."""
    if isinstance(shape, Stroke):
        pen.set_linewidth(shape.width * _POINTS_PER_PIXEL)
        pen.set_dashes(0, [length * _POINTS_PER_PIXEL for length in shape.dashes] or None)
        return Outline(shape.points)
    pen.set_linewidth(shape.size * _POINTS_PER_PIXEL)
    pen.set_capstyle("projecting" if shape.square else "round")
    ends = np.repeat(shape.points, 2, axis=0) + np.tile([(0, 0), (0.01, 0)], (len(shape.points), 1))
    return Outline(ends, np.tile([Outline.MOVETO, Outline.LINETO], len(shape.points)))
