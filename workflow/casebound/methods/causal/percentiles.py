"""Confidence limits from bootstrap replicates: steps 4 to 6 of Algorithm 2, at each point or at all points at once."""

import math
from collections.abc import Callable, Iterable
from statistics import NormalDist

import numpy as np
from scipy.special import ndtri

from casebound.core.arrays import Array
from casebound.methods.causal.bands import Band, around, tail

FEWEST_REPLICATES = 20
_NORMAL = NormalDist()


def bootstrap_band(
    value: Array, curve: Callable[[int], Array], level: float, side: int, *, uniform: bool, lost: int = 0
) -> Band:
    """Efron's bias-corrected percentile limits. `curve` gives the replicates of one value, so none are copied at once.

    A `uniform` band raises the normal quantile of step 5 until `level` of the replicates lie inside the band at every
    point. `lost` replicates, which have no values, are taken to lie beyond each limit.
    """
    draws = len(curve(0))
    if draws < FEWEST_REPLICATES:
        return Band(value)
    varying = [point for point in range(len(value)) if _varies(curve(point))]
    beyond = tail(level, side) - (1 - tail(level, side)) * lost / draws
    critical, influence = -_NORMAL.inv_cdf(beyond) if beyond > 0 else np.inf, np.zeros(draws)
    if uniform and len(varying) > 1 and beyond * draws >= 1:
        critical, influence = _uniform_critical_value(map(curve, varying), draws, beyond, side)
    limits, errors, std_error = around(value, np.zeros_like(value), side), np.zeros((2, len(value))), 0 * value
    for point in varying:
        replicates = curve(point)
        ordered = np.sort(replicates)
        with np.errstate(over="ignore"):
            std_error[point] = replicates.std(ddof=1) if np.isfinite(ordered[[0, -1]]).all() else np.inf
        for row, sign in ((0, -1), (1, 1)):
            if side != -sign:
                limit, errors[row, point] = _upper_limit(
                    sign * value[point], sign * replicates, sign * ordered[::sign], critical, influence
                )
                limits[row, point] = sign * limit
    name = f"bias-corrected bootstrap, {'uniform' if uniform and len(value) > 1 else 'pointwise'}"
    return Band(value, limits, f"{name}, one-sided" if side else name, std_error, errors, draws)


def _varies(replicates: Array) -> bool:
    return not math.isclose(replicates.min(), replicates.max(), rel_tol=1e-12)


def _uniform_critical_value(curves: Iterable[Array], draws: int, beyond: float, side: int) -> tuple[float, Array]:
    """The normal score that a share `beyond` of the replicates exceed somewhere, for each side that has a limit.

    Also gives each replicate's influence on it. A replicate raises it by lying outside the band, and lowers it by
    pushing the others down the ranks at the points where it does so. The two cancel where all points move as one.
    """
    scores = ndtri((np.arange(draws) + 0.5) / draws)
    scores, sides = (side * scores, 1) if side else (np.abs(scores), 2)
    pointwise = -_NORMAL.inv_cdf(beyond)
    far = scores > pointwise
    tails, most = [np.argsort(curve)[far] for curve in curves], np.full(draws, pointwise)
    for members in tails:
        most[members] = np.maximum(most[members], scores[far])
    critical = float(np.quantile(most, 1 - sides * beyond))
    outside = np.stack(tails)[:, scores[far] >= critical]
    times = np.bincount(outside.ravel(), minlength=draws)
    binding = (1 / times[outside]).sum(axis=1)  # how often each point is the one that puts a replicate outside
    pushes = np.bincount(outside.ravel(), np.repeat(binding / binding.sum(), outside.shape[1]), draws)
    hazard = _NORMAL.pdf(critical) / _NORMAL.cdf(-critical)
    return critical, ((times > 0) / (times > 0).mean() - pushes * draws / outside.shape[1]) / hazard


def _upper_limit(
    value: float, replicates: Array, ordered: Array, critical: float, influence: Array
) -> tuple[float, float]:
    """The limit and its Monte Carlo error.

    The same replicates set the quantile, the bias correction and the critical value, so the three errors are not
    independent. Each replicate's influences on them are summed before the variance is taken.
    """
    if critical == np.inf:
        return np.inf, 0.0
    draws, below = len(ordered), replicates <= value
    bias = _NORMAL.inv_cdf(min(max(float(np.count_nonzero(below)), 0.5), draws - 0.5) / draws)
    score = critical + 2 * bias
    limit = _quantile(ordered, score)
    if math.isinf(limit):
        return max(limit, value), 0.0
    density = max(_NORMAL.pdf(score), 1 / draws)  # past the last replicate there is none to measure
    spread = float((influence + 2 / _NORMAL.pdf(bias) * below + (replicates >= limit) / density).std()) / draws**0.5
    gaps = [abs(_quantile(ordered, score + step * spread) - limit) / 2 for step in (-2, 2)]
    return max(limit, value), min(gaps) if math.isinf(max(gaps)) else sum(gaps) / 2


def _quantile(ordered: Array, score: float) -> float:
    """R's default quantile of sorted values, at the share that lies below a normal score."""
    position = _NORMAL.cdf(score) * (len(ordered) - 1)
    index = min(int(position), len(ordered) - 2)
    low, high = map(float, ordered[index : index + 2])
    if math.isinf(high):
        return high
    return low if math.isinf(low) else low + (position - index) * (high - low)
