"""Rows for an odds ratio: from 2x2 tables, or as a paper reported it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from casebound.core.arrays import Array
from casebound.core.cautions import Caution
from casebound.core.cautions.association import ReportedOffCentre, ZeroCell
from casebound.core.errors import EstimationError
from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.inference.intervals import LOG, critical_value, with_wald_limits
from casebound.models.contingency import Tables, mantel_haenszel
from casebound.models.exact import ExactDistribution
from casebound.study.sources import Reported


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
        point = Estimate("odds_ratio", stratum, estimate=ratio.estimate)
        return with_wald_limits(point, ratio.std_error, LOG, level, interval)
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
    return deviates * np.where(deviates < 0, -below, above) / critical_value(level)


def reported_log_ratio(reported: Reported, deviates: Array) -> Array:
    """The log of a published odds ratio, moved by standard normal deviates."""
    estimate = reported_ratio(reported)
    return math.log(estimate) + log_errors(estimate, reported.interval, reported.level, deviates)


def reported_std_error(reported: Reported) -> float:
    """ln(high / low) / 2z: the standard error of the log odds ratio that the published limits imply."""
    return math.log(reported.interval[1] / reported.interval[0]) / (2 * critical_value(reported.level))


def reported_row(reported: Reported, level: float) -> Estimate:
    """A published odds ratio, with its limits rescaled to `level`."""
    low, high = np.exp(reported_log_ratio(reported, critical_value(level) * np.array([-1, 1])))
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
