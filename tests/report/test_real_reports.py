"""The reports of every method, in Chromium and in LaTeX."""

import re
import shutil
import subprocess

import pytest

import casebound
from casebound.report.blocks import Provenance
from casebound.report.document import compose
from casebound.report.exhibits import Place
from casebound.report.exports.latex import to_latex
from casebound.report.page.html import to_html
from casebound.study.analyses import METHODS
from report.builders import fits
from report.real import HOSTILE, STUDIES, people, report_of, users_study

SMALLEST_TEXT = """() => Math.min(...[...document.querySelectorAll("svg text")].filter(text => text.checkVisibility())
    .map(text => parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a))"""
COLLIDING_TEXT = """() => [...document.querySelectorAll("svg")].flatMap(svg => {
    const texts = [...svg.querySelectorAll("text")].map(text => [text.textContent, text.getBoundingClientRect()]);
    const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
    return texts.flatMap(([one, a], i) => texts.slice(0, i).filter(([, b]) => meet(a, b)).map(([two]) => [one, two]));
})"""
PROSE = """() => {
    document.querySelectorAll("code, script").forEach(element => element.remove());
    const labels = [...document.querySelectorAll("svg")].map(svg => svg.getAttribute("aria-label"));
    return [document.body.innerText, ...labels].join(" ");
}"""
WORDS_BEFORE_AN_EXHIBIT = """() => {
    const range = document.createRange();
    range.setStart(document.body, 0);
    range.setEndBefore(document.querySelector("figure, table"));
    return range.toString().trim().split(/\\s+/).length;
}"""
BROKEN_NUMBER = re.compile(r"\b(?:nan|NaN|inf|None|undefined)\b(?! [a-z])|(?<!\w)[−-]0(?:\.0+)?(?![.,]?\d)|\de[+-]\d")
RAW_NAME = re.compile(r"\b[a-z]\w*_\w+\b(?!\.csv)")


def page_of(name):
    return to_html(report_of(name), Provenance())


def test_the_studies_here_cover_every_method():
    assert {part.result.settings.method for name in STUDIES for part in report_of(name).parts} == set(METHODS)


@pytest.mark.parametrize("name", STUDIES)
def test_a_report_is_small_legible_and_clean_on_a_phone_and_on_a_desk(visit, name):
    text = page_of(name)
    assert len(text.encode()) < 2_000_000
    page = visit(text, width=375)
    assert page.evaluate(WORDS_BEFORE_AN_EXHIBIT) <= 300
    for width in (375, 1100):
        page.set_viewport_size({"width": width, "height": 800})
        assert fits(page)
        assert page.evaluate(SMALLEST_TEXT) >= 11
        assert not page.evaluate(COLLIDING_TEXT)
    for control in page.locator(".control").all():
        shown = control.locator(".sentence, table")
        lowest, highest = control.locator("input").all()
        own = shown.inner_text()
        lowest.press("Home")
        highest.press("End")
        widest = shown.inner_text()
        highest.press("Home")
        assert shown.inner_text() != widest and not BROKEN_NUMBER.findall(widest + control.inner_text())
        control.locator("button").press("Enter")
        assert shown.inner_text() == own
    prose = page.evaluate(PROSE)
    assert not BROKEN_NUMBER.findall(prose)
    assert not RAW_NAME.findall(prose)


@pytest.mark.parametrize("name", ["tumbarello", "harmful"])
def test_a_report_says_the_same_without_javascript(visit, name):
    def words(**options):
        page = visit(page_of(name), **options)
        page.emulate_media(media="print")  # which leaves out only the sliders and the links to downloads
        return page.locator("main").inner_text()

    assert words(java_script_enabled=False) == words()


def test_a_users_words_stay_text_in_every_methods_finding(visit):
    page = visit(page_of("harmful"))
    assert HOSTILE in page.locator(".headline").inner_text()
    assert sum(HOSTILE in finding for finding in page.locator(".other .finding").all_text_contents()) >= 4


def test_tumbarellos_four_factors_share_one_figure_and_one_control_and_the_papers_table_is_rebuilt():
    made = report_of("tumbarello")
    assert len(made.figures) == page_of("tumbarello").count('class="control"') == 1
    (rebuilt,) = made.at(Place.PAPER)
    assert [row[0] for row in rebuilt.block.rows] == [
        "Intravenous drug use",
        "Smoking",
        "Earlier pneumonia",
        "Cirrhosis",
    ]
    assert rebuilt.block.rows[1][1] == "1.81 to 3.64* (1.81 to 3.64)"


@pytest.mark.parametrize(
    ("name", "said", "unsaid"),
    [
        ("harmful", "number needed to harm", "number needed to treat|fewer|does not show"),
        ("protective", "number needed to treat", "number needed to harm|more case|does not show"),
        ("inconclusive", "compatible with", "does not show|no clear|shows an association"),
    ],
)
def test_the_wording_follows_the_direction_of_the_result(name, said, unsaid):
    findings = {part.result.settings.method: " ".join(part.section.finding) for part in report_of(name).parts}
    assert said in findings["risk"] and said in findings["density"]
    for method in findings.keys() - {"causal"}:
        assert not re.search(f"{unsaid}|raises|lowers|causes", findings[method]), findings[method]


def test_bounds_that_the_data_refutes_are_kept_out_of_the_overview():
    assumed = {"first": "monotone-protective", "refuted": "monotone", "last": "ignorable"}
    analyses = {name: {"method": "causal", "assume": assume, "title": name} for name, assume in assumed.items()}
    keys = {"covariates": [], "matched_on": [], "replicates": 100, "analyses": analyses}
    figures = compose(casebound.analyse(users_study("Protective") | keys, people(1 / 3))).figures
    shown = next(figure for figure in figures if figure.block.name == "overview")
    assert [title for title, _ in shown.block.panels[0].rows] == ["first", "last"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_every_table_compiles_in_latex_fits_the_line_and_keeps_a_users_text(tmp_path):
    tables = [to_latex(table) for name in STUDIES for table in report_of(name).tables]
    preamble = r"\documentclass{article}\usepackage{array,booktabs,longtable}"
    (tmp_path / "paper.tex").write_text("\n".join([preamble, r"\begin{document}", *tables, r"\end{document}"]), "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]
    assert not [points for points in re.findall(r"Overfull \\hbox \(([\d.]+)pt", run.stdout) if float(points) > 3]
    if shutil.which("pdftotext"):
        text = subprocess.run(["pdftotext", "paper.pdf", "-"], cwd=tmp_path, capture_output=True).stdout.decode()
        assert all(piece in text for piece in ("=1+1 [1]", "5% a&b", r"\end{x}", "{{7*7}}"))
