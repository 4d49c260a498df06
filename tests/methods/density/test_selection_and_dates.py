"""Selected rows and rounded dates, against the same simulated cohort with whole sets and exact times."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from casebound.core.cautions import density as told
from casebound.core.errors import InputError

ORIGIN = pd.Timestamp("2001-01-01")


@pytest.fixture(scope="module")
def frame(sampled):
    rows = sampled()[["set", "case", "exposed", "time", "at_risk"]]
    return rows.assign(fraction=5 / rows["at_risk"], side=np.where(np.arange(len(rows)) % 3, "left", "right"))


def cumulative(findings):
    return findings.rows("cumulative_rate_unexposed")[0].estimate


def has(findings, kind):
    return any(isinstance(caution, kind) for caution in findings.cautions)


@pytest.mark.parametrize("fraction", ["fraction", 0.001, [0.001, 0.002]])
def test_a_part_of_each_set_cannot_use_the_fraction_of_the_whole(frame, density, fraction):
    with pytest.raises(InputError, match="`sampling_fraction` counts everyone"):
        density(frame, sampling_fraction=fraction, where={"side": "left"})


def test_split_sets_are_refused_after_another_analysis_has_used_the_same_rows(frame, study):
    analyses = {"ratio": {"method": "density", "at_risk": None}, "risks": {"method": "density"}}
    with pytest.raises(InputError, match="`at_risk` counts everyone"):
        study(frame, where={"side": "left"}, analyses=analyses)


def test_a_third_group_is_to_be_dropped_with_exposed_and_unexposed(frame, density):
    three = frame.assign(exposed=frame["exposed"].mask(frame["side"] == "right", 2))
    with pytest.raises(InputError, match="`exposed` and `unexposed`"):
        density(three, where={"exposed": {"not": 2}})


@pytest.mark.parametrize("blank", [[], ["time", "at_risk"]])
def test_a_subtype_of_the_cases_has_the_rate_of_its_own_sets(frame, density, blank):
    typed = frame.assign(subtype=np.where(frame["set"].astype(int) % 2, "a", "b"))
    own_sets = density(typed[typed["subtype"] == "a"])
    typed = typed.assign(**{name: typed[name].where(typed["case"] == 1) for name in ["subtype", *blank]})
    found = density(typed, where={"subtype": {"is": "a", "or_missing": True}})
    assert cumulative(found) == approx(cumulative(own_sets))
    assert not has(found, told.SetsWithoutCase)


@pytest.mark.parametrize(("day", "recorded"), [("01-01", "completed"), ("07-01", "nearest"), ("12-31", "rounded-up")])
def test_dates_that_show_only_the_year_need_time_recorded(frame, density, day, recorded):
    yearly = frame.assign(time=[f"{2001 + int(time)}-{day}" for time in frame["time"]])
    keys = {"origin": "2001-01-01", "time_unit": "year", "horizon": 3, "matched_on": "time"}
    unsettled = density(yearly, **keys)
    assert has(unsettled, told.CoarseDates)
    assert not unsettled.rows("risk_unexposed")
    expected = cumulative(density(frame, horizon=3))
    assert cumulative(density(yearly, **keys, time_recorded=recorded)) == approx(expected, rel=0.005)


def test_dates_that_show_only_the_month_matter_to_a_short_horizon_alone(frame, density):
    dates = ORIGIN + pd.to_timedelta(365.25 * frame["time"], "D")
    monthly = frame.assign(time=dates.dt.strftime("%Y-%m-15"))
    keys = {"origin": "2001-01-01", "time_unit": "year", "matched_on": "time"}
    assert has(density(monthly, **keys, horizon=1), told.CoarseDates)
    assert cumulative(density(monthly, **keys, horizon=9)) == approx(cumulative(density(frame, horizon=9)))


@pytest.mark.parametrize("blank", [["time"], ["entry"], ["time", "entry"]])
def test_dates_since_entry_may_stand_on_the_cases_row_alone(frame, density, blank):
    days = np.ceil(365 * frame["time"])
    entry = ORIGIN + pd.to_timedelta(pd.Series(np.arange(len(frame)) * 7 % 900, frame.index), "D")
    dated = frame.assign(entry=entry, time=entry + pd.to_timedelta(days, "D"))
    dated = dated.assign(**{name: dated[name].where(dated["case"] == 1) for name in blank})
    expected = cumulative(density(frame.assign(time=days), horizon=1500))
    assert cumulative(density(dated, origin="entry", horizon=1500)) == approx(expected)


def test_half_a_step_of_cases_at_time_0_is_not_read_as_completed(density):
    time = np.repeat([0, 1, 2, 3], [230, 400, 370, 340])
    sets = pd.DataFrame({"set": range(len(time)), "time": time, "at_risk": 90_000})
    cases = sets.assign(case=1, exposed=sets["set"] % 2)
    controls = sets.assign(case=0, exposed=(sets["set"] % 3 == 0) * 1)
    assert has(density(pd.concat([cases, controls]), horizon=2), told.CoarseTimes)


def test_at_says_that_it_chooses_no_stratum(frame, density):
    matched = frame.assign(sex=np.where(frame["set"].astype(int) % 2, "f", "m"))
    assert has(density(matched, strata="sex", at={"sex": "m"}, at_risk_counts="stratum"), told.AtNamesStrata)


def test_an_unused_column_of_numbers_at_risk_is_taken_for_no_count(frame, study):
    assert "set_count" not in str(study(frame.rename(columns={"at_risk": "N"}), sampling_fraction="fraction").warnings)
    assert "set_count" in str(study(frame.assign(N=1 + frame["set"].astype(int) % 3)).warnings)
