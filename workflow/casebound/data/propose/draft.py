"""A proposal as the text of a short, commented study file."""

import json
import re
from collections.abc import Iterable, Iterator

from casebound.core.spelling import listed
from casebound.data.coding.groups import EXPOSURE, OUTCOME, Roles
from casebound.data.propose.proposal import Proposal
from casebound.data.propose.survey import Survey
from casebound.study.document import UNANSWERED

TO_DO = "TO DO"
_COMMENT_COLUMN = 44


def scalar(text: str) -> str:
    """Text as YAML that reads back the same, even inside brackets."""
    plain = re.fullmatch(r"(\w|-\d|\.+/)[\w ./+()-]*", text) and text == text.strip() and text != "null"
    return text if plain else json.dumps(text, ensure_ascii=not text.isprintable())


def needs_coding(column: Survey, roles: Roles, first: list[str], second: list[str]) -> bool:
    """Whether only the researcher can say which values are which."""
    if not (first or second):
        return not column.is_self_evident(roles)
    return not (first and second) and len(column.levels) > len(first or second) + 1


def draft(proposal: Proposal, columns: dict[str, Survey], title: str, path: str, sheet: str | None) -> str:
    lines = [
        "# Proposed by `casebound new` from the data. Read each line, then run `casebound check` on this file.",
        f"title: {scalar(title)}",
        _line(f"design: {proposal.design}", "case-control, case-population, nested or random"),
        *_data(proposal, columns, path, sheet),
        *_outcome(proposal, columns),
        *_exposure(proposal, columns),
    ]
    meanings = {
        "count": "each row stands for this many people",
        "sets": "names each matched set",
        "time": "when each set's case occurred",
        "at_risk": "how many were at risk then",
    }
    lines += [
        _line(f"{key}: {scalar(name)}", text) for key, text in meanings.items() if (name := getattr(proposal, key))
    ]
    if proposal.design == "nested":
        for key in ("sets", "time"):
            lines += [] if getattr(proposal, key) else [_line(f"{key}: {UNANSWERED}", f"the column: {meanings[key]}")]
    lines.append(
        _line(_covariates(proposal.covariates or [], columns), "keep only confounders, not effects of the exposure")
    )
    if proposal.left_out:
        reasons = (f"{name} ({reason})" for name, reason in proposal.left_out.items())
        lines.append(_line("", f"Left out: {listed(reasons, 12, '')}"))
    if proposal.prevalence:
        lines.append(_line(f"prevalence: {proposal.prevalence}", "the share of the population who are cases"))
    elif takes_prevalence(proposal):
        lines.append(f"# {TO_DO}: what share of the population are cases? The data cannot tell, and risks need it.")
        lines.append(_line("prevalence: unknown", "a number such as 5%, a range such as [2%, 8%], or rare"))
    return "\n".join([*lines, *_words(proposal, columns)]) + "\n"


def _words(proposal: Proposal, columns: dict[str, Survey]) -> Iterator[str]:
    titles = {name: columns[name].title for name in proposal.taken if name in columns and columns[name].title}
    if not (proposal.illness or titles):
        yield "# To have the report say what the cases have, edit the next line and remove its #."
        yield "#words: {outcome: the illness}"
        return
    yield _line("words:", "what the report calls things")
    if proposal.illness:
        yield f"  outcome: {scalar(proposal.illness)}"
    if titles:
        yield "  columns:"
        yield from (f"    {scalar(name)}: {scalar(title)}" for name, title in titles.items())


def takes_prevalence(proposal: Proposal) -> bool:
    return not proposal.sets and proposal.design in ("case-control", "case-population")


def _line(text: str, comment: str) -> str:
    comment = "".join(character for character in comment if character.isprintable())
    return f"{text.ljust(_COMMENT_COLUMN)}  # {comment}" if text else f"# {comment}"


def _list(items: Iterable[str]) -> str:
    return f"[{', '.join(map(scalar, items))}]"


def _data(proposal: Proposal, columns: dict[str, Survey], path: str, sheet: str | None) -> Iterator[str]:
    codes = proposal.suspect_codes(columns) if proposal.missing is None else proposal.missing
    if not sheet and not codes:
        yield f"data: {scalar(path)}"
        return
    yield from ("data:", f"  path: {scalar(path)}")
    if sheet:
        yield f"  sheet: {scalar(sheet)}"
    missing = f"missing: {{{', '.join(f'{scalar(name)}: {_list(values)}' for name, values in codes.items())}}}"
    if proposal.missing:
        yield f"  {missing}"
    elif codes:
        yield f"  # {TO_DO}: if these values mean missing, remove the # from the next line."
        yield f"  #{missing}"


def _covariates(names: list[str], columns: dict[str, Survey]) -> str:
    terms = (f"{{factor: {scalar(name)}}}" if columns[name].numbers_categories else scalar(name) for name in names)
    return f"covariates: [{', '.join(terms)}]"


def _outcome(proposal: Proposal, columns: dict[str, Survey]) -> Iterator[str]:
    if proposal.side_by_side:
        cases, controls = map(scalar, proposal.side_by_side)
        yield _line(f"outcome: {{cases: {cases}, controls: {controls}}}", "the columns that count each group")
    elif proposal.outcome is None:
        yield _line(f"outcome: {UNANSWERED}", f"the column that says who is a case: {_candidates(proposal, columns)}")
    else:
        yield _variable(
            columns[proposal.outcome], OUTCOME, proposal.case, proposal.control, "outcome" in proposal.guessed
        )


def _exposure(proposal: Proposal, columns: dict[str, Survey]) -> Iterator[str]:
    if proposal.exposure is None:
        yield _line(f"exposure: {UNANSWERED}", f"the column that says who is exposed: {_candidates(proposal, columns)}")
        return
    column = columns[proposal.exposure]
    if column.is_numeric and not 0 < len(column.levels) <= 6 and not (proposal.exposed or proposal.unexposed):
        text = f"exposure: {{column: {scalar(column.name)}, contrast: {UNANSWERED}}}"
        yield _line(text, "the two values to compare, as [from, to]")
    else:
        yield _variable(column, EXPOSURE, proposal.exposed, proposal.unexposed, "exposure" in proposal.guessed)


def _variable(column: Survey, roles: Roles, first: list[str], second: list[str], guessed: bool) -> str:
    doubt = f"{TO_DO}: this column is only a guess; " * guessed
    keys = {
        key: scalar(given[0]) if len(given) == 1 else _list(given)
        for key, given in ((roles.first, first), (roles.second, second))
        if given
    }
    comment = f"{doubt}its values are {listed(column.levels, 12) or 'many'}"
    if needs_coding(column, roles, first, second):
        unsaid = (roles.first, roles.second) if len(column.levels) > 2 else (roles.first,)
        keys = dict.fromkeys(unsaid, UNANSWERED) | keys
        comment = f"{doubt}write which of {listed(column.levels, 12) or 'its values'} is meant"
    entries = "".join(f", {key}: {value}" for key, value in keys.items())
    return _line(
        f"{roles.variable}: " + (f"{{column: {scalar(column.name)}{entries}}}" if keys else scalar(column.name)),
        comment,
    )


def _candidates(proposal: Proposal, columns: dict[str, Survey]) -> str:
    roles = (proposal.outcome, proposal.exposure, proposal.count, *(proposal.side_by_side or ()))
    names = [name for name, column in columns.items() if 2 <= len(column.levels) <= 6 and name not in roles]
    return f"one of {listed(names or columns, 12)}"
