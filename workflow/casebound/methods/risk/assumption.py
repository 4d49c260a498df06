"""An assumption about prevalence, as the bounds and the simulation use it: on the scale of log odds."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, logit

from casebound.core.arrays import Array
from casebound.study.prevalence import Prevalence


@dataclass(frozen=True)
class Assumption:
    low: float
    high: float
    """The range over which the estimates are bounded. A prior distribution gives its median for both."""
    drawn: Array | None = None
    """A prevalence for each draw, or NaN for a draw that is bounded over the range."""

    def shifted(self, by: float) -> "Assumption":
        return Assumption(self.low + by, self.high + by, None if self.drawn is None else self.drawn + by)


RARE = Assumption(-np.inf, -np.inf)


def assumed(prevalence: Prevalence, draws: int, random: np.random.Generator) -> Assumption:
    """The study's own assumption. Mass outside a range follows King & Zeng's robust Bayesian generalisation."""
    if prevalence.rare:
        return RARE
    if prevalence.beta:
        median = float(logit(betaincinv(*prevalence.beta, 0.5)))
        return Assumption(median, median, logit(random.beta(*prevalence.beta, draws)))
    low, high = logit(prevalence.range)
    if not prevalence.outside:
        return Assumption(low, high)
    position = random.random(draws) / prevalence.outside
    return Assumption(low, high, np.where(position < 1, logit(outside_quantile(prevalence, position)), np.nan))


def outside_quantile(prevalence: Prevalence, probability: Array) -> Array:
    """Quantiles of the uniform distribution on the parts of `support` either side of `range`."""
    (low, high), (least, most) = prevalence.range, prevalence.support
    value = least + np.minimum(probability, 1) * (most - least - (high - low))
    return np.minimum(np.where(value < low, value, value + high - low), most)


def sampled(cases: float, controls: float, draws: int, random: np.random.Generator) -> Assumption:
    """The share of cases in a random sample, with its sampling error."""
    log_odds = float(np.log(cases / controls))
    return Assumption(log_odds, log_odds, random.normal(log_odds, np.sqrt(1 / cases + 1 / controls), draws))
