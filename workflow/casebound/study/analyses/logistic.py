"""What `association` and `risk` share: a logistic regression of the outcome on the exposure and the covariates."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from casebound.study.analyses.base import Analysis


class Logistic(Analysis):
    fit_keys: ClassVar[frozenset[str]] = Analysis.fit_keys | {"bias"}

    bias: Literal["none", "king-zeng", "firth"] = "none"
    """A correction of the logit's small-sample bias. `firth` also gives finite estimates under separation."""

    @property
    def profiles_likelihood(self) -> bool:
        """Whether the odds ratio's limits come from the profile of Firth's penalised likelihood."""
        return self.bias == "firth" and self.inference == "recommended"

    @model_validator(mode="after")
    def _suits_its_data(self) -> Self:
        kind = self.data.kind if self.data else None
        if kind in ("table", "shares", "reported", "reconstruct"):
            for key in ("covariates", "strata", "sets"):
                if getattr(self, key):
                    raise ValueError(f"`{kind}` data has no columns for `{key}`. Remove `{key}`, or give a data file")
        if kind in ("shares", "reported") and self.bias != "none":
            raise ValueError(f"`bias` corrects a fit to counts of people, which `{kind}` data lacks. Remove `bias`")
        return self
