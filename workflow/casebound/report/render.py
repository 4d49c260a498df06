"""From a study's results to its figures, its tables, and its report as a page and as a manuscript.

The three can run apart, and each imports only the libraries that it needs. Figures depend on neither the study's
heading nor its claims, and tables not on its heading.
"""

import hashlib
import json
import shutil
from pathlib import Path
from typing import Any

from casebound.report.blocks import Provenance
from casebound.report.document import Document, compose
from casebound.report.exhibits import Exhibit, content_of
from casebound.results import StudyResult

CATALOGUE = "catalogue.json"
MANUSCRIPT = "report.docx"
WORKBOOK = "tables/tables.xlsx"
LIBRARIES = ("figures.canvas", "exports.workbook", "exports.manuscript", "page.html")
"""The modules of `casebound.report` that are slow to import, for a process that forks its jobs."""


def render_study(result: StudyResult, provenance: Provenance, folder: Path, page: Path) -> list[Path]:
    """Write the report to `page`, and the manuscript, `figures/`, `tables/` and their catalogue under `folder`."""
    document = compose(result)
    return [
        *_write_figures(document, folder),
        *_write_tables(document, folder),
        *_write_report(document, provenance, folder, page, folder / "figures"),
    ]


def write_figures(result: StudyResult, folder: Path) -> list[Path]:
    """Each figure as SVG, PDF and PNG in `figures/`, which is emptied first. Returns every file."""
    return _write_figures(compose(result), folder)


def write_tables(result: StudyResult, folder: Path) -> list[Path]:
    """Each table as CSV and LaTeX, and all in one workbook, in `tables/`, which is emptied first."""
    return _write_tables(compose(result), folder)


def write_report(
    result: StudyResult, provenance: Provenance, folder: Path, page: Path, figures: Path | None = None
) -> list[Path]:
    """The page, the manuscript and the catalogue. The manuscript takes its pictures from `figures`, as written."""
    return _write_report(compose(result), provenance, folder, page, figures or folder / "figures")


def figures_digest(result: StudyResult) -> str:
    """Equal for two results exactly when `write_figures` would write the same files."""
    drawn = [(figure.stem, figure.caution, content_of(figure.block)) for figure in compose(result).figures]
    return hashlib.sha256(json.dumps(drawn).encode()).hexdigest()


def _write_figures(document: Document, folder: Path) -> list[Path]:
    from casebound.report.figures.canvas import write_pdf_and_png
    from casebound.report.figures.fonts import fonts
    from casebound.report.figures.layout import WIDE, lay_out
    from casebound.report.figures.svg import to_svg

    _emptied(folder / "figures")
    written = []
    with fonts() as shared_fonts:
        for figure in document.figures:
            svg, pdf, png = (folder / name for name in _files(figure))
            drawing = lay_out(figure.block, WIDE, figure.caution)
            svg.write_bytes(to_svg(drawing, figure.block.alt).encode())
            write_pdf_and_png(drawing, pdf, png, shared_fonts)
            written += [svg, pdf, png]
    return written


def _write_tables(document: Document, folder: Path) -> list[Path]:
    from casebound.report.exports.delimited import to_csv
    from casebound.report.exports.latex import to_latex
    from casebound.report.exports.workbook import to_workbook

    _emptied(folder / "tables")
    written = []
    for table in document.tables:
        csv, tex = (folder / name for name in _files(table))
        csv.write_bytes(to_csv(table))
        tex.write_bytes(to_latex(table).encode())
        written += [csv, tex]
    (folder / WORKBOOK).write_bytes(to_workbook(document.tables))
    return [*written, folder / WORKBOOK]


def _write_report(document: Document, provenance: Provenance, folder: Path, page: Path, figures: Path) -> list[Path]:
    from casebound.report.exports.manuscript import to_docx
    from casebound.report.page.html import to_html

    catalogue = {
        "figures": [_entry(figure, document) for figure in document.figures],
        "tables": [_entry(table, document) for table in document.tables],
        "workbook": WORKBOOK,
        "manuscript": MANUSCRIPT,
    }
    contents = {
        folder / CATALOGUE: f"{json.dumps(catalogue, indent=2)}\n".encode(),
        folder / MANUSCRIPT: to_docx(document, figures),
        page: to_html(document, provenance).encode(),
    }
    for path, content in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return list(contents)


def _emptied(folder: Path) -> None:
    """So that nothing from an earlier run passes for a result of this one."""
    if folder.is_dir():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)


def _files(exhibit: Exhibit) -> list[str]:
    if exhibit.is_figure:
        return [f"figures/{exhibit.stem}.{extension}" for extension in ("svg", "pdf", "png")]
    return [f"tables/{exhibit.stem}.{extension}" for extension in ("csv", "tex")]


def _entry(exhibit: Exhibit, document: Document) -> dict[str, Any]:
    return {
        "number": exhibit.number,
        "caption": f"{exhibit.caption} {exhibit.caution}".strip(),
        "analysis": document.result.study.family(exhibit.parts[0].result.name) if exhibit.parts else None,
        "files": _files(exhibit),
    }
