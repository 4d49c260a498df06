"""Stratified 2x2 tables: the Mantel-Haenszel ratio and test, by statsmodels, and the test of homogeneity.

In a stratum of n people, a and b are the exposed and unexposed cases, and c and d the exposed and unexposed controls.
A single table needs one line of arithmetic, and so is spared the second that importing statsmodels takes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, fdtrc

from casebound.core.arrays import Array, Index, Mask
from casebound.core.errors import EstimationError
from casebound.data.sample import Sample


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
    def informative(self) -> Mask:
        """The strata with cases and controls, exposed and unexposed. The others say nothing about the odds ratio."""
        a, b, c, d = self.cells
        return (a + b > 0) & (c + d > 0) & (a + c > 0) & (b + d > 0)

    @property
    def has_finite_ratio(self) -> bool:
        """Whether the common odds ratio is neither 0 nor infinite."""
        a, b, c, d = self.cells
        return bool((a * d).any() and (b * c).any())

    @property
    def software(self) -> tuple[str, ...]:
        """The libraries that compute these tables' Mantel-Haenszel ratio and test."""
        return ("statsmodels",) if self.informative.sum() > 1 else ()

    def only(self, index: int) -> "Tables":
        """The table of one stratum."""
        return Tables([self.labels[index]], *self.cells[:, [index]])

    def informative_cells(self) -> Array:
        """`cells`, for the informative strata. Raises `EstimationError` if there are none."""
        if self.informative.any():
            return self.cells[:, self.informative]
        if len(self.labels) == 1:
            raise EstimationError(
                "An odds ratio needs cases and controls, exposed and unexposed, and one of these groups is empty. "
                "Check `outcome` and `exposure`."
            )
        raise EstimationError(
            "No stratum holds cases and controls, exposed and unexposed, so the data says nothing about the odds "
            "ratio within strata. Use wider strata."
        )

    def fitted_exposed_cases(self, ratio: float) -> tuple[Array, Array]:
        """The exposed cases a + x that give each informative table this ratio, and their large-sample variance.

        x solves (a + x)(d + x) = ratio (b - x)(c - x). The variance is 1 / sum(1 / cell), over the fitted cells.
        """
        cells = self.informative_cells()
        a, b, c, d = cells
        linear = a + d + ratio * (b + c)
        constant = a * d - ratio * b * c
        discriminant = np.maximum(linear**2 - 4 * (1 - ratio) * constant, 0)
        shift = -2 * constant / (linear + np.sqrt(discriminant))  # this form of the root holds at a ratio of 1 too
        fitted = np.maximum(cells + np.outer([1, -1, -1, 1], shift), 1e-300)
        return a + shift, 1 / (1 / fitted).sum(axis=0)


@dataclass(frozen=True)
class Ratio:
    """An odds ratio with the standard error of its logarithm."""

    estimate: float
    """0 or `inf` where zero cells make it so."""
    std_error: float | None
    """None where the estimate is 0 or `inf`."""


@dataclass(frozen=True)
class ChiSquare:
    """A test statistic with its degrees of freedom."""

    chi_square: float
    degrees: int

    @property
    def p_value(self) -> float:
        """The upper tail. statsmodels takes it as 1 - cdf, which is 0 below 1e-16."""
        return float(chdtrc(self.degrees, self.chi_square))


@dataclass(frozen=True)
class DesignBasedChiSquare(ChiSquare):
    """A Wald statistic whose covariance was estimated from few clusters. Over `degrees`, it is referred to F."""

    denominator_degrees: float

    @property
    def p_value(self) -> float:
        """The upper tail of F, as in `regTermTest` of R's survey."""
        return float(fdtrc(self.degrees, self.denominator_degrees, self.chi_square / self.degrees))


@dataclass(frozen=True)
class MantelHaenszelTest(ChiSquare):
    """Exposed cases, summed over every stratum: the uninformative ones add equally to `observed` and `expectation`."""

    observed: float
    expectation: float
    variance: float


def stratum_codes(frame: pd.DataFrame, columns: Sequence[str]) -> tuple[Index, list[str]]:
    """Each row's stratum, and the labels of the strata that occur, in natural order: `50-54`, or `50-54, male`."""
    codes = np.zeros(len(frame), np.intp)
    labels = [""]
    for position, name in enumerate(columns):
        levels = [str(level) for level in frame[name].cat.categories]
        seen, codes = np.unique(codes * len(levels) + frame[name].cat.codes.to_numpy(), return_inverse=True)
        joint = ", " if position else ""
        labels = [f"{labels[code // len(levels)]}{joint}{levels[code % len(levels)]}" for code in seen]
    return codes, labels


def count_tables(sample: Sample, strata: Sequence[str] = (), level: int = 1) -> Tables:
    """People at one level of the exposure against those at its reference, by stratum. No strata give one table."""
    codes, labels = stratum_codes(sample.columns, strata)
    exposed = sample.exposure == level
    unexposed = sample.exposure == 0
    cells = [group & side for group in (sample.case, ~sample.case) for side in (exposed, unexposed)]
    return Tables(labels, *(np.bincount(codes[cell], sample.count[cell], len(labels)).astype(float) for cell in cells))


def mantel_haenszel(tables: Tables) -> Ratio:
    """OR = sum(ad/n) / sum(bc/n) (Mantel & Haenszel 1959), with the variance of Robins, Breslow & Greenland (1986).

    For one table these are ad/bc and Woolf's 1/a + 1/b + 1/c + 1/d.
    """
    cells = tables.informative_cells()
    a, b, c, d = cells
    if not tables.has_finite_ratio:
        return Ratio(math.inf if (a * d).any() else 0.0, None)
    if len(a) == 1:
        return Ratio((a * d / (b * c)).item(), math.sqrt((1 / cells).sum()))
    stratified = _stratified_table(cells)
    return Ratio(float(stratified.oddsratio_pooled), float(stratified.logodds_pooled_se))


def mantel_haenszel_test(tables: Tables) -> MantelHaenszelTest:
    """The test of no association in any stratum, without continuity correction: (sum a - sum E a)^2 / sum Var a.

    a - E a = (ad - bc)/n, and Var a = (a + b)(c + d)(a + c)(b + d) / (n^2 (n - 1)) (Mantel & Haenszel 1959).
    """
    cells = tables.informative_cells()
    a, b, c, d = cells
    n = a + b + c + d
    observed = float(tables.exposed_cases.sum())
    excess = float(((a * d - b * c) / n).sum())
    variance = float(((a + b) * (c + d) * (a + c) * (b + d) / (n**2 * (n - 1))).sum())
    statistic = excess**2 / variance if len(n) == 1 else _stratified_table(cells).test_null_odds().statistic
    return MantelHaenszelTest(float(statistic), 1, observed, observed - excess, variance)


def homogeneity_test(tables: Tables) -> ChiSquare | None:
    """Breslow & Day's test of one odds ratio, with Tarone's correction: sum (a - A)^2/V - (sum (a - A))^2 / sum V.

    A and V are the mean and variance of a at the pooled ratio. statsmodels' test divides 0 by 0 where that ratio is 1,
    and loses its digits nearby. None where there is nothing to compare: one informative stratum, or a ratio of 0 or
    infinity.
    """
    exposed_cases = tables.informative_cells()[0]
    if len(exposed_cases) < 2 or not tables.has_finite_ratio:
        return None
    fitted, variance = tables.fitted_exposed_cases(mantel_haenszel(tables).estimate)
    excess = exposed_cases - fitted
    statistic = (excess**2 / variance).sum() - excess.sum() ** 2 / variance.sum()
    return ChiSquare(max(float(statistic), 0.0), len(exposed_cases) - 1)


def cochran_q(values: Array, precision: Array) -> float:
    """Σ w (v - mean)², about the mean that the precisions w weight (Cochran 1954)."""
    return float(precision @ (values - np.average(values, weights=precision)) ** 2)


def mantel_test(scores: Array, case: Mask, count: Array, strata: Index) -> ChiSquare | None:
    """Mantel's (1963) extension, U' V^-1 U, over strata or matched sets. statsmodels has it for one table only.

    With x a row of `scores`, and m its mean in a stratum of n1 cases and n0 controls, U sums x - m over the cases, and
    V sums n1 n0 sum (x - m)(x - m)' / (n (n - 1)) over the strata. One column of doses tests for trend, and an
    indicator for each level tests a factor as a whole. None where the scores vary in no stratum that can be used.
    """
    cases = np.bincount(strata, count * case)
    people = np.bincount(strata, count)
    usable = (cases > 0) & (cases < people)
    shifted = scores - scores[0]
    totals = np.column_stack([np.bincount(strata, count * column) for column in shifted.T])
    deviations = shifted - totals[strata] / people[strata, None]
    factor = np.divide(cases * (people - cases), people * (people - 1), out=np.zeros(len(people)), where=usable)
    score = (count * case * usable[strata]) @ deviations
    variance = deviations.T @ (deviations * (count * factor[strata])[:, None])
    sizes, axes = np.linalg.eigh(variance)
    kept = sizes > 1e-10 * np.ptp(scores) ** 2
    if not kept.any():
        return None
    return ChiSquare(float(((score @ axes[:, kept]) ** 2 / sizes[kept]).sum()), int(kept.sum()))


def _stratified_table(cells: Array) -> Any:
    from statsmodels.stats.contingency_tables import StratifiedTable

    return StratifiedTable(cells.reshape(2, 2, -1))
