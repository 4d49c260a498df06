"""What `casebound new` asks at a terminal, because the data cannot tell."""

import select
import sys
from collections.abc import Callable
from contextlib import suppress

import click
from pydantic import ValidationError

from casebound.core.errors import InputError, Problem
from casebound.core.spelling import find_label, listed
from casebound.data.coding.groups import EXPOSURE, OUTCOME, Roles
from casebound.data.propose.draft import needs_coding, scalar
from casebound.data.propose.proposal import Proposal
from casebound.data.propose.roles import propose_roles
from casebound.data.propose.survey import Survey
from casebound.study import messages
from casebound.study.document import UNANSWERED
from casebound.study.prevalence import Prevalence

_EACH = "each"


def ask_roles(proposal: Proposal, columns: dict[str, Survey]) -> None:
    """Ask who is a case and who is exposed where that is open, what the cases have, and how common it is."""
    if proposal.counted:
        _ask_sides(proposal)
    elif not (proposal.side_by_side or proposal.pairs):
        _ask_outcome(proposal, columns)
    _ask_exposure(proposal, columns)
    question = 'What do the cases have (to complete "the risk of ...")'
    proposal.illness = click.prompt(question, "", show_default=False).strip() or None
    while proposal.takes_prevalence and proposal.prevalence is None:
        answer = click.prompt("What share of the population are cases (5%, 2% to 8%, rare or unknown)", "unknown")
        try:
            proposal.prevalence = written_prevalence(answer)
        except InputError as error:
            click.echo(str(error), err=True)


def ask_missing(proposal: Proposal, columns: dict[str, Survey]) -> None:
    """Ask about each value that looks like a code for missing."""
    proposal.missing = {}
    for name, codes in proposal.suspect_codes(columns).items():
        for code in codes:
            if click.confirm(f"Does '{code}' in {name} mean that the value is missing", default=True):
                proposal.missing.setdefault(name, []).append(code)


def ask_sampling(proposal: Proposal, columns: dict[str, Survey], is_scripted: bool) -> None:
    """Ask what a row stands for, and whether controls were matched.

    These questions come last. A script whose answers end before them leaves them marked in the file.
    """
    questions: list[Callable[[], None]] = [
        lambda: _ask_count(proposal, "count", "people each row"),
        lambda: _ask_count(proposal, "set_count", "identical matched sets each row"),
        lambda: _ask_matching(proposal, columns),
    ]
    for question in questions:
        if is_scripted and not answers_are_waiting():
            return
        try:
            question()
        except click.Abort as abort:
            if not isinstance(abort.__context__, EOFError):
                raise
            click.echo()
            return


def answers_are_waiting() -> bool:
    """Whether a line has been sent to the terminal ahead of its question, as a script does."""
    with suppress(OSError, ValueError):
        return bool(select.select([sys.stdin], [], [], 0)[0])
    return False


def _ask_sides(proposal: Proposal) -> None:
    cases = _choose("Which column counts the cases", proposal.counted)
    others = [name for name in proposal.counted if name not in cases]
    controls = _choose("Which column counts the controls", others) if cases else []
    if controls:
        proposal.side_by_side = (cases[0], controls[0])
        proposal.counted = []


def _ask_outcome(proposal: Proposal, columns: dict[str, Survey]) -> None:
    if proposal.outcome is None or "outcome" in proposal.guessed:
        proposal.outcome = _ask_column("a case", proposal, columns, proposal.outcome)
        proposal.guessed.discard("outcome")
        if proposal.outcome:
            propose_roles(proposal, columns)
    if proposal.outcome:
        _ask_coding(proposal, columns[proposal.outcome], OUTCOME)


def _ask_exposure(proposal: Proposal, columns: dict[str, Survey]) -> None:
    if proposal.exposures:
        choices = [_EACH, *proposal.exposures, *(column.name for column in proposal.free(columns))]
        question = f"Which column says who is exposed, or {_EACH} of the {len(proposal.exposures)} yes-or-no columns"
        (answer,) = _choose(question, choices, _EACH)
        if answer != _EACH:
            proposal.exposure = answer
            proposal.exposures = []
    elif proposal.exposure is None or "exposure" in proposal.guessed:
        proposal.exposure = _ask_column("exposed", proposal, columns, proposal.exposure)
        proposal.guessed.discard("exposure")
    if proposal.exposure:
        _ask_coding(proposal, proposal.survey(proposal.exposure, columns), EXPOSURE)


def _ask_column(who: str, proposal: Proposal, columns: dict[str, Survey], guess: str | None) -> str | None:
    free = [name for name in columns if name == guess or name not in proposal.taken]
    return next(iter(_choose(f"Which column says who is {who}", free, guess or "")), None)


def _ask_coding(proposal: Proposal, column: Survey, roles: Roles) -> None:
    for key in (roles.first, roles.second):
        first = getattr(proposal, roles.first)
        second = getattr(proposal, roles.second)
        if 0 < len(column.levels) <= 12 and not getattr(proposal, key) and needs_coding(column, roles, first, second):
            free = [level for level in column.levels if level not in first + second]
            several = len(free) > 2
            question = "values of {} mean {}, with commas between" if several else "value of {} means {}"
            setattr(proposal, key, _choose(f"Which {question.format(column.name, key)}", free, several=several))


def _ask_count(proposal: Proposal, key: str, what: str) -> None:
    if key not in proposal.guessed:
        return
    name = getattr(proposal, key)
    answer = _choose(f"Does {name} say how many {what} stands for", ["yes", "no"])
    if answer:
        proposal.guessed.discard(key)
    if answer == ["no"]:
        setattr(proposal, key, None)
        proposal.left_out[name] = "no count"


def _ask_matching(proposal: Proposal, columns: dict[str, Survey]) -> None:
    if not proposal.takes_prevalence or proposal.matched_on is not None:
        return
    answer = _choose("Were the controls matched to the cases, say by age or sex", ["yes", "no"])
    if answer == ["no"]:
        proposal.matched_on = []
    elif answer:
        choices = [*(proposal.covariates or ()), *(column.name for column in proposal.free(columns))]
        proposal.matched_on = _choose("On which columns, with commas between", choices, several=True) or [UNANSWERED]


def _choose(question: str, choices: list[str], default: str = "", several: bool = False) -> list[str]:
    """Ask until the answer is among the choices. No answer leaves the question marked in the file."""
    while True:
        answer = click.prompt(f"{question} ({listed(choices, 20)})", default, show_default=bool(default))
        if not answer:
            return []
        parts = answer.split(",") if several and not find_label(answer, choices) else [answer]
        found = [find_label(part.strip().strip("'"), choices) or find_label(part, choices) for part in parts]
        if all(found):
            return list(dict.fromkeys(filter(None, found)))
        click.echo(f"'{parts[found.index(None)].strip()}' is not one of them.", err=True)


def written_prevalence(answer: str) -> str:
    """The answer as a study file has it."""
    text = answer.strip().strip("[]")
    ends = [text]
    for separator in (" to ", ", ", ",", "-", "–", " "):
        if not _faults(ends):
            break
        ends = [end.strip() for end in text.split(separator)] if text.count(separator) == 1 else ends
    faults = _faults(ends)
    if faults:
        fix = faults[0].fix or "Write a share such as 0.05 or 5%, a range such as '2% to 8%', rare or unknown."
        reason = faults[0].message.replace("`range`", "it")
        raise InputError(Problem(f"the prevalence '{answer}' cannot be used: {reason}", fix=fix))
    written = [end if end.replace("%", "").replace(".", "").isalnum() else scalar(end) for end in ends]
    return written[0] if len(written) == 1 else f"[{', '.join(written)}]"


def _faults(ends: list[str]) -> list[Problem]:
    try:
        Prevalence.model_validate(ends if len(ends) > 1 else ends[0])
    except ValidationError as error:
        return messages.explain(error, Prevalence, lambda route: "")
    return []
