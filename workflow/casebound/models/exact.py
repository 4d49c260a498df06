"""Exact conditional inference for an odds ratio common to some 2x2 tables. statsmodels has none.

Given its margins, a table's number of exposed cases a has the noncentral hypergeometric distribution

    P(a) proportional to OR^a / (a! b! c! d!)

and the total over the tables has their convolution (Breslow & Day 1980).
"""

import math

import numpy as np
from scipy.special import gammaln, softmax

from casebound.core.arrays import Array
from casebound.models.contingency import Tables
from casebound.models.roots import bisect


class ExactDistribution:
    """The number of exposed cases given every stratum's margins, as a function of a common odds ratio."""

    def __init__(self, tables: Tables) -> None:
        cells = tables.informative_cells()
        a, b, c, d = cells
        n = a + b + c + d
        # Probabilities are held at a ratio near the estimate, where those that matter cannot underflow. Any would do.
        self._tilt = math.log(((a * d / n).sum() + 1 / n.max()) / ((b * c / n).sum() + 1 / n.max()))
        fitted, variance = tables.fitted_exposed_cases(math.exp(self._tilt))
        reach = 30 * np.sqrt(variance) + 200
        lowest = np.maximum(-np.minimum(a, d), np.floor(fitted - a - reach))
        highest = np.minimum(np.minimum(b, c), np.ceil(fitted - a + reach))

        mass = np.ones(1)
        start = 0.0
        for table, low, high in zip(cells.T, lowest, highest, strict=True):
            shift = np.arange(low, high + 1)
            log_ways = -gammaln(table[:, None] + np.outer([1, -1, -1, 1], shift) + 1).sum(axis=0)
            mass = np.convolve(mass, softmax(log_ways + self._tilt * shift))
            first, last = np.flatnonzero(mass > 1e-280)[[0, -1]]
            mass = mass[first : last + 1]
            start += low + first
        self._log_mass = np.log(mass)
        self._excess = np.arange(start, start + len(mass), dtype=np.float64)
        """Each possible total of exposed cases, less the observed one."""
        self._is_fewest_possible = not (a * d).any()
        self._is_most_possible = not (b * c).any()

    def estimate(self) -> float:
        """The conditional maximum-likelihood odds ratio, at which the expected total is the observed one."""
        if self._is_fewest_possible:
            return 0.0
        if self._is_most_possible:
            return math.inf
        return self._solve(self._excess, 0.0)

    def limits(self, level: float, mid_p: bool = False) -> tuple[float, float]:
        """The ratios at which each tail has probability (1 - level) / 2. Mid-P counts half the observed outcome."""
        observed = (self._excess == 0) * (0.5 if mid_p else 1.0)
        tail = (1 - level) / 2
        low = 0.0 if self._is_fewest_possible else self._solve((self._excess > 0) + observed, tail)
        high = math.inf if self._is_most_possible else self._solve((self._excess < 0) + observed, tail)
        return low, high

    def p_value(self, mid_p: bool = False) -> float:
        """Twice the smaller tail at a ratio of 1, which agrees with `limits`."""
        mass = self._mass(0.0)
        observed = mass[self._excess == 0].sum() * (0.5 if mid_p else 1.0)
        beyond = min(mass[self._excess > 0].sum(), mass[self._excess < 0].sum())
        return min(1.0, 2 * float(beyond + observed))

    def _mass(self, log_ratio: float) -> Array:
        log_mass = self._log_mass + (log_ratio - self._tilt) * self._excess
        mass = np.exp(log_mass - log_mass.max())
        return mass / mass.sum()

    def _solve(self, values: Array, mean: float) -> float:
        """The odds ratio at which `values` have this mean."""
        return math.exp(bisect(lambda at: float(self._mass(at) @ values) - mean, self._tilt - 60, self._tilt + 60))
