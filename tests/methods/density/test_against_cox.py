"""The density method beside R's survival package."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

HORIZONS = [3, 7]
AT_55 = {"covariates": ["age"], "at": {"age": 55}, "horizon": HORIZONS}


def every_control(cohort, time="time", matched=(), share_sets=True):
    """Each event time's full risk set: one for all its cases, or one for each with the others as its controls."""
    cases = cohort[cohort["event"] == 1]
    sets = []
    for number, (_, own) in enumerate(cases.groupby([time, *matched] if share_sets else cases.index)):
        first = own.iloc[0]
        rows = cohort[(cohort[time] >= first[time]) & (cohort[list(matched)] == first[list(matched)]).all(axis=1)]
        sets.append(rows.assign(set=number, time=first[time], at_risk=len(rows), case=rows.index.isin(own.index) * 1))
    return pd.concat(sets, ignore_index=True)


def assert_same_coefficients(findings, cox):
    table = findings.tables["coefficients"]
    assert_allclose(table["coefficient"], cox["coefficients"], rtol=1e-7)
    assert_allclose(table["std_error"], np.sqrt(np.diag(cox["covariance"])), rtol=1e-6)


def assert_same_curves(findings, cox, strata=(None,), errors=True):
    for side in ("exposed", "unexposed"):
        keys = [(stratum, time) for stratum in strata for time in HORIZONS]
        rows = [findings.get(f"cumulative_rate_{side}", *key) for key in keys]
        value, error = np.array(cox[side]["value"]), np.array(cox[side]["std_error"])
        risks = [findings.get(f"risk_{side}", *key) for key in keys]
        assert_allclose([row.estimate for row in risks], 1 - np.exp(-value), rtol=1e-7)
        if errors:
            assert_allclose([row.estimate * row.std_error for row in rows], error, rtol=1e-6)
            assert_allclose([row.conf_high for row in rows], value * np.exp(1.959964 * error / value), rtol=1e-6)


@pytest.fixture(scope="module")
def cohort(reference_data):
    return reference_data("cohort")


def test_every_control_sampled_gives_the_cox_model_with_breslows_baseline(cohort, density, survival):
    findings = density(every_control(cohort), **AT_55)
    assert_same_coefficients(findings, survival["untied"])
    assert_same_curves(findings, survival["untied"])


def test_tied_cases_in_sets_of_their_own_give_breslows_likelihood_and_baseline(cohort, density, survival):
    findings = density(every_control(cohort, "year", share_sets=False), **AT_55)
    assert_same_coefficients(findings, survival["tied_breslow"])
    assert_same_curves(findings, survival["tied_breslow"])


def test_tied_cases_in_one_set_give_the_exact_likelihood_and_breslows_baseline(cohort, density, survival):
    findings = density(every_control(cohort, "year"), **AT_55)
    assert_same_coefficients(findings, survival["tied_exact"])
    assert_same_curves(findings, survival["breslow_at_exact"], errors=False)


def test_matching_strata_give_the_stratified_cox_model_and_no_pooled_risk(cohort, density, survival):
    findings = density(every_control(cohort, matched=["sex"]), strata="sex", **AT_55)
    assert_same_coefficients(findings, survival["stratified"])
    assert_same_curves(findings, survival["stratified"], ("f", "m"))
    assert findings.find("risk_exposed", None, 7) is None


def test_each_level_of_an_exposure_is_compared_with_the_reference(cohort, density, survival):
    findings = density(every_control(cohort), exposure={"column": "dose", "reference": "none"}, horizon=HORIZONS)
    ratios = [findings.get("rate_ratio", level).estimate for level in ("light", "heavy")]
    assert_allclose(np.log(ratios), survival["levels"]["coefficients"], rtol=1e-6)
    assert_same_curves(findings, survival["levels"], ["heavy"])


def test_a_contrast_compares_two_values_of_a_continuous_exposure(cohort, density, survival):
    findings = density(every_control(cohort), exposure={"column": "age", "contrast": [45, 60]}, horizon=HORIZONS)
    assert np.log(findings.get("rate_ratio").estimate) == pytest.approx(15 * survival["contrast"]["coefficients"][0])
    assert_same_curves(findings, survival["contrast"])


def test_bdendo_matches_r_and_has_no_absolute_risk(external, density, survival):
    keys = {"outcome": "d", "exposure": "est", "time": None, "horizon": None, "at_risk": None}
    frame = pd.read_csv(external / "bdendo.csv")
    findings = density(frame, covariates=["gall"], **keys)
    assert_same_coefficients(findings, survival["bdendo"])
    assert [row.quantity for row in findings.estimates] == ["rate_ratio"]
    alone = density(frame, **keys).get("rate_ratio")
    assert (np.log(alone.estimate), alone.std_error) == pytest.approx((2.073761, 0.420825), abs=1e-6)


def test_wilms_matches_r_and_an_independent_calculation_of_its_risks(external, density, survival):
    keys = {"outcome": "relapse", "exposure": "unfavourable", "time": "day", "horizon": 1095}
    findings = density(pd.read_csv(external / "wilms_nested.csv"), covariates=["late"], at={"late": 0}, **keys)
    assert_same_coefficients(findings, survival["wilms"])
    for side, (risk, *limits) in {
        "unexposed": (0.084805, 0.0742, 0.0969),
        "exposed": (0.359498, 0.2939, 0.4347),
    }.items():
        row = findings.get(f"risk_{side}", time=1095)
        assert row.estimate == pytest.approx(risk, abs=5e-7)
        assert [row.conf_low, row.conf_high] == pytest.approx(limits, abs=5e-5)
