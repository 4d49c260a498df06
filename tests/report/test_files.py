import csv
import json
import shutil
import subprocess
import time
import zipfile

import docx
import matplotlib
import openpyxl
import pytest
from PIL import Image, ImageColor
from pypdf import PdfReader

from casebound.report.exports.latex import escape
from casebound.report.figures.layout import WIDE, lay_out
from casebound.report.figures.shapes import Dots
from casebound.report.render import figures_digest
from report.builders import AWKWARD, analysis, document, full_section, own_sections, render, study, summary

SHOWN = AWKWARD.replace("\x00\x1b", "\ufffd\ufffd")


def awkward_study(text=AWKWARD):
    return study(text, main=analysis(full_section(text), summary("stand-in", origin=text), words={"exposed": text}))


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return render(awkward_study(), tmp_path_factory.mktemp("first"))


def named(files, pattern):
    found = [path for path in files if path.match(pattern)]
    assert found
    return found


def test_the_catalogue_lists_every_figure_and_table_in_every_format(files):
    (path,) = named(files, "catalogue.json")
    catalogue = json.loads(path.read_text())
    assert catalogue["figures"][0]["files"] == [f"figures/figure-1-risks.{kind}" for kind in ("svg", "pdf", "png")]
    assert [(entry["number"], entry["analysis"]) for entry in catalogue["tables"]][:2] == [(1, None), (2, "main")]
    listed = [name for entry in catalogue["figures"] + catalogue["tables"] for name in entry["files"]]
    assert {path.parent / name for name in [*listed, catalogue["workbook"]]} == set(path.parent.glob("*/*"))
    assert set(files) == {file for file in path.parents[1].rglob("*") if file.is_file()}


def test_another_folder_time_and_matplotlib_style_give_the_same_bytes(files, tmp_path):
    time.sleep(2)  # a zip file's clock ticks every two seconds
    with matplotlib.rc_context({"savefig.bbox": "tight", "font.style": "italic"}):
        again = render(awkward_study(), tmp_path / "another place")
    for first, second in zip(files, again, strict=True):
        assert first.read_bytes() == second.read_bytes(), first.name


def test_files_of_an_earlier_run_are_removed(tmp_path):
    stale = tmp_path / "results" / "figures" / "figure-9-old.png"
    stale.parent.mkdir(parents=True)
    stale.touch()
    render(study(main=analysis()), tmp_path)
    assert not stale.exists()


def test_every_file_made_from_a_stand_in_says_so(files):
    for pattern in ("*.svg", "*.csv", "*.tex", "*.html"):
        for path in named(files, pattern):
            assert "Stand-in data" in path.read_text(encoding="utf-8"), path.name
    for sheet in openpyxl.load_workbook(*named(files, "*.xlsx")):
        assert any("Stand-in data" in str(cell) for row in sheet.values for cell in row), sheet.title


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
def test_the_pdf_carries_the_caution_and_takes_no_dollar_for_mathematics(files):
    text = subprocess.run(["pdftotext", *named(files, "*.pdf"), "-"], capture_output=True, check=True).stdout.decode()
    assert "Stand-in data" in text and "$x^$" in text and "курение" in text


def test_the_png_shows_each_dot_where_it_was_laid_out(files):
    (figure,) = document(awkward_study()).figures
    drawing = lay_out(figure.block, WIDE, figure.caution)
    image = Image.open(*named(files, "*.png"))
    zoom = image.width / drawing.width
    estimates = [shape for shape in drawing.shapes if isinstance(shape, Dots) and shape.size >= 8]
    assert estimates
    for dots in estimates:
        for x, y in dots.points:  # beside the middle, which a whisker or a ring's hole may cover
            assert image.getpixel(((x + 3.1) * zoom, y * zoom)) == ImageColor.getrgb(dots.colour)


def test_a_csv_cell_is_never_a_formula_and_a_number_stays_one(files):
    with named(files, "table-2-*.csv")[0].open(encoding="utf-8-sig", newline="") as file:
        _, row = csv.reader(file)
    assert row[:3] == [f"'{SHOWN}", "1.50", "−0.20 to 1.90"]


def test_the_workbook_holds_text_as_text_and_numbers_as_numbers(files):
    (path,) = named(files, "*.xlsx")
    label, estimate, _ = openpyxl.load_workbook(path)["Table 2"][5]
    assert (label.value, label.data_type) == (SHOWN, "s")
    assert (estimate.value, estimate.number_format) == (1.5, "#,##0.00")
    with zipfile.ZipFile(path) as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())


def test_the_manuscript_has_methods_references_editable_tables_and_captioned_figures(files):
    file = docx.Document(*named(files, "report.docx"))
    texts = [paragraph.text for paragraph in file.paragraphs]
    assert texts.index("Methods") < texts.index("Results") < texts.index("References") < texts.index("Tables")
    assert any(text.startswith("King G, Zeng L (2002)") for text in texts)
    assert [cell.text for cell in file.tables[1].rows[1].cells] == [SHOWN, "1.50", "−0.20 to 1.90"]
    assert len(file.inline_shapes) == 1 and texts[-1].startswith(f"Figure 1. {SHOWN} against prevalence.")


def test_the_manuscript_marks_a_stand_in_on_each_page_and_under_each_exhibit(files):
    file = docx.Document(*named(files, "report.docx"))
    assert "Stand-in data" in file.sections[0].header.paragraphs[0].text
    notes = [paragraph.text for paragraph in file.paragraphs if paragraph.style.name in ("Table Note", "Caption")]
    assert len(notes) == len(file.tables) + 1 and all("Stand-in data" in note for note in notes)


def test_a_figure_in_latin_letters_keeps_its_text_and_its_bytes(tmp_path):
    first, second = (named(render(awkward_study("Café χ²"), tmp_path / name), "*.pdf")[0] for name in "ab")
    assert first.read_bytes() == second.read_bytes()
    assert "Café χ²" in PdfReader(first).pages[0].extract_text()


def test_a_new_title_changes_no_figure():
    def digest(title, text):
        with own_sections():
            return figures_digest(study(title, main=analysis(full_section(text))))

    assert digest("One", "Smoking") == digest("Two", "Smoking") != digest("One", "Drinking")


def test_latex_takes_no_text_for_a_command():
    assert escape(r"50% a_b & $x$ \input{x}") == r"50\% a\_b \& \$x\$ \textbackslash{}input\{x\}"
    assert escape("−1 × 10⁻⁹") == r"\ensuremath{-}1 \ensuremath{\times} 10\ensuremath{^{-9}}"
