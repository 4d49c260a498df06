"""The prevalence control's values. Every number is worded here, so the page's script only chooses among them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from casebound.report.blocks import Control, Reading
from casebound.report.wording import numbers
from casebound.report.wording.text import printable

_FAR = 1e300
"""Stands for infinity, which JSON lacks."""


@dataclass(frozen=True)
class Slider:
    """A control as the page shows it before the reader moves it, and the values for its script."""

    start: tuple[int, int]
    ends: tuple[str, str]
    steps: int
    sentence: str
    readings: list[tuple[str, str]]
    values: dict[str, Any]


def slider(control: Control) -> Slider:
    grid = np.asarray(control.grid, dtype=float)
    first, last = (int(np.abs(grid - end).argmin()) for end in control.start)
    spoken = [piece for piece in control.sentence if isinstance(piece, Reading)]
    readings = [_values(reading) for reading in (*control.readings, *spoken)]
    ends = [_ends(reading, first, last) for reading in readings]
    positions = iter(range(len(control.readings), len(readings)))
    sentence = [next(positions) if isinstance(piece, Reading) else printable(piece) for piece in control.sentence]
    labels = [numbers.share(value) for value in grid]
    return Slider(
        (first, last),
        (labels[first], labels[last]),
        len(grid) - 1,
        "".join(piece if isinstance(piece, str) else numbers.between(*ends[piece]) for piece in sentence),
        [(reading.label, numbers.span(*pair)) for reading, pair in zip(control.readings, ends, strict=False)],
        {"grid": labels, "readings": readings, "sentence": sentence},
    )


def _values(reading: Reading) -> dict[str, list]:
    """Each bound as a number to compare, and as the text to show. An undefined bound is never the extreme."""
    values: dict[str, list] = {}
    for side, bounds, undefined in (("low", reading.low, _FAR), ("high", reading.high, -_FAR)):
        finite = np.nan_to_num(np.asarray(bounds, dtype=float), nan=2 * undefined, posinf=_FAR, neginf=-_FAR)
        values[side] = [float(f"{value:.7g}") for value in finite]
        values[f"{side}Text"] = [numbers.EMPTY if np.isnan(value) else reading.format(float(value)) for value in bounds]
    return values


def _ends(reading: dict[str, list], first: int, last: int) -> tuple[str, str]:
    inside = range(first, last + 1)
    least, most = min(inside, key=reading["low"].__getitem__), max(inside, key=reading["high"].__getitem__)
    return reading["lowText"][least], reading["highText"][most]
