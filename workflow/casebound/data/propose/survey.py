"""A first look at each column of a file, for proposing a study."""

import re
from dataclasses import dataclass, replace

import numpy as np

from casebound.core.spelling import fold, label_key, natural, tidy
from casebound.data.coding import labels, numbers, quality_checks
from casebound.data.coding.columns import Coder
from casebound.data.coding.dates import looks_like_date
from casebound.data.coding.groups import OTHER, Roles, self_evident
from casebound.data.coding.labels import Value
from casebound.data.table import Column, number_text

FEW_LEVELS = 20


@dataclass(frozen=True)
class Survey:
    name: str
    rows: int
    distinct: int
    blank: int
    is_numeric: bool
    is_whole: bool
    is_date: bool
    values: list[Value]
    """Empty where there are more than a few."""
    pattern: bytes
    """Equal for two columns with few values that split the rows in the same way."""
    codes: list[str]
    """Values that look like codes for missing."""
    title: str
    """The variable label, if there is one."""
    numbers_categories: bool
    """Whether its numbers look like codes for categories."""

    @property
    def levels(self) -> list[str]:
        """The few values that are neither missing nor look it, each in its commonest spelling."""
        real = [value for value in self.values if not value.missing and value.name not in self.codes]
        names = {label_key(value.name): value.name for value in sorted(real, key=lambda value: value.rows)}
        return sorted(names.values(), key=natural)

    def is_named(self, pattern: str) -> bool:
        """Whether the pattern matches whole words of the name, which may be in camelCase or snake_case."""
        words = re.sub(r"[\W_]+", " ", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.name)))
        return bool(re.search(rf"\b({pattern})\b", words))

    def is_titled(self, pattern: str) -> bool:
        return replace(self, name=self.title).is_named(pattern)

    def is_self_evident(self, roles: Roles) -> bool:
        groups = self_evident([value for value in self.values if value.name not in self.codes], roles)
        return bool(self.levels) and groups is not None and OTHER not in groups


def survey(coder: Coder, column: Column) -> Survey:
    table = coder.table
    positions, texts = column.distinct()
    present = [text for text in map(tidy, texts[:200]) if text not in numbers.MISSING]
    is_date = 2 * sum(map(looks_like_date, present)) > len(present)
    is_dated = not column.is_text and column.cells.dtype.kind == "M"
    figures = np.full(len(positions), np.nan) if is_dated else numbers.parse(column, table).values
    numeric = ~np.isnan(figures)
    values = labels.distinct_values(table, column, coder.options)[1] if len(texts) <= 3 * FEW_LEVELS else []
    blank = sum(value.rows for value in values if value.missing) if values else 0
    is_numeric = 2 * numeric.sum() > len(positions) - blank or len(np.unique(figures[numeric][:5000])) > 3 * FEW_LEVELS
    if is_numeric and not values:
        blank = int((~numeric).sum())
    codes = [value.name for value in values if not value.missing and quality_checks.means_no_answer(value.name)]
    codes = [code for code in codes if code != "-" or "+" not in texts]
    if is_numeric and not values and column.is_text:
        words = column.cells.filter(~numeric).unique()[:200].to_pylist()
        codes = [word for word in dict.fromkeys(map(tidy, words)) if quality_checks.means_no_answer(word)]
    codes += [text for text in map(number_text, quality_checks.missing_codes(figures)) if text not in column.labels]
    pattern = np.unique(positions, return_index=True)[1][positions].tobytes() if len(texts) <= 3 else b""
    is_whole = bool(is_numeric and not (figures[numeric] % 1).any())
    return Survey(
        name=column.name,
        rows=len(positions),
        distinct=len(texts),
        blank=blank,
        is_numeric=bool(is_numeric),
        is_whole=is_whole,
        is_date=is_date,
        values=values,
        pattern=pattern,
        codes=codes,
        title=column.title,
        numbers_categories=is_whole and not column.labels and quality_checks.may_be_codes(column.name, figures),
    )
