"""The page in headless Chromium."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from casebound.report.exports.delimited import to_csv
from casebound.report.page.index import IndexEntry, render_index
from report.builders import (
    AWKWARD,
    GRID,
    analysis,
    control,
    document,
    fits,
    full_section,
    html,
    section,
    study,
    summary,
)


def plain():
    return study(main=analysis(full_section()))


def test_the_keyboard_moves_the_range_and_the_bounds_and_sentence_follow(visit):
    """The difference is p(1 - p): 0.0475 at 5%, 0.1275 at 15%, 0.25 at 50% and 0 at the ends."""
    page = visit(html(plain()))
    sentence, needed = page.locator(".sentence"), page.locator(".readings dd").nth(1)
    before = sentence.inner_text()
    assert "between 0.0475 and 0.128" in before
    page.get_by_label("Lowest prevalence").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    assert page.get_by_label("Highest prevalence").get_attribute("aria-valuetext") == "90%"
    assert "between 0.0475 and 0.250" in sentence.inner_text()
    page.keyboard.press("End")
    assert needed.inner_text() == "4.00 to ∞"
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert sentence.inner_text() == before


def test_one_control_moves_parallel_analyses_and_keeps_each_ones_own_peak(visit):
    """The grids share all but one point, where the second curve reaches 0.4."""
    grid = np.insert(GRID, 4, 0.3)
    values = np.insert(GRID * (1 - GRID), 4, 0.4)
    first = replace(control(), readings=control().readings[:1])
    second = replace(first, grid=grid, readings=[replace(first.readings[0], low=values, high=values)])
    analyses = {name: analysis(section(control=one), exposure=name) for name, one in (("ham", first), ("eggs", second))}
    page = visit(html(study(**analyses)))
    assert page.get_by_role("slider").count() == 2
    page.get_by_label("Highest prevalence").press("End")
    assert page.locator(".control td").all_inner_texts() == ["0 to 0.250", "0 to 0.400"]


def test_the_ends_of_the_range_cannot_cross(visit):
    page = visit(html(plain()))
    page.get_by_label("Lowest prevalence").fill("4")
    assert page.locator(".range").inner_text() == "50%"
    assert page.locator(".sentence").inner_text().endswith("is 0.250.")


def test_the_page_is_complete_without_javascript(visit):
    page = visit(html(plain()), java_script_enabled=False)
    assert "between 0.0475 and 0.128" in page.locator(".sentence").inner_text()
    assert page.get_by_role("img", name="Smoking rises with prevalence.").is_visible()
    assert page.get_by_role("slider").count() == 0
    with page.expect_download() as download:
        page.get_by_label("Download Table 2 as CSV").click()
    assert Path(download.value.path()).read_bytes() == to_csv(document(plain()).tables[1])


def test_a_figure_downloads_as_svg(visit):
    page = visit(html(plain()))
    with page.expect_download() as download:
        page.get_by_label("Download Figure 1 as SVG").click()
    assert Path(download.value.path()).read_text(encoding="utf-8").startswith('<svg xmlns="http://www.w3.org/2000/svg"')


def test_awkward_text_stays_text_and_fits_a_phone(visit):
    text = AWKWARD + "W" * 80
    data = summary("simulated", origin=text, source=text, notice=text)
    main = analysis(full_section(text), data, [text], description=text, words={"exposed": text})
    page = visit(html(study(text, main=main)), width=375)
    page.get_by_label("Highest prevalence").press("End")
    for selector in ("h1", ".headline", ".sentence", "figcaption", "tbody th:visible"):
        assert AWKWARD[:-2] in page.locator(selector).first.inner_text()
    assert page.locator("img").count() == 0
    assert fits(page)


def test_printing_unfolds_the_details_and_drops_the_sliders(visit):
    page = visit(html(plain()))
    assert not page.get_by_text("22. Funding").is_visible()
    page.emulate_media(media="print")
    assert page.get_by_text("22. Funding").evaluate("cell => cell.checkVisibility()")
    assert not page.locator(".sliders").is_visible() and page.locator(".sentence").is_visible()


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
def test_every_printed_page_of_a_stand_in_says_so(visit):
    pdf = visit(html(study(main=analysis(full_section(), summary("stand-in"))))).pdf()
    text = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True).stdout.decode()
    pages = text.split("\f")[:-1]
    assert len(pages) > 2 and all("Stand-in data" in page for page in pages)


def test_the_index_fits_a_phone(visit, tmp_path):
    entries = [IndexEntry("a", AWKWARD, verdicts={"reproduced": 9}), IndexEntry("b", "B", error="x" * 200)]
    render_index(entries, tmp_path / "index.html")
    assert fits(visit((tmp_path / "index.html").read_text(encoding="utf-8"), width=375))
