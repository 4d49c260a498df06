"""What `casebound new` asks at a terminal, because the data cannot tell."""

import click
from pydantic import ValidationError

from casebound.core.errors import InputError, Problem
from casebound.core.spelling import find_label, listed
from casebound.data.coding.groups import EXPOSURE, OUTCOME, Roles
from casebound.data.propose.draft import needs_coding, scalar, takes_prevalence
from casebound.data.propose.proposal import Proposal, propose_roles
from casebound.data.propose.survey import Survey
from casebound.study import messages
from casebound.study.prevalence import Prevalence


def ask_roles(proposal: Proposal, columns: dict[str, Survey]) -> None:
    for roles, who in ((OUTCOME, "a case"), (EXPOSURE, "exposed")):
        if roles is OUTCOME and proposal.side_by_side:
            continue
        name = getattr(proposal, roles.variable)
        if name is None or roles.variable in proposal.guessed:
            free = [other for other in columns if other == name or other not in proposal.taken]
            name = next(iter(_choose(f"Which column says who is {who}", free, name or "")), None)
            setattr(proposal, roles.variable, name)
            proposal.guessed.discard(roles.variable)
            if roles is OUTCOME and name:
                propose_roles(proposal, columns)
        if name:
            _ask_coding(proposal, columns[name], roles)
    question = 'What do the cases have (to complete "the risk of ...")'
    proposal.illness = click.prompt(question, "", show_default=False).strip() or None
    while takes_prevalence(proposal) and proposal.prevalence is None:
        answer = click.prompt("What share of the population are cases (5%, 2% to 8%, rare or unknown)", "unknown")
        try:
            proposal.prevalence = written_prevalence(answer)
        except InputError as error:
            click.echo(str(error), err=True)


def _ask_coding(proposal: Proposal, column: Survey, roles: Roles) -> None:
    for key in (roles.first, roles.second):
        first, second = getattr(proposal, roles.first), getattr(proposal, roles.second)
        if 0 < len(column.levels) <= 12 and not getattr(proposal, key) and needs_coding(column, roles, first, second):
            free = [level for level in column.levels if level not in first + second]
            several = len(free) > 2
            question = "values of {} mean {}, with commas between" if several else "value of {} means {}"
            setattr(proposal, key, _choose(f"Which {question.format(column.name, key)}", free, "", several))


def ask_missing(proposal: Proposal, columns: dict[str, Survey]) -> None:
    proposal.missing = {}
    for name, codes in proposal.suspect_codes(columns).items():
        for code in codes:
            if click.confirm(f"Does '{code}' in {name} mean that the value is missing", default=True):
                proposal.missing.setdefault(name, []).append(code)


def _choose(question: str, choices: list[str], default: str, several: bool = False) -> list[str]:
    """No answer leaves the question marked in the file."""
    while answer := click.prompt(f"{question} ({listed(choices, 20)})", default, show_default=bool(default)):
        parts = answer.split(",") if several and not find_label(answer, choices) else [answer]
        found = [find_label(part.strip().strip("'"), choices) or find_label(part, choices) for part in parts]
        if all(found):
            return list(dict.fromkeys(filter(None, found)))
        click.echo(f"'{parts[found.index(None)].strip()}' is not one of them.", err=True)
    return []


def written_prevalence(answer: str) -> str:
    """The answer as a study file has it."""
    text = answer.strip().strip("[]")
    ends = [text]
    for separator in (" to ", ", ", ",", "-", "–", " "):
        if not _faults(ends):
            break
        ends = [end.strip() for end in text.split(separator)] if text.count(separator) == 1 else ends
    if faults := _faults(ends):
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
