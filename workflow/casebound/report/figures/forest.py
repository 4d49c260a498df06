"""A forest plot: each estimate or identified range inside its confidence limits."""

import math
from dataclasses import replace

from casebound.core.estimate import Estimate
from casebound.report.blocks import Forest
from casebound.report.figures import marks, style
from casebound.report.figures.legend import identified_bar
from casebound.report.figures.lettering import paragraph, width_of
from casebound.report.figures.marks import Frame
from casebound.report.figures.panel import axis_label, x_axis
from casebound.report.figures.scale import Scale, scale
from casebound.report.figures.shapes import Drawing, Shape, Stroke
from casebound.report.wording import numbers

MOST_ROWS = 120
_ROW = 26
_CLOSE_ROW = 18
_MOST_ROOMY_ROWS = 15


def draw_forest(forest: Forest, width: float) -> Drawing:
    """Labels and values stand beside the plot where there is room, and above each row where there is not."""
    rows = forest.rows[:MOST_ROWS]
    ends = [end for _, row in rows for end in (row.bound_low, row.bound_high, row.conf_low, row.conf_high)]
    known = [end for end in (*ends, forest.null) if end is not None]
    across = scale([known], forest.log_x, forest.percent_x, margin=0.06)
    show: numbers.Format = numbers.number
    if forest.percent_x:
        show = numbers.points if forest.in_points else numbers.percent
    values = [numbers.with_limits(row, show) for _, row in rows]
    beside = width > 450
    spacing = (_ROW if len(rows) <= _MOST_ROOMY_ROWS else _CLOSE_ROW) - style.LEADING
    labels_width = min(max((width_of(label) for label, _ in rows), default=0), 0.3 * width)
    values_width = min(max(map(width_of, values), default=0), 0.32 * width)
    left = labels_width + 14 if beside else 6
    right = width - values_width - 14 if beside else width - 18
    ticks = (replace(across, unit="") if forest.in_points else across).ticks_across(right - left)
    guides = [(share, style.GRID) for share, _ in ticks]
    guides += [] if forest.null is None else [(across.share([forest.null])[0], style.MUTED)]
    uprights = [(left + float(share) * (right - left), colour) for share, colour in guides]

    drawing = Drawing(width, 4)
    for (label, row), value in zip(rows, values, strict=True):
        top = drawing.height
        if beside:
            parts = paragraph(label, labels_width), paragraph(value, values_width, style.MUTED, anchor="end")
            height = max(part.height for part in parts) + spacing
            for part, x in zip(parts, (0, width - values_width), strict=True):
                drawing.place(part, x, top + (height - part.height) / 2)
        else:
            drawing.shapes.append(Stroke([(0, top), (right, top)], style.GRID))
            drawing.place(paragraph(label, width), 0, top + 4)
            fits = width_of(label) + width_of(value) + 10 <= width - 18
            line = paragraph(value, width - 18, style.MUTED, anchor="end" if fits else "start")
            drawing.place(line, 0, top + 4 if fits else drawing.height)
            top = drawing.height + 1
            height = 20
        frame = Frame(left, top, right, top + height)
        drawing.shapes += [Stroke([(x, frame.top), (x, frame.bottom)], colour) for x, colour in uprights]
        drawing.shapes += _row(row, frame, across)
        drawing.height = frame.bottom
    x_label = axis_label(forest.x_label, False, forest.in_points)
    drawing.place(x_axis(Frame(left, 0, right, 0), ticks, x_label, forest.log_x, width), 0, drawing.height)
    if len(forest.rows) > MOST_ROWS:
        note = f"The first {MOST_ROWS} of {len(forest.rows):,} rows. The tables have them all."
        drawing.place(paragraph(note, width, style.MUTED), 0, drawing.height + 4)
    return drawing


def _row(row: Estimate, frame: Frame, across: Scale) -> list[Shape]:
    shapes: list[Shape] = []
    look = style.look("effect")
    if row.conf_low is not None or row.conf_high is not None:
        low, high = across.share(
            [-math.inf if row.conf_low is None else row.conf_low, math.inf if row.conf_high is None else row.conf_high]
        )
        start, end = frame.points([low, high], [0.5, 0.5])
        shapes += marks.whisker(start, end, style.INK, (low < 0, high > 1))
    if row.bound_low is None or row.bound_high is None:
        return shapes
    low, high = across.share([row.bound_low, row.bound_high])
    start, end = frame.points([low, high], [0.5, 0.5])
    if row.estimate is not None:
        return shapes + (marks.dots([start], look, 9) if 0 <= low <= 1 else [])
    if low < 0 or high > 1:  # the bar stops short, to leave room for an arrowhead
        shapes += marks.whisker(start, end, look.colour, (low < 0, high > 1))
    return shapes + identified_bar(start[0] + 8 * (low < 0), end[0] - 8 * (high > 1), start[1], look.colour)
