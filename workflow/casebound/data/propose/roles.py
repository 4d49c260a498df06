"""Propose which column has which role: first how the rows are laid out, and then the outcome and the exposure."""

import re
from collections.abc import Callable

import numpy as np

from casebound.core.spelling import label_key
from casebound.data.coding.groups import EXPOSURE, OUTCOME
from casebound.data.propose import matched, names
from casebound.data.propose.identity import person_column
from casebound.data.propose.proposal import Proposal
from casebound.data.propose.survey import Survey
from casebound.data.propose.tables import CountTable, count_table

Test = Callable[[Survey], object]
_MANY_EXPOSURES = 5
_MOST_EXPOSURES = 200


def propose_roles(proposal: Proposal, columns: dict[str, Survey]) -> None:
    """Fill in the layout, the outcome, the design and the exposure, where the user has not."""
    if not proposal.has_outcome and not proposal.count:
        _propose_columns_for_each_group(proposal, columns)
    if not proposal.has_outcome:
        proposal.outcome = evident_outcome(proposal.free(columns))
    if proposal.pairs:
        _propose_pair_counts(proposal, columns)
    elif not proposal.has_counts and not proposal.weights:
        _propose_counts(proposal, columns)
    if not proposal.has_outcome:
        _guess_outcome(proposal, columns)
    if not proposal.has_counts and not proposal.pairs and not proposal.sets:
        _propose_sets(proposal, columns)
    _propose_design(proposal, columns)
    if not proposal.exposure and not proposal.exposures:
        _propose_exposure(proposal, columns)
    if not proposal.has_counts and not proposal.pairs and not proposal.id:
        person = person_column(proposal.free(columns), columns.get(proposal.outcome or ""))
        proposal.id = person.name if person else None


def evident_outcome(columns: list[Survey]) -> str | None:
    """The column whose values, name or label say that it is the outcome."""
    return _first(
        columns,
        lambda column: len(column.levels) <= 3 and OUTCOME.first_labels & set(map(label_key, column.levels)),
        _names_both_groups,
        lambda column: column.is_named(names.OUTCOME) and 1 <= len(column.levels) <= 3,
        lambda column: column.is_titled(names.OUTCOME) and 2 <= len(column.levels) <= 3,
        lambda column: column.is_named(names.MAYBE_OUTCOME) and 2 <= len(column.levels) <= 3,
        lambda column: column.is_named(f"{names.ILL}|{names.WELL}") and len(column.levels) == 2 < column.rows,
        lambda column: _marks_only_cases(column) and column.is_self_evident(OUTCOME),
    )


def may_be_a_role(column: Survey) -> bool:
    """Whether it has two values, and could be the outcome or the exposure."""
    return len(column.levels) == 2 and not column.is_named(names.BACKGROUND) and not is_tally(column)


def is_tally(column: Survey) -> bool:
    """Whether it is called as totals and per cents are."""
    return "%" in column.name or column.is_named(names.TALLY)


def _first(columns: list[Survey], *tests: Test) -> str | None:
    """The first column that passes the first test that any passes."""
    return next((column.name for test in tests for column in columns if test(column)), None)


def _names_both_groups(column: Survey) -> bool:
    levels = [label_key(level) for level in column.levels]
    has_side = [any(re.fullmatch(side, level) for level in levels) for side in (names.ILL, names.WELL)]
    return len(levels) <= 3 and all(has_side)


def _is_plain_outcome(column: Survey) -> bool:
    return len(column.levels) == 2 and evident_outcome([column]) is not None


def _marks_only_cases(column: Survey) -> bool:
    return len(column.levels) == 1 and column.blank > 0


def _propose_columns_for_each_group(proposal: Proposal, columns: dict[str, Survey]) -> None:
    """Columns that are called after the cases and the controls hold a matched set's members, or count each group."""
    free = proposal.free(columns)
    table = count_table(free)
    counted = table.counts if table and (table.is_sure or table.is_likely) and len(table.counts) > 1 else []
    pairs = {} if proposal.sets or proposal.exposure in columns else matched.paired_columns(free)
    members = [name for paired in pairs.values() for name in (paired.case, *paired.controls)]
    has_own_outcome = _first([one for one in free if one.name not in members], _is_plain_outcome)
    if pairs and not has_own_outcome and not any(column.name in members for column in counted):
        proposal.pairs = pairs
        return
    whole = [column for column in free if column.is_whole and not column.has_labels]
    cases = _first(whole, lambda column: column.is_named(names.ILL) and not column.is_named(names.WELL))
    controls = _first(whole, lambda column: column.is_named(names.WELL) and not column.is_named(names.ILL))
    if cases and controls and (columns[cases].may_count or (table and table.is_sure and columns[controls].may_count)):
        proposal.side_by_side = (cases, controls)
    elif table and counted and not evident_outcome(table.keys):
        proposal.counted = [column.name for column in counted]


def _propose_pair_counts(proposal: Proposal, columns: dict[str, Survey]) -> None:
    """A file with one row for each kind of matched set says how many there are of each."""
    members = [columns[name] for paired in proposal.pairs.values() for name in (paired.case, *paired.controls)]
    spare = [column for column in proposal.free(columns) if column.may_count]
    table = count_table([*members, *spare])
    counts = [column for column in table.counts if column in spare] if table else []
    named = _first(spare, lambda column: column.has_count_name)
    if table and counts and (table.is_sure or table.is_likely):
        proposal.set_count = named or counts[0].name
    elif named:
        proposal.set_count = named
        proposal.guessed.add("set_count")


def _propose_counts(proposal: Proposal, columns: dict[str, Survey]) -> None:
    outcome = columns.get(proposal.outcome or "")
    free = proposal.free(columns)
    given = [columns[name] for name in (proposal.sets, proposal.exposure) if name in columns]
    found = matched.counted_sets([*given, *free], outcome) if outcome else None
    if found and proposal.sets in (None, found[0].column.name) and found[1] in free:
        proposal.sets = found[0].column.name
        proposal.set_count = found[1].name
        return
    table = count_table(list(columns.values()))
    if table and _take_counts(proposal, table, [column for column in table.counts if column in free]):
        return
    named = [column for column in free if column.may_count and column.has_count_name]
    are_people = any(one.distinct == one.rows and one.is_named(names.PERSON) for one in free)
    if named and not are_people and not proposal.sets and not (outcome and matched.find_sets(free, outcome)):
        proposal.count = named[0].name
        proposal.guessed.add("count")


def _take_counts(proposal: Proposal, table: CountTable, counts: list[Survey]) -> bool:
    """Give the table's counts their role, if its structure and their names are evidence enough."""
    named = _first(counts, lambda column: column.has_count_name)
    has_exposure = len(table.keys) > 1 and any(key.is_named(names.EXPOSURE) for key in table.keys)
    if not counts or proposal.sets:
        return False
    if named and (table.is_sure or table.is_likely):
        proposal.count = named
        return True
    if table.is_sure and len(counts) > 1 and not has_exposure and not proposal.exposure:
        proposal.counted = [column.name for column in counts]
        return True
    if table.is_sure or (table.is_likely and len(counts) == 1):
        proposal.count = counts[0].name
        if len(counts) > 1 or not table.is_sure:
            proposal.guessed.add("count")
        return True
    return False


def _guess_outcome(proposal: Proposal, columns: dict[str, Survey]) -> None:
    """With no column that says it is the outcome: one that has one case in each set, or else a marked guess."""
    free = proposal.free(columns)
    candidates = [column for column in free if may_be_a_role(column)]
    for column in candidates if not proposal.has_counts else []:
        sets = matched.find_sets([other for other in columns.values() if other is not column], column)
        if sets and matched.has_one_case_each(sets, column):
            proposal.outcome = column.name
            return
    proposal.may_be_paired = None if proposal.exposure else matched.lookalike_columns(free)
    exposure = proposal.exposure or _first(free, _is_evident_exposure, _may_be_exposure)
    guess = _first(candidates, lambda column: column.name != exposure)
    if guess and exposure and not proposal.may_be_paired:
        proposal.outcome = guess
        proposal.guessed.add("outcome")


def _propose_sets(proposal: Proposal, columns: dict[str, Survey]) -> None:
    outcome = columns.get(proposal.outcome or "")
    free = proposal.free(columns)
    sets = matched.find_sets(free, outcome) if outcome else matched.named_sets(free)
    if sets:
        proposal.sets = sets.column.name
        proposal.sets_within = sets.within.name if sets.within else None


def _propose_design(proposal: Proposal, columns: dict[str, Survey]) -> None:
    """Sets with a time and a number at risk are risk sets. An outcome that marks only cases has a population."""
    if proposal.sets and proposal.design in (None, "nested") and not proposal.at_risk:
        _propose_risk_sets(proposal, columns)
    outcome = columns.get(proposal.outcome or "")
    if proposal.design:
        return
    if proposal.sets and proposal.time:
        proposal.design = "nested"
    elif outcome and _marks_only_cases(outcome):
        proposal.design = "case-population"
    else:
        proposal.design = "case-control"


def _propose_risk_sets(proposal: Proposal, columns: dict[str, Survey]) -> None:
    groups = columns[proposal.sets or ""].groups
    free = proposal.free(columns)
    time = proposal.time or _first(
        free,
        lambda column: column.is_date and not column.is_named(names.START),
        lambda column: column.is_numeric and column.is_named(names.TIME),
    )

    def may_be_at_risk(column: Survey) -> bool:
        exceeds_its_set = bool(np.nanmedian(column.figures / np.bincount(groups)[groups]) > 2)
        return exceeds_its_set and column.is_constant_within(groups)

    proposal.at_risk = _first(
        free,
        lambda column: column.is_whole and column.is_named(names.AT_RISK),
        lambda column: time and column.may_count and column.has_count_name and may_be_at_risk(column),
    )
    if proposal.at_risk or proposal.design:
        proposal.time = time


def _propose_exposure(proposal: Proposal, columns: dict[str, Survey]) -> None:
    if proposal.pairs:
        cases = {name: columns[paired.case] for name, paired in proposal.pairs.items()}
        chosen = _first(list(cases.values()), _is_evident_exposure, _may_be_exposure, may_be_a_role, bool)
        proposal.exposure = next(name for name, column in cases.items() if column.name == chosen)
        return
    free = [column for column in proposal.free(columns) if _differs(column, proposal, columns)]
    flags = [column.name for column in free if may_be_a_role(column) and column.is_self_evident(EXPOSURE)]
    evident = _first(free, _is_evident_exposure)
    is_one_of_many = evident is None or sum(map(_is_evident_exposure, free)) >= _MANY_EXPOSURES
    has_coding = proposal.exposed or proposal.unexposed
    if len(flags) >= _MANY_EXPOSURES and is_one_of_many and proposal.has_outcome and not has_coding:
        proposal.exposures = flags[:_MOST_EXPOSURES]
        return
    likely = [column.name for column in free if _may_be_exposure(column)]
    possible = [column.name for column in free if may_be_a_role(column) and proposal.has_outcome]
    is_table = proposal.has_counts and len(free) == 1 and len(free[0].levels) > 0
    proposal.exposure = evident or next(iter(likely + possible), free[0].name if is_table else None)
    if proposal.exposure and not evident and (not likely or len({*likely, *possible}) > 1):
        proposal.guessed.add("exposure")


def _differs(column: Survey, proposal: Proposal, columns: dict[str, Survey]) -> bool:
    """Whether there is anything to compare: it has groups, which are not the outcome's, and vary within sets."""
    if len(column.levels) < 2 or (proposal.outcome and column.splits_like(columns[proposal.outcome])):
        return False
    if proposal.has_counts and column.is_numeric and is_tally(column):
        return False
    sets = matched.sets_of(proposal, columns)
    return not (sets and column.is_constant_within(sets.groups))


def _is_evident_exposure(column: Survey) -> bool:
    return len(column.levels) >= 2 and (column.is_named(names.EXPOSURE) or "exposed" in map(label_key, column.levels))


def _may_be_exposure(column: Survey) -> bool:
    named = column.is_named(names.MAYBE_EXPOSURE) or column.is_titled(f"{names.EXPOSURE}|{names.MAYBE_EXPOSURE}")
    return named and 2 <= len(column.levels) <= 6
