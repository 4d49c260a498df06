"""Who is a case, who is exposed, and what the report calls them."""

from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from casebound.core.spelling import fold
from casebound.study.document import UNANSWERED
from casebound.study.values import ColumnKeys, Keys, Labels, Number, Text, Whole, as_number


class Variable(ColumnKeys):
    column: Text
    """The column's name. It may stand alone where the coding is self-evident."""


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
    """Two groups, several levels against `reference` or in `order`, or a `contrast` between two values of a number."""

    exposed: Labels = []
    """The value or values that mark the exposed."""
    unexposed: Labels = []
    """The value or values that mark the unexposed. Default: the only other value."""
    reference: Text | None = None
    """Compare every other level with this one."""
    order: Labels = []
    """Every level of a dose, from the reference upwards: `[none, low, high]`. It adds a test for trend."""
    scores: list[Number] = []
    """With `order`: each level's dose in the test for trend. Default: 0, 1, 2 and so on."""
    contrast: tuple[Number, Number] | None = None
    """For a continuous exposure: `[from, to]`, the values that stand for unexposed and exposed."""
    spline: Whole | list[Number] | None = None
    """With `contrast`: a restricted cubic spline in place of a line. Give 3 to 7 knots, or list their values."""

    @property
    def reference_level(self) -> str | None:
        """The level with which the others are compared, where the exposure has levels."""
        return self.order[0] if self.order else self.reference

    @property
    def trend_scores(self) -> list[float]:
        """The score of each level in `order`."""
        return self.scores or [float(position) for position in range(len(self.order))]

    @field_validator("spline", mode="before")
    @classmethod
    def _names_knots(cls, spline: Any) -> Any:
        if spline is None:
            return None
        if isinstance(spline, list | tuple):
            knots = [as_number(knot) for knot in spline]
            numeric = all(isinstance(knot, int | float) for knot in knots)
            if numeric and 3 <= len(knots) <= 7 and knots == sorted(set(knots)):
                return knots
        elif str(spline).strip() in ("3", "4", "5", "6", "7"):
            return int(spline)
        raise ValueError(
            "`spline` is a number of knots from 3 to 7, such as `spline: 4`, or that many values in rising order, "
            "such as `spline: [5, 10, 20]`"
        )

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if sum([bool(self.exposed or self.unexposed), self.reference_level is not None, self.contrast is not None]) > 1:
            raise ValueError("give only one of `exposed` with `unexposed`, `reference`, `order` and `contrast`")
        if self.contrast and self.contrast[0] == self.contrast[1]:
            raise ValueError("`contrast` needs two different values")
        if self.spline and not self.contrast:
            raise ValueError(
                "`spline` needs `contrast: [from, to]`. The curve is drawn against `from`, and the tables compare `to` "
                "with it"
            )
        _check_apart(self.exposed, self.unexposed, "`exposed` and `unexposed`")
        return self

    @model_validator(mode="after")
    def _orders_its_levels(self) -> Self:
        if len(self.order) == 1:
            raise ValueError("`order` lists every level, from the reference upwards, such as `[none, low, high]`")
        for position, level in enumerate(self.order):
            if level in self.order[:position]:
                raise ValueError(f"`order` lists '{level}' twice")
        if self.order and self.reference is not None and fold(self.reference) != fold(self.order[0]):
            raise ValueError(f"the first level in `order`, '{self.order[0]}', is the reference. Remove `reference`")
        if self.scores and len(self.scores) != len(self.order):
            raise ValueError(
                f"`scores` has {len(self.scores)} numbers and `order` has {len(self.order)} levels. Give `order`, and "
                "one score for each level"
            )
        monotone = self.scores in (sorted(self.scores), sorted(self.scores, reverse=True))
        if self.scores and (not monotone or len(set(self.scores)) == 1):
            raise ValueError("`scores` must rise, or fall, from the first level in `order` to the last")
        return self


class Modifier(Variable):
    """A column of levels, within each of which the exposure has its own effect."""

    reference: Text | None = None
    """The level whose unexposed are the reference of the joint groups. Default: the first."""


def _check_apart(first: list[str], second: list[str], keys: str) -> None:
    both = sorted(set(first) & set(second) - {UNANSWERED})
    if both:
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
