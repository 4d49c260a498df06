"""The figures of the table that describes cases and controls."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index, Mask
from casebound.core.errors import InputError
from casebound.data.coding.columns import Coded, Coder
from casebound.data.quantiles import quantiles
from casebound.data.sample import Characteristic
from casebound.study.describe import Described, Statistic

MOST_LEVELS = 50
"""The lines of a factor with more levels would come close to listing people."""
_QUARTILES = np.array([0.25, 0.5, 0.75])


@dataclass(frozen=True)
class Group:
    """The cases or the controls."""

    name: str
    rows: Index
    count: Array
    weight: Array | None
    """Sampling weights, where the study has them."""

    @property
    def stands_for(self) -> Array:
        """How much of the population each row stands for."""
        return self.count if self.weight is None else self.count * self.weight

    def among(self, chosen: Mask) -> "Group":
        """The members whose row is chosen."""
        inside = chosen[self.rows]
        if inside.all():
            return self
        return Group(
            self.name, self.rows[inside], self.count[inside], None if self.weight is None else self.weight[inside]
        )


def cases_and_controls(outcome: Array, among: Mask, count: Array, weight: Array | None) -> list[Group]:
    """The two groups, of the rows `among`."""
    members = {"cases": np.flatnonzero(among & (outcome == 1)), "controls": np.flatnonzero(among & (outcome == 0))}
    return [Group(name, rows, count[rows], None if weight is None else weight[rows]) for name, rows in members.items()]


def chosen_column(coder: Coder, described: Described) -> Coded:
    """A column of `describe`, if it can be described."""
    coded = coder.measure(described.name, described.kind)
    if coded.is_factor and len(coded.values.categories) > MOST_LEVELS:
        message = f"there are {len(coded.values.categories):,} levels, and `describe` lists at most {MOST_LEVELS}."
        fix = "Group them with `derive`, or ask for `{median: COLUMN}` if they are numbers."
        raise InputError(coder.table.fault(coder.table.column(described.name), message, fix))
    return coded


def describe(variable: str, coded: Coded, groups: list[Group], statistic: Statistic = "column") -> list[Characteristic]:
    """The lines of one column: counts for labels, dates and 0/1 columns, and else the mean or the median.

    A factor keeps only the levels that someone in the groups has, and has no lines if those are too many.
    """
    present = [group.among(~coded.missing) for group in groups]
    missing = [float(group.count.sum() - rest.count.sum()) for group, rest in zip(groups, present, strict=True)]
    if coded.is_factor or coded.is_days:
        factor = _periods(coded.values) if coded.is_days else coded.values
        lines = level_lines(variable, factor.codes, list(factor.categories), present, missing)
        occurring = {line.value for line in lines if line.count}
        return [line for line in lines if line.value in occurring] if len(occurring) <= MOST_LEVELS else []
    is_binary = (coded.values == 0) | (coded.values == 1)
    if statistic == "column" and all(is_binary[group.rows].all() for group in present):
        return level_lines(variable, (coded.values == 1).astype(np.intp), ["0", "1"], present, missing)
    line = _median_line if statistic == "median" else _mean_line
    return [line(variable, coded.values[group.rows], group, lost) for group, lost in zip(present, missing, strict=True)]


def level_lines(
    variable: str, codes: np.ndarray, levels: list[str], groups: list[Group], missing: list[float]
) -> list[Characteristic]:
    """For each level and group, the number of people and their weighted share."""
    counts = [np.bincount(codes[group.rows], group.count, len(levels)) for group in groups]
    totals = [np.bincount(codes[group.rows], group.stands_for, len(levels)) for group in groups]
    sums = [total.sum() for total in totals]
    lines = []
    for code, level in enumerate(levels):
        for group, count, total, everyone, lost in zip(groups, counts, totals, sums, missing, strict=True):
            share = float(total[code] / everyone) if everyone else None
            lines.append(Characteristic(variable, group.name, level, float(count[code]), share, missing=lost))
    return lines


def _mean_line(variable: str, values: Array, group: Group, missing: float) -> Characteristic:
    """The mean m = Σwx / Σw, and the variance n / (n - 1) Σw(x - m)² / Σw of n people, as R's `svyvar` gives."""
    people = group.count.sum()
    if not people:
        return Characteristic(variable, group.name, missing=missing)
    mean = np.average(values, weights=group.stands_for)
    mean_square = np.average((values - mean) ** 2, weights=group.stands_for)
    sd = float(np.sqrt(mean_square * people / (people - 1))) if people > 1 else None
    return Characteristic(variable, group.name, mean=float(mean), sd=sd, missing=missing)


def _median_line(variable: str, values: Array, group: Group, missing: float) -> Characteristic:
    """R's default quartiles. With weights, the lowest value that reaches each share, as R's `svyquantile` gives."""
    if not len(values):
        return Characteristic(variable, group.name, missing=missing)
    if group.weight is None:
        quartiles = quantiles(values, group.count, _QUARTILES)
    else:
        quartiles = np.quantile(values, _QUARTILES, weights=group.stands_for, method="inverted_cdf")
    lower, median, upper = quartiles.tolist()
    return Characteristic(
        variable, group.name, median=median, lower_quartile=lower, upper_quartile=upper, missing=missing
    )


def _periods(days: Array) -> pd.Categorical:
    """Dates by month, or by year if they span more than a year. A median date would be one person's own."""
    dates = np.floor(days).astype("timedelta64[D]") + np.datetime64("1970-01-01")
    known = dates[~np.isnat(dates)]
    unit = "M" if len(known) and known.max() - known.min() <= np.timedelta64(366, "D") else "Y"
    periods = np.unique(known.astype(f"datetime64[{unit}]"))
    codes = np.where(np.isnat(dates), -1, np.searchsorted(periods, dates.astype(f"datetime64[{unit}]")))
    return pd.Categorical.from_codes(codes, pd.Index([str(period) for period in periods], dtype="str"))
