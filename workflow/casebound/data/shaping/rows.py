"""The rows of one analysis: the file's, with `pairs` written out, `derive` added and `where` applied."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from casebound.core.arrays import Array, Index, Mask
from casebound.core.cautions import Caution
from casebound.core.errors import EstimationError, Gatherer, InputError, Problem
from casebound.core.spelling import loose
from casebound.data.coding.columns import Coder
from casebound.data.sample import Reason
from casebound.data.shaping import derive, pairs, where
from casebound.data.steps import Derivation, Pairing, Restriction
from casebound.study.analyses.base import Analysis
from casebound.study.derive import Derived

CountControls = Callable[[Coder], Array]
"""Gives the number of controls that each row of a table stands for."""


@dataclass(frozen=True)
class Exclusion:
    """The rows that `where` leaves out for one reason."""

    reason: Reason
    column: str
    rows: Mask
    """Among those of `Rows.coder.whole`."""


@dataclass(frozen=True)
class Rows:
    """A table that is ready to be coded, and what was done to make it."""

    coder: Coder
    origin: Index
    """The row of the file that each came from."""
    pairs: Pairing | None = None
    derived: list[Derivation] = field(default_factory=list)
    where: list[Restriction] = field(default_factory=list)
    exclusions: list[Exclusion] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)


def shape(coder: Coder, analysis: Analysis, count_controls: CountControls) -> Rows:
    """Apply the analysis's `pairs`, `derive` and `where` to a file's rows."""
    origin = np.arange(len(coder.table.lines))
    pairing = None
    if analysis.pairs and analysis.sets:
        sets = len(origin)
        coder, origin = pairs.one_row_each(coder, analysis.pairs, analysis.sets)
        pairing = Pairing(sets, len(origin))
    _check_names(coder, analysis)

    made: dict[str, derive.NewColumn] = {}
    pending = _quantiles_last(analysis.derive)
    for position, name in enumerate(pending):
        derived = analysis.derive[name]
        if derived.quantiles:
            # The controls are those of the subgroup, as far as it can be told without these very bands.
            known = {
                key: one for key, one in analysis.where.items() if loose(key) not in map(loose, pending[position:])
            }
            kept = _kept(coder, [where.judge(coder, key, one) for key, one in known.items()])
            controls = np.zeros(len(kept))
            controls[kept] = count_controls(_restricted(coder, kept))
            made[name] = derive.cut_at_quantiles(coder, derived, controls)
        elif derived.cut:
            made[name] = derive.cut_at_points(coder, derived)
        elif derived.merge:
            made[name] = derive.merge(coder, derived)
        else:
            naming = filter(None, [analysis.sets, analysis.id, analysis.cluster])
            made[name] = derive.cross(coder, derived, as_names=loose(name) in map(loose, naming))
        coder = coder.with_derived(made[name].column(name), list(dict.fromkeys(made[name].levels)))

    steps = Gatherer()
    attempts = [steps.attempt(where.judge, coder, name, condition) for name, condition in analysis.where.items()]
    steps.finish()
    verdicts = [verdict for verdict in attempts if verdict]
    kept = _kept(coder, verdicts)
    restrictions, exclusions = _accounts(analysis, verdicts, len(kept))
    cautions = [caution for step in made.values() for caution in step.cautions]
    cautions += [caution for verdict in verdicts for caution in verdict.cautions]
    records = [made[name].record(name, derived, kept) for name, derived in analysis.derive.items()]
    return Rows(_restricted(coder, kept), origin[kept], pairing, records, restrictions, exclusions, cautions)


def _check_names(coder: Coder, analysis: Analysis) -> None:
    """The columns under `missing` are in the file, and those under `derive` are not."""
    steps = Gatherer()
    for name in coder.options.missing if isinstance(coder.options.missing, dict) else ():
        steps.attempt(coder.table.column, name)
    for name in filter(coder.table.matches, analysis.derive):
        message = f"`derive` makes '{name}', and the data already has a column of that name."
        steps.problems.append(Problem(message, coder.table.name, "Give the new column another name."))
    if steps.problems:
        raise InputError(steps.problems)


def _quantiles_last(columns: dict[str, Derived]) -> list[str]:
    """The order in which to derive: first all that need no quantiles, since `where` may select by them."""
    late: list[str] = []
    for name, derived in columns.items():
        if derived.quantiles or any(loose(source) in map(loose, late) for source in derived.sources):
            late.append(name)
    return [name for name in columns if name not in late] + late


def _kept(coder: Coder, verdicts: list[where.Verdict]) -> Mask:
    kept = np.ones(len(coder.table.lines), bool)
    for verdict in verdicts:
        kept &= ~(verdict.outside | verdict.missing)
    if not kept.any():
        problem = Problem("no row meets all of `where`.", coder.table.name, "Loosen or remove a condition.")
        raise EstimationError(problem, [caution for verdict in verdicts for caution in verdict.cautions])
    return kept


def _restricted(coder: Coder, kept: Mask) -> Coder:
    return coder if kept.all() else coder.take(np.flatnonzero(kept))


def _accounts(
    analysis: Analysis, verdicts: list[where.Verdict], rows: int
) -> tuple[list[Restriction], list[Exclusion]]:
    """What each condition left out, of the rows that met those before it."""
    restrictions = []
    exclusions = []
    left = np.ones(rows, bool)
    for (name, condition), verdict in zip(analysis.where.items(), verdicts, strict=True):
        outside = left & verdict.outside
        missing = left & verdict.missing
        left = left & ~outside & ~missing
        exclusions += [Exclusion(Reason.NOT_SELECTED, name, outside), Exclusion(Reason.NOT_SELECTABLE, name, missing)]
        restrictions.append(
            Restriction(
                name,
                tuple(condition.values),
                tuple(condition.excluded),
                condition.at_least,
                condition.above,
                condition.at_most,
                condition.below,
                condition.or_missing,
                rows_outside=int(outside.sum()),
                rows_missing=int(missing.sum()),
                rows_left=int(left.sum()),
            )
        )
    return restrictions, [exclusion for exclusion in exclusions if exclusion.rows.any()]
