"""Lines, bands and points, from their places on a panel to shapes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from casebound.report.figures import style
from casebound.report.figures.scale import Array
from casebound.report.figures.shapes import Area, Dots, Point, Shape, Stroke
from casebound.report.figures.style import Look

_MOST_POINTS = 400


@dataclass(frozen=True)
class Frame:
    """The rectangle inside the axes. Marks are given in shares of its width and height, from the bottom left."""

    left: float
    top: float
    right: float
    bottom: float

    def points(self, x: Sequence[float] | Array, y: Sequence[float] | Array) -> list[Point]:
        """Shares as pixels. Those outside the frame are put on its edge."""
        across = self.left + np.clip(x, 0, 1) * (self.right - self.left)
        down = self.bottom - np.clip(y, 0, 1) * (self.bottom - self.top)
        return list(zip(across.tolist(), down.tolist(), strict=True))


def line(frame: Frame, x: Array, y: Array, look: Look, steps: bool = False) -> list[Shape]:
    """A curve, broken wherever it leaves the frame."""
    return [Stroke(run, look.colour, 2, look.dashes) for run in _visible(frame, *_path(x, y, steps))]


def band(frame: Frame, x: Array, low: Array, high: Array, look: Look, kind: str, steps: bool = False) -> list[Shape]:
    """An identified band is strong, with firm edges. A confidence band is pale, with dotted ones."""
    identified = kind == "identified"
    opacity = style.IDENTIFIED_OPACITY if identified else style.SAMPLING_OPACITY
    width = 1.5 if identified else 1.0
    dashes = look.dashes if identified else style.DOTTED
    shapes: list[Shape] = []
    for run in _runs(~np.isnan(x + low + high)):
        lower, upper = (_path(x[run], edge[run], steps) for edge in (low, high))
        shapes.append(Area(frame.points(*lower) + frame.points(*upper)[::-1], look.colour, opacity))
        edges = [lower] if np.array_equal(low[run], high[run]) else [lower, upper]
        shapes += [Stroke(part, look.colour, width, dashes) for edge in edges for part in _visible(frame, *edge)]
    return shapes


def dots(points: Sequence[Point], look: Look, size: float = 8) -> list[Shape]:
    """Round or square markers, solid or hollow."""
    outer = Dots(points, look.colour, size - look.square, look.square)
    return [outer, Dots(points, style.WHITE, outer.size - 3.2, look.square)] if look.hollow else [outer]


def whisker(start: Point, end: Point, colour: str, open_ends: Sequence[bool] = (False, False)) -> list[Shape]:
    """Confidence limits, level or upright: a cap at each end, or an arrowhead where the limit lies off the axis."""
    shapes: list[Shape] = [Stroke([start, end], colour, 1.3)]
    level = start[1] == end[1]
    for (x, y), outward, is_open in zip((start, end), (-1, 1), open_ends, strict=True):
        back = 5 * outward * is_open
        barbs = [(x - back, y - 3.5), (x - back, y + 3.5)] if level else [(x - 3.5, y + back), (x + 3.5, y + back)]
        shapes.append(Stroke([barbs[0], (x, y), barbs[1]], colour, 1.3))
    return shapes


def _path(x: Array, y: Array, steps: bool) -> tuple[Array, Array]:
    """The corners of a curve, with one more wherever it crosses the top or the bottom of the frame."""
    x, y = _thinned(x, y)
    if steps:
        x = np.repeat(x, 2)[1:]
        y = np.repeat(y, 2)[:-1]
    for edge in (0.0, 1.0):
        before = np.flatnonzero((y[:-1] - edge) * (y[1:] - edge) < 0)
        part = (edge - y[before]) / (y[before + 1] - y[before])
        x = np.insert(x, before + 1, x[before] + part * (x[before + 1] - x[before]))
        y = np.insert(y, before + 1, edge)
    return x, y


def _thinned(x: Array, y: Array) -> tuple[Array, Array]:
    """Of a long curve, the ends and extremes in each narrow slice of the frame: no more than the eye can tell."""
    if len(x) <= _MOST_POINTS:
        return x, y
    slices = np.floor(np.nan_to_num(x) * _MOST_POINTS / 2)
    starts = np.flatnonzero(np.diff(slices, prepend=np.inf))
    keep = {0, len(x) - 1}
    for start, stop in zip(starts, [*starts[1:], len(x)], strict=True):
        keep |= {int(start + y[start:stop].argmin()), int(start + y[start:stop].argmax())}
    return x[sorted(keep)], y[sorted(keep)]


def _visible(frame: Frame, x: Array, y: Array) -> Iterator[list[Point]]:
    inside = (np.abs(y - 0.5) <= 0.5 + 1e-9) & (np.abs(x - 0.5) <= 0.5 + 1e-9)
    return (frame.points(x[run], y[run]) for run in _runs(inside) if run.stop - run.start > 1)


def _runs(mask: np.ndarray) -> list[slice]:
    edges = np.flatnonzero(np.diff(mask.astype(int), prepend=0, append=0))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]
