"""Cohorts with known truth, on which a plain sum over the sets gives a wrong risk."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.coverage.cohorts import Population
from casebound.core.cautions import density as told
from casebound.core.errors import InputError
from casebound.report.sections.density import section

AT_ZERO = {"covariates": ["z"], "at": {"z": 0}, "matched_on": "time"}


def rows(**keys):
    return Population(**keys).rows(np.random.default_rng(1))


def has(findings, kind):
    return any(isinstance(caution, kind) for caution in findings.cautions)


def risk(findings, side="unexposed", stratum=None, time=8):
    return findings.get(f"risk_{side}", stratum, time).estimate


@pytest.fixture(scope="module")
def large():
    return rows(size=15_000, rate=0.012)


@pytest.fixture(scope="module")
def banded():
    return rows(size=12_000, banded=True, last_entry=6)


@pytest.mark.parametrize("lacking", ["exposed == 1", "exposed == 0", "exposed == 1 and case == 0", "time < 4"])
def test_a_covariate_that_is_missing_unevenly_leaves_the_risks_as_they_were(large, density, lacking):
    lost = large.eval(lacking) & (np.random.default_rng(2).random(len(large)) < 0.6)
    found, whole = density(large.assign(z=large["z"].mask(lost)), **AT_ZERO), density(large, **AT_ZERO)
    for side in ("exposed", "unexposed"):
        assert risk(found, side) == approx(risk(whole, side), rel=0.06)


def test_losses_that_spare_the_ratio_leave_it_that_of_the_complete_rows(large, density):
    holed = large.assign(z=large["z"].mask(large.index % 7 == 0))
    assert density(holed, **AT_ZERO).get("rate_ratio") == density(holed.dropna(), **AT_ZERO).get("rate_ratio")


def test_a_set_dropped_whole_and_a_level_that_only_dropped_rows_have_still_count(large, density):
    frame = large.assign(site=np.where(large.index % 3, "north", "south"))
    gone = frame["set"] % 10 == 0
    holed = frame.assign(z=frame["z"].mask(gone), site=frame["site"].mask(gone, "east"))
    keys = AT_ZERO | {"covariates": ["z", "site"]}
    assert risk(density(holed, **keys)) == approx(risk(density(frame, **keys)), rel=0.04)


def test_completed_years_give_the_risks_of_the_exact_times(large, density):
    keys = AT_ZERO | {"horizon": [1, 2, 5]}
    exact, completed = density(large, **keys), density(large.assign(time=np.floor(large["time"])), **keys)
    for name in ("risk_exposed", "rate_unexposed"):
        assert [row.estimate for row in completed.rows(name)] == approx([row.estimate for row in exact.rows(name)])
    assert has(completed, told.CompletedTimes)


def test_whole_ages_get_no_risk_until_the_study_says_how_they_were_rounded(large, density):
    aged = large.assign(time=np.floor(large["time"]) + 50)
    keys = AT_ZERO | {"start": 53, "horizon": 58}
    assert not density(aged, **keys).rows("risk_exposed")
    assert "time_recorded" in density(aged, **keys).warnings[0]
    expected = risk(density(large, **AT_ZERO, start=3))
    assert risk(density(aged, **keys, time_recorded="completed"), time=58) == approx(expected)


def test_a_horizon_inside_a_rounded_unit_takes_its_share_of_that_units_cases(large, density):
    nearest = large.assign(time=np.round(large["time"]))
    assert has(density(nearest, **AT_ZERO), told.CoarseTimes)
    found = density(nearest, **AT_ZERO, time_recorded="nearest", horizon=[1.5, 2, 2.5])
    first, middle, last = (row.estimate for row in found.rows("cumulative_rate_unexposed"))
    assert middle == approx((first + last) / 2)
    assert last == approx(density(large, **AT_ZERO, horizon=2.5).get("cumulative_rate_unexposed", time=2.5).estimate)


@pytest.mark.parametrize(
    ("kept", "span"),
    [
        ("time > 0", {"start": 45}),
        ("time > 0", {}),
        ("time < 56", {"start": 50}),
        ("not 53 < time < 55", {"start": 50}),
    ],
    ids=["before entry", "from birth", "after the end", "between two cohorts"],
)
def test_no_risk_spans_time_in_which_nobody_was_followed(large, density, kept, span):
    found = density(large.assign(time=large["time"] + 50).query(kept), horizon=58, **span)
    assert not found.rows("risk_exposed")
    assert not found.rows("rate_exposed")
    assert has(found, told.NotFollowed)


def test_followed_settles_whether_people_were_at_risk_before_the_first_case(large, density):
    aged = large.assign(time=large["time"] + 50)
    assert risk(density(aged, start=40, horizon=58, followed=[40, 60]), time=58) == approx(risk(density(large)))
    assert not density(aged, start=40, horizon=58, followed=[50, 60]).rows("risk_exposed")


def test_each_band_gets_its_risk_at_covariate_values_of_its_own(banded, density):
    found = density(banded, covariates=["z"], strata="band", matched_on="time")
    for band, z in (("low", -0.8), ("high", 0.8)):
        assert found.facts.baselines.profiles[band]["z"] == approx(z, abs=0.1)
        row = found.get("risk_unexposed", band, 8)
        assert abs(row.estimate - (1 - np.exp(-8 * 0.005 * 1.5**z))) < 3 * row.std_error


def test_a_stratum_in_which_nobody_has_the_stated_value_gets_no_risk(banded, density):
    found = density(banded, covariates=["z"], at={"z": 1}, strata="band", matched_on="time")
    assert {row.stratum for row in found.rows("risk_exposed")} == {"high"}
    assert has(found, told.ProfileOutsideStrata)


@pytest.mark.parametrize("rounded", [False, True])
def test_numbers_at_risk_that_count_both_strata_withhold_the_risks_though_people_enter_late(banded, density, rounded):
    frame = banded.assign(time=np.ceil(banded["time"])) if rounded else banded
    keys = {"strata": "band", "matched_on": "time"}
    found = density(frame, at_risk="everyone", **keys)
    assert (found.facts.withheld, found.rows("risk_exposed")) == (told.AtRiskIgnoresStrata(("band",)), [])
    assert density(frame, at_risk="everyone", at_risk_counts="stratum", **keys).rows("risk_exposed")
    assert density(frame, **keys).rows("risk_exposed")


def test_undeclared_strata_of_one_size_withhold_the_risks_and_late_entry_does_not(banded, density):
    assert density(banded).facts.withheld == told.AtRiskJumps()
    assert density(banded, at_risk="everyone").rows("risk_exposed")


def test_numbers_at_risk_that_ignore_one_of_two_matching_columns_are_caught(banded, density):
    found = density(banded.assign(sex=banded["set"] % 2), strata=["band", "sex"], matched_on="time")
    assert found.facts.withheld == told.AtRiskIgnoresStrata(("sex",))


def test_strata_that_reject_a_common_ratio_get_the_risks_that_each_has_alone(study, density):
    frame = rows(banded=True, ratios=(1, 5))
    found = density(frame, strata="band")
    for band, own in frame.groupby("band"):
        alone = density(own)
        assert found.get("rate_ratio", band).estimate == approx(alone.get("rate_ratio").estimate)
        assert found.get("risk_exposed", band, 8).conf_low == approx(alone.get("risk_exposed", time=8).conf_low)
    pooled = study(frame, strata="band", ratio="pooled")
    assert has(pooled.analyses["density"].findings, told.RatiosDiffer)
    assert not section(pooled.analyses["density"], pooled).absolute


def test_ordered_levels_get_the_score_test_of_their_trend(density):
    """With one control in each set, the statistic is (sum of d)² / sum of d², where d is the pair's difference."""
    doses = np.array([[2, 0], [1, 0], [2, 1], [0, 1], [2, 0], [1, 2], [1, 0]])
    frame = pd.DataFrame({"set": np.repeat(range(7), 2), "case": [1, 0] * 7, "dose": np.array([*"abc"])[doses.ravel()]})
    found = density(frame, exposure={"column": "dose", "order": [*"abc"]}, time=None, horizon=None, at_risk=None)
    difference = doses[:, 0] - doses[:, 1]
    assert found.get("chi_square_trend").estimate == approx(difference.sum() ** 2 / (difference**2).sum())


def test_each_of_several_exposures_gets_the_risks_that_it_has_alone(large, study, density):
    frame = large.assign(high=(large["z"] > 0) * 1)
    estimates = study(frame, exposure=None, exposures=["exposed", "high"]).estimates.query("quantity == 'risk_exposed'")
    alone = {name: risk(density(frame, exposure=name), "exposed") for name in ("exposed", "high")}
    assert dict(zip(estimates["exposure"], estimates["estimate"], strict=True)) == approx(alone)


@pytest.mark.parametrize("key", ["weights", "cluster", "subcohort", "modifier"])
def test_sampling_that_risk_sets_cannot_honour_is_refused_by_name(large, density, key):
    with pytest.raises(InputError, match=f"cannot honour `{key}`"):
        density(large, **{key: "band"})


def test_the_first_cases_date_reaches_nothing_that_is_shared(large, study):
    dates = (pd.Timestamp("2003-04-05") + pd.to_timedelta(np.ceil(365 * large["time"]), "D")).dt.strftime("%Y-%m-%d")
    result = study(large.assign(time=dates), horizon=1000)
    analysis = result.analyses["density"]
    shared = [analysis.findings.facts, section(analysis, result), *(one.text() for one in analysis.findings.cautions)]
    assert dates.min() not in repr(shared)
    assert "of the first case" in shared[1].finding[0]
