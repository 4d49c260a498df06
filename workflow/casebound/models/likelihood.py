"""The likelihood of a logistic regression, and Newton's method with step halving.

statsmodels has no Firth penalty, does not halve a step that overshoots, and can report convergence under separation.
So this module checks its answer, takes over where it fails, and is what `firth.py` extends.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import expit, log_expit

from casebound.core.arrays import Array
from casebound.core.errors import EstimationError
from casebound.models.fit import Fit
from casebound.models.linear import cross_product, orthonormalise

_ITERATIONS = 200


def binomial_variance(log_odds: Array) -> Array:
    """p (1 - p), without loss of digits where p is near 0 or 1."""
    tail = np.exp(-np.abs(log_odds))
    return tail / (1 + tail) ** 2


class Likelihood:
    """l(g) = sum of w [y log p + (1 - y) log(1 - p)], where logit p = offset + Z g.

    Z is an orthonormal basis of the design's columns, so the scale of a covariate costs no digits. A `position` is a
    value of g, and `to_coefficients @ position` gives the coefficients of the design's own columns.
    """

    def __init__(
        self, design: Array, outcome: Array, weight: Array, names: Sequence[str], offset: Array | None = None
    ) -> None:
        outcome = np.asarray(outcome, float)
        weight = np.asarray(weight, float)
        offset = np.zeros(len(outcome)) if offset is None else np.asarray(offset, float)
        counted = slice(None) if weight.all() else weight > 0
        self.design = design[counted]
        self.outcome = outcome[counted]
        self.weight = weight[counted]
        self.offset = offset[counted]
        self.names = tuple(names)
        if not self.outcome.any() or self.outcome.all():
            raise EstimationError(
                "The model needs both cases and controls, and one group is empty in the rows analysed."
            )
        self.sign = 2 * self.outcome - 1
        self.basis, self.to_coefficients = orthonormalise(self.design, self.weight, names)

    def start(self) -> Array:
        """The position at which the log odds are nearest to zero, by least squares."""
        return -(self.weight * self.offset) @ self.basis / self.weight.sum()

    def position_of(self, coefficients: Array) -> Array:
        """The position that has these coefficients of the design's own columns."""
        return np.asarray(np.linalg.solve(self.to_coefficients, coefficients), float)

    def log_odds(self, position: Array) -> Array:
        """Each row's fitted log odds."""
        return self.offset + self.basis @ position

    def log_likelihood(self, position: Array) -> float:
        """l(g), with no penalty."""
        return float(self.weight @ log_expit(self.sign * self.log_odds(position)))

    def objective(self, position: Array) -> float:
        """What is maximised."""
        return self.log_likelihood(position)

    def information(self, position: Array) -> Array:
        """Z' diag(w p (1 - p)) Z."""
        return cross_product(self.basis, self.weight * binomial_variance(self.log_odds(position)))

    def score(self, position: Array) -> Array:
        """Z' w (y - p)."""
        residual = self.sign * expit(-self.sign * self.log_odds(position))
        return (self.weight * residual) @ self.basis

    def newton_step(self, position: Array) -> Array:
        """The step towards the maximum. Raises `LinAlgError` where the information is singular."""
        information = self.information(position)
        if not np.linalg.cond(information) <= 1e14:
            raise np.linalg.LinAlgError
        return np.asarray(np.linalg.solve(information, self.score(position)), float)

    def is_negligible(self, step: Array, position: Array) -> bool:
        """The test of convergence: the step changes no one's log odds by more than a part in 10^9."""
        return bool((np.abs(self.basis @ step) <= 1e-9 * (1 + np.abs(self.log_odds(position)))).all())

    def climb(self, position: Array, step: Array, height: float) -> tuple[Array, float]:
        """Take the longest of the whole step, half of it and so on that does not lower the objective from `height`."""
        for length in 0.5 ** np.arange(40):
            reached = self.objective(position + length * step)
            if reached >= height - 1e-12 * abs(height):
                break
        return position + length * step, reached

    def iterations(self) -> Iterator[tuple[Array, Array]]:
        """Each position of Newton's method with the step from it, until the iterations run out or no step exists."""
        position = self.start()
        height = self.objective(position)
        for _ in range(_ITERATIONS):
            try:
                step = self.newton_step(position)
            except np.linalg.LinAlgError:
                return
            yield position, step
            position, height = self.climb(position, step, height)

    def fit_at(self, position: Array, software: tuple[str, ...] = ()) -> Fit:
        """The estimate at this position, in the design's own columns. Its covariance is the inverse information."""
        covariance = self.to_coefficients @ np.linalg.inv(self.information(position)) @ self.to_coefficients.T
        coefficients = self.to_coefficients @ position
        return Fit(self.names, coefficients, covariance, self.log_likelihood(position), software=software)
