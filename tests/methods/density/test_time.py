import numpy as np
import pandas as pd
import pytest

from casebound.core.errors import InputError

BEGAN = pd.Timestamp("2001-03-01")


@pytest.fixture(scope="module")
def frame(sampled):
    """Times in whole days."""
    frame = sampled()
    return frame.assign(time=np.ceil(frame["time"] * 365))


@pytest.fixture(scope="module")
def dated(frame):
    return frame.assign(time=(BEGAN + pd.to_timedelta(frame["time"], "D")).dt.strftime("%Y-%m-%d"))


def risk(findings, time):
    return findings.get("risk_exposed", time=time).estimate


def warned(findings, text):
    return any(text in warning for warning in findings.warnings)


def test_jumps_at_event_times_are_equation_23_and_rates_are_their_sum_per_unit_of_time(frame, density):
    findings = density(frame, horizon=3000, periods=[1000])
    ratio = findings.get("rate_ratio").estimate
    sets = frame.assign(rate=ratio ** frame["exposed"]).groupby(["time", "set"])
    expected = (1 / (sets["rate"].mean() * sets["at_risk"].first())).groupby("time").sum()
    for name, factor in {"unexposed": 1, "exposed": ratio, "difference": ratio - 1}.items():
        jumps = {row.time: row.estimate for row in findings.rows(f"event_rate_{name}")}
        assert jumps == pytest.approx((factor * expected).to_dict())
    assert findings.get("rate_unexposed", time=3000).estimate == pytest.approx(expected.loc[:3000].sum() / 3000)
    later = findings.get("period_rate_exposed", time=3000).estimate
    assert later == pytest.approx(ratio * expected.loc[1001:3000].sum() / 2000)


def test_unknown_fractions_bound_each_jump_by_that_of_the_set_alone(frame, density):
    findings = density(frame, at_risk=None, horizon=3000)
    ratio, first = findings.get("rate_ratio").estimate, frame.query("time == time.min()")
    row = findings.get("event_rate_difference", time=first["time"].iloc[0])
    alone = np.sum(1 / (ratio ** first["exposed"]).groupby(first["set"]).sum())
    assert (row.estimate, row.bound_low, row.bound_high) == (None, 0, pytest.approx((ratio - 1) * alone))


def test_too_many_event_times_keep_to_their_own_table(frame, density, monkeypatch):
    monkeypatch.setattr("casebound.methods.density.MAX_EVENT_TIMES", 100)
    findings = density(frame, horizon=3000)
    assert not findings.rows("event_rate_exposed")
    assert len(findings.tables["event_times"]) == frame["time"].nunique()
    assert warned(findings, "event_times.csv")


def test_a_sets_time_and_size_may_stand_on_its_cases_row_alone(dated, density):
    keys = {"origin": "2001-03-01", "horizon": 1461}
    sparse = dated.assign(**{name: dated[name].where(dated["case"] == 1) for name in ("time", "at_risk")})
    assert density(sparse, **keys).estimates == density(dated, **keys).estimates


def test_a_horizon_before_the_first_case_is_left_out_and_the_others_stay(frame, density):
    findings = density(frame, horizon=[0.5, 3000])
    assert [row.time for row in findings.rows("risk_exposed")] == [3000]
    assert findings.warnings == ["No case with complete values occurs by time 0.5, so no risk is given there."]


def test_dates_with_an_origin_equal_days(frame, dated, density):
    expected = risk(density(frame, horizon=1461), 1461)
    assert risk(density(dated, origin="2001-03-01", horizon=1461), 1461) == pytest.approx(expected)
    assert risk(density(dated, origin="2001-03-01", horizon="2005-03-01"), 1461) == pytest.approx(expected)
    assert risk(density(dated, start="2001-03-01", horizon="2005-03-01"), 1461) == pytest.approx(expected)
    assert risk(density(dated, origin="2001-03-01", horizon=4, time_unit="year"), 4) == pytest.approx(expected)


def test_time_may_run_from_each_persons_entry(frame, dated, density):
    entry = BEGAN + pd.to_timedelta(np.arange(len(frame)) % 400, "D")
    own = frame.assign(entry=entry, time=entry + pd.to_timedelta(frame["time"], "D"))
    expected = risk(density(frame, horizon=1461), 1461)
    assert risk(density(own, origin="entry", horizon=1461), 1461) == pytest.approx(expected)
    with pytest.raises(InputError, match="matched on calendar time"):
        density(dated.assign(entry=entry), origin="entry", horizon=1461)


def test_dates_without_an_origin_count_from_the_first_case_and_say_so(frame, dated, density):
    findings = density(dated, horizon="2005-03-01")
    assert risk(findings, 1461 - frame["time"].min()) == pytest.approx(risk(density(frame, horizon=1461), 1461))
    assert warned(findings, f"from {dated['time'].min()}, the date of the first case")


def test_a_start_gives_the_risk_among_those_still_free_of_the_outcome(frame, density):
    whole, later = density(frame, horizon=[1000, 3000]), density(frame, start=1000, horizon=3000)
    assert 1 - risk(later, 3000) == pytest.approx((1 - risk(whole, 3000)) / (1 - risk(whole, 1000)))


def test_a_unit_never_converts_numbers(frame, density):
    days = frame.rename(columns={"time": "days"})
    assert risk(density(days, time="days", time_unit="day", horizon=900), 900) == risk(density(frame, horizon=900), 900)
    with pytest.raises(InputError, match="seems to hold days"):
        density(days, time="days", time_unit="year", horizon=3)


def test_a_time_scale_that_begins_far_from_zero_asks_for_a_start(frame, density):
    aged = frame.assign(time=40 + frame["time"] / 365)
    assert warned(density(aged, horizon=48), "say when with `start`")
    assert not density(aged, horizon=48, start=40).warnings


def test_the_default_horizon_is_a_round_time_late_in_follow_up(frame, density):
    (horizon,) = density(frame, horizon=None).facts.baselines.horizons
    assert horizon % 100 == 0
    assert 0.8 < (frame["time"] <= horizon).mean() <= 0.91


def test_a_horizon_beyond_the_last_case_is_flagged_and_one_far_beyond_it_gets_no_risk(frame, density):
    assert warned(density(frame, horizon=3650), f"the last case occurs at {frame['time'].max():g}")
    assert [row.time for row in density(frame, horizon=[3000, 4500]).rows("risk_exposed")] == [3000]


def test_without_a_time_there_is_only_the_rate_ratio_and_the_reason(frame, density):
    findings = density(frame, time=None, horizon=None)
    assert findings.estimates == [density(frame, horizon=1000).get("rate_ratio")]
    assert warned(findings, "Name that column under `time`")


@pytest.mark.parametrize(
    ("change", "keys", "message"),
    [
        (lambda rows: rows["time"] + rows["case"], {}, "In set '1' and .* more, time varies from row to row"),
        (lambda rows: rows["time"] - 500, {}, "before follow-up begins"),
        (lambda rows: rows["time"] + 100, {"horizon": 5}, "no risk to estimate"),
        (lambda rows: rows["time"], {"horizon": "2005-01-01"}, "holds numbers"),
        (lambda rows: rows["time"], {"origin": "2005-01-01"}, "is for dates"),
        (lambda rows: rows["time"], {"horizon": "5 years"}, "without its unit"),
        (lambda rows: rows["time"], {"horizon": -1}, "after the start"),
        (lambda rows: rows["time"], {"time": None}, "`horizon` needs `time`"),
    ],
)
def test_times_that_make_no_sense_are_refused(frame, density, change, keys, message):
    with pytest.raises(InputError, match=message):
        density(frame.assign(time=change), **{"horizon": 1000} | keys)
