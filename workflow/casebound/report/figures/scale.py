"""An axis: its range, its ticks and their labels."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from casebound.report.blocks import Values
from casebound.report.figures.lettering import width_of
from casebound.report.wording import numbers

Array = NDArray[np.float64]
_LOG_STEPS = ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,))
_FAR = 1e3
"""Where an infinite value is put, in lengths of the axis."""


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    log: bool
    percent: bool
    unit: str = "%"
    """What follows each tick's label where `percent` is set."""

    def share(self, values: Values) -> Array:
        """How far along the axis the values lie. Zero on a logarithmic axis lies far off it, as infinity does."""
        points = np.array([self.low, self.high, *values], dtype=float)
        with np.errstate(divide="ignore", over="ignore"):
            if self.log:
                points = np.log(np.maximum(points, 0))
            return np.clip((points[2:] - points[0]) / (points[1] - points[0]), -_FAR, _FAR)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """The share and the label of each tick."""
        values = self._log_ticks(most) if self.log and self.high > 3 * self.low else self._even_ticks(most)
        shown = [100 * value if self.percent else value for value in values]
        labels = [label + self.unit * self.percent for label in _labels(shown, aligned=not self.log)]
        return list(zip(self.share(values).tolist(), labels, strict=True))

    def ticks_across(self, length: float) -> list[tuple[float, str]]:
        """As many ticks as fit side by side."""
        for most in range(8, 1, -1):
            ticks = self.ticks(most)
            room = length * np.diff([share for share, _ in ticks]).min(initial=1)
            if all(width_of(label) + 12 <= room for _, label in ticks):
                break
        return ticks

    def _holds(self, value: float) -> bool:
        return -1e-9 <= self.share([value])[0] <= 1 + 1e-9

    def _even_ticks(self, most: int) -> list[float]:
        """The finest steps of 1, 2 or 5 times a power of ten that cut the axis into at most `most` parts."""
        least = (self.high - self.low) / most
        power = 10.0 ** math.floor(math.log10(least))
        steps = [factor * power for factor in (0.2, 0.5, 1, 2, 5, 10)]
        coarse_enough = next(index for index, step in enumerate(steps) if step >= least * (1 - 1e-9))
        for step in reversed(steps[: coarse_enough + 1]):  # finer only where fewer than two ticks would show
            multiples = range(math.floor(self.low / step), math.ceil(self.high / step) + 1)
            ticks = [multiple * step for multiple in multiples if self._holds(multiple * step)]
            if len(ticks) >= 2:
                break
        return ticks

    def _log_ticks(self, most: int) -> list[float]:
        powers = range(math.floor(math.log10(self.low)), math.floor(math.log10(self.high)) + 1)
        for steps in _LOG_STEPS:
            ticks = list(filter(self._holds, (step * 10.0**power for power in powers for step in steps)))
            if len(ticks) <= most + 1:
                return ticks
        stride = math.ceil(len(ticks) / most)
        return [tick for tick in ticks if round(math.log10(tick)) % stride == 0]


def scale(series: Iterable[Values], log: bool, percent: bool, margin: float, from_zero: bool = False) -> Scale:
    """The axis that holds every finite value, with a margin that passes neither zero nor 100%."""
    values = np.concatenate([np.zeros(0), *(np.asarray(part, dtype=float) for part in series)])
    values = values[(np.abs(values) < 1e150) & ((values > 1e-150) if log else True)]
    least = float(values.min()) if len(values) else 1.0
    most = float(values.max()) if len(values) else 1.0
    flat = most - least <= 1e-9 * max(abs(most), abs(least))
    if log:
        factor = 1.5 if flat else (most / least) ** margin
        return Scale(least / factor, most * factor, log, percent)
    if from_zero and 0 < least < most / 2:
        least = 0.0
    pad = (abs(most) / 2 or 1.0) if flat else margin * (most - least)
    low = max(least - pad, 0.0) if least >= 0 else least - pad
    return Scale(low, min(most + pad, 1.0) if percent and most <= 1 else most + pad, log, percent)


def _labels(values: list[float], aligned: bool) -> list[str]:
    """The fewest decimals that show each value, or with `aligned` every value."""
    step = min(np.abs(np.diff(values)), default=1.0)
    decimals = [
        next((places for places in range(15) if abs(round(value, places) - value) < 1e-6 * step), 15)
        for value in values
    ]
    return [
        numbers.number(value, digits=2 if aligned else 1)
        if abs(value) >= 1e9 or 1e-6 * step < abs(value) < 1e-6
        else f"{round(value, places) + 0.0:,.{max(decimals) if aligned else places}f}".replace("-", "−")
        for value, places in zip(values, decimals, strict=True)
    ]
