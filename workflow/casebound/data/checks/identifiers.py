"""Columns that seem to name people, in a study without `id`."""

import math
from functools import partial

import numpy as np
import pyarrow.compute as pc

from casebound.core.arrays import Array, Index
from casebound.core.cautions import Caution
from casebound.core.cautions.rows import IdentifierAsCovariate, RepeatedIdentifier
from casebound.data.checks import structure
from casebound.data.coding import numbers
from casebound.data.coding.columns import Coder
from casebound.data.people import People
from casebound.data.table import Column, Table
from casebound.study.analyses.base import Analysis

_FEWEST_PEOPLE = 10
_MOST_ROWS_EACH = 100
_MOST_VISITS = 12
_LONGEST_SCALE = 100
"""A design may have one person at each age, or at each score of a short scale."""
_COINCIDENCE = 1e-8
"""A pattern is taken as real if chance would give it less often than this."""


def about_repeats(coder: Coder, people: People, analysis: Analysis) -> list[Caution]:
    """The first column that names people and has some of them on several rows.

    A person may be in several matched sets, or be a case and in the population sample: only a repeat within one counts.
    """
    table = coder.table
    outcome = people.outcome.values
    draw = np.where(outcome >= 0, 0, structure.NO_VALUE)
    if _may_draw_again(analysis):
        draw = np.where(outcome >= 0, outcome, structure.NO_VALUE).astype(np.intp)
    if analysis.sets:
        draw = structure.crossed(draw, coder.code(analysis.sets, "id").values.codes.astype(np.intp))
    if analysis.subcohort:
        draw = structure.crossed(draw, structure.value_codes(table.column(analysis.subcohort)) + 1)
    for column in structure.others(table, [analysis.sets, analysis.weights]):
        enough = max(_FEWEST_PEOPLE, min(len(outcome), structure.GLANCE) // _MOST_ROWS_EACH)
        if coder.is_derived(column) or structure.distinct_at_a_glance(column) < enough:
            continue
        if not structure.holds_names(column):
            continue
        names = structure.value_codes(column)
        person = structure.crossed(names, draw)
        times = structure.sizes(person)
        if len(times) < _FEWEST_PEOPLE or not 1 < times.max() <= _MOST_ROWS_EACH + 1:
            continue
        if _names_people(table, column, names, person, outcome, analysis):
            occasion = occasion_column(table, person, apart_from=[column])
            each = int(times[0]) if times.min() == times.max() else 0
            return [
                RepeatedIdentifier(column.name, len(times), int(times.sum()), each, occasion.name if occasion else "")
            ]
    return []


def _may_draw_again(analysis: Analysis) -> bool:
    return bool(analysis.sets) or analysis.scheme.controls_include_cases or analysis.scheme.risk_sets


def _names_people(
    table: Table, column: Column, names: Index, person: Index, outcome: Array, analysis: Analysis
) -> bool:
    """Either it is too nearly unique to be a measurement, or the rows of one value are too alike for two people."""
    previous = structure.previous_rows(person)
    later = np.flatnonzero(previous >= 0)
    earlier = previous[later]
    rest = structure.others(table, [column.name, analysis.sets])
    if 5 * (names.max() + 1) >= 4 * np.count_nonzero(names >= 0):
        if _is_serial(table, column, names):
            return True
        shares = _agreement(rest, earlier, later)
        return bool(shares) and min(shares) == 1 and _chance_of_equal_rows(rest) * len(names) < 1
    if _may_draw_again(analysis):
        # Rows are compared within a set and an outcome, so that they agree on those says nothing.
        times = structure.sizes(person)
        if times.min() < times.max():
            return False
        is_crossed = occasion_column(table, person, apart_from=[column]) is not None
        shares = _agreement(rest, earlier, later)
        return bool((is_crossed or min(shares) == 1) and np.mean(shares) >= 0.5)
    if _is_a_panel(rest, outcome, person, earlier, later):
        return True
    if not _keeps_its_outcome(outcome, person, earlier, later):
        return False
    times = structure.sizes(person)
    is_balanced = np.bincount(times)[2:].max() >= 0.8 * len(times)
    return bool(is_balanced) or occasion_column(table, person, apart_from=[column]) is not None


def _is_a_panel(columns: list[Column], outcome: Array, person: Index, earlier: Index, later: Index) -> bool:
    """Whether each value has a few rows together, on which traits such as sex stay the same as the outcome changes.

    Matched sets look so too, but nearly all of them hold both a case and a control.
    """
    times = structure.sizes(person)
    cases = structure.sizes(person, outcome == 1)
    is_mixed = (cases > 0) & (cases < times)
    if len(times) < 2 * _FEWEST_PEOPLE or np.median(times) > _MOST_VISITS or is_mixed.mean() > 0.8:
        return False
    if len(later) < len(times) / 2 or np.mean(later == earlier + 1) < 0.95:
        return False
    steady = [column for column, share in zip(columns, _agreement(columns, earlier, later), strict=True) if share == 1]
    return sum(map(_comes_and_goes, steady)) >= 2


def _comes_and_goes(column: Column) -> bool:
    """Whether values come back after others, as those of a band of the column that the file is sorted by never do."""
    codes = structure.value_codes(structure.glance(column))
    return np.count_nonzero(np.diff(codes)) > codes.max() + 3


def _keeps_its_outcome(outcome: Array, person: Index, earlier: Index, later: Index) -> bool:
    """Whether the rows of one value nearly always share their outcome, and far more often than by chance.

    Of r pairs that each agree with chance p, a share a > p or more do with probability below exp(-r KL(a, p)), where
    KL(a, p) = a log(a / p) + (1 - a) log((1 - a) / (1 - p)): Chernoff's bound.
    """
    case_share = float(np.mean(outcome[person >= 0]))
    chance = case_share**2 + (1 - case_share) ** 2
    share = float(np.mean(outcome[earlier] == outcome[later]))
    if share < 0.8 or share <= chance:
        return False
    divergence = share * math.log(share / chance)
    if share < 1:
        divergence += (1 - share) * math.log((1 - share) / (1 - chance))
    return len(later) * divergence > -math.log(_COINCIDENCE)


def _is_serial(table: Table, column: Column, names: Index) -> bool:
    """Whether the numbers fill their range with far fewer ties than any measurement would have.

    n draws from R equally likely values give R (1 - exp(-n / R)) different ones on average, and fewer from unequal.
    """
    if column.is_text:
        digits = pc.replace_substring_regex(column.cells, r"^\D+", "")  # P0042 is numbered as 42 is
        column = Column(column.name, digits)
    values = numbers.parse(column, table).values[names >= 0]
    if np.isnan(values).any():
        return False
    span = np.ptp(values) + 1
    expected_ties = len(values) - span * -math.expm1(-len(values) / span)
    ties = len(values) - len(np.unique(values))
    is_same_split = len(np.unique(values)) == names.max() + 1
    return bool(is_same_split and expected_ties - ties > 3 * math.sqrt(expected_ties) and expected_ties > 1.5 * ties)


def _agreement(columns: list[Column], earlier: Index, later: Index) -> list[float]:
    """For each column, the share of these pairs of rows that have the same value."""
    pairs = min(len(later), structure.GLANCE)
    rows = np.r_[earlier[:pairs], later[:pairs]]
    codes = [structure.value_codes(column.take(rows)) for column in columns]
    return [float(np.mean(both[:pairs] == both[pairs:])) for both in codes]


def _chance_of_equal_rows(columns: list[Column]) -> float:
    """How often two rows taken at random are equal in all these columns."""
    codes = np.zeros(len(structure.glance(columns[0]).cells), np.intp)
    for column in columns:
        codes = structure.crossed(codes, structure.value_codes(structure.glance(column)) + 1)
    times = structure.sizes(codes)
    return float(np.sum(times * (times - 1)) / (len(codes) * (len(codes) - 1)))


def occasion_column(table: Table, person: Index, apart_from: list[Column]) -> Column | None:
    """A column with few values that never has the same one for two rows of a person, such as a visit."""
    most_rows = int(structure.sizes(person).max())
    if np.count_nonzero(structure.sizes(person) > 1) < _FEWEST_PEOPLE // 2:
        return None
    for column in table.columns:
        if any(column is other for other in apart_from) or structure.distinct_at_a_glance(column) > 2 * most_rows:
            continue
        occasion = structure.value_codes(column)
        has_few_values = most_rows <= occasion.max() + 1 <= 2 * most_rows and (occasion[person >= 0] >= 0).all()
        if has_few_values and not structure.is_repeated(structure.crossed(person, occasion)).any():
            return column
    return None


def about_covariates(coder: Coder, analysis: Analysis) -> list[Caution]:
    """Covariates, named with no kind of term, that only number the rows."""
    bare = [name for name, kind in analysis.columns().items() if kind == "auto"]
    return [
        IdentifierAsCovariate(name)
        for name in bare
        if coder.once((name, "numbers the rows"), partial(_numbers_rows, coder, name))
    ]


def _numbers_rows(coder: Coder, name: str) -> bool:
    coded = coder.measure(name, "auto")
    if coded.is_days or coded.is_factor or not numbers_each_row(coder.table, coder.table.column(name)):
        return False
    lowest = np.nanmin(coded.values, initial=np.inf)
    return bool(len(coded.values) >= _LONGEST_SCALE or lowest == 1 or lowest >= _LONGEST_SCALE)


def numbers_each_row(table: Table, column: Column) -> bool:
    """Whether the column has a serial number of its own on each row."""
    rows = len(table.lines)
    if rows < _FEWEST_PEOPLE or structure.distinct_at_a_glance(column) < min(rows, structure.GLANCE):
        return False
    if not structure.holds_names(column):
        return False
    names = structure.value_codes(column)
    return bool(names.max() + 1 == rows) and _is_serial(table, column, names)
