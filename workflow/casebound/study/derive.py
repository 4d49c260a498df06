"""The key `derive`: new columns from old ones. A closed vocabulary, never evaluated as code."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from casebound.core.spelling import label_key
from casebound.study.values import Keys, Labels, OneOrMore, Text, Whole, as_point
from casebound.study.where import Bound

_OPTIONS = {"at": "cut", "quantiles": "cut", "labels": "cut", "levels": "merge"}
"""The kind of derived column that each option goes with."""


class Derived(Keys):
    """A new column of labels, by one of `cut`, `merge` and `cross`. A missing value stays missing."""

    cut: Text | None = None
    """A column of numbers or dates to cut into bands."""
    at: Annotated[list[Bound], OneOrMore] = Field([], max_length=200)
    """The cut points, in rising order. A band includes its lower end."""
    quantiles: Whole | None = Field(None, ge=2, le=100)
    """In place of `at`: this many bands with equal shares of the controls, so 4 for quartiles."""
    labels: Labels = []
    """A name for each band, the lowest first. Default: `<50`, `50 to <60`, `60+`; for quantiles `Q1`, `Q2`."""
    merge: Text | None = None
    """A column whose levels are to be merged."""
    levels: dict[Text, Labels] = {}
    """Each new level with the old ones that it holds: `{ever: [current, former]}`. The others stay as they are."""
    cross: Labels = Field([], max_length=4)
    """Two to four columns. Each combination of their values is a level, such as `female / urban`."""

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if sum(map(bool, (self.cut, self.merge, self.cross))) != 1:
            raise ValueError("a derived column needs exactly one of `cut`, `merge` and `cross`")
        for option, kind in _OPTIONS.items():
            if getattr(self, option) and not getattr(self, kind):
                raise ValueError(f"`{option}` goes with `{kind}`")
        if len(self.cross) == 1:
            raise ValueError("`cross` needs at least two columns, as in `cross: [sex, region]`")
        return self

    @model_validator(mode="after")
    def _has_bands(self) -> Self:
        if not self.cut:
            return self
        if bool(self.at) == bool(self.quantiles):
            raise ValueError("`cut` needs either `at`, as in `at: [50, 60]`, or `quantiles`, as in `quantiles: 4`")
        for lower, upper in pairwise(self.at):
            if as_point(lower) >= as_point(upper):
                raise ValueError(f"the cut points must rise, and {upper} comes after {lower}")
        bands = self.quantiles or len(self.at) + 1
        if self.labels and len(self.labels) != bands:
            raise ValueError(f"there are {bands} bands and {len(self.labels)} `labels`. Name each, the lowest first")
        if not all(label.strip() for label in self.labels):
            raise ValueError("one of the `labels` is empty")
        return self

    @model_validator(mode="after")
    def _has_levels(self) -> Self:
        if self.merge and not self.levels:
            raise ValueError("`merge` needs `levels`, as in `levels: {ever: [current, former]}`")
        for level, members in self.levels.items():
            if not members or not level.strip():
                raise ValueError(f"the level '{level}' needs a name, and the old levels that it holds")
        if len(set(map(label_key, self.levels))) < len(self.levels):
            raise ValueError("two of the new `levels` have one name")
        return self

    @property
    def kind(self) -> Literal["cut", "quantiles", "merge", "cross"]:
        """How the column is made."""
        if self.cut:
            return "quantiles" if self.quantiles else "cut"
        return "merge" if self.merge else "cross"

    @property
    def sources(self) -> list[str]:
        """The columns from which this one is made."""
        return self.cross or [self.cut or self.merge or ""]
