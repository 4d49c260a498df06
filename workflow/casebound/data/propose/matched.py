"""Recognise matched sets by their structure, and the files that have one row for each set."""

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import bdtrc

from casebound.data.propose import names
from casebound.data.propose.proposal import PairedColumns, Proposal
from casebound.data.propose.survey import Codes, Survey, crossed
from casebound.data.table import Mask

_MOST_SETS_WHOLE = 0.75
"""The least share of sets that have their one case and a control. Real files have lost some."""
_COINCIDENCE = 1e-4
_COINCIDENCE_IF_ALL_WHOLE = 0.01
_MOST_CASES_IN_A_SET = 5
_CENTRES = 50
_FEW_VALUES = 6


@dataclass(frozen=True)
class Sets:
    """A column that names matched sets."""

    column: Survey
    within: Survey | None = None
    """The column in each level of which the names start again."""

    @property
    def groups(self) -> Codes:
        """Each row's set, or -1."""
        groups = crossed([self.column, self.within]) if self.within else self.column.groups
        return np.where(self.column.missing, -1, groups)


def find_sets(columns: list[Survey], outcome: Survey) -> Sets | None:
    """The column, or the two, each of whose values holds one case with its controls, more often than by chance.

    Either value of the outcome may mark the cases. Sets of several cases are known by their name or regularity.
    """
    fewest_sets = np.sort(np.bincount(outcome.groups))[-2:].min() / _MOST_CASES_IN_A_SET
    candidates = [column for column in columns if max(2, fewest_sets / _CENTRES) < column.distinct < column.rows]
    candidates.sort(key=lambda one: (not one.is_named(names.SETS), one.is_date, not one.is_serial, -one.distinct))
    mixed = [column for column in candidates if _share_mixed(column, outcome) >= _MOST_SETS_WHOLE]
    shares = [_share_with_one_case(Sets(column), outcome) for column in mixed]
    if any(shares):
        return Sets(mixed[int(np.argmax(shares))])
    centres = [column for column in columns if 1 < column.distinct <= _CENTRES and not column.blank]
    for column in [column for column in mixed if column.is_serial or not column.is_numeric]:
        for centre in centres:
            are_enough = centre.distinct < column.distinct and centre.distinct * column.distinct >= fewest_sets
            if are_enough and _share_with_one_case(Sets(column, centre), outcome):
                return Sets(column, centre)
    numbered = [column for column in mixed if _numbers_small_groups(column) or _has_equal_sets(column, outcome)]
    return named_sets(columns) or (Sets(numbered[0]) if numbered else None)


def sets_of(proposal: Proposal, columns: dict[str, Survey]) -> Sets | None:
    """The sets that the proposal names."""
    return Sets(columns[proposal.sets], columns.get(proposal.sets_within or "")) if proposal.sets else None


def has_one_case_each(sets: Sets, outcome: Survey) -> bool:
    """Whether the sets bear out that this column is the outcome."""
    return bool(_share_with_one_case(sets, outcome))


def named_sets(columns: list[Survey]) -> Sets | None:
    """A column that is called as sets are, and forms many small groups."""
    for column in columns:
        if column.is_named(names.SETS) and max(column.rows / 25, 5) < column.distinct < column.rows:
            return Sets(column)
    return None


def counted_sets(columns: list[Survey], outcome: Survey) -> tuple[Sets, Survey] | None:
    """The sets and their counts, where each kind of set is written once with the number of such sets beside it."""
    for column in sorted(columns, key=lambda one: (one.has_count_name, one.is_numeric and not one.is_serial)):
        sets = Sets(column)
        if column.distinct < 3 or not any(_whole_sets(sets.groups, cases).all() for cases in _sides(outcome)):
            continue
        others = [other for other in columns if other is not column]
        varying = [other for other in others if not other.is_constant_within(sets.groups)]
        counts = [other for other in others if other not in varying and other.may_count and other.distinct > 1]
        counts.sort(key=lambda other: not other.has_count_name)
        if not (counts and varying and all(other.distinct <= _FEW_VALUES for other in varying)):
            continue
        if _are_all_different(sets, [outcome, *varying]) and (len(varying) == 1 or counts[0].has_count_name):
            return sets, counts[0]
    return None


def paired_columns(columns: list[Survey]) -> dict[str, PairedColumns]:
    """The variables that have one column for the case and others for its controls, such as `case_age`, `ctrl_age`."""
    controls: dict[str, list[Survey]] = {}
    for column in columns:
        if _has_side(column, names.CONTROLS) and not _has_side(column, names.CASES):
            controls.setdefault(_stem(column, names.CONTROLS), []).append(column)
    pairs = {}
    for column in columns:
        stem = _stem(column, names.CASES)
        if _has_side(column, names.CASES) and stem in controls and not column.splits_like(controls[stem][0]):
            pairs[stem or "exposure"] = PairedColumns(column.name, tuple(one.name for one in controls[stem]))
    by_name = {column.name: column for column in columns}
    flags = [column for column in columns if len(column.levels) == 2 and not column.is_named(names.BACKGROUND)]
    if "exposure" in pairs and not _stem(by_name[pairs["exposure"].case], names.CASES):
        members = (pairs["exposure"].case, *pairs["exposure"].controls)
        if any(flag.name not in members and not flag.may_count for flag in flags):
            return {}  # beside another yes-or-no column, a bare `case` is more likely the outcome
    has_groups = any(_are_groups(by_name[paired.case], by_name[paired.controls[0]]) for paired in pairs.values())
    return pairs if has_groups else {}


def lookalike_columns(columns: list[Survey]) -> tuple[str, str] | None:
    """The file's only two columns of groups, if they have the same values and nearly the same name."""
    grouping = [column for column in columns if 2 <= len(column.levels) <= _FEW_VALUES and not column.may_count]
    for first, second in combinations(grouping if len(grouping) == 2 else [], 2):
        stems = [set(re.findall(r"[^\W\d_]{3,}", " ".join(column.words))) for column in (first, second)]
        if first.levels == second.levels and stems[0] & stems[1] and not first.splits_like(second):
            return first.name, second.name
    return None


def _sides(outcome: Survey) -> list[Mask]:
    """The rows of each value of the outcome: any of them may be the cases."""
    return [outcome.groups == group for group in range(min(outcome.distinct, 4))]


def _whole_sets(groups: Codes, cases: Mask) -> Mask:
    """Which sets have one case, and someone else."""
    sizes = np.bincount(groups[groups >= 0])
    in_each = np.bincount(groups[groups >= 0], cases[groups >= 0])
    return ((in_each == 1) & (sizes > 1))[sizes > 0]


def _share_with_one_case(sets: Sets, outcome: Survey) -> float:
    """The share of whole sets, or 0 if it is low, or if groups of these sizes would often reach it by chance."""
    groups = sets.groups
    sizes = np.bincount(groups[groups >= 0])
    sizes = sizes[sizes > 0]
    for cases in _sides(outcome):
        whole = _whole_sets(groups, cases)
        case_share = cases.mean()
        by_chance = np.mean(sizes * case_share * (1 - case_share) ** (sizes - 1) * (sizes > 1))
        tail = bdtrc(whole.sum() - 1, len(whole), by_chance)
        if whole.all() and (tail < _COINCIDENCE_IF_ALL_WHOLE or sets.column.is_named(names.SETS)):
            return 1.0
        if whole.mean() >= _MOST_SETS_WHOLE and tail < _COINCIDENCE:
            return float(whole.mean())
    return 0.0


def _share_mixed(column: Survey, outcome: Survey) -> float:
    """The share of the column's values that occur with more than one outcome."""
    first_rows = np.unique(crossed([column, outcome]), return_index=True)[1]
    outcomes = np.bincount(column.groups[first_rows[~column.missing[first_rows]]])
    return float(np.mean(outcomes[outcomes > 0] > 1)) if outcomes.any() else 0.0


def _numbers_small_groups(column: Survey) -> bool:
    """Whether it runs 1, 1, 1, 2, 2, 2 and so on through many small groups."""
    is_small = max(column.rows / 12, 15) <= column.distinct
    return is_small and column.is_serial and column.figures[0] <= 1 and bool((np.diff(column.figures) >= 0).all())


def _has_equal_sets(column: Survey, outcome: Survey) -> bool:
    """Whether it forms many small groups that all have the same numbers of cases and of controls."""
    cases = np.bincount(column.groups, outcome.groups == 0)
    sizes = np.bincount(column.groups)
    return column.distinct >= max(column.rows / 12, 15) and not (np.ptp(cases) or np.ptp(sizes))


def _are_all_different(sets: Sets, columns: list[Survey]) -> bool:
    """Whether no two sets hold the same kinds of people."""
    members: dict[int, list[int]] = {}
    for group, kind in zip(sets.groups.tolist(), crossed(columns).tolist(), strict=True):
        members.setdefault(group, []).append(kind)
    return len({tuple(sorted(kinds)) for kinds in members.values()}) == len(members)


def _is_side(word: str, side: str) -> bool:
    return bool(re.fullmatch(rf"({side})\d*", word))


def _has_side(column: Survey, side: str) -> bool:
    return any(_is_side(word, side) for word in column.words)


def _stem(column: Survey, side: str) -> str:
    """The name without the word for its side, and without a control's number."""
    return "_".join(word for word in column.words if not _is_side(word, side) and not word.isdigit())


def _are_groups(case: Survey, control: Survey) -> bool:
    """Whether the columns hold the same kind of value for each set. Small counts of people would look alike."""
    if (case.missing | control.missing).all():
        return False
    if case.may_count or control.may_count:
        shared = len(set(case.levels) & set(control.levels))
        return _stem(case, names.CASES) not in ("", "n", "no", "num", "number", "count") and (
            shared > 1 or case.rows > 20
        )
    return True
