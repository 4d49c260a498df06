"""One weighted logistic regression: maximum likelihood, Firth's penalty, and King & Zeng's bias correction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, log_expit

from casebound.core.errors import EstimationError

Array = NDArray[np.float64]

_CHUNK = 16_384
_ITERATIONS = 200
_COLLINEAR = 1e-7
"""A column is redundant when the earlier ones leave less than this share of its length unexplained, as in R's `lm`."""
_SEPARATION_FIX = (
    "No finite odds ratio fits. Merge sparse levels, drop the term, or set `bias: firth` in an `association` or "
    "`risk` analysis."
)


class SeparationError(EstimationError):
    """Some columns tell cases from controls without error, so the likelihood has no maximum."""


class CollinearityError(EstimationError):
    """A column is constant, or a combination of others."""


class ConvergenceError(EstimationError):
    """Newton's method did not settle."""


@dataclass(frozen=True)
class Logit:
    coefficients: Array
    covariance: Array
    """The inverse of the information matrix."""
    log_likelihood: float = 0.0


def fit_logit(design: Array, outcome: Array, weight: Array, names: Sequence[str], *, firth: bool = False) -> Logit:
    """Maximum likelihood. `design` includes its intercept, and `names` has one entry for each of its columns.

    `weight` counts people. `firth` maximises the likelihood times Jeffreys' prior (Firth 1993), which has a maximum
    under separation too. Raises `EstimationError`, naming the columns, for separation, collinearity or no convergence.
    """
    outcome, weight = np.asarray(outcome, float), np.asarray(weight, float)
    if not weight.all():
        design, outcome, weight = design[weight > 0], outcome[weight > 0], weight[weight > 0]
    if not outcome.any() or outcome.all():
        raise EstimationError("The model needs both cases and controls, and one group is empty in the rows analysed.")
    basis, to_coefficients = _orthonormal(design, weight, names)
    sign = 2 * outcome - 1
    position, log_odds = np.zeros(len(names)), np.zeros(len(sign))
    height = _height(basis, sign, weight, log_odds, firth)
    for _ in range(_ITERATIONS):
        try:
            step = _newton_step(basis, sign, weight, log_odds, firth)
        except np.linalg.LinAlgError:
            break
        change = basis @ step
        if (np.abs(change) <= 1e-9 * (1 + np.abs(log_odds))).all():
            log_odds += change
            inverse = np.linalg.inv(cross_product(basis, weight * _variance(log_odds)))
            return Logit(
                to_coefficients @ (position + step),
                to_coefficients @ inverse @ to_coefficients.T,
                _height(basis, sign, weight, log_odds, firth=False),
            )
        for direction, scores in () if firth else ((position, log_odds), (step, change)):
            if _separates(sign * scores):
                raise _separation(design, sign, sign * scores, to_coefficients @ direction, names)
        length, height = _climb(basis, sign, weight, log_odds, change, height, firth)
        position, log_odds = position + length * step, log_odds + length * change
    raise ConvergenceError(
        f"The logistic regression did not converge: the coefficients of "
        f"{_listed(_involved(design, to_coefficients @ position, names, share=0.1))} keep growing, as they do when the "
        "data is all but separated. Look for extreme values, merge sparse levels, drop terms, or set `bias: firth`."
    )


def firth_limits(
    design: Array, outcome: Array, weight: Array, coefficients: Array, contrast: Array, deviate: float
) -> tuple[float, float]:
    """Profile limits of `contrast @ coefficients`: where the penalised likelihood has fallen by `deviate`^2 / 2.

    Near separation the likelihood is far from symmetric, and Wald limits reach much too far towards no effect.
    """
    from scipy.optimize import brentq

    sign, centre = 2.0 * outcome - 1, design @ coefficients
    basis, to_coefficients = _orthonormal(design, weight, [""] * len(contrast))
    top, held = _height(basis, sign, weight, centre, firth=True), contrast @ to_coefficients
    pull = np.linalg.solve(cross_product(basis, weight * _variance(centre)), held)
    error = np.sqrt(held @ pull)
    # The log odds, to first order, when the contrast moves by one standard error and the rest follows it.
    along = basis @ pull / error

    @cache
    def excess(distance: float) -> float:
        log_odds = centre + distance * along
        height = _height(basis, sign, weight, log_odds, firth=True)
        for _ in range(_ITERATIONS):
            change, before = basis @ _newton_step(basis, sign, weight, log_odds, True, held), height
            length, height = _climb(basis, sign, weight, log_odds, change, height, firth=True)
            if height - before < 1e-9:
                return float(np.sqrt(2 * max(top - height, 0)) - deviate)
            log_odds = log_odds + length * change
        raise ConvergenceError("The profile of the penalised likelihood did not converge. Drop terms, or merge levels.")

    def limit(near: float, far: float) -> float:
        while excess(far) < 0:
            near, far = far, 1.5 * far
        return float(contrast @ coefficients + error * brentq(excess, near, far, xtol=1e-6))

    return limit(0, -deviate), limit(0, deviate)


def cross_product(design: Array, weight: Array) -> Array:
    """X' diag(weight) X, without a copy of X."""
    total = np.zeros((design.shape[1], design.shape[1]))
    for rows in _chunks(len(design)):
        total += design[rows].T @ (design[rows] * weight[rows, None])
    return total


def quadratic_forms(design: Array, matrix: Array) -> Array:
    """The diagonal of X M X'."""
    return np.concatenate([((design[rows] @ matrix) * design[rows]).sum(axis=1) for rows in _chunks(len(design))])


def king_zeng_bias(design: Array, weight: Array, fitted: Logit, case_weight: float = 1.0) -> Array:
    """The first-order bias (X'WX)^-1 X'W xi of the coefficients (King & Zeng 2001).

    W = diag(w p (1 - p)) and xi = Q_ii ((1 + w1) p - w1) / 2, where Q = X (X'WX)^-1 X' and w1 is `case_weight`.
    """
    log_odds = design @ fitted.coefficients
    xi = quadratic_forms(design, fitted.covariance) * ((1 + case_weight) * expit(log_odds) - case_weight) / 2
    return fitted.covariance @ (design.T @ (weight * _variance(log_odds) * xi))


def _chunks(rows: int) -> Iterator[slice]:
    return (slice(start, start + _CHUNK) for start in range(0, rows, _CHUNK))


def _variance(log_odds: Array) -> Array:
    tail = np.exp(-np.abs(log_odds))
    return tail / (1 + tail) ** 2


def _orthonormal(design: Array, weight: Array, names: Sequence[str]) -> tuple[Array, Array]:
    """Orthonormal columns with the design's span, and the matrix that turns their coefficients into the design's.

    Centring comes first, so that a column such as a date in seconds loses no digits to its mean.
    """
    width, share = len(names), weight / weight.sum()
    lowest, highest = design.min(axis=0), design.max(axis=0)
    if not (finite := np.isfinite(highest - lowest)).all():
        raise EstimationError(f"{names[int(finite.argmin())]} has a value that is not finite. Correct or remove it.")
    centring, centre = np.eye(width), np.zeros(width)
    if len(intercepts := np.flatnonzero((lowest == highest) & (highest != 0))):
        centre = np.where(lowest == highest, lowest, share @ design)
        centre[intercepts[0]] = 0
        centring[intercepts[0]] -= centre / highest[intercepts[0]]
    basis = np.subtract(design, centre, dtype=float)
    triangle = np.zeros((width, width))
    for rows in _chunks(len(basis)):
        stacked = np.vstack([triangle, basis[rows] * np.sqrt(share[rows, None])])
        triangle = np.asarray(np.linalg.qr(stacked, mode="r"))
    _check_rank(triangle, names)
    whitening = np.linalg.inv(triangle)
    for rows in _chunks(len(basis)):
        basis[rows] = basis[rows] @ whitening
    return basis, centring @ whitening


def _check_rank(triangle: Array, names: Sequence[str]) -> None:
    lengths = np.linalg.norm(triangle, axis=0)
    for index in np.flatnonzero(np.abs(np.diag(triangle)) <= _COLLINEAR * lengths)[:1]:
        if lengths[index] == 0:
            raise CollinearityError(f"{names[index]} is constant in the rows analysed. Remove it, or merge its levels.")
        parts = np.abs(np.linalg.solve(triangle[:index, :index], triangle[:index, index])) * lengths[:index]
        others = [name for name, part in zip(names, parts, strict=False) if part > 1e-5 * lengths[index]]
        raise CollinearityError(
            f"{names[index]} is collinear with {_listed(others)}, so their effects cannot be told apart. "
            "Remove one of them."
        )


def _height(basis: Array, sign: Array, weight: Array, log_odds: Array, firth: bool) -> float:
    """The log-likelihood, plus Firth's penalty of half the log-determinant of the information."""
    penalty = np.linalg.slogdet(cross_product(basis, weight * _variance(log_odds)))[1] / 2 if firth else 0.0
    return float(weight @ log_expit(sign * log_odds) + penalty)


def _climb(
    basis: Array, sign: Array, weight: Array, log_odds: Array, change: Array, height: float, firth: bool
) -> tuple[float, float]:
    """The longest of the whole step, half of it and so on that does not go downhill, and the height there."""
    for length in 0.5 ** np.arange(40):
        reached = _height(basis, sign, weight, log_odds + length * change, firth)
        if reached >= height - 1e-12 * abs(height):
            break
    return length, reached


def _newton_step(
    basis: Array, sign: Array, weight: Array, log_odds: Array, firth: bool, held: Array | None = None
) -> Array:
    """The step towards the maximum, or with `held` the best one that is orthogonal to it."""
    variance = _variance(log_odds)
    residual = weight * sign * expit(-sign * log_odds)
    information = cross_product(basis, weight * variance)
    if firth:
        # The penalty acts as half a case and half a control for each unit of leverage.
        leverage = weight * variance * quadratic_forms(basis, np.asarray(np.linalg.inv(information)))
        residual += leverage * (0.5 - expit(log_odds))
        information += cross_product(basis, leverage * variance)
    elif np.linalg.cond(information) > 1e14:
        raise np.linalg.LinAlgError
    step = np.linalg.solve(information, basis.T @ residual)
    if held is None:
        return step
    pull = np.linalg.solve(information, held)
    return step - pull * (held @ step) / (held @ pull)


def _separates(margin: Array) -> bool:
    """Whether a direction improves the fit for someone and worsens it for no one: then it can be followed forever."""
    return bool(margin.max() > 0.01 and margin.min() >= -1e-9 * margin.max())


def _separation(design: Array, sign: Array, margin: Array, direction: Array, names: Sequence[str]) -> SeparationError:
    alone, complete = [], bool(margin.min() > 1e-6 * margin.max())
    for name, column in zip(names, design.T, strict=True):
        cases, controls = column[sign > 0], column[sign < 0]
        gap = max(cases.min() - controls.max(), controls.min() - cases.max())
        if gap >= 0 and np.ptp(column) > 0:
            alone.append(name)
            complete |= gap > 0
    columns = _listed(alone or _involved(design, direction, names, share=1e-4))
    if complete:
        return SeparationError(f"Complete separation by {columns}: no case overlaps a control. {_SEPARATION_FIX}")
    return SeparationError(
        f"Partial (quasi-complete) separation by {columns}: at some values everyone is a case, or everyone is a "
        f"control. {_SEPARATION_FIX}"
    )


def _involved(design: Array, direction: Array, names: Sequence[str], share: float) -> list[str]:
    """The columns that move the log odds along a direction by at least this share of the most that any does."""
    reach = np.abs(direction) * np.ptp(design, axis=0)
    return [name for name, part in zip(names, reach, strict=True) if part >= share * reach.max()]


def _listed(names: Sequence[str]) -> str:
    shown = [*names[:6], f"{len(names) - 6} more"] if len(names) > 7 else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
