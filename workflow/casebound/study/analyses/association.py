"""The keys of the `association` method."""

from typing import Literal, Self

from pydantic import model_validator

from casebound.study.analyses.logistic import Logistic


class Settings(Logistic):
    """Crude, adjusted, stratified and matched odds ratios."""

    method: Literal["association"] = "association"
    """Which method to run."""

    @model_validator(mode="after")
    def _has_an_estimator(self) -> Self:
        if self.sets and self.bias != "none":
            raise ValueError("`bias` corrects the ordinary logit, and `sets` needs the conditional one. Remove `bias`")
        return self
