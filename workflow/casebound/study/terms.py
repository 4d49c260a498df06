"""The closed vocabulary of covariate terms. A term is never evaluated as code."""

from typing import Self

from pydantic import Field, model_validator

from casebound.study.values import ColumnKeys, ColumnKind, Text, Whole

_KINDS = ("column", "linear", "factor", "spline", "polynomial", "log", "interaction", "second_order")


class Term(ColumnKeys):
    """A bare column name, or a mapping with one of the keys that name a kind of term."""

    column: Text | None = None
    """A column as it is: a straight line if it holds numbers, a factor if it holds labels."""
    linear: Text | None = None
    """A straight line in a numeric column, even where its values have labels."""
    factor: Text | None = None
    """One indicator for each level but the reference, even where the levels are numbers."""
    reference: Text | None = None
    """The factor's reference level. Default: the first in sorted order."""
    spline: Text | None = None
    """A cubic B-spline with knots at quantiles, as R's `bs()`."""
    df: Whole | None = Field(None, ge=3, le=50)
    """The spline's number of columns. Default: 4."""
    polynomial: Text | None = None
    """Powers of a numeric column."""
    degree: Whole | None = Field(None, ge=1, le=10)
    """The polynomial's highest power. Default: 2."""
    log: Text | None = None
    """The natural logarithm of a positive column."""
    interaction: list["Term"] | None = Field(None, min_length=2, max_length=4)
    """Products of these terms. List the terms themselves too."""
    second_order: list[Text] | None = Field(None, min_length=1, max_length=30)
    """These columns, their squares (unless they take two values or hold labels) and all their pairwise products."""

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise ValueError(f"a term needs exactly one of: {', '.join(_KINDS)}")
        for option, kind in (("reference", "factor"), ("df", "spline"), ("degree", "polynomial")):
            if getattr(self, option) is not None and getattr(self, kind) is None:
                raise ValueError(f"`{option}` goes with `{kind}`")
        return self

    @property
    def kind(self) -> str:
        """The key that names this term's kind, such as `spline`."""
        return next(kind for kind in _KINDS if getattr(self, kind) is not None)

    def columns(self) -> dict[str, ColumnKind]:
        """The columns that the term reads, and how each must be coded."""
        if self.interaction:
            return columns_of(self.interaction)
        if self.second_order:
            return dict.fromkeys(self.second_order, "auto")
        kinds: dict[str, ColumnKind] = {"column": "auto", "factor": "factor"}
        return {getattr(self, self.kind): kinds.get(self.kind, "number")}


def columns_of(terms: list[Term]) -> dict[str, ColumnKind]:
    """The columns that these terms read. A stated kind wins over `auto`."""
    columns: dict[str, ColumnKind] = {}
    for term in terms:
        for name, kind in term.columns().items():
            if columns.get(name, "auto") == "auto":
                columns[name] = kind
    return columns
