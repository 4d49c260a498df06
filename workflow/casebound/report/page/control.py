"""The prevalence control's values. Every number is worded here, so the page's script only chooses among them.

One pair of sliders moves every analysis that has the same range. Its stops are the prevalences that all their grids
hold, and between two stops each analysis keeps its own extremes, so the bounds stay exact.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from casebound.report.blocks import Control, Reading, Values
from casebound.report.parts import Part, Topic
from casebound.report.wording import numbers
from casebound.report.wording.text import printable
from casebound.report.wording.words import uncapital

Array = NDArray[np.float64]
_FAR = 1e300
"""Stands for infinity, which JSON lacks."""
_MOST_FINE_LINES = 6
_COARSE_STOPS = 10
"""About how many stops a control of more lines than `_MOST_FINE_LINES` has."""
_FEWEST_STOPS = 5


@dataclass(frozen=True)
class Slider:
    """A control as the page shows it before the reader moves it, and the values for its script."""

    topic: Topic
    """Whose place on the page it takes."""
    start: tuple[int, int]
    ends: tuple[str, str]
    steps: int
    sentence: str
    """Empty for several lines, which are a table."""
    labels: list[str]
    lines: list[tuple[str, list[str]]]
    """Each analysis's title, and its text under each of the labels."""
    values: dict[str, Any]


def sliders_of(topics: Sequence[Topic]) -> list[Slider]:
    """A control for each set of analyses that can share one. Curves that an earlier control has are not repeated."""
    sets: dict[object, tuple[Topic, list[tuple[Part, Control]]]] = {}
    for topic in topics:
        for part in topic.parts:
            control = part.section.control
            earlier = (other for _, lines in sets.values() for _, other in lines)
            if control is None or (not topic.parallel and _is_repeat(control, earlier)):
                continue
            labels = tuple(reading.label for reading in control.readings)
            kind = topic if topic.parallel else (topic.method, part.status, control.start, labels)
            lines = sets.setdefault(kind, (topic, []))[1]
            if not lines or _can_join(control, [other for _, other in lines]):
                lines.append((part, control))
    return [_slider(topic, lines) for topic, lines in sets.values()]


def _is_repeat(control: Control, earlier: Iterable[Control]) -> bool:
    """Whether an earlier control has the same curves, wherever the two grids meet."""
    for other in earlier:
        _, ours, theirs = np.intersect1d(control.grid, other.grid, return_indices=True)
        if len(ours) >= _FEWEST_STOPS and len(control.readings) == len(other.readings):
            pairs = zip(control.readings, other.readings, strict=True)
            if all(np.allclose(_at(one, ours), _at(two, theirs), equal_nan=True) for one, two in pairs):
                return True
    return False


def _at(reading: Reading, indices: NDArray[np.intp]) -> Array:
    return np.asarray([reading.low, reading.high], dtype=float)[:, indices]


def _can_join(control: Control, others: Sequence[Control]) -> bool:
    keys = [[reading.key for reading in one.readings] for one in (control, others[0])]
    return (
        keys[0] == keys[1] and control.start == others[0].start and len(_stops([others[0], control])) >= _FEWEST_STOPS
    )


def _stops(controls: Sequence[Control]) -> Array:
    return reduce(np.intersect1d, [np.asarray(control.grid, dtype=float) for control in controls])


def _slider(topic: Topic, lines: Sequence[tuple[Part, Control]]) -> Slider:
    first = lines[0][1]
    stops = _stops([control for _, control in lines])
    if len(lines) > _MOST_FINE_LINES:
        own = [stops[np.abs(stops - end).argmin()] for end in first.start]
        stops = np.unique([*stops[:: max(len(stops) // _COARSE_STOPS, 1)], *own, stops[-1]])
    low, high = (int(np.abs(stops - end).argmin()) for end in first.start)

    readings = [_values(reading, control, stops) for _, control in lines for reading in control.readings]
    texts = [numbers.span(*_ends(reading, low, high)) for reading in readings]
    sentence: list[str | int] = []
    for piece in first.sentence if len(lines) == 1 and not topic.parallel else ():
        sentence.append(len(readings) if isinstance(piece, Reading) else printable(piece))
        if isinstance(piece, Reading):
            readings.append(_values(piece, first, stops))
    width = len(first.readings)
    labels = [numbers.share(stop) for stop in stops]
    headings = [list(dict.fromkeys(one.readings[column].label for _, one in lines)) for column in range(width)]
    return Slider(
        topic=topic,
        start=(low, high),
        ends=(labels[low], labels[high]),
        steps=len(stops) - 1,
        sentence="".join(
            piece if isinstance(piece, str) else numbers.between(*_ends(readings[piece], low, high))
            for piece in sentence
        ),
        labels=[_either(own) for own in headings],
        lines=[(_title(*line, headings), texts[row * width : (row + 1) * width]) for row, line in enumerate(lines)],
        values={"grid": labels, "readings": readings, "sentence": sentence},
    )


def _either(labels: Sequence[str]) -> str:
    """One heading for a column whose lines differ in their last word: "Number needed to harm or treat"."""
    return " or ".join([labels[0], *(label.split()[-1] for label in labels[1:])])


def _title(part: Part, control: Control, headings: Sequence[Sequence[str]]) -> str:
    """The analysis, and which of a column's several headings is its own."""
    title = part.title if control.level is None else f"{part.title}: {control.level}"
    own = [reading.label for reading, labels in zip(control.readings, headings, strict=True) if len(labels) > 1]
    return title + "".join(f" ({uncapital(label)})" for label in own)


def _values(reading: Reading, control: Control, stops: Array) -> dict[str, Any]:
    """The least `low` and the greatest `high` at each stop, and between it and the next: 2n - 1 entries for n stops.

    Each is a rank, least for the extreme, and the text to show. An undefined bound is never the extreme. An entry
    between two stops is 0 where nothing there goes beyond them.
    """
    at = np.searchsorted(np.asarray(control.grid, dtype=float), stops).tolist()

    @cache
    def text(value: float) -> str:
        return numbers.EMPTY if math.isnan(value) else reading.format(value)

    def entries(bounds: Values, sign: int) -> list[tuple[float, str] | int]:
        exact = np.asarray(bounds, dtype=float)
        ranks = np.nan_to_num(sign * exact, nan=2 * _FAR, posinf=_FAR, neginf=-_FAR).tolist()
        chosen: list[int | None] = [at[0]]
        for start, stop in pairwise(at):
            best = min(range(start, stop + 1), key=ranks.__getitem__)
            chosen += [None if best in (start, stop) else best, stop]
        return [0 if index is None else (float(f"{ranks[index]:.6g}"), text(exact.item(index))) for index in chosen]

    return {"low": entries(reading.low, 1), "high": entries(reading.high, -1)}


def _ends(reading: dict[str, Any], first: int, last: int) -> tuple[str, str]:
    """As the page's script does it."""
    low, high = (
        min(filter(None, reading[side][2 * first : 2 * last + 1]), key=lambda entry: entry[0])[1]
        for side in ("low", "high")
    )
    return low, high
