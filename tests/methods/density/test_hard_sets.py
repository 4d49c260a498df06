"""Data on which a plain sum over the sets would be quietly wrong."""

import numpy as np
import pandas as pd
import pytest

from casebound.core.errors import InputError
from casebound.study.load import load_study

MATCHED = {"male": {"share": 0.3, "rate_ratio": 2, "matched": True}}


@pytest.fixture(scope="module")
def frame(sampled):
    return sampled()


@pytest.fixture(scope="module")
def large(sampled):
    """About 4,000 sets of 1:2, so that bias stands out from chance."""
    return sampled(size=60_000, rate_ratio=5, controls=2)


def cumulative(findings, stratum=None):
    return findings.get("cumulative_rate_unexposed", stratum, 8).estimate


def warned(findings, text):
    return any(text in warning for warning in findings.warnings)


def test_tied_cases_with_sampled_controls_give_the_true_baseline(sampled, density):
    frame = sampled(size=60_000, rate_ratio=6, controls=1, recorded_to=0.1)
    findings = density(frame)
    row = findings.get("cumulative_rate_unexposed", time=8)
    assert row.conf_low < 0.0035 * 8 < row.conf_high
    sets = frame.assign(rate=findings.get("rate_ratio").estimate ** frame["exposed"]).query("time <= 8").groupby("set")
    weighted_alike = np.sum(sets["case"].sum() / sets["rate"].mean() / sets["at_risk"].first())
    assert weighted_alike < 0.85 * 0.0035 * 8


def test_heavy_ties_are_flagged(sampled, density):
    assert warned(density(sampled(size=300, rate=0.1, recorded_to=2, controls=1)), "Use finer times")


def test_a_case_without_controls_still_counts_in_the_baseline(frame, density):
    lone = pd.DataFrame({"set": [0], "time": 1e-6, "at_risk": 5000, "case": 1, "exposed": 1})
    before, after = density(frame), density(pd.concat([frame, lone]))
    ratio = after.get("rate_ratio").estimate
    assert (ratio, after.facts.sets_without_control) == (pytest.approx(before.get("rate_ratio").estimate), 1)
    assert cumulative(after) - cumulative(before) == pytest.approx(1 / (5000 * ratio))


@pytest.mark.parametrize(
    ("column", "lacking"),
    [
        ("exposed", "case == 1 and set % 4 == 0"),
        ("exposed", "case == 1 and set % 2 == 0 and time > 6"),
        ("case", "case == 1 and set % 4 == 0"),
        ("time", "set % 4 == 0"),
    ],
)
def test_cases_that_lack_a_value_still_count_in_the_baseline(large, density, column, lacking):
    findings = density(large.assign(**{column: large[column].mask(large.eval(lacking))}))
    assert cumulative(findings) == pytest.approx(cumulative(density(large)), rel=0.04)
    assert warned(findings, "still count in the rates")


def test_a_sampling_fraction_is_that_of_the_set_as_it_was_drawn(large, density):
    lacking = (large["case"] == 0) & (np.random.default_rng(1).random(len(large)) < 0.3)
    holed = large.assign(exposed=large["exposed"].mask(lacking))
    assert cumulative(density(holed, sampling_fraction=1e-4)) == pytest.approx(
        cumulative(density(large, sampling_fraction=1e-4)), rel=0.04
    )


def test_people_of_a_third_exposure_leave_the_risk_sets_with_their_cases(sampled, density):
    frame = sampled(size=60_000, covariates={"former": {"share": 0.4, "rate_ratio": 4}})
    frame["smoking"] = frame["exposed"].map({0: "never", 1: "current"}).mask(frame["former"] == "yes", "former")
    findings = density(frame, exposure={"column": "smoking", "exposed": "current", "unexposed": "never"})
    assert cumulative(findings) == pytest.approx(0.0035 * 8, rel=0.1)
    assert warned(findings, "neither exposed nor unexposed")


def test_sets_whose_case_is_not_in_the_file_are_flagged(frame, density):
    assert warned(density(frame.query("not (case == 1 and set < 9)")), "every rate and risk is too low")


def test_counts_equal_the_same_rows_written_out(sampled, density):
    frame = sampled(recorded_to=0.5)
    grouped = frame.groupby(["set", "time", "at_risk", "case", "exposed"], as_index=False)["count"].sum()
    for first, second in zip(density(frame).estimates, density(grouped, count="count").estimates, strict=True):
        assert (first.estimate, first.conf_low) == pytest.approx((second.estimate, second.conf_low))


def test_matching_that_the_study_does_not_declare_withholds_the_risks(sampled, density):
    frame = sampled(covariates=MATCHED)
    findings = density(frame)
    assert [row.quantity for row in findings.estimates] == ["rate_ratio"]
    assert warned(findings, "jumps up and down")
    assert not density(frame, strata="male").warnings


def test_a_cohort_that_really_changes_fast_gets_its_risks_once_the_matching_is_stated(frame, density):
    ward = frame.assign(at_risk=np.where(frame["set"] % 2, 400, 800))
    assert warned(density(ward), "write `matched_on: time`")
    findings = density(ward, matched_on="time")
    sets = ward.assign(rate=findings.get("rate_ratio").estimate ** ward["exposed"]).query("time <= 8").groupby("set")
    assert cumulative(findings) == pytest.approx(np.sum(1 / sets["rate"].mean() / sets["at_risk"].first()))
    assert not findings.warnings


def test_undeclared_strata_of_one_size_are_flagged(sampled, density):
    frame = sampled(covariates={"male": {"share": 0.5, "matched": True}})
    assert warned(density(frame), "name the matching columns")


def test_whole_cohort_counts_given_for_strata_are_flagged(frame, density):
    assert warned(density(frame.assign(sex=frame["set"] % 2), strata="sex"), "as if they counted the whole cohort")


def test_individual_matching_gives_the_rate_ratio_and_the_reason(frame, density):
    for findings in (density(frame, matched_on="age"), density(frame.assign(street=frame["set"]), strata="street")):
        assert [row.quantity for row in findings.estimates] == ["rate_ratio"]
        assert warned(findings, "baseline rate")


def test_a_stratum_that_was_followed_for_part_of_the_span_has_no_risk_over_it(sampled, density):
    frame = sampled(covariates=MATCHED).query("male == 'no' or time < 4")
    findings = density(frame, strata="male", horizon=[4, 8])
    assert {(row.stratum, row.time) for row in findings.rows("risk_exposed")} == {("no", 4), ("no", 8), ("yes", 4)}
    assert warned(findings, "in the stratum “yes”, and it seems that nobody was followed")


def test_sets_numbered_afresh_in_each_stratum_are_not_merged(frame, density):
    renumbered = frame.assign(centre=frame["set"] % 2, set=frame["set"] // 2)
    with pytest.raises(InputError, match="the numbers of the sets start again for each value of centre"):
        density(renumbered, strata="centre", time=None, horizon=None)


def test_a_fraction_that_leaves_too_few_at_risk_for_the_cases_is_flagged(frame, density):
    assert warned(density(frame, sampling_fraction=len(frame) / 5000), "nearly everyone would have had the outcome")
    assert not density(frame, sampling_fraction=[5 / 5000, 1]).warnings


def test_a_profile_may_name_a_matching_stratum_and_all_strata_still_get_risks(sampled, density):
    frame = sampled(covariates=MATCHED)
    assert density(frame, strata="male", at={"male": "no"}).estimates == density(frame, strata="male").estimates


def test_a_stratum_with_no_case_by_the_horizon_has_no_risk_rather_than_zero(frame, density):
    findings = density(frame.assign(era=np.where(frame["time"] > 8, "late", "early")), strata="era")
    assert {row.stratum for row in findings.rows("risk_exposed")} == {"early"}
    assert warned(findings, "in the stratum “late”, so no risk is given")


@pytest.mark.parametrize(
    ("columns", "keys", "message"),
    [
        ({"at_risk": 4}, {}, r"at_risk is smaller than the set itself \(4\)"),
        ({"at_risk": lambda rows: rows["at_risk"] + rows["case"]}, {}, "at_risk varies from row to row"),
        ({"f": 5}, {"sampling_fraction": "f"}, "write 5% as 0.05"),
        ({"f": 0}, {"sampling_fraction": "f"}, "f is not a fraction"),
        ({"f": 0.2, "g": 0.1}, {"sampling_fraction": ["f", "g"]}, "f is above g"),
        ({"sex": lambda rows: rows.index % 2}, {"strata": "sex"}, "move it to `covariates`"),
        ({"year": lambda rows: rows["set"]}, {"covariates": ["year"]}, "Constant within every set: year"),
        ({}, {"sampling_fraction": 0}, "above 0"),
        ({}, {"sampling_fraction": 5}, "sampling_fraction"),
        ({}, {"sampling_fraction": [0.2, 0.1]}, "reversed"),
        ({}, {"sampling_fraction": [0.1, "g"]}, "not one of each"),
        ({}, {"sampling_fraction": 0.1, "at_risk": "at_risk"}, "not both"),
        ({}, {"at_risk": 5000}, "cannot be the number"),
        ({}, {"sets": None}, "needs `sets`"),
        ({}, {"design": "case-control", "method": "density"}, "design: nested"),
        ({}, {"at": "population"}, "covariate values"),
        ({}, {"draws": 10**9}, "draws"),
    ],
)
def test_impossible_input_is_refused_with_its_cause(frame, density, columns, keys, message):
    with pytest.raises(InputError, match=message):
        density(frame.assign(**columns), **keys)


def test_an_analysis_may_replace_the_studys_at_risk_by_a_fraction(frame, study):
    result = study(frame, analyses={"blind": {"method": "density", "sampling_fraction": "unknown"}})
    assert result.analyses["blind"].findings.get("risk_exposed", time=8).bound_low == 0


def test_resolved_settings_load_again_unchanged():
    for keys in ({"sampling_fraction": ["a", "b"]}, {"sampling_fraction": "1/200"}, {"origin": "2001-01-01"}):
        keys |= {"horizon": [2, "2003-01-01"], "outcome": "y", "exposure": "x", "data": "sets.csv"}
        loaded = load_study({"design": "nested", "sets": "set", "time": "time"} | keys)
        assert load_study(loaded.resolved()).analyses == loaded.analyses
