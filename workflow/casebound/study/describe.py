"""The key `describe`: the columns of the table that describes cases and controls."""

from typing import Literal, Self

from pydantic import model_validator

from casebound.study.values import ColumnKeys, ColumnKind, Text

Statistic = Literal["column", "mean", "median", "factor"]
_CODED_AS: dict[Statistic, ColumnKind] = {"column": "auto", "mean": "number", "median": "number", "factor": "factor"}


class Described(ColumnKeys):
    """A bare column name, or a mapping with one of these keys."""

    column: Text | None = None
    """Counts and per cents if the column holds labels or only 0 and 1, and else its mean."""
    mean: Text | None = None
    """The mean and standard deviation of a column of numbers."""
    median: Text | None = None
    """The median and quartiles of a column of numbers."""
    factor: Text | None = None
    """Counts and per cents of each value, even where the values are numbers."""

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if sum(getattr(self, statistic) is not None for statistic in _CODED_AS) != 1:
            raise ValueError("write a column's name, or one of `{mean: NAME}`, `{median: NAME}` and `{factor: NAME}`")
        return self

    @property
    def statistic(self) -> Statistic:
        """Which of the keys was given."""
        return next(statistic for statistic in _CODED_AS if getattr(self, statistic) is not None)

    @property
    def name(self) -> str:
        """The column's name."""
        return getattr(self, self.statistic)

    @property
    def kind(self) -> ColumnKind:
        """How the column must be coded."""
        return _CODED_AS[self.statistic]
