"""Who is a case, who is exposed, and what the report calls them."""

from typing import Annotated, Any

from pydantic import model_validator

from casebound.study.values import Keys, OneOrMore, Text

Labels = Annotated[list[Text], OneOrMore]


class Variable(Keys):
    column: Text
    """The column's name. It may stand alone where the coding is self-evident."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"column": value} if isinstance(value, str | int) else value


class Outcome(Variable):
    """0/1, yes/no, true/false and case/control are self-evident. Any other coding needs `case`."""

    case: Labels = []
    """The value or values that mark a case."""
    control: Labels = []
    """The value or values that mark a control. Default: the only other value."""


class Exposure(Variable):
    """Two groups, several levels against `reference`, or a `contrast` between two values of a number."""

    exposed: Labels = []
    """The value or values that mark the exposed."""
    unexposed: Labels = []
    """The value or values that mark the unexposed. Default: the only other value."""
    reference: Text | None = None
    """Compare every other level with this one."""
    contrast: tuple[float, float] | None = None
    """For a continuous exposure: `[from, to]`, the values that stand for unexposed and exposed."""


class Words(Keys):
    """The study's own words for its report. Each has a default made from the column names."""

    outcome: Text | None = None
    """Completes "the risk of ...": `heart disease`, `joining a gang`."""
    exposure: Text | None = None
    """Completes "the effect of ...": `smoking`."""
    exposed: Text | None = None
    """The exposed, as a plural: `smokers`."""
    unexposed: Text | None = None
    """The unexposed, as a plural: `non-smokers`."""
    people: Text = "people"
    """Everyone in the population, as a plural: `men`."""
    time: Text | None = None
    """The unit of `time`, in the singular: `day`."""
    columns: dict[Text, Text] = {}
    """A label for each column."""
