"""`derive`: a new column of labels, by cutting a number, merging levels or crossing columns."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from casebound.core.arrays import Array, Index, Mask
from casebound.core.cautions import Caution
from casebound.core.errors import InputError
from casebound.core.spelling import label_key, listed
from casebound.data.coding import labels
from casebound.data.coding.columns import Coded, Coder
from casebound.data.coding.lookup import matching, unmatched
from casebound.data.quantiles import quantiles
from casebound.data.shaping.ranges import comparable
from casebound.data.steps import Derivation
from casebound.data.table import Column, as_text, number_text
from casebound.study import limits
from casebound.study.derive import Derived
from casebound.study.values import as_point, is_date

NONE = -1
"""The code of a row that has no value."""


@dataclass(frozen=True)
class NewColumn:
    """Each row's position in `levels`, or `NONE`."""

    codes: Index
    levels: list[str]
    cautions: list[Caution]
    cut_points: list[str] = field(default_factory=list)

    def column(self, name: str) -> Column:
        """As a column of the table."""
        return Column(name, as_text(["", *self.levels]).take(self.codes + 1), categorical=True)

    def record(self, name: str, derived: Derived, kept: Mask) -> Derivation:
        """What was made, counted in the rows that `where` keeps."""
        missing, *rows = np.bincount(self.codes[kept] + 1, minlength=len(self.levels) + 1).tolist()
        named = list(dict.fromkeys(self.levels)) if derived.cut else list(derived.levels)
        return Derivation(
            name,
            derived.kind,
            tuple(derived.sources),
            levels=int(np.count_nonzero(rows)),
            missing=missing,
            cut_points=tuple(self.cut_points),
            labels=tuple(named),
            rows=tuple(sum(n for n, level in zip(rows, self.levels, strict=True) if level == one) for one in named),
            members=tuple(map(tuple, derived.levels.values())),
        )


def cut_at_points(coder: Coder, derived: Derived) -> NewColumn:
    """Bands between the study's own cut points."""
    coded = comparable(coder, derived.sources[0], derived.at)
    points = np.array([as_point(text) for text in derived.at])
    texts = [text if is_date(text) else number_text(as_point(text)) for text in derived.at]
    return _bands(coded, points, texts, derived.labels or _band_names(texts, coded.is_days))


def cut_at_quantiles(coder: Coder, derived: Derived, controls: Array) -> NewColumn:
    """Bands with equal shares of the controls. `controls` says how many of them each row stands for."""
    assert derived.quantiles
    column = coder.table.column(derived.sources[0])
    coded = comparable(coder, derived.sources[0], [])
    counted = (controls > 0) & ~coded.missing
    if not counted.any():
        raise InputError(coder.table.fault(column, "no control has a value, so there are no `quantiles` to cut at."))
    values = coded.values[counted]
    points = quantiles(values, controls[counted], np.arange(1, derived.quantiles) / derived.quantiles)
    if coded.is_days:
        points = np.ceil(points)
        texts = [str(np.datetime64(int(point), "D")) for point in points]
    else:
        texts = [number_text(float(f"{point:.10g}")) for point in points]
    if not np.bincount(np.searchsorted(points, values, side="right"), minlength=derived.quantiles).all():
        message = (
            f"so many controls share a value that their quantiles, {listed(texts, quote='')}, leave a band without any."
        )
        raise InputError(coder.table.fault(column, message, "Ask for fewer `quantiles`, or give cut points with `at`."))
    return _bands(coded, points, texts, derived.labels or [f"Q{band + 1}" for band in range(derived.quantiles)])


def _bands(coded: Coded, points: Array, texts: list[str], names: list[str]) -> NewColumn:
    """A band includes its lower end. Two bands with one name are one level."""
    codes = np.where(coded.missing, NONE, np.searchsorted(points, coded.values, side="right"))
    return NewColumn(codes, names, coded.cautions, texts)


def _band_names(points: list[str], are_dates: bool) -> list[str]:
    if are_dates:
        between = [f"{lower} to before {upper}" for lower, upper in pairwise(points)]
        return [f"before {points[0]}", *between, f"from {points[-1]}"]
    return [f"<{points[0]}", *(f"{lower} to <{upper}" for lower, upper in pairwise(points)), f"{points[-1]}+"]


def merge(coder: Coder, derived: Derived) -> NewColumn:
    """The new levels in the study's order, then the old ones that none of them holds."""
    source = derived.sources[0]
    column = coder.table.column(source)
    factor = coder.code(source, "factor")
    problems = unmatched(coder, source, "levels", [old for members in derived.levels.values() for old in members])
    if problems:
        raise InputError(problems)
    positions, values = coder.distinct(column)
    real = [value for value in values if not value.missing]
    new_level: dict[labels.Value, int] = {}
    for code, members in enumerate(derived.levels.values()):
        for old in members:
            for value in matching(coder, column, old, real):
                if new_level.setdefault(value, code) != code:
                    raise InputError(coder.table.fault(column, f"'{old}' is in two of the new `levels`.", "Keep one."))
    merged = np.array([new_level.get(value, NONE) for value in values])[positions]

    levels = list(derived.levels)
    code_by_key = {label_key(level): code for code, level in enumerate(levels)}
    old_levels = list(factor.values.categories)
    unmerged = [code_by_key.get(label_key(old), len(levels) + code) for code, old in enumerate(old_levels)]
    codes = np.where(merged == NONE, np.array([*unmerged, NONE])[factor.values.codes], merged)
    return NewColumn(codes, levels + old_levels, factor.cautions)


def cross(coder: Coder, derived: Derived, as_names: bool) -> NewColumn:
    """The combinations that occur, in the order of the first column's levels, then the second's.

    `as_names` says that they name sets or people, and so are read as those are: set 99 is no missing-value code.
    """
    parts = [_part(coder, name, as_names) for name in derived.cross]
    is_complete = ~np.any([part.missing for part in parts], axis=0)
    combination = np.zeros(np.count_nonzero(is_complete), np.intp)
    first_rows = combination
    for part in parts:
        pairs = combination * len(part.values.categories) + part.values.codes[is_complete]
        _, first_rows, combination = np.unique(pairs, return_index=True, return_inverse=True)
    examples = np.flatnonzero(is_complete)[first_rows]
    levels = [" / ".join(names) for names in zip(*(part.values[examples].tolist() for part in parts), strict=True)]
    codes = np.full(len(is_complete), NONE)
    codes[is_complete] = combination
    return NewColumn(codes, levels, [caution for part in parts for caution in part.cautions])


def _part(coder: Coder, name: str, as_names: bool) -> Coded:
    names = coder.code(name, "id")
    return names if as_names or len(names.values.categories) > limits.LEVELS else coder.code(name, "factor")
