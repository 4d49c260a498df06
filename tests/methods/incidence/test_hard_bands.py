"""Bands that are sparse, that differ in their ratios, or that have an open end."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.stats import binom

from casebound import InputError
from casebound.methods.incidence.equations import corrected_relative_rate
from casebound.methods.incidence.facts import Split

TABLE = {"cases": [100, 200, 400], "years": 1e5}
SPARSE = {"50-59": (12, 28, 1, 39), "60-69": (8, 32, 5, 35), "70-79": (9, 31, 3, 37)}
DIFFERING = {"50-59": (35, 5, 3, 37), "60-69": (4, 36, 5, 35), "70-79": (2, 38, 6, 34)}
FULL = (80, 120, 50, 150)


def ratio_in(found, band):
    return found.get("rate_exposed", band).estimate / found.get("rate_unexposed", band).estimate


def test_sparse_bands_share_the_pooled_ratio_unless_the_papers_way_is_asked_for(bands):
    pooled = (12 * 39 + 8 * 35 + 9 * 37) / (28 * 1 + 32 * 5 + 31 * 3)
    assert ratio_in(bands(SPARSE, TABLE)[0], "50-59") == approx(pooled)
    for keys in ({"inference": "published"}, {"ratio": "stratum"}):
        assert ratio_in(bands(SPARSE, TABLE, **keys)[0], "50-59") == approx(12 * 39 / 28)


def test_sparse_bands_that_reject_a_common_ratio_keep_their_own(bands):
    found, _ = bands(DIFFERING, TABLE)
    assert found.facts.split is Split.CORRECTED
    assert found.get("rate_exposed", "70-79").estimate == approx(400 / 1e5 * 2 / 40 * 41 / 7)


def test_the_correction_removes_the_bias_of_dividing_by_few_referents():
    referents = np.arange(61)
    relative = corrected_relative_rate(np.array(20), np.array(60), referents, np.array(60))
    assert binom.pmf(referents, 60, 0.1) @ relative == approx((20 / 60) / 0.1, rel=0.002)


def test_a_band_without_referents_takes_no_ratio_that_the_data_rejects(bands):
    found, _ = bands(DIFFERING | {"60-69": (4, 36, 0, 0)}, TABLE, spans=[[70, 80]])
    assert [row.stratum for row in found.rows("risk_exposed")] == ["age 70 to 80"]
    assert any("60-69" in warning and "`ratio: pooled`" in warning for warning in found.warnings)


def test_risks_from_a_rejected_pooled_ratio_stay_out_of_the_headline(bands):
    found, told = bands(DIFFERING, TABLE, ratio="pooled")
    assert any("the data rejects that" in warning for warning in found.warnings)
    assert "risk" not in told.finding[0]


@pytest.mark.parametrize("label", ["70+", "70 and over", "≥70", ">= 70", "70 or older", "over 69", "70-", "[70, Inf)"])
def test_no_risk_runs_into_an_open_last_band(bands, label):
    found, _ = bands(dict.fromkeys(["50-59", "60-69", label], FULL), TABLE, spans=[[55, 75]])
    (row,) = found.rows("risk_exposed")
    assert (row.stratum, row.estimate) == ("age 50 to 70", approx(1 - math.exp(-10 * 0.003 * 0.4 / 0.25)))
    assert found.find("rate_exposed", label)
    assert any("open-ended" in warning for warning in found.warnings)


def test_an_open_first_band_is_left_out_unless_it_starts_at_birth(bands):
    for labels, span in ((["<50", "50-59", "60-69"], "age 50 to 70"), (["under 10", "10-19", "20-29"], None)):
        assert [row.stratum for row in bands(dict.fromkeys(labels, FULL), TABLE)[0].rows("risk_exposed")] == [span]


def test_a_last_band_whose_person_years_show_it_open_is_left_out(bands):
    table = TABLE | {"from": [50, 60, 70], "years": [1e5, 9e4, 1.4e5]}
    found, _ = bands(dict.fromkeys("abc", FULL), table, {"start": "from"})
    assert [row.stratum for row in found.rows("risk_exposed")] == ["age 50 to 70"]


def test_matching_is_honoured_through_the_strata_and_otherwise_refused(bands):
    assert bands(SPARSE, TABLE, matched_on="age")[0].estimates == bands(SPARSE, TABLE)[0].estimates
    with pytest.raises(InputError, match="`matched_on` only through `strata`, which lacks 'sex'"):
        bands(SPARSE, TABLE, matched_on=["age", "sex"])


@pytest.mark.parametrize("key", ["weights", "cluster", "subcohort", "modifier"])
def test_sampling_that_the_tables_cannot_honour_is_refused_by_name(bands, key):
    with pytest.raises(InputError, match=f"cannot honour `{key}`"):
        bands(SPARSE, TABLE, **{key: "other"})


def test_ordered_levels_are_refused_by_name(bands):
    with pytest.raises(InputError, match="`order`"):
        bands(SPARSE, TABLE, exposure={"column": "exposed", "order": [0, 1]})


def test_a_member_of_exposures_has_the_risks_that_it_has_alone(bands):
    assert bands(SPARSE, TABLE, exposures=["exposed"])[0].estimates == bands(SPARSE, TABLE)[0].estimates
