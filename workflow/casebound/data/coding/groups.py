"""Who is a case and who is exposed. The direction of an effect is never guessed."""

import re
from dataclasses import dataclass, field

import numpy as np

from casebound.core.errors import InputError, Problem, nearest
from casebound.core.spelling import NO, YES, find_label, is_yes_no, label_key, listed, natural
from casebound.data.coding import labels
from casebound.data.coding.columns import Coder
from casebound.data.coding.labels import BLANK, DECLARED, Value
from casebound.data.sample import ANOTHER_VALUE, NO_VALUE
from casebound.data.table import Array, Column, Mask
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
    values: Array
    """1 for the first group and 0 for the second, a level's position, or a continuous exposure's value."""
    absent: dict[str, Mask]
    """The rows that have no group, by reason."""
    levels: tuple[str, ...]
    coding: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def code_outcome(coder: Coder, outcome: Outcome, blank_is_population: bool) -> Grouped:
    column = coder.table.column(outcome.column)
    positions, values = labels.distinct_values(coder.table, column, coder.options)
    groups = _two_groups(coder, column, values, OUTCOME, outcome.case, outcome.control)
    if OTHER in groups:
        fix = "Correct it, list it under `case` or `control`, or declare it under `missing` in `data`."
        raise InputError(_strays(coder, column, positions, values, groups, "is neither a case nor a control", fix))
    coding, warnings = _coding(values, groups, OUTCOME), []
    if blank_is_population and BLANK in groups:
        if 0 in groups:
            warnings.append(
                f"Rows with no {column.name} are in the population sample, beside those with {coding['control']}."
            )
        coding["control"] = ", ".join(filter(None, [coding["control"], "empty"]))
        groups = [0 if group == BLANK else group for group in groups]
    return _grouped(np.array(groups)[positions], TWO_GROUPS, coding, warnings)


def code_exposure(coder: Coder, exposure: Exposure) -> Grouped:
    if exposure.contrast:
        coded = coder.code(exposure.column, "number")
        coding = dict(zip(TWO_GROUPS, (f"{value:g}" for value in exposure.contrast), strict=True))
        return Grouped(coded.values, {NO_VALUE: coded.missing}, (), coding, coded.warnings)
    if exposure.reference is not None:
        return _against_reference(coder, exposure.column, exposure.reference)
    column = coder.table.column(exposure.column)
    positions, values = labels.distinct_values(coder.table, column, coder.options)
    groups = _two_groups(coder, column, values, EXPOSURE, exposure.exposed, exposure.unexposed)
    others = [value for value, group in zip(values, groups, strict=True) if group == OTHER]
    if others and not (exposure.exposed and exposure.unexposed):
        fix = (
            "Correct it. If it means that the exposure is unknown, declare it under `missing` in `data`. If it is a "
            "third group, list both `exposed` and `unexposed` to leave it out."
        )
        raise InputError(_strays(coder, column, positions, values, groups, "is neither exposed nor unexposed", fix))
    warning = (
        f"Rows with {listed(_names(others))} in {column.name} are neither exposed nor unexposed, and are left out as a "
        "group of their own. If their exposure is only unknown, list that under `missing` in `data`: it changes the "
        "absolute risks."
    )
    return _grouped(
        np.array(groups)[positions], TWO_GROUPS, _coding(values, groups, EXPOSURE), [warning] * bool(others)
    )


def check_labels(coder: Coder, name: str, key: str, wanted: list[str]) -> None:
    """Raise unless the column has each of the values that are given for this key."""
    column = coder.table.column(name)
    real = [value for value in labels.distinct_values(coder.table, column, coder.options)[1] if not value.missing]
    if problems := _unmatched(coder, column, real, key, wanted):
        raise InputError(problems)


def self_evident(values: list[Value], roles: Roles) -> list[int] | None:
    """The group of each value, where the labels or else the codes need no explaining. Rare strays are `OTHER`."""
    spellings = [[value.name for value in values]]
    spellings += [] if _labels_deny_codes(values) else [[value.text for value in values]]
    for spelling in spellings:
        keys = [label_key(text) for text in spelling]
        plain = {key for key, value in zip(keys, values, strict=True) if not value.missing} & (YES | NO)
        first = roles.first_labels | (YES if is_yes_no(plain) else frozenset())
        second = roles.second_labels | (NO if is_yes_no(plain) else frozenset())
        groups = [
            value.missing or (1 if key in first else 0 if key in second else OTHER)
            for key, value in zip(keys, values, strict=True)
        ]
        rows = _rows_by_group(values, groups)
        if not rows[OTHER] or (rows[0] and rows[1] and 4 * rows[OTHER] < rows[0] + rows[1]):
            return groups
    return None


def _labels_deny_codes(values: list[Value]) -> bool:
    """Whether value labels suggest that 0 is the case or the exposed, as `0 = user, 1 = never used` does."""
    label_of = {value.text: label_key(value.label or "") for value in values}
    zero, one = label_of.get("0", ""), label_of.get("1", "")
    return bool(_ABSENCE.search(one) or (_PRESENCE.search(zero) and not _ABSENCE.search(zero)))


def _two_groups(
    coder: Coder, column: Column, values: list[Value], roles: Roles, first: list[str], second: list[str]
) -> list[int]:
    """The group of each distinct value: 1, 0, or the reason why it has none."""
    real = [value for value in values if not value.missing]
    if not real:
        raise InputError(
            coder.table.fault(column, "the column has no values.", f"Name another as the `{roles.variable}`.")
        )
    if not first and not second:
        if (evident := self_evident(values, roles)) is None:
            raise InputError(_unexplained(coder, column, real, roles))
        return evident
    problems = _unmatched(coder, column, real, roles.first, first) + _unmatched(
        coder, column, real, roles.second, second
    )
    chosen = {value.text: 1 for label in first for value in _matching(coder, label, real)}
    for label in second:
        if any(chosen.get(value.text) for value in _matching(coder, label, real)):
            problems.append(coder.table.fault(column, f"'{label}' is under both `{roles.first}` and `{roles.second}`."))
        chosen |= {value.text: 0 for value in _matching(coder, label, real)}
    if problems:
        raise InputError(problems)
    if not (first and second) and (rest := [value for value in real if value.text not in chosen]):
        commonest = _commonest(coder, column, rest, roles, named=roles.first if first else roles.second)
        chosen |= dict.fromkeys((value.text for value in commonest), 0 if first else 1)
    return [value.missing or chosen.get(value.text, OTHER) for value in values]


def _matching(coder: Coder, label: str, real: list[Value]) -> list[Value]:
    """The values that a study file's label means: a code or a value label, in any spelling of yes and no."""
    key = labels.comparison(coder.options)
    if any(value.label for value in real) and (coded := [value for value in real if key(value.text) == key(label)]):
        return coded
    keys = [key(value.name) for value in real]
    alike = {key(label)}
    if is_yes_no(set(keys)) and not coder.options.exact_labels:
        alike = {*(YES if key(label) in YES else NO if key(label) in NO else alike)}
    return [value for value, found in zip(real, keys, strict=True) if found in alike]


def _unmatched(coder: Coder, column: Column, real: list[Value], key: str, wanted: list[str]) -> list[Problem]:
    """A label that no row has is a typo, unless the file declares it as a value label."""
    declared = {label_key(text) for text in (*column.labels, *column.labels.values())}
    absent = [label for label in wanted if not _matching(coder, label, real) and label_key(label) not in declared]
    return [_absent(coder, column, key, label, real) for label in absent]


def _commonest(coder: Coder, column: Column, rest: list[Value], roles: Roles, named: str) -> list[Value]:
    """The group that the study leaves unsaid. It is one value; a few rows with others are then reported as strays."""
    leader = max(rest, key=lambda value: value.rows)
    key = labels.comparison(coder.options)
    alike = is_yes_no({key(value.name) for value in rest}) and len({key(value.name) in YES for value in rest}) == 1
    same = [value for value in rest if alike or key(value.name) == key(leader.name)]
    if 4 * sum(value.rows for value in rest) > 5 * sum(value.rows for value in same):
        unsaid = roles.second if named == roles.first else roles.first
        message = f"besides `{named}` there is more than one value: {listed(_names(rest))}."
        raise InputError(coder.table.fault(column, message, f"List under `{unsaid}` those that belong there."))
    return same


def _unexplained(coder: Coder, column: Column, real: list[Value], roles: Roles) -> Problem:
    names = _names(real)
    example = f"`{roles.variable}: {{column: {column.name}, {roles.first}: VALUE, {roles.second}: VALUE}}`"
    fix = f"Say which is which: {example}."
    if roles is EXPOSURE and len(names) > 2:
        fix += " Or give `reference` to compare each level with one, or `contrast: [from, to]` for a number."
    return coder.table.fault(
        column, f"the values {listed(names)} do not say who is {'a case' if roles is OUTCOME else 'exposed'}.", fix
    )


def _absent(coder: Coder, column: Column, key: str, label: str, real: list[Value]) -> Problem:
    fix = f"The values are {listed(_names(real), 12)}."
    if (hint := nearest(label, _names(real))).startswith("Did"):
        fix += f" {hint}"
    elif label.startswith(("<", ">", "≤", "≥")):
        fix += " A cut-off is not applied: add a column with the groups to the data."
    elif label_key(label) in map(label_key, labels.declared_missing(coder.options, coder.table, column)):
        fix += " `missing` under `data` lists it: give each column its own codes, as in `missing: {age: [99]}`."
    elif label in ("NA", "N/A", "."):
        fix += f" To read it as a label, add `not_missing: [{label}]` under `data`."
    return coder.table.fault(column, f"`{key}` is '{label}', which no row has.", fix)


def _strays(
    coder: Coder,
    column: Column,
    positions: np.ndarray,
    values: list[Value],
    groups: list[int],
    complaint: str,
    fix: str,
) -> list[Problem]:
    strays = [index for index, group in enumerate(groups) if group == OTHER]
    known = listed(_names([value for value, group in zip(values, groups, strict=True) if group >= 0]))
    problems = [
        coder.table.fault(
            column, f"{listed(_names([values[index]]))} {complaint}, beside {known}.", fix, positions == index
        )
        for index in strays[: limits.PROBLEMS]
    ]
    if more := len(strays[limits.PROBLEMS :]):
        problems.append(coder.table.fault(column, f"{more:,} more values have the same fault."))
    return problems


def _against_reference(coder: Coder, name: str, reference: str) -> Grouped:
    column, coded = coder.table.column(name), coder.code(name, "factor")
    names = list(coded.values.categories)
    if len(names) > limits.EXPOSURE_LEVELS:
        message = f"the exposure has {len(names):,} levels, and the limit is {limits.EXPOSURE_LEVELS}."
        raise InputError(coder.table.fault(column, message, "Group them, or give `contrast: [from, to]` for a number."))
    by_code = coded.aliases.get(label_key(reference))
    found = names[by_code] if by_code is not None else find_label(reference, names)
    if found is None:
        message = f"`reference` is '{reference}', which no row has."
        raise InputError(coder.table.fault(column, message, nearest(reference, names)))
    levels = (found, *(level for level in names if level != found))
    positions = np.array([levels.index(level) for level in names], float)[coded.values.codes]
    coding = {"exposed": ", ".join(levels[1:]), "unexposed": found}
    return Grouped(positions, {NO_VALUE: coded.missing}, levels, coding, coded.warnings)


def _grouped(groups: np.ndarray, levels: tuple[str, ...], coding: dict[str, str], warnings: list[str]) -> Grouped:
    absent = {NO_VALUE: (groups == BLANK) | (groups == DECLARED), ANOTHER_VALUE: groups == OTHER}
    return Grouped(groups.astype(float), absent, levels, coding, warnings)


def _coding(values: list[Value], groups: list[int], roles: Roles) -> dict[str, str]:
    def members(wanted: int) -> str:
        return ", ".join(
            _names([value for value, group in zip(values, groups, strict=True) if group == wanted], codes=False)
        )

    return {roles.first: members(1), roles.second: members(0)}


def _rows_by_group(values: list[Value], groups: list[int]) -> dict[int, int]:
    rows = dict.fromkeys((1, 0, OTHER, BLANK, DECLARED), 0)
    for value, group in zip(values, groups, strict=True):
        rows[group] += value.rows
    return rows


def _names(values: list[Value], codes: bool = True) -> list[str]:
    """Each value once, in its commonest spelling."""
    names = {
        label_key(value.text if codes else value.name): f"{value.text} = {value.label}"
        if value.label and codes
        else value.name
        for value in sorted(values, key=lambda value: (value.rows, value.text))
    }
    return sorted(set(names.values()), key=natural)
