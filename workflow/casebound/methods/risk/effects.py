"""Each comparison's likelihood ratios, and the rows that the summariser makes of them over the prevalence."""

import math
from dataclasses import dataclass, field

import pandas as pd

from casebound.core.cautions import Caution
from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.data.coding.terms import Profile
from casebound.inference.ratios.contrasts import Contrasts
from casebound.inference.summariser import summarise
from casebound.inference.unknowns import Unknown
from casebound.methods.risk.equations import Measure
from casebound.methods.risk.likelihood_ratios import Domain, LikelihoodRatios


@dataclass(frozen=True)
class Derived:
    """Quantities that are a function of some likelihood ratios and the prevalence."""

    ratios: LikelihoodRatios
    measure: Measure
    interval: Interval

    def rows(self, prevalence: Unknown, level: float) -> dict[str, Estimate]:
        """Each quantity's bounds and limits. `prevalence` is on the scale of log odds."""
        estimated = self.ratios.bounds(self.measure, prevalence)
        drawn = self.ratios.drawn_bounds(self.measure, prevalence)
        return summarise(estimated, drawn, level, self.interval, point=prevalence.is_point)


@dataclass(frozen=True)
class Effect:
    """One comparison of the exposed with the unexposed, in everyone or in one stratum."""

    odds_ratio: Estimate
    """Its `stratum` names the comparison."""
    ratios: LikelihoodRatios
    strata: list["Effect"] = field(default_factory=list)
    own_odds_ratio: bool = True
    """False for a stratum that shares everyone's odds ratio."""
    interactions: dict[str | None, Derived] = field(default_factory=dict)
    """Additive interaction with each level of the modifier, by `stratum`."""


@dataclass(frozen=True)
class Effects:
    """Every comparison of one analysis."""

    each: list[Effect]
    remaining: Derived | None
    """The share of cases that would occur without exposure. None where no one is unexposed, as with a dose."""
    interval: Interval
    domain: Domain = (-math.inf, math.inf)
    """The log odds of the prevalences at which the likelihood ratios hold."""
    profile: Profile = field(default_factory=dict)
    strata: list[str] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    contrasts: Contrasts | None = None
    """What gives the pooled odds ratios, where a model was fitted and they do not move with the prevalence."""
    tests: list[Estimate] = field(default_factory=list)
    """The rows of a modifier's interaction among odds ratios."""
    cautions: list[Caution] = field(default_factory=list)
