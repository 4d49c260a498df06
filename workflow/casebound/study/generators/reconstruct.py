"""The keys of `data.reconstruct`."""

from typing import Self

from pydantic import Field, model_validator

from casebound.study.prevalence import Prevalence
from casebound.study.values import Fraction, Keys, Number, Whole


class Reconstruct(Keys):
    """Search for the 2x2 tables that give two printed intervals, where a paper does not print its counts."""

    odds_ratio: tuple[Number, Number]
    """The printed Wald limits of the odds ratio."""
    risk_unexposed: tuple[Fraction, Fraction]
    """The printed outer limits of the risk among the unexposed, by King & Zeng's recipe."""
    prevalence: Prevalence
    """The prevalence under which the paper computed that risk: a number or a range."""
    controls_per_case: Whole = Field(ge=1, le=20)
    """How many controls the study had for each case."""
    max_cases: Whole = Field(ge=2, le=1000)
    """The most cases that the table may hold."""
    decimals: Whole = Field(2, ge=1, le=6)
    """The decimal places to which the four limits are printed."""
    level: Fraction = Field(0.95, ge=0.5, lt=1)
    """The level of both intervals."""

    @model_validator(mode="after")
    def _can_be_searched(self) -> Self:
        if not (0 < self.odds_ratio[0] < self.odds_ratio[1] and self.risk_unexposed[0] < self.risk_unexposed[1]):
            raise ValueError("write each interval as [low, high], with an odds ratio above 0")
        if not 0 < self.prevalence.range[0] <= self.prevalence.range[1] < 1:
            raise ValueError("`prevalence` must be a number or a range strictly between 0 and 1")
        return self
