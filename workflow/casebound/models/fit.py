"""What fitting a model gives: its parameters and their covariance."""

import math
from dataclasses import dataclass

import numpy as np

from casebound.core.arrays import Array


@dataclass(frozen=True)
class Fit:
    """A fitted model. It holds nothing about any one person."""

    names: tuple[str, ...]
    coefficients: Array
    covariance: Array
    log_likelihood: float = 0.0
    degrees_of_freedom: float = math.inf
    """Those of the t distribution behind its limits. Infinite for normal limits."""
    software: tuple[str, ...] = ()
    """The libraries, beyond NumPy and SciPy, that computed it."""

    @property
    def std_errors(self) -> Array:
        return np.sqrt(np.maximum(np.diag(self.covariance), 0))
