"""The rows of `estimates.csv`."""

import math
from collections.abc import Iterator

import pandas as pd
from scipy.special import ndtri

from casebound.core.estimate import Estimate
from casebound.inference.nnt import number_needed
from casebound.methods.density.bounds import RATES, RISKS
from casebound.methods.density.follow_up import FollowUp, Inference, Span, Values


def label(level: str | None, stratum: str | None) -> str | None:
    return "; ".join(part for part in (level, stratum) if part is not None) or None


def rate_ratio(inference: Inference, column: int, level: str | None) -> Estimate:
    """Eq. 8, which needs no sampling fraction."""
    log_ratio, error = inference.coefficients[column], math.sqrt(inference.covariance[column, column])
    reach = ndtri((1 + inference.level) / 2) * error
    powers = (log_ratio - reach, log_ratio, log_ratio + reach)
    low, value, high = (math.exp(power) if power < 700 else math.inf for power in powers)
    return Estimate(
        "rate_ratio",
        level,
        estimate=value,
        std_error=error,
        std_error_scale="log",
        conf_low=low,
        conf_high=high,
        level=inference.level,
        interval="Wald",
    )


def at_horizons(follow_up: FollowUp, column: int, level: str | None) -> Iterator[Estimate]:
    """Risks, cumulative rates and average rates from the start to each horizon by which a case had occurred."""
    start = follow_up.schedule.start
    spans = [(start, end) for end in follow_up.schedule.horizons if follow_up.cases((start, end))]
    values = follow_up.values(column, spans, RISKS | RATES) if spans else {}
    for index, span in enumerate(spans):
        risks = {name: _row(follow_up, name, level, span, values[name][index]) for name in RISKS}
        yield from risks.values()
        yield number_needed(risks["risk_difference"])
        for name in ("rate_exposed", "rate_unexposed"):
            yield _row(follow_up, f"cumulative_{name}", level, span, values[name][index])
        for name in RATES:
            yield _row(follow_up, name, level, span, values[name][index], per_time=True)


def in_periods(follow_up: FollowUp, column: int, level: str | None) -> Iterator[Estimate]:
    """Average rates in each period that has a case. One without may have had no one at risk, so its rate is unknown."""
    ends = follow_up.schedule.period_ends
    spans = [span for span in zip([follow_up.schedule.start, *ends], ends, strict=False) if follow_up.cases(span)]
    values = follow_up.values(column, spans, RATES) if spans else {}
    for index, span in enumerate(spans):
        for name in RATES:
            yield _row(follow_up, f"period_{name}", level, span, values[name][index], per_time=True)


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
    follow_up: FollowUp, quantity: str, level: str | None, span: Span, values: Values, per_time: bool = False
) -> Estimate:
    inference, known = follow_up.inference, follow_up.sets.known
    length = span[1] - span[0] if per_time else 1
    logged = known and quantity not in ("risk_exposed", "risk_unexposed") and not quantity.endswith("difference")
    return Estimate(
        quantity,
        label(level, follow_up.stratum),
        span[1],
        estimate=values.low / length if known else None,
        bound_low=values.low / length,
        bound_high=values.high / length,
        std_error=values.std_error / (values.low if logged else length) if known else None,
        std_error_scale="log" if logged else None,
        conf_low=values.conf_low / length,
        conf_high=values.conf_high / length,
        level=inference.level,
        interval=inference.name,
        mc_error_low=values.mc_error_low and values.mc_error_low / length,
        mc_error_high=values.mc_error_high and values.mc_error_high / length,
        draws=len(inference.noise.u) if inference.noise else None,
        note=f"Per unit of time, averaged from {span[0]:g} to {span[1]:g}." if per_time else None,
    )
