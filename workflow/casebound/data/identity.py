"""`id`: no one is counted twice, except where the design draws a person more than once."""

from dataclasses import dataclass

import numpy as np

from casebound.core.arrays import Index, Mask
from casebound.core.cautions import Caution
from casebound.core.cautions.rows import RepeatedCases, SharedControls
from casebound.core.errors import InputError, Problem
from casebound.core.spelling import counted, listed
from casebound.data.checks.identifiers import occasion_column
from casebound.data.checks.structure import crossed, is_repeated
from casebound.data.coding.columns import Coder
from casebound.data.formats.rounding import rounded_identifiers, rounding_problem
from casebound.data.people import People
from casebound.data.steps import Identity
from casebound.study.analyses.base import Analysis


@dataclass(frozen=True)
class Identified:
    """Whose each row is."""

    person: Index
    """A number for each row's person, or -1 where the row names no one."""
    record: Identity
    cautions: list[Caution]


def identify(coder: Coder, people: People, analysis: Analysis) -> Identified:
    """Raise for a person with more rows than the design allows.

    Risk sets may draw a person once in each set, and a population sample may hold a case. Where `cluster` holds each
    person's rows together, the limits allow for them.
    """
    assert analysis.id
    ids = coder.code(analysis.id, "id")
    person = ids.values.codes.astype(np.intp)
    is_both = np.isin(person, np.intersect1d(person[people.is_case], person[people.is_control])) & ~ids.missing
    repeats = is_repeated(person)
    cautions = list(ids.cautions)
    if repeats.any():
        _refuse_rounded(coder, analysis.id, repeats)
    if repeats.any() and not _is_within_clusters(coder, analysis, person):
        scheme = analysis.scheme
        if is_both.any() and not (scheme.risk_sets or scheme.controls_include_cases):
            fix = (
                "Correct the outcome or the identifier. If controls were drawn from those at risk at each case's time, "
                "write `design: nested`; if from everyone, `design: case-population`."
            )
            raise InputError(_problem(coder, analysis.id, person, is_both, "both a case and a control", fix))
        draw = crossed(person, _draws(coder, people, analysis))
        if is_repeated(draw).any():
            raise InputError(_repeated(coder, analysis.id, person, is_repeated(draw)))
        cautions += _about_several_sets(person, people, analysis)
    named = person[~ids.missing]
    record = Identity(analysis.id, _distinct(named), len(named), _distinct(person[is_both]), int(ids.missing.sum()))
    return Identified(person, record, cautions)


def _draws(coder: Coder, people: People, analysis: Analysis) -> Index:
    """A number for each draw, in which a person may appear once: each set's cases and its controls."""
    draw = people.is_case.astype(np.intp)
    if analysis.subcohort:
        # The two rows of a case in the subcohort may both say that the person is a case.
        member = coder.code(analysis.subcohort, "factor").values.codes.astype(np.intp) + 1
        person = coder.code(analysis.id or "", "id").values.codes
        is_only_case = ~np.isin(person, person[~people.is_case])
        return np.where(is_only_case, 2 + member, draw)
    if analysis.sets:
        return crossed(draw, coder.code(analysis.sets, "id").values.codes.astype(np.intp) + 1)
    return draw if analysis.scheme.controls_include_cases or analysis.scheme.risk_sets else np.zeros_like(draw)


def _about_several_sets(person: Index, people: People, analysis: Analysis) -> list[Caution]:
    cases = person[people.is_case]
    controls = person[people.is_control]
    cautions: list[Caution] = []
    if analysis.sets and is_repeated(cases).any():
        cautions.append(RepeatedCases(_distinct(cases[is_repeated(cases)])))
    if not analysis.scheme.risk_sets and is_repeated(controls).any():
        cautions.append(SharedControls(_distinct(controls[is_repeated(controls)])))
    return cautions


def _is_within_clusters(coder: Coder, analysis: Analysis, person: Index) -> bool:
    if not analysis.cluster or analysis.scheme.controls_include_cases:
        return False
    cluster = coder.code(analysis.cluster, "id").values.codes.astype(np.intp) + 1
    named = person >= 0
    return _distinct(crossed(person, cluster)[named]) == _distinct(person[named])


def _refuse_rounded(coder: Coder, name: str, repeats: Mask) -> None:
    column = coder.table.column(name)
    rounded = rounded_identifiers(column) & repeats
    if rounded.any():
        raise InputError(rounding_problem(coder.table, column, rounded))


def _repeated(coder: Coder, name: str, person: Index, rows: Mask) -> Problem:
    occasion = occasion_column(coder.table, person, apart_from=[coder.table.column(name)])
    fix = "Keep one row for each person."
    if occasion:
        fix = (
            f"{occasion.name} tells their rows apart. If it is a visit or an imputation, keep one with "
            f"`where: {{{occasion.name}: VALUE}}`. If the numbers start again in each, add "
            f"`derive: {{person: {{cross: [{occasion.name}, {name}]}}}}` and write `id: person`."
        )
    return _problem(coder, name, person, rows, "on more than one row, and would be counted each time", fix)


def _problem(coder: Coder, name: str, person: Index, rows: Mask, finding: str, fix: str) -> Problem:
    """Names the people, and gives the lines of the first."""
    faulty = np.unique(person[rows])
    names = listed(coder.code(name, "id").values.categories[faulty], 5)
    message = f"{counted(len(faulty), 'person is', 'people are')} {finding}: {names}."
    return coder.table.fault(coder.table.column(name), message, fix, person == faulty[0])


def _distinct(codes: Index) -> int:
    return len(np.unique(codes))
