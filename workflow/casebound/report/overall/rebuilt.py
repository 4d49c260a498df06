"""The tables of a paper that a study reruns, rebuilt from its claims: our value in each cell, with the printed one.

The claims of one source form a grid. One side is their strata, or their analyses where they have no strata. The other
is what they measure.
"""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from casebound.report.blocks import Table
from casebound.report.overall.printed import Judged
from casebound.report.wording.words import capital, spaced
from casebound.study.claims import Claim
from casebound.study.model import Study

_TABLE = re.compile(r"\bTable \S+$")
_FEWEST_CELLS = 4
_MOST_COLUMNS = 7
_PAIRS = {"conf_low": "conf_high", "bound_low": "bound_high"}
_MARKS = {
    "input": ("*", "Used to build the data, so no evidence."),
    "explained": ("†", "Disagrees; repeating a named slip or rounding gives the printed value."),
    "differs": ("‡", "Disagrees, and nothing accounts for it."),
}
Entry = tuple[Claim, Judged]


@dataclass(frozen=True)
class Rebuilt:
    table: Table
    statuses: list[str]


def rebuilt_tables(study: Study, judged: Sequence[Judged]) -> list[Rebuilt]:
    """A table for each source that is one of the paper's tables, and whose numbers were computed here."""
    sources: dict[str, list[Entry]] = {}
    for claim, one in zip(study.claims, judged, strict=True):
        if _TABLE.search(claim.source) and one.verdict != "unavailable":
            sources.setdefault(claim.source, []).append((claim, one))
    made = []
    for source, entries in sources.items():
        table = _grid(source, entries, study) if len(entries) >= _FEWEST_CELLS else None
        if table is not None:
            made.append(Rebuilt(table, [one.status for _, one in entries if one.status]))
    return made


def _grid(source: str, entries: list[Entry], study: Study) -> Table | None:
    by_stratum = len({claim.stratum for claim, _ in entries}) > 1
    cells: dict[Hashable, dict[str, list[Entry]]] = {}
    for claim, one in entries:
        side = capital(claim.stratum or "All") if by_stratum else _title(claim, study)
        cells.setdefault(_measured(claim, entries, by_stratum), {}).setdefault(side, []).append((claim, one))
    sides = sorted(dict.fromkeys(side for own in cells.values() for side in own), key=lambda side: side == "All")
    if len(sides) < 2 or min(len(sides), len(cells)) > _MOST_COLUMNS:
        return None

    lines = [["", *sides]]
    for own in cells.values():
        label = _label([claim.claim for cell in own.values() for claim, _ in cell])
        lines.append([label, *(_cell(own.get(side, [])) for side in sides)])
    if len(sides) > _MOST_COLUMNS or (not by_stratum and len(cells) <= _MOST_COLUMNS):
        lines = [list(column) for column in zip(*lines, strict=True)]
    verdicts = {one.verdict for _, one in entries}
    notes = ["Each cell has the value computed here, and in brackets the one that the paper prints."]
    notes += [f"{mark} {meaning}" for verdict, (mark, meaning) in _MARKS.items() if verdict in verdicts]
    return Table(f"paper-{source}", f"Rebuilt from the paper: {source}.", lines[0], lines[1:], notes)


def _title(claim: Claim, study: Study) -> str:
    settings = study.analyses.get(claim.analysis or "")
    return (settings.title if settings else None) or capital(spaced(claim.analysis or ""))


def _measured(claim: Claim, entries: list[Entry], by_stratum: bool) -> Hashable:
    """What a claim measures. A lower and an upper end are one thing, where the table has both."""
    what = (claim.quantity, claim.variable, claim.value, claim.time, claim.prevalence, claim.transform, claim.scale)
    columns = {other.column for other, _ in entries if other.quantity == claim.quantity}
    column = _PAIRS.get(claim.column, claim.column) if _PAIRS.get(claim.column) in columns else claim.column
    return (*what, column, claim.analysis if by_stratum else None)


def _label(texts: list[str]) -> str:
    """The words that all these claims have in common, which leaves out what tells their cells apart."""
    others = [{word.strip(",;") for word in text.split()} for text in texts[1:]]
    common = " ".join(word for word in texts[0].split() if all(word.strip(",;") in other for other in others))
    return capital(common.strip(",; ").removeprefix("limit of the ").removeprefix("bound of the ") or texts[0])


def _cell(entries: list[Entry]) -> str:
    if not entries:
        return ""
    ordered = [one for _, one in sorted(entries, key=lambda entry: entry[0].column not in _PAIRS)]
    joint = " to " if len({claim.column for claim, _ in entries}) > 1 else "; "
    computed = joint.join(dict.fromkeys(one.rounded for one in ordered))
    printed = joint.join(dict.fromkeys(one.printed for one in ordered))
    marks = "".join(dict.fromkeys(_MARKS[one.verdict][0] for one in ordered if one.verdict in _MARKS))
    return f"{computed}{marks} ({printed})"
