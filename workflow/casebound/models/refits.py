"""Many logistic regressions at once: Newton's method for a batch of replicates, in a few matrix products.

This is not statsmodels, which fits one model at a time and spends milliseconds on each before it does any arithmetic.
A bootstrap needs tens of thousands of small fits, and here each takes microseconds (docs/speed.md). A replicate that
is separated must also be kept, at the limit of its fitted probabilities. The full sample is fitted by statsmodels,
and the tests compare these refits with its own, replicate by replicate.

With design X, and s successes in n trials in each row, one step is

    b + (X' diag(n p (1 - p)) X)^-1 X' (s - n p),    p = expit(X b)

Coefficients move in coordinates where the information is close to the identity, so that a step is measured in
standard errors whatever the scale of the covariates.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from casebound.core.arrays import Array, Index, Mask

Which = slice | Index
Derivatives = Callable[[Array, Which], tuple[Array, Array]]
"""The score and the information of some replicates, at their coefficients."""

CONVERGED = 0
SEPARATED = 1
"""The coefficients have no limit, but the fitted probabilities have reached theirs."""
FAILED = 2
"""The columns are collinear, as when a resample lacks a level, or the steps do not settle."""

_ITERATIONS = 50
_LAST_STEP = 1e-4
"""Convergence is quadratic, so the error left after so small a step is about its square."""
_SINGULAR = 1e9
"""A variance this many times the full sample's marks collinear columns."""
_MOST_PRODUCTS = 8_000_000
"""The products of every pair of columns are kept while they hold at most this many numbers."""


@dataclass(frozen=True)
class Refits:
    """The fits of one batch."""

    coefficients: Array
    """One row for each replicate. Zeros where the fit failed."""
    status: NDArray[np.int64]
    """`CONVERGED`, `SEPARATED` or `FAILED`."""


class Refitter:
    """Refits one model to new counts of the same rows, starting from its fit to the full sample."""

    def __init__(self, design: Array, trials: Array, coefficients: Array) -> None:
        probability = _probability(-(design @ coefficients))
        weighted = design * np.sqrt(trials * probability * (1 - probability))[:, None]
        information_root = np.asarray(np.linalg.qr(weighted, mode="r"))
        self._to_coefficients = np.linalg.inv(information_root).T
        self._start = information_root @ coefficients
        self._columns = np.ascontiguousarray(self._to_coefficients @ design.T)
        self._expected = self._columns * probability

        first, second = np.triu_indices(len(information_root))
        self._pair = np.zeros(information_root.shape, np.intp)
        self._pair[first, second] = np.arange(len(first))
        self._pair[second, first] = np.arange(len(first))
        self._products = None
        if len(first) * len(design) <= _MOST_PRODUCTS:
            self._products = self._columns[first] * self._columns[second]

    def fit(self, successes: Array, trials: Array) -> Refits:
        """`successes` and `trials` have a row for each replicate and a column for each row of the design."""
        observed = successes @ self._columns.T

        def derivatives(position: Array, which: Which) -> tuple[Array, Array]:
            probability = _probability(-position @ self._columns)
            weight = trials[which] * probability
            score = observed[which] - weight @ self._columns.T
            weight *= np.subtract(1, probability, out=probability)
            return score, self._information(weight)

        # The first step needs no solving: it takes the full sample's information, which is the identity.
        start = self._start + observed - trials @ self._expected.T
        position, status = _newton(derivatives, start)
        again = np.flatnonzero(status == FAILED)
        if len(again):
            # A step from a steep fit can overshoot, which steps from zero all but never do.
            position[again], status[again] = _newton(
                lambda position, which: derivatives(position, again[which]), np.zeros_like(start[again])
            )
        return Refits(position @ self._to_coefficients, status)

    def _information(self, weight: Array) -> Array:
        if self._products is not None:
            return (weight @ self._products.T)[:, self._pair]
        return np.stack([(self._columns * row) @ self._columns.T for row in weight])


def fit_each(designs: Array, outcomes: Array) -> tuple[Refits, Array]:
    """Fit a batch of samples that have their own rows, from one population. Also gives each fit's covariance."""
    width = designs.shape[2]
    information_at_zero = (designs.transpose(0, 2, 1) @ designs).mean(axis=0) / 4
    scale = np.sqrt(np.diag(information_at_zero))
    eigenvalues, eigenvectors = np.linalg.eigh(information_at_zero / np.outer(scale, scale))
    # The floor keeps collinear columns finite, for `_newton` to find.
    to_coefficients = (eigenvectors / np.sqrt(np.maximum(eigenvalues, 1e-6))).T / scale
    columns = to_coefficients @ designs.transpose(0, 2, 1)

    def derivatives(position: Array, which: Which) -> tuple[Array, Array]:
        own = columns[which]
        probability = _probability(-position[:, None, :] @ own)
        score = own @ (outcomes[which] - probability[:, 0])[:, :, None]
        information = (own * (probability * (1 - probability))) @ own.transpose(0, 2, 1)
        return score[:, :, 0], information

    position, status = _newton(derivatives, np.zeros((len(designs), width)))
    _, information = derivatives(position, slice(None))
    covariance = to_coefficients.T @ np.linalg.inv(_invertible(information)) @ to_coefficients
    return Refits(position @ to_coefficients, status), covariance


def _probability(log_odds_against: Array) -> Array:
    """1 / (1 + exp(x)), in place: several times quicker than `scipy.special.expit`."""
    with np.errstate(over="ignore"):
        values = np.exp(log_odds_against, out=log_odds_against)
    values += 1
    return np.divide(1, values, out=values)


def _invertible(information: Array) -> Array:
    """Add a ridge at the size of rounding error, so that one singular replicate cannot stop its batch."""
    diagonal = np.einsum("bii->bi", information)
    diagonal *= 1 + 1e-14
    diagonal += 1e-14
    return information


def _step(score: Array, information: Array, *, check: bool) -> tuple[Array, Mask | bool]:
    """Newton's step for each replicate. With `check`, also whether its information is far from singular."""
    replicates, width = score.shape
    information = _invertible(information)
    if replicates > 10 * width**2:
        step, inverse_pivots = _eliminate(score, information)
        if not check:
            return step, True
        return step, np.abs(inverse_pivots).sum(axis=0) < _SINGULAR
    if not check:
        return np.linalg.solve(information, score[:, :, None])[:, :, 0].astype(float, copy=False), True
    inverse = np.linalg.inv(information)
    return np.einsum("bij,bj->bi", inverse, score), np.abs(np.einsum("bii->b", inverse)) < _SINGULAR


def _eliminate(score: Array, information: Array) -> tuple[Array, Array]:
    """Gauss-Jordan elimination across the batch, several times quicker than LAPACK on many small systems."""
    replicates, width = score.shape
    system = np.empty((width, width + 1, replicates))
    system[:, :width] = information.T
    system[:, width] = score.T
    inverse_pivots = np.empty((width, replicates))
    with np.errstate(all="ignore"):  # a step that is not finite fails its own replicate
        for column in range(width):
            np.divide(1, system[column, column], out=inverse_pivots[column])
            row = system[column, column + 1 :] * inverse_pivots[column]
            system[:, column + 1 :] -= system[:, column, None] * row
            system[column, column + 1 :] = row
    return system[:, width].T, inverse_pivots


def _newton(derivatives: Derivatives, position: Array) -> tuple[Array, NDArray[np.int64]]:
    """Step each replicate until it ends. One whose first information is singular fails at once."""
    status = np.full(len(position), FAILED)
    active = np.arange(len(position))
    for iteration in range(_ITERATIONS):
        which: Which = slice(None) if len(active) == len(position) else active
        score, information = derivatives(position[which], which)
        step, regular = _step(score, information, check=iteration == 0)
        position[which] += step
        squared_length = np.einsum("bi,bi->b", step, step)
        gain = np.einsum("bi,bi->b", step, score)
        converged = regular & (squared_length < _LAST_STEP**2)
        separated = regular & (squared_length > 1e-4) & (np.abs(gain) < 1e-10)  # long steps that gain no likelihood
        status[active[converged]] = CONVERGED
        status[active[separated]] = SEPARATED
        active = active[regular & ~converged & ~separated & (squared_length < 1e12)]
        if not len(active):
            break
    position[status == FAILED] = 0
    return position, status
