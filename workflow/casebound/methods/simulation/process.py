"""The process that generates the samples, and the truth that it implies."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from casebound.core.arrays import Array
from casebound.data.sample import Sample
from casebound.study.analyses.simulation import Group, Settings


@dataclass(frozen=True)
class Truth:
    """What stands in for a fit, since there is no data."""

    mean_log_odds_ratio: tuple[float, float]
    """beta(0), among controls, and beta(1), among cases."""


def fit(sample: Sample, settings: Settings) -> Truth:
    """The true beta(y). log OR(x) is linear in x, so its mean in a group is its value at the group's mean:

    beta(y) = intercept_1 - intercept_0 + (slopes_1 - slopes_0) . mean_y
    """
    cases = settings.process.cases
    controls = settings.process.controls
    intercept = cases.intercept - controls.intercept
    slopes = np.subtract(cases.slopes, controls.slopes)
    return Truth((float(intercept + slopes @ controls.mean), float(intercept + slopes @ cases.mean)))


def draw(group: Group, rng: np.random.Generator, samples: int) -> tuple[Array, Array]:
    """Covariates by sample, person and covariate, and exposure by sample and person.

    x ~ Normal(mean, Sigma),    Sigma[j, k] = correlation^|j - k|
    P(exposed | x) = expit(intercept + slopes . x)
    """
    places = np.arange(len(group.mean))
    covariance = group.correlation ** np.abs(places[:, None] - places)
    deviates = rng.standard_normal((samples, group.size, len(places)))
    covariates = group.mean + deviates @ np.linalg.cholesky(covariance).T
    probability = expit(group.intercept + covariates @ group.slopes)
    exposed = rng.random(probability.shape) < probability
    return covariates, exposed.astype(float)
