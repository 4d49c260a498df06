"""The E-value of VanderWeele & Ding (2017): how strong an unmeasured confounder must be to explain a ratio away."""

import math

from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.study.designs import Scheme


def e_value(risk_ratio: float) -> float:
    """RR + sqrt(RR (RR - 1)), after turning a protective ratio over."""
    ratio = max(risk_ratio, 1 / risk_ratio) if risk_ratio else math.inf
    return ratio + math.sqrt(ratio * (ratio - 1))


def e_value_rows(odds_ratio: Estimate, scheme: Scheme) -> list[Estimate]:
    """E-values of an odds ratio and, as `conf_low`, of its limit nearer to 1.

    The odds ratio stands for the risk ratio where the outcome is rare, and its square root where it is common. In
    the other designs the sample's odds ratio is itself a ratio of risks or rates.
    """
    if odds_ratio.estimate is None:
        return []
    if not scheme.needs_rare_outcome:
        return [_row("e_value", odds_ratio, power=1.0)]
    return [
        _row("e_value", odds_ratio, power=1.0, note="Takes the outcome to be rare."),
        _row("e_value_common", odds_ratio, power=0.5, note="For a common outcome."),
    ]


def _row(quantity: str, odds_ratio: Estimate, power: float, note: str | None = None) -> Estimate:
    """The E-value when the risk ratio is the odds ratio to this power."""
    estimate = e_value((odds_ratio.estimate or 0.0) ** power)
    if odds_ratio.conf_low is None or odds_ratio.conf_high is None:
        return Estimate(quantity, odds_ratio.stratum, estimate=estimate, note=note)
    nearest_to_one = min(max(1.0, odds_ratio.conf_low), odds_ratio.conf_high)
    return Estimate(
        quantity,
        odds_ratio.stratum,
        estimate=estimate,
        conf_low=e_value(nearest_to_one**power),
        level=odds_ratio.level,
        interval=Interval.NEARER_LIMIT,
        note=note,
    )
