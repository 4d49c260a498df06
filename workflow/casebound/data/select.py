"""From a source to one analysis's sample: code its columns, and keep the complete rows."""

from dataclasses import replace
from functools import partial
from hashlib import sha256
from typing import Any

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index, Mask
from casebound.core.cautions import Caution
from casebound.core.errors import Gatherer
from casebound.data import describe
from casebound.data.checks import counts, identifiers, names, sets, totals
from casebound.data.checks.completeness import about_lone_people
from casebound.data.coding import groups
from casebound.data.coding.columns import Coded, Coder
from casebound.data.coding.groups import Grouped
from casebound.data.elapsed import dated_by_set
from casebound.data.people import People, shared_in_sets, tally
from casebound.data.population import Population, population_key, population_of, rows_of
from casebound.data.roles import Roles, check_one_role_each, roles_of
from casebound.data.sample import Characteristic, Dropped, LeftOut, Reason, Sample, Summary
from casebound.data.shaping.rows import Rows
from casebound.data.sources.obtain import Source
from casebound.data.subcohort import with_subcohort
from casebound.study.analyses.base import Analysis
from casebound.study.terms import columns_of


def select(source: Source, analysis: Analysis) -> Sample:
    """The analysis's sample, or one `InputError` with all the faults of its columns."""
    roles = roles_of(source, analysis)
    rows = rows_of(source, roles, analysis)
    coder = rows.coder
    is_a_file = not (source.is_generated or source.is_two_by_two)

    steps = Gatherer()
    steps.attempt(check_one_role_each, coder.table, roles, list(analysis.columns()))
    population = steps.attempt(population_of, source, rows, roles, analysis)
    exposure = steps.attempt(groups.code_exposure, coder, roles.exposure)
    attempts = {name: steps.attempt(_code, coder, analysis, name) for name in analysis.columns()}
    chosen = [steps.attempt(describe.chosen_column, coder, described) for described in analysis.describe]
    helpers = {name: steps.attempt(coder.measure, name, "auto") for name in analysis.auxiliary_columns()}
    cautions = [*source.summary.cautions, *rows.cautions]
    for part in (population, exposure, *attempts.values(), *chosen, *helpers.values()):
        cautions += part.cautions if part else []
    if is_a_file:
        steps.attempt(names.refuse_misleading_names, coder, roles, analysis)
        cautions += steps.attempt(totals.about_totals, coder, roles, analysis) or []
    if steps.problems or not population or not exposure:
        steps.cautions += cautions
        raise steps.error()
    if is_a_file:
        cautions += _about_unnamed_roles(coder, population.people, roles, analysis)

    selection = _Selection(
        rows, population, roles, analysis, exposure, {name: one for name, one in attempts.items() if one}
    )
    summary = replace(source.summary, cautions=[] if source.is_generated else list(dict.fromkeys(cautions)))
    sample = selection.sample(summary, dict(source.tables))
    if helpers:
        sample = replace(sample, auxiliary=selection.auxiliary({name: one for name, one in helpers.items() if one}))
    if source.is_two_by_two:
        sample = replace(sample, summary=replace(sample.summary, coding={}))
    sample.summary.cautions.extend(about_lone_people(sample, analysis.strata))
    return selection.with_shared_people(sample)


def _code(coder: Coder, analysis: Analysis, name: str) -> Coded | None:
    """One of the analysis's columns, unless the population has it already."""
    if name in (analysis.weights, analysis.subcohort):
        return None
    kind = analysis.columns()[name]
    return coder.code(name, kind) if name in analysis.set_columns() else coder.measure(name, kind)


def _about_unnamed_roles(coder: Coder, people: People, roles: Roles, analysis: Analysis) -> list[Caution]:
    """Columns that seem to be counts, sets or identifiers, and that the study does not use as such."""
    cautions = identifiers.about_covariates(coder, analysis)
    if not (roles.count_columns or analysis.set_count):
        cautions += counts.about_unused_counts(coder, roles, analysis)
        cautions += sets.about_unused_sets(coder, people, roles, analysis)
    elif roles.count:
        cautions += coder.once(("counted people", roles.count), partial(counts.about_counted_people, coder, roles))
    return cautions


class _Selection:
    """One analysis's columns for each entry of its population, and which entries are complete."""

    def __init__(
        self,
        rows: Rows,
        population: Population,
        roles: Roles,
        analysis: Analysis,
        exposure: Grouped,
        coded: dict[str, Coded],
    ) -> None:
        self._rows = rows
        self._population = population
        self._roles = roles
        self._analysis = analysis
        self._people = people = population.people
        self._exposure = exposure if people.is_one_to_one else exposure.take(people.rows)
        self._coded = {name: population.coded.get(name) or people.of(coded[name]) for name in analysis.columns()}
        for name in analysis.set_columns() if analysis.sets else ():
            self._coded[name] = shared_in_sets(self._coded[name], self._coded[analysis.sets or ""])
        elapsed = analysis.elapsed_columns()
        if elapsed and analysis.sets:
            entry, date = elapsed
            is_covariate = entry in columns_of(analysis.covariates)
            dated = dated_by_set(self._coded[entry], self._coded[date], self._coded[analysis.sets], is_covariate)
            self._coded.update(zip(elapsed, dated, strict=True))
        self._weight = population.coded[analysis.weights].values if analysis.weights else None
        self._key = population_key(roles, analysis)
        self._belongs, self._keep, self._dropped = self._complete(imputing=False)
        self._analysed = self._keep
        """The entries that the summary counts: the complete ones, and those that `impute` completes."""
        if analysis.impute:
            _, self._analysed, self._dropped = self._complete(imputing=True)
        self._keep_digest = sha256(np.packbits([self._keep, self._analysed]).tobytes()).digest()

    def sample(self, summary: Summary, tables: dict[str, pd.DataFrame]) -> Sample:
        """The complete entries, with all that may be said about them."""
        people = self._people
        entries = np.flatnonzero(self._keep)
        case = people.is_case[entries]
        count = people.count[entries]
        exposure, levels = _used_levels(self._exposure, entries)
        columns = pd.DataFrame({name: self._taken(name) for name in self._coded}, pd.RangeIndex(len(case)), copy=False)
        file_rows = self._rows.origin[people.rows[self._analysed]]
        described, described_people = self._described()
        summary = replace(
            summary,
            rows_used=int(np.count_nonzero(np.bincount(file_rows))) if summary.rows_read else 0,
            cases=float(people.count[self._analysed & people.is_case].sum()),
            controls=float(people.count[self._analysed & ~people.is_case].sum()),
            coding=({} if self._analysis.pairs else people.outcome.coding) | self._exposure.coding,
            dropped=self._population.excluded + self._dropped,
            characteristics=self._characteristics(levels),
            described=described,
            described_people=described_people,
            weighted=self._weight is not None,
            dates=[name for name, column in self._coded.items() if column.is_days],
            pairs=self._rows.pairs,
            derived=self._rows.derived,
            where=self._rows.where,
            identity=self._population.identified.record if self._population.identified else None,
            set_count=people.expansion,
        )
        left_out = self._left_out(levels)
        score_of = dict(zip(self._exposure.levels, self._roles.exposure.trend_scores, strict=False))
        scores = tuple(score_of[level] for level in levels) if score_of else ()
        return Sample(case, exposure, levels, count, columns, summary, summary.exact, tables, left_out, scores=scores)

    def auxiliary(self, helpers: dict[str, Coded]) -> pd.DataFrame:
        """These columns for the complete entries, and then for those left out."""
        entries = np.concatenate([np.flatnonzero(self._keep), np.flatnonzero(self._belongs & ~self._keep)])
        return pd.DataFrame({name: self._people.of(column).values[entries] for name, column in helpers.items()})

    def with_shared_people(self, sample: Sample) -> Sample:
        """The sample in which a case who is also in the population sample has a row in each group, tied together."""
        if self._analysis.subcohort:
            sample = with_subcohort(sample, self._analysis.subcohort, self._analysis.weights)
        identified = self._population.identified
        if not (identified and self._analysis.scheme.controls_include_cases):
            return sample
        person = identified.person[self._keep]
        person = np.where(person < 0, -1 - np.arange(len(person)), person)  # a row with no name is someone else
        if sample.person is not None:
            person = person[sample.person]
        _, first_row, inverse = np.unique(person, return_index=True, return_inverse=True)
        return replace(sample, person=first_row[inverse]) if len(first_row) < len(person) else sample

    def _complete(self, imputing: bool) -> tuple[Mask, Mask, list[Dropped]]:
        """The entries that belong to the study, those to analyse, and the others by the first reason that applies."""
        people = self._people
        outcome = self._roles.outcome.column
        absences = [(reason, outcome, mask) for reason, mask in people.outcome.absent.items()]
        if self._weight is not None:
            absences.append((Reason.ZERO_WEIGHT, self._analysis.weights or "", self._weight == 0))
        absences.sort(key=lambda absence: absence[0].is_loss)
        absences += [(reason, self._roles.exposure.column, mask) for reason, mask in self._exposure.absent.items()]
        absences += [(Reason.NO_VALUE, name, column.missing) for name, column in self._coded.items()]
        if imputing:
            filled = (self._roles.exposure.column, *self._analysis.imputed_columns())
            absences = [one for one in absences if not (one[0] is Reason.NO_VALUE and one[1] in filled)]
        keep = people.count > 0
        belongs = keep.copy() if self._weight is None else keep & (self._weight > 0)
        dropped = []
        for reason, name, is_absent in absences:
            lost = keep & is_absent
            if lost.any():
                dropped.append(tally(reason, name, people.outcome.values[lost], people.count[lost]))
                keep &= ~lost
                if not reason.is_loss:
                    belongs &= ~lost
        return belongs, keep, dropped

    def _once(self, what: str, name: str, compute: Any) -> Any:
        """Something about one column of the complete entries, shared by the analyses that keep the same."""
        kind = (self._analysis.columns()[name], name in self._analysis.set_columns(), self._analysis.elapsed_columns())
        return self._rows.coder.once((what, name, kind, self._key, self._keep_digest), compute)

    def _taken(self, name: str) -> Any:
        column = self._coded[name]
        if self._keep.all():
            return column.values
        if column.is_factor:
            return self._once("values", name, lambda: column.values[self._keep].remove_unused_categories())
        return self._once("values", name, lambda: column.values[self._keep])

    def _left_out(self, levels: tuple[str, ...]) -> LeftOut | None:
        lost = np.flatnonzero(self._belongs & ~self._keep)
        if not len(lost):
            return None
        exposure = self._exposure.take(lost)
        inside = np.where(exposure.absent[Reason.NO_VALUE], np.nan, 1.0)
        if Reason.ANOTHER_VALUE in exposure.absent:
            inside[exposure.absent[Reason.ANOTHER_VALUE]] = 0
        values = np.where(inside == 1, exposure.values, np.nan)
        if levels:
            positions = np.array([levels.index(level) if level in levels else np.nan for level in exposure.levels])
            values[inside == 1] = positions[values[inside == 1].astype(int)]
        columns = {name: column.values[lost] for name, column in self._coded.items()}
        outcome = self._people.outcome.values[lost]
        case = np.where(outcome < 0, np.nan, outcome)
        return LeftOut(case, inside, values, self._people.count[lost], pd.DataFrame(columns, pd.RangeIndex(len(lost))))

    def _groups(self, among: Mask) -> list[describe.Group]:
        return describe.cases_and_controls(self._people.outcome.values, among, self._people.count, self._weight)

    def _characteristics(self, levels: tuple[str, ...]) -> list[Characteristic]:
        """The exposure, then each covariate and each column of strata, among the people analysed."""
        analysed = self._groups(self._analysed)
        exposure = self._exposure
        unknown = exposure.absent[Reason.NO_VALUE]
        if levels:
            known = self._groups(self._analysed & ~unknown)
            missing = [float(every.count.sum() - own.count.sum()) for every, own in zip(analysed, known, strict=True)]
            lines = describe.level_lines("exposure", exposure.values.astype(int), list(exposure.levels), known, missing)
            lines = [line for line in lines if line.value in levels]
        else:
            lines = describe.describe("exposure", Coded(exposure.values, unknown), analysed, "mean")
        adjusted_for = {*columns_of(self._analysis.covariates), *self._analysis.strata}
        for name, kind in self._analysis.columns().items():
            if kind == "auto" or name in adjusted_for:
                lines += self._once("lines", name, partial(describe.describe, name, self._coded[name], analysed))
        return lines

    def _described(self) -> tuple[list[Characteristic], dict[str, float]]:
        """The columns of `describe` among all the study's cases and controls, and how many those are."""
        if not self._analysis.describe:
            return [], {}
        coder = self._rows.coder

        def compute() -> tuple[list[Characteristic], dict[str, float]]:
            everyone = self._groups(self._belongs)
            lines = []
            for described in self._analysis.describe:
                coded = self._people.of(describe.chosen_column(coder, described))
                lines += describe.describe(described.name, coded, everyone, described.statistic)
            return lines, {group.name: float(group.count.sum()) for group in everyone}

        return coder.once(("described", self._key, repr(self._analysis.describe)), compute)


def _used_levels(exposure: Grouped, entries: Index) -> tuple[Array, tuple[str, ...]]:
    """Without the levels that no complete row has. The reference and a lone other level always stay."""
    values = exposure.values[entries]
    if len(exposure.levels) <= 2:
        return values, exposure.levels
    used = np.bincount(values.astype(int), minlength=len(exposure.levels)) > 0
    used[0] = True
    levels = tuple(level for level, is_used in zip(exposure.levels, used, strict=True) if is_used)
    return (np.cumsum(used) - 1.0)[values.astype(int)], levels
