"""From the rows of a table to people: who is a case, and how many people each row stands for."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index, Mask
from casebound.core.errors import Gatherer, InputError
from casebound.data.coding import groups, labels, numbers
from casebound.data.coding.columns import Coded, Coder
from casebound.data.coding.groups import OTHER, TWO_GROUPS, Grouped
from casebound.data.coding.labels import BLANK
from casebound.data.roles import Roles
from casebound.data.sample import Dropped, Reason
from casebound.data.shaping.rows import Rows
from casebound.data.steps import Expansion
from casebound.study.analyses.base import Analysis

MOST_WRITTEN_OUT = 5_000_000
"""Rows that the sets of `set_count` may come to."""


@dataclass(frozen=True)
class People:
    """One entry for each row of the table, unless a row holds both cases and controls or its set has copies."""

    rows: Index
    """The row of each entry."""
    outcome: Grouped
    count: Array
    is_one_to_one: bool = True
    sets: Coded | None = None
    """With `set_count`: each entry's set, every copy with a name of its own."""
    expansion: Expansion | None = None

    @property
    def is_case(self) -> Mask:
        """Which entries are cases."""
        return self.outcome.values == 1

    @property
    def is_control(self) -> Mask:
        """Which entries are controls, or the population sample."""
        return self.outcome.values == 0

    def of(self, column: Coded) -> Coded:
        """A column of the table, for each entry."""
        return column if self.is_one_to_one else column.take(self.rows)


def people_in(coder: Coder, roles: Roles, analysis: Analysis, is_shares: bool = False) -> People:
    """The people of a table. `is_shares` says that its counts need not be whole."""
    outcome = roles.outcome
    rows = np.arange(len(coder.table.lines))
    steps = Gatherer()
    if outcome.cases and outcome.controls:
        cases = steps.attempt(coder.counts, outcome.cases)
        controls = steps.attempt(coder.counts, outcome.controls)
        if cases is None or controls is None:
            raise steps.error()
        coding = {"case": f"counted in {outcome.cases}", "control": f"counted in {outcome.controls}"}
        sides = Grouped(np.repeat([1.0, 0.0], len(rows)), {}, TWO_GROUPS, coding)
        return People(np.tile(rows, 2), sides, np.concatenate([cases, controls]), is_one_to_one=False)

    coded = steps.attempt(groups.code_outcome, coder, outcome, analysis.scheme.controls_include_cases)
    count: Array | None = np.ones(len(rows))
    if roles.count:
        count = coder.table.column(roles.count).cells if is_shares else steps.attempt(coder.counts, roles.count)
    if coded is None or count is None:
        raise steps.error()
    return People(rows, coded, count)


def with_copies_of_sets(people: People, coder: Coder, analysis: Analysis) -> People:
    """Write each set out as many times as `set_count` says, so that the methods see ordinary sets."""
    if not (analysis.set_count and analysis.sets):
        return people
    sets = coder.code(analysis.sets, "id")
    set_counts = _set_counts(coder, analysis.set_count, sets)[people.rows]
    if set_counts.sum() > MOST_WRITTEN_OUT:
        message = f"the sets come to {set_counts.sum():,.0f} rows, and the limit is {MOST_WRITTEN_OUT:,}."
        raise InputError(coder.table.fault(coder.table.column(analysis.set_count), message))
    copies = set_counts.astype(np.intp)
    set_of_entry = sets.values.codes[people.rows]
    has_set = set_of_entry >= 0
    copies_of_set = np.zeros(len(sets.values.categories), np.intp)
    copies_of_set[set_of_entry[has_set]] = copies[has_set]

    entries = np.repeat(np.arange(len(copies)), copies)
    copy = np.arange(len(entries)) - np.repeat(np.cumsum(copies) - copies, copies)
    first_copy = np.append(np.cumsum(copies_of_set) - copies_of_set, BLANK)
    codes = np.where(has_set[entries], first_copy[set_of_entry[entries]] + copy, BLANK)
    listed = zip(sets.values.categories, copies_of_set.tolist(), strict=True)
    names = [f"{name} (copy {number + 1})" for name, count in listed for number in range(count)]
    written_out = replace(
        sets, values=pd.Categorical.from_codes(codes, pd.Index(names, dtype="str")), missing=codes < 0
    )
    expansion = Expansion(analysis.set_count, len(copies_of_set), len(names))
    return People(
        people.rows[entries], people.outcome.take(entries), people.count[entries], False, written_out, expansion
    )


def _set_counts(coder: Coder, name: str, sets: Coded) -> Array:
    """Each row's `set_count`, which may stand on one row of its set only."""
    column = coder.table.column(name)
    copies = shared_in_sets(coder.amounts(name, whole=True), sets)
    coder.table.refuse(column, copies.missing, "is not a count of sets", "Write 0 where there is no such set.")
    coder.refuse_non_counts(name, copies.values)
    of_set = np.zeros(len(sets.values.categories) + 1)
    of_set[sets.values.codes] = copies.values
    differs = (of_set[sets.values.codes] != copies.values) & ~sets.missing
    fix = "`set_count` is the same for a whole set. A column that counts people belongs under `count`."
    coder.table.refuse(column, differs, "differs from the count on another row of its set", fix)
    return copies.values


def shared_in_sets(column: Coded, sets: Coded) -> Coded:
    """The column with each blank cell filled from its set: files often give a set's time or size on one row only."""
    if not column.missing.any():
        return column
    codes = sets.values.codes
    donors = np.full(len(sets.values.categories) + 1, -1)  # the last is for the rows that have no set
    known = np.flatnonzero(~column.missing & ~sets.missing)
    donors[codes[known]] = known
    return column.take(np.where(column.missing & (donors[codes] >= 0), donors[codes], np.arange(len(codes))))


def tally(reason: Reason, column: str, outcome: Array, count: Array) -> Dropped:
    """These people by outcome, which is 1, 0, `OTHER`, or another negative code where it is missing."""
    cases, controls, others = (float(count[outcome == group].sum()) for group in (1, 0, OTHER))
    unknown = float(count[(outcome < 0) & (outcome != OTHER)].sum())
    return Dropped(reason, column, cases, controls, unknown, others)


def excluded_by_where(rows: Rows, roles: Roles, analysis: Analysis) -> list[Dropped]:
    """The people whom `where` leaves out. Their rows are only counted, so no fault in them is an error."""
    if not rows.exclusions:
        return []
    whole = rows.coder.whole
    size = len(whole.table.lines)
    if roles.outcome.cases and roles.outcome.controls:
        outcome = np.repeat([1.0, 0.0], size)
        count = np.concatenate([_lenient(whole, name) for name in (roles.outcome.cases, roles.outcome.controls)])
    else:
        outcome = _outcome_of_all(rows.coder, roles, analysis)
        count = _lenient(whole, roles.count)
    count = count * np.resize(_lenient(whole, analysis.set_count), len(count))
    dropped = []
    for exclusion in rows.exclusions:
        excluded = np.resize(exclusion.rows, len(count))
        dropped.append(tally(exclusion.reason, exclusion.column, outcome[excluded], count[excluded]))
    return [one for one in dropped if one.people]


def _lenient(coder: Coder, name: str | None) -> Array:
    """A column of counts, with 1 for any cell that is no count."""
    if name is None:
        return np.ones(len(coder.table.lines))
    values = numbers.parse(coder.table.column(name), coder.table, whole=True).values
    return np.where(values >= 0, values, 1.0)


def _outcome_of_all(kept: Coder, roles: Roles, analysis: Analysis) -> Array:
    """The outcome of every row. If the others cannot be coded, they take the groups of the kept rows' values."""
    blank_is_population = analysis.scheme.controls_include_cases
    try:
        return groups.code_outcome(kept.whole, roles.outcome, blank_is_population).values
    except InputError:
        outcome = groups.code_outcome(kept, roles.outcome, blank_is_population).values
    key = labels.comparison(kept.options)
    positions, values = kept.distinct(kept.table.column(roles.outcome.column))
    first_rows = np.unique(positions, return_index=True)[1]
    group_of = {key(value.text): outcome[row] for value, row in zip(values, first_rows, strict=True)}
    positions, values = kept.whole.distinct(kept.whole.table.column(roles.outcome.column), most=None)
    return np.array([group_of.get(key(value.text), value.missing or OTHER) for value in values], float)[positions]
