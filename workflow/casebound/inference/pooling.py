"""Rubin's (1987) rules, with Barnard & Rubin's (1999) degrees of freedom, for rows of estimates."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc, stdtr

from casebound.core.arrays import Array
from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.inference.derived import scale_of
from casebound.inference.intervals import Scale, at_edge, critical_value


@dataclass(frozen=True)
class Pooled:
    """One number from m analyses. With U the mean of their variances and B the variance of their estimates,

        T = U + (1 + 1/m) B,    λ = (1 + 1/m) B / T,    1/df = λ² / (m - 1) + (ν + 3) / (ν (ν + 1) (1 - λ)),

    where ν is the degrees of freedom that complete data would have.
    """

    estimate: float
    variance: float
    degrees_of_freedom: float
    missing_information: float
    """The fraction of missing information: λ, adjusted for a finite number of imputations."""
    mc_error: float
    """√(B / m): how far `estimate` may be from that of endless imputations."""
    mc_error_of_limit: float

    @classmethod
    def of(cls, estimates: Array, variances: Array, complete_degrees: float) -> "Pooled":
        imputations = len(estimates)
        between = float(estimates.var(ddof=1))
        added = (1 + 1 / imputations) * between
        total = float(variances.mean()) + added
        share = min(added / total, 1 - 1e-12) if total else 0.0
        observed = complete_degrees * (complete_degrees + 1) / (complete_degrees + 3) * (1 - share)
        degrees = 1 / (share**2 / (imputations - 1) + 1 / max(observed, 1))
        mc_error = math.sqrt(between / imputations)
        # B is itself uncertain, by √(2 / (m - 1)) of its size, and moves a limit by about two standard errors' change.
        through_variance = share * math.sqrt(2 * total / (imputations - 1))
        missing = (share * (degrees + 1) + 2) / (degrees + 3) if share else 0.0
        return cls(float(estimates.mean()), total, degrees, missing, mc_error, math.hypot(mc_error, through_variance))

    def limit(self, level: float, side: int) -> float:
        """The lower limit for a `side` of -1, and the upper for 1."""
        return self.estimate + side * critical_value(level, self.degrees_of_freedom) * math.sqrt(self.variance)

    @property
    def p_value(self) -> float:
        """That of the hypothesis that the number is zero."""
        return float(2 * stdtr(self.degrees_of_freedom, -abs(self.estimate) / math.sqrt(self.variance)))


@dataclass(frozen=True)
class PooledRow:
    row: Estimate
    low: Pooled | None
    """The lower bound, or the estimate, on its scale. None where it is the same edge of its range every time."""
    high: Pooled | None

    @property
    def missing_information(self) -> float:
        return max((end.missing_information for end in (self.low, self.high) if end), default=0.0)


def pool(rows: list[Estimate], complete_degrees: float, own_degrees: float = math.inf) -> PooledRow | None:
    """One quantity from each imputation, with each end of its bounds pooled on the quantity's scale.

    An end's variance is that which its own confidence limit implies. `own_degrees` are those of the t distribution
    behind those limits. None where some imputations, and not all, put an end at 0 or infinity.
    """
    first = rows[0]
    scale = scale_of(first.quantity)
    level = first.level or 0.95
    ends: list[Pooled | None] = []
    for bound, limit in (("bound_low", "conf_low"), ("bound_high", "conf_high")):
        values = _on_scale([getattr(row, bound) for row in rows], scale)
        if np.isinf(values).all() and (values == values[0]).all():
            ends.append(None)
            continue
        spread = _spreads(rows, values, limit, scale, critical_value(level, own_degrees))
        if not np.isfinite([values, spread]).all():
            return None
        ends.append(Pooled.of(values, spread**2, complete_degrees))
    return PooledRow(_row(rows, ends[0], ends[1], scale, level), ends[0], ends[1])


def _on_scale(values: list[float], scale: Scale) -> Array:
    with np.errstate(divide="ignore"):
        return scale.forward(np.array(values, float))


def _spreads(rows: list[Estimate], values: Array, limit: str, scale: Scale, critical: float) -> Array:
    """The standard errors that one limit implies. Simulated, profile and outer limits reach further on one side."""
    if any(getattr(row, limit) is None for row in rows):
        return np.zeros(len(rows))
    with np.errstate(invalid="ignore"):
        return np.abs(_on_scale([getattr(row, limit) for row in rows], scale) - values) / critical


def _row(rows: list[Estimate], low: Pooled | None, high: Pooled | None, scale: Scale, level: float) -> Estimate:
    first = rows[0]

    def back(value: float) -> float:
        with np.errstate(over="ignore"):
            found = float(at_edge(scale.back(np.float64(value))))
        return min(max(found, -1.0), 1.0) if first.quantity == "risk_difference" else found

    def error(value: float, size: float) -> float | None:
        change = abs(back(value + size) - back(value - size)) / 2
        return change if math.isfinite(change) else None

    bound_low = back(low.estimate) if low else first.bound_low
    bound_high = back(high.estimate) if high else first.bound_high
    is_point = all(row.estimate is not None for row in rows)
    found = {"estimate": bound_low if is_point else None, "bound_low": bound_low, "bound_high": bound_high}
    if is_point and low:
        found["mc_error"] = error(low.estimate, low.mc_error)
    if any(row.conf_low is None or row.conf_high is None for row in rows):
        return Estimate(first.quantity, first.stratum, note=first.note, draws=len(rows), **found)  # type: ignore[arg-type]
    for end, side, name in ((low, -1, "low"), (high, 1, "high")):
        found[f"conf_{name}"] = back(end.limit(level, side)) if end else found[f"bound_{name}"]
        found[f"mc_error_{name}"] = error(end.limit(level, side), end.mc_error_of_limit) if end else 0.0
    if is_point and low and high:
        found["std_error"] = math.sqrt((low.variance + high.variance) / 2)
    return Estimate(
        first.quantity,
        first.stratum,
        level=level,
        interval=Interval.RUBIN,
        std_error_scale=scale.name if "std_error" in found else None,
        draws=len(rows),
        note=first.note,
        **found,  # type: ignore[arg-type]
    )


def pooled_chi_square(statistics: Array, degrees: int) -> tuple[float, float]:
    """The D2 statistic of Li, Meng, Raghunathan & Rubin (1991), on the scale of a chi-square, and its P value.

    With r = (1 + 1/m) Var(√χ²), D2 = [mean(χ²) / k - r (m + 1) / (m - 1)] / (1 + r). It is referred to F on k and
    k^(-3/m) (m - 1) (1 + 1/r)² degrees of freedom.
    """
    imputations = len(statistics)
    increase = max((1 + 1 / imputations) * float(np.sqrt(statistics).var(ddof=1)), 1e-6)
    ratio = max(statistics.mean() / degrees - increase * (imputations + 1) / (imputations - 1), 0) / (1 + increase)
    denominator = degrees ** (-3 / imputations) * (imputations - 1) * (1 + 1 / increase) ** 2
    return degrees * float(ratio), float(fdtrc(degrees, denominator, ratio))
