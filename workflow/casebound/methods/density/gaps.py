"""Stretches of time in which nobody was followed. The baseline is flat there, which would pass for no risk.

The sets show who was at risk only when a case occurred. So a gap is judged from the k cases beside it. If they took the
person-time D, and the gap would hold the person-time G, a steady rate leaves it empty with the chance (D / (D + G))^k.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from casebound.core.arrays import Array
from casebound.methods.density.clock import Span

_NEIGHBOURS = 10
_CHANCE_AT_END = 0.01
_CHANCE_AT_START = 1e-3
_CHANCE_AT_ZERO = 1e-4
"""Rates often rise from nothing after entry, so a late first case says least there."""
_CHANCE_OF_RUN = 1e-5
_MATERIAL = 0.05


@dataclass(frozen=True)
class Gap:
    begin: float
    end: float
    rate: float = math.inf
    """The baseline rate beside it. Infinite for a gap that the study states."""

    def spoils(self, span: Span, cumulative_rate: float) -> bool:
        """Whether the gap, at the rate beside it, would add over 5% to this span's cumulative rate."""
        overlap = min(self.end, span[1]) - max(self.begin, span[0])
        return overlap > 0 and overlap * self.rate > _MATERIAL * cumulative_rate


@dataclass(frozen=True)
class Cases:
    """Those of one stratum, in order of time."""

    time: Array
    at_risk: Array
    jump: Array
    """What each adds to the baseline."""
    resolution: float
    """The width of the interval for which a recorded time stands. `time` is its middle."""

    def reversed(self) -> "Cases":
        """The same cases with time running backwards, so that the end of follow-up is judged as its start is."""
        return Cases(-self.time[::-1], self.at_risk[::-1], self.jump[::-1], self.resolution)


def stated_gaps(followed: Span) -> list[Gap]:
    """All the time outside `followed`."""
    return [Gap(-math.inf, followed[0]), Gap(followed[1], math.inf)]


def find_gaps(cases: Cases, span: Span, everyones_times: Array, start_given: bool) -> list[Gap]:
    """The gaps before the first case, between cases and after the last. `everyones_times` are of all strata's cases."""
    start, end = span
    first, last = cases.time[[0, -1]]
    age_like = not start_given and len(cases.time) >= 5 and everyones_times[0] > 0.4 * everyones_times[-1]
    chance = _CHANCE_AT_START if start_given else _CHANCE_AT_ZERO
    if age_like:
        chance = _CHANCE_AT_END

    # A long run of other strata's cases, with none of this one's, shows a gap too.
    others_share = 1 - len(cases.time) / len(everyones_times)
    run_before = np.sum((everyones_times > start) & (everyones_times < first))
    run_after = np.sum((everyones_times > last) & (everyones_times <= end))
    skipped = [0 < others_share**run < _CHANCE_OF_RUN for run in (run_before, run_after)]

    before = _leading_gap(cases, start, 1.0 if skipped[0] else chance)
    after = _leading_gap(cases.reversed(), -end, 1.0 if skipped[1] else _CHANCE_AT_END)
    return [*before, *_inner_gaps(cases), *(Gap(-gap.end, -gap.begin, gap.rate) for gap in after)]


def _leading_gap(cases: Cases, start: float, chance: float) -> list[Gap]:
    """The gap from `start` towards the first case, if there is one.

    Where people enter late the number at risk climbs from nothing. It is followed back in a straight line, both to
    weigh the person-time and to see when follow-up began.
    """
    first = cases.time[0] - cases.resolution / 2
    neighbours = min(_NEIGHBOURS, len(cases.time) - 1)
    duration = cases.time[neighbours] - cases.time[0] + cases.resolution
    if first <= start or not duration:
        return []
    rate = cases.jump[: neighbours + 1].sum() / duration
    at_first, at_last = cases.at_risk[[0, neighbours]]
    slope = max(at_last - at_first, 0) / duration
    climb = at_first / slope if slope else math.inf
    empty = min(first - start, climb)
    person_time = empty * (at_first - slope * empty / 2)
    neighbours_time = duration * (at_first + at_last) / 2
    if (neighbours_time / (neighbours_time + person_time)) ** neighbours < chance:
        return [Gap(start, first, rate)]
    opened = first - climb * (1 + 3 / math.sqrt(at_first))  # three standard errors earlier than the line says
    return [Gap(start, opened, rate)] if opened > start else []


def _inner_gaps(cases: Cases) -> list[Gap]:
    """Gaps that are too long for the slower of the two runs of cases beside them, allowing for how many are tried."""
    size = 2 * _NEIGHBOURS + 2
    if len(cases.time) < size:
        return []
    windows = sliding_window_view(cases.time, size)
    begin = windows[:, _NEIGHBOURS] + cases.resolution / 2
    end = windows[:, _NEIGHBOURS + 1] - cases.resolution / 2
    duration = np.maximum(begin - windows[:, 0], windows[:, -1] - end) + cases.resolution / 2
    chance = np.divide(duration, duration + end - begin, out=np.ones(len(end)), where=(end > begin) & (duration > 0))
    return [
        Gap(begin[index], end[index], cases.jump[index : index + size].sum() / (2 * duration[index]))
        for index in np.flatnonzero(chance**_NEIGHBOURS * len(chance) < _CHANCE_AT_START)
    ]
