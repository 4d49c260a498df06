"""The tables behind the figures, and the rates at each event time."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from casebound.core.arrays import Array
from casebound.data.coding.terms import Profile
from casebound.methods.density.baseline import Cumulative
from casebound.methods.density.bounds import RATES, RISKS, extreme_baseline, risk_difference_bounds
from casebound.methods.density.follow_up import FollowUp
from casebound.methods.density.limits import Ellipse
from casebound.methods.density.risk_sets import sum_by

_STEPS = 80
_FRACTIONS = 61


def event_times(follow_up: FollowUp, column: int) -> pd.DataFrame:
    """Eqs. 23 and 35: the jump in the cumulative rate at each event time. It is not a rate per unit of time."""
    events, sets = follow_up.events, follow_up.sets
    times, position = np.unique(follow_up.times, return_inverse=True)
    low, high = (
        sum_by(position, events.weight * events.jumps(sets.at_risk(fraction))[0])
        for fraction in (sets.fraction_low, sets.fraction_high)
    )
    table = {"time": times, "cases": sum_by(position, events.weight)}
    for name, bounds in RATES.items():
        ends = bounds(low, high, np.exp(follow_up.inference.coefficients[column]))
        table[f"{name}_jump_low"], table[f"{name}_jump_high"] = ends
    return pd.DataFrame(table)


def risk_over_time(follow_up: FollowUp, column: int) -> pd.DataFrame:
    """Both risks from the start to the last horizon: at each event time, or on a grid where those are many."""
    start, horizons = follow_up.schedule.start, follow_up.schedule.horizons
    times = np.unique(follow_up.times)
    times = times[(times > start) & (times <= horizons[-1])]
    if len(times) > _STEPS:
        times = times[np.unique(np.searchsorted(times, np.linspace(times[0], times[-1], _STEPS)))]
    times = np.unique([start, *times, *horizons])
    risks = {name: RISKS[name] for name in ("risk_exposed", "risk_unexposed")}
    return pd.DataFrame(
        {"quantity": name, "time": time, "bound_low": each.low, "bound_high": each.high}
        | {"conf_low": each.conf_low, "conf_high": each.conf_high}
        for name, values in follow_up.values(column, [(start, time) for time in times], risks).items()
        for time, each in zip(times, values, strict=True)
    )


def difference_by_fraction(follow_up: FollowUp, column: int) -> pd.DataFrame:
    """The risk difference at the last horizon if all sets had one sampling fraction.

    `assumed` marks the common fractions that give the same cumulative rates as the study's own assumption.
    """
    inference, sets = follow_up.inference, follow_up.sets
    span = [(follow_up.schedule.start, follow_up.schedule.horizons[-1])]
    low, high, most = (follow_up.cumulative(span, end).value[0] for end in (sets.fraction_low, sets.fraction_high, 1))
    extreme = extreme_baseline(np.exp(inference.coefficients[column : column + 1]))[0]
    least = min(low or np.inf, high, extreme / 10, most / 10) / most / 4
    grid = np.geomspace(least, 1, _FRACTIONS)
    along = [follow_up.cumulative(span, fraction).value[0] for fraction in grid]
    ends = np.interp([low, high, extreme], along, grid)
    grid = np.unique([*grid, *ends])
    parts = [follow_up.cumulative(span, fraction) for fraction in grid]
    each = Cumulative(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))
    comparison = inference.comparison(column, each, each)
    limits = Ellipse(comparison, inference.level).limits(risk_difference_bounds)
    return pd.DataFrame(
        {
            "sampling_fraction": grid,
            "risk_difference": comparison.bounds(risk_difference_bounds)[0],
            "conf_low": limits.low,
            "conf_high": limits.high,
            "assumed": ((grid >= ends[0]) & (grid <= ends[1])).astype(int),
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
