"""The rows of `estimates.csv`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from casebound.core.estimate import Estimate
from casebound.inference.intervals import LOG, with_wald_limits
from casebound.inference.nnt import number_needed
from casebound.methods.density.bounds import RATES, RISKS
from casebound.methods.density.clock import Span
from casebound.methods.density.follow_up import FollowUp
from casebound.methods.density.limits import Values
from casebound.models.fit import Fit

_LOGGED = ("risk_ratio", "rate_exposed", "rate_unexposed")
"""The quantities whose standard error is that of their log."""


def label(level: str | None, stratum: str | None) -> str | None:
    """The column `stratum`: the exposure's level, where there are several, and the matching stratum."""
    return "; ".join(part for part in (level, stratum) if part is not None) or None


def rate_ratio(fit: Fit, column: int, stratum: str | None, level: float) -> Estimate:
    """Eq. 8, which needs no sampling fraction."""
    with np.errstate(over="ignore"):
        row = Estimate("rate_ratio", stratum, estimate=np.exp(fit.coefficients[column]))
    return with_wald_limits(row, fit.std_errors[column], LOG, level)


def at_horizons(follow_up: FollowUp, index: int, level: str | None) -> Iterator[Estimate]:
    """Risks, cumulative rates and average rates from the start to each horizon."""
    spans = follow_up.usable(follow_up.schedule.to_horizons)
    values = follow_up.values(index, spans, [*RISKS, *RATES])
    for position, span in enumerate(spans):
        risks = {name: _row(follow_up, name, level, span, values[name][position]) for name in RISKS}
        yield from risks.values()
        yield number_needed(risks["risk_difference"])
        for name in ("rate_exposed", "rate_unexposed"):
            yield _row(follow_up, name, level, span, values[name][position], prefix="cumulative_")
        for name in RATES:
            yield _row(follow_up, name, level, span, values[name][position], per_time=True)


def in_periods(follow_up: FollowUp, index: int, level: str | None) -> Iterator[Estimate]:
    """Average rates in each period."""
    spans = follow_up.usable(follow_up.schedule.periods)
    values = follow_up.values(index, spans, list(RATES))
    for position, span in enumerate(spans):
        for name in RATES:
            yield _row(follow_up, name, level, span, values[name][position], prefix="period_", per_time=True)


def at_event_times(jumps: pd.DataFrame, known: bool) -> Iterator[Estimate]:
    """Eqs. 23 and 35, from the table of `curves.event_times`. Most rest on one case, so they have no limits."""
    strata = jumps["stratum"].tolist() if "stratum" in jumps else [None] * len(jumps)
    for name in RATES:
        columns = (jumps[column].tolist() for column in ("time", f"{name}_jump_low", f"{name}_jump_high"))
        for stratum, time, low, high in zip(strata, *columns, strict=True):
            yield Estimate(
                f"event_{name}",
                stratum,
                time,
                estimate=low if known else None,
                bound_low=low,
                bound_high=high,
                note="The jump in the cumulative rate at this time, not a rate per unit of time.",
            )


def _row(
    follow_up: FollowUp,
    name: str,
    level: str | None,
    span: Span,
    values: Values,
    prefix: str = "",
    per_time: bool = False,
) -> Estimate:
    inference = follow_up.inference
    length = span[1] - span[0] if per_time else 1
    note = None
    if per_time:
        note = f"Per unit of time, averaged from {span[0]:g} to {span[1]:g}."
    elif follow_up.deaths and name in RISKS:
        note = "Allowing for deaths from other causes."
    estimate = std_error = scale = None
    if values.std_error is not None:
        estimate = values.low / length
        scale = "log" if name in _LOGGED else None
        std_error = values.std_error / (values.low if scale else length)
    return Estimate(
        prefix + name,
        label(level, follow_up.stratum),
        span[1],
        estimate=estimate,
        bound_low=values.low / length,
        bound_high=values.high / length,
        std_error=std_error,
        std_error_scale=scale,
        conf_low=values.conf_low / length,
        conf_high=values.conf_high / length,
        level=inference.level,
        interval=inference.interval,
        mc_error_low=values.mc_error_low and values.mc_error_low / length,
        mc_error_high=values.mc_error_high and values.mc_error_high / length,
        draws=None if inference.deviates is None else inference.deviates.shape[1],
        note=note,
    )
