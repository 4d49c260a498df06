"""Codes that mean something other than they seem to."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from casebound.core.cautions.coding import CodesForNumbers, MergedSpellings, ThirdOutcome, UndeclaredMissing
from casebound.core.errors import EstimationError, InputError
from casebound.data.flow import dropped_sentences
from casebound.data.prepare import prepare
from casebound.study.load import load_study
from support.inputs import caution_of, cells, odds_ratio, people, refusal, sample_of, survey


@pytest.fixture
def encoded(tmp_path):
    """What Stata's `encode` makes of text that spells numbers."""
    frame = people(status=[2, 1, 2, 1, 1], dose=[1, 2, 3, 3, 1])
    labels = {"status": {1: "0", 2: "1"}, "dose": {1: "0", 2: "1", 3: "10"}}
    pyreadstat.write_dta(frame, tmp_path / "data.dta", variable_value_labels=labels)
    return tmp_path / "data.dta"


@pytest.mark.parametrize(
    "keys",
    [
        {"outcome": {"column": "status", "case": 1}},
        {"exposure": {"column": "dose", "reference": 1}},
        {"where": {"dose": {"not": 1}}},
        {"options": {"missing": {"dose": 1}}, "covariates": "dose"},
    ],
)
def test_a_value_that_is_one_level_s_code_and_another_s_label_is_refused(encoded, keys):
    assert "`2 = 1` for the one that is shown as 1" in refusal(sample_of, encoded, **keys)


@pytest.mark.parametrize("outcome", [{}, {"case": "2 = 1"}, {"case": 2}, {"control": 0}])
def test_such_a_level_can_be_named_in_a_way_that_has_one_meaning(encoded, outcome):
    assert cells(sample_of(encoded, outcome={"column": "status", **outcome})) == [1, 1, 2, 1]


def test_codes_used_as_numbers_in_place_of_their_numeric_labels_are_pointed_out(encoded):
    caution_of(sample_of(encoded, covariates=[{"linear": "dose"}]), CodesForNumbers)
    derive = {"mg": {"merge": "dose", "levels": {"10": "3 = 10"}}}
    assert sample_of(encoded, derive=derive, covariates=[{"linear": "mg"}]).columns["mg"].tolist() == [0, 1, 10, 10, 0]


@pytest.mark.parametrize("name", ["control", "is_control", "Kontrolle", "témoin", "CtrlGroup", "healthy"])
def test_an_outcome_named_for_the_controls_needs_the_study_to_say_who_is_a_case(name):
    frame = people(**{name: [0, 1, 0, 1, 1]})
    assert "Say which is a case" in refusal(sample_of, frame, outcome=name)
    assert cells(sample_of(frame, outcome={"column": name, "case": 0})) == [1, 1, 2, 1]


@pytest.mark.parametrize(
    ("name", "values"),
    [("case_control", [1, 0] * 2), ("poor_control", [1, 0] * 2), ("control", ["case", "control"] * 2)],
)
def test_other_names_and_labels_that_speak_for_themselves_do_not(name, values):
    assert cells(sample_of(people(**{name: values}), outcome=name)) == [1, 1, 1, 1]


def test_a_second_control_group_is_dropped_and_counted_but_is_no_part_of_the_population():
    frame = people(status=["case", "town", "case", "town", "ward", "ward", None], n=range(1, 8))
    sample = sample_of(frame, outcome={"column": "status", "case": "case", "control": "town"}, count="n")
    assert cells(sample) == [1, 3, 2, 4]
    assert (
        dropped_sentences(sample.summary)[0]
        == "Dropped 11 people with neither a case's nor a control's value of status."
    )
    assert (sample.left_out.count.tolist(), sample.summary.has_others) == ([7], False)
    assert caution_of(sample, ThirdOutcome).values == ("ward",)


@pytest.mark.parametrize("codes", [[66], [80, 90], [-50], [55, 777], [123456]])
def test_a_heap_far_beyond_the_other_values_may_mean_missing_whatever_its_digits(codes):
    frame = people(portions=[*range(13), *range(6), *codes * 4])
    assert caution_of(sample_of(frame, covariates="portions"), UndeclaredMissing).codes == tuple(map(str, codes))


@pytest.mark.parametrize("values", [[0, 1, 3, 10, 30, 100] * 5, [*range(20), *range(20), 250], [*range(40), *[60] * 9]])
def test_doses_one_outlier_and_a_top_code_are_no_such_heap(values):
    assert sample_of(people(x=values), covariates="x").summary.cautions == []


@pytest.mark.parametrize(
    "coding", [{"reference": "AA"}, {"exposed": "aa", "unexposed": ["AA", "Aa"]}, {"exposed": "aa"}]
)
def test_genotypes_are_not_merged_by_letter_case(coding):
    frame = people(gene=["AA", "AA", "aa", "aa", "Aa", "Aa"])
    assert "`exact_labels: true`" in refusal(sample_of, frame, exposure={"column": "gene", **coding})


def test_short_codes_of_an_exposure_are_merged_aloud_and_words_in_silence():
    exposure = {"column": "x", "exposed": "Hb"}
    caution_of(sample_of(people(x=["Hb", "HB", "o", "o"]), exposure=exposure), MergedSpellings)
    exposure = {"column": "x", "exposed": "smoker"}
    assert sample_of(people(x=["Smoker", "smoker", "never", "never"]), exposure=exposure).summary.cautions == []


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d/%m/%Y", "%Y%m%d", None])
def test_a_date_as_a_covariate_is_its_number_of_days(spelling):
    frame = survey().assign(days=19700 + np.arange(120) * 7 % 90)
    dates = pd.to_datetime(frame.days, unit="D")
    sample = sample_of(frame.assign(seen=dates.dt.strftime(spelling) if spelling else dates), covariates="seen")
    assert sample.columns["seen"].tolist() == frame.days.tolist()
    assert (sample.summary.dates, sample.summary.cautions) == (["seen"], [])


def test_a_spline_of_dates_gives_the_odds_ratio_of_a_spline_of_days():
    frame = survey().assign(days=np.arange(120) * 7 % 90)
    frame["seen"] = np.datetime64("2024-01-01") + frame.days.to_numpy()
    by_date, by_day = (odds_ratio(frame, covariates=[{"spline": name}]).estimate for name in ("seen", "days"))
    assert by_date == pytest.approx(by_day)


def test_an_error_carries_the_cautions_that_explain_it():
    frame = people(town=["Bern", "bern"] * 2, age=[*"123", "x"])
    with pytest.raises(EstimationError, match="constant") as constant:
        sample_of(frame, covariates="town")
    with pytest.raises(InputError, match="not a number") as typo:
        sample_of(frame, covariates=["town", "age"])
    assert "exact_labels" in constant.value.warnings[0]
    assert typo.value.at("here").warnings == constant.value.warnings


def test_an_exposure_that_no_one_has_keeps_its_counts_and_spares_the_others():
    frame = people(ham=["no"] * 5)
    exposures = ["smoker", {"column": "ham", "exposed": "yes"}]
    study = load_study({"outcome": "status", "exposures": exposures, "method": "association"})
    good, failed = prepare(study, frame, keep_going=True).values()
    assert cells(good) == [2, 1, 1, 1]
    assert "the same ham" in failed.problems[0].message
    assert [line.count for line in failed.summary.characteristics] == [3, 2, 0, 0]


def test_no_shared_warning_quotes_a_cell():
    frame = people(
        status=["case", "control"] * 20 + ["MARK-a"],
        smoker=["yes", "yes", "no", "no"] * 9 + ["MARK-b"] + ["no"] * 4,
        town=["MARKville", "markVILLE", "Bern"] * 12 + ["Bern", "Bern", "MARKvile", "unknown", "Bern"],
        age=[*range(20, 59), 7777, 20],
    )
    outcome = {"column": "status", "case": "case", "control": "control"}
    exposure = {"column": "smoker", "exposed": "yes", "unexposed": "no"}
    summary = sample_of(frame, outcome=outcome, exposure=exposure, covariates=["town", "age"]).summary
    shared = " ".join(caution.text() for caution in summary.cautions)
    assert len(summary.cautions) == 6
    for cell in ("MARK", "7777", "'unknown'"):
        assert cell in " ".join(summary.warnings)
        assert cell not in shared
