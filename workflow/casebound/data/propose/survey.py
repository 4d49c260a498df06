"""A first look at each column of a file, for proposing a study."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from casebound.core.spelling import fold, label_key, natural, tidy
from casebound.data.coding import labels, numbers, quality_checks
from casebound.data.coding.columns import Coder
from casebound.data.coding.dates import holds_dates
from casebound.data.coding.groups import OTHER, Roles, self_evident
from casebound.data.coding.labels import Value
from casebound.data.table import Array, Column, Mask, number_text

FEW_LEVELS = 20
_FEW_SPELLINGS = 3 * FEW_LEVELS
Codes = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Survey:
    """What one column's values show."""

    name: str
    title: str
    """The variable label, if there is one."""
    groups: Codes
    """Each row's value as a number from 0, in order of first appearance. Missing is a value too."""
    missing: Mask
    figures: Array
    """Each row's number, or NaN."""
    is_numeric: bool
    is_date: bool
    has_labels: bool
    """Whether the format declares it a factor, or labels its codes."""
    values: list[Value]
    """Empty where there are more than a few."""
    codes: list[str]
    """Values that look like codes for missing."""

    @property
    def rows(self) -> int:
        """How many rows the table has."""
        return len(self.groups)

    @cached_property
    def distinct(self) -> int:
        """How many different values there are."""
        return int(self.groups.max()) + 1

    @cached_property
    def blank(self) -> int:
        """How many rows have no value."""
        return int(self.missing.sum())

    @cached_property
    def is_whole(self) -> bool:
        """Whether it holds whole numbers."""
        return self.is_numeric and not (np.nan_to_num(self.figures) % 1).any()

    @cached_property
    def may_count(self) -> bool:
        """Whether it could say how many people each row stands for."""
        if not self.is_whole or self.has_labels:
            return False
        return bool(np.nanmin(self.figures) >= 0 and np.nanmax(self.figures) > 1)

    @cached_property
    def is_serial(self) -> bool:
        """Whether its values are consecutive whole numbers, with few gaps."""
        return self.is_whole and bool(np.nanmax(self.figures) - np.nanmin(self.figures) < 1.1 * self.distinct)

    @property
    def has_count_name(self) -> bool:
        """Whether it is called as columns of counts often are."""
        return self.is_named(
            f"^({'|'.join(name.strip('_').replace('_', ' ') for name in quality_checks.COUNT_NAMES)})$"
        )

    @cached_property
    def numbers_categories(self) -> bool:
        """Whether its numbers look like codes for categories."""
        return self.is_whole and not self.has_labels and quality_checks.may_be_codes(self.name, self.figures)

    @cached_property
    def levels(self) -> list[str]:
        """The few values that are neither missing nor look it, each in its commonest spelling."""
        real = [value for value in self.values if not value.missing and value.name not in self.codes]
        names = {label_key(value.name): value.name for value in sorted(real, key=lambda value: value.rows)}
        return sorted(names.values(), key=natural)

    @cached_property
    def words(self) -> list[str]:
        """The words of its name, which may be in camelCase or snake_case."""
        return _words(self.name)

    def is_named(self, pattern: str) -> bool:
        """Whether the pattern matches whole words of the name."""
        return bool(re.search(rf"\b({pattern})\b", " ".join(self.words)))

    def is_titled(self, pattern: str) -> bool:
        """Whether the pattern matches whole words of the variable label."""
        return bool(re.search(rf"\b({pattern})\b", " ".join(_words(self.title))))

    def is_self_evident(self, roles: Roles) -> bool:
        """Whether its values say which group is which."""
        groups = self_evident([value for value in self.values if value.name not in self.codes], roles)
        return bool(self.levels) and groups is not None and OTHER not in groups

    def splits_like(self, other: "Survey") -> bool:
        """Whether the two columns group the rows in the same way."""
        return np.array_equal(self.groups, other.groups)

    def is_constant_within(self, groups: Codes) -> bool:
        """Whether the rows of each of these groups have one value, where they have any. -1 is no group."""
        known = ~self.missing & (groups >= 0)
        last_value = np.zeros(groups.max() + 1, np.intp)
        last_value[groups[known]] = self.groups[known]
        return np.array_equal(last_value[groups[known]], self.groups[known])


def survey_columns(coder: Coder) -> dict[str, Survey]:
    """Each column that a study could name, by name."""
    table = coder.table
    usable = [column for column in table.columns if not column.unreadable and len(table.matches(column.name)) == 1]
    return {column.name: _survey(coder, column) for column in usable}


def crossed(columns: Sequence[Survey]) -> Codes:
    """Each row's combination of these columns' values, as a number from 0."""
    groups = columns[0].groups
    for column in columns[1:]:
        groups = _in_order_of_appearance(groups.astype(np.int64) * column.distinct + column.groups)
    return groups


def _survey(coder: Coder, column: Column) -> Survey:
    positions, texts = column.distinct()
    figures = np.full(len(positions), np.nan) if column.is_dated else numbers.parse(column, coder.table).values
    numeric = ~np.isnan(figures)
    if len(texts) <= _FEW_SPELLINGS:
        positions, values = labels.distinct_values(coder.table, column, coder.options)
        missing = np.array([bool(value.missing) for value in values])[positions]
        keys = ["" if value.missing else label_key(value.text) for value in values]
        positions = np.array([keys.index(key) for key in keys])[positions]
    else:
        values = []
        missing = np.array([text.strip() in numbers.MISSING for text in texts])[positions]
    is_numeric = 2 * numeric.sum() > (~missing).sum() or len(np.unique(figures[numeric][:5000])) > _FEW_SPELLINGS
    return Survey(
        name=column.name,
        title=column.title,
        groups=_in_order_of_appearance(positions),
        missing=~numeric if is_numeric and not values else missing,
        figures=figures,
        is_numeric=bool(is_numeric),
        is_date=holds_dates(column),
        has_labels=column.categorical or bool(column.labels),
        values=values,
        codes=_suspect_codes(column, values, figures, bool(is_numeric)),
    )


def _suspect_codes(column: Column, values: list[Value], figures: Array, is_numeric: bool) -> list[str]:
    """Words such as `refused`, and numbers such as 999 that have no label. A minus beside a plus is a result."""
    words = [value.name for value in values if not value.missing]
    if is_numeric and not values and column.is_text:
        words = list(dict.fromkeys(map(tidy, column.cells.filter(np.isnan(figures)).unique()[:200].to_pylist())))
    codes = [word for word in words if quality_checks.means_no_answer(word) and (word != "-" or "+" not in words)]
    return codes + [
        text for text in map(number_text, quality_checks.missing_codes(figures)) if text not in column.labels
    ]


def _in_order_of_appearance(keys: NDArray[np.integer]) -> Codes:
    return pd.factorize(keys)[0]


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
