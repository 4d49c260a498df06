"""Rows for an odds ratio: from a coefficient, from 2x2 tables, or as a paper reported it."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from casebound.core.arrays import Array
from casebound.core.cautions import Caution
from casebound.core.cautions.association import ReportedOffCentre, ZeroCell
from casebound.core.errors import EstimationError
from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.models.contingency import Ratio, Tables, mantel_haenszel
from casebound.models.exact import ExactDistribution
from casebound.models.firth import firth_limits
from casebound.study.sources import Reported


def wald_row(ratio: Ratio, stratum: str | None, level: float, interval: Interval = Interval.WALD) -> Estimate:
    """An odds ratio with normal limits on the log scale."""
    low, high = ratio.limits(level)
    return Estimate(
        "odds_ratio",
        stratum,
        estimate=ratio.estimate,
        std_error=ratio.std_error,
        std_error_scale="log",
        conf_low=low,
        conf_high=high,
        level=level,
        interval=interval,
    )


def contrast_ratio(change: Array, coefficients: Array, covariance: Array) -> Ratio:
    """The odds ratio for a change in some of a model's columns, given their coefficients."""
    if abs(log_ratio := float(change @ coefficients)) > 100:
        raise EstimationError(f"The odds ratio is about e^{log_ratio:.0f}. Check the units of the `contrast`.")
    return Ratio(math.exp(log_ratio), math.sqrt(change @ covariance @ change))


def profile_row(
    wald: Estimate, matrix: Array, case: NDArray[np.bool_], count: Array, coefficients: Array, contrast: Array
) -> Estimate:
    """A Firth fit's Wald row, with the limits of the profile penalised likelihood in place of its own."""
    deviate = ndtri((1 + (wald.level or 0)) / 2)
    low, high = np.exp(firth_limits(matrix, case.astype(float), count, coefficients, contrast, deviate))
    return replace(wald, conf_low=low, conf_high=high, interval=Interval.PROFILE)


def table_row(tables: Tables, stratum: str | None, level: float) -> Estimate:
    """The cross-product or Mantel-Haenszel ratio. Where zero cells make it 0 or infinite, its limits are exact."""
    if stratum and not tables.informative.any():
        raise EstimationError(
            f"The level '{stratum}' cannot be compared with the reference: no table holds both levels, and both a case "
            "and a control. Merge levels, or choose another `reference`."
        )
    ratio = mantel_haenszel(tables)
    if ratio.std_error is not None:
        interval = Interval.WALD if len(tables.labels) == 1 else Interval.ROBINS_BRESLOW_GREENLAND
        return wald_row(ratio, stratum, level, interval)
    low, high = ExactDistribution(tables).limits(level)
    return Estimate(
        "odds_ratio",
        stratum,
        estimate=ratio.estimate,
        conf_low=low,
        conf_high=high,
        level=level,
        interval=Interval.EXACT,
        note="A zero cell puts the estimate at the edge. Nothing was added to the counts.",
    )


def zero_cell_caution(tables: Tables, label: str | None = None) -> ZeroCell:
    """Which cell is empty, for tables whose ratio is 0 or infinite."""
    cells = ("exposed cases", "unexposed cases", "exposed controls", "unexposed controls")
    empty = tuple(name for name, total in zip(cells, tables.cells.sum(axis=1), strict=True) if not total)
    return ZeroCell(label, empty, infinite=mantel_haenszel(tables).estimate > 0)


def reported_ratio(reported: Reported) -> float:
    """The published estimate, or else the geometric mean of its limits."""
    return reported.odds_ratio or math.sqrt(math.prod(reported.interval))


def log_errors(estimate: float, limits: ArrayLike, level: float, deviates: Array) -> Array:
    """Errors of a log odds ratio at standard normal deviates. Each side has its own scale, so the limits come back."""
    below, above = np.log(np.divide(limits, estimate))
    return deviates * np.where(deviates < 0, -below, above) / ndtri((1 + level) / 2)


def reported_log_ratio(reported: Reported, deviates: Array) -> Array:
    """The log of a published odds ratio, moved by standard normal deviates."""
    estimate = reported_ratio(reported)
    return math.log(estimate) + log_errors(estimate, reported.interval, reported.level, deviates)


def reported_std_error(reported: Reported) -> float:
    """ln(high / low) / 2z: the standard error of the log odds ratio that the published limits imply."""
    return math.log(reported.interval[1] / reported.interval[0]) / (2 * ndtri((1 + reported.level) / 2))


def reported_row(reported: Reported, level: float) -> Estimate:
    """A published odds ratio, with its limits rescaled to `level`."""
    low, high = np.exp(reported_log_ratio(reported, ndtri((1 + level) / 2) * np.array([-1, 1])))
    return Estimate(
        "odds_ratio",
        estimate=reported_ratio(reported),
        std_error=reported_std_error(reported),
        std_error_scale="log",
        conf_low=low,
        conf_high=high,
        level=level,
        interval=Interval.REPORTED if level == reported.level else Interval.RESCALED,
    )


def reported_cautions(reported: Reported) -> list[Caution]:
    """A caution where the estimate is far from the middle of its limits, which often means a typing slip."""
    middle = math.sqrt(math.prod(reported.interval))
    if abs(math.log(reported_ratio(reported) / middle)) <= max(0.5 * reported_std_error(reported), 0.01):
        return []
    return [ReportedOffCentre(reported_ratio(reported), middle)]


zero_cell_warning = zero_cell_caution
reported_warnings = reported_cautions
