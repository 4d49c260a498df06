"""The render stage: from a study's results to its page, figures and tables."""

import json
import shutil
from pathlib import Path
from typing import Any

from casebound.report.blocks import Provenance
from casebound.report.document import compose
from casebound.report.exhibits import Exhibit
from casebound.report.exports.latex import to_latex
from casebound.report.exports.spreadsheets import to_csv, write_workbook
from casebound.report.figures.canvas import write_pdf_and_png
from casebound.report.figures.svg import to_svg
from casebound.report.page.html import to_html
from casebound.report.wording.text import printable
from casebound.results import StudyResult

CATALOGUE = "catalogue.json"
WORKBOOK = "tables/tables.xlsx"


def render_study(result: StudyResult, provenance: Provenance, folder: Path, page: Path) -> list[Path]:
    """Write the report to `page`, and `figures/`, `tables/` and their catalogue under `folder`. Returns every file.

    The two folders are emptied first, so that nothing from an earlier run passes for a result of this one.
    """
    document = compose(result)
    html = to_html(document, provenance)
    for name in ("figures", "tables"):
        if (folder / name).is_dir():
            shutil.rmtree(folder / name)
        (folder / name).mkdir(parents=True)
    figures = [_entry(figure, "figures", ("svg", "pdf", "png")) for figure in document.figures]
    tables = [_entry(table, "tables", ("csv", "tex")) for table in document.tables]
    for figure, drawing, entry in zip(document.figures, document.drawings, figures, strict=True):
        svg, pdf, png = (folder / name for name in entry["files"])
        svg.write_bytes(to_svg(drawing, figure.block.alt).encode())
        write_pdf_and_png(drawing, pdf, png)
    for table, entry in zip(document.tables, tables, strict=True):
        csv, tex = (folder / name for name in entry["files"])
        csv.write_bytes(to_csv(table))
        tex.write_bytes(to_latex(table).encode())
    write_workbook(document.tables, printable(result.study.title), folder / WORKBOOK)
    catalogue = {"figures": figures, "tables": tables, "workbook": WORKBOOK}
    (folder / CATALOGUE).write_bytes(f"{json.dumps(catalogue, indent=2)}\n".encode())
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_bytes(html.encode())
    names = [name for entry in (*figures, *tables) for name in entry["files"]]
    return [*(folder / name for name in (*names, WORKBOOK, CATALOGUE)), page]


def _entry(exhibit: Exhibit, folder: str, extensions: tuple[str, ...]) -> dict[str, Any]:
    return {
        "number": exhibit.number,
        "caption": f"{exhibit.caption} {exhibit.caution}".strip(),
        "analysis": exhibit.parts[0].result.name if exhibit.parts else None,
        "files": [f"{folder}/{exhibit.stem}.{extension}" for extension in extensions],
    }
