"""One legend for a whole figure, and the look of each series in it."""

from collections.abc import Iterator, Sequence

import numpy as np

from casebound.report.blocks import Band, Figure, Forest, Line, Panel, People, Points
from casebound.report.figures import marks, style
from casebound.report.figures.lettering import paragraph, width_of
from casebound.report.figures.marks import Frame
from casebound.report.figures.shapes import Area, Dots, Drawing, Shape, box
from casebound.report.figures.style import Look
from casebound.report.wording import numbers
from casebound.report.wording.words import capital

Mark = Line | Band | Points
_SWATCH = Frame(0, 3, 24, 13)
_INDENT = 31
_GAP = 14
_BAND_LABELS = {"identified": "Identified range", "sampling": "Confidence band"}


class Legend:
    def __init__(self, figure: Figure) -> None:
        self._panels = figure.panels
        self._marks = [mark for panel in figure.panels if isinstance(panel, Panel) for mark in panel.marks]

    def look(self, mark: Mark) -> Look:
        """Series of one role and kind are told apart by their labels."""
        labels = [other.label for other in self._marks if other.label and _kind(other) == _kind(mark)]
        return style.look(mark.role, list(dict.fromkeys(labels)).index(mark.label) if mark.label else 0)

    def draw(self, width: float) -> Drawing:
        """The entries, in as many lines as the width needs."""
        drawing = Drawing(width)
        left = top = 0.0
        for label, swatch in self._entries().items():
            needed = min(_INDENT + width_of(capital(label)), width)
            if left + needed > width:
                left = 0.0
                top = drawing.height + 3
            drawing.place(Drawing(_INDENT, style.LEADING, swatch), left, top)
            drawing.place(paragraph(capital(label), width - left - _INDENT), left + _INDENT, top)
            left += needed + _GAP
        return drawing

    def _entries(self) -> dict[str, list[Shape]]:
        """Marks that share a label share a swatch. A kind of band that has no label anywhere gets the usual one."""
        swatches = {
            label: self._swatch([mark for mark in self._marks if mark.label == label])
            for label in dict.fromkeys(mark.label for mark in self._marks if mark.label)
        }
        bands = [mark for mark in self._marks if isinstance(mark, Band)]
        for kind, label in _BAND_LABELS.items():
            same = [band for band in bands if band.kind == kind]
            if same and not any(band.label for band in same):
                swatches.setdefault(label, self._swatch(same))
        return swatches | dict(_furniture(self._panels))

    def _swatch(self, same: Sequence[Mark]) -> list[Shape]:
        """One sample of each kind of mark, on top of each other: grey where the marks differ in colour."""
        mixed = len({self.look(mark).colour for mark in same}) > 1
        first = {_kind(mark)[0]: mark for mark in reversed(same)}
        grey = Look(style.MUTED, (), square=False, hollow=False)
        return [
            shape
            for mark in sorted(first.values(), key=depth)
            for shape in _sample(mark, grey if mixed else self.look(mark))
        ]


def depth(mark: Mark) -> int:
    """Confidence bands lie lowest, then identified bands, lines and points."""
    if isinstance(mark, Band):
        return int(mark.kind == "identified")
    return 2 if isinstance(mark, Line) else 3


def assumed(frame: Frame, low: float, high: float) -> list[Shape]:
    """The shading behind the range that the study assumes, wide enough to see where it is one value."""
    (left, bottom), (right, top) = frame.points([low, high], [0, 1])
    spare = max(3 - (right - left), 0) / 2
    return [Area(box(left - spare, top, right + spare, bottom), style.ASSUMED)]


def identified_bar(left: float, right: float, y: float, colour: str) -> list[Shape]:
    """The solid bar of an identified range, wide enough to see."""
    spare = max(3 - (right - left), 0) / 2
    return [Area(box(left - spare, y - 5, right + spare, y + 5), colour)]


def _kind(mark: Mark) -> tuple[str, str]:
    return mark.kind if isinstance(mark, Band) else type(mark).__name__, mark.role


def _sample(mark: Mark, look: Look) -> list[Shape]:
    ends = np.array([0.0, 1.0])
    if isinstance(mark, Band):
        return marks.band(_SWATCH, ends, np.zeros(2), np.ones(2), look, mark.kind)
    if isinstance(mark, Line):
        return marks.line(_SWATCH, ends, np.full(2, 0.5), look)
    return marks.dots([(12, 8)], look)


def _furniture(panels: Sequence[Panel | Forest | People]) -> Iterator[tuple[str, list[Shape]]]:
    """Entries for what the panels draw beside their marks."""
    for panel in panels:
        if isinstance(panel, Panel):
            if panel.assumed:
                extent = "value" if panel.assumed[0] == panel.assumed[1] else "range"
                yield f"Assumed {extent}", assumed(_SWATCH, 0, 1)
            for mark in panel.marks:
                if isinstance(mark, Points) and mark.low is not None:
                    yield mark.limits, marks.whisker((12, 15), (12, 1), style.INK)
        elif isinstance(panel, Forest):
            yield from _forest_entries(panel)
        elif panel.risk.bound_low != panel.risk.bound_high:
            grey = style.look("reference")
            yield "Have the outcome, at the least", [Dots([(12, 8)], grey.colour, 8)]
            yield "May have it: the data cannot tell", marks.dots([(12, 8)], grey)


def _forest_entries(forest: Forest) -> Iterator[tuple[str, list[Shape]]]:
    rows = [row for _, row in forest.rows]
    look = style.look("effect")
    if any(row.estimate is not None for row in rows):
        yield "Estimate", marks.dots([(12, 8)], look)
    if any(row.estimate is None and row.bound_low is not None for row in rows):
        yield _BAND_LABELS["identified"], identified_bar(0, 24, 8, look.colour)
    levels = [row.level for row in rows if row.conf_low is not None or row.conf_high is not None]
    if levels:
        level = f"{numbers.share(levels[0])} " if levels[0] and len(set(levels)) == 1 else ""
        yield f"{level}confidence limits", marks.whisker((0, 8), (24, 8), style.INK)
