"""Code a table's columns as numbers, factors, sets, times or counts. Each is coded once, however often it is used."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index, Mask
from casebound.core.cautions import Caution
from casebound.core.errors import InputError
from casebound.core.spelling import is_yes_no, label_key, listed
from casebound.data.coding import dates, labels, numbers, quality_checks
from casebound.data.coding.identifiers import identifiers
from casebound.data.coding.labels import BLANK, Levels, Value
from casebound.data.table import Column, Table, as_text
from casebound.study import limits
from casebound.study.sources import Reading
from casebound.study.values import ColumnKind

T = TypeVar("T")
_MOST_WORDS = 2000
"""How many of a column's different words are looked at to tell labels from numbers with typos."""
_MEASURE = re.compile(r"[^\w]{0,3}\d[\d.,' ]*[^\d]{0,10}2?")
_FEW_MEASURES = 12


@dataclass(frozen=True)
class Coded:
    """A column as the methods take it."""

    values: Any
    """An array of float64 or datetime64, or a `Categorical`."""
    missing: Mask
    """The cells that are empty, or hold one of the study's missing-value codes."""
    cautions: list[Caution] = field(default_factory=list)
    aliases: dict[str, int] = field(default_factory=dict)
    """For a factor with value labels, the level of each code."""
    is_days: bool = False
    """Whether the numbers stand for dates, as days since 1970-01-01."""

    @property
    def is_factor(self) -> bool:
        """Whether the values are levels."""
        return isinstance(self.values, pd.Categorical)

    def take(self, rows: Index) -> "Coded":
        """The column with only the rows at these positions."""
        return replace(self, values=self.values[rows], missing=self.missing[rows])


class Coder:
    """A table with the study's `missing` codes and other options for reading it."""

    def __init__(self, table: Table, options: Reading) -> None:
        self.table = table
        self.options = options
        self._whole: Coder | None = None
        self._derived: dict[str, Sequence[str]] = {}
        self._done: dict[Hashable, Any] = {}

    @property
    def whole(self) -> "Coder":
        """The coder of all the file's rows, where this one has only those that `where` keeps."""
        return self._whole or self

    def take(self, rows: Index) -> "Coder":
        """A coder of only the rows at these positions."""
        coder = Coder(self.table.take(rows), self.options)
        coder._whole = self.whole
        coder._derived = self._derived
        return coder

    def with_derived(self, column: Column, order: Sequence[str]) -> "Coder":
        """A coder with one more column of labels, whose levels have this order."""
        coder = Coder(replace(self.table, columns=[*self.table.columns, column]), self.options)
        coder._derived = self._derived | {column.name: order}
        coder._done = {key: done for key, done in self._done.items() if isinstance(done, Coded)}
        return coder

    def is_derived(self, column: Column) -> bool:
        """Whether `derive` made the column."""
        return column.name in self._derived

    def order(self, column: Column) -> Sequence[str]:
        """The levels of a derived column. Those of the file's own columns have no order but the natural one."""
        return self._derived.get(column.name, ())

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """What `compute` gives, kept for the other analyses of these rows."""
        if key not in self._done:
            self._done[key] = compute()
        return self._done[key]

    def distinct(self, column: Column, most: int | None = labels.MOST_SPELLINGS) -> tuple[Index, list[Value]]:
        """Each row's position among the column's distinct values, and those values."""
        return self.once(
            (column.name, "distinct"),
            lambda: labels.distinct_values(self.table, column, self._options_for(column), most=most),
        )

    def code(self, name: str, kind: ColumnKind) -> Coded:
        """The column of this name, coded as this kind."""
        column = self.table.column(name)
        ways = {"auto": self._auto, "number": self._number, "factor": self._factor, "id": self._id, "time": self._time}
        return self.once((column.name, kind), lambda: ways[kind](column))

    def measure(self, name: str, kind: ColumnKind) -> Coded:
        """As `code`, but where numbers are wanted a column of dates gives days since 1970-01-01."""
        column = self.table.column(name)
        if kind not in ("auto", "number") or (kind == "auto" and column.categorical):
            return self.code(name, kind)
        if not self.once((column.name, "holds dates"), lambda: self._holds_only_dates(column)):
            return self.code(name, kind)
        moments = self.code(name, "time")
        return self.once(
            (column.name, "days"), lambda: Coded(dates.as_days(moments.values), moments.missing, is_days=True)
        )

    def amounts(self, name: str, whole: bool = False) -> Coded:
        """Counts or weights, to which a list of missing-value codes for all columns does not apply."""
        column = self.table.column(name)
        return self.once(
            (column.name, "amounts", whole),
            lambda: self._checked(column, self._parse(column, whole), general=False, fix="Correct it."),
        )

    def counts(self, name: str) -> Array:
        """A count is never missing: nobody could say how many people were dropped with it."""
        values = self.amounts(name, whole=True).values
        self.table.refuse(self.table.column(name), np.isnan(values), "is not a count", "Write 0 where there is nobody.")
        self.refuse_non_counts(name, values)
        return values

    def refuse_non_counts(self, name: str, values: Array) -> None:
        """Raise unless each value is a whole number of people."""
        column = self.table.column(name)
        fix = "A count is a whole number of people. Sampling weights belong under `weights`."
        if self.table.decimal != ",":
            fix += " If points separate thousands, set `decimal: comma` under `data`."
        self.table.refuse(column, values % 1 != 0, "is not a whole number", fix)
        is_beyond = (values < 0) | (values > limits.PEOPLE)
        self.table.refuse(column, is_beyond, f"is not between 0 and {limits.PEOPLE:,}", "")

    def _options_for(self, column: Column) -> Reading:
        """No label of a derived column means missing: its source's missing values are already empty cells."""
        if not self.is_derived(column):
            return self.options
        return Reading(exact_labels=self.options.exact_labels, not_missing=list(numbers.MISSING))

    def _auto(self, column: Column) -> Coded:
        if column.categorical:
            return self._factor(column)
        parsed = self._parse(column)
        if self._holds_labels(column, parsed):
            return self._factor(column)
        coded = self._number(column, parsed, f" If the column holds labels, write `{{factor: {column.name}}}`.")
        return replace(coded, cautions=coded.cautions + quality_checks.about_lines(column, coded.values))

    def _holds_labels(self, column: Column, parsed: numbers.Parsed) -> bool:
        """Numbers with a few words among them are a numeric column with typos, and never a factor."""
        declared = self._declared(column, parsed)
        numeric = ~np.isnan(parsed.values) & ~declared
        worded = parsed.faulty & ~declared
        if column.labels and np.isin(parsed.values[numeric], _as_numbers(list(column.labels), self.table)).all():
            return True
        if not (worded.any() and column.is_text):
            return False
        words = {label_key(text) for text in column.cells.filter(worded).unique()[:_MOST_WORDS].to_pylist()}
        figures = np.unique(parsed.values[numeric])
        if is_yes_no(words | {f"{figure:g}" for figure in figures[:3]}):
            return True
        is_mostly_words = numeric.sum() < worded.sum() and len(figures) <= max(len(words), 2)
        return bool(is_mostly_words) and not _are_measures(words, figures)

    def _number(self, column: Column, parsed: numbers.Parsed | None = None, advice: str = "") -> Coded:
        fix = f"Correct it, or list it under `missing` in `data`.{advice}"
        coded = self._checked(column, parsed or self._parse(column), general=True, fix=fix)
        codes = labels.declared_missing(self.options, self.table, column, general=False)
        cautions = quality_checks.about_numbers(column, coded.values) + quality_checks.about_ranges(column, codes)
        return replace(coded, cautions=cautions + quality_checks.about_numeric_labels(column))

    def _parse(self, column: Column, whole: bool = False) -> numbers.Parsed:
        if column.is_dated:
            message = f"the column holds dates, such as {listed([column.text(0)])}, where numbers are needed."
            raise InputError(self.table.fault(column, message, "Cut it into periods with `derive`."))
        return numbers.parse(column, self.table, whole)

    def _checked(self, column: Column, parsed: numbers.Parsed, general: bool, fix: str) -> Coded:
        declared = self._declared(column, parsed, general)
        self.table.refuse(column, parsed.faulty & ~declared, "is not a number", fix)
        huge = (np.abs(parsed.values) > limits.NUMBER) & ~declared
        self.table.refuse(column, huge, f"is beyond the limit of {limits.NUMBER:g}", fix)
        doubtful = parsed.doubtful
        if self.table.decimal == "." and not self.options.decimal:
            doubtful = doubtful | numbers.grouped_by_points(column)
        if doubtful.any():
            first_doubtful = doubtful & (np.cumsum(doubtful) == 1)
            fix = "Say which is the decimal mark under `data`: `decimal: point` or `decimal: comma`."
            self.table.refuse(column, first_doubtful, "may have a decimal mark or a thousands separator", fix)
        values = np.where(declared, np.nan, parsed.values) if declared.any() else parsed.values
        return Coded(values, np.isnan(values))

    def _declared(self, column: Column, parsed: numbers.Parsed, general: bool = True) -> Mask:
        """The cells that hold one of the study's missing-value codes."""
        codes = labels.declared_missing(self._options_for(column), self.table, column, general)
        keys = {label_key(code) for code in codes}
        for code, label in column.labels.items():
            if keys & {label_key(label), label_key(f"{code} = {label}")}:
                codes = [*codes, code]
        declared = np.zeros(len(parsed.values), bool)
        for code in _as_numbers(codes, self.table):
            declared |= np.isin(parsed.values, [code, np.float32(code)] if code % 1 else [code])
        if keys and column.is_text and parsed.faulty.any():
            positions, texts = Column(column.name, column.cells.filter(parsed.faulty)).distinct()
            declared[parsed.faulty] = np.array([label_key(text) in keys for text in texts])[positions]
        return declared

    def _factor(self, column: Column) -> Coded:
        found = labels.levels(self.table, column, self._options_for(column), self.order(column))
        if self.is_derived(column):
            return _categorical(found, [])
        rows = np.bincount(found.codes[found.codes >= 0], minlength=len(found.names)).tolist()
        cautions = quality_checks.about_levels(column, found.names, rows)
        return _categorical(found, cautions + quality_checks.about_encoding(self.table, found.names))

    def _id(self, column: Column) -> Coded:
        return _categorical(identifiers(self.table, column, self._options_for(column)), [])

    def _time(self, column: Column) -> Coded:
        if dates.holds_dates(column):
            moments = dates.read(self.table, column, self.options)
            return Coded(moments, np.isnat(moments))
        coded = self._checked(column, self._parse(column), general=True, fix="Write a number, or a date as 2024-01-31.")
        return replace(coded, cautions=quality_checks.about_times(column, coded.values))

    def _holds_only_dates(self, column: Column) -> bool:
        """Numbers such as 20240131 are dates only if every one of them is a possible date."""
        if column.is_dated:
            return True
        first_rows = numbers.parse(Column(column.name, column.cells[:_MOST_WORDS]), self.table)
        figures = first_rows.values[~np.isnan(first_rows.values)]
        if len(figures) <= first_rows.faulty.sum():
            return dates.holds_dates(column)
        if not 1900_01_01 <= np.median(figures) <= 2099_12_31 or not dates.holds_dates(column):
            return False
        try:
            self.code(column.name, "time")
        except InputError:
            return False
        return True


def _are_measures(words: set[str], figures: Array) -> bool:
    """Whether these are many numbers with a sign or a unit, such as `(1.5)`, `$20` or `70 kg`, and so no labels."""
    measures = sum(bool(_MEASURE.fullmatch(word)) for word in words) + len(figures)
    return measures > _FEW_MEASURES and 2 * measures > len(words) + len(figures)


def _as_numbers(codes: list[str], table: Table) -> Array:
    """Those of a study's or a format's codes that are numbers."""
    plain = Table(table.name, [], table.lines[:0], "", comma_groups=True)
    values = numbers.parse(Column("", as_text(codes)), plain).values if codes else np.zeros(0)
    return values[~np.isnan(values)]


def _categorical(found: Levels, cautions: list[Caution]) -> Coded:
    values = pd.Categorical.from_codes(np.maximum(found.codes, BLANK), pd.Index(found.names, dtype="str"))
    return Coded(values, found.codes < 0, found.cautions + cautions, found.aliases)
