"""Confidence limits from bootstrap replicates, at each point of a curve or at all its points at once."""

import math
from collections.abc import Callable, Iterable
from statistics import NormalDist

import numpy as np
from scipy.special import ndtri

from casebound.core.arrays import Array
from casebound.core.intervals import Interval
from casebound.inference.bands import Band, around, studentised, tail_probability

FEWEST_REPLICATES = 20
_NORMAL = NormalDist()


def bootstrap_band(
    value: Array,
    replicates_at: Callable[[int], Array],
    level: float,
    side: int,
    *,
    uniform: bool,
    failed: int = 0,
    degrees_of_freedom: float = math.inf,
) -> Band:
    """Bias-corrected percentile limits (Efron 1982), as in steps 4 to 6 of Jun & Lee's (2020) Algorithm 2.

        upper limit = the quantile of the replicates at Phi(z + 2 z0)
        z0          = Phi^-1(the share of replicates at or below the estimate)

    z is the normal critical value, or Student's where few clusters were resampled. A `uniform` band raises it until
    `level` of the replicates lie inside the band at every point. Replicates that `failed` have no values, and are taken
    to lie beyond each limit. `replicates_at` gives those of one point, so that they are never all copied at once.
    """
    draws = len(replicates_at(0))
    if draws < FEWEST_REPLICATES:
        return Band(value)
    varying = [point for point in range(len(value)) if _varies(replicates_at(point))]
    tail = tail_probability(level, side)
    tail -= (1 - tail) * failed / draws
    critical = -_NORMAL.inv_cdf(tail) if tail > 0 else np.inf
    influence = np.zeros(draws)
    if uniform and len(varying) > 1 and tail * draws >= 1:
        critical, influence = _uniform_critical_value(map(replicates_at, varying), draws, tail, side)
    critical = studentised(critical, degrees_of_freedom)

    limits = around(value, 0.0, side)
    mc_errors = np.zeros_like(limits)
    std_error = np.zeros_like(value)
    for point in varying:
        replicates = replicates_at(point)
        ordered = np.sort(replicates)
        with np.errstate(over="ignore"):
            std_error[point] = replicates.std(ddof=1) if np.isfinite(ordered[[0, -1]]).all() else np.inf
        if side >= 0:
            limits[1, point], mc_errors[1, point] = _upper_limit(value[point], replicates, ordered, critical, influence)
        if side <= 0:
            mirrored, mc_errors[0, point] = _upper_limit(
                -value[point], -replicates, -ordered[::-1], critical, influence
            )
            limits[0, point] = -mirrored
    return Band(value, limits, _interval(uniform and len(value) > 1, side), std_error, mc_errors, draws)


def _interval(uniform: bool, side: int) -> Interval:
    if uniform:
        return Interval.BOOTSTRAP_UNIFORM_ONE_SIDED if side else Interval.BOOTSTRAP_UNIFORM
    return Interval.BOOTSTRAP_POINTWISE_ONE_SIDED if side else Interval.BOOTSTRAP_POINTWISE


def _varies(replicates: Array) -> bool:
    return not math.isclose(replicates.min(), replicates.max(), rel_tol=1e-12)


def _uniform_critical_value(points: Iterable[Array], draws: int, tail: float, side: int) -> tuple[float, Array]:
    """The normal score that a share `tail` of the replicates exceed at some point, for each side that has a limit.

    A replicate's score at a point is the normal quantile of its rank there. The second result is each replicate's
    influence on the critical value. A replicate raises it by lying outside the band, and lowers it by pushing the
    others down the ranks at the points where it does so. The two cancel where all points move as one.
    """
    scores = ndtri((np.arange(draws) + 0.5) / draws)
    scores = side * scores if side else np.abs(scores)
    sides = 1 if side else 2
    pointwise = -_NORMAL.inv_cdf(tail)
    in_tail = scores > pointwise
    tail_members = [np.argsort(replicates)[in_tail] for replicates in points]
    highest_score = np.full(draws, pointwise)
    for members in tail_members:
        highest_score[members] = np.maximum(highest_score[members], scores[in_tail])
    critical = float(np.quantile(highest_score, 1 - sides * tail))

    outside = np.stack(tail_members)[:, scores[in_tail] >= critical]
    times_outside = np.bincount(outside.ravel(), minlength=draws)
    binding = (1 / times_outside[outside]).sum(axis=1)  # how often each point is the one that puts a replicate outside
    pushes = np.bincount(outside.ravel(), np.repeat(binding / binding.sum(), outside.shape[1]), draws)
    raises = (times_outside > 0) / (times_outside > 0).mean()
    lowers = pushes * draws / outside.shape[1]
    hazard = _NORMAL.pdf(critical) / _NORMAL.cdf(-critical)
    return critical, (raises - lowers) / hazard


def _upper_limit(
    value: float, replicates: Array, ordered: Array, critical: float, influence: Array
) -> tuple[float, float]:
    """The limit and its Monte Carlo standard error.

    The same replicates set the quantile, the bias correction and the critical value, so the three errors are not
    independent. Each replicate's influences on them are summed before the variance is taken.
    """
    if critical == np.inf:
        return np.inf, 0.0
    draws = len(ordered)
    below = replicates <= value
    count_below = min(max(float(np.count_nonzero(below)), 0.5), draws - 0.5)
    bias_correction = _NORMAL.inv_cdf(count_below / draws)
    score = critical + 2 * bias_correction
    limit = _quantile(ordered, score)
    if math.isinf(limit):
        return max(limit, value), 0.0

    density = max(_NORMAL.pdf(score), 1 / draws)  # past the last replicate there is none to measure
    total_influence = influence + 2 / _NORMAL.pdf(bias_correction) * below + (replicates >= limit) / density
    score_error = float(total_influence.std()) / draws**0.5
    errors = [abs(_quantile(ordered, score + step * score_error) - limit) / 2 for step in (-2, 2)]
    mc_error = min(errors) if math.isinf(max(errors)) else sum(errors) / 2
    return max(limit, value), mc_error


def _quantile(ordered: Array, score: float) -> float:
    """R's default quantile of sorted values, at the share that lies below a normal score."""
    position = _NORMAL.cdf(score) * (len(ordered) - 1)
    index = min(int(position), len(ordered) - 2)
    low = float(ordered[index])
    high = float(ordered[index + 1])
    if math.isinf(high):
        return high
    if math.isinf(low):
        return low
    return low + (position - index) * (high - low)
