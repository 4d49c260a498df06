"""The key `where`: which rows to keep. A closed vocabulary, never evaluated as code."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from casebound.study.values import Keys, Labels, Text, as_bound, as_point

Bound = Annotated[Text, BeforeValidator(as_bound)]


class Condition(Keys):
    """A value, a list of values, or these keys. A row that has no value in the column is left out."""

    values: Labels = Field([], alias="is")
    """The values to keep."""
    excluded: Labels = Field([], alias="not")
    """The values to leave out."""
    at_least: Bound | None = Field(None, alias="from")
    """Keep this number or date, and those above it."""
    above: Bound | None = None
    """Keep the numbers or dates above this one."""
    at_most: Bound | None = Field(None, alias="to")
    """Keep this number or date, and those below it."""
    below: Bound | None = None
    """Keep the numbers or dates below this one."""
    or_missing: bool = False
    """Also keep the rows that have no value, as controls have none for a tumour's type."""

    @model_validator(mode="before")
    @classmethod
    def _from_values(cls, value: Any) -> Any:
        return value if isinstance(value, dict | cls) else {"is": value}

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        is_range = self.lower is not None or self.upper is not None
        if not (self.values or self.excluded or is_range):
            raise ValueError("give a value, a list of values, or some of `not`, `from`, `above`, `to` and `below`")
        if self.values and (self.excluded or is_range):
            raise ValueError("`is` lists all that is kept, and goes without `not` and without a range")
        if self.at_least is not None and self.above is not None:
            raise ValueError("give `from` or `above`, not both")
        if self.at_most is not None and self.below is not None:
            raise ValueError("give `to` or `below`, not both")
        if self.lower is not None and self.upper is not None:
            is_closed = self.at_least is not None and self.at_most is not None
            width = as_point(self.upper) - as_point(self.lower)
            if width < 0 or (width == 0 and not is_closed):
                raise ValueError(f"nothing lies between {self.lower} and {self.upper}. Put the lower end first")
        return self

    @property
    def lower(self) -> str | None:
        """The lower end of the range, whether or not it is included."""
        return self.above if self.at_least is None else self.at_least

    @property
    def upper(self) -> str | None:
        """The upper end of the range, whether or not it is included."""
        return self.below if self.at_most is None else self.at_most
