"""Propose a study from a look at its data. What the data cannot tell is left open, never guessed."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from casebound.core.spelling import label_key, loose
from casebound.data.coding.columns import Coder
from casebound.data.coding.groups import OUTCOME
from casebound.data.coding.quality_checks import COUNT_NAMES
from casebound.data.propose.survey import FEW_LEVELS, Survey, survey

_OUTCOME = r"cases?|outcome|disease|diseased|cancer|event|caco|cc|ill|relapse|death|died|^[yd]$"
_MAYBE_OUTCOME = r"^(status|group|diagnosis|type|sample)$"
_EXPOSURE = r"expos\w*|treat\w*|^[xte]$"
_MAYBE_EXPOSURE = r"smok\w*|drug|use|user|vaccin\w*|alcohol|therapy|dose"
_BACKGROUND = r"sex|gender|male|female|race|ethnic\w*|region|cent(re|er)|site|age"
_SETS = r"sets?|setid|pairs?|pairid|match\w*|riskset|stratum|strata"
_IDENTIFIER = r"id|^(no|nr|number|name|subject|patient|participant|record|row|index|x|unnamed \d+)$|notes?|comments?"
_TIME = r"time|day|days|date|years|months"
_START = r"entry|enrol\w*|start|birth|born|dob|baseline|recruit\w*"
_TALLY = r"^(totals?|n|all|sum|or|odds|odds ratio|per ?cent\w*|pct|share|proportion)$"
_PEOPLE_PER_TERM = 10


@dataclass
class Proposal:
    """The keys of a study. None is an open question."""

    outcome: str | None = None
    case: list[str] = field(default_factory=list)
    control: list[str] = field(default_factory=list)
    exposure: str | None = None
    exposed: list[str] = field(default_factory=list)
    unexposed: list[str] = field(default_factory=list)
    covariates: list[str] | None = None
    design: str | None = None
    count: str | None = None
    sets: str | None = None
    time: str | None = None
    at_risk: str | None = None
    prevalence: str | None = None
    illness: str | None = None
    """What the cases have, in the researcher's words."""
    side_by_side: tuple[str, str] | None = None
    """The columns that count cases and controls."""
    guessed: set[str] = field(default_factory=set)
    """The keys for which another column would do as well."""
    missing: dict[str, list[str]] | None = None
    """The values that the researcher says mean missing."""
    left_out: dict[str, str] = field(default_factory=dict)
    """Each column that is no covariate, with the reason."""

    @property
    def taken(self) -> list[str]:
        names = (self.outcome, self.exposure, self.count, self.sets, self.time, self.at_risk)
        return [name for name in (*names, *(self.side_by_side or ()), *(self.covariates or ())) if name]

    def suspect_codes(self, columns: dict[str, Survey]) -> dict[str, list[str]]:
        """The values that look like codes for missing, in the columns that the study uses."""
        used = (self.outcome, self.exposure, *(self.covariates or ()))
        return {name: columns[name].codes for name in used if name in columns and columns[name].codes}


def survey_columns(coder: Coder) -> dict[str, Survey]:
    table = coder.table
    return {column.name: survey(coder, column) for column in table.columns if len(table.matches(column.name)) == 1}


def propose_roles(proposal: Proposal, columns: dict[str, Survey]) -> None:
    """Fill in the outcome, the design and the exposure, where the user has not."""

    def first(*tests: Callable[[Survey], object]) -> str | None:
        free = [column for column in columns.values() if column.name not in proposal.taken]
        return next((column.name for test in tests for column in free if test(column)), None)

    if not proposal.outcome and not proposal.count:
        cases = first(lambda column: column.is_whole and column.is_named("cases") and not _is_flag(column))
        controls = first(
            lambda column: column.is_whole and column.is_named("controls|referents") and column.name != cases
        )
        proposal.side_by_side = (cases, controls) if cases and controls else None
    if not proposal.side_by_side:
        proposal.count = proposal.count or first(
            lambda column: column.is_whole and loose(column.name) in COUNT_NAMES and not _counts_rows(column)
        )
        proposal.outcome = proposal.outcome or first(
            lambda column: "case" in map(label_key, column.levels) and len(column.levels) <= 3,
            lambda column: column.is_named(_OUTCOME) and 1 <= len(column.levels) <= 3,
            lambda column: column.is_titled(_OUTCOME) and 2 <= len(column.levels) <= 3,
            lambda column: column.is_named(_MAYBE_OUTCOME) and 2 <= len(column.levels) <= 3,
            lambda column: _marks_only_cases(column) and column.is_self_evident(OUTCOME),
        )
    proposal.sets = proposal.sets or first(
        lambda column: (
            column.is_named(_SETS) and column.rows / 25 < column.distinct < column.rows and column.distinct > 5
        )
    )
    if proposal.sets and proposal.design in (None, "nested"):
        proposal.at_risk = first(lambda column: column.is_whole and column.is_named("at risk|atrisk"))
        if proposal.at_risk or proposal.design:
            proposal.time = proposal.time or first(
                lambda column: column.is_date and not column.is_named(_START),
                lambda column: column.is_numeric and column.is_named(_TIME),
            )
    outcome = columns.get(proposal.outcome or "")
    usual = "case-population" if outcome and _marks_only_cases(outcome) else "case-control"
    proposal.design = proposal.design or ("nested" if proposal.sets and proposal.time else usual)

    def differs(column: Survey) -> bool:
        return len(column.levels) >= 2 and not (outcome and column.pattern == outcome.pattern != b"")

    def may_be_exposure(column: Survey) -> bool:
        named = column.is_named(_MAYBE_EXPOSURE) or column.is_titled(f"{_EXPOSURE}|{_MAYBE_EXPOSURE}")
        return differs(column) and named and len(column.levels) <= 6

    proposal.exposure = proposal.exposure or first(
        lambda column: differs(column) and column.is_named(_EXPOSURE),
        lambda column: differs(column) and "exposed" in map(label_key, column.levels),
    )
    if not proposal.exposure and (likely := first(may_be_exposure)):
        proposal.exposure = likely
        if first(may_be_exposure, lambda column: differs(column) and _may_be_a_role(column)):
            proposal.guessed.add("exposure")
    guess = first(lambda column: differs(column) and _may_be_a_role(column))
    has_outcome = bool(outcome or proposal.side_by_side)
    if guess and has_outcome != bool(proposal.exposure):
        role = "exposure" if has_outcome else "outcome"
        setattr(proposal, role, guess)
        proposal.guessed.add(role)


def propose_covariates(proposal: Proposal, columns: dict[str, Survey]) -> None:
    """Every other column that can serve, as far as the sample supports them."""
    if proposal.covariates is not None:
        return
    roles = [columns[name] for name in (proposal.outcome, proposal.exposure) if name in columns]
    outcome = columns.get(proposal.outcome or "")
    room = float("inf")
    if outcome and outcome.values and not proposal.count:
        room = max(min(sorted(value.rows for value in outcome.values)[-2:]) / _PEOPLE_PER_TERM, 3)
    chosen, is_open = [], not (proposal.exposure and (outcome or proposal.side_by_side))
    for column in [column for column in columns.values() if column.name not in proposal.taken]:
        is_line = column.is_numeric and not column.numbers_categories
        terms = 1 if is_line else (len(column.levels) or column.distinct) - 1
        if is_open and _may_be_a_role(column):
            proposal.left_out[column.name] = "may be the outcome or the exposure"
        elif (proposal.count or proposal.side_by_side) and column.is_numeric and _is_tally(column):
            proposal.left_out[column.name] = "computed from the counts"
        elif reason := _unsuitable(column, roles) or ("too few people for more terms" if terms > room else ""):
            proposal.left_out[column.name] = reason
        else:
            chosen.append(column.name)
            room -= terms
    proposal.covariates = chosen


def _unsuitable(column: Survey, roles: Iterable[Survey]) -> str:
    if column.is_date:
        return "dates"
    if column.is_named(_IDENTIFIER) or _counts_rows(column):
        return "an identifier or a note"
    if column.values and len(column.levels) < 2:
        return "constant"
    if not column.is_numeric and not 0 < len(column.levels) <= FEW_LEVELS:
        return "too many different values"
    if copied := [role.name for role in roles if role.pattern and role.pattern == column.pattern]:
        return f"the same as {copied[0]}"
    if re.search(r"(?i)weight|^wg?t$", column.name) and column.is_named("sampl\\w*|survey|person|wg?t"):
        return "sampling weights, which are not used"
    return "often missing" if column.blank > column.rows / 5 else ""


def _may_be_a_role(column: Survey) -> bool:
    return len(column.levels) == 2 and not column.is_named(_BACKGROUND) and not _is_tally(column)


def _is_tally(column: Survey) -> bool:
    return "%" in column.name or column.is_named(_TALLY)


def _is_flag(column: Survey) -> bool:
    return bool(column.levels) and set(column.levels) <= {"0", "1"}


def _marks_only_cases(column: Survey) -> bool:
    return len(column.levels) == 1 and column.blank > 0


def _counts_rows(column: Survey) -> bool:
    """Whole numbers that never repeat, in a file too long for that to be chance."""
    return column.is_whole and column.distinct == column.rows > 50
