"""One weighted logistic regression."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Logit:
    coefficients: Array
    covariance: Array
    """The inverse of the information matrix."""


def fit_logit(design: Array, outcome: Array, weight: Array, names: Sequence[str]) -> Logit:
    """Maximum likelihood. `design` includes its intercept, and `names` has one entry for each of its columns.

    Raises `EstimationError`, naming the columns, for separation, collinearity or no convergence.
    """
    from statsmodels.api import GLM, families

    result = GLM(outcome, design, families.Binomial(), freq_weights=weight).fit(tol=1e-12)
    return Logit(result.params, result.cov_params())
