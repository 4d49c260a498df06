"""An effect that differs between levels, and a dose, against populations whose risks are known."""

import numpy as np
import pandas as pd
from pytest import approx
from scipy.special import expit, logit

from casebound.core.cautions.risk import CommonRatioRejected
from support.classic import bounds
from support.populations import (
    expected_sample,
    findings,
    population,
    prevalence,
    risks,
    table_of_prevalences,
    true_risks,
)

CELLS = population(ratio=4, ratio_in_women=1.2)
ROWS = expected_sample(CELLS)
BY_SEX = {sex: true_risks(cells) for sex, cells in CELLS.groupby("sex")}
KEYS = {"covariates": ["band", "obese"], "prevalence": prevalence(CELLS)}


def test_strata_that_reject_a_common_odds_ratio_get_their_own():
    found = findings(ROWS, strata="sex", **KEYS)
    assert {sex: risks(found, sex) for sex in BY_SEX} == {sex: approx(truth, rel=1e-4) for sex, truth in BY_SEX.items()}
    assert found.get("odds_ratio", "f").estimate == approx(1.2, rel=1e-4)
    assert any(isinstance(caution, CommonRatioRejected) for caution in found.cautions)


def test_strata_that_reject_it_but_cannot_be_fitted_apart_get_no_risks():
    rows = ROWS.query("not (sex == 'f' and case == 1 and exposed == 1)")
    found = findings(rows, strata="sex", **KEYS)
    assert found.find("risk_exposed", "m") is None and "`modifier`" in " ".join(found.warnings)


def test_a_modifier_gives_additive_interaction_from_the_true_risks():
    found = findings(ROWS, modifier="sex", **KEYS)
    (r10, r00), (r11, r01) = BY_SEX["f"], BY_SEX["m"]
    excess = r11 - r10 - r01 + r00
    assert risks(found) == approx(true_risks(CELLS), rel=1e-4)
    assert found.get("risk_difference_interaction").estimate == approx(excess, rel=1e-3)
    assert found.get("reri").estimate == approx(excess / r00, rel=1e-3)
    assert found.get("attributable_proportion").estimate == approx(excess / r11, rel=1e-3)
    assert found.get("synergy_index").estimate == approx((r11 - r00) / (r10 + r01 - 2 * r00), rel=1e-3)
    assert found.get("interaction_ratio").estimate == approx(4 / 1.2, rel=1e-3)


def test_the_difference_of_differences_is_bounded_as_a_search_over_the_prevalence_finds():
    counts = np.array([[40, 60, 120, 40], [300, 200, 100, 100]])
    rows = pd.DataFrame(
        {"case": np.repeat([1, 0], 4), "exposed": [0, 1] * 4, "m": [0, 0, 1, 1] * 2, "n": counts.ravel()}
    )
    found = findings(rows, modifier="m", prevalence=[0.02, 0.9])
    ratios = np.log(counts[0] / counts[0].sum() / (counts[1] / counts[1].sum()))
    searched = expit(ratios + logit(np.linspace(0.02, 0.9, 20_001))[:, None]) @ [1, -1, -1, 1]
    assert bounds(found.get("risk_difference_interaction")) == approx((searched.min(), searched.max()), rel=1e-5)


def test_a_matching_factor_may_be_the_modifier(tmp_path):
    table = {"data": table_of_prevalences(CELLS, tmp_path, "sex"), "cases": "cases", "size": "size"}
    found = findings(expected_sample(CELLS, "sex"), **KEYS | {"prevalence": table}, modifier="sex", matched_on="sex")
    assert risks(found, "m") == approx(BY_SEX["m"], rel=1e-4)
    assert found.get("risk_difference_interaction").estimate == approx(
        np.subtract(*BY_SEX["m"]) - np.subtract(*BY_SEX["f"]), rel=1e-3
    )


def test_a_splines_risk_curve_follows_a_known_dose_response():
    dose = np.arange(41.0)
    risk = expit(-4 + 0.06 * dose)
    counts = np.concatenate([risk / risk.sum(), (1 - risk) / (1 - risk).sum()])
    rows = pd.DataFrame({"case": np.repeat([1, 0], 41), "dose": np.tile(dose, 2), "n": (1e7 * counts).round()})
    exposure = {"column": "dose", "contrast": [0, 20], "spline": 4}
    curve = findings(rows, exposure=exposure, prevalence=float(risk.mean())).tables["risk_curve"]
    assert curve["bound_low"].to_numpy() == approx(expit(-4 + 0.06 * curve["value"]), rel=1e-3)
    assert (curve["conf_low"] < curve["bound_low"]).all() and (curve["bound_high"] < curve["conf_high"]).all()
