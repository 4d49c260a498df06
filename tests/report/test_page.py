import json
import re
import subprocess
import sys
from dataclasses import asdict, replace
from string import ascii_uppercase

import numpy as np
import pytest

from casebound.data.sample import Characteristic
from casebound.report.blocks import Figure, Line, Panel
from casebound.report.exhibits import Place
from casebound.report.page.index import IndexEntry, index_entry, render_index
from casebound.study.analyses.base import Analysis
from casebound.study.claims import Claim
from report import builders
from report.builders import analysis, document, full_section, html, section, study, summary, table


def titles(result):
    return [part.title for part in document(result).parts]


def claim(printed, **keys):
    return Claim(claim="Ratio", source="Table 2", printed=printed, analysis="main", quantity="risk_ratio", **keys)


def test_the_report_opens_with_the_finding_and_ends_with_provenance():
    page = html(study(claims=[claim("1.5")], main=analysis(full_section()), other=analysis()))
    expected = "findings results others assumptions printed data methods provenance"
    assert re.findall(r'<section id="(\w+)"', page) == expected.split()


def first_screen(result):
    """The words before the main exhibit."""
    return re.sub("<[^>]*>", " ", re.split("<figure|<table", html(result).partition("<body>")[2])[0])


def test_the_first_screen_says_who_was_analysed_and_who_was_lost():
    shown = first_screen(study(main=analysis(full_section())))
    assert "100 cases and 200 controls" in shown and "Left out: 10 more" in shown


def test_many_long_warnings_leave_the_first_screen_short_and_are_all_on_the_page():
    warnings = [f"Warning {letter} matters. {'It goes on and on. ' * 12}" for letter in ascii_uppercase]
    result = study(main=analysis(full_section(), warnings=[*warnings, *(f"More: {text}" for text in warnings * 3)]))
    assert len(first_screen(result).split()) <= 300 and "Warning A matters." in first_screen(result)
    assert all(warning in html(result) for warning in warnings)


def test_a_page_has_only_the_shareable_words_of_a_warning():
    assert "SECRET" not in html(study(a=analysis(warnings=["One."]), b=analysis(warnings=["Two."])))


def test_absolute_risks_come_before_a_ratio():
    result = study(ratio=analysis(section("Ratio")), risks=analysis(section("Risks", absolute=True)))
    assert titles(result) == ["Risks", "Ratio"]


def test_a_crude_result_comes_after_an_adjusted_one_and_is_marked():
    result = study(a=analysis(section("Crude", absolute=True)), b=analysis(section("Adjusted"), covariates=["age"]))
    assert titles(result) == ["Adjusted", "Crude"]
    assert html(result).count("Not adjusted") == 1


def test_a_stand_in_never_leads_and_the_crude_result_says_that_it_is_not_the_answer():
    stand_in = summary("stand-in", notice="Run `casebound fetch`.")
    result = study(a=analysis(section("Full", absolute=True), stand_in, covariates=["age"]), b=analysis())
    page = html(result)
    assert titles(result) == ["Risks", "Full"]
    assert page.index("Stand-in data") < page.index("Crude result") < page.index("The finding of Risks")
    assert "Run <code>casebound fetch</code>." in page and "Not a finding" in page


def test_a_stand_ins_checks_and_warnings_stay_under_its_mark():
    stand_in = analysis(section("Full", diagnostics=["The ratio is 1.25."]), summary("stand-in"), ["Few cases."])
    page = html(study(a=analysis(), b=stand_in))
    marked = page.partition("Not a finding")[2].partition("</article>")[0]
    assert all(page.count(text) == marked.count(text) == 1 for text in ("The ratio is 1.25.", "Few cases."))


def test_a_warning_about_the_opening_stands_right_under_it():
    page = html(study(a=analysis(section("First"), warnings=["A cell is zero."]), b=analysis(section("Second"))))
    assert page.index("The finding of First") < page.index("A cell is zero.") < page.index("The finding of Second")


def test_a_study_that_could_not_run_says_how_to_get_its_data():
    page = html(study(skipped={"main": (Analysis(method="risk"), "Ask the registry for the file.")}))
    assert "Ask the registry for the file." in page and "No analysis ran" in page


def test_an_explanation_appears_only_through_its_claim():
    slip = analysis(full_section("The slip"), purpose="explanation")
    assert "The slip" not in html(study(main=analysis(), slip=slip))


def test_what_analyses_share_is_said_once():
    def part(name):
        methods = f"A logit was fitted, and its intercept was corrected. The exposure was {name}."
        blocks = section(name, methods=methods, tables=[table()], figures=[builders.figure()])
        return analysis(blocks, warnings=["Few cases."])

    result = study(a=part("smoking"), b=part("cirrhosis"))
    page = html(result)
    for once in ("fair sample", "A logit was fitted", "Few cases.", "was smoking", "was cirrhosis"):
        assert page.count(once) == 1, once
    assert [exhibit.block.name for exhibit in document(result).exhibits if exhibit.parts] == ["risks", "estimates"]


def test_analyses_of_one_method_share_a_table_and_a_forest_that_leave_out_a_stand_in():
    analyses = {name: analysis(section(name, measures=builders.measures())) for name in ("a", "b")}
    made = document(study(**analyses, c=analysis(section("c", measures=builders.measures()), summary("stand-in"))))
    shared, forest = made.at(Place.COMPARISON)
    assert shared.block.rows == (("a", "1.50 (1.20 to 1.90)"), ("b", "1.50 (1.20 to 1.90)"))
    assert forest.block.panels[0].rows == [("a", builders.RATIO), ("b", builders.RATIO)]


def test_no_paragraph_is_said_again_with_other_numbers():
    def part(name, risk):
        finding = [f"{name} has a risk of {risk}.", f"That is one in {risk}.", f"Only {name} says this."]
        return analysis(section(name, finding=finding, measures=builders.measures()))

    page = html(study(a=part("A", "5"), b=part("B", "between 6 and 7")))
    assert page.count("has a risk of") == page.count("That is one in") == 1 and "Only B says this." in page


def test_a_kind_of_figure_is_drawn_again_only_where_it_is_an_analysiss_main_one():
    def figures(**keys):
        blocks = {name: analysis(section(name, figures=[builders.figure(name)], **keys)) for name in ("a", "b")}
        return [(figure.scope, figure.place) for figure in document(study(**blocks)).figures]

    assert figures() == [("a", Place.MAIN)]
    assert figures(main="risks") == [("a", Place.MAIN), ("b", Place.TOPIC)]


def test_the_papers_own_figure_stands_beside_the_verdicts():
    blocks = section(figures=[builders.figure()], tables=[table()], main="estimates", paper=["risks"])
    assert document(study(claims=[claim("1.5")], main=analysis(blocks))).figures[0].place is Place.PAPER
    assert document(study(main=analysis(blocks))).figures[0].place is Place.RESULTS


def test_parallel_tables_become_one_that_keeps_each_note_with_its_rows():
    other = replace(table(), rows=[("Risk ratio", "2.00", "1.00 to 4.00")], notes=[*table().notes, "At age <50."])
    ham = analysis(section(tables=[table()]), exposure="ham")
    result = study(a=ham, b=analysis(section(tables=[other]), exposure="eggs"))
    (shown,) = (one.block for one in document(result).tables if one.block.name == "estimates")
    assert [(row[0], row[2]) for row in shown.rows] == [("Ham", "1.50"), ("Eggs", "2.00")]
    assert shown.notes == ("A note on Risk ratio.", "Eggs: At age <50.")
    assert "Eggs: At age &lt;50." in html(result)


def test_a_table_of_real_and_stand_in_rows_says_which_are_which():
    flow = document(study(a=analysis(section("A")), b=analysis(section("B"), summary("stand-in")))).overall["flow"]
    assert flow.caution.startswith("Stand-in data, in part")
    assert {row[0] for row in flow.block.rows} == {"A (real data)", "B (stand-in data)"}


def test_the_opening_ends_with_what_it_rests_on():
    page = html(study(main=analysis(section(premise="Prevalence is taken to be 5%."))))
    assert page.index("The finding of") < page.index("Prevalence is taken to be 5%.") < page.index("</article>")


def test_an_assumption_of_one_analysis_stands_under_its_title():
    page = html(study(a=analysis(), b=analysis(section("Bounds", assumptions=["Nobody is helped."]))))
    assert re.search(r"<summary>Bounds</summary>\s*<ul>\s*<li>Nobody is helped", page)


def test_equal_tables_from_different_kinds_of_data_stay_apart():
    blocks = section(tables=[table()])
    tables = document(study(a=analysis(blocks), b=analysis(blocks, summary("simulated")))).tables
    assert [bool(exhibit.caution) for exhibit in tables if exhibit.parts] == [False, True]


def test_the_flow_adds_up_from_the_file_to_the_analysis():
    assert document(study(main=analysis())).overall["flow"].block.rows == (
        ("In the data", "102", "205", "3", "310"),
        ("Left out: no value for status", "0", "0", "3", "3"),
        ("Left out: no value for age years", "2", "5", "0", "7"),
        ("Analysed", "100", "200", "0", "300"),
    )


def test_characteristics_stand_side_by_side_under_the_studys_labels():
    main = analysis(words={"exposed": "smokers", "columns": {"age_years": "age"}})
    assert document(study(main=main)).overall["characteristics"].block.rows[1:] == (
        ("Smokers", "60 (60.0%)", "98 (49.0%)"),
        ("Age, mean (SD)", "51.2 (9.87)", "48.0 (10.0)"),
    )


def test_a_yes_no_column_takes_one_line_of_the_characteristics():
    lines = [Characteristic("owner", "cases", value, count, count / 100) for value, count in (("0", 70), ("1", 30))]
    shown = document(study(main=analysis(data=summary(characteristics=lines)))).overall["characteristics"]
    assert shown.block.rows[1:] == (("Owner: 1", "30 (30.0%)", "–"),)


def test_shares_are_never_shown_as_counts_of_people():
    assert set(document(study(main=analysis(data=summary(exact=True)))).overall) == {"strobe"}


def test_strobe_claims_only_the_items_that_the_report_supplies():
    def supplier(main):
        return {row[0].split(".")[0]: row[1] for row in document(study(main=main)).overall["strobe"].block.rows}

    assert {item.rstrip("abcde") for item in supplier(analysis())} == {str(item) for item in range(1, 23)}
    assert supplier(analysis())["22"] == supplier(analysis())["16c"] == "Author"
    assert supplier(analysis(full_section()))["16c"] == "This report"


def test_a_claim_shows_one_more_digit_than_was_printed():
    claims = document(study(claims=[claim("1.5"), claim("1.70")], main=analysis())).claims
    assert [(c.printed, c.computed, c.verdict) for c in claims] == [
        ("1.5", "1.50", "reproduced"),
        ("1.70", "1.500", "differs"),
    ]


def test_disagreements_come_first_and_open():
    page = html(study(claims=[claim("1.5"), claim("1.70")], main=analysis()))
    found = re.findall(r'<details class="source"( open)?>\s*<summary><span class="verdict (\w+)', page)
    assert found == [(" open", "differs"), ("", "reproduced")]


def test_a_stand_ins_value_is_not_set_beside_a_printed_one():
    (shown,) = document(study(claims=[claim("1.5")], main=analysis(data=summary("stand-in")))).claims
    assert (shown.computed, shown.verdict) == ("–", "unavailable")


@pytest.mark.parametrize("analyses", [1, 30])
def test_a_huge_study_stays_under_two_megabytes_and_says_what_is_left_out(analyses):
    x = np.linspace(0, 1, 100_000)
    curve = Figure("curve", "", "A curve.", [Panel("Time", "Risk", [Line(x, np.sin(900 * x), steps=True)])])
    rows = table(rows=2000)
    blocks = {
        f"a{index}": analysis(section(figures=[curve] * (index == 0), tables=[replace(rows, caption=str(index))]))
        for index in range(analyses)
    }
    page = html(study(**blocks))
    assert len(page.encode()) < 2_000_000
    assert "more rows are in" in page


def test_the_index_shows_findings_verdicts_and_failures(tmp_path):
    with builders.own_sections():
        entry = index_entry(study(claims=[claim("1.5"), claim("9")], main=analysis(data=summary("reconstructed"))))
    assert IndexEntry(**json.loads(json.dumps(asdict(entry)))) == entry
    render_index([entry, IndexEntry("my study", "Broken", error="No column <age>.")], tmp_path / "index.html")
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    for text in ("The finding of Risks.", "1 consistent", "1 differs", "Reconstructed data", "No column &lt;age&gt;."):
        assert text in page
    assert re.findall(r'<a href="([^"#]+)"', page) == ["./asthma.html"]


def test_the_index_needs_neither_pandas_nor_matplotlib(tmp_path):
    code = (
        "import sys, pathlib; from casebound.report.page.index import IndexEntry, render_index;"
        "render_index([IndexEntry('a', 'A')], pathlib.Path('index.html'));"
        "sys.exit(bool({'pandas', 'matplotlib', 'numpy'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
