import numpy as np
import pandas as pd
import pytest

from casebound.data.flow import step_sentences
from casebound.study.load import load_study
from support.inputs import cells, people, refusal, sample_of, survey


def derived(frame, options=None, **recipe):
    sample = sample_of(frame, options, derive={"new": recipe}, strata="new")
    return sample.columns["new"], sample.summary


def test_a_band_includes_its_lower_end_and_a_missing_value_stays_missing():
    frame = people(age=[49.9, 50, 59.9, 60, None, 999])
    bands, summary = derived(frame, {"missing": {"age": 999}}, cut="age", at=[50, 60])
    assert bands.tolist() == ["<50", "50 to <60", "50 to <60", "60+"]
    assert step_sentences(summary) == [
        "new is age cut at 50 and 60: <50 (1 row); 50 to <60 (2 rows); 60+ (1 row); no value in 2 rows."
    ]


def test_a_band_is_named_by_its_cut_points_in_their_shortest_spelling():
    bands, _ = derived(people(bmi=[17, 20, 26, 31]), cut="bmi", at=["18.50", "25.0"])
    assert list(bands.cat.categories) == ["<18.5", "18.5 to <25", "25+"]


def test_bands_keep_their_order_and_no_label_of_theirs_means_missing():
    frame = people(dose=[0, 5, 10, 20])
    bands, _ = derived(frame, {"missing": ["9"]}, cut="dose", at=[1, 10, 20], labels=["NA", "low", "9", "high"])
    assert list(bands.cat.categories) == bands.tolist() == ["NA", "low", "9", "high"]


def test_an_undeclared_missing_code_is_pointed_out_before_it_joins_the_top_band():
    _, summary = derived(people(age=[*range(20, 60), 999]), cut="age", at=[40])
    assert "missing: {age: [999]}" in summary.warnings[0]


def test_a_derived_column_can_be_the_exposure_or_the_outcome():
    frame = survey()
    derive = {"old": {"cut": "age", "at": 50, "labels": ["no", "yes"]}, "obese": {"cut": "bmi", "at": 30}}
    sample = sample_of(frame, derive=derive, exposure="old", outcome={"column": "obese", "case": "30+"})
    table = pd.crosstab(frame.bmi >= 30, frame.age >= 50)
    assert cells(sample) == table.to_numpy()[::-1, ::-1].ravel().tolist()


def test_quantiles_are_those_of_the_subgroup_s_controls_complete_or_not():
    frame = survey(300)
    frame.loc[:40, "age"] = None
    derive = {"q": {"cut": "bmi", "quantiles": 4}, "old": {"cut": "smoker", "at": 0}}
    sample = sample_of(frame, derive=derive, where={"sex": "f", "old": "0+"}, covariates=["q", "age"])
    points = np.quantile(frame.query("sex == 'f' and status == 0").bmi, [0.25, 0.5, 0.75])
    assert list(map(float, sample.summary.derived[0].cut_points)) == pytest.approx(points)
    expected = pd.cut(frame.query("sex == 'f'").dropna().bmi, [0, *points, 99], right=False, labels=False)
    assert sample.columns["q"].tolist() == [f"Q{band + 1}" for band in expected]


def test_quantiles_count_each_row_as_its_people():
    frame = people(status=[1, 1, 0, 0, 0], dose=[1, 9, 1, 2, 3], n=[50, 50, 1, 1, 5])
    sample = sample_of(frame, count="n", derive={"half": {"cut": "dose", "quantiles": 2}}, strata="half")
    assert sample.summary.derived[0].cut_points == ("3",)


def test_quantiles_that_ties_leave_empty_are_refused():
    frame = people(dose=[0] * 16 + [1, 2, 3, 4])
    assert "give cut points with `at`" in refusal(derived, frame, cut="dose", quantiles=4)


def test_dates_are_cut_into_periods():
    frame = people(seen=["2023-12-31", "2024-01-01", "2024-06-30", "2023-02-01"])
    periods, _ = derived(frame, cut="seen", at=["2024-01-01"])
    assert periods.tolist() == ["before 2024-01-01", "from 2024-01-01", "from 2024-01-01", "before 2024-01-01"]


def test_merged_levels_come_first_and_the_others_stay():
    frame = people(tobacco=["never", "Current", "former", "chews", None, "ever"])
    levels, summary = derived(frame, merge="tobacco", levels={"ever": ["current", "former"]})
    assert levels.tolist() == ["never", "ever", "ever", "chews", "ever"]
    assert list(levels.cat.categories) == ["ever", "chews", "never"]
    assert (summary.derived[0].rows, summary.derived[0].missing) == ((3,), 1)


def test_a_crossed_column_has_the_combinations_that_occur_and_may_use_a_derived_one():
    frame = people(sex=["m", "f", "f", "m", None], age=[30, 70, 30, 30, 70])
    derive = {"band": {"cut": "age", "at": 50, "labels": ["young", "old"]}, "both": {"cross": ["sex", "band"]}}
    both = sample_of(frame, derive=derive, strata="both").columns["both"]
    assert both.tolist() == ["m / young", "f / old", "f / young", "m / young"]
    assert list(both.cat.categories) == ["f / young", "f / old", "m / young"]


def test_an_ordered_level_that_no_one_has_does_not_shift_the_scores():
    derive = {"level": {"cut": "dose", "at": [1, 5, 10], "labels": ["none", "low", "mid", "high"]}}
    exposure = {"column": "level", "order": ["none", "low", "mid", "high"], "scores": [0, 3, 7, 20]}
    sample = sample_of(people(dose=[0, 0, 6, 6, 12, 12]), derive=derive, exposure=exposure)
    assert (sample.levels, sample.scores) == (("none", "mid", "high"), (0, 7, 20))


@pytest.mark.parametrize(
    ("derive", "expected"),
    [
        ({"a": {"cut": "age", "at": [60, 50]}}, "must rise"),
        ({"a": {"cut": "age", "at": [50], "labels": ["x"]}}, "2 bands and 1 `labels`"),
        ({"a": {"cut": "age"}}, "either `at`"),
        ({"a": {"cut": "age", "at": 5, "cross": ["age", "sex"]}}, "exactly one"),
        ({"a": "age > 50"}, "keys with values"),
        ({"age": {"cut": "age", "at": 50}}, "from itself"),
        ({"sex": {"cut": "age", "at": 50}}, "already has a column"),
        ({"a": {"cross": ["b", "sex"]}, "b": {"cut": "age", "at": 50}}, "comes later"),
        ({"a": {"merge": "sex", "levels": {"x": "f", "y": ["m", "f"]}}}, "in two of the new"),
        ({"a": {"merge": "sex", "levels": {"x": "w"}}}, "which no row has"),
    ],
)
def test_a_mistaken_recipe_says_what_is_wrong(derive, expected):
    assert expected in refusal(sample_of, survey(), derive=derive)


def test_one_of_several_exposures_is_not_adjusted_for_the_number_from_which_it_was_cut():
    keys = {"data": "people.csv", "method": "association", "outcome": "case", "covariates": ["bmi", "age"]}
    keys |= {"derive": {"obese": {"cut": "bmi", "at": [30], "labels": ["no", "yes"]}}, "exposures": ["obese", "smoker"]}
    adjusted_for = [[term.column for term in one.covariates] for one in load_study(keys).analyses.values()]
    assert adjusted_for == [["age"], ["bmi", "age"]]
