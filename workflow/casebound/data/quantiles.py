"""Quantiles of values that stand for several people each."""

import numpy as np

from casebound.core.arrays import Array


def quantiles(values: Array, count: Array, probabilities: Array) -> Array:
    """R's default quantiles (type 7 of Hyndman and Fan 1996) of the values, each repeated `count` times.

    With the n values in order, x[0] to x[n - 1], and h = p (n - 1):

        Q(p) = x[floor h] + (h - floor h) (x[ceil h] - x[floor h])
    """
    order = np.argsort(values, kind="stable")
    ends = np.cumsum(count[order])
    position = np.round(probabilities * (ends[-1] - 1), 9)  # so that 0.3 * 10 is 3
    below = values[order[np.searchsorted(ends, np.floor(position), side="right")]]
    above = values[order[np.searchsorted(ends, np.ceil(position), side="right")]]
    return below + (position - np.floor(position)) * (above - below)
