"""A proposal as the text of a short, commented study file."""

import json
import re
from collections.abc import Iterable, Iterator

from casebound.core.spelling import listed
from casebound.data.checks.names import marks_controls
from casebound.data.coding.groups import EXPOSURE, OUTCOME, Roles
from casebound.data.propose.opening import Opened
from casebound.data.propose.proposal import Proposal
from casebound.data.propose.survey import Survey
from casebound.study.document import UNANSWERED

TO_DO = "TO DO"
_COMMENT_COLUMN = 44
_CROSSED_SETS = "matched_set"
_MEANINGS = {
    "id": "names each person, so that nobody is counted twice",
    "count": "each row stands for this many people",
    "weights": "the sampling weight that the file declares",
    "sets": "names each matched set",
    "set_count": "each set stands for this many identical ones",
    "time": "when each set's case occurred",
    "at_risk": "how many were at risk then",
}


def draft(proposal: Proposal, opened: Opened, title: str, path: str) -> str:
    """The study file. Each `FILL_IN` in it stops a run until it is answered."""
    columns = opened.columns
    lines = [
        "# Proposed by `casebound new` from the data. Read each line, then run `casebound check` on this file.",
        f"title: {scalar(title)}",
        _line(f"design: {proposal.design}", "case-control, case-population, nested or random"),
        *_data(proposal, opened, path),
        *_outcome(proposal, columns),
        *_exposure(proposal, columns),
        *_layout(proposal),
        *_covariates(proposal, opened),
        *_population(proposal),
        *_words(proposal, columns),
    ]
    return "\n".join(lines) + "\n"


def scalar(text: str) -> str:
    """Text as YAML that reads back the same, even inside brackets."""
    plain = re.fullmatch(r"(\w|-\d|\.+/)[\w ./+()-]*", text) and text == text.strip() and text != "null"
    return text if plain else json.dumps(text, ensure_ascii=not text.isprintable())


def needs_coding(column: Survey, roles: Roles, first: list[str], second: list[str]) -> bool:
    """Whether only the researcher can say which values are which. In a column called `control`, 1 may be a control."""
    if first or second:
        return not (first and second) and len(column.levels) > len(first or second) + 1
    names_other_group = roles is OUTCOME and marks_controls(column.name)
    says_case = any(level.casefold() in roles.first_labels for level in column.levels)
    return not column.is_self_evident(roles) or (names_other_group and not says_case)


def _line(text: str, comment: str) -> str:
    comment = "".join(character for character in comment if character.isprintable())
    return f"{text.ljust(_COMMENT_COLUMN)}  # {comment}" if text else f"# {comment}"


def _list(items: Iterable[str]) -> str:
    return f"[{', '.join(map(scalar, items))}]"


def _one_or_list(items: list[str] | tuple[str, ...]) -> str:
    return scalar(items[0]) if len(items) == 1 else _list(items)


def _lists(mapping: dict[str, list[str]]) -> str:
    return "{" + ", ".join(f"{scalar(name)}: {_list(values)}" for name, values in mapping.items()) + "}"


def _data(proposal: Proposal, opened: Opened, path: str) -> list[str]:
    keys = []
    if opened.rival_sheets:
        comment = f"one of them, or {_list(opened.rival_sheets)} to stack them all"
        keys.append(_line(f"  sheet: {UNANSWERED}", f"several sheets have these columns: name {comment}"))
    elif opened.sheets:
        keys.append(f"  sheet: {_one_or_list(opened.sheets)}")
    if opened.coder.options.count_columns:
        counted = _lists(opened.coder.options.count_columns)
        keys.append(_line(f"  count_columns: {counted}", "each counts the people at one level"))
    suspects = proposal.suspect_codes(opened.columns)
    if proposal.missing:
        keys.append(f"  missing: {_lists(proposal.missing)}")
    elif proposal.missing is None and suspects:
        keys.append(f"  # {TO_DO}: if these values mean missing, remove the # from the next line.")
        keys.append(f"  #missing: {_lists(suspects)}")
    return ["data:", f"  path: {scalar(path)}", *keys] if keys else [f"data: {scalar(path)}"]


def _outcome(proposal: Proposal, columns: dict[str, Survey]) -> Iterator[str]:
    if proposal.pairs:
        yield _line("pairs:", "each row is a matched set: these columns hold its case and its controls")
        for name, paired in proposal.pairs.items():
            yield f"  {scalar(name)}: {{case: {scalar(paired.case)}, control: {_one_or_list(paired.controls)}}}"
    elif proposal.side_by_side:
        cases, controls = map(scalar, proposal.side_by_side)
        yield _line(f"outcome: {{cases: {cases}, controls: {controls}}}", "the columns that count each group")
    elif proposal.counted:
        comment = f"{listed(proposal.counted)} seem to count people: which are the cases, and which the controls?"
        yield _line(f"outcome: {{cases: {UNANSWERED}, controls: {UNANSWERED}}}", comment)
        yield "# Neither may be a total. If they count the exposed and unexposed, run `casebound new` with --outcome."
        yield "# If they count matched pairs, give each cell a row, with the columns case, control and n."
    elif proposal.outcome is None:
        yield _line(f"outcome: {UNANSWERED}", f"the column that says who is a case: {_candidates(proposal, columns)}")
        if proposal.may_be_paired:
            case, control = map(scalar, proposal.may_be_paired)
            yield "# If each row is a matched pair, use the next line in its place, with `exposure: exposed`."
            yield _line(f"#pairs: {{exposed: {{case: {case}, control: {control}}}}}", "check which is the case's")
    else:
        column = columns[proposal.outcome]
        yield _variable(column.name, column, OUTCOME, proposal)


def _exposure(proposal: Proposal, columns: dict[str, Survey]) -> Iterator[str]:
    if proposal.exposures:
        yield _line(f"exposures: {_list(proposal.exposures)}", "each in turn; for one alone, write `exposure: COLUMN`")
        return
    if proposal.exposure is None:
        yield _line(f"exposure: {UNANSWERED}", f"the column that says who is exposed: {_candidates(proposal, columns)}")
        return
    column = proposal.survey(proposal.exposure, columns)
    if column.is_numeric and not 0 < len(column.levels) <= 6 and not (proposal.exposed or proposal.unexposed):
        text = f"exposure: {{column: {scalar(proposal.exposure)}, contrast: {UNANSWERED}}}"
        yield _line(text, "the two values to compare, as [from, to]")
    else:
        yield _variable(proposal.exposure, column, EXPOSURE, proposal)


def _variable(name: str, column: Survey, roles: Roles, proposal: Proposal) -> str:
    """The line of the outcome or the exposure. A guessed outcome needs an answer even if its coding is plain."""
    first = getattr(proposal, roles.first)
    second = getattr(proposal, roles.second)
    is_guess = roles.variable in proposal.guessed
    keys = {key: _one_or_list(given) for key, given in ((roles.first, first), (roles.second, second)) if given}
    comment = f"its values are {listed(column.levels, 12) or 'many'}"
    if needs_coding(column, roles, first, second) or (is_guess and roles is OUTCOME and not keys):
        unsaid = (roles.first, roles.second) if len(column.levels) > 2 else (roles.first,)
        keys = dict.fromkeys(unsaid, UNANSWERED) | keys
        comment = f"write which of {listed(column.levels, 12) or 'its values'} is meant"
    if is_guess:
        comment = f"{TO_DO}: this column is only a guess; {comment}"
    entries = "".join(f", {key}: {value}" for key, value in keys.items())
    written = f"{{column: {scalar(name)}{entries}}}" if keys else scalar(name)
    return _line(f"{roles.variable}: {written}", comment)


def _candidates(proposal: Proposal, columns: dict[str, Survey]) -> str:
    roles = (proposal.outcome, proposal.exposure, proposal.count, *(proposal.side_by_side or ()), *proposal.counted)
    few = [name for name, column in columns.items() if 2 <= len(column.levels) <= 6 and name not in roles]
    return f"one of {listed(few or columns, 12)}"


def _layout(proposal: Proposal) -> Iterator[str]:
    """The keys that say what a row is."""
    for key, meaning in _MEANINGS.items():
        name = getattr(proposal, key)
        if key in proposal.guessed:
            yield _line(f"{key}: {UNANSWERED}", f"write {scalar(name)} if {meaning}; if not, delete this line")
        elif key == "sets" and proposal.sets_within:
            crossing = f"derive: {{{_CROSSED_SETS}: {{cross: {_list([proposal.sets_within, name])}}}}}"
            yield _line(crossing, f"the numbers of {name} start again in each {proposal.sets_within}")
            yield _line(f"sets: {_CROSSED_SETS}", meaning)
        elif name:
            yield _line(f"{key}: {scalar(name)}", meaning)
        elif proposal.design == "nested" and key in ("sets", "time"):
            yield _line(f"{key}: {UNANSWERED}", f"the column: {meaning}")


def _covariates(proposal: Proposal, opened: Opened) -> Iterator[str]:
    terms = [
        f"{{factor: {scalar(name)}}}" if proposal.survey(name, opened.columns).numbers_categories else scalar(name)
        for name in proposal.covariates or []
    ]
    yield _line(f"covariates: [{', '.join(terms)}]", "keep only confounders, not effects of the exposure")
    unusable = {
        column.name: column.unreadable or "two columns have this name"
        for column in opened.coder.table.columns
        if column.name not in opened.columns
    }
    reasons = [f"{name} ({reason})" for name, reason in (proposal.left_out | unusable).items()]
    if reasons:
        more = f" and {len(reasons) - 12:,} more" if len(reasons) > 12 else ""
        yield _line("", f"Left out: {', '.join(reasons[:12])}{more}")


def _population(proposal: Proposal) -> Iterator[str]:
    """How the sample stands to the population, which the data cannot tell."""
    if proposal.matched_on is not None:
        yield _line(f"matched_on: {_list(proposal.matched_on)}", "the columns on which controls were matched to cases")
    elif proposal.takes_prevalence:
        yield f"# {TO_DO}: were controls matched to cases? Remove the # from the next line, and list any such columns."
        yield "#matched_on: []"
    if proposal.prevalence:
        yield _line(f"prevalence: {proposal.prevalence}", "the share of the population who are cases")
    elif proposal.takes_prevalence:
        yield f"# {TO_DO}: what share of the population are cases? The data cannot tell, and risks need it."
        yield _line("prevalence: unknown", "a number such as 5%, a range such as [2%, 8%], or rare")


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
