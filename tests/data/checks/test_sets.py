import numpy as np
import pandas as pd
import pytest

from casebound.core.cautions.rows import OversizedSet, RecurringSetNames, ReversedSets, UnusedSets
from support.inputs import caution_of, matched_pairs, odds_ratio, people, refusal, sample_of


def restarting():
    frame = matched_pairs()
    return frame.assign(ort=(frame.pair - 1) // 10, pair=(frame.pair - 1) % 10 + 1)


def test_set_numbers_that_restart_are_refused_and_crossing_them_gives_the_true_pairs():
    assert "{cross: [ort, pair]}" in refusal(sample_of, restarting(), sets="pair")
    derive = {"whole": {"cross": ["ort", "pair"]}}
    assert odds_ratio(restarting(), derive=derive, sets="whole").estimate == pytest.approx(15 / 5)


def test_a_crossed_set_number_is_no_missing_value_code():
    sample = sample_of(restarting(), {"missing": [9]}, derive={"whole": {"cross": ["ort", "pair"]}}, sets="whole")
    assert sample.columns["whole"].nunique() == 30


def test_set_numbers_that_restart_are_noticed_by_their_runs_where_no_column_names_the_centre():
    found = caution_of(sample_of(restarting().drop(columns="ort"), sets="pair"), RecurringSetNames)
    assert (found.names, found.runs) == (10, 30)


def test_rounded_set_numbers_are_refused_only_where_sets_have_run_together():
    frame = matched_pairs()
    rounded = frame.assign(pair=[f"{2.024e11 + number * 3e5:.5E}" for number in frame.pair])
    assert "a program has rounded" in refusal(sample_of, rounded, sets="pair")
    apart = frame.assign(pair=[f"{2.024e11 + number * 1e6:.5E}" for number in frame.pair])
    assert sample_of(apart, sets="pair").columns["pair"].nunique() == 30


@pytest.mark.parametrize("code", [0, 999, "ohne"])
def test_one_code_for_everyone_without_a_match_is_pointed_out_until_it_is_declared(code):
    frame = pd.concat([matched_pairs(), people(pair=[code] * 14)])
    found = caution_of(sample_of(frame, sets="pair"), OversizedSet)
    assert (found.names, found.people, found.next_largest) == ((str(code),), 14, 2)
    declared = sample_of(frame, {"missing": {"pair": code}}, sets="pair").summary
    assert (declared.cautions, declared.cases) == ([], 30)


def test_sets_of_one_control_and_several_cases_suggest_a_reversed_outcome():
    frame = people(set=np.repeat(range(12), 3), status=[0, 1, 1] * 12)
    caution_of(sample_of(frame, sets="set"), ReversedSets)
    assert sample_of(frame, sets="set", outcome={"column": "status", "case": 1}).summary.cautions == []


def test_large_sets_of_many_sizes_draw_no_caution():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"set": rng.geometric(0.15, 400), "status": rng.integers(0, 2, 400)})
    assert sample_of(frame.assign(smoker=rng.integers(0, 2, 400)), sets="set").summary.cautions == []


@pytest.mark.parametrize("keys", [{}, {"covariates": "pair"}])
def test_matched_sets_that_an_analysis_ignores_are_pointed_out(keys):
    found = caution_of(sample_of(matched_pairs(), **keys), UnusedSets)
    assert (found.column, found.sets) == ("pair", 30)


@pytest.mark.parametrize("key", ["sets", "strata", "cluster"])
def test_sets_that_an_analysis_allows_for_are_not(key):
    assert sample_of(matched_pairs(), **{key: "pair"}).summary.cautions == []
