"""Each layout of the same 30 pairs gives McNemar's odds ratio, 15 / 5, and the variance 1/15 + 1/5 of its log."""

import math

import pandas as pd
import pytest

from casebound.core.cautions.rows import UnusedCount
from casebound.data.flow import step_sentences
from support.inputs import caution_of, cells, matched_pairs, odds_ratio, refusal, sample_of

PAIRS = {"outcome": None, "pairs": {"smoker": {"case": "a", "control": "b"}}}
WIDE = pd.DataFrame({"a": [1, 1, 0, 0], "b": [1, 0, 1, 0], "times": [6, 15, 5, 4]})
LONG = matched_pairs(1, 1, 1, 1).assign(times=[6, 6, 15, 15, 5, 5, 4, 4])


@pytest.mark.parametrize(
    ("frame", "keys"),
    [
        (LONG, {"sets": "pair", "set_count": "times"}),
        (LONG.assign(times=LONG.times.where(LONG.status == 1)), {"sets": "pair", "set_count": "times"}),
        (WIDE, PAIRS | {"set_count": "times"}),
        (WIDE.loc[WIDE.index.repeat(WIDE.times), ["a", "b"]], PAIRS),
        (WIDE.assign(a=["yes", "yes", "no", "no"]), PAIRS | {"set_count": "times"}),
    ],
)
def test_every_layout_of_matched_pairs_gives_mcnemar_s_odds_ratio(frame, keys):
    row = odds_ratio(frame, **keys)
    assert row.estimate == pytest.approx(3)
    assert row.conf_high == pytest.approx(3 * math.exp(1.959964 * math.sqrt(1 / 15 + 1 / 5)))


def test_the_steps_say_how_many_sets_and_people_a_table_of_pairs_makes():
    summary = sample_of(WIDE, **PAIRS, set_count="times").summary
    assert (summary.cases, summary.controls, summary.rows_used) == (30, 30, 4)
    assert step_sentences(summary)[1] == "By times, the 4 sets in the file stand for 30."


def test_a_set_s_copies_keep_its_counts_of_people():
    frame = pd.DataFrame({"set": [1, 1, 2, 2, 2], "status": [1, 0, 1, 0, 0], "smoker": [1, 0, 0, 1, 0]})
    sample = sample_of(frame.assign(n=[1, 2, 1, 1, 1], k=[3, 3, 2, 2, 2]), sets="set", count="n", set_count="k")
    assert cells(sample) == [3, 2, 2, 8]
    assert sample.columns["set"].nunique() == 5


def test_several_controls_and_shared_columns_are_written_out_and_an_absent_control_is_no_one():
    frame = pd.DataFrame({"a": [1, 0], "b": [0, 1], "c": [9, None], "x": [50, 60], "y": [51, 62], "z": [49, None]})
    pairs = {"smoker": {"case": "a", "control": ["b", "c"]}, "age": {"case": "x", "control": ["y", "z"]}}
    keys = {"outcome": None, "pairs": pairs, "covariates": ["age", "town"]}
    sample = sample_of(frame.assign(town=["p", "q"]), {"missing": {"c": 9}}, **keys)
    assert sample.columns[["age", "town"]].to_numpy().tolist() == [[50, "p"], [51, "p"], [60, "q"], [62, "q"]]
    assert [(dropped.column, dropped.controls) for dropped in sample.summary.dropped] == [("smoker", 1)]


def test_a_count_that_is_constant_within_every_set_is_refused_and_one_that_varies_is_not():
    assert "`set_count: times`" in refusal(sample_of, LONG, sets="pair", count="times")
    assert sum(cells(sample_of(LONG.assign(times=[1, 2] * 4), sets="pair", count="times"))) == 12


def test_a_table_of_sets_whose_counts_are_not_named_is_pointed_out():
    assert caution_of(sample_of(LONG, sets="pair"), UnusedCount).of_sets


@pytest.mark.parametrize("names", [("case", "control"), ("Fall_raucht", "Kontrolle_raucht"), ("expCas", "expTémoin")])
def test_a_case_s_and_a_control_s_exposure_are_not_taken_as_outcome_and_exposure(names):
    frame = WIDE.set_axis([*names, "times"], axis=1)
    assert "`pairs: {exposed: {case: " + names[0] in refusal(sample_of, frame, outcome=names[0], exposure=names[1])


@pytest.mark.parametrize(
    ("frame", "keys", "expected"),
    [
        (LONG, {"set_count": "times"}, "Add `sets"),
        (LONG.assign(times=range(8)), {"sets": "pair", "set_count": "times"}, "differs from the count"),
        (LONG.assign(times=1.5), {"sets": "pair", "set_count": "times"}, "not a whole number"),
        (LONG.assign(times=10**9), {"sets": "pair", "set_count": "times"}, "the limit is"),
        (WIDE, PAIRS | {"count": "times"}, "`set_count: times`"),
        (WIDE.assign(set=[1, 1, 2, 3]), PAIRS | {"sets": "set"}, "share their set"),
        (WIDE, PAIRS | {"pairs": {"smoker": {"case": "a", "control": "A"}}}, "names the column twice"),
    ],
)
def test_a_layout_that_contradicts_itself_is_refused(frame, keys, expected):
    assert expected in refusal(sample_of, frame, **keys)
