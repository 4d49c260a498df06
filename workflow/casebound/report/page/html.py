"""The report as one HTML file that loads nothing."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass, replace

from markupsafe import Markup

from casebound.report.blocks import Figure, Provenance, Table
from casebound.report.document import Document
from casebound.report.exhibits import Exhibit, Place
from casebound.report.exports import columns
from casebound.report.exports.delimited import to_csv
from casebound.report.figures.layout import NARROW, WIDE, lay_out
from casebound.report.figures.svg import to_svg
from casebound.report.overall import printed, strobe
from casebound.report.overall.checks import checks_of
from casebound.report.overall.origins import origins
from casebound.report.page.alerts import alerts_of
from casebound.report.page.control import sliders_of
from casebound.report.page.templating import fill
from casebound.report.sharing import shared
from casebound.report.wording.words import capital, listed

MOST_BYTES = 1_900_000


@dataclass(frozen=True)
class Allowance:
    """How much of a large study the page itself holds. The exported files always hold all of it."""

    rows: int
    """Of each table that is shown at once."""
    folded_rows: int
    """Of each table that is shown on request."""
    download: int
    """The size of the largest CSV file, in bytes."""
    exhibits: int
    """How many figures, how many tables of estimates and how many prevalence controls."""


_ALLOWANCES = (
    Allowance(600, 200, 150_000, 200),
    Allowance(600, 30, 10_000, 40),
    Allowance(100, 10, 0, 12),
    Allowance(10, 10, 0, 2),
    Allowance(10, 10, 0, 0),
)


@dataclass(frozen=True)
class FigureView:
    """A figure, drawn for a desk and for a phone."""

    exhibit: Exhibit[Figure]
    wide: Markup
    narrow: Markup


@dataclass(frozen=True)
class TableView:
    """A table as the page sets it."""

    exhibit: Exhibit[Table]
    header: list[tuple[str, bool]]
    """Each column's head, and whether it holds numbers."""
    groups: Sequence[tuple[str, Sequence[Sequence[str]]]]
    """Each group's title, which may be empty, and its rows."""
    hidden: int
    """How many rows are only in the files."""
    notes: list[str]
    see: list[str]
    """The earlier tables that already have the rest of its notes."""
    download: str


def to_html(document: Document, provenance: Provenance) -> str:
    """The fullest page that stays under the limit of size."""
    for allowance in _ALLOWANCES:
        page = _filled(document, provenance, allowance)
        if len(page.encode()) <= MOST_BYTES:
            break
    return page


def _filled(document: Document, provenance: Provenance, allowance: Allowance) -> str:
    topics = document.topics
    views = _views(document, allowance)
    real = [topic for topic in topics if not topic.stand_in or topic is topics[0]]
    observed = [part.result.settings for part in document.parts if part.result.settings.needs_data]
    return fill(
        "report.html",
        document=document,
        study=document.result.study,
        design=capital(listed(dict.fromkeys(strobe.DESIGNS[settings.design] for settings in observed))),
        opening=document.opening,
        alerts=alerts_of(document),
        Place=Place,
        views=views,
        unshown=len(document.exhibits) - len(views),
        sliders=sliders_of(topics)[: allowance.exhibits],
        assumptions=shared(topics, lambda part: part.section.assumptions),
        diagnostics=checks_of(real),
        most_claims=allowance.rows,
        printed=printed,
        origins=origins(topics),
        simulated=any(row.draws for part in document.parts for row in part.result.findings.estimates),
        provenance=provenance,
    )


def _views(document: Document, allowance: Allowance) -> dict[Exhibit, FigureView | TableView]:
    """The main exhibit and the tables about the study are always shown; of the rest, as many as are allowed."""
    views: dict[Exhibit, FigureView | TableView] = {}
    noted: dict[str, set[str]] = {}
    left = {True: allowance.exhibits, False: allowance.exhibits}
    for exhibit in sorted(document.exhibits, key=lambda one: one.place.value):
        left[exhibit.is_figure] -= exhibit.place is not Place.STUDY
        if exhibit.place in (Place.MAIN, Place.STUDY) or left[exhibit.is_figure] >= 0:
            views[exhibit] = _figure(exhibit) if exhibit.is_figure else _table(exhibit, allowance, noted)
    return views


def _figure(exhibit: Exhibit[Figure]) -> FigureView:
    figure = exhibit.block
    wide, narrow = (Markup(to_svg(lay_out(figure, width, exhibit.caution), figure.alt)) for width in (WIDE, NARROW))
    return FigureView(exhibit, wide, narrow)


def _table(exhibit: Exhibit[Table], allowance: Allowance, noted: dict[str, set[str]]) -> TableView:
    """`noted` has the earlier tables' notes, and gains this one's. It points to a table only if all its notes hold."""
    whole = exhibit.block
    table = replace(whole, rows=whole.rows[: allowance.folded_rows if exhibit.folded else allowance.rows])
    groups = columns.groups(table)
    header = list(zip(table.header, columns.numeric(table), strict=True))[1 if groups else 0 :]
    see = [label for label, theirs in noted.items() if theirs <= set(table.notes)]
    notes = [note for note in table.notes if not any(note in noted[label] for label in see)]
    if notes and not see and not exhibit.folded and exhibit.place is not Place.TOPIC:
        noted[exhibit.label] = set(notes)
    csv = to_csv(exhibit)
    download = f"data:text/csv;charset=utf-8;base64,{b64encode(csv).decode()}" if len(csv) <= allowance.download else ""
    hidden = len(whole.rows) - len(table.rows)
    return TableView(exhibit, header, groups or [("", table.rows)], hidden, notes, see, download)
