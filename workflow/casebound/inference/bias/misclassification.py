"""Each person's chance of being truly exposed, given what was recorded (Magder & Hughes 1997; Lyles & Lin 2010).

The true exposure follows a logit in the outcome y and the covariates z, π = expit(r'b). With f = 1 - specificity, it
is recorded as exposed with the chance

    q = f + (Se - f) π,

where Se and f may depend on y. The model is fitted by maximum likelihood. For a 2x2 table that is the usual correction,
with true odds (q - f) / (Se - q), and within strata it is that correction in each. So an adjusted ratio is never
corrected as if it were crude. statsmodels has no such model.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from casebound.core.arrays import Array, Mask
from casebound.core.errors import EstimationError
from casebound.inference.bias.parameters import Scenario
from casebound.models.linear import cross_product

_RIDGE = 1e-10
"""Keeps the maximum finite where the data leaves no one truly exposed, and moves no other by a visible amount."""
_ITERATIONS = 200
_LONGEST_STEP = 3.0


@dataclass(frozen=True)
class TrueExposure:
    """For each analysed row."""

    chance: Array
    """P(truly exposed | recorded exposure, y, z)."""
    influence: Array
    """One person's influence on b."""


def true_exposure(rows: Array, case: Mask, recorded: Mask, weight: Array, scenario: Scenario) -> TrueExposure:
    """`rows` are the model's columns, and `weight` the number of people for whom each row stands."""
    sensitivity = np.array(scenario.sensitivity)[case.astype(np.intp)]
    specificity = np.array(scenario.specificity)[case.astype(np.intp)]
    if_exposed = np.where(recorded, sensitivity, 1 - sensitivity)
    if_unexposed = np.where(recorded, 1 - specificity, specificity)
    ridge = _RIDGE * np.eye(rows.shape[1])

    def evaluated(coefficients: Array) -> tuple[float, Array, Array]:
        """The penalised log likelihood, and each row's chance of true exposure before and after its record."""
        log_odds = np.clip(rows @ coefficients, -60, 60)
        joint = expit(log_odds) * if_exposed
        likelihood = joint + expit(-log_odds) * if_unexposed
        height = weight @ np.log(likelihood) - coefficients @ ridge @ coefficients / 2
        return float(height), expit(log_odds), joint / likelihood

    coefficients = np.zeros(rows.shape[1])
    height, prior, posterior = evaluated(coefficients)
    for _ in range(_ITERATIONS):
        score = (weight * (posterior - prior)) @ rows - ridge @ coefficients
        information = cross_product(rows, weight * (prior * (1 - prior) - posterior * (1 - posterior))) + ridge
        sizes, axes = np.linalg.eigh(information)
        inverse = (axes / np.maximum(np.abs(sizes), _RIDGE)) @ axes.T  # uphill even where the surface is not concave
        step = inverse @ score
        reach = np.abs(rows @ step).max()
        if reach < 1e-9 or step @ score < 1e-15 * weight.sum() * min(1.0, reach):
            return TrueExposure(posterior, (rows * (posterior - prior)[:, None]) @ inverse)
        step *= min(1.0, _LONGEST_STEP / reach)
        for length in 0.5 ** np.arange(40):
            reached, prior, posterior = evaluated(coefficients + length * step)
            if reached >= height - 1e-13 * abs(height):
                break
        coefficients = coefficients + length * step
        height = reached
    raise EstimationError(
        "The model of the true exposure did not converge. The data may all but rule out the stated `sensitivity` or "
        "`specificity`: raise them, or drop covariates."
    )
