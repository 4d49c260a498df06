import numpy as np
import pandas as pd
import pytest

from casebound.core.cautions.coding import TotalAsLevel
from casebound.core.cautions.rows import (
    CountOnPeople,
    IdentifierAsCovariate,
    RepeatedIdentifier,
    RepeatedRows,
    UnusedCount,
)
from support.inputs import caution_of, cells, matched_pairs, people, refusal, sample_of, survey

SIDES = {"outcome": {"cases": "ill", "controls": "well"}}
TABLE = pd.DataFrame({"age": [*"aabb"], "smoker": [1, 0, 1, 0], "ill": [21, 14, 33, 26], "well": [9, 41, 17, 62]})


def with_totals(label, first=False):
    totals = TABLE.groupby("smoker", as_index=False)[["ill", "well"]].sum().assign(age=label)
    return pd.concat([totals, TABLE] if first else [TABLE, totals])


@pytest.mark.parametrize("first", [False, True])
@pytest.mark.parametrize("label", ["Insgesamt", "合計", "99", None])
def test_totals_are_found_by_their_sums_under_any_label_and_in_any_place(label, first):
    assert "would count people twice" in refusal(sample_of, with_totals(label, first), **SIDES)


def test_totals_can_be_left_out_or_declared_a_coincidence_with_where():
    frame = with_totals("Ensemble")
    assert cells(sample_of(frame, **SIDES, where={"age": {"not": "Ensemble"}})) == [54, 40, 26, 103]
    assert cells(sample_of(frame, **SIDES, where={"age": ["a", "b", "Ensemble"]})) == [108, 80, 52, 206]


def test_totals_are_found_in_a_long_table_with_margins_on_two_sides():
    long = with_totals("Suma").melt(["age", "smoker"], var_name="status", value_name="n")
    frame = pd.concat([long.assign(sex="f"), long.assign(sex="m"), long.assign(sex="Ambos", n=2 * long.n)])
    assert "are sums" in refusal(sample_of, frame, outcome={"column": "status", "case": "ill"}, count="n")


def test_subtotals_with_a_label_each_are_found():
    rows = [("a", "ja", 21, 9), ("a", "nein", 14, 41), ("a", "Σ a", 35, 50)]
    rows += [("b", "ja", 33, 17), ("b", "nein", 26, 62), ("b", "Σ b", 59, 79)]
    frame = pd.DataFrame(rows, columns=["age", "smoker", "ill", "well"])
    assert "are sums" in refusal(sample_of, frame, **SIDES, exposure={"column": "smoker", "reference": "nein"})
    keys = SIDES | {"exposure": {"column": "smoker", "reference": "nein"}, "where": {"age": ["a", "b"]}}
    assert "are sums" in refusal(sample_of, frame, **keys)


def test_two_equal_sums_are_proof_only_in_the_last_row():
    frame = pd.DataFrame({"smoker": ["never", "some", "much"], "ill": [50, 20, 30], "well": [100, 65, 35]})
    keys = SIDES | {"exposure": {"column": "smoker", "reference": "some"}}
    assert caution_of(sample_of(frame, **keys), TotalAsLevel).level == "never"
    assert "are sums" in refusal(sample_of, frame[::-1], **keys)


def test_equal_groups_and_equal_strata_are_no_totals():
    frame = people(site=[*"aaaabbbb"], n=[30, 20, 20, 30] * 2)
    assert sample_of(frame, count="n", strata="site").summary.cautions == []


def twice(frame):
    return pd.concat([frame, frame], ignore_index=True)


@pytest.mark.parametrize(
    ("frame", "copies"),
    [
        (twice(survey()), 120),
        (twice(survey()).sort_values(["age", "bmi"]), 120),
        (twice(survey()).assign(row=range(1, 241)), 120),
        (twice(survey()[["status", "smoker"]]), 120),
        (twice(survey()[["status", "smoker"]].sort_values(["status", "smoker"])), 120),
        (pd.concat([survey(), survey()[30:55]]), 25),
    ],
)
def test_rows_pasted_again_are_counted_without_an_identifier(frame, copies):
    assert caution_of(sample_of(frame), RepeatedRows).copies == copies


def test_a_table_of_counts_pasted_twice_is_found():
    assert "Each row occurs twice" in caution_of(sample_of(twice(TABLE), **SIDES), RepeatedRows).text()


def imputations(copies=4):
    frames = [survey().assign(m=copy, nr=range(1, 121)) for copy in range(1, copies + 1)]
    for copy, frame in enumerate(frames):
        frame.loc[::5, "bmi"] = survey(seed=copy + 2).bmi
    return pd.concat(frames, ignore_index=True)


def test_stacked_imputations_are_found_with_or_without_an_identifier():
    found = caution_of(sample_of(imputations()), RepeatedIdentifier)
    assert (found.column, found.times, found.occasion) == ("nr", 4, "m")
    assert caution_of(sample_of(imputations().drop(columns="nr")), RepeatedRows).numbered_by == "m"
    assert sample_of(imputations(), where={"m": 1}).summary.cautions == []


def test_follow_up_visits_of_some_people_are_found_under_any_names():
    first = survey().assign(Teilnehmer=[f"T-{number:04}" for number in range(120)], Termin="Beginn")
    frame = pd.concat([first, first[::3].assign(Termin="später", bmi=20.0)]).sort_values("Teilnehmer")
    found = caution_of(sample_of(frame), RepeatedIdentifier)
    assert (found.people, found.rows, found.occasion) == (120, 160, "Termin")
    assert "Teilnehmer" not in found.text()
    assert sample_of(frame, cluster="Teilnehmer").summary.cautions == []


def test_visits_at_which_the_outcome_changes_are_found_by_the_traits_that_do_not():
    frame = survey(60).assign(nr=range(60)).loc[np.repeat(range(60), [1, 2, 3] * 20)]
    assert caution_of(sample_of(frame.assign(status=survey(seed=5).status.to_numpy())), RepeatedIdentifier).people == 60


def test_two_people_entered_twice_are_found_by_their_serial_numbers():
    frame = survey().assign(nr=[*range(1001, 1119), 1007, 1050])
    assert caution_of(sample_of(frame), RepeatedIdentifier).people == 118


@pytest.mark.parametrize("seed", range(6))
def test_measurements_that_repeat_or_define_the_outcome_draw_no_caution(seed):
    rng = np.random.default_rng(seed)
    frame = survey(300, seed).assign(grams=rng.normal(330, 40, 300).round() * 10, income=rng.integers(1, 9000, 300))
    frame = frame.assign(status=(frame.grams < 3000).astype(int), band=frame.age // 10, square=frame.age**2)
    assert sample_of(frame.sort_values("age"), covariates=["age", "income"]).summary.cautions == []


def test_a_table_of_round_counts_written_out_draws_no_caution():
    frame = people(site=np.repeat(list("abcdef"), 4))
    counts = np.random.default_rng(1).integers(1, 9, 24) * 10
    assert sample_of(frame.loc[frame.index.repeat(counts)]).summary.cautions == []


def test_controls_drawn_into_several_sets_draw_no_caution():
    frame = matched_pairs()
    frame["nr"] = np.where(frame.status == 1, frame.pair, 100 + frame.pair % 20)
    assert sample_of(frame, sets="pair").summary.cautions == []


def test_a_row_number_is_pointed_out_as_a_covariate_until_the_study_insists():
    frame = survey().assign(lfd=range(501, 621))
    assert caution_of(sample_of(frame, covariates="lfd"), IdentifierAsCovariate).column == "lfd"
    assert sample_of(frame, covariates=[{"linear": "lfd"}]).summary.cautions == []


def test_a_column_of_counts_is_found_by_the_table_that_it_fills():
    frame = people(site=[*"aaaabbbb"], liczba=[31, 12, 7, 45, 18, 9, 22, 60])
    assert caution_of(sample_of(frame), UnusedCount).column == "liczba"


def test_an_answer_taken_as_a_count_is_pointed_out_where_rows_are_single_people():
    frame = survey()[["status", "smoker", "sex"]].assign(nr=range(120), often=np.arange(120) % 5)
    assert caution_of(sample_of(frame, count="often"), CountOnPeople).column == "often"
