"""Times that were rounded to whole steps, such as years: the interval within which each case really occurred.

A case at 4 completed years occurred between 4 and 5, and is no part of the risk by 4 years. One whose time was rounded
up to 4 is. Only the study, or the cases at the very start of follow-up, can tell the two apart.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from casebound.core.arrays import Array
from casebound.core.cautions import Caution
from casebound.core.cautions.density import CoarseDates, CoarseTimes, CompletedTimes
from casebound.core.errors import InputError
from casebound.methods.density.clock import Clock, Schedule, find_schedule, tidy
from casebound.methods.density.facts import Rounding
from casebound.study.analyses.density import Settings

_STEPS_TO_END = {Rounding.EXACT: 0.0, Rounding.COMPLETED: 1.0, Rounding.ROUNDED_UP: 0.0, Rounding.NEAREST: 0.5}
_MATERIAL = 0.02
_FEWEST_CASES = 20
_CASES_TO_A_TIME = 1.15
_FULL_STEP = 0.28
"""The least share of three steps' cases that passes for a third. Half a step holds over a fifth if cases thin out."""
_MOST_STEPS = 130
"""Times that span more steps than this are no years, and no ages."""


@dataclass(frozen=True)
class Recording:
    rounding: Rounding = Rounding.EXACT
    step: float = 0.0
    after_origin: bool = False
    """Whether a rounded date before time 0 still stands for a case after it."""

    def interval(self, times: Array) -> tuple[Array, Array]:
        """The earliest and the latest time that each recorded time stands for."""
        if self.rounding is Rounding.EXACT:
            return times, times
        latest = np.round(times + _STEPS_TO_END[self.rounding] * self.step, 12)
        earliest = np.round(latest - self.step, 12)
        is_followed = (times >= 0) | (self.after_origin & (latest > 0))
        return np.where(is_followed, np.maximum(earliest, 0), earliest), latest


def find_recording(clock: Clock, times: Array, settings: Settings) -> tuple[Recording, list[Caution]]:
    """What `time_recorded` says, or else what the cases' `times`, in order, show. `CoarseTimes` if they cannot."""
    if settings.time_recorded == "exact":
        return Recording(), []
    if clock.unit:
        return _of_dates(clock, times, settings)
    step = _step(times)
    if settings.time_recorded:
        if not step:
            raise InputError(
                f"`time_recorded` is {settings.time_recorded}, but {settings.time} does not run in whole steps. "
                "Remove it."
            )
        return Recording(Rounding(settings.time_recorded), step), []

    in_days = (settings.time_unit or settings.unit_in_name) in ("day", "hour")  # "within 30 days" includes the 30th
    tied = len(times) >= _CASES_TO_A_TIME * len(np.unique(times))
    if in_days or not step or not tied or len(times) < (_FEWEST_CASES if times[0] else _FEWEST_CASES / 2):
        return Recording(), []
    schedule = find_schedule(clock, times, settings)
    if not _matters(times, step, schedule):
        return Recording(), []
    first, second, third = (np.sum(np.isclose(times, times[0] + steps * step)) for steps in range(3))
    if times[0] in (0, schedule.start):
        # Rounding to the nearest step would leave the first time half a step, and a fifth of these cases.
        cases = first + second + third
        if first >= _FULL_STEP * cases and bdtrc(first - 1, cases, 0.2) < 0.01:
            return Recording(Rounding.COMPLETED, step), [CompletedTimes(step)]
        return Recording(), [CoarseTimes(step)]
    none_at_the_start = np.isclose(times[0], step) or (np.isclose(times[0], schedule.start + step) and first >= 5)
    if none_at_the_start or (settings.data and settings.data.cohort):
        return Recording(Rounding.ROUNDED_UP, step), []
    if step.is_integer() and times[-1] - times[0] <= _MOST_STEPS * step:
        return Recording(), [CoarseTimes(step)]
    return Recording(), []


def _of_dates(clock: Clock, times: Array, settings: Settings) -> tuple[Recording, list[Caution]]:
    """Dates are exact, unless they show only a month or a year and that matters."""
    if not clock.months:
        return Recording(), []
    if settings.time_recorded:
        if clock.from_first_case and settings.time_recorded != "completed":
            raise InputError("Rounded dates cannot be counted from the first case. Give the `origin` of time.")
        return Recording(Rounding(settings.time_recorded), clock.date_step, settings.origin is not None), []
    if times[0] < 0 and settings.start is None:
        return Recording(), [CoarseDates(clock.months)]
    matters = _matters(times, clock.date_step, find_schedule(clock, times, settings))
    return Recording(), [CoarseDates(clock.months)] if matters else []


def _step(times: Array) -> float:
    """The step of which every time is a multiple, or 0 where there is none."""
    distinct = np.unique(times)
    if np.all(distinct == np.round(distinct)) and np.abs(distinct).max() < 2**53:
        return float(np.gcd.reduce(distinct.astype(np.int64))) if len(distinct) > 2 else 1.0
    if len(distinct) < 2:
        return 0.0
    step = float(f"{np.diff(distinct).min():.9g}")
    return step if np.abs(distinct / step - np.round(distinct / step)).max() < 1e-4 else 0.0


def _matters(times: Array, step: float, schedule: Schedule) -> bool:
    """Whether one step more or less would move a risk by over 2%: by the span's length, or by its cases at the end."""
    for start, end in schedule.to_horizons:
        share_of_span = step / (end - start)
        at_the_end = np.sum((times > tidy(end - step)) & (times <= tidy(end + step))) / 2
        share_of_cases = at_the_end / max(len(times[(times >= start) & (times <= end)]), 1)
        if share_of_span > _MATERIAL or (share_of_span > _MATERIAL / 2 and share_of_cases > _MATERIAL):
            return True
    return False
