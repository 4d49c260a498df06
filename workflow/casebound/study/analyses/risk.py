"""The keys of the `risk` method."""

from typing import Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from casebound.core.errors import nearest
from casebound.study.analyses.logistic import Logistic
from casebound.study.analyses.matchable import Matchable
from casebound.study.corrections import BIASES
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


class Settings(Logistic, Matchable):
    """Risks, their ratio and difference, from a classic case-control sample (King & Zeng 2002)."""

    fit_keys: ClassVar[frozenset[str]] = Logistic.fit_keys
    honours: ClassVar[frozenset[str]] = frozenset(
        {"weights", "cluster", "subcohort", "modifier", "order", "spline", "impute", *BIASES}
    )

    method: Literal["risk"] = "risk"
    """Which method to run."""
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
        if self.strata or self.modifier or self.is_matched:
            return True
        return bool(self.covariates and (self.at == "population" or self.confounder))

    @property
    def profile(self) -> dict[str, str]:
        """The covariate values that `at` gives."""
        return {} if self.at == "population" else self.at

    @property
    def prevalence_is_sampled(self) -> bool:
        """Whether the sample's own share of cases estimates the prevalence."""
        return not self.scheme.outcome_based and self.prevalence.kind == "unknown"

    def fit_slice(self) -> dict[str, Any]:
        """A rare outcome has no risks, so nothing is withheld and no stratum needs an odds ratio of its own."""
        return super().fit_slice() | {"rare": self.prevalence.rare}

    @field_validator("at", mode="before")
    @classmethod
    def _is_a_profile(cls, at: Any) -> Any:
        if at is not None and at != "population" and not isinstance(at, dict):
            raise ValueError("`at` is `population`, or covariate values such as {age: 50, sex: female}")
        return {} if at is None else at

    @model_validator(mode="after")
    def _suits_the_design(self) -> Self:
        if self.scheme.risk_sets:
            raise ValueError("`risk` does not hold for controls drawn from risk sets. Use `method: density`")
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
        known = [*columns_of(self.covariates), *self.matching_columns]
        known += [self.modifier.column] if self.modifier else []
        for name in self.at:
            if name.casefold() not in map(str.casefold, known):
                fix = nearest(name, known) if known else "This analysis has none: give it `at: {}`."
                raise ValueError(f"`at` names '{name}', which is not a covariate. {fix.removesuffix('.')}")
        return self

    @model_validator(mode="after")
    def _suits_matched_controls(self) -> Self:
        if not self.is_matched:
            return self
        if self.threshold:
            raise ValueError("`threshold` searches over one prevalence, which a matched study lacks. Remove it")
        if self.correction == "weighting":
            raise ValueError("`correction: weighting` cannot undo a matching. Use `correction: prior`")
        if self.sets:
            for key in ("weights", "cluster", "subcohort"):
                if getattr(self, key):
                    raise ValueError(f"`risk` cannot honour `{key}` with matched `sets`. Use `method: association`")
            if self.bias != "none":
                raise ValueError(
                    "`bias` corrects the ordinary logit, and `sets` needs the conditional one. Remove `bias`"
                )
        return self

    @model_validator(mode="after")
    def _can_weight(self) -> Self:
        if self.correction != "weighting":
            return self
        if self.scheme.controls_include_cases:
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
