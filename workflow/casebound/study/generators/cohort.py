"""The keys of `data.cohort`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from casebound.study.values import Fraction, Keys, Number, OneOrMore, Text, Whole

COLUMNS = ("set", "time", "at_risk", "case", "exposed", "count")
Ratio = Annotated[Number, Field(ge=0.001, le=1000)]


class Covariate(Keys):
    share: Fraction | None = Field(None, gt=0, lt=1)
    """The share of the cohort with `yes`; the rest have `no`. Without it the covariate is standard normal."""
    rate_ratio: Ratio = 1.0
    """By how much `yes`, or one more unit, multiplies the rate."""
    exposure_odds_ratio: Ratio = 1.0
    """By how much it multiplies the odds of exposure."""
    matched: bool = False
    """Whether controls share the case's value. `at_risk` then counts only people who do."""


class Cohort(Keys):
    """A cohort with proportional hazards, which enters at time 0. Its risk sets are in `set`, `time` and `at_risk`."""

    size: Whole = Field(ge=10, le=1_000_000)
    """How many people enter."""
    follow_up: Number = Field(gt=0)
    """When follow-up ends."""
    rate: Annotated[list[Annotated[Number, Field(gt=0)]], OneOrMore] = Field(min_length=1, max_length=100)
    """The rate among the unexposed with every covariate at `no` or 0. A list divides follow-up into equal parts."""
    exposed: Fraction = Field(gt=0, lt=1)
    """The exposed share among those with every covariate at `no` or 0."""
    rate_ratio: Ratio
    """By how much exposure multiplies the rate."""
    covariates: dict[Text, Covariate] = Field({}, max_length=20)
    """Other causes of the outcome, by the name of their column."""
    dropout: Number = Field(0.0, ge=0)
    """The rate at which people are lost to follow-up."""
    recorded_to: Number | None = Field(None, gt=0)
    """Times are rounded up to a multiple of this, and the cases of one time share a set."""
    controls: Annotated[Whole, Field(ge=1, le=1000)] | Literal["all"] = 4
    """How many controls are drawn for each case. With `all` the analysis is that of the full cohort."""

    @model_validator(mode="after")
    def _has_usable_covariates(self) -> Self:
        for name, covariate in self.covariates.items():
            if name.casefold() in COLUMNS:
                raise ValueError(f"the cohort already has a column '{name}'. Give the covariate another name")
            if covariate.matched and covariate.share is None:
                raise ValueError(f"no one shares a value of the continuous covariate '{name}'. Give it a `share`")
        return self
