"""How often intervals hold the truth, in samples from known populations.

Each module named in `DESIGNS` has `REPETITIONS` and `run(repetitions) -> list[Coverage]`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

DESIGNS = ("classic", "incidence", "nested", "causal")
Interval = tuple[float, float]


@dataclass(frozen=True)
class Coverage:
    """One quantity in one scenario, at a nominal 95%."""

    scenario: str
    quantity: str
    identified: bool
    """False for a set, whose coverage is that of its worst point."""
    recommended: float
    published: float | None
    width_ratio: float | None
    """The median, over samples, of the recommended interval's width over the published one's."""
    samples: int
    failed: int = 0
    """Samples that gave a named error or no interval, which the shares leave out."""

    def covers(self, share: float) -> bool:
        return share >= (0.935 if self.identified else 0.94)

    @property
    def verdict(self) -> str:
        if not self.covers(self.recommended):
            return "miss: low"
        if self.identified and self.recommended > 0.965:
            return "miss: high"
        if self.published is not None and self.covers(self.published) and round(self.width_ratio or 0, 2) > 1:
            return "miss: wider"
        return "met"


def measure(
    scenario: str,
    quantity: str,
    truth: float | Interval,
    recommended: Sequence[Interval],
    published: Sequence[Interval] | None = None,
    failed: int = 0,
) -> Coverage:
    """Score intervals, paired sample by sample, against a true value or the two ends of a true identified set."""

    def share(intervals: Sequence[Interval]) -> float:
        low, high = np.array(intervals).T
        return min(float(np.mean((low <= point) & (point <= high))) for point in np.atleast_1d(truth))

    theirs = ratio = None
    if published is not None:
        with np.errstate(invalid="ignore", divide="ignore"):
            theirs, ratio = share(published), float(np.nanmedian(np.diff(recommended) / np.diff(published)))
    identified = not isinstance(truth, tuple)
    return Coverage(scenario, quantity, identified, share(recommended), theirs, ratio, len(recommended), failed)
