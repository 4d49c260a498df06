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
    failed: int = 0
    """How many analyses its data could not support."""
    older: str = ""
    """A sentence which says that other software made these results, where it did."""
    setting: str = ""
    """Who was studied."""


def index_entry(result: StudyResult) -> IndexEntry:
    """What the index says of a study, from the opening of its report."""
    from casebound.report.overall import printed
    from casebound.report.overall.opening import opening
    from casebound.report.parts import failures_of, topics_of

    study = result.study
    topics = topics_of(result)
    told = opening(result, topics, failures_of(result))
    caution = status.caution(part.status for topic in topics[:1] for part in topic.parts)
    reported = [members for members in study.declared.values() if study.analyses[members[0]].purpose == "result"]
    return IndexEntry(
        name=study.name,
        title=study.title,
        reference=study.reference,
        finding=told.headline,
        qualifier=f"{caution} {told.qualifier}".strip(),
        statuses=list(dict.fromkeys(part.status for topic in topics for part in topic.parts)),
        verdicts=printed.tally(printed.judged_claims(result)),
        skipped=sum(members[0] in result.skipped for members in reported),
        premise=f"{told.premise} {told.departure}".strip(),
        setting=told.setting,
        failed=sum(all(member in result.failed for member in members) for members in reported),
    )


def render_index(entries: Sequence[IndexEntry], page: Path) -> None:
    """Write the index, which links to `<name>.html` beside it."""
    totals = {verdict: sum(entry.verdicts.get(verdict, 0) for entry in entries) for verdict in MEANINGS}
    page.parent.mkdir(parents=True, exist_ok=True)
    counted = {verdict: total for verdict, total in totals.items() if total}
    page.write_bytes(fill("index.html", entries=entries, totals=counted).encode())
