"""The E-value of VanderWeele & Ding (2017): how strong an unmeasured confounder must be to explain a ratio away."""

import math

from casebound.core.estimate import Estimate


def e_value(risk_ratio: float) -> float:
    """RR + sqrt(RR (RR - 1)), after turning a protective ratio over."""
    ratio = max(risk_ratio, 1 / risk_ratio) if risk_ratio else math.inf
    return ratio + math.sqrt(ratio * (ratio - 1))


def e_value_rows(row: Estimate, design: str) -> list[Estimate]:
    """E-values of an odds ratio and, as `conf_low`, of its limit nearer to 1.

    The odds ratio stands for the risk ratio where the outcome is rare, and its square root where it is common. In
    the other designs the sample's odds ratio is itself a ratio of risks or rates.
    """
    powers = {"e_value": (1.0, "Takes the outcome to be rare."), "e_value_common": (0.5, "For a common outcome.")}
    if design in ("case-population", "nested"):
        powers = {"e_value": (1.0, "")}
    nearer = None if row.conf_low is None or row.conf_high is None else min(max(1.0, row.conf_low), row.conf_high)
    return [
        Estimate(
            quantity,
            row.stratum,
            estimate=e_value((row.estimate or 0.0) ** power),
            conf_low=None if nearer is None else e_value(nearer**power),
            level=row.level,
            interval=row.interval and "from the limit nearer to 1",
            note=note or None,
        )
        for quantity, (power, note) in powers.items()
    ]
