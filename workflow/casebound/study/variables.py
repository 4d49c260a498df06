"""Who is a case, who is exposed, and what the report calls them."""

from typing import Any, Literal, Self

from pydantic import model_validator

from casebound.core.spelling import fold
from casebound.study.document import UNANSWERED
from casebound.study.values import Keys, Labels, Number, Text


class Variable(Keys):
    column: Text
    """The column's name. It may stand alone where the coding is self-evident."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"column": value} if isinstance(value, str | int) else value


class Outcome(Variable):
    """0/1, yes/no, true/false and case/control are self-evident. Any other coding needs `case`."""

    column: Text = ""
    """The column's name. It may stand alone where the coding is self-evident."""
    case: Labels = []
    """The value or values that mark a case."""
    control: Labels = []
    """The value or values that mark a control. Default: the only other value."""
    cases: Text | None = None
    """In place of `column`, for a table with cases and controls side by side: the column that counts the cases."""
    controls: Text | None = None
    """With `cases`: the column that counts the controls."""

    @model_validator(mode="after")
    def _has_one_layout(self) -> Self:
        if self.column and (self.cases or self.controls):
            raise ValueError(
                "`cases` and `controls` name columns of counts. For values of `column` write `case`, `control`"
            )
        if not self.column and (self.case or self.control or not (self.cases and self.controls)):
            raise ValueError("give `column`, or for a table of counts both `cases` and `controls`")
        if self.cases and fold(self.cases) == fold(self.controls or ""):
            raise ValueError("`cases` and `controls` name the same column")
        _check_apart(self.case, self.control, "`case` and `control`")
        return self


class Exposure(Variable):
    """Two groups, several levels against `reference`, or a `contrast` between two values of a number."""

    exposed: Labels = []
    """The value or values that mark the exposed."""
    unexposed: Labels = []
    """The value or values that mark the unexposed. Default: the only other value."""
    reference: Text | None = None
    """Compare every other level with this one."""
    contrast: tuple[Number, Number] | None = None
    """For a continuous exposure: `[from, to]`, the values that stand for unexposed and exposed."""

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if sum([bool(self.exposed or self.unexposed), self.reference is not None, self.contrast is not None]) > 1:
            raise ValueError("give only one of `exposed` with `unexposed`, `reference` and `contrast`")
        if self.contrast and self.contrast[0] == self.contrast[1]:
            raise ValueError("`contrast` needs two different values")
        _check_apart(self.exposed, self.unexposed, "`exposed` and `unexposed`")
        return self


class Modifier(Variable):
    """A column of levels, within each of which the exposure has its own effect."""

    reference: Text | None = None
    """The level whose unexposed are the reference of the joint groups. Default: the first."""


def _check_apart(first: list[str], second: list[str], keys: str) -> None:
    if both := sorted(set(first) & set(second) - {UNANSWERED}):
        raise ValueError(f"'{both[0]}' is under both {keys}")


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
    risk: Literal["risk", "chance", "probability"] = "risk"
    """What to call the probability of the outcome. `chance` suits an outcome that is no harm."""
    time: Text | None = None
    """The unit of `time`, in the singular: `day`."""
    columns: dict[Text, Text] = {}
    """A label for each column."""
