"""Names of columns that contradict the rule that 1 and yes mark the cases and the exposed.

Here the data cannot decide: a column of 0 and 1 looks the same whichever group it marks.
"""

import re

from casebound.core.errors import InputError
from casebound.core.spelling import fold, is_yes_no, label_key
from casebound.data.coding.columns import Coder
from casebound.data.roles import Roles
from casebound.study.analyses.base import Analysis

_CASE = re.compile(r"cases?|cas|cas[oi]s?|f[aä]ll?e?|geval|patients?|tapaus|przypadek|случай|病例|症例|환자")
_CONTROL = re.compile(
    r"[ck]ontr[oô]l+[aeioy]?[sn]?|ctrl?s?|cntrl|ctl|referents?|t[eé]moins?|testigos?|verrokki|контроль|对照|対照|대조군"
)
_NOT_A_CASE = re.compile(
    rf"{_CONTROL.pattern}|no[nt]? ?cases?|healthy|well|unaffected|disease ?free|not (ill|sick)|gesund|sain|sano"
)
_NOT_EXPOSED = re.compile(rf"{_CONTROL.pattern}|(un|non|not) ?(exposed|treated)|placebo|non expos[eé]|nicht exponiert")
_FILLERS = frozenset({"is", "a", "flag", "group", "grp", "status", "ind", "indicator", "yn", "subject"})


def marks_controls(name: str) -> bool:
    """Whether the whole name says that the column marks the controls, as `control` and `is_healthy` do."""
    return bool(_NOT_A_CASE.fullmatch(_meaning(name)))


def refuse_misleading_names(coder: Coder, roles: Roles, analysis: Analysis) -> None:
    """Raise where the study leaves the direction to the 0/1 rule, and a column's name points the other way."""
    outcome = roles.outcome
    exposure = roles.exposure
    table = coder.table
    if outcome.column and not (outcome.case or outcome.control or analysis.pairs) and table.matches(outcome.column):
        stated = f"`outcome: {{column: {outcome.column}, case: VALUE}}`"
        if _are_one_pair(outcome.column, exposure.column) and _is_yes_no(coder, outcome.column):
            case, control = sorted([outcome.column, exposure.column], key=_names_a_control)
            message = f"with {exposure.column}, it seems to give the exposure of a case and of its control, on one row."
            fix = (
                f"If each row is a matched pair, replace `outcome` by `pairs: {{exposed: {{case: {case}, control: "
                f"{control}}}}}`, and write `exposure: exposed`. If not, say who is a case: {stated}."
            )
            raise InputError(table.fault(table.column(outcome.column), message, fix))
        if marks_controls(outcome.column) and _is_yes_no(coder, outcome.column):
            message = "by its name, 1 or yes marks a control, and by the usual rule a case."
            raise InputError(table.fault(table.column(outcome.column), message, f"Say which is a case: {stated}."))
    is_stated = exposure.exposed or exposure.unexposed or exposure.contrast or exposure.reference_level is not None
    if not is_stated and _NOT_EXPOSED.fullmatch(_meaning(exposure.column)) and _is_yes_no(coder, exposure.column):
        message = "by its name, 1 or yes marks the unexposed, and by the usual rule the exposed."
        fix = f"Say which is exposed: `exposure: {{column: {exposure.column}, exposed: VALUE}}`."
        raise InputError(table.fault(table.column(exposure.column), message, fix))


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


def _meaning(name: str) -> str:
    return " ".join(word for word in _words(name) if word not in _FILLERS)


def _names_a_control(name: str) -> bool:
    return any(map(_CONTROL.fullmatch, _words(name)))


def _are_one_pair(first: str, second: str) -> bool:
    """Whether two names differ only in that one says case where the other says control."""
    if len(_words(first)) != len(_words(second)):
        return False
    differences = [words for words in zip(_words(first), _words(second), strict=True) if words[0] != words[1]]
    if len(differences) != 1:
        return False
    return any(map(_CASE.fullmatch, differences[0])) and any(map(_CONTROL.fullmatch, differences[0]))


def _is_yes_no(coder: Coder, name: str) -> bool:
    values = coder.distinct(coder.table.column(name))[1]
    return is_yes_no({label_key(value.name) for value in values if not value.missing})
