"""Rows that may not stand for the people whom the study takes them for.

Only the private wording names a column that the study does not use.
"""

from dataclasses import dataclass
from typing import ClassVar

from casebound.core.cautions import Caution
from casebound.core.spelling import counted


def _times(count: int) -> str:
    return "twice" if count == 2 else f"{count:,} times"


@dataclass(frozen=True)
class UnusedCount(Caution):
    """A column that may say how many people, or matched sets, a row stands for."""

    column: str
    of_sets: bool = False

    def text(self) -> str:
        return self._sentence("another column", "COLUMN")

    def private_text(self) -> str:
        return self._sentence(self.column, self.column)

    def _sentence(self, subject: str, name: str) -> str:
        if self.of_sets:
            return f"Each set counts once. If {subject} says how many such sets there are, add `set_count: {name}`."
        return (
            f"Each row counts as one person. If {subject} says how many people a row stands for, add `count: {name}`."
        )


@dataclass(frozen=True)
class CountOnPeople(Caution):
    """A `count` in a file whose rows look like single people."""

    column: str

    def text(self) -> str:
        return (
            f"Each row counts as the number of people in {self.column}, but the rows have an identifier each and "
            "otherwise repeat, as those of single people do. If they are single people, remove `count`. A sampling "
            "weight belongs under `weights`."
        )


@dataclass(frozen=True)
class RepeatedRows(Caution):
    """Rows that are copies of others, as in a file pasted twice or in stacked imputations."""

    copies: int
    rows: int
    first_copy: str
    """Where the first copy is in the file."""
    numbered_by: str = ""
    """A column that tells the copies apart."""

    def text(self) -> str:
        return f"{self._finding()} If they are the same people, keep one copy."

    def private_text(self) -> str:
        remedy = "remove the copies"
        if self.numbered_by:
            remedy = f"keep one copy with `where: {{{self.numbered_by}: VALUE}}`"
        return (
            f"{self._finding()} The first is at {self.first_copy}. If the file was pasted twice, or stacks visits or "
            f"imputations, {remedy}. If they are different people, name their identifier under `id`."
        )

    def _finding(self) -> str:
        times, rest = divmod(self.rows, self.rows - self.copies)
        found = f"{self.copies:,} of the {self.rows:,} rows repeat earlier rows."
        if not rest:
            found = f"Each row occurs {_times(times)}."
        return f"{found} Every copy counts as another person, so the limits may be too narrow."


@dataclass(frozen=True)
class RepeatedIdentifier(Caution):
    """A column that seems to name people, and has some names on several rows."""

    column: str
    people: int
    rows: int
    times: int = 0
    """How many rows each has, where all have the same number."""
    occasion: str = ""
    """A column that tells a person's rows apart, such as a visit or an imputation."""

    def text(self) -> str:
        return f"{self._finding('A column')} If they are people, keep one row for each person."

    def private_text(self) -> str:
        remedy = "remove the repeated rows"
        if self.occasion:
            remedy = f"keep one row for each with `where: {{{self.occasion}: VALUE}}`"
        return (
            f"{self._finding(self.column)} If they are people, {remedy}, and add `id: {self.column}`. If they are "
            f"households or other groups, add `cluster: {self.column}`."
        )

    def _finding(self, subject: str) -> str:
        found = f"it has {self.people:,} values on {self.rows:,} rows"
        if self.times:
            found = f"each of its {self.people:,} values occurs {_times(self.times)}"
        return (
            f"{subject} seems to name people, and repeats: {found}. Every row counts as another person, so the limits "
            "may be too narrow."
        )


@dataclass(frozen=True)
class SharedControls(Caution):
    """People whom `id` finds as controls in several matched sets, in a design without risk sets."""

    people: int

    def text(self) -> str:
        return (
            f"{counted(self.people, 'control serves', 'controls serve')} in more than one matched set. The limits take "
            "the sets as independent. If controls were drawn from those at risk at each case's time, write "
            "`design: nested`."
        )


@dataclass(frozen=True)
class RepeatedCases(Caution):
    """People whom `id` finds as the case of several risk sets."""

    people: int

    def text(self) -> str:
        return (
            f"{counted(self.people, 'person is', 'people are')} a case in more than one set. Each event counts as "
            "independent, and risks suppose that no one has two. If the outcome recurs, keep each person's first."
        )


@dataclass(frozen=True)
class IdentifierAsCovariate(Caution):
    """A covariate that only numbers the rows."""

    column: str

    def text(self) -> str:
        return (
            f"The covariate {self.column} has a different whole number on each row, like an identifier or a row "
            f"number. If it is one, remove it from `covariates`. If it is meant, write `{{linear: {self.column}}}`."
        )


@dataclass(frozen=True)
class UnusedSets(Caution):
    """A column each of whose values holds one case and some controls, in an analysis without `sets`."""

    column: str
    sets: int

    def text(self) -> str:
        return self._sentence("a column", "COLUMN")

    def private_text(self) -> str:
        return self._sentence(self.column, self.column)

    def _sentence(self, subject: str, name: str) -> str:
        return (
            f"{self.sets:,} values of {subject} each hold one case and its controls, as matched sets do, and this "
            f"analysis ignores them. If controls were matched, add `sets: {name}`."
        )


@dataclass(frozen=True)
class OversizedSet(Caution):
    """A matched set far larger than all others, as when everyone without a match has one code."""

    column: str
    names: tuple[str, ...]
    people: int
    next_largest: int

    def text(self) -> str:
        return f"{self._finding('one or two values')} If those people have no match, list that code under `missing`."

    def private_text(self) -> str:
        codes = ", ".join(self.names)
        return (
            f"{self._finding(codes)} If those people have no match, add `missing: {{{self.column}: [{codes}]}}` "
            "under `data`."
        )

    def _finding(self, names: str) -> str:
        return (
            f"In {self.column}, {self.people:,} people with {names} are fitted as matched to each other, while no "
            f"other set holds more than {self.next_largest:,}."
        )


@dataclass(frozen=True)
class RecurringSetNames(Caution):
    """Names of sets that come back further down the file, each time with a case of their own."""

    column: str
    names: int
    runs: int

    def text(self) -> str:
        return (
            f"The rows form {self.runs:,} runs of one case and its controls, but {self.column} has only "
            f"{self.names:,} values, so several runs are fitted as one set. If its numbers start again in each centre "
            f"or year, add `derive: {{set: {{cross: [CENTRE, {self.column}]}}}}` and name that under `sets`."
        )


@dataclass(frozen=True)
class ReversedSets(Caution):
    """Matched sets that each hold one control and several cases."""

    column: str

    def text(self) -> str:
        return (
            "Each matched set holds one control, and most hold several cases. Usually it is the other way round. If "
            f"the outcome is reversed, say who is a case: `outcome: {{column: {self.column}, case: VALUE}}`."
        )


@dataclass(frozen=True)
class LonePeople(Caution):
    """Strata of one person, whose row a table by stratum shows."""

    bears_on_finding: ClassVar[bool] = False
    strata: int

    def text(self) -> str:
        who = "1 stratum holds one person" if self.strata == 1 else f"{self.strata:,} strata hold one person each"
        return f"{who}, whose outcome and exposure the tables show. Use wider strata before you share them."
