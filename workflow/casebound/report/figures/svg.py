"""A drawing as compact SVG whose text is text, so that it can be searched, edited and shown in any script."""

from collections.abc import Sequence
from html import escape

from casebound.report.figures.shapes import Area, Dots, Drawing, Point, Shape, Stroke
from casebound.report.wording.text import printable

_FONTS = "Helvetica Neue,Helvetica,Arial,Liberation Sans,DejaVu Sans,sans-serif"


def to_svg(drawing: Drawing, alt: str) -> str:
    """`alt` describes the picture to someone who cannot see it."""
    width = drawing.width
    height = drawing.height
    name = escape(printable(alt))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:g}" height="{height:g}" '
        f'viewBox="0 0 {width:g} {height:g}" role="img" aria-label="{name}" font-family="{_FONTS}" '
        f'fill="none" stroke-linejoin="round"><desc>{name}</desc><rect width="100%" height="100%" fill="#fff"/>\n'
        + "\n".join(_element(shape) for shape in drawing.shapes if shape.points)
        + "\n</svg>\n"
    )


def _element(shape: Shape) -> str:
    if isinstance(shape, Stroke):
        dashes = f' stroke-dasharray="{" ".join(map(_number, shape.dashes))}"' if shape.dashes else ""
        return f'<path d="{_path(shape.points)}" stroke="{shape.colour}" stroke-width="{shape.width:g}"{dashes}/>'
    if isinstance(shape, Area):
        return f'<path d="{_path(shape.points)}z" fill="{shape.colour}" fill-opacity="{shape.opacity:g}"/>'
    if isinstance(shape, Dots):  # each dot is the cap of a line that has almost no length
        path = _path(shape.points).replace(" ", "h.01M") + "h.01"
        cap = "square" if shape.square else "round"
        return f'<path d="{path}" stroke="{shape.colour}" stroke-width="{shape.size:.3g}" stroke-linecap="{cap}"/>'
    x, y = map(_number, shape.points[0])
    options = f' text-anchor="{shape.anchor}"' * (shape.anchor != "start") + ' font-weight="bold"' * shape.bold
    return (
        f'<text x="{x}" y="{y}" font-size="{shape.size:g}" fill="{shape.colour}"{options}>{escape(shape.text)}</text>'
    )


def _path(points: Sequence[Point]) -> str:
    return "M" + " ".join([f"{x:.1f},{y:.1f}" for x, y in points]).replace(".0", "")


def _number(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")
