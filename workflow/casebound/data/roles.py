"""Which columns give the outcome, the exposure and the counts."""

from dataclasses import dataclass

from casebound.core.errors import InputError, Problem
from casebound.core.spelling import listed
from casebound.data.shaping import pairs
from casebound.data.sources.obtain import Source
from casebound.data.table import Table
from casebound.study.analyses.base import Analysis
from casebound.study.variables import Exposure, Outcome


@dataclass(frozen=True)
class Roles:
    """The columns that every analysis of people has."""

    outcome: Outcome
    exposure: Exposure
    count: str | None

    @property
    def count_columns(self) -> list[str]:
        """The columns that count people."""
        return [name for name in (self.outcome.cases, self.outcome.controls, self.count) if name]

    @property
    def names(self) -> list[str]:
        """All their names."""
        return [name for name in (self.outcome.column, self.exposure.column) if name] + self.count_columns


_USUAL = Roles(Outcome(column="case"), Exposure(column="exposed"), "count")


def roles_of(source: Source, analysis: Analysis) -> Roles:
    """Where the study names none, the columns are `case`, `exposed` and, if it is there, `count`."""
    table = source.coder.table
    if source.is_two_by_two:
        _check_two_by_two(table, analysis)
        return _USUAL
    outcome = Outcome(column=pairs.OUTCOME) if analysis.pairs else analysis.outcome
    has_exposure = analysis.exposure or "exposed" in (*analysis.pairs, *analysis.derive) or table.matches("exposed")
    unnamed = {"outcome": not (outcome or table.matches("case")), "exposure": not has_exposure}
    choices = [*analysis.pairs, *analysis.derive, *table.names]
    problems = [
        Problem(f"the study names no `{key}`.", table.name, f"Add `{key}: COLUMN`, from {listed(choices, 20)}.")
        for key, is_unnamed in unnamed.items()
        if is_unnamed
    ]
    if problems:
        raise InputError(problems)
    count = analysis.count
    has_usual_names = source.is_generated or not (outcome or analysis.exposure)
    is_free = "count" not in analysis.columns() and not (analysis.set_count or analysis.id)
    if not count and has_usual_names and is_free and table.matches("count"):
        count = _USUAL.count
    return Roles(outcome or _USUAL.outcome, analysis.exposure or _USUAL.exposure, count)


def _check_two_by_two(table: Table, analysis: Analysis) -> None:
    absent = [name for name in analysis.columns() if not table.matches(name)]
    if absent:
        fix = "Give this analysis `covariates: []` and no `strata` or `sets`, or give it a data file."
        raise InputError(Problem(f"{table.name} has no column {listed(absent)}.", fix=fix))
    if analysis.exposure and (analysis.exposure.contrast or analysis.exposure.reference_level):
        raise InputError(Problem(f"{table.name} has two groups.", fix="Remove `contrast`, `reference` or `order`."))


def check_one_role_each(table: Table, roles: Roles, others: list[str]) -> None:
    """The study file was checked for this, but two spellings there may mean one column here."""
    first_name: dict[int, str] = {}
    for name in (*roles.names, *others):
        found = table.matches(name)
        if len(found) != 1:
            continue
        earlier = first_name.get(id(found[0]))
        if earlier is not None and (earlier != name or name in roles.names):
            message = f"the study uses the column twice, as '{earlier}' and as '{name}'."
            raise InputError(table.fault(found[0], message, "Give it one role, and one spelling."))
        first_name[id(found[0])] = name
