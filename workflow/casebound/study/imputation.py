"""The keys of multiple imputation."""

from typing import Any

from pydantic import Field, model_validator

from casebound.study.values import Keys, Labels, Whole


class Impute(Keys):
    """A number of imputations, or a mapping that also names more columns to predict from."""

    imputations: Whole = Field(20, ge=2, le=1000)
    """How many completed samples to analyse. Use at least as many as the per cent of incomplete rows."""
    using: Labels = []
    """Columns that help to predict the missing values, beyond those of the analysis. They may have gaps too."""
    cycles: Whole = Field(10, ge=1, le=200)
    """How many times each chain passes over the incomplete columns."""

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: Any) -> Any:
        if isinstance(value, bool) or str(value).strip().casefold() in ("true", "false", "yes", "no"):
            raise ValueError("give the number of imputations, such as `impute: 20`, or remove the key")
        return value if isinstance(value, dict | cls) else {"imputations": value}
