"""What `association` and `risk` share: a logistic regression of the outcome on the exposure and the covariates."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from casebound.study.analyses.base import Analysis
from casebound.study.terms import columns_of


class Logistic(Analysis):
    """The keys of a method that fits a logit."""

    fit_keys: ClassVar[frozenset[str]] = Analysis.fit_keys | {"bias"}

    bias: Literal["none", "king-zeng", "firth"] = "none"
    """A correction of the logit's small-sample bias. `firth` also gives finite estimates under separation."""

    @property
    def profiles_likelihood(self) -> bool:
        """Whether the odds ratio's limits come from the profile of Firth's penalised likelihood."""
        return self.bias == "firth" and self.inference == "recommended"

    @property
    def design_based_key(self) -> str | None:
        """The first key given that makes rows other than independent people of equal weight."""
        return next((key for key in ("weights", "cluster", "subcohort") if getattr(self, key)), None)

    @model_validator(mode="after")
    def _has_a_likelihood_to_correct(self) -> Self:
        key = self.design_based_key
        if key and self.bias != "none":
            raise ValueError(
                f"`bias` corrects the likelihood of independent people, and cannot honour `{key}`. Remove one of them"
            )
        return self

    @model_validator(mode="after")
    def _takes_its_modifier_as_levels(self) -> Self:
        if not self.modifier:
            return self
        name = self.modifier.column
        if columns_of(self.covariates).get(name) == "number":
            raise ValueError(
                f"the `modifier` '{name}' has levels, and a term of `covariates` takes it as a number. Remove that "
                "term, or make the levels a column of their own with `derive`"
            )
        if name == self.sets:
            raise ValueError(f"the column '{name}' is `sets`, and also the `modifier`. Give it one role")
        return self

    @model_validator(mode="after")
    def _suits_its_data(self) -> Self:
        kind = self.data.kind if self.data else None
        if kind in ("table", "shares", "reported", "reconstruct"):
            for key in ("covariates", "strata", "sets", "modifier", "weights", "cluster", "subcohort"):
                if getattr(self, key):
                    raise ValueError(f"`{kind}` data has no columns for `{key}`. Remove `{key}`, or give a data file")
        if kind in ("shares", "reported") and self.bias != "none":
            raise ValueError(f"`bias` corrects a fit to counts of people, which `{kind}` data lacks. Remove `bias`")
        return self
