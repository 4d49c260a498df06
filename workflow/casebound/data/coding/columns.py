"""Code a table's columns as numbers, factors, sets, times or counts. Each is coded once, however often it is used."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from casebound.core.errors import InputError
from casebound.core.spelling import is_yes_no, label_key, listed
from casebound.data.coding import labels, numbers, quality_checks
from casebound.data.coding.labels import BLANK, Levels
from casebound.data.table import Array, Column, Mask, Table, as_text
from casebound.study import limits
from casebound.study.sources import Reading
from casebound.study.values import ColumnKind

_GLANCE = 2000
"""How many rows are looked at to tell dates from other text."""
_MEASURE = re.compile(r"[^\w]{0,3}\d[\d.,' ]*[^\d]{0,10}2?")
_FEW_MEASURES = 12


@dataclass(frozen=True)
class Coded:
    values: Any
    """An array of float64 or datetime64, or a `Categorical`."""
    missing: Mask
    """The cells that are empty, or hold one of the study's missing-value codes."""
    warnings: list[str] = field(default_factory=list)
    aliases: dict[str, int] = field(default_factory=dict)
    """For a factor with value labels, the level of each code."""

    @property
    def is_factor(self) -> bool:
        return isinstance(self.values, pd.Categorical)


class Coder:
    def __init__(self, table: Table, options: Reading) -> None:
        self.table, self.options = table, options
        self._done: dict[tuple[int, str], Coded] = {}

    def code(self, name: str, kind: ColumnKind) -> Coded:
        column = self.table.column(name)
        if (id(column), kind) not in self._done:
            ways = {
                "auto": self._auto,
                "number": self._number,
                "factor": self._factor,
                "id": self._id,
                "time": self._time,
            }
            self._done[id(column), kind] = ways[kind](column)
        return self._done[id(column), kind]

    def counts(self, name: str) -> Array:
        """A count is never missing: nobody could say how many people were dropped with it."""
        column = self.table.column(name)
        parsed = numbers.parse(self._undated(column), self.table, whole=True)
        values = self._checked(column, parsed, general=False, fix="Correct it.").values
        self.table.refuse(column, np.isnan(values), "is not a count", "Write 0 where there is nobody.")
        fix = "A count is a whole number of people, and sampling weights are not supported."
        if self.table.decimal != ",":
            fix += " If points separate thousands, set `decimal: comma` under `data`."
        self.table.refuse(column, values % 1 != 0, "is not a whole number", fix)
        self.table.refuse(
            column, (values < 0) | (values > limits.PEOPLE), f"is not between 0 and {limits.PEOPLE:,}", ""
        )
        return values

    def _auto(self, column: Column) -> Coded:
        """Numbers with a few words among them are a numeric column with typos, and never a factor."""
        if column.categorical:
            return self._factor(column)
        parsed = numbers.parse(self._undated(column), self.table)
        declared = self._declared(column, parsed)
        numeric, worded = ~np.isnan(parsed.values) & ~declared, parsed.faulty & ~declared
        if column.labels and np.isin(parsed.values[numeric], _as_numbers(list(column.labels), self.table)).all():
            return self._factor(column)
        if worded.any() and column.is_text:
            words = {label_key(text) for text in column.cells.filter(worded).unique()[:_GLANCE].to_pylist()}
            figures = np.unique(parsed.values[numeric])
            if not numeric.any() and self._holds_dates(column):
                raise self._dates_are_no_covariate(column)
            if is_yes_no(words | {f"{figure:g}" for figure in figures[:3]}):
                return self._factor(column)
            if (
                numeric.sum() < worded.sum()
                and len(figures) <= max(len(words), 2)
                and not _are_measures(words, figures)
            ):
                return self._factor(column)
        coded = self._number(column, parsed, f" If the column holds labels, write `{{factor: {column.name}}}`.")
        return replace(coded, warnings=coded.warnings + quality_checks.about_lines(column, coded.values))

    def _number(self, column: Column, parsed: numbers.Parsed | None = None, advice: str = "") -> Coded:
        parsed = parsed or numbers.parse(self._undated(column), self.table)
        coded = self._checked(column, parsed, True, f"Correct it, or list it under `missing` in `data`.{advice}")
        codes = labels.declared_missing(self.options, self.table, column, general=False)
        warnings = quality_checks.about_numbers(column, coded.values) + quality_checks.about_ranges(column, codes)
        return replace(coded, warnings=warnings)

    def _checked(self, column: Column, parsed: numbers.Parsed, general: bool, fix: str) -> Coded:
        declared = self._declared(column, parsed, general)
        self.table.refuse(column, parsed.faulty & ~declared, "is not a number", fix)
        huge = (np.abs(parsed.values) > limits.NUMBER) & ~declared
        self.table.refuse(column, huge, f"is beyond the limit of {limits.NUMBER:g}", fix)
        doubtful = parsed.doubtful
        if self.table.decimal == "." and not self.options.decimal:
            doubtful = doubtful | numbers.grouped_by_points(column)
        first_doubtful = doubtful & (np.cumsum(doubtful) == 1)
        fix = "Say which is the decimal mark under `data`: `decimal: point` or `decimal: comma`."
        self.table.refuse(column, first_doubtful, "may have a decimal mark or a thousands separator", fix)
        values = np.where(declared, np.nan, parsed.values) if declared.any() else parsed.values
        return Coded(values, np.isnan(values))

    def _declared(self, column: Column, parsed: numbers.Parsed, general: bool = True) -> Mask:
        codes = labels.declared_missing(self.options, self.table, column, general)
        keys = {label_key(code) for code in codes}
        codes = codes + [code for code, label in column.labels.items() if label_key(label) in keys]
        declared = np.zeros(len(parsed.values), bool)
        for code in _as_numbers(codes, self.table):
            declared |= np.isin(parsed.values, [code, np.float32(code)] if code % 1 else [code])
        if keys and column.is_text and parsed.faulty.any():
            positions, texts = Column(column.name, column.cells.filter(parsed.faulty)).distinct()
            declared[parsed.faulty] = np.array([label_key(text) in keys for text in texts])[positions]
        return declared

    def _factor(self, column: Column) -> Coded:
        found = labels.levels(self.table, column, self.options)
        rows = np.bincount(found.codes[found.codes >= 0], minlength=len(found.names)).tolist()
        warnings = quality_checks.about_levels(column, found.names, rows) + quality_checks.about_encoding(
            self.table, found.names
        )
        return _categorical(found, warnings)

    def _id(self, column: Column) -> Coded:
        return _categorical(labels.identifiers(self.table, column, self.options), [])

    def _time(self, column: Column) -> Coded:
        if not self._holds_dates(column):
            fix = "Write a number, or a date as 2024-01-31."
            coded = self._checked(column, numbers.parse(column, self.table), True, fix)
            return replace(coded, warnings=quality_checks.about_times(column, coded.values))
        from casebound.data.coding import dates

        positions, values = labels.distinct_values(self.table, column, self.options, most=None)
        texts = [None if value.missing else value.text for value in values]
        moments = dates.parse(self.table, column, positions, texts, self.options.dates)
        return Coded(moments, np.isnat(moments))

    def _holds_dates(self, column: Column) -> bool:
        from casebound.data.coding.dates import looks_like_date

        if not column.is_text and column.cells.dtype.kind == "M":
            return True
        texts = Column(column.name, column.cells[:_GLANCE]).distinct()[1]
        present = [text for text in texts if text.strip() not in numbers.MISSING]
        return 2 * sum(map(looks_like_date, present)) > len(present)

    def _undated(self, column: Column) -> Column:
        if not column.is_text and column.cells.dtype.kind == "M":
            raise self._dates_are_no_covariate(column)
        return column

    def _dates_are_no_covariate(self, column: Column) -> InputError:
        message = f"the column holds dates, such as {listed([column.text(0)])}, where numbers or labels are needed."
        return InputError(self.table.fault(column, message, "Compute an age or a year from it in the data file."))


def _are_measures(words: set[str], figures: Array) -> bool:
    """Whether these are many numbers with a sign or a unit, such as `(1.5)`, `$20` or `70 kg`, and so no labels."""
    measures = sum(bool(_MEASURE.fullmatch(word)) for word in words) + len(figures)
    return measures > _FEW_MEASURES and 2 * measures > len(words) + len(figures)


def _as_numbers(codes: list[str], table: Table) -> Array:
    """Those of a study's or a format's codes that are numbers."""
    plain = Table(table.name, [], table.lines[:0], "", comma_groups=True)
    values = numbers.parse(Column("", as_text(codes)), plain).values if codes else np.zeros(0)
    return values[~np.isnan(values)]


def _categorical(found: Levels, warnings: list[str]) -> Coded:
    values = pd.Categorical.from_codes(np.maximum(found.codes, BLANK), pd.Index(found.names, dtype="str"))
    return Coded(values, found.codes < 0, found.warnings + warnings, found.aliases)
