"""Anything that the data cannot tell: a prevalence, a sampling fraction, a sensitivity."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from casebound.core.arrays import Array
from casebound.core.distributions import uniform_outside
from casebound.study.unknown import UnknownShare


@dataclass(frozen=True)
class Unknown:
    """A value, a range, a range with prior mass outside it, or a prior.

    Estimates are bounded over `low` to `high`. A value has both equal, and so has a prior, at its median.
    """

    low: float
    high: float
    drawn: Array | None = None
    """A value for each draw, or NaN for a draw that is bounded over the range."""

    @classmethod
    def of(cls, stated: UnknownShare, draws: int, random: np.random.Generator) -> "Unknown":
        """What a study file states. Mass outside a range is King & Zeng's (2002) robust Bayesian generalisation."""
        if stated.beta_prior:
            median = float(betaincinv(*stated.beta_prior, 0.5))
            return cls(median, median, random.beta(*stated.beta_prior, draws))
        if not stated.outside:
            return cls(*stated.range)
        position = random.random(draws) / stated.outside
        outside = uniform_outside(stated.range, stated.support, position)
        return cls(*stated.range, np.where(position < 1, outside, np.nan))

    @property
    def is_point(self) -> bool:
        """Whether it identifies one estimate, and not a set."""
        return self.low == self.high

    def transformed(self, increasing: Callable[..., Array]) -> "Unknown":
        """The same unknown on another scale, such as the logit."""
        drawn = None if self.drawn is None else increasing(self.drawn)
        return Unknown(float(increasing(self.low)), float(increasing(self.high)), drawn)
