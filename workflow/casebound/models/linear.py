"""Linear algebra on a tall design matrix X, a block of rows at a time, so that a million rows need no spare copy."""

from collections.abc import Iterator, Sequence

import numpy as np

from casebound.core.arrays import Array
from casebound.core.errors import EstimationError
from casebound.models.failures import CollinearityError, listed

_BLOCK_ROWS = 16_384
_COLLINEAR = 1e-7
"""A column is redundant when the earlier ones leave less than this share of its length unexplained, as in R's `lm`."""


def cross_product(design: Array, weight: Array) -> Array:
    """X' diag(weight) X."""
    total = np.zeros((design.shape[1], design.shape[1]))
    for rows in _blocks(len(design)):
        total += design[rows].T @ (design[rows] * weight[rows, None])
    return total


def quadratic_forms(design: Array, matrix: Array) -> Array:
    """The diagonal of X M X'."""
    return np.concatenate([((design[rows] @ matrix) * design[rows]).sum(axis=1) for rows in _blocks(len(design))])


def orthonormalise(design: Array, weight: Array, names: Sequence[str]) -> tuple[Array, Array]:
    """Columns Z = X T with Z' diag(w) Z = sum(w) I, and the matrix T, which turns Z's coefficients into X's.

    Centring comes first, so that a column such as a date in seconds loses no digits to its mean. Raises
    `CollinearityError` if X does not have full rank.
    """
    width = len(names)
    share = weight / weight.sum()
    lowest = design.min(axis=0)
    highest = design.max(axis=0)
    finite = np.isfinite(highest - lowest)
    if not finite.all():
        raise EstimationError(f"{names[int(finite.argmin())]} has a value that is not finite. Correct or remove it.")

    centre = np.zeros(width)
    centring = np.eye(width)
    intercepts = np.flatnonzero((lowest == highest) & (highest != 0))
    if len(intercepts):
        intercept = intercepts[0]
        centre = np.where(lowest == highest, lowest, share @ design)
        centre[intercept] = 0
        centring[intercept] -= centre / highest[intercept]
    basis = np.subtract(design, centre, dtype=float)

    triangle = np.zeros((width, width))
    for rows in _blocks(len(basis)):
        stacked = np.vstack([triangle, basis[rows] * np.sqrt(share[rows, None])])
        triangle = np.asarray(np.linalg.qr(stacked, mode="r"))
    _check_rank(triangle, names)
    whitening = np.linalg.inv(triangle)
    for rows in _blocks(len(basis)):
        basis[rows] = basis[rows] @ whitening
    return basis, centring @ whitening


def _blocks(rows: int) -> Iterator[slice]:
    return (slice(start, start + _BLOCK_ROWS) for start in range(0, rows, _BLOCK_ROWS))


def _check_rank(triangle: Array, names: Sequence[str]) -> None:
    """Name the first column that the earlier ones explain. `triangle` is the R of the design's QR decomposition."""
    lengths = np.linalg.norm(triangle, axis=0)
    redundant = np.flatnonzero(np.abs(np.diag(triangle)) <= _COLLINEAR * lengths)
    if not len(redundant):
        return
    index = redundant[0]
    name = names[index]
    if lengths[index] == 0:
        raise CollinearityError(f"{name} is constant in the rows analysed. Remove it, or merge its levels.", [name])
    parts = np.abs(np.linalg.solve(triangle[:index, :index], triangle[:index, index])) * lengths[:index]
    others = [other for other, part in zip(names, parts, strict=False) if part > 1e-5 * lengths[index]]
    raise CollinearityError(
        f"{name} is collinear with {listed(others)}, so their effects cannot be told apart. Remove one of them.",
        [name, *others],
    )
