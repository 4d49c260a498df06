"""Values in a column that are legal, but perhaps not meant. Only the private wording quotes a cell."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from casebound.core.cautions import Caution
from casebound.core.spelling import counted, listed, plain_number


@dataclass(frozen=True)
class UnusedKey(Caution):
    """A top-level key of the study file that none of its methods has."""

    key: str
    methods: tuple[str, ...]

    def text(self) -> str:
        return f"`{self.key}` changes nothing: no method that this study runs ({', '.join(self.methods)}) uses it."


@dataclass(frozen=True)
class UndeclaredMissing(Caution):
    """Values that look like codes for a missing value."""

    column: str
    codes: tuple[str, ...]
    rows: int
    analysed_as: Literal["number", "level"]

    def text(self) -> str:
        return (
            f"In {self.column}, a value that may mean missing ({counted(self.rows, 'row')}) is analysed as a "
            f"{self.analysed_as}. If it does, list it under `missing` in `data`."
        )

    def private_text(self) -> str:
        written = ", ".join(code if plain_number(code) else f'"{code}"' for code in self.codes)
        return (
            f"In {self.column}, {listed(self.codes)} ({counted(self.rows, 'row')}) may mean missing, but is analysed "
            f"as a {self.analysed_as}. If it does, add `missing: {{{self.column}: [{written}]}}` under `data`."
        )


@dataclass(frozen=True)
class RangeAsMissingCode(Caution):
    """A missing-value code of the study file, such as `>90`, that matches only cells of that very text."""

    column: str
    code: str

    def text(self) -> str:
        return (
            f"`missing` lists '{self.code}' for {self.column}, which no cell holds. A range is not applied: list each "
            "value."
        )


@dataclass(frozen=True)
class CodesAsLine(Caution):
    """Numbers that may stand for categories, entered as a straight line."""

    column: str

    def text(self) -> str:
        return (
            f"{self.column} enters as a straight line. If its numbers are codes for categories, write "
            f"`{{factor: {self.column}}}`, and if not, `{{linear: {self.column}}}`."
        )


@dataclass(frozen=True)
class CodesForNumbers(Caution):
    """A column whose value labels are themselves numbers, as Stata's `encode` leaves them, used as numbers."""

    column: str
    code: str
    label: str

    def text(self) -> str:
        return f"The value labels of {self.column} are numbers, but the analysis uses the codes behind them."

    def private_text(self) -> str:
        return (
            f"{self.text()} So '{self.label}' counts as {self.code}. If the labels are meant, make a column of them "
            f"under `derive`: `{{merge: {self.column}, levels: {{{self.label}: {self.code} = {self.label}}}}}`."
        )


@dataclass(frozen=True)
class SerialDates(Caution):
    """Times in the range of the numbers that a spreadsheet stores for dates."""

    column: str
    first: float
    last: float

    def text(self) -> str:
        return self._sentence("has values")

    def private_text(self) -> str:
        return self._sentence(f"runs from {self.first:,.0f} to {self.last:,.0f},")

    def _sentence(self, found: str) -> str:
        return (
            f"{self.column} {found} like the numbers behind a spreadsheet's dates, and is taken as time since 0. If "
            "these are dates, format them as dates and save again."
        )


@dataclass(frozen=True)
class TotalAsLevel(Caution):
    """A level whose name or whose counts suggest that its rows are sums of the others."""

    column: str
    level: str

    def text(self) -> str:
        return "Some rows look like totals, and are analysed like the others. If they are sums, remove them."

    def private_text(self) -> str:
        return (
            f"In {self.column}, '{self.level}' is a level like the others. If its rows are sums, remove them, or add "
            f"`where: {{{self.column}: {{not: {self.level}}}}}`."
        )


@dataclass(frozen=True)
class MisspeltLevel(Caution):
    """A rare level that is spelt almost like a common one."""

    column: str
    rare: str
    common: str

    def text(self) -> str:
        return f"In {self.column}, a rare level may be a misspelling of a common one."

    def private_text(self) -> str:
        return f"In {self.column}, the rare level '{self.rare}' may be a misspelling of '{self.common}'."


@dataclass(frozen=True)
class MergedSpellings(Caution):
    """Labels that differ only in letter case, or in the spelling of a number, and count as one."""

    column: str
    spellings: tuple[tuple[str, ...], ...]

    def text(self) -> str:
        return self._sentence("some labels that are spelt differently count as one level")

    def private_text(self) -> str:
        return self._sentence(f"these spellings count as one level: {'; '.join(map(listed, self.spellings))}")

    def _sentence(self, found: str) -> str:
        return f"In {self.column}, {found}. If they differ in meaning, set `exact_labels: true` under `data`."


@dataclass(frozen=True)
class MergedNames(Caution):
    """Names of sets or people that differ only in letter case, and count as one."""

    column: str

    def text(self) -> str:
        return (
            f"In {self.column}, names that differ only in letter case count as one. If they are different, set "
            "`exact_labels: true` under `data`."
        )


@dataclass(frozen=True)
class GuessedCodePage(Caution):
    """Labels with accents, in a file that does not say how it stores them."""

    bears_on_finding: ClassVar[bool] = False
    encoding: str
    example: str

    def text(self) -> str:
        return self._sentence("a label")

    def private_text(self) -> str:
        return self._sentence(listed([self.example]))

    def _sentence(self, label: str) -> str:
        return (
            f"The file does not state its encoding, and was read as {self.encoding}. If {label} is misspelt, give "
            "`encoding` under `data`."
        )


@dataclass(frozen=True)
class BlankIsPopulation(Caution):
    """In a case-population design, rows with no outcome beside rows that are marked as the population sample."""

    column: str
    marked: str

    def text(self) -> str:
        return f"Rows with no {self.column} are in the population sample, beside those that are marked as such."

    def private_text(self) -> str:
        return f"Rows with no {self.column} are in the population sample, beside those with {self.marked}."


@dataclass(frozen=True)
class BlankIsOutsideSubcohort(Caution):
    """A `subcohort` column that is empty for every case."""

    column: str

    def text(self) -> str:
        return (
            f"{self.column} is empty for every case, which is taken to mean that none is in the subcohort. If some "
            "are, mark them: a subcohort without its cases is no sample of the whole population."
        )


@dataclass(frozen=True)
class _ThirdValues(Caution):
    """Values of a column that the study lists under neither of its two groups."""

    consequence: ClassVar[str]
    column: str
    values: tuple[str, ...]

    def text(self) -> str:
        return f"Rows with other values in {self.column} {self.consequence}"

    def private_text(self) -> str:
        return f"Rows with {listed(self.values)} in {self.column} {self.consequence}"


@dataclass(frozen=True)
class ThirdExposure(_ThirdValues):
    """Values of the exposure that are under neither `exposed` nor `unexposed`."""

    consequence: ClassVar[str] = (
        "are neither exposed nor unexposed, and are left out as a group of their own. If their exposure is only "
        "unknown, list that under `missing` in `data`: it changes the absolute risks."
    )


@dataclass(frozen=True)
class ThirdOutcome(_ThirdValues):
    """Values of the outcome that are under neither `case` nor `control`."""

    consequence: ClassVar[str] = (
        "are neither cases nor controls, and are left out as no part of the study. If their outcome is only unknown, "
        "list that under `missing` in `data`."
    )
