"""What `risk` and `causal` share: a prevalence, and the groups within which controls may have been drawn."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from casebound.core.spelling import fold
from casebound.study.analyses.base import Analysis, SideTable
from casebound.study.prevalence import Kind, Prevalence
from casebound.study.sources import Data
from casebound.study.terms import Term, columns_of
from casebound.study.values import ColumnKind, Fraction, Labels, OneOrMore, Text

PREVALENCE_TABLE = "prevalence"


class GroupPrevalence(Prevalence):
    """`unknown`, `rare`, a number, `[low, high]`, `{range: [low, high], outside: 1%}` or `{beta: [a, b]}`.

    With `matched_on`, also a table with one row for each group: `{data: FILE, cases: COLUMN, size: COLUMN}`.
    """

    data: Data | None = None
    """A table with the columns of `matched_on`, and one row for each matching group."""
    size: Text | None = None
    """The column with each group's number of people in the population, its cases included."""
    cases: Text | None = None
    """The column with each group's number of cases in the population."""
    value: Annotated[list[Text], OneOrMore] = Field([], max_length=2)
    """In place of `cases`: the column with each group's prevalence, or two columns with its lowest and highest."""

    @model_validator(mode="after")
    def _is_one_table(self) -> Self:
        if not (self.data or self.size or self.cases or self.value):
            return self
        if not (self.data and self.size) or bool(self.cases) == bool(self.value):
            raise ValueError("a prevalence for each group needs `data`, `size`, and one of `cases` and `value`")
        if super().kind != "unknown":
            raise ValueError("give a table under `data`, or one of `rare`, `range` and `beta`, and not both")
        return self

    @property
    def kind(self) -> Kind:
        return "by group" if self.data else super().kind


class Matchable(Analysis):
    """The keys of a method that turns a prevalence into risks."""

    prevalence: GroupPrevalence = GroupPrevalence()
    """What is known about the share of the population that has the outcome."""
    matched_on: Labels | None = None
    """The columns within whose groups controls were drawn. `[]` states that they were not matched."""
    highest_risk: Fraction = Field(1.0, gt=0)
    """For a matched study with one overall prevalence: no unexposed person's risk is above this."""

    @model_validator(mode="after")
    def _suits_its_matching(self) -> Self:
        by_group = self.prevalence.kind == "by group"
        if by_group and not self.matched_on:
            raise ValueError("a prevalence for each group needs `matched_on`: the columns that form the groups")
        if by_group and self.sets:
            raise ValueError(
                "a prevalence for each group holds only if controls were matched on those groups and nothing else. "
                "If so, give this analysis `sets: null`. Otherwise give one overall `prevalence`"
            )
        if self.highest_risk < 1 and (by_group or not self.is_matched):
            raise ValueError("`highest_risk` narrows the bounds of a matched study with one prevalence. Remove it")
        if self.is_matched and not self.scheme.outcome_based:
            raise ValueError("a random sample has no matched controls. Remove `matched_on` and `sets`, or `design`")
        if self.sets and self.matched_on == []:
            raise ValueError("`matched_on: []` says that controls were not matched, and `sets` that they were")
        if self.matched_on and self.data and self.data.kind in ("table", "shares", "reported", "reconstruct"):
            raise ValueError(f"`{self.data.kind}` data has no columns for `matched_on`. Give a data file")
        return self

    @property
    def is_matched(self) -> bool:
        """Whether the study says that its controls were matched, by group or individually."""
        return bool(self.matched_on or self.sets)

    @property
    def matching_columns(self) -> list[str]:
        if self.sets:
            return []  # the sets are finer than any groups
        return self.matched_on or []

    def unmatched_terms(self, terms: list[Term]) -> list[Term]:
        """The terms that the matching does not already adjust for."""
        matched = {fold(name) for name in self.matched_on or ()}
        return [term for term in terms if not {fold(name) for name in columns_of([term])} <= matched]

    def columns(self) -> dict[str, ColumnKind]:
        return super().columns() | dict.fromkeys(self.matching_columns, "factor")

    def side_tables(self) -> dict[str, SideTable]:
        table = self.prevalence
        if not table.data:
            return {}
        numbers = [name for name in (table.size, table.cases, *table.value) if name]
        columns: dict[str, ColumnKind] = dict.fromkeys(self.matching_columns, "factor")
        columns |= dict.fromkeys(numbers, "number")
        return {PREVALENCE_TABLE: SideTable(table.data, columns)}

    def fit_slice(self) -> dict[str, Any]:
        return super().fit_slice() | {"matched_on": self.matched_on, "by_group": self.prevalence.kind == "by group"}
