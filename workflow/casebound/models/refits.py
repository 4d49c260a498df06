"""Many logistic regressions at once: Newton's method for a batch of replicates, in a few matrix products.

Coefficients move in coordinates where the information is close to the identity, so that a step is measured in
standard errors whatever the scale of the covariates.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Which = slice | NDArray[np.intp]
Derivatives = Callable[[Array, Which], tuple[Array, Array]]
"""The score and the information of some replicates, at their coefficients."""

CONVERGED, SEPARATED, FAILED = 0, 1, 2
"""How a fit ended. Under separation the coefficients have no limit, but the fitted probabilities have reached theirs.
A fit fails where its columns are collinear, as when a resample lacks a level, or where it does not settle."""

_ITERATIONS = 50
_LAST_STEP = 1e-4
"""Convergence is quadratic, so the error left after so small a step is about its square."""
_SINGULAR = 1e9
"""A variance this many times the full sample's marks collinear columns."""
_MOST_PRODUCTS = 8_000_000


@dataclass(frozen=True)
class Refits:
    coefficients: Array
    """One row for each replicate. Zeros where the fit failed."""
    status: NDArray[np.int64]


class Refitter:
    """Refits one model to new counts of the same rows, starting from its fit to the full sample."""

    def __init__(self, design: Array, trials: Array, coefficients: Array) -> None:
        chance = _chance(-(design @ coefficients))
        root = np.asarray(np.linalg.qr(design * np.sqrt(trials * chance * (1 - chance))[:, None], mode="r"))
        self._to_coefficients = np.linalg.inv(root).T
        self._start = root @ coefficients
        self._columns = np.ascontiguousarray(self._to_coefficients @ design.T)
        self._expected = self._columns * chance
        first, second = np.triu_indices(len(root))
        self._pair = np.zeros(root.shape, np.intp)
        self._pair[first, second] = self._pair[second, first] = np.arange(len(first))
        small = len(first) * len(design) <= _MOST_PRODUCTS
        self._products = self._columns[first] * self._columns[second] if small else None

    def fit(self, successes: Array, trials: Array) -> Refits:
        """`successes` and `trials` have a row for each replicate and a column for each row of the design."""
        observed = successes @ self._columns.T

        def derivatives(position: Array, which: Which) -> tuple[Array, Array]:
            chance = _chance(-position @ self._columns)
            weight = trials[which] * chance
            score = observed[which] - weight @ self._columns.T
            weight *= np.subtract(1, chance, out=chance)
            return score, self._information(weight)

        # The first step needs no solving: it takes the full sample's information, which is the identity.
        start = self._start + observed - trials @ self._expected.T
        position, status = _newton(derivatives, start)
        if len(again := np.flatnonzero(status == FAILED)):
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
    gram = (designs.transpose(0, 2, 1) @ designs).mean(axis=0) / 4
    scale = np.sqrt(np.diag(gram))
    # The floor keeps collinear columns finite, for `_newton` to find.
    sizes, axes = np.linalg.eigh(gram / np.outer(scale, scale))
    to_coefficients = (axes / np.sqrt(np.maximum(sizes, 1e-6))).T / scale
    columns = to_coefficients @ designs.transpose(0, 2, 1)

    def derivatives(position: Array, which: Which) -> tuple[Array, Array]:
        own = columns[which]
        chance = _chance(-position[:, None, :] @ own)
        score = own @ (outcomes[which] - chance[:, 0])[:, :, None]
        return score[:, :, 0], (own * (chance * (1 - chance))) @ own.transpose(0, 2, 1)

    position, status = _newton(derivatives, np.zeros((len(designs), width)))
    inverse = np.linalg.inv(_invertible(derivatives(position, slice(None))[1]))
    return Refits(position @ to_coefficients, status), to_coefficients.T @ inverse @ to_coefficients


def _chance(log_odds_against: Array) -> Array:
    """1 / (1 + exp(x)), in place: several times quicker than `scipy.special.expit`."""
    with np.errstate(over="ignore"):
        values = np.exp(log_odds_against, out=log_odds_against)
    values += 1
    return np.divide(1, values, out=values)


def _invertible(information: Array) -> Array:
    """A ridge at the size of rounding error, so that one singular replicate cannot stop its batch."""
    diagonal = np.einsum("bii->bi", information)
    diagonal *= 1 + 1e-14
    diagonal += 1e-14
    return information


def _step(score: Array, information: Array, *, check: bool) -> tuple[Array, NDArray[np.bool_] | bool]:
    """Newton's step for each replicate. With `check`, also whether its information is far from singular."""
    replicates, width = score.shape
    information = _invertible(information)
    if replicates > 10 * width**2:
        step, inverse_pivots = _eliminate(score, information)
        return step, np.abs(inverse_pivots).sum(axis=0) < _SINGULAR if check else True
    if not check:
        return np.linalg.solve(information, score[:, :, None])[:, :, 0].astype(float, copy=False), True
    inverse = np.linalg.inv(information)
    return np.einsum("bij,bj->bi", inverse, score), np.abs(np.einsum("bii->b", inverse)) < _SINGULAR


def _eliminate(score: Array, information: Array) -> tuple[Array, Array]:
    """Gauss-Jordan elimination across the batch, several times quicker than LAPACK on many small systems."""
    replicates, width = score.shape
    system, inverse_pivots = np.empty((width, width + 1, replicates)), np.empty((width, replicates))
    system[:, :width], system[:, width] = information.T, score.T
    with np.errstate(all="ignore"):  # a step that is not finite fails its own replicate
        for column in range(width):
            row = system[column, column + 1 :] * np.divide(1, system[column, column], out=inverse_pivots[column])
            system[:, column + 1 :] -= system[:, column, None] * row
            system[column, column + 1 :] = row
    return system[:, width].T, inverse_pivots


def _newton(derivatives: Derivatives, position: Array) -> tuple[Array, NDArray[np.int64]]:
    """Step each replicate until it ends. One whose first information is singular fails at once."""
    status, active = np.full(len(position), FAILED), np.arange(len(position))
    for iteration in range(_ITERATIONS):
        which: Which = slice(None) if len(active) == len(position) else active
        score, information = derivatives(position[which], which)
        step, going = _step(score, information, check=not iteration)
        position[which] += step
        length, gain = np.einsum("bi,bi->b", step, step), np.einsum("bi,bi->b", step, score)
        converged = going & (length < _LAST_STEP**2)
        separated = going & (length > 1e-4) & (np.abs(gain) < 1e-10)  # long steps that gain no likelihood
        status[active[converged]], status[active[separated]] = CONVERGED, SEPARATED
        active = active[going & ~converged & ~separated & (length < 1e12)]
        if not len(active):
            break
    position[status == FAILED] = 0
    return position, status
