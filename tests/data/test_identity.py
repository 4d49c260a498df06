import pandas as pd
import pytest

from casebound.core.cautions.coding import BlankIsOutsideSubcohort
from casebound.core.cautions.rows import RepeatedCases, SharedControls
from casebound.data.flow import dropped_sentences, step_sentences
from support.inputs import caution_of, cells, odds_ratio, people, refusal, sample_of, survey

CASE_COHORT = {"design": "case-population", "subcohort": "sub"}


def test_id_changes_nothing_where_each_person_has_one_row():
    sample = sample_of(people(nr=["a1", "a2", "a3", None, None]), id="nr")
    assert cells(sample) == [2, 1, 1, 1]
    assert step_sentences(sample.summary) == ["nr names 3 people, each on one row; it has no value in 2 rows."]


def test_a_person_on_two_rows_is_named_with_their_rows():
    message = refusal(sample_of, people(nr=["a1", "a2", "A1 ", "a4"]), id="nr")
    assert "rows 1 and 3, column 'nr': 1 person is on more than one row" in message


def test_the_column_that_tells_a_person_s_rows_apart_is_offered_and_settles_it():
    frame = pd.concat([survey().assign(nr=range(120), wave=wave) for wave in (1, 2)])
    assert "`where: {wave: VALUE}`" in refusal(sample_of, frame, id="nr")
    assert sample_of(frame, id="nr", where={"wave": 2}).summary.identity.people == 120
    assert sample_of(frame, id="nr", cluster="nr").summary.identity.rows == 240


def test_a_person_who_is_both_case_and_control_is_named():
    assert "both a case and a control: '7'" in refusal(sample_of, people(nr=[7, 2, 3, 7]), id="nr")


def test_risk_sets_may_draw_a_later_case_but_no_one_twice_in_a_set():
    frame = people(set=[1, 1, 1, 2, 2, 2], status=[1, 0, 0] * 2, nr=[1, 2, 3, 2, 3, 4])
    keys = {"design": "nested", "sets": "set", "id": "nr"}
    summary = sample_of(frame, **keys).summary
    assert (summary.identity.people, summary.identity.case_and_control, summary.cautions) == (4, 1, [])
    assert "more than one row" in refusal(sample_of, frame.assign(nr=[1, 2, 2, 4, 5, 6]), **keys)
    caution_of(sample_of(frame.assign(nr=[1, 2, 3, 1, 5, 6]), **keys), RepeatedCases)
    caution_of(sample_of(frame.assign(nr=[1, 2, 3, 4, 2, 6]), sets="set", id="nr"), SharedControls)


def test_id_cannot_go_with_counts():
    assert "stands for many" in refusal(sample_of, people(nr=[1, 2, 3, 4], n=[5, 6, 7, 8]), id="nr", count="n")


def case_cohort():
    frame = survey().assign(nr=range(120))[["nr", "status", "smoker"]]
    return frame.assign(sub=((frame.status == 0) | (frame.nr % 2 == 0)).astype(int))


@pytest.mark.parametrize(("first", "second", "keys"), [(1, 0, {}), (0, 0, {}), (0, 1, {}), (0, 0, {"subcohort": None})])
def test_a_case_of_the_subcohort_gives_the_same_limits_on_one_row_or_on_two(first, second, keys):
    one_row = case_cohort()
    is_both = (one_row.status == 1) & (one_row["sub"] == 1)
    two_rows = pd.concat(
        [one_row[~is_both], one_row[is_both].assign(sub=first), one_row[is_both].assign(status=second)]
    )
    expected = odds_ratio(one_row, **CASE_COHORT)
    found = odds_ratio(two_rows, **CASE_COHORT | keys, id="nr")
    assert (found.estimate, found.conf_low) == pytest.approx((expected.estimate, expected.conf_low))


def test_a_subcohort_column_that_marks_only_its_members_loses_no_case():
    frame = case_cohort()
    marked = sample_of(frame.assign(sub=frame["sub"].where(frame["sub"] == 1)), **CASE_COHORT)
    assert cells(marked) == cells(sample_of(frame, **CASE_COHORT))
    assert marked.summary.cautions == []
    caution_of(sample_of(people(sub=[None, 1, None, 1]), **CASE_COHORT), BlankIsOutsideSubcohort)


def test_an_empty_subcohort_cell_beside_cells_that_say_no_is_refused():
    assert "row 3, column 'sub': an empty cell" in refusal(sample_of, people(sub=[0, 1, None, 1]), **CASE_COHORT)


@pytest.mark.parametrize(("weight", "expected"), [(None, "not a weight"), (-1, "negative"), ("inf", "not a number")])
def test_a_weight_must_be_a_finite_number_that_is_not_negative(weight, expected):
    message = refusal(sample_of, people(w=[1, 2, weight, 4]), weights="w")
    assert "row 3, column 'w'" in message
    assert expected in message


def test_a_weight_of_zero_is_dropped_by_name_and_no_weight_is_a_missing_value_code():
    sample = sample_of(people(w=[1, 99, 1, 2, 0]), {"missing": [99]}, weights="w")
    assert dropped_sentences(sample.summary) == ["Dropped 1 case and 0 controls with a weight of zero in w."]
    assert (sample.columns["w"].tolist(), sample.left_out) == ([1, 99, 1, 2], None)
