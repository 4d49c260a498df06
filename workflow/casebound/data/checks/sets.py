"""Matched sets that are not what the study takes them for, and sets that it does not name."""

from dataclasses import replace

import numpy as np

from casebound.core.arrays import Array, Index
from casebound.core.cautions import Caution
from casebound.core.cautions.rows import OversizedSet, RecurringSetNames, ReversedSets, UnusedSets
from casebound.core.errors import InputError, Problem
from casebound.data.checks import structure
from casebound.data.coding.columns import Coder
from casebound.data.formats.rounding import rounded_identifiers, rounding_problem
from casebound.data.people import People, excluded_by_where, people_in
from casebound.data.roles import Roles
from casebound.data.sample import Dropped
from casebound.data.shaping.rows import Rows
from casebound.data.table import Column
from casebound.study.analyses.base import Analysis
from casebound.study.analyses.matchable import Matchable
from casebound.study.lineage import is_read_from

_FEWEST_SETS = 10
"""A pattern in fewer sets may be chance."""
_NEARLY_ALL = 0.9


def about_sets(coder: Coder, people: People, roles: Roles, analysis: Analysis) -> list[Caution]:
    """Raise where the sets have surely run together, and caution where they may have."""
    assert analysis.sets
    column = coder.table.column(analysis.sets)
    sets = coder.code(analysis.sets, "id").values
    codes = sets.codes.astype(np.intp)[people.rows]
    if roles.count_columns and not analysis.set_count:
        _refuse_counts_of_sets(coder, people, codes, roles)
    cases, controls = _by_outcome(codes, people)
    if roles.count_columns or cases.max(initial=0) <= 1:
        return _about_sizes(column, list(sets.categories), cases, controls)

    has_several_cases = np.append(cases > 1, False)[codes]
    rounded = rounded_identifiers(column) & has_several_cases
    if rounded.any():
        raise InputError(rounding_problem(coder.table, column, rounded))
    if np.mean(controls == 1) >= _NEARLY_ALL and np.mean(cases > 1) > 0.5 and len(cases) >= _FEWEST_SETS:
        return [] if roles.outcome.case or roles.outcome.control else [ReversedSets(roles.outcome.column)]
    oversized = _about_sizes(column, list(sets.categories), cases, controls)
    if oversized or np.count_nonzero(cases > 1) < _FEWEST_SETS // 2:
        return oversized
    _refuse_restarts(coder, people, codes, analysis.sets)
    runs = np.cumsum(np.r_[0, codes[1:] != codes[:-1]])
    if _are_matched_sets(np.where(codes >= 0, runs, structure.NO_VALUE), people):
        return [RecurringSetNames(column.name, len(cases), int(runs[-1]) + 1)]
    return []


def _by_outcome(codes: Index, people: People) -> tuple[Array, Array]:
    """The cases and the controls of each code."""
    return structure.sizes(codes, people.count * people.is_case), structure.sizes(
        codes, people.count * people.is_control
    )


def _are_matched_sets(codes: Index, people: People) -> bool:
    """Whether no code has two cases, and nearly all have one case and some controls."""
    cases, controls = _by_outcome(codes, people)
    occurs = cases + controls > 0
    is_complete = (cases == 1) & (controls > 0)
    complete = np.count_nonzero(is_complete)
    return bool(complete >= _FEWEST_SETS and cases.max() == 1 and complete >= _NEARLY_ALL * np.count_nonzero(occurs))


def _refuse_counts_of_sets(coder: Coder, people: People, codes: Index, roles: Roles) -> None:
    """A count that is the same on all the rows of each set counts sets, as Stata's `clogit [fweight]` has it."""
    counted = (codes >= 0) & (people.count > 0)
    if not roles.count or not counted.any() or people.count[counted].max() == 1:
        return
    of_set = np.zeros(codes.max() + 1)
    of_set[codes[counted]] = people.count[counted]
    if (of_set[codes[counted]] == people.count[counted]).all():
        message = "the count is the same on all the rows of each set, so it seems to count identical sets, not people."
        fix = (
            f"If so, write `set_count: {roles.count}` in place of `count`. If each set really is one group of that "
            "many cases and controls, name it under `strata` in place of `sets`."
        )
        raise InputError(coder.table.fault(coder.table.column(roles.count), message, fix))


def _refuse_restarts(coder: Coder, people: People, codes: Index, sets: str) -> None:
    """Sets with several cases that another column splits into sets of one, as a centre does whose numbers restart."""
    for column in structure.others(coder.table, [sets]):
        if coder.is_derived(column) or 4 * structure.distinct_at_a_glance(column) > min(len(codes), structure.GLANCE):
            continue
        centre = structure.value_codes(column)
        if _are_matched_sets(structure.crossed(codes, centre), people) and not _are_matched_sets(centre, people):
            message = (
                f"the numbers of the sets start again for each value of {column.name}, so that a set has several cases."
            )
            fix = (
                f"If those are different sets, add `derive: {{whole_set: {{cross: [{column.name}, {sets}]}}}}` and "
                "write `sets: whole_set`. If they are the same people again, keep one copy with "
                f"`where: {{{column.name}: VALUE}}`. If the larger groups are meant, "
                "name them under `strata` in place of `sets`."
            )
            raise InputError(coder.table.fault(coder.table.column(sets), message, fix))


def _about_sizes(column: Column, names: list[str], cases: Array, controls: Array) -> list[Caution]:
    """One or two sets at least three times as large as any other, where the others have one case each."""
    size = np.where((cases > 0) & (controls > 0), cases + controls, 0)
    by_size = np.argsort(-size, kind="stable")[: np.count_nonzero(size)]
    for lumps in (2, 1):
        largest = by_size[:lumps]
        rest = by_size[lumps:]
        if len(rest) >= _FEWEST_SETS // 2 and size[largest[-1]] >= 3 * size[rest[0]] and cases[rest].max() == 1:
            codes = tuple(names[code] for code in largest)
            return [OversizedSet(column.name, codes, int(size[largest].sum()), int(size[rest[0]]))]
    return []


def about_unused_sets(coder: Coder, people: People, roles: Roles, analysis: Analysis) -> list[Caution]:
    """For an analysis that says nothing of matching: a column each of whose values holds one case and its controls."""
    says_how_matched = isinstance(analysis, Matchable) and analysis.matched_on is not None
    if analysis.sets or analysis.cluster or says_how_matched or getattr(analysis, "matched_on", None):
        return []
    found = coder.once(("sets", repr(roles.outcome), analysis.design), lambda: _set_columns(coder, people))
    allowed_for = [*analysis.strata, *(term.factor for term in analysis.covariates)]
    ignored = {column.name for column in structure.others(coder.table, allowed_for)}
    return [found[0]] if found and all(caution.column in ignored for caution in found) else []


def _set_columns(coder: Coder, people: People) -> list[UnusedSets]:
    cases = np.flatnonzero(people.is_case)[: structure.GLANCE]
    found = []
    for column in coder.table.columns:
        if structure.is_repeated(structure.value_codes(column.take(cases))).any() or not structure.holds_names(column):
            continue
        codes = structure.value_codes(column)
        is_nearly_everyone = np.mean(codes[people.is_case] >= 0) >= 0.5 if len(cases) else False
        if is_nearly_everyone and _are_matched_sets(codes, people):
            found.append(UnusedSets(column.name, int(np.count_nonzero(codes[people.is_case] >= 0))))
    return found


def refuse_split_risk_sets(rows: Rows, roles: Roles, analysis: Analysis) -> None:
    """A set's number at risk, or its sampling fraction, is that of the whole set and fits no part of it.

    A set that loses only its case, as one of another subtype, adds nothing to the rate and does no harm.
    """
    key = getattr(analysis, "size_key", None)
    if not (key and analysis.sets and rows.exclusions):
        return
    codes = rows.coder.whole.code(analysis.sets, "id").values.codes
    is_excluded = np.any([exclusion.rows for exclusion in rows.exclusions], axis=0)
    people = people_in(rows.coder, roles, analysis)
    with_a_case = codes[~is_excluded][people.rows[people.is_case]]
    counts_in_rates = np.isin(codes, with_a_case) & (codes >= 0)
    for exclusion in rows.exclusions:
        splitting = replace(exclusion, rows=exclusion.rows & counts_in_rates)
        for lost in excluded_by_where(replace(rows, exclusions=[splitting]), roles, analysis):
            if key == "at_risk" and lost.cases == lost.people:
                continue  # tied cases of another subtype: they were at risk, and the controls stand for them
            message = (
                f"`where` keeps only a part of {len(np.unique(codes[splitting.rows])):,} risk sets, by "
                f"{exclusion.column}, while `{key}` counts everyone who was at risk. The risks would be too low."
            )
            fix = f"{_instead_of(lost, roles, analysis)} For the rate ratio alone, give this analysis `{key}: null`."
            raise InputError(Problem(message, fix=fix))


def _instead_of(lost: Dropped, roles: Roles, analysis: Analysis) -> str:
    """How to get the risks that a condition which splits sets was meant to give."""
    if is_read_from(lost.column, roles.exposure.column, analysis.derive):
        return "Remove that condition, and list the two groups' values under `exposed` and `unexposed` in `exposure`."
    if lost.cases == lost.people:
        return "These sets have cases of several kinds. Give their numbers at risk under `at_risk` instead."
    return (
        f"For risks in the subgroup, make {lost.column} a covariate and give its value under `at`. If it is a subtype "
        "of the cases, leave it empty for every control and add `or_missing: true` to the condition."
    )
