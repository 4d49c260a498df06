"""Arrange a figure's panels and legend at a given width."""

from string import ascii_uppercase

from casebound.report.blocks import Figure, Forest, Panel, People
from casebound.report.figures import style
from casebound.report.figures.forest import draw_forest
from casebound.report.figures.legend import Legend
from casebound.report.figures.lettering import paragraph
from casebound.report.figures.panel import axis_label, draw_panel
from casebound.report.figures.people import draw_people, people_summary
from casebound.report.figures.shapes import Area, Drawing, box
from casebound.report.wording.words import capital

WIDE = 720
"""A printed page's text."""
NARROW = 343
"""A phone's."""
_MARGIN = 2
_GUTTER = 22


def lay_out(figure: Figure, width: int, caution: str = "") -> Drawing:
    """Panels stand two abreast where the width allows, but forests need it all.

    A `caution` about the data goes inside the picture.
    """
    inner = width - 2 * _MARGIN
    forests = all(isinstance(panel, Forest) for panel in figure.panels)
    abreast = 2 if width >= WIDE and len(figure.panels) > 1 and not forests else 1
    each = (inner - _GUTTER * (abreast - 1)) / abreast
    legend = Legend(figure)
    drawing = Drawing(width, _MARGIN)
    if caution:
        text = paragraph(caution, inner - 16, style.CAUTION)
        drawing.shapes.append(Area(box(0, 0, width, text.height + 10), style.CAUTION_GROUND))
        drawing.place(text, 10, 5)
        drawing.height += 17
    letters = iter(ascii_uppercase if len(figure.panels) > 1 else "")
    for first in range(0, len(figure.panels), abreast):
        panels = figure.panels[first : first + abreast]
        headings = [_heading(panel, next(letters, ""), each) for panel in panels]
        top = drawing.height + (_GUTTER if first else 0)
        below = top + max(heading.height for heading in headings)
        for column, (panel, heading) in enumerate(zip(panels, headings, strict=True)):
            left = _MARGIN + column * (each + _GUTTER)
            drawing.place(heading, left, top)
            drawing.place(_body(panel, legend, each), left, below)
    key = legend.draw(inner)
    if key.shapes:
        drawing.place(key, _MARGIN, drawing.height + 14)
    drawing.height = round(drawing.height + 2 * _MARGIN)
    return drawing


def _heading(panel: Panel | Forest | People, letter: str, width: float) -> Drawing:
    """The title, and under it what the upright axis shows: level text is easier to read than text on its side."""
    title = panel.title
    subtitles = []
    if isinstance(panel, Panel):
        subtitles = [axis_label(panel.y_label, panel.log_y, panel.in_points)]
    elif isinstance(panel, People):
        subtitles = people_summary(panel)
    if subtitles and subtitles[0].casefold().startswith(title.casefold()):
        title, *subtitles = subtitles
    heading = Drawing(width)
    if title:
        lettered = f"{letter}. {capital(title)}" if letter else capital(title)
        heading.place(paragraph(lettered, width, size=style.TITLE_SIZE, bold=True), 0, 0)
    for subtitle in subtitles:
        heading.place(paragraph(capital(subtitle), width, style.MUTED), 0, heading.height + 1)
    return heading


def _body(panel: Panel | Forest | People, legend: Legend, width: float) -> Drawing:
    if isinstance(panel, Panel):
        return draw_panel(panel, legend, width)
    return draw_forest(panel, width) if isinstance(panel, Forest) else draw_people(panel, width)
