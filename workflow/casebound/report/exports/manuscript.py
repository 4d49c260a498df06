"""The report as a Word manuscript: methods, results, references, editable tables and figures with captions."""

import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import docx
from docx.document import Document as WordFile
from docx.shared import Cm

from casebound.report.document import Document
from casebound.report.exhibits import Exhibit, Place, as_text
from casebound.report.exports import word
from casebound.report.exports.archive import undated
from casebound.report.overall import printed
from casebound.report.sharing import Shared, shared
from casebound.report.wording import status
from casebound.report.wording.text import printable, without_advice
from casebound.report.wording.words import listed

_MOST_SUPPLEMENTARY_ROWS = 60
"""A folded table that is longer stays in the workbook."""
_TALLEST_FIGURE = Cm(21)


def to_docx(document: Document, figures: Path) -> bytes:
    """The same bytes on each run. `figures` is the folder that holds each figure's PNG."""
    study = document.result.study
    file = docx.Document()
    word.set_up(file, printable(study.title), status.caution(part.status for part in document.parts))
    word.add_text(file, study.title, "Title")
    for mark in document.opening.marks:
        word.add_text(file, mark.texts[0], word.CAUTION)
    word.add_text(file, study.description)
    word.add_text(file, study.reference and f"Paper: {study.reference}")

    _section(file, "Methods", document.methods)
    _results(file, document)
    _section(file, "Assumptions", shared(document.topics, lambda part: part.section.assumptions))
    if document.references:
        word.add_text(file, "References", "Heading 1")
    for reference in document.references:
        word.add_text(file, reference, word.REFERENCE)
    _tables(file, document.tables, document.claims)
    _figures(file, document.figures, figures)

    dated = io.BytesIO()
    file.save(dated)
    return undated(dated)


def _section(file: WordFile, heading: str, groups: Sequence[Shared], level: int = 1) -> None:
    if groups:
        word.add_text(file, heading, f"Heading {level}")
    for group in groups:
        word.add_text(file, " ".join(map(without_advice, group.texts)), lead=group.scope and f"{group.scope}.")


def _results(file: WordFile, document: Document) -> None:
    opening = document.opening
    word.add_text(file, "Results", "Heading 1")
    if not document.topics:
        word.add_text(file, "No analysis ran, so there is no finding.")
    elif document.topics[0].stand_in:
        word.add_text(file, status.NOT_A_FINDING, word.CAUTION)
    word.add_text(file, opening.qualifier, word.CAUTION)
    word.add_text(file, opening.who + _see([document.overall.get(name) for name in ("characteristics", "flow")]))
    shown = [one for one in (*document.at(Place.MAIN), *document.at(Place.RESULTS)) if not one.folded]
    word.add_text(file, " ".join(filter(None, [opening.headline, opening.premise, opening.departure])) + _see(shown))
    for paragraph in opening.detail:
        word.add_text(file, paragraph)

    if document.others:
        word.add_text(file, "Other analyses", "Heading 2")
        word.add_text(file, _see(document.at(Place.COMPARISON)).strip())
    for other in document.others:
        topic = other.topic
        caution = status.caution([topic.first.status]) if topic.stand_in else ""
        texts = [caution, *other.paragraphs, other.premise, *topic.descriptions, *map(without_advice, other.checks)]
        for group in other.cautions:
            texts += [f"{group.scope}: {without_advice(text)}".removeprefix(": ") for text in group.texts]
        text = " ".join(filter(None, texts)) + _see(document.at(Place.TOPIC, topic))
        word.add_text(file, text.strip(), lead=f"{topic.title}.")
    if document.claims:
        tally = listed(f"{count} {verdict}" for verdict, count in printed.tally(document.claims).items())
        tables = [*document.at(Place.PAPER), document.overall[printed.CLAIMS_TABLE]]
        word.add_text(file, "Printed against computed", "Heading 2")
        word.add_text(file, f"Verdicts on the {len(document.claims)} numbers of the paper: {tally}.{_see(tables)}")
    how_to_get_data = {*document.result.skipped.values(), *(part.result.summary.notice for part in document.parts)}
    not_run = [
        replace(group, texts=["The data was not available."]) if group.texts[0] in how_to_get_data else group
        for group in opening.not_run
    ]
    cautions = [
        replace(group, texts=[text for text in group.texts if text not in how_to_get_data])
        for group in (*opening.warnings, *opening.notices)
    ]
    _section(file, "Analyses without a result", not_run, level=2)
    _section(file, "Cautions", [group for group in cautions if group.texts], level=2)
    # The checks of each of several exposures would fill pages, so only the page has them, folded.
    checked = [topic for topic in document.topics if not (topic.stand_in or topic.parallel)]
    _section(file, "Checks", shared(checked, lambda part: part.section.diagnostics, document.topics), level=2)


def _see(exhibits: Sequence[Exhibit | None]) -> str:
    labels = [exhibit.label for exhibit in exhibits if exhibit is not None]
    return f" See {listed(labels)}." if labels else ""


def _tables(file: WordFile, tables: Sequence[Exhibit], claims: list[printed.Judged]) -> None:
    if tables:
        wide = word.is_wide(tables[0].block)
        word.turn_page(file, landscape=wide)
        word.add_text(file, "Tables", "Heading 1", new_page=not wide)
    for exhibit in tables:
        word.turn_page(file, landscape=word.is_wide(exhibit.block))
        word.add_text(file, exhibit.caption, word.TABLE_CAPTION, lead=f"{exhibit.label}.")
        table = exhibit.block
        notes = [without_advice(note) for note in table.notes]
        elsewhere = f"Its {len(table.rows):,} rows are in tables/tables.xlsx."
        is_long = len(table.rows) > _MOST_SUPPLEMENTARY_ROWS
        if table.name == printed.CLAIMS_TABLE:
            disagreeing = [claim for claim in claims if claim.verdict in ("differs", "explained")]
            table = as_text(printed.claims_table(disagreeing if is_long else claims))
            notes = [note.replace("`", "") for note in table.notes]
            if is_long:
                notes.insert(0, f"Only the numbers that disagree are shown. {elsewhere}")
                elsewhere = f"No number disagrees. {elsewhere}"
        if not table.rows or (exhibit.folded and is_long):
            word.add_text(file, f"{elsewhere} {exhibit.caution}".strip(), word.NOTE)
            continue
        word.add_table(file, table)
        word.add_text(file, " ".join(notes), word.NOTE, lead=exhibit.caution)


def _figures(file: WordFile, figures: Sequence[Exhibit], folder: Path) -> None:
    if figures:
        word.turn_page(file, landscape=False)
        word.add_text(file, "Figures", "Heading 1", new_page=True)
    for exhibit in figures:
        picture = (folder / f"{exhibit.stem}.png").read_bytes()
        word.add_picture(file, picture, printable(exhibit.block.alt), _TALLEST_FIGURE)
        word.add_text(file, f"{exhibit.caption} {exhibit.caution}".strip(), "Caption", lead=f"{exhibit.label}.")
