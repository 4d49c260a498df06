"""Tables 1 and 2, the forest plot, and analyses that failed, in the page, the manuscript and the console."""

import io
from functools import cache

import docx
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
import yaml

import casebound
from casebound.report import console
from casebound.report.blocks import Provenance
from casebound.report.document import compose
from casebound.report.exports.manuscript import to_docx
from casebound.report.page.html import to_html
from casebound.report.page.index import IndexEntry, index_entry, render_index
from support.inputs import run


def guests():
    """100 cases and 200 controls. Ham: 60 and 50. Eggs: 50 and 100. Everyone drank water. Five controls lack a BMI."""
    random = np.random.default_rng(2)

    def shuffled(cases, controls):
        return np.concatenate([random.permutation(np.repeat(*group)) for group in (cases, controls)])

    return pd.DataFrame(
        {
            "ill": np.repeat([1, 0], [100, 200]),
            "ham": shuffled(([1, 0], [60, 40]), ([1, 0], [50, 150])),
            "eggs": shuffled(([1, 0], [50, 50]), ([1, 0], [100, 100])),
            "wine": shuffled((["none", "low", "high"], [20, 30, 50]), (["none", "low", "high"], [80, 60, 60])),
            "water": 1,
            "age": random.integers(20, 70, 300),
            "bmi": np.where(np.arange(300) < 295, random.normal(26, 4, 300), np.nan),
            "weight": random.integers(1, 4, 300),
        }
    )


GUESTS = guests()
STUDY = {"data": "guests.csv", "outcome": "ill", "words": {"outcome": "illness"}}
WINE = {"column": "wine", "order": ["none", "low", "high"]}
ONE_FAILS = {"fine": {"method": "association"}, "broken": {"method": "association", "exposure": "water"}}


def report(**keys):
    return compose(casebound.analyse(STUDY | keys, GUESTS, keep_going=True))


@cache
def outbreak():
    return report(exposures=["eggs", "ham", "water", WINE], covariates=["age"], prevalence=0.1, draws=400)


def line(made, exposure, level):
    table = next(one.block for one in made.tables if one.block.name == "exposures")
    return dict(zip(table.header, next(row for row in table.rows if row[:2] == (exposure, level)), strict=True))


def test_table_2_has_counts_a_reference_row_and_both_odds_ratios():
    ham = line(outbreak(), "Ham", "Exposed")
    assert (ham["Cases, n (%)"], ham["Controls, n (%)"]) == ("60 (60.0%)", "50 (25.0%)")
    assert ham["Crude odds ratio"].startswith("4.50 (")
    fit = smf.logit("ill ~ ham + age", GUESTS).fit(disp=False)
    ratio, low, high = np.exp([fit.params["ham"], *fit.conf_int().loc["ham"]])
    assert (ham["Adjusted odds ratio"], ham["P"]) == (f"{ratio:.2f} ({low:.2f} to {high:.2f})", "< 0.001")
    reference = line(outbreak(), "Ham", "Unexposed (reference)")
    assert (reference["Cases, n (%)"], reference["Adjusted odds ratio"]) == ("40 (40.0%)", "1")


def test_table_2_puts_each_groups_risk_in_its_own_row():
    """At a prevalence of 10%: 0.06 / (0.06 + 0.9 × 0.25) with ham, and 0.04 / (0.04 + 0.9 × 0.75) without."""
    made = report(exposure="ham", prevalence=0.1, draws=400)
    assert line(made, "Ham", "Exposed")["Risk, %"].startswith("21.1 (")
    assert line(made, "Ham", "Unexposed (reference)")["Risk, %"].startswith("5.6 (")


def test_a_dose_has_a_row_for_each_level_and_for_its_trend():
    assert line(outbreak(), "Wine", "High")["Crude odds ratio"].startswith("3.33 (")
    assert line(outbreak(), "Wine", "P for trend")["P"] == "< 0.001"


def test_tables_1_and_2_have_those_numbers_and_the_notes_say_what_was_adjusted_for_and_how_much_was_compared():
    first, second = outbreak().tables[:2]
    assert (first.block.name, second.block.name) == ("characteristics", "exposures")
    notes = " ".join(second.block.notes)
    assert "adjusted for age" in notes and "4 comparisons were made" in notes


def test_exposures_share_one_forest_and_one_control_and_the_strongest_opens():
    (forest,) = outbreak().figures
    assert [label for label, _ in forest.block.panels[0].rows] == ["Eggs", "Ham", "Wine: low", "Wine: high"]
    assert to_html(outbreak(), Provenance()).count('class="control"') == 1
    assert "stands out most is ham" in outbreak().opening.headline


def test_an_exposure_that_cannot_be_estimated_keeps_its_counts_and_its_reason():
    water = line(outbreak(), "Water", "Exposed")
    assert water["Cases, n (%)"] == "100 (100.0%)" and "Not estimated [1]" in water.values()
    assert any(note.startswith("[1]") and "nothing to compare" in note for note in outbreak().tables[1].block.notes)
    assert "Not estimated: Water" in outbreak().opening.who


def test_exposures_that_adjust_each_other_have_one_methods_sentence_for_it():
    made = report(method="association", exposures=["ham", "eggs"], covariates=["ham", "eggs", "age"])
    methods = " ".join(text for group in made.methods for text in group.texts)
    assert methods.count("adjusted for") == 1 and "and not itself" in methods


def test_table_1_gives_the_chosen_columns_with_their_missing_values():
    rows = {
        row[0]: row[1:] for row in report(exposure="ham", describe=["wine", {"median": "bmi"}]).tables[0].block.rows
    }
    assert rows["Wine: high"] == ("50 (50.0%)", "60 (30.0%)") and rows["Bmi: missing"] == ("0", "5")
    low, median, high = GUESTS.query("ill == 1")["bmi"].quantile([0.25, 0.5, 0.75])
    assert rows["Bmi, median (quartiles)"][0] == f"{median:.1f} ({low:.1f} to {high:.1f})"


def test_weights_change_the_per_cents_and_not_the_counts_and_the_methods_say_so():
    made = report(method="association", exposure="ham", weights="weight")
    cases = GUESTS.query("ill == 1")
    assert line(made, "Ham", "Exposed")["Cases, n (%)"] == f"60 ({np.average(cases.ham, weights=cases.weight):.1%})"
    assert "sampling weight" in made.methods[0].texts[0]


def test_a_subgroup_is_named_on_the_first_screen_and_owns_the_prevalence():
    band = {"band": {"cut": "age", "at": [55]}}
    made = report(
        exposure="ham", where={"age": {"from": 40}}, derive=band, covariates=["band"], prevalence=0.1, draws=400
    )
    assert "whose age is at least 40" in made.opening.who and "that of this subgroup" in made.opening.premise
    assert "cutting age at 55" in made.methods[0].texts[0]


def test_only_the_software_that_ran_is_credited():
    reported = {"reported": {"odds_ratio": 2, "interval": [1, 4], "exposed_controls": 0.3}}
    assert "statsmodels" not in to_html(compose(casebound.analyse({"data": reported})), Provenance())
    assert "statsmodels" in outbreak().methods[-1].texts[0]


def test_a_failed_analysis_stands_beside_the_others_everywhere(tmp_path):
    made = report(exposure="ham", analyses=ONE_FAILS)
    manuscript = " ".join(paragraph.text for paragraph in docx.Document(io.BytesIO(to_docx(made, tmp_path))).paragraphs)
    for text in (to_html(made, Provenance()), manuscript, " ".join(console.summary(made.result).split())):
        assert "4.50" in text and "Not estimated: Broken" in text and "nothing to compare" in text
    assert index_entry(made.result).failed == 1


@pytest.mark.parametrize("flags", [[], ["--csv"]])
def test_estimate_prints_the_rest_and_exits_2(tmp_path, flags):
    GUESTS.to_csv(tmp_path / "guests.csv", index=False)
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(STUDY | {"exposure": "ham", "analyses": ONE_FAILS}))
    done = run("estimate", tmp_path / "study.yaml", *flags)
    assert done.exit_code == 2 and "4.5" in done.stdout and "nothing to compare" in done.stderr


def test_a_study_whose_every_analysis_failed_still_has_a_report(tmp_path):
    made = report(exposure="water")
    assert "nothing to compare" in to_html(made, Provenance()) and to_docx(made, tmp_path)


def test_the_console_keeps_a_wide_table_within_its_width_and_names_no_quantity():
    text = console.estimates(outbreak().result)
    assert max(map(len, text.splitlines())) <= console.WIDTH and "_" not in text
    assert all(cell in text for cell in ("Adjusted odds ratio", "Risk ratio", "(60.0%)"))


def test_the_index_marks_results_of_older_software(tmp_path):
    render_index(
        [IndexEntry("a", "A", older="Made by casebound 0.0.1."), IndexEntry("b", "B")], tmp_path / "index.html"
    )
    assert (tmp_path / "index.html").read_text(encoding="utf-8").count("Made by casebound 0.0.1.") == 1
