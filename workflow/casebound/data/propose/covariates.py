"""Propose covariates: every column without a role that can serve, as far as the sample supports them."""

import numpy as np

from casebound.data.propose import matched, names
from casebound.data.propose.identity import is_identifier
from casebound.data.propose.proposal import Proposal
from casebound.data.propose.roles import is_tally, may_be_a_role
from casebound.data.propose.survey import FEW_LEVELS, Survey, crossed

_PEOPLE_PER_TERM = 10
_LEAST_TERMS = 3
_MOST_AGES = 110


def propose_covariates(proposal: Proposal, columns: dict[str, Survey]) -> None:
    """Fill in `covariates` and `left_out`, unless the user has named the covariates."""
    if proposal.covariates is not None:
        return
    room = _room(proposal, columns)
    chosen = _paired_covariates(proposal, columns)
    for column in proposal.free(columns):
        is_line = column.is_numeric and not column.numbers_categories
        terms = 1 if is_line else (len(column.levels) or column.distinct) - 1
        reason = _against_design(column, proposal, columns) or _unsuitable(column)
        if reason or terms > room:
            proposal.left_out[column.name] = reason or "too few people for more terms"
        else:
            chosen.append(column.name)
            room -= terms
    proposal.covariates = chosen


def _room(proposal: Proposal, columns: dict[str, Survey]) -> float:
    """How many terms the smaller of the two groups supports."""
    outcome = columns.get(proposal.outcome or "")
    if not outcome or not outcome.values or proposal.has_counts:
        return float("inf")
    smaller_group = min(sorted(value.rows for value in outcome.values)[-2:])
    return max(smaller_group / _PEOPLE_PER_TERM, _LEAST_TERMS)


def _paired_covariates(proposal: Proposal, columns: dict[str, Survey]) -> list[str]:
    """With one row for each set: the other variables of its members. Those that cannot serve leave `pairs`."""
    for name, paired in list(proposal.pairs.items()):
        case = columns[paired.case]
        controls = [columns[control] for control in paired.controls]
        is_shared = case.is_numeric and all(
            np.array_equal(case.figures, one.figures, equal_nan=True) for one in controls
        )
        if name != proposal.exposure and (is_shared or _unsuitable(case)):
            del proposal.pairs[name]
    return [name for name in proposal.pairs if name != proposal.exposure]


def _against_design(column: Survey, proposal: Proposal, columns: dict[str, Survey]) -> str:
    """Why the column's place in this study rules it out, if it does."""
    outcome = columns.get(proposal.outcome or "")
    is_open = not (proposal.has_outcome and (proposal.exposure or proposal.exposures))
    if is_open and may_be_a_role(column):
        return "may be the outcome or the exposure"
    if proposal.has_counts and column.is_numeric and (is_tally(column) or _follows_counts(column, proposal)):
        return "computed from the counts"
    for name in (proposal.outcome, proposal.exposure):
        if name in columns and column.distinct > 1 and column.splits_like(columns[name]):
            return f"the same as {name}"
    sets = matched.sets_of(proposal, columns)
    if proposal.pairs:
        return "not known to differ within a set"
    if sets and column.distinct > 1 and column.is_constant_within(sets.groups):
        return "the same within each set"
    return _against_outcome(column, outcome) if outcome and min(column.distinct, outcome.distinct) > 1 else ""


def _against_outcome(column: Survey, outcome: Survey) -> str:
    if len(np.unique(outcome.groups[~column.missing])) == 1:
        return "known only for the cases, or only for the controls"
    has_one_outcome_each = crossed([column, outcome]).max() + 1 == column.distinct
    return "gives away the outcome" if has_one_outcome_each and 2 * column.distinct <= column.rows else ""


def _follows_counts(column: Survey, proposal: Proposal) -> bool:
    """In a table of counts, a number that differs in nearly every row describes the cell, and not its people."""
    return "count" not in proposal.guessed and 2 * column.distinct > column.rows + 1


def _unsuitable(column: Survey) -> str:
    """Why its own values rule the column out, if they do."""
    if column.is_date:
        return "dates"
    if column.is_named(names.NOT_A_COVARIATE) or is_identifier(column) or _numbers_groups(column):
        return "an identifier or a note"
    if column.values and len(column.levels) < 2:
        spellings = {value.name for value in column.values if not value.missing and value.name not in column.codes}
        return "constant but for its spelling: see `exact_labels`" if len(spellings) > 1 else "constant"
    if not column.is_numeric and not 0 < len(column.levels) <= FEW_LEVELS:
        return "too many different values"
    if column.is_named(names.SAMPLING_WEIGHT):
        return "sampling weights: add `weights` to use them"
    return "often missing" if column.blank > column.rows / 5 else ""


def _numbers_groups(column: Survey) -> bool:
    """Whether it numbers households or the like from 1: in the file's order, or with a few rows for each of many."""
    if not (column.is_serial and column.distinct > FEW_LEVELS and np.nanmin(column.figures) <= 1):
        return False
    return bool((np.diff(column.figures) >= 0).all()) or column.distinct > max(_MOST_AGES, column.rows / 5)
