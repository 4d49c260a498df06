"""The keys of `data.stand_in`."""

from typing import Self

from pydantic import Field, model_validator

from casebound.study.values import Keys, Number, Text, Whole


class ByGroup(Keys):
    """One figure for each group."""

    cases: Number
    """The value among cases."""
    controls: Number
    """The value among controls, or in the population sample."""


class Summarised(Keys):
    """One column, as a paper's summary table describes it: give one of `count`, `share` and `mean`."""

    count: ByGroup | None = None
    """How many have a 1 in this 0/1 column."""
    share: ByGroup | None = None
    """The share with a 1 in this 0/1 column. The nearest count is used."""
    mean: ByGroup | None = None
    """The mean of this numeric column."""
    minimum: Number = 0.0
    """The least value that a numeric column can take."""
    maximum: Number | None = None
    """Its greatest value, if it has one."""
    whole: bool = False
    """Whether it holds whole numbers."""

    @model_validator(mode="after")
    def _is_attainable(self) -> Self:
        if sum(given is not None for given in (self.count, self.share, self.mean)) != 1:
            raise ValueError("a column of a stand-in needs exactly one of: count, share, mean")
        if self.mean is None and (self.minimum or self.maximum is not None or self.whole):
            raise ValueError("`minimum`, `maximum` and `whole` go with `mean`")
        if self.whole and (self.minimum % 1 or (self.maximum or 0) % 1):
            raise ValueError("with `whole`, `minimum` and `maximum` must be whole numbers")
        for _, share in self.share or ():
            if not 0 <= share <= 1:
                raise ValueError(f"the share {share:g} must lie between 0 and 1")
        for _, mean in self.mean or ():
            if mean <= self.minimum or (self.maximum is not None and mean >= self.maximum):
                raise ValueError(f"the mean {mean:g} must lie between `minimum` and `maximum`")
        return self


class StandIn(Keys):
    """Synthetic rows that match a paper's summary table, and nothing else about the real data."""

    matches: Text
    """The table that is matched, for the report."""
    outcome: Text
    """The name of the outcome's column, which holds 1 for a case and 0 for anyone else."""
    cases: Whole = Field(gt=0, le=1_000_000)
    """How many cases."""
    controls: Whole = Field(gt=0, le=1_000_000)
    """How many controls, or members of the population sample."""
    columns: dict[Text, Summarised] = Field(min_length=1, max_length=50)
    """The exposure and the covariates, by name."""

    @model_validator(mode="after")
    def _fits_the_groups(self) -> Self:
        if self.outcome in self.columns:
            raise ValueError(f"'{self.outcome}' is the stand-in's outcome. Remove it from `columns`")
        for name, column in self.columns.items():
            for group, count in column.count or ():
                if count % 1 or not 0 <= count <= getattr(self, group):
                    raise ValueError(f"the count of {name} must be a whole number from 0 to the number of {group}")
        return self
