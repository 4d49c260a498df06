"""The key `competing`, which `incidence` and `density` share: deaths from other causes."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from casebound.study.sources import Data
from casebound.study.values import ColumnKind, Keys, Number, OneOrMore, Text, as_number

Rate = Annotated[Number, Field(ge=0)]


def _as_range(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value, value)


class Competing(Keys):
    """Deaths from other causes: a rate alone, `{rate: 0.03, ratio: [1, 2]}`, or `{data: FILE, age: .., rate: ..}`."""

    rate: float | str | dict[str, float]
    """The death rate of the unexposed, per year (in `density`, per unit of `time`): a number, a column of `data` or of
    `population`, or a rate from each age on, such as `{50: 0.006, 60: 0.015}`."""
    ratio: Annotated[tuple[Rate, Rate], BeforeValidator(_as_range)] = (1.0, 1.0)
    """By how much exposure multiplies that rate: a number, or `[low, high]`, which gives bounds."""
    per: Number = Field(1.0, gt=0)
    """The person-time in which `rate` is counted, such as 1000."""
    data: Data | None = None
    """A table of death rates by age."""
    age: Text = "age"
    """The column of `data` that holds the age at which each rate begins, or bands such as `50-54`."""
    by: Annotated[list[Text], OneOrMore] = []
    """The columns of `strata`, such as sex, for whose values `data` has separate rates."""

    @model_validator(mode="before")
    @classmethod
    def _from_short_form(cls, value: Any) -> Any:
        if isinstance(value, cls):
            return value
        if not isinstance(value, dict):
            return {"rate": value}
        if value and all(str(key)[:1].isdigit() for key in value):
            return {"rate": value}
        rate = value.get("rate")
        if isinstance(rate, dict) and "data" in rate:
            return {key: item for key, item in value.items() if key != "rate"} | {"rate": "rate"} | rate
        return {"rate": "rate"} | value if "data" in value else value

    @field_validator("rate", mode="before")
    @classmethod
    def _is_a_rate(cls, rate: Any) -> Any:
        if isinstance(rate, dict) and rate:
            return {str(age): _death_rate(value) for age, value in rate.items()}
        if isinstance(rate, dict | list | tuple) or rate is None:
            raise ValueError("give one number, a column, or rates by age such as `{50: 0.006, 60: 0.015}`")
        names_a_column = isinstance(as_number(rate), str) and any(letter.isalpha() for letter in rate)
        return rate if names_a_column else _death_rate(rate)

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        low, high = self.ratio
        if low > high:
            raise ValueError(f"the range [{low:g}, {high:g}] is reversed. Write [{high:g}, {low:g}]")
        if self.data and not (self.data.path or self.data.dataset):
            raise ValueError("the `data` of `competing` must be a file")
        if self.data and not isinstance(self.rate, str):
            raise ValueError("with `data`, `rate` names the column of death rates")
        if self.by and not self.data:
            raise ValueError("`by` names columns of a table. Give the table as `data`")
        return self

    @property
    def population_column(self) -> str | None:
        """The column of `population` that holds the rates, if they come from there."""
        return self.rate if isinstance(self.rate, str) and not self.data else None

    @property
    def ratios(self) -> tuple[float, ...]:
        """The one ratio, or the two ends of its range."""
        return tuple(dict.fromkeys(self.ratio))

    def columns(self) -> dict[str, ColumnKind]:
        """The columns that `data` must have."""
        columns: dict[str, ColumnKind] = dict.fromkeys([self.age, *self.by], "factor")
        columns[str(self.rate)] = "number"
        return columns

    def check_strata(self, strata: list[str]) -> None:
        """Refuse a `by` for whose values the analysis gives no separate risks."""
        for name in self.by:
            if name not in strata:
                raise ValueError(f"`competing` has rates by '{name}', and risks are not. Add it to `strata`")


def _death_rate(value: Any) -> float:
    rate = as_number(value)
    if not isinstance(rate, int | float) or not 0 <= rate < float("inf"):
        raise ValueError(f"'{value}' is not a death rate. Give a number of at least 0, such as 0.03")
    return float(rate)
