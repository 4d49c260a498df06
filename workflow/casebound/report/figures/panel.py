"""A panel of curves and points against two axes."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from casebound.report.blocks import Band, Line, Panel, Points, Values
from casebound.report.figures import marks, style
from casebound.report.figures.legend import Legend, Mark, assumed, depth
from casebound.report.figures.lettering import paragraph, width_of, wrap
from casebound.report.figures.marks import Frame
from casebound.report.figures.scale import Array, Scale, scale
from casebound.report.figures.shapes import Drawing, Shape, Stroke, Text
from casebound.report.figures.style import Look


def draw_panel(panel: Panel, legend: Legend, width: float) -> Drawing:
    """The grid, the marks from the lowest layer up, and the level axis."""
    up = _y_scale(panel)
    y_ticks = (replace(up, unit="") if panel.in_points else up).ticks(6)
    left = max([24.0, *(width_of(label) for _, label in y_ticks)]) + 8
    frame = Frame(left, 10, width - 18, 10 + (250 if width > 450 else 185))
    names = list(dict.fromkeys(x for mark in panel.marks for x in mark.x if isinstance(x, str)))
    across = Scale(-0.5, len(names) - 0.5, False, False) if names else _x_scale(panel)

    drawing = Drawing(width)
    if panel.assumed:
        drawing.shapes += assumed(frame, *across.share(panel.assumed))
    for share, label in y_ticks:
        start, end = frame.points([0, 1], [share, share])
        drawing.shapes.append(Stroke([start, end], style.GRID))
        drawing.shapes.append(Text([(left - 7, start[1] + 4)], label, style.MUTED, style.SIZE, "end"))
    if panel.null is not None:
        drawing.shapes.append(Stroke(frame.points([0, 1], up.share([panel.null] * 2)), style.MUTED))
    dotted = [mark for mark in panel.marks if isinstance(mark, Points)]
    for mark in sorted(panel.marks, key=depth):
        x = across.share([names.index(x) if isinstance(x, str) else x for x in mark.x] if names else _numbers(mark))
        if names and isinstance(mark, Points):  # series at one category stand side by side
            place = next(index for index, other in enumerate(dotted) if other is mark) - (len(dotted) - 1) / 2
            x += place * min(11 / (frame.right - frame.left), 0.7 / len(names) / len(dotted))
        drawing.shapes += _shapes(mark, frame, x, up, legend.look(mark))
    ticks = _named_ticks(names, frame) if names else across.ticks_across(frame.right - frame.left)
    drawing.place(x_axis(frame, ticks, panel.x_label, across.log, width), 0, frame.bottom)
    return drawing


def x_axis(frame: Frame, ticks: Sequence[tuple[float, str]], label: str, log: bool, width: float) -> Drawing:
    """The axis under a frame, with its ticks and its label."""
    length = frame.right - frame.left
    drawing = Drawing(width, 0, [Stroke([(frame.left, 0), (frame.right, 0)], style.RULE)])
    room = length * np.diff([share for share, _ in ticks]).min(initial=1)
    for share, text in ticks:
        x = frame.left + share * length
        drawing.shapes.append(Stroke([(x, 0), (x, 4)], style.RULE))
        lines = paragraph(text, room - 2, style.MUTED, anchor="middle")
        half = min(width_of(text), room) / 2
        drawing.place(lines, min(max(x, half), width - half) - lines.width / 2, 6)
    centre = frame.left + length / 2
    room = 2 * min(centre, width - centre)
    drawing.place(paragraph(axis_label(label, log), room, anchor="middle"), centre - room / 2, drawing.height + 4)
    return drawing


def axis_label(label: str, log: bool, in_points: bool = False) -> str:
    """The label, with its unit or its scale unless it says so already."""
    if in_points and "percentage points" not in label:
        return f"{label}, percentage points"
    return f"{label} (log scale)" if log and "log" not in label.casefold() else label


def _numbers(mark: Mark) -> Array:
    return np.asarray(mark.x, dtype=float)


def _x_scale(panel: Panel) -> Scale:
    margin = 0.06 if any(isinstance(mark, Points) for mark in panel.marks) else 0.0
    return scale([*map(_numbers, panel.marks), panel.assumed or ()], panel.log_x, panel.percent_x, margin)


def _y_scale(panel: Panel) -> Scale:
    if panel.y_range:
        return scale([panel.y_range], panel.log_y, panel.percent_y, margin=0)
    series: list[Values] = [[] if panel.null is None else [panel.null]]
    for mark in panel.marks:
        offered = (getattr(mark, name, None) for name in ("y", "low", "high"))
        series += [values for values in offered if values is not None]
    return scale(series, panel.log_y, panel.percent_y, margin=0.05, from_zero=panel.null is None)


def _named_ticks(names: Sequence[str], frame: Frame) -> list[tuple[float, str]]:
    """Every category's name, or every few where they would collide."""
    room = (frame.right - frame.left) / len(names)
    longest = max((width_of(word) for name in names for word in name.split()), default=0)
    stride = math.ceil((min(longest, 90) + 4) / room)
    return [
        ((index + 0.5) / len(names), " ".join(wrap(name, room * stride - 2, most=3)))
        for index, name in enumerate(names)
        if index % stride == 0
    ]


def _shapes(mark: Mark, frame: Frame, x: Array, up: Scale, look: Look) -> list[Shape]:
    if isinstance(mark, Line):
        return marks.line(frame, x, up.share(mark.y), look, mark.steps)
    if isinstance(mark, Band):
        return marks.band(frame, x, up.share(mark.low), up.share(mark.high), look, mark.kind, mark.steps)
    shapes: list[Shape] = []
    if mark.low is not None and mark.high is not None:
        for place, low, high in zip(x, up.share(mark.low), up.share(mark.high), strict=True):
            if not np.isnan(low + high):
                start, end = frame.points([place, place], [low, high])
                shapes += marks.whisker(start, end, look.colour, (low < 0, high > 1))
    y = up.share(mark.y)
    shown = np.abs(y - 0.5) <= 0.5 + 1e-9
    return shapes + marks.dots(frame.points(x[shown], y[shown]), look, 8 if len(x) < 40 else 5)
