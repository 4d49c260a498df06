"""What a reader who sees a report for the first time must not get wrong."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import casebound
from casebound.report.document import compose
from casebound.report.overall.checks import checks_of
from casebound.report.page.control import sliders_of
from casebound.report.page.html import _ALLOWANCES, _views
from casebound.report.page.index import index_entry
from casebound.report.wording.text import without_advice
from report.real import report_of


def report(**keys):
    """Ham raises the odds of illness and tea lowers them. Twenty people lack a value of `gappy`."""
    random = np.random.default_rng(3)
    ill = np.repeat([1, 0], 150)
    frame = pd.DataFrame(
        {
            "ill": ill,
            "ham": random.binomial(1, 0.3 + 0.3 * ill),
            "tea": random.binomial(1, 0.6 - 0.3 * ill),
            "dose": random.gamma(4, 5 + 2 * ill),
            "age": random.normal(50, 10, 300),
            "gappy": np.where(np.arange(300) % 15, random.normal(size=300), np.nan),
        }
    )
    return compose(casebound.analyse({"title": "Lunch", "data": "unused.csv", "outcome": "ill", **keys}, frame))


@cache
def two_dishes():
    return report(exposures=["ham", "tea"], prevalence=[0.1, 0.2], matched_on=[])


def test_a_mark_says_that_the_finding_does_not_use_the_stand_in():
    (mark,) = report_of("rio").opening.marks
    assert mark.texts[0].startswith("The main finding uses no stand-in data. Only “Adjusted for background” does")


def test_invented_numbers_are_marked_in_the_report_and_the_index():
    document = report_of("manski")
    assert document.opening.marks[0].texts[0].startswith("Invented data")
    assert index_entry(document.result).statuses == ["invented"]


def test_the_first_screen_has_the_first_sentence_of_the_description():
    opening = report(method="association", exposure="ham", description="Guests at a lunch. All were asked.").opening
    assert (opening.setting, opening.background) == ("Guests at a lunch.", "All were asked.")


def test_an_imputed_study_names_its_covariates_and_does_not_deny_its_gaps():
    document = report(method="association", exposure="ham", covariates=["gappy"], impute=5)
    assert "This allows for gappy." in document.opening.premise
    assert not any("No row of the data lacked" in row[2] for row in document.overall["strobe"].block.rows)


def test_a_standardised_dose_is_told_as_a_dose():
    exposure = {"column": "dose", "contrast": [10, 40]}
    keys = {"covariates": ["age"], "at": "population", "prevalence": 0.1, "matched_on": []}
    opening = report(method="risk", exposure=exposure, **keys).opening
    assert opening.headline.startswith("If everyone had dose at 40, the risk")
    assert "standardised for age" in opening.premise


def test_a_reconstruction_counts_no_people():
    document = report_of("tumbarello")
    assert "not the study’s own numbers of people" in document.opening.who
    assert "flow" not in document.overall


def test_a_finding_by_the_papers_method_says_so_and_names_the_recommended_analysis():
    assert "paper’s own method" in report_of("cole").opening.departure
    assert "Connecticut" in report_of("cole").opening.departure
    assert not two_dishes().opening.departure


def test_a_table_points_only_to_notes_that_all_hold_for_it():
    views = _views(report_of("cole"), _ALLOWANCES[0])
    tables = {exhibit.label: exhibit.block for exhibit in views if not exhibit.is_figure}
    for exhibit, view in views.items():
        for label in getattr(view, "see", []):
            assert set(tables[label].notes) <= set(exhibit.block.notes)


def test_the_control_keeps_the_direction_of_each_number_needed():
    (slider,) = sliders_of(two_dishes().topics)
    assert [title for title, _ in slider.lines] == ["Ham (number needed to harm)", "Tea (number needed to treat)"]


def test_a_test_that_each_exposure_has_is_one_check():
    topics = report(method="association", exposures=["ham", "tea"]).topics
    (check,) = [text for group in checks_of(topics) for text in group.texts if "Test of association" in text]
    assert "Ham: χ²" in check
    assert "Tea: χ²" in check


@pytest.mark.parametrize(
    ("caution", "in_a_manuscript"),
    [
        ("Rates are overstated. `ratio: pooled` avoids this.", "Rates are overstated."),
        ("It ends late. That assumes follow-up: confirm it with `followed`.", "It ends late. That assumes follow-up."),
        ("The stated `prevalence` is used. If it is wrong: remove `prevalence`.", "The stated prevalence is used."),
    ],
)
def test_a_manuscript_keeps_a_cautions_finding_and_drops_its_advice(caution, in_a_manuscript):
    assert without_advice(caution) == in_a_manuscript
