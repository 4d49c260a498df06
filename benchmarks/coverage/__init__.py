"""How often intervals hold the truth, in samples from known populations.

Each module named in `DESIGNS` has `REPETITIONS` and `run(repetitions) -> list[Coverage]`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

DESIGNS = ("classic", "sampled", "tables", "referee", "incidence", "nested", "causal")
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
    bias: float | None = None
    """The mean estimate over the truth, less 1. For a set: that of its worse end."""
    cases: float = 0
    """The cases in a sample. From 200, the bias has a target."""

    def covers(self, share: float) -> bool:
        return share >= (0.935 if self.identified else 0.94)

    @property
    def verdict(self) -> str:
        """Whether the row meets every target, or else the first that it misses."""
        if not self.covers(self.recommended):
            return "miss: low"
        if self.identified and self.recommended > 0.965:
            return "miss: high"
        if self.cases >= 200 and abs(self.bias or 0) >= 0.03:
            return "miss: bias"
        if self.published is not None and self.covers(self.published) and round(self.width_ratio or 0, 2) > 1.05:
            return "miss: wider"
        return "met"


def measure(
    scenario: str,
    quantity: str,
    truth: float | Interval,
    recommended: Sequence[Interval],
    published: Sequence[Interval] | None = None,
    failed: int = 0,
    *,
    estimates: Sequence[Interval] | Sequence[float] = (),
    cases: float = 0,
) -> Coverage:
    """Score intervals, paired sample by sample, against a true value or the two ends of a true identified set.

    `estimates` holds each sample's estimate, or its two bounds.
    """

    def share(intervals: Sequence[Interval]) -> float:
        low, high = np.array(intervals).T
        return min(float(np.mean((low <= point) & (point <= high))) for point in np.atleast_1d(truth))

    theirs = ratio = None
    if published is not None:
        with np.errstate(invalid="ignore", divide="ignore"):
            theirs, ratio = share(published), float(np.nanmedian(np.diff(recommended) / np.diff(published)))
    identified = not isinstance(truth, tuple)
    bias = _bias(estimates, truth)
    return Coverage(
        scenario, quantity, identified, share(recommended), theirs, ratio, len(recommended), failed, bias, cases
    )


def _bias(estimates: Sequence[Interval] | Sequence[float], truth: float | Interval) -> float | None:
    """None where there are no estimates, some are infinite, or the truth is zero."""
    if not len(estimates):
        return None
    with np.errstate(invalid="ignore", divide="ignore"):
        relative = np.atleast_1d(np.mean(estimates, axis=0) / np.array(truth) - 1)
    relative = relative[np.isfinite(relative)]
    return float(relative[np.abs(relative).argmax()]) if len(relative) else None
