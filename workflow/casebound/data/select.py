"""From a source to one analysis's sample: code its columns, and keep the complete rows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from casebound.core.errors import EstimationError, InputError, Problem
from casebound.core.spelling import listed
from casebound.data.coding import groups, quality_checks
from casebound.data.coding.columns import Coded
from casebound.data.coding.groups import TWO_GROUPS, Grouped
from casebound.data.describe import characteristics
from casebound.data.flow import dropped_sentences
from casebound.data.sample import ANOTHER_VALUE, NO_VALUE, Dropped, LeftOut, Sample
from casebound.data.sources.obtain import Source
from casebound.data.table import Array, Mask, Table
from casebound.study.analyses.base import Analysis
from casebound.study.terms import columns_of
from casebound.study.variables import Exposure, Outcome

T = TypeVar("T")


@dataclass(frozen=True)
class Roles:
    outcome: Outcome
    exposure: Exposure
    count: str | None

    @property
    def names(self) -> list[str]:
        names = (self.outcome.column, self.outcome.cases, self.outcome.controls, self.exposure.column, self.count)
        return [name for name in names if name]


@dataclass(frozen=True)
class _People:
    """Each row of the table, or each twice where cases and controls are counted side by side."""

    rows: np.ndarray
    outcome: Grouped
    count: Array


class Gatherer:
    """Runs steps that may each fail, so that all their problems are reported at once."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []

    def attempt(self, step: Callable[..., T], *arguments: Any) -> T | None:
        try:
            return step(*arguments)
        except InputError as error:
            self.problems += error.problems
            return None


def select(source: Source, analysis: Analysis) -> Sample:
    coder, roles = source.coder, _roles(source, analysis)
    steps = Gatherer()
    for name in coder.options.missing if isinstance(coder.options.missing, dict) else ():
        steps.attempt(coder.table.column, name)
    steps.attempt(_check_one_role_each, coder.table, roles, list(analysis.columns()))
    people = steps.attempt(_people, source, roles, analysis.design == "case-population")
    exposure = steps.attempt(groups.code_exposure, coder, roles.exposure)
    attempts = {name: steps.attempt(coder.code, name, kind) for name, kind in analysis.columns().items()}
    if steps.problems or not people or not exposure:
        raise InputError(steps.problems)
    coded = {name: column for name, column in attempts.items() if column}
    if analysis.sets:
        coded |= {name: _shared_in_sets(coded[name], coded[analysis.sets]) for name in analysis.set_columns()}

    keep, dropped = _complete(people, roles, exposure, coded)
    rows = people.rows[keep]
    case, count = people.outcome.values[keep] == 1, people.count[keep]
    summary = replace(
        source.summary,
        rows_used=int(np.count_nonzero(np.bincount(rows))) if source.summary.rows_read else 0,
        cases=float(count[case].sum()),
        controls=float(count[~case].sum()),
        coding={} if source.is_two_by_two else people.outcome.coding | exposure.coding,
        dropped=dropped,
        cautions=[] if source.is_generated else _warnings(source, roles, people.outcome, exposure, coded),
    )
    values, levels = _used_levels(exposure, rows)
    columns = pd.DataFrame(
        {name: _taken(column, rows) for name, column in coded.items()}, pd.RangeIndex(len(rows)), copy=False
    )
    left_out = _left_out(people, ~keep & (people.count > 0), exposure, levels, coded)
    sample = Sample(case, values, levels, count, columns, summary, summary.exact, dict(source.tables), left_out)
    _check_comparable(sample, roles, source.is_two_by_two)
    if analysis.sets and not complete_sets(sample, analysis.sets):
        fix = "`sets` names the column in which a case and its own controls have the same value."
        raise EstimationError(Problem(f"no set of {analysis.sets} holds both a case and a control.", fix=fix))
    if analysis.strata and summary.status == "real":
        summary.cautions.extend(quality_checks.about_lone_people(columns[analysis.strata], count))
    if analysis.design == "random":
        summary.cautions.extend(quality_checks.about_uneven_losses(summary))
    described = [
        name
        for name, kind in analysis.columns().items()
        if kind == "auto" or name in (*columns_of(analysis.covariates), *analysis.strata)
    ]
    return replace(sample, summary=replace(summary, characteristics=characteristics(sample, described)))


def complete_sets(sample: Sample, name: str) -> int:
    """How many sets hold both a case and a control."""
    codes = sample.columns[name].cat.codes.to_numpy()
    return len(np.intersect1d(codes[sample.case], codes[~sample.case]))


def _roles(source: Source, analysis: Analysis) -> Roles:
    """Where the study names none, the columns are `case`, `exposed` and, if it is there, `count`."""
    table, usual = source.coder.table, Roles(Outcome(column="case"), Exposure(column="exposed"), "count")
    if source.is_two_by_two:
        if columns := [name for name in analysis.columns() if not table.matches(name)]:
            fix = "Give this analysis `covariates: []` and no `strata` or `sets`, or give it a data file."
            raise InputError(Problem(f"{table.name} has no column {listed(columns)}.", fix=fix))
        if analysis.exposure and (analysis.exposure.contrast or analysis.exposure.reference):
            raise InputError(Problem(f"{table.name} has two groups.", fix="Remove `contrast` or `reference`."))
        return usual
    problems = [
        Problem(f"the study names no `{key}`.", table.name, f"Add `{key}: COLUMN`, from {listed(table.names, 20)}.")
        for key, name in (("outcome", "case"), ("exposure", "exposed"))
        if getattr(analysis, key) is None and not table.matches(name)
    ]
    if problems:
        raise InputError(problems)
    has_usual_count = (source.is_generated or not (analysis.outcome or analysis.exposure)) and table.matches("count")
    count = analysis.count or ("count" if has_usual_count and "count" not in analysis.columns() else None)
    return Roles(analysis.outcome or usual.outcome, analysis.exposure or usual.exposure, count)


def _check_one_role_each(table: Table, roles: Roles, others: list[str]) -> None:
    """The study file was checked for this, but two spellings there may mean one column here."""
    names = [name for name in (*roles.names, *others) if len(table.matches(name)) == 1]
    for index, name in enumerate(names):
        column = table.column(name)
        for other in names[index + 1 :]:
            if table.column(other) is column and (name != other or name in roles.names):
                message = f"the study uses the column twice, as '{name}' and as '{other}'."
                raise InputError(table.fault(column, message, "Give it one role, and one spelling."))


def _people(source: Source, roles: Roles, blank_is_population: bool) -> _People:
    coder, outcome, steps = source.coder, roles.outcome, Gatherer()
    rows = np.arange(len(coder.table.lines))
    if outcome.cases and outcome.controls:
        sides = [steps.attempt(coder.counts, name) for name in (outcome.cases, outcome.controls)]
        if sides[0] is None or sides[1] is None:
            raise InputError(steps.problems)
        quality_checks.refuse_sums(coder.table, sides[0] + sides[1])
        coding = {"case": f"counted in {outcome.cases}", "control": f"counted in {outcome.controls}"}
        grouped = Grouped(np.repeat([1.0, 0.0], len(rows)), {}, TWO_GROUPS, coding)
        return _People(np.tile(rows, 2), grouped, np.concatenate([sides[0], sides[1]]))
    coded = steps.attempt(groups.code_outcome, coder, outcome, blank_is_population)
    if source.is_two_by_two:
        count = coder.table.column("count").cells
    else:
        count = steps.attempt(coder.counts, roles.count) if roles.count else np.ones(len(rows))
    if coded is None or count is None:
        raise InputError(steps.problems)
    if roles.count:
        quality_checks.refuse_sums(coder.table, count)
    return _People(rows, coded, count)


def _shared_in_sets(column: Coded, sets: Coded) -> Coded:
    """Files often give a set's time or size on one of its rows only."""
    if not column.missing.any():
        return column
    codes = sets.values.codes
    donors = np.full(len(sets.values.categories) + 1, -1)  # the last is for the rows that have no set
    known = np.flatnonzero(~column.missing & ~sets.missing)
    donors[codes[known]] = known
    rows = np.where(column.missing & (donors[codes] >= 0), donors[codes], np.arange(len(codes)))
    return replace(column, values=column.values[rows], missing=column.missing[rows])


def _complete(people: _People, roles: Roles, exposure: Grouped, coded: dict[str, Coded]) -> tuple[Mask, list[Dropped]]:
    """The rows to keep, and the people in the others, each under the first reason that applies."""
    absences = [(roles.outcome.column, people.outcome.absent), (roles.exposure.column, exposure.absent)]
    absences += [(name, {NO_VALUE: column.missing}) for name, column in coded.items()]
    keep, dropped, outcome = people.count > 0, [], people.outcome.values
    for name, absent in absences:
        for reason, mask in absent.items():
            if mask.any() and (lost := keep & mask[people.rows]).any():
                counts = (
                    float(people.count[lost & group].sum()) for group in (outcome == 1, outcome == 0, outcome < 0)
                )
                dropped.append(Dropped(reason, name, *counts))
                keep &= ~lost
    return keep, dropped


def _left_out(
    people: _People, lost: Mask, exposure: Grouped, levels: tuple[str, ...], coded: dict[str, Coded]
) -> LeftOut | None:
    if not lost.any():
        return None
    rows, outcome = people.rows[lost], people.outcome.values[lost]
    inside = np.where(exposure.absent[NO_VALUE][rows], np.nan, 1.0)
    if ANOTHER_VALUE in exposure.absent:
        inside[exposure.absent[ANOTHER_VALUE][rows]] = 0
    columns = {name: pd.Series(column.values[rows]).mask(column.missing[rows]) for name, column in coded.items()}
    frame = pd.DataFrame(columns, pd.RangeIndex(len(rows)))
    values = np.where(inside == 1, exposure.values[rows], np.nan)
    if levels:
        positions = np.array([levels.index(level) if level in levels else np.nan for level in exposure.levels])
        values[inside == 1] = positions[values[inside == 1].astype(int)]
    return LeftOut(np.where(outcome < 0, np.nan, outcome), inside, values, people.count[lost], frame)


def _used_levels(exposure: Grouped, rows: np.ndarray) -> tuple[Array, tuple[str, ...]]:
    """Without the levels that no complete row has. The reference and a lone other level always stay."""
    values = exposure.values[rows]
    if len(exposure.levels) <= 2:
        return values, exposure.levels
    used = np.bincount(values.astype(int), minlength=len(exposure.levels)) > 0
    used[0] = True
    levels = tuple(level for level, is_used in zip(exposure.levels, used, strict=True) if is_used)
    return (np.cumsum(used) - 1.0)[values.astype(int)], levels


def _taken(column: Coded, rows: np.ndarray) -> Any:
    """With nothing dropped, analyses share one copy of a column."""
    everyone = len(rows) == len(column.values) and (rows[1:] > rows[:-1]).all()
    if everyone:
        return column.values
    return column.values[rows].remove_unused_categories() if column.is_factor else column.values[rows]


def _warnings(source: Source, roles: Roles, outcome: Grouped, exposure: Grouped, coded: dict[str, Coded]) -> list[str]:
    table = source.coder.table
    warnings = [*outcome.warnings, *exposure.warnings, *(text for column in coded.values() for text in column.warnings)]
    if not roles.count and not roles.outcome.cases:
        warnings += quality_checks.about_counts(table, [table.column(name) for name in (*roles.names, *coded)])
    return list(dict.fromkeys(warnings))


def _check_comparable(sample: Sample, roles: Roles, is_two_by_two: bool) -> None:
    summary = sample.summary
    why = " ".join(dropped_sentences(summary))
    if not summary.cases or not summary.controls:
        lacking = "cases" if not summary.cases else "controls"
        if summary.cases and any(dropped.unknown for dropped in summary.dropped):
            why += " If rows with no outcome are a sample of the population, set `design: case-population`."
        raise EstimationError(
            Problem(f"{summary.origin} has no {lacking} with complete data.", fix=why or "Check `outcome`.")
        )
    if sample.exposure.min() == sample.exposure.max():
        name = "exposure" if is_two_by_two else roles.exposure.column
        message = f"everyone analysed has the same {name}, so there is nothing to compare."
        raise EstimationError(Problem(message, fix=why or "Check `exposure`."))
    if sample.levels and sample.exposure.min() > 0:
        message = f"nobody with complete data has the reference level '{sample.levels[0]}' of {roles.exposure.column}."
        raise EstimationError(Problem(message, fix=f"{why} Choose another `reference`.".strip()))
