"""The report as one HTML file that loads nothing."""

from base64 import b64encode
from dataclasses import dataclass, replace

from markupsafe import Markup

from casebound.report import columns, parts, printed, strobe
from casebound.report.blocks import Provenance, Table
from casebound.report.document import Document
from casebound.report.exhibits import Exhibit
from casebound.report.exports.spreadsheets import to_csv
from casebound.report.figures.layout import NARROW, lay_out
from casebound.report.figures.svg import to_svg
from casebound.report.origins import origins
from casebound.report.page.control import slider
from casebound.report.page.templating import fill
from casebound.report.wording import status
from casebound.report.wording.references import REFERENCES
from casebound.report.wording.words import capital, listed

MOST_BYTES = 1_900_000


@dataclass(frozen=True)
class Allowance:
    """How much of a large study the page itself holds. The exported files always hold all of it."""

    rows: int
    """Of each table."""
    download: int
    """The size of the largest CSV file, in bytes."""
    exhibits: int
    """How many figures, how many tables of estimates and how many prevalence controls."""


_ALLOWANCES = (Allowance(400, 150_000, 200), Allowance(60, 10_000, 40), Allowance(30, 0, 12), Allowance(10, 0, 2))


@dataclass(frozen=True)
class TableView:
    exhibit: Exhibit[Table]
    header: list[tuple[str, bool]]
    """Each column's head, and whether it holds numbers."""
    groups: list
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
    result, own, most = document.result, document.parts, allowance.exhibits
    noted: dict[str, str] = {}
    controlled = [(part, part.section.control) for part in own if part.section.control]
    designs = dict.fromkeys(
        strobe.DESIGNS[part.result.settings.design] for part in own if part.result.settings.needs_data
    )
    return fill(
        "report.html",
        study=result.study,
        design=capital(listed(designs)),
        parts=own,
        cautions=[(kind, _concerned(own, kind)) for kind in status.cautioned(part.status for part in own)],
        skipped=parts.skipped(result),
        warnings=parts.grouped(own, lambda part: [] if part.status == "stand-in" else part.warnings),
        assumptions=parts.grouped(own, lambda part: part.section.assumptions),
        diagnostics=parts.grouped(own, lambda part: [] if part.status == "stand-in" else part.section.diagnostics),
        controls=[(part, slider(control)) for part, control in controlled[:most]],
        figures=[
            (figure, *(Markup(to_svg(drawing, figure.block.alt)) for drawing in (wide, narrow)))
            for figure, wide in zip(document.figures[:most], document.drawings, strict=False)
            for narrow in [lay_out(figure.block, NARROW, figure.caution)]
        ],
        estimates=[_view(table, allowance, noted) for table in document.estimates[:most]],
        more_figures=len(document.figures[most:]),
        more_tables=len(document.estimates[most:]),
        tables={key: _view(table, allowance, noted) for key, table in document.overall.items()},
        claims=document.claims,
        most_claims=allowance.rows,
        printed=printed,
        origins=origins(own),
        simulated=any(row.draws for part in own for row in part.result.findings.estimates),
        methods=parts.methods(own),
        references=_references(document),
        provenance=provenance,
    )


def _concerned(own: list[parts.Part], kind: str) -> parts.Group:
    """The analyses that rest on one kind of data, and how to get the real thing."""
    same = [part for part in own if part.status == kind]
    notices = dict.fromkeys(part.result.summary.notice for part in same if part.result.summary.notice)
    return parts.Group(parts.scope_of(same, own), list(notices))


def _references(document: Document) -> list[str]:
    keys = {key for part in document.parts for key in part.section.references}
    keys.update(["strobe-2007"] * ("strobe" in document.overall))
    return sorted((REFERENCES[key] for key in keys), key=str.casefold)


def _view(exhibit: Exhibit[Table], allowance: Allowance, noted: dict[str, str]) -> TableView:
    """`noted` says which table first had each note, and gains this table's."""
    whole = exhibit.block
    table = replace(whole, rows=whole.rows[: allowance.rows])
    groups = columns.groups(table)
    header = list(zip(table.header, columns.numeric(table), strict=True))[1 if groups else 0 :]
    see = list(dict.fromkeys(noted[note] for note in table.notes if note in noted))
    notes = [note for note in table.notes if note not in noted]
    if not exhibit.folded:
        noted.update(dict.fromkeys(notes, exhibit.label))
    csv = to_csv(exhibit)
    download = f"data:text/csv;charset=utf-8;base64,{b64encode(csv).decode()}" * (len(csv) <= allowance.download)
    hidden = len(whole.rows) - len(table.rows)
    return TableView(exhibit, header, groups or [("", table.rows)], hidden, notes, see, download)
