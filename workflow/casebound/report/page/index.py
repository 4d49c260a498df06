"""The page that lists the studies. Writing it imports neither pandas nor matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from casebound.report.page.templating import fill
from casebound.report.wording import status
from casebound.report.wording.verdicts import MEANINGS

if TYPE_CHECKING:
    from casebound.results import StudyResult


@dataclass(frozen=True)
class IndexEntry:
    """What the index says of one study, in JSON values."""

    name: str
    title: str
    reference: str = ""
    finding: str = ""
    """The opening of the report."""
    qualifier: str = ""
    """Why that finding is not the study's full answer, where it is not."""
    statuses: list[str] = field(default_factory=list)
    """The kinds of data that the study's analyses used."""
    verdicts: dict[str, int] = field(default_factory=dict)
    skipped: int = 0
    """How many analyses did not run for want of their data."""
    error: str = ""
    """Why the study failed, in which case it has no report."""
    premise: str = ""
    """What the finding most depends on."""


def index_entry(result: StudyResult) -> IndexEntry:
    from casebound.report import printed
    from casebound.report.parts import parts_of

    study, parts = result.study, parts_of(result)
    finding = qualifier = ""
    if parts and parts[0].section.finding:
        finding = parts[0].section.finding[0]
        qualifier = f"{status.caution([parts[0].status])} {status.CRUDE * parts[0].crude}".strip()
    return IndexEntry(
        study.name,
        study.title,
        study.reference,
        finding,
        qualifier,
        list(dict.fromkeys(part.status for part in parts)),
        printed.tally(printed.comparisons(result)),
        sum(study.analyses[name].purpose == "result" for name in result.skipped),
        premise=parts[0].section.premise if parts else "",
    )


def render_index(entries: Sequence[IndexEntry], page: Path) -> None:
    """Write the index, which links to `<name>.html` beside it."""
    totals = {verdict: sum(entry.verdicts.get(verdict, 0) for entry in entries) for verdict in MEANINGS}
    page.parent.mkdir(parents=True, exist_ok=True)
    counted = {verdict: total for verdict, total in totals.items() if total}
    page.write_bytes(fill("index.html", entries=entries, totals=counted).encode())
