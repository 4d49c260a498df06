import numpy as np
import pandas as pd
import pytest

from casebound.core.errors import EstimationError
from casebound.data.flow import dropped_sentences, step_sentences, subgroup
from casebound.data.prepare import prepare
from casebound.study.load import load_study
from support.inputs import cells, people, refusal, sample_of, survey

AGES = [39, 40, 50, 60, 61, 45, 55, None]


@pytest.mark.parametrize(
    ("condition", "kept"),
    [
        ({"from": 40, "below": 60}, [40, 50, 45, 55]),
        ({"above": 40, "to": 60}, [50, 60, 45, 55]),
        ({"from": 40, "not": [50, 61]}, [40, 60, 45, 55]),
        ({"not": 39}, [40, 50, 60, 61, 45, 55]),
        ([39, "60.0"], [39, 60]),
    ],
)
def test_each_end_of_a_range_is_included_only_as_its_key_says(condition, kept):
    frame = people(age=AGES, copy=AGES)
    assert sample_of(frame, where={"age": condition}, covariates="copy").columns["copy"].tolist() == kept


def test_a_subgroup_is_the_sample_of_a_file_that_holds_only_its_rows():
    frame = survey()
    ours = sample_of(frame, where={"SEX": "F", "age": {"from": 30}}, covariates="bmi")
    theirs = sample_of(frame.query("sex == 'f' and age >= 30"), covariates="bmi")
    assert cells(ours) == cells(theirs)
    assert ours.columns.equals(theirs.columns)
    assert ours.summary.characteristics == theirs.summary.characteristics


def test_people_outside_are_counted_but_are_no_part_of_the_population():
    frame = people(sex=["f"] * 5 + ["m", "m", None], age=[1, 2, 3, 4, None, 6, 7, 8], n=range(1, 9))
    sample = sample_of(frame, where={"sex": "f"}, covariates="age", count="n")
    assert dropped_sentences(sample.summary) == [
        "Dropped 7 cases and 6 controls with an unselected value of sex.",
        "Dropped 0 cases and 8 controls with no value to select by in sex.",
        "Dropped 5 cases and 0 controls with no value for age.",
    ]
    assert sample.left_out.count.tolist() == [5]
    assert [loss.column for loss in sample.summary.losses] == ["age"]
    assert step_sentences(sample.summary) == ["Kept the 5 rows whose sex is f; left out 2 others, and 1 with no value."]
    assert subgroup(sample.summary, str.upper) == "SEX is f"


def test_a_fault_in_a_row_outside_the_subgroup_is_no_error():
    frame = people(status=["case", "control"] * 2 + ["Total", "case"], age=[*"1234", "x", "y"], site=[*"aaaabb"])
    [dropped] = sample_of(frame, where={"site": "a"}, covariates="age").summary.dropped
    assert (dropped.cases, dropped.controls, dropped.others) == (1, 0, 1)


def test_a_label_that_only_the_others_have_is_no_typo():
    frame = people(smoker=["now", "now", "never", "never", "once"], sex=[*"ffffm"])
    exposure = {"column": "smoker", "exposed": ["now", "once"], "unexposed": "never"}
    assert cells(sample_of(frame, exposure=exposure, where={"sex": "f"})) == [1, 1, 1, 1]


def test_controls_without_a_value_stay_only_when_the_study_says_so():
    frame = people(tumour=["adeno", None, "adeno", None, "other", None])
    assert "or_missing" in refusal(sample_of, frame, where={"tumour": "adeno"})
    assert cells(sample_of(frame, where={"tumour": {"is": "adeno", "or_missing": True}})) == [1, 1, 2, 1]


def test_a_declared_missing_code_is_not_above_any_bound():
    frame = people(age=[50, 60, 70, 80, 999])
    assert sample_of(frame, {"missing": {"age": 999}}, where={"age": {"from": 50}}).summary.rows_used == 4


def test_the_last_day_of_a_range_of_dates_is_kept_whole():
    seen = pd.to_datetime(["2024-01-01 09:00", "2024-01-05 00:00", "2024-01-31 23:00", "2024-01-31 00:00"] * 2)
    frame = people(seen=seen + pd.to_timedelta(np.repeat([0, 31], 4), "D"))
    assert sample_of(frame, where={"seen": {"from": "2024-01-01", "to": "2024-01-31"}}).summary.rows_used == 4
    assert "Write a date as" in refusal(sample_of, frame, where={"seen": {"from": 2024}})


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"sex": "femal"}, "Did you mean 'female'?"),
        ({"age": ">50"}, "{from: 40, below: 60}"),
        ({"age": {"from": 60, "below": 40}}, "nothing lies between"),
        ({"age": {"from": "forty"}}, "neither a number nor a date"),
        ({"age": {"min": 40}}, "Did you mean 'from'?"),
        ({"age": {}}, "give a value"),
        ({"sex": {"from": 1}}, "is not a number"),
        ("age > 40", "where: {sex: female"),
    ],
)
def test_a_mistaken_condition_says_what_to_write(where, expected):
    assert expected in refusal(sample_of, people(sex=["female", "male"] * 2, age=[30, 40, 50, 60]), where=where)


def test_a_subgroup_of_no_one_cannot_be_estimated():
    with pytest.raises(EstimationError, match="no row meets"):
        sample_of(survey(), where={"age": {"from": 100}})


def test_an_analysis_overrides_or_undoes_the_study_s_subgroup_and_the_resolved_study_agrees():
    own = {"older": {}, "men": {"where": {"sex": "m"}}, "all": {"where": None}, "everyone": {"where": []}}
    keys = {"outcome": "status", "exposure": "smoker", "method": "association", "where": {"age": {"from": 50}}}
    study = load_study(keys | {"analyses": own})
    frame = survey()
    used = [sample.summary.rows_used for sample in prepare(study, frame).values()]
    assert used == [(frame.age >= 50).sum(), (frame.sex == "m").sum(), 120, 120]
    assert load_study(study.resolved()).resolved() == study.resolved()
    assert study.analyses["older"].prepare_slice() != study.analyses["men"].prepare_slice()


def test_a_part_of_each_risk_set_cannot_use_the_size_of_the_whole():
    frame = people(set=[1, 1, 1, 1, 2, 2, 2, 2], status=[1, 0, 0, 0] * 2, size=[90] * 8, sex=[*"ffffmmmm"])
    keys = {"design": "nested", "sets": "set", "at_risk": "size", "where": {"sex": "f"}}
    keys["analyses"] = {"main": {"method": "density"}}
    assert sample_of(frame, **keys).summary.rows_used == 4
    assert "`at_risk` counts everyone" in refusal(sample_of, frame.assign(sex=[*"fmfffmff"]), **keys)
