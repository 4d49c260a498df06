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


def trapezoid_quantile(corners: tuple[float, float, float, float], probability: Array) -> Array:
    """Quantiles of a density that rises from a to b, is flat to c and falls to d. It may be a triangle or a box."""
    a, b, c, d = corners
    area = (d + c - b - a) / 2
    below = probability * area
    rising = a + np.sqrt(2 * below * (b - a))
    flat = below + (a + b) / 2
    falling = d - np.sqrt(2 * (area - below) * (d - c))
    return np.select([flat < b, flat > c], [rising, falling], flat)
