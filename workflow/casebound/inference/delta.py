"""The delta method for any smooth function, and the joint Wald region of two estimates."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from casebound.core.arrays import Array

Values = NDArray[Any]
"""Real numbers, or the complex ones of `Delta`."""

_STEP = 1e-20
_FULL_TURN = np.linspace(0, 2 * np.pi, 2000, endpoint=False)


class Delta:
    """Standard errors of a smooth function of independent inputs, by complex-step differentiation.

        f'(x) = Im f(x + ih) / h,   Var f = Σ_k f'_k² Var x_k

    Nothing is subtracted, so the derivative is exact to rounding. Evaluate the function on `inputs`: their first row is
    the data, and each later row moves one input by h of its standard errors.
    """

    def __init__(self, values: Array, variances: Array) -> None:
        moved = np.flatnonzero(variances)
        steps = np.zeros((len(moved) + 1, values.size))
        steps[np.arange(len(moved)) + 1, moved] = _STEP * np.sqrt(variances.ravel()[moved])
        self.inputs: Values = (values.ravel() + 1j * steps).reshape(-1, *values.shape)

    @staticmethod
    def std_error(values: Values) -> float:
        """That of one function, from its values at the rows of `inputs`."""
        return float(np.linalg.norm(values.imag / _STEP))

    @staticmethod
    def covariance(values: Values) -> Array:
        """That of several functions, one in each row of `values`."""
        slopes = values.imag / _STEP
        return slopes @ slopes.T


def covariance_root(covariance: Array) -> Array:
    """A matrix R with RR' equal to the covariance on the last two axes. A negative eigenvalue counts as zero."""
    variances, axes = np.linalg.eigh(covariance)
    return axes * np.sqrt(np.maximum(variances, 0))[..., None, :]


def wald_circle(critical: float, angles: Array = _FULL_TURN) -> Array:
    """The edge of the Wald region of two independent standard normal errors, which are on the first axis.

    Its shadow in any direction is that direction's Wald interval. So a ratio and a difference whose limits are their
    extremes over it agree on whether two estimates differ.
    """
    return critical * np.array([np.cos(angles), np.sin(angles)])


def log_normal(values: Array, errors: Array) -> Array:
    """Positive estimates moved by errors in their logs, short of the overflow that huge standard errors would bring."""
    return values * np.exp(np.clip(errors, -200, 200))


def wald_ellipse(values: Array, log_covariance: Array, critical: float) -> Array:
    """The edge of the joint Wald region of two positive estimates, from the covariance of their logs.

    `values` has the pair on its last axis. The result has one more axis, which runs round the edge.
    """
    return log_normal(values[..., None], covariance_root(log_covariance) @ wald_circle(critical))
