"""Distributions that both the data generators and the inference draw from."""

import numpy as np

from casebound.core.arrays import Array

Range = tuple[float, float]


def uniform_outside(inner: Range, support: Range, probability: Array) -> Array:
    """Quantiles of the uniform distribution on the parts of `support` that lie either side of `inner`."""
    low, high = inner
    least, most = support
    gap = high - low
    value = least + np.minimum(probability, 1) * (most - least - gap)
    return np.minimum(np.where(value < low, value, value + gap), most)
