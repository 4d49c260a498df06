"""The time scale: numbers or dates, the start of the risk period, horizons, and periods for average rates."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from casebound.core.arrays import Array
from casebound.core.errors import InputError
from casebound.study.analyses.density import Settings

Span = tuple[float, float]

_DAYS = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
_CASES_IN_A_PERIOD = 20
_MOST_PERIODS = 5
_FEWEST_SETS = 5
"""Fewer may share a day of the month by chance."""
_NEARLY_ALL = 0.9


@dataclass(frozen=True)
class Clock:
    times: Array
    """Of each row."""
    unit: str | None = None
    """For dates."""
    origin: pd.Timestamp | None = None
    """For dates on a calendar that everyone shares."""
    from_first_case: bool = False
    """Whether `origin` is one person's date, which must not be shared."""
    months: int = 0
    """For dates that fall on one day of each month, quarter or year: the months in that period."""

    @property
    def date_step(self) -> float:
        """That period as a time, or 0."""
        return self.months * _DAYS["month"] / _DAYS[self.unit or "day"]

    def read(self, moment: float | str, key: str) -> float:
        """A number or a date of the study file, as a time."""
        if not isinstance(moment, str):
            return moment
        if self.origin is None or self.unit is None:
            why = "time runs from each person's own entry" if self.unit else "the `time` column holds numbers"
            raise InputError(f"`{key}` gives the date {moment}, but {why}. Give a number.")
        return (pd.Timestamp(moment) - self.origin) / pd.Timedelta(days=1) / _DAYS[self.unit]


@dataclass(frozen=True)
class Schedule:
    start: float
    horizons: list[float]
    period_ends: list[float]
    """The first period begins at `start`, and each other where the one before it ends."""

    @property
    def to_horizons(self) -> list[Span]:
        """The span from the start to each horizon."""
        return [(self.start, end) for end in self.horizons]

    @property
    def periods(self) -> list[Span]:
        """The spans for average rates."""
        return list(zip([self.start, *self.period_ends], self.period_ends, strict=False))

    def opening(self, time: float) -> float:
        """A case counts in a span if it comes after this. One at time 0 belongs to the span that begins there."""
        return -math.ulp(0.0) if time == 0 == self.start else time


def read_clock(columns: pd.DataFrame, settings: Settings) -> Clock:
    """Each row's time as a number. Dates are counted from `origin`, a dated `start`, or else the first case."""
    times = columns[settings.time]
    if not pd.api.types.is_datetime64_any_dtype(times):
        _check_keys_for_numbers(settings)
        return Clock(times.to_numpy(float))
    months = _months_between(times) if columns[settings.sets].nunique() >= _FEWEST_SETS else 0
    if settings.time_recorded not in (None, "exact") and not months:
        raise InputError(
            f"`time_recorded` is for rounded numbers or dates, and {settings.time} holds dates that do not fall on one "
            "day of each month or year. Remove it."
        )
    unit = settings.time_unit or "day"

    def since(origin: pd.Series | pd.Timestamp) -> Array:
        return ((times - origin) / pd.Timedelta(days=1)).to_numpy(float) / _DAYS[unit]

    if settings.origin_column:
        entry = columns[settings.origin_column]
        if not pd.api.types.is_datetime64_any_dtype(entry):
            raise InputError(f"`origin` names {settings.origin}, which holds no dates. Name the column of entry dates.")
        return Clock(since(entry), unit, months=months)
    given = settings.origin or settings.start
    if isinstance(given, str):
        return Clock(since(pd.Timestamp(given)), unit, pd.Timestamp(given), months=months)
    first = times.min().normalize()
    return Clock(since(first), unit, first, from_first_case=True, months=months)


def _months_between(dates: pd.Series) -> int:
    """The months, 12 at most, in whose steps nearly all the dates run. 0 where they fall on any day."""
    day = dates.dt.day.mask(dates.dt.is_month_end, 31)
    on_the_usual_day = day == day.mode().iloc[0]
    months = np.unique((12 * dates.dt.year + dates.dt.month)[on_the_usual_day]).astype(np.int64)
    if on_the_usual_day.mean() < _NEARLY_ALL or len(months) < 2:
        return 0
    return math.gcd(12, *np.diff(months).tolist())


def _check_keys_for_numbers(settings: Settings) -> None:
    if settings.origin:
        raise InputError(
            f"`origin` is for dates, and {settings.time} holds numbers. Remove it: `start` says when risks begin."
        )
    if settings.time_unit and settings.unit_in_name not in (None, settings.time_unit):
        raise InputError(
            f"`time_unit` is {settings.time_unit}, but {settings.time} seems to hold {settings.unit_in_name}s, and "
            "numbers are never converted. Remove `time_unit`, or convert and rename the column."
        )


def find_schedule(clock: Clock, events: Array, settings: Settings) -> Schedule:
    """The start, the horizons and the periods, with their defaults. `events` holds each case's time, in order."""
    if settings.start is None and events[0] < 0:
        fix = "Give an earlier `origin`" if clock.unit else "Mend the time, or say with `start` when risks begin"
        raise InputError(f"A case occurs at time {events[0]:g}, before follow-up begins at 0. {fix}.")
    start = clock.read(settings.start or 0.0, "start")
    if start:
        events = events[events > start]
    if not len(events) or events[-1] <= start:
        raise InputError(f"No case occurs after the start at time {start:g}. Give an earlier `start` or `origin`.")
    horizons = sorted({clock.read(moment, "horizon") for moment in settings.horizon}) or [_usual_horizon(start, events)]
    if horizons[-1] < events[0] or horizons[0] <= start:
        unit = f"{clock.unit}s (see `time_unit`)" if clock.unit else f"the unit of {settings.time}"
        raise InputError(
            f"`horizon` is {horizons[0]:g}, but the cases occur from time {events[0]:g} to {events[-1]:g}, so there is "
            f"no risk to estimate. Give a later one, in {unit}."
        )
    cuts = {clock.read(moment, "periods") for moment in settings.periods}
    if cuts and min(cuts) <= start:
        raise InputError(f"`periods` must come after the start at time {start:g}, but one is at {min(cuts):g}.")
    if not cuts:
        cuts = set(_round_cuts(start, min(horizons[-1], events[-1]), int(np.sum(events <= horizons[-1]))))
    return Schedule(start, horizons, sorted(cuts | {max([horizons[-1], *cuts])}))


def _usual_horizon(start: float, events: Array) -> float:
    """A round time by which 90% of cases had occurred. The last occur when few are left at risk."""
    late = float(events[math.ceil(0.9 * len(events)) - 1])
    if late <= start or late == events[0]:
        return float(events[-1])
    step = _round_step((late - events[0]) / 20, (1, 2, 5))
    return tidy(math.floor(late / step) * step)


def _round_cuts(start: float, end: float, cases: int) -> list[float]:
    periods = min(max(cases // _CASES_IN_A_PERIOD, 1), _MOST_PERIODS)
    step = _round_step((end - start) / periods, (1, 2, 2.5, 5))
    cuts = (tidy(step * index) for index in range(math.floor(start / step), math.ceil(end / step)))
    return [cut for cut in cuts if start + step / 3 < cut < end - step / 3]


def _round_step(least: float, factors: tuple[float, ...]) -> float:
    """The smallest number, at least `least`, that is one of these factors times a power of ten."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (*factors, 10) if power * factor >= least * (1 - 1e-9))


def tidy(time: float) -> float:
    """A time without the rounding error of binary arithmetic."""
    return float(f"{time:.12g}")
