"""Who is a case and who is exposed. The direction of an effect is never guessed."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from casebound.core.arrays import Array, Index, Mask
from casebound.core.cautions import Caution
from casebound.core.cautions.coding import BlankIsPopulation, ThirdExposure, ThirdOutcome
from casebound.core.errors import InputError, Problem, nearest
from casebound.core.spelling import NO, YES, find_label, is_yes_no, label_key, listed
from casebound.data.coding import labels
from casebound.data.coding.columns import Coder
from casebound.data.coding.labels import BLANK, DECLARED, Value
from casebound.data.coding.lookup import matching, names_of, unmatched
from casebound.data.sample import Reason
from casebound.data.table import Column
from casebound.study import limits
from casebound.study.variables import Exposure, Outcome

OTHER = -3
"""The code of a value that the study puts in neither group."""
TWO_GROUPS = ("unexposed", "exposed")
_ABSENCE = re.compile(
    r"\b(no|not|non\w*|never|without|un(exposed|treated|vaccinated|affected)|absent|negative|free|healthy|normal"
    r"|controls?|referents?|placebo)\b"
)
_PRESENCE = re.compile(r"\b(yes|cases?|exposed|treated|present|positive|ever|current|users?)\b")


@dataclass(frozen=True)
class Roles:
    """The two groups of a variable: the study file's keys for them, and the labels that need no key."""

    variable: str
    first: str
    second: str
    first_labels: frozenset[str]
    second_labels: frozenset[str]


OUTCOME = Roles(
    "outcome",
    "case",
    "control",
    frozenset({"case", "cases"}),
    frozenset({"control", "controls", "referent", "referents", "non-case", "noncase", "population"}),
)
EXPOSURE = Roles(
    "exposure",
    "exposed",
    "unexposed",
    frozenset({"exposed"}),
    frozenset({"unexposed", "not exposed", "non-exposed", "nonexposed"}),
)


@dataclass(frozen=True)
class Grouped:
    """The outcome or the exposure of each row."""

    values: Array
    """1 for the first group and 0 for the second, a level's position, or a continuous exposure's value."""
    absent: dict[Reason, Mask]
    """The rows that have no group, by reason."""
    levels: tuple[str, ...]
    coding: dict[str, str] = field(default_factory=dict)
    cautions: list[Caution] = field(default_factory=list)

    def take(self, rows: Index) -> "Grouped":
        """The groups of only the rows at these positions."""
        absent = {reason: mask[rows] for reason, mask in self.absent.items()}
        return replace(self, values=self.values[rows], absent=absent)


def code_outcome(coder: Coder, outcome: Outcome, blank_is_population: bool) -> Grouped:
    """Cases and controls. A third value is an error, unless the study names both groups: it is then left out."""
    column = coder.table.column(outcome.column)
    positions, values = coder.distinct(column)
    if all(value.missing for value in values):
        raise InputError(coder.table.fault(column, "the column has no values.", "Name another as the `outcome`."))
    groups = _two_groups(coder, column, OUTCOME, outcome.case, outcome.control)
    others = _members(values, groups, OTHER)
    if others and not (outcome.case and outcome.control):
        fix = (
            "Correct it, list it under `case` or `control`, or declare it under `missing` in `data`. If it is a group "
            "that the study leaves out, give both `case` and `control`."
        )
        raise InputError(_strays(coder, column, groups, "is neither a case nor a control", fix))
    coding = _coding(values, groups, OUTCOME)
    cautions: list[Caution] = [ThirdOutcome(column.name, tuple(names_of(others)))] if others else []
    if blank_is_population and BLANK in groups:
        if 0 in groups:
            cautions.append(BlankIsPopulation(column.name, coding["control"]))
        coding["control"] = ", ".join(filter(None, [coding["control"], "empty"]))
        groups = [0 if group == BLANK else group for group in groups]
    return _grouped(np.array(groups)[positions], Reason.ANOTHER_GROUP, coding, cautions)


def code_exposure(coder: Coder, exposure: Exposure) -> Grouped:
    """Two groups, levels against a reference, or a number."""
    if exposure.contrast:
        coded = coder.code(exposure.column, "number")
        coding = dict(zip(TWO_GROUPS, (f"{value:g}" for value in exposure.contrast), strict=True))
        return Grouped(coded.values, {Reason.NO_VALUE: coded.missing}, (), coding, coded.cautions)
    if exposure.reference_level is not None:
        return _against_reference(coder, exposure)
    column = coder.table.column(exposure.column)
    positions, values = coder.distinct(column)
    groups = _two_groups(coder, column, EXPOSURE, exposure.exposed, exposure.unexposed)
    others = _members(values, groups, OTHER)
    if others and not (exposure.exposed and exposure.unexposed):
        fix = (
            "Correct it. If it means that the exposure is unknown, declare it under `missing` in `data`. If it is a "
            "third group, list both `exposed` and `unexposed` to leave it out."
        )
        raise InputError(_strays(coder, column, groups, "is neither exposed nor unexposed", fix))
    cautions: list[Caution] = [ThirdExposure(column.name, tuple(names_of(others)))] if others else []
    cautions += labels.about_short_codes(column, values, coder.options)
    return _grouped(np.array(groups)[positions], Reason.ANOTHER_VALUE, _coding(values, groups, EXPOSURE), cautions)


def check_labels(coder: Coder, name: str, key: str, wanted: list[str]) -> None:
    """Raise unless the column has each of the values that are given for this key."""
    problems = unmatched(coder, name, key, wanted)
    if problems:
        raise InputError(problems)


def self_evident(values: list[Value], roles: Roles) -> list[int] | None:
    """The group of each value, where the labels or else the codes need no explaining. Rare strays are `OTHER`."""
    spellings = [[value.name for value in values]]
    if not _labels_deny_codes(values):
        spellings.append([value.text for value in values])
    for spelling in spellings:
        keys = [label_key(text) for text in spelling]
        group_of = dict.fromkeys(roles.first_labels, 1) | dict.fromkeys(roles.second_labels, 0)
        if is_yes_no({key for key, value in zip(keys, values, strict=True) if not value.missing} & (YES | NO)):
            group_of |= dict.fromkeys(YES, 1) | dict.fromkeys(NO, 0)
        groups = [value.missing or group_of.get(key, OTHER) for key, value in zip(keys, values, strict=True)]
        rows: Counter[int] = Counter()
        for value, group in zip(values, groups, strict=True):
            rows[group] += value.rows
        if not rows[OTHER] or (rows[0] and rows[1] and 4 * rows[OTHER] < rows[0] + rows[1]):
            return groups
    return None


def _labels_deny_codes(values: list[Value]) -> bool:
    """Whether value labels suggest that 0 is the case or the exposed, as `0 = user, 1 = never used` does."""
    label_of = {value.text: label_key(value.label or "") for value in values}
    zero = label_of.get("0", "")
    one = label_of.get("1", "")
    return bool(_ABSENCE.search(one) or (_PRESENCE.search(zero) and not _ABSENCE.search(zero)))


def _two_groups(coder: Coder, column: Column, roles: Roles, first: list[str], second: list[str]) -> list[int]:
    """The group of each distinct value: 1, 0, or the reason why it has none."""
    values = coder.distinct(column)[1]
    real = [value for value in values if not value.missing]
    labels.refuse_merged_alleles(coder.table, column, values, coder.options)
    if not first and not second:
        evident = self_evident(values, roles)
        if evident is None:
            raise InputError(_unexplained(coder, column, real, roles))
        return evident

    problems = unmatched(coder, column.name, roles.first, first) + unmatched(coder, column.name, roles.second, second)
    chosen = {value.text: 1 for label in first for value in matching(coder, column, label, real)}
    for label in second:
        members = matching(coder, column, label, real)
        if any(chosen.get(value.text) for value in members):
            message = f"'{label}' is under both `{roles.first}` and `{roles.second}`."
            fix = "If letter case tells the two apart, set `exact_labels: true` under `data`."
            problems.append(coder.table.fault(column, message, fix))
        chosen |= {value.text: 0 for value in members}
    if problems:
        raise InputError(problems)
    rest = [value for value in real if value.text not in chosen]
    if rest and not (first and second):
        unsaid = _unsaid_group(coder, column, rest, roles, named=roles.first if first else roles.second)
        chosen |= {value.text: 0 if first else 1 for value in unsaid}
    return [value.missing or chosen.get(value.text, OTHER) for value in values]


def _unsaid_group(coder: Coder, column: Column, rest: list[Value], roles: Roles, named: str) -> list[Value]:
    """The group that the study leaves unsaid. It is one value; a few rows with others are then reported as strays."""
    key = labels.comparison(coder.options)
    keys = {key(value.name) for value in rest}
    are_synonyms = is_yes_no(keys) and (keys <= YES or keys <= NO)
    commonest = key(max(rest, key=lambda value: value.rows).name)
    same = [value for value in rest if are_synonyms or key(value.name) == commonest]
    if 4 * sum(value.rows for value in rest) > 5 * sum(value.rows for value in same):
        unsaid = roles.second if named == roles.first else roles.first
        message = f"besides `{named}` there is more than one value: {listed(names_of(rest))}."
        raise InputError(coder.table.fault(column, message, f"List under `{unsaid}` those that belong there."))
    return same


def _unexplained(coder: Coder, column: Column, real: list[Value], roles: Roles) -> Problem:
    names = names_of(real)
    example = f"`{roles.variable}: {{column: {column.name}, {roles.first}: VALUE, {roles.second}: VALUE}}`"
    fix = f"Say which is which: {example}."
    if roles is EXPOSURE and len(names) > 2:
        fix += (
            " Or give `reference` to compare each level with one, `order` for the levels of a dose, or "
            "`contrast: [from, to]` for a number."
        )
    who = "a case" if roles is OUTCOME else "exposed"
    return coder.table.fault(column, f"the values {listed(names)} do not say who is {who}.", fix)


def _strays(coder: Coder, column: Column, groups: list[int], complaint: str, fix: str) -> list[Problem]:
    positions, values = coder.distinct(column)
    strays = [index for index, group in enumerate(groups) if group == OTHER]
    known = listed(names_of(_members(values, groups, 0) + _members(values, groups, 1)))
    problems = []
    for index in strays[: limits.PROBLEMS]:
        message = f"{listed(names_of([values[index]]))} {complaint}, beside {known}."
        problems.append(coder.table.fault(column, message, fix, positions == index))
    if len(strays) > limits.PROBLEMS:
        problems.append(
            coder.table.fault(column, f"{len(strays) - limits.PROBLEMS:,} more values have the same fault.")
        )
    return problems


def _against_reference(coder: Coder, exposure: Exposure) -> Grouped:
    column = coder.table.column(exposure.column)
    coded = coder.code(exposure.column, "factor")
    names = list(coded.values.categories)
    if len(names) > limits.EXPOSURE_LEVELS:
        message = f"the exposure has {len(names):,} levels, and the limit is {limits.EXPOSURE_LEVELS}."
        fix = "Group them with `derive`, or give `contrast: [from, to]` for a number."
        raise InputError(coder.table.fault(column, message, fix))
    key = "order" if exposure.order else "reference"
    stated = [_level(coder, column, key, label) for label in exposure.order or [exposure.reference or ""]]
    unlisted = [name for name in names if name not in stated]
    if len(set(stated)) < len(stated):
        raise InputError(coder.table.fault(column, "`order` lists one level twice, in two spellings.", "List it once."))
    if exposure.order and unlisted:
        fix = "Add it to `order`, or declare it under `missing` in `data`."
        raise InputError(coder.table.fault(column, f"`order` does not list {listed(unlisted)}.", fix))
    levels = (*stated, *unlisted)
    position_of_code = np.array([*(levels.index(name) for name in names), BLANK], float)
    coding = {"exposed": ", ".join(levels[1:]), "unexposed": levels[0]}
    return Grouped(
        position_of_code[coded.values.codes], {Reason.NO_VALUE: coded.missing}, levels, coding, coded.cautions
    )


def _level(coder: Coder, column: Column, key: str, label: str) -> str:
    """The name of the level that a label means. It may be one that only the rows outside `where` have."""
    positions, values = coder.distinct(column)
    factor = coder.code(column.name, "factor").values
    found = matching(coder, column, label, [value for value in values if not value.missing])
    if found:
        return str(factor[int(np.argmax(positions == values.index(found[0])))])
    if coder.whole is not coder:
        return _level(coder.whole, coder.whole.table.column(column.name), key, label)
    empty_band = find_label(label, coder.order(column))
    if empty_band is not None:
        return empty_band
    named = f"`order` lists '{label}'" if key == "order" else f"`reference` is '{label}'"
    raise InputError(coder.table.fault(column, f"{named}, which no row has.", nearest(label, factor.categories)))


def _grouped(groups: Index, third_value: Reason, coding: dict[str, str], cautions: list[Caution]) -> Grouped:
    absent = {Reason.NO_VALUE: (groups == BLANK) | (groups == DECLARED), third_value: groups == OTHER}
    return Grouped(groups.astype(float), absent, TWO_GROUPS, coding, cautions)


def _members(values: list[Value], groups: list[int], wanted: int) -> list[Value]:
    return [value for value, group in zip(values, groups, strict=True) if group == wanted]


def _coding(values: list[Value], groups: list[int], roles: Roles) -> dict[str, str]:
    """The values that were taken to mean each group."""
    first, second = (", ".join(names_of(_members(values, groups, group), codes=False)) for group in (1, 0))
    return {roles.first: first, roles.second: second}
