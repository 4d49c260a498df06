"""The restricted cubic spline of a continuous exposure (Harrell 2015). It spans what R's `ns` does."""

import numpy as np

from casebound.core.arrays import Array
from casebound.core.errors import EstimationError
from casebound.data.quantiles import quantiles

_OUTER_QUANTILE = {3: 0.1, 4: 0.05, 5: 0.05, 6: 0.05, 7: 0.025}
"""For each number of knots, the quantile of the first. The last mirrors it, and the rest are evenly spaced between."""


def place_knots(values: Array, count: Array, wanted: int | list[float], name: str) -> Array:
    """The knots that a study lists, or that many at Harrell's quantiles.

    Where those coincide, as when many people have a dose of zero, they are quantiles of the values above the lowest.
    """
    low = values.min()
    high = values.max()
    if isinstance(wanted, list):
        if wanted[0] < low or wanted[-1] > high:
            raise EstimationError(
                f"`spline` has a knot outside the range of {name} in the rows analysed. Choose knots inside it, or "
                "give their number, as in `spline: 4`."
            )
        return np.array(wanted, float)
    outer = _OUTER_QUANTILE[wanted]
    probabilities = np.linspace(outer, 1 - outer, wanted)
    if len(np.unique(values)) > wanted:
        for among in (values >= low, values > low):
            knots = quantiles(values[among], count[among], probabilities)
            if (np.diff(knots) > 0).all():
                return knots
    raise EstimationError(
        f"{name} has too few distinct values for a spline with {wanted} knots. Give fewer knots, list their values, or "
        "treat its values as levels with `order`."
    )


def restricted_cubic(values: Array, knots: Array) -> Array:
    """x itself, then one column for each knot t_j but the last two, t_(k-1) and t_k:

        [(x - t_j)+^3 - (x - t_(k-1))+^3 (t_k - t_j) / d + (x - t_k)+^3 (t_(k-1) - t_j) / d] / (t_k - t_1)^2

    where d = t_k - t_(k-1). The curve is cubic between the knots, and straight beyond the outer ones.
    """
    cubes = np.maximum(values[:, None] - knots, 0) ** 3
    inner = knots[:-2]
    gap = knots[-1] - knots[-2]
    curved = cubes[:, :-2] - cubes[:, [-2]] * (knots[-1] - inner) / gap + cubes[:, [-1]] * (knots[-2] - inner) / gap
    return np.column_stack([values, curved / (knots[-1] - knots[0]) ** 2])
