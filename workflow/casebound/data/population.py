"""The people of a study before any exposure is looked at. Analyses that agree on them share the work."""

from dataclasses import dataclass, replace

import numpy as np

from casebound.core.arrays import Array
from casebound.core.cautions import Caution
from casebound.core.errors import Gatherer
from casebound.data import sampling_columns
from casebound.data.checks import identifiers, repeats, sets
from casebound.data.coding.columns import Coded, Coder
from casebound.data.identity import Identified, identify
from casebound.data.people import People, excluded_by_where, people_in, with_copies_of_sets
from casebound.data.roles import Roles
from casebound.data.sample import Dropped
from casebound.data.shaping.rows import Rows, shape
from casebound.data.sources.obtain import Source
from casebound.study.analyses.base import Analysis

_SHAPING_KEYS = {"pairs", "derive", "where"}
_PEOPLE_KEYS = {"design", "sets", "set_count", "id", "weights", "cluster", "subcohort"}


@dataclass(frozen=True)
class Population:
    """Everyone whom `where` keeps, whether or not their row is complete."""

    people: People
    coded: dict[str, Coded]
    """The columns of `weights`, `subcohort` and copied sets, for each entry of `people`."""
    excluded: list[Dropped]
    identified: Identified | None
    cautions: list[Caution]
    """What is doubtful about who these people are."""


def rows_of(source: Source, roles: Roles, analysis: Analysis) -> Rows:
    """The analysis's rows, shaped once for all the analyses that shape them alike."""

    def count_controls(coder: Coder) -> Array:
        people = with_copies_of_sets(people_in(coder, roles, analysis), coder, analysis)
        return np.bincount(people.rows, people.count * people.is_control, len(coder.table.lines)).astype(float)

    keys = set(_SHAPING_KEYS)
    if analysis.pairs or any(derived.cross for derived in analysis.derive.values()):
        keys |= {"sets", "id", "cluster"}
    if any(derived.quantiles for derived in analysis.derive.values()):
        keys |= {"design", "outcome", "count", "sets", "set_count"}
    key = ("rows", analysis.model_dump_json(include=keys))
    return source.coder.once(key, lambda: shape(source.coder, analysis, count_controls))


def population_key(roles: Roles, analysis: Analysis) -> str:
    """Equal for two analyses of the same rows if, and only if, they have the same people."""
    return repr((roles.outcome, roles.count, analysis.model_dump_json(include=_SHAPING_KEYS | _PEOPLE_KEYS)))


def population_of(source: Source, rows: Rows, roles: Roles, analysis: Analysis) -> Population:
    """Find the cases and controls, and check that each is counted once."""
    sets.refuse_split_risk_sets(rows, roles, analysis)  # it reads keys that `population_key` lacks
    return rows.coder.once(population_key(roles, analysis), lambda: _population(source, rows, roles, analysis))


def _population(source: Source, rows: Rows, roles: Roles, analysis: Analysis) -> Population:
    coder = rows.coder
    people = people_in(coder, roles, analysis, source.is_two_by_two)
    steps = Gatherer()
    cautions = list(people.outcome.cautions)
    identified = steps.attempt(identify, coder, people, analysis) if analysis.id else None
    if identified:
        cautions += identified.cautions
    if not (source.is_generated or source.is_two_by_two):
        if analysis.sets:
            cautions += steps.attempt(sets.about_sets, coder, people, roles, analysis) or []
        if not analysis.id and not steps.problems:
            cautions += _about_repeats(coder, people, roles, analysis)
    steps.cautions += cautions
    steps.finish()

    people = with_copies_of_sets(people, coder, analysis)
    coded = {analysis.sets: people.sets} if analysis.sets and people.sets else {}
    if analysis.weights:
        coded[analysis.weights] = sampling_columns.weights(coder, analysis.weights, people)
    if analysis.subcohort:
        member = sampling_columns.subcohort(coder, analysis.subcohort, people)
        if identified:
            member, outcome = sampling_columns.one_row_in_each_group(member, people, identified.person)
            people = replace(people, outcome=replace(people.outcome, values=outcome))
        coded[analysis.subcohort] = member
        cautions += member.cautions
    return Population(people, coded, excluded_by_where(rows, roles, analysis), identified, cautions)


def _about_repeats(coder: Coder, people: People, roles: Roles, analysis: Analysis) -> list[Caution]:
    """Without `id`: signs that someone has several rows. A repeated identifier says more than repeated rows do."""
    if analysis.cluster:
        return []
    if roles.count_columns or analysis.set_count:
        return repeats.about_copies(coder.table, None)
    return identifiers.about_repeats(coder, people, analysis) or repeats.about_copies(
        coder.table, people.outcome.values
    )
