"""The keys of the `risk` method."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from casebound.core.errors import nearest
from casebound.study.analyses.logistic import Logistic
from casebound.study.prevalence import Prevalence
from casebound.study.terms import columns_of
from casebound.study.values import Fraction, Keys, Number, Text, Whole


class Threshold(Keys):
    """The size of effect at which a conclusion would change, in either direction. Give one of the two keys."""

    risk_difference: Fraction | None = Field(None, gt=0, lt=1)
    """The size of a risk difference, such as `0.02` or `2%`."""
    nnt: Number | None = Field(None, gt=1)
    """A number needed to treat or harm."""

    @model_validator(mode="after")
    def _is_one_size(self) -> Self:
        if (self.risk_difference is None) == (self.nnt is None):
            raise ValueError("`threshold` needs exactly one of `risk_difference` and `nnt`")
        return self

    @property
    def difference(self) -> float:
        return 1 / self.nnt if self.nnt else self.risk_difference or 0.0


class Settings(Logistic):
    """Risks, their ratio and difference, from a classic case-control sample (King & Zeng 2002)."""

    method: Literal["risk"] = "risk"
    """Which method to run."""
    prevalence: Prevalence = Prevalence()
    """What is known about the share of the population that has the outcome."""
    at: dict[Text, Text] | Literal["population"] = {}
    """Covariate values, or `population` to average over everyone. Default: the controls' means and commonest levels."""
    correction: Literal["prior", "weighting"] = "prior"
    """`prior` shifts the intercept. `weighting` refits with weights: less precise, but safer if the model is wrong."""
    draws: Whole = Field(100_000, ge=200, le=2_000_000)
    """How many simulations lie behind each confidence limit."""
    threshold: Threshold | None = None
    """Find the prevalences at which the effect crosses this size: `{risk_difference: 2%}` or `{nnt: 50}`."""

    @property
    def standardised(self) -> bool:
        """Whether risks are averaged over the population's covariates."""
        return bool(self.strata or (self.covariates and self.at == "population"))

    @property
    def prevalence_is_sampled(self) -> bool:
        """Whether the sample's own share of cases estimates the prevalence."""
        return self.design == "random" and self.prevalence.kind == "unknown"

    @field_validator("at", mode="before")
    @classmethod
    def _is_a_profile(cls, at: Any) -> Any:
        if at is not None and at != "population" and not isinstance(at, dict):
            raise ValueError("`at` is `population`, or covariate values such as {age: 50, sex: female}")
        return {} if at is None else at

    @model_validator(mode="after")
    def _suits_the_design(self) -> Self:
        if self.design == "nested":
            raise ValueError("`risk` does not hold for controls drawn from risk sets. Use `method: density`")
        if self.sets:
            raise ValueError(
                "`risk` cannot use matched `sets`: matched controls are no random sample of the non-cases, so prior "
                "correction is invalid. Use `method: association` for the odds ratio, or `density` for risk sets"
            )
        if self.prevalence_is_sampled and self.data and self.data.kind in ("shares", "reported"):
            raise ValueError(f"`{self.data.kind}` data does not say how many are cases. Give `prevalence`")
        if self.draws * (1 - self.level) < 10 - 1e-9:
            raise ValueError(f"too few `draws` for this `level`. Use at least {10 / (1 - self.level):,.0f}")
        return self

    @model_validator(mode="after")
    def _names_covariates(self) -> Self:
        if self.at == "population" or not self.at:
            return self
        if self.strata:
            raise ValueError(
                "with `strata`, risks are averaged over each stratum's people, which leaves no place for `at`. "
                "Remove `at`, or move the strata to `covariates`"
            )
        known = columns_of(self.covariates)
        for name in self.at:
            if name.casefold() not in map(str.casefold, known):
                fix = nearest(name, known) if known else "This analysis has none: give it `at: {}`."
                raise ValueError(f"`at` names '{name}', which is not a covariate. {fix.removesuffix('.')}")
        return self

    @model_validator(mode="after")
    def _can_weight(self) -> Self:
        if self.correction != "weighting":
            return self
        if self.design == "case-population":
            raise ValueError("`weighting` needs controls who are known not to be cases. Use `correction: prior`")
        if self.bias == "firth":
            raise ValueError("sandwich errors fail where Firth's penalty matters. Use `correction: prior` with it")
        low, high = self.prevalence.range
        if not (self.prevalence.beta or self.prevalence_is_sampled or 0 < low <= high < 1):
            raise ValueError(
                "`weighting` gives cases or controls no weight at a prevalence of 0 or 1. Give `prevalence` as a "
                "number or a range strictly between them, or use `correction: prior`"
            )
        return self
