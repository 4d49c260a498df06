"""The tables behind the figures, and the rates at each event time."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from casebound.core.arrays import Array
from casebound.data.coding.terms import Profile
from casebound.methods.density.baseline import Hazard
from casebound.methods.density.bounds import RATES, RISKS, extreme_baseline, risk_difference_bounds
from casebound.methods.density.follow_up import FollowUp
from casebound.methods.density.limits import Comparison
from casebound.methods.density.risk_sets import sum_by

_STEPS = 80
_FRACTIONS = 61


def event_times(follow_up: FollowUp, level: int) -> pd.DataFrame:
    """Eqs. 23 and 35: the jump in the cumulative rate at each recorded time. It is not a rate per unit of time."""
    events = follow_up.events
    times, position = np.unique(follow_up.sets.time[events.set], return_inverse=True)
    low, high = (sum_by(position, end.value) for end in follow_up.ends)
    rate_ratio = np.exp(follow_up.inference.fit.coefficients[follow_up.columns[level]])
    table = {"time": times, "cases": sum_by(position, events.weight)}
    for name, bounds in RATES.items():
        table[f"{name}_jump_low"], table[f"{name}_jump_high"] = bounds(low, high, rate_ratio)
    return pd.DataFrame(table)


def risk_over_time(follow_up: FollowUp, level: int) -> pd.DataFrame:
    """Both risks up to the last horizon that has them: at each event time, or on a grid where those are many."""
    start, end = follow_up.usable(follow_up.schedule.to_horizons)[-1]
    times = np.unique(follow_up.events.time)
    times = times[(times > start) & (times <= end)]
    if len(times) > _STEPS:
        times = times[np.unique(np.searchsorted(times, np.linspace(times[0], times[-1], _STEPS)))]
    times = np.unique([start, *times, *(horizon for horizon in follow_up.schedule.horizons if horizon <= end)])
    risks = follow_up.values(level, [(start, time) for time in times], ["risk_exposed", "risk_unexposed"])
    return pd.DataFrame(
        [
            (name, time, each.low, each.high, each.conf_low, each.conf_high)
            for name, values in risks.items()
            for time, each in zip(times, values, strict=True)
        ],
        columns=["quantity", "time", "bound_low", "bound_high", "conf_low", "conf_high"],
    )


def difference_by_fraction(follow_up: FollowUp, level: int) -> pd.DataFrame:
    """The risk difference at the last horizon if all sets had one sampling fraction, with no competing deaths.

    `assumed` marks the common fractions that give the same cumulative rates as the study's own assumption.
    """
    sets = follow_up.sets
    column = follow_up.columns[level]
    span = follow_up.usable(follow_up.schedule.to_horizons)[-1:]

    def baseline(fraction: Array | float) -> float:
        return float(follow_up.cumulative(span, fraction).value[0])

    low = baseline(sets.fraction_low)
    high = baseline(sets.fraction_high)
    most = baseline(1)
    extreme = extreme_baseline(np.exp(follow_up.inference.fit.coefficients[[column]]))[0]
    least_fraction = min(low or np.inf, high, extreme / 10, most / 10) / most / 4
    grid = np.geomspace(least_fraction, 1, _FRACTIONS)
    landmarks = np.interp([low, high, extreme], [baseline(fraction) for fraction in grid], grid)
    grid = np.unique([*grid, *landmarks])

    along = Hazard.joined([follow_up.cumulative(span, fraction) for fraction in grid])
    comparison = Comparison(replace(follow_up.inference, deviates=None), column, along, along, np.zeros(0))
    values = list(comparison.values(risk_difference_bounds, identified=True))
    return pd.DataFrame(
        {
            "sampling_fraction": grid,
            "risk_difference": [each.low for each in values],
            "conf_low": [each.conf_low for each in values],
            "conf_high": [each.conf_high for each in values],
            "assumed": ((grid >= landmarks[0]) & (grid <= landmarks[1])).astype(int),
        }
    )


def truth(tables: Mapping[str, pd.DataFrame], profile: Profile, start: float, horizons: list[float]) -> pd.DataFrame:
    """What a simulated cohort's hazards imply at this profile. Empty unless the profile fixes all its covariates."""
    ratios = dict(tables["true_rate_ratios"].itertuples(index=False))
    times, cumulative = tables["true_baseline"].to_numpy(float).T
    rate_ratio = ratios.pop("exposed")
    if set(ratios) != set(profile) or not 0 <= start < horizons[-1] <= times[-1]:
        return pd.DataFrame()
    values = {name: value == "yes" if isinstance(value, str) else value for name, value in profile.items()}
    grid: Array = np.unique([*np.linspace(start, horizons[-1], _STEPS), *horizons])
    baseline = np.interp(grid, times, cumulative) - np.interp(start, times, cumulative)
    baseline *= np.prod([ratios[name] ** value for name, value in values.items()])
    risks = {name: bounds(baseline, baseline, np.array(rate_ratio))[0] for name, bounds in RISKS.items()}
    return pd.DataFrame({"time": grid, "rate_ratio": rate_ratio, **risks})
