"""Stratified 2x2 tables: the Mantel-Haenszel ratio and test, homogeneity, and exact conditional limits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import chdtrc, gammaln, ndtri, softmax

from casebound.core.arrays import Array
from casebound.core.errors import EstimationError
from casebound.data.sample import Sample
from casebound.models.roots import bisect


@dataclass(frozen=True)
class Tables:
    """One 2x2 table for each stratum."""

    labels: Sequence[str]
    exposed_cases: Array
    unexposed_cases: Array
    exposed_controls: Array
    unexposed_controls: Array

    @property
    def cells(self) -> Array:
        """The rows a, b, c, d, in the order of the fields."""
        return np.array([self.exposed_cases, self.unexposed_cases, self.exposed_controls, self.unexposed_controls])

    @property
    def informative(self) -> NDArray[np.bool_]:
        """The strata with cases and controls, exposed and unexposed. The others say nothing about the odds ratio."""
        a, b, c, d = self.cells
        return (a + b > 0) & (c + d > 0) & (a + c > 0) & (b + d > 0)

    def only(self, index: int) -> "Tables":
        """The table of one stratum."""
        return Tables([self.labels[index]], *self.cells[:, [index]])


@dataclass(frozen=True)
class Ratio:
    estimate: float
    """0 or `inf` where zero cells make it so."""
    std_error: float | None
    """That of the logarithm. None where the estimate is 0 or `inf`."""

    def limits(self, level: float) -> tuple[float, float]:
        """Wald limits on the log scale."""
        if self.std_error is None:
            return 0.0, math.inf
        with np.errstate(over="ignore"):
            factor = float(np.exp(ndtri((1 + level) / 2) * self.std_error))
        return self.estimate / factor, self.estimate * factor


@dataclass(frozen=True)
class ChiSquare:
    chi_square: float
    degrees: int

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.degrees, self.chi_square))


@dataclass(frozen=True)
class MantelHaenszelTest(ChiSquare):
    """Exposed cases, summed over every stratum: the uninformative ones add equally to `observed` and `expectation`."""

    observed: float
    expectation: float
    variance: float


def stratum_codes(frame: pd.DataFrame, columns: Sequence[str]) -> tuple[NDArray[np.intp], list[str]]:
    """Each row's stratum, and the labels of the strata that occur, in natural order: `50-54`, or `50-54, male`."""
    codes, labels = np.zeros(len(frame), np.intp), [""]
    for position, name in enumerate(columns):
        levels = [str(level) for level in frame[name].cat.categories]
        seen, codes = np.unique(codes * len(levels) + frame[name].cat.codes.to_numpy(), return_inverse=True)
        joint = ", " if position else ""
        labels = [f"{labels[code // len(levels)]}{joint}{levels[code % len(levels)]}" for code in seen]
    return codes, labels


def count_tables(sample: Sample, strata: Sequence[str] = (), level: int = 1) -> Tables:
    """People at one level of the exposure against those at its reference, by stratum. No strata give one table."""
    codes, labels = stratum_codes(sample.columns, strata)
    exposed, unexposed = sample.exposure == level, sample.exposure == 0
    cells = [group & side for group in (sample.case, ~sample.case) for side in (exposed, unexposed)]
    return Tables(labels, *(np.bincount(codes[cell], sample.count[cell], len(labels)).astype(float) for cell in cells))


def mantel_haenszel(tables: Tables) -> Ratio:
    """The ratio of Mantel & Haenszel (1959), with the variance of Robins, Breslow & Greenland (1986).

    For one table these are ad/bc and Woolf's 1/a + 1/b + 1/c + 1/d.
    """
    a, b, c, d = _informative_cells(tables)
    n = a + b + c + d
    r, s, p, q = a * d / n, b * c / n, (a + d) / n, (b + c) / n
    above, below = float(r.sum()), float(s.sum())
    if not (above and below):
        return Ratio(math.inf if above else 0.0, None)
    variance = (p @ r / above**2 + (p @ s + q @ r) / (above * below) + q @ s / below**2) / 2
    return Ratio(above / below, math.sqrt(variance))


def mantel_haenszel_test(tables: Tables) -> MantelHaenszelTest:
    """The test of no association in any stratum, without continuity correction."""
    a, b, c, d = _informative_cells(tables)
    n = a + b + c + d
    excess = float(((a * d - b * c) / n).sum())
    variance = float(((a + b) * (c + d) * (a + c) * (b + d) / (n**2 * (n - 1))).sum())
    observed = float(tables.exposed_cases.sum())
    return MantelHaenszelTest(excess**2 / variance, 1, observed, observed - excess, variance)


def homogeneity_test(tables: Tables) -> ChiSquare | None:
    """Breslow & Day's test that the strata share one odds ratio, with Tarone's correction.

    None where there is nothing to compare: one informative stratum, or a pooled ratio of 0 or infinity.
    """
    cells, pooled = _informative_cells(tables), mantel_haenszel(tables)
    if cells.shape[1] < 2 or pooled.std_error is None:
        return None
    fitted, variance = _fitted_exposed_cases(cells, pooled.estimate)
    excess = cells[0] - fitted
    statistic = (excess**2 / variance).sum() - excess.sum() ** 2 / variance.sum()
    return ChiSquare(max(float(statistic), 0.0), cells.shape[1] - 1)


class ExactDistribution:
    """The number of exposed cases given every stratum's margins, as a function of a common odds ratio."""

    def __init__(self, tables: Tables) -> None:
        a, b, c, d = cells = _informative_cells(tables)
        n = a + b + c + d
        # Probabilities are held at a ratio near the estimate, where those that matter cannot underflow. Any would do.
        self._tilt = math.log(((a * d / n).sum() + 1 / n.max()) / ((b * c / n).sum() + 1 / n.max()))
        fitted, variance = _fitted_exposed_cases(cells, math.exp(self._tilt))
        reach = 30 * np.sqrt(variance) + 200
        lowest = np.maximum(-np.minimum(a, d), np.floor(fitted - a - reach))
        highest = np.minimum(np.minimum(b, c), np.ceil(fitted - a + reach))
        mass, start = np.ones(1), 0.0
        for table, low, high in zip(cells.T, lowest, highest, strict=True):
            shift = np.arange(low, high + 1)
            log_ways = -gammaln(table[:, None] + np.outer([1, -1, -1, 1], shift) + 1).sum(axis=0)
            mass = np.convolve(mass, softmax(log_ways + self._tilt * shift))
            first, last = np.flatnonzero(mass > 1e-280)[[0, -1]]
            mass, start = mass[first : last + 1], start + low + first
        self._log_mass, self._excess = np.log(mass), np.arange(start, start + len(mass), dtype=np.float64)
        self._at_least, self._at_most = not (a * d).any(), not (b * c).any()

    def estimate(self) -> float:
        """The conditional maximum-likelihood odds ratio."""
        if self._at_least or self._at_most:
            return 0.0 if self._at_least else math.inf
        return self._solve(self._excess, 0.0)

    def limits(self, level: float, mid_p: bool = False) -> tuple[float, float]:
        """The ratios at which each tail has probability (1 - level) / 2. Mid-P counts half the observed outcome."""
        observed, tail = (self._excess == 0) * (0.5 if mid_p else 1.0), (1 - level) / 2
        low = 0.0 if self._at_least else self._solve((self._excess > 0) + observed, tail)
        high = math.inf if self._at_most else self._solve((self._excess < 0) + observed, tail)
        return low, high

    def p_value(self, mid_p: bool = False) -> float:
        """Twice the smaller tail at a ratio of 1, which agrees with `limits`."""
        mass = self._mass(0.0)
        observed = mass[self._excess == 0].sum() * (0.5 if mid_p else 1.0)
        return min(1.0, 2 * float(min(mass[self._excess > 0].sum(), mass[self._excess < 0].sum()) + observed))

    def _mass(self, log_ratio: float) -> Array:
        log_mass = self._log_mass + (log_ratio - self._tilt) * self._excess
        mass = np.exp(log_mass - log_mass.max())
        return mass / mass.sum()

    def _solve(self, values: Array, mean: float) -> float:
        """The odds ratio at which `values` have this mean."""
        return math.exp(bisect(lambda at: float(self._mass(at) @ values) - mean, self._tilt - 60, self._tilt + 60))


def _informative_cells(tables: Tables) -> Array:
    if not tables.informative.any():
        if len(tables.labels) == 1:
            raise EstimationError(
                "An odds ratio needs cases and controls, exposed and unexposed, and one of these groups is empty. "
                "Check `outcome` and `exposure`."
            )
        raise EstimationError(
            "No stratum holds cases and controls, exposed and unexposed, so the data says nothing about the odds "
            "ratio within strata. Use wider strata."
        )
    return tables.cells[:, tables.informative]


def _fitted_exposed_cases(cells: Array, ratio: float) -> tuple[Array, Array]:
    """The exposed cases that give each table this odds ratio with its margins, and their large-sample variance."""
    a, b, c, d = cells
    # The shift x solves (a + x)(d + x) = ratio (b - x)(c - x). This form of the root holds at a ratio of 1 too.
    linear, constant = a + d + ratio * (b + c), a * d - ratio * b * c
    shift = -2 * constant / (linear + np.sqrt(np.maximum(linear**2 - 4 * (1 - ratio) * constant, 0)))
    fitted = np.maximum(cells + np.outer([1, -1, -1, 1], shift), 1e-300)
    return a + shift, 1 / (1 / fitted).sum(axis=0)
