"""Risks against R, King & Zeng's own programs, and formulas worked out here."""

import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pytest import approx
from scipy.special import expit, logit
from scipy.stats import beta, norm

from support.classic import EFFECTS, PEOPLE, SMOKING, R, bounds, limits, risk, table

SHIFT = logit(0.03) - logit(PEOPLE["case"].mean())
SPLINE = [{"spline": "age", "df": 5}, "sex"]
SHARES = {"shares": {"cases": 0.6, "controls": 0.49}}
TABLE = table(140, 210, 175, 525)


def bayes(cases, controls, prevalence):
    """Eq. 9."""
    return cases * prevalence / (cases * prevalence + controls * (1 - prevalence))


def assert_simulated(row, expected):
    """Both limits lie within four of their own Monte Carlo errors of the expected ones."""
    assert row.conf_low == approx(expected[0], abs=4 * row.mc_error_low)
    assert row.conf_high == approx(expected[1], abs=4 * row.mc_error_high)


@pytest.mark.parametrize("correction", ["prior", "weighting"])
def test_a_table_and_a_known_prevalence_give_back_the_population(correction):
    # 10,000 people: 400 of 2,650 exposed are ill, and 600 of 7,350 unexposed.
    found = risk(TABLE, prevalence=0.1, correction=correction)
    exposed, unexposed = 400 / 2650, 600 / 7350
    expected = {
        "risk_exposed": exposed,
        "risk_unexposed": unexposed,
        "risk_ratio": exposed / unexposed,
        "risk_difference": exposed - unexposed,
        "nnt": 1 / (exposed - unexposed),
        "attributable_fraction_exposed": 1 - unexposed / exposed,
        "etiologic_fraction": 1 - unexposed / 0.1,
    }
    assert {name: found.get(name).estimate for name in expected} == approx(expected)
    assert found.get("nnt").note == "Number needed to harm."


def test_a_protective_exposure_has_prevented_fractions_and_a_number_needed_to_treat():
    found = risk(table(210, 140, 525, 175), prevalence=0.1)
    exposed, unexposed = 600 / 7350, 400 / 2650
    assert found.get("prevented_fraction_exposed").estimate == approx(1 - exposed / unexposed)
    assert found.get("preventive_fraction").estimate == approx(1 - 0.1 / unexposed)
    assert found.get("nnt").note == "Number needed to treat."
    assert found.find("etiologic_fraction") is None


def test_a_rare_outcome_gives_the_odds_ratio_epirs_fraction_and_no_risks():
    found = risk(table(7, 5, 3, 14), prevalence="rare")
    assert [found.get("risk_ratio").estimate, *limits(found.get("risk_ratio"))] == approx(R["small"]["wald"])
    assert found.get("etiologic_fraction").estimate == approx(R["small"]["population_fraction"])
    assert found.find("risk_exposed") is None


@pytest.mark.parametrize(("inference", "fixed"), [("published", 0), ("recommended", 1 / 350 + 1 / 700)])
def test_recommended_limits_leave_out_the_variance_that_the_design_fixed(inference, fixed):
    row = risk(TABLE, prevalence=0.1, inference=inference, draws=50_000).get("risk_exposed")
    assert_simulated(row, expit(norm.interval(0.95, logit(400 / 2650), math.sqrt(1 / 140 + 1 / 175 - fixed))))


def test_outer_limits_come_from_each_bound_and_not_from_pooled_draws():
    row = risk(TABLE, prevalence=[0.05, 0.15], inference="published", draws=50_000).get("risk_exposed")
    margin = norm.ppf(0.975) * math.sqrt(1 / 140 + 1 / 175)
    assert row.estimate is None
    assert_simulated(row, expit(math.log(0.4 / 0.25) + logit([0.05, 0.15]) + [-margin, margin]))


def test_a_spline_at_a_profile_matches_predict_in_r():
    found = risk(covariates=SPLINE, at={"age": 50, "sex": "male"}, inference="published", draws=50_000)
    rows = found.get("risk_unexposed"), found.get("risk_exposed")
    for row, log_odds, error in zip(rows, R["spline"]["log_odds"], R["spline"]["std_errors"], strict=True):
        assert row.estimate == approx(expit(log_odds))
        assert_simulated(row, expit(norm.interval(0.95, log_odds, error)))


def test_the_default_profile_is_the_controls_mean_and_commonest_level():
    found, controls = risk(covariates=["age", "sex"]), PEOPLE.query("case == 0")
    age, sex = controls["age"].mean(), controls["sex"].mode().item()
    assert found.facts.profile == {"age": approx(age), "sex": sex}
    log_odds = np.dot(R["adjusted"]["coefficients"], [1, 1, age, sex == "male"]) + SHIFT
    assert found.get("risk_exposed").estimate == approx(expit(log_odds))


def test_standardised_risks_match_a_weighted_mean_of_predictions_in_r():
    found = risk(covariates=SPLINE, at="population")
    risks = [found.get(name).estimate for name in ("risk_unexposed", "risk_exposed")]
    assert risks == approx(R["spline"]["standardised"])
    assert found.get("etiologic_fraction").estimate == approx(1 - risks[0] / 0.03, abs=0.01)


def test_risks_within_a_stratum_average_over_that_stratum():
    found = risk(covariates=["age"], strata="region")
    north = PEOPLE.query("region == 'north'")
    intercept, exposed, age, region, _ = R["large_strata"]["coefficients"]
    weights = np.where(north["case"], np.exp(SHIFT), 1)
    expected = np.average(expit(intercept + exposed + age * north["age"] + region + SHIFT), weights=weights)
    assert found.get("risk_exposed", "north").estimate == approx(expected)
    assert "frequency-matched" in found.warnings[0]


def test_levels_and_contrasts_match_glm():
    levels = risk(exposure=SMOKING, covariates=["age"], at={"age": 60})
    dose = risk(exposure={"column": "dose", "contrast": [0.5, 3]}, covariates=["age"], at={"age": 60})
    for row, name, columns in [
        (levels.get("risk_unexposed", "heavy"), "levels", [1, 0, 0, 60]),
        (levels.get("risk_exposed", "heavy"), "levels", [1, 1, 0, 60]),
        (levels.get("risk_exposed", "light"), "levels", [1, 0, 1, 60]),
        (dose.get("risk_unexposed"), "dose", [1, 0.5, 60]),
        (dose.get("risk_exposed"), "dose", [1, 3, 60]),
    ]:
        assert row.estimate == approx(expit(np.dot(R[name]["coefficients"], columns) + SHIFT))


def test_the_population_fraction_of_several_levels_counts_them_all():
    never = pd.crosstab(PEOPLE["smoking"], PEOPLE["case"], normalize="columns").loc["never"]
    expected = 1 - bayes(never[1], never[0], 0.03) / 0.03
    assert risk(exposure=SMOKING).get("etiologic_fraction").estimate == approx(expected)


def test_weighting_matches_glm_with_a_sandwich():
    found = risk(covariates=["age", "sex"], correction="weighting", inference="published").tables["coefficients"]
    assert list(found["coefficient"]) == approx(R["weighted"]["coefficients"], rel=1e-6)
    assert list(found["std_error"]) == approx(R["weighted"]["std_errors"], rel=1e-5)


def disputes(external, correction):
    keys = {"outcome": "conflict", "exposure": "major", "prevalence": 1042 / 303772, "inference": "published"}
    covariates = ["contig", "power", "maxdem", "mindem", "years"]
    data = pd.read_csv(external / "disputes.csv")
    return risk(data, covariates=covariates, correction=correction, bias="king-zeng", **keys).tables["coefficients"]


def test_the_disputes_match_king_and_zengs_rule_under_prior_correction(external):
    expected = [-7.514048, 2.432525, 4.121869, 1.053351, 0.048164, -0.064825, -0.063197]
    assert list(disputes(external, "prior")["coefficient"]) == approx(expected, abs=1e-6)


def test_the_disputes_match_king_and_zengs_stata_program_under_weighting(external):
    found = disputes(external, "weighting")
    coefficients = [-6.618889, 1.672177, 4.016402, 0.288361, 0.066287, -0.081428, -0.117073]
    errors = [0.316465, 0.277535, 0.228806, 0.414412, 0.019186, 0.029866, 0.013316]
    assert list(found["coefficient"]) == approx(coefficients, abs=1e-6)
    assert list(found["std_error"]) == approx(errors, abs=1e-6)


def test_firth_risks_carry_the_profile_limits_of_the_odds_ratio():
    found = risk(exposure="rare", covariates=["age"], bias="firth", prevalence=1e-9, draws=50_000)
    assert limits(found.get("odds_ratio")) == approx(R["firth_limits"]["rare"], rel=1e-4)
    assert_simulated(found.get("risk_ratio"), R["firth_limits"]["rare"])


def test_a_beta_prior_passes_its_quantiles_through_bayes_rule():
    row = risk(SHARES, prevalence={"beta": [3, 27]}, draws=50_000).get("risk_exposed")
    low, median, high = bayes(0.6, 0.49, beta(3, 27).ppf([0.025, 0.5, 0.975]))
    assert row.estimate == approx(median)
    assert_simulated(row, (low, high))


def test_mass_outside_the_range_is_uniform_on_the_rest_of_the_support():
    prevalence = {"range": [0.1, 0.2], "outside": 0.2, "support": [0, 0.5]}
    row = risk(SHARES, prevalence=prevalence, draws=50_000).get("risk_exposed")
    # The density outside is 0.2 / 0.4, so each tail of 2.5% is 0.05 long.
    assert bounds(row) == approx(bayes(0.6, 0.49, np.array([0.1, 0.2])))
    assert_simulated(row, bayes(0.6, 0.49, np.array([0.05, 0.45])))


@pytest.mark.parametrize("threshold", [{"risk_difference": "4%"}, {"nnt": 25}])
def test_a_threshold_is_crossed_on_both_sides_of_the_peak(threshold):
    found = risk(SHARES, prevalence="unknown", threshold=threshold)
    crossings = np.array([found.get(f"threshold_prevalence_{end}").estimate for end in ("low", "high")])
    assert crossings[0] < 0.5 < crossings[1]
    assert bayes(0.6, 0.49, crossings) - bayes(0.4, 0.51, crossings) == approx([0.04, 0.04])


def test_a_threshold_above_the_peak_is_never_crossed():
    row = risk(SHARES, threshold={"risk_difference": 0.12}).get("threshold_prevalence_low")
    assert row.estimate is None
    assert row.note.startswith("No prevalence gives")


def test_a_reported_odds_ratio_gives_what_its_table_gives():
    counted = risk(TABLE, prevalence=[0.05, 0.15], draws=100_000)
    interval = list(limits(counted.get("odds_ratio")))
    reported = {"odds_ratio": 2, "interval": interval, "exposed_controls": 0.25, "controls": 700}
    found = risk({"reported": reported}, prevalence=[0.05, 0.15], draws=100_000)
    for quantity in EFFECTS:
        assert bounds(found.get(quantity)) == approx(bounds(counted.get(quantity)))
        assert limits(found.get(quantity)) == approx(limits(counted.get(quantity)), rel=0.02)


def test_a_reported_odds_ratio_far_from_the_middle_of_its_limits_is_queried():
    found = risk({"reported": {"odds_ratio": 1.3, "interval": [1.2, 3.4], "exposed_controls": 0.3}})
    assert "Check the three numbers" in found.warnings[0]


def test_a_difference_that_may_have_either_sign_gives_two_rays():
    found = risk(table(22, 28, 40, 60), prevalence=0.1)
    difference, needed = found.get("risk_difference"), found.get("nnt")
    assert difference.conf_low < 0 < difference.conf_high
    assert limits(needed) == approx((1 / difference.conf_high, math.inf))
    assert "two rays" in needed.note


def test_the_monte_carlo_error_is_the_spread_of_a_limit_over_seeds():
    rows = [risk(TABLE, prevalence="rare", seed=seed).get("etiologic_fraction") for seed in range(40)]
    spread = np.std([row.conf_high for row in rows], ddof=1)
    # The standard deviation of 40 values is itself uncertain by 11%.
    assert np.mean([row.mc_error_high for row in rows]) == approx(spread, rel=0.34)


def test_against_a_population_sample_risk_is_prevalence_times_the_ratio_of_shares():
    found = risk(table(50, 50, 20, 80), design="case-population", prevalence=[0.1, 0.9])
    assert bounds(found.get("risk_exposed")) == approx((0.1 * 0.5 / 0.2, 1))
    assert bounds(found.get("risk_unexposed")) == approx((0.1 * 0.5 / 0.8, 0.4 * 0.5 / 0.8))
    assert found.get("risk_ratio").estimate == approx(4)
    assert "above 0.4 would put a risk above 1" in found.warnings[0]


def test_a_random_sample_gives_the_ordinary_logits_predictions_and_limits():
    found = risk(design="random", prevalence="unknown", covariates=["age"], at={"age": 45}, draws=50_000)
    fit = smf.logit("case ~ exposed + age", PEOPLE).fit(disp=0)
    expected = fit.get_prediction(pd.DataFrame({"exposed": [1], "age": [45]}))
    assert found.get("risk_exposed").estimate == approx(expected.predicted[0])
    assert_simulated(found.get("risk_exposed"), expected.conf_int()[0])


@pytest.mark.parametrize("keys", [{}, {"at": "population"}, {"correction": "weighting"}])
def test_inference_changes_no_estimate_and_no_bound(keys):
    first, second = (
        risk(covariates=["age"], prevalence=[0.02, 0.1], inference=name, **keys)
        for name in ("published", "recommended")
    )
    assert [(row.key, bounds(row)) for row in first.estimates] == [(row.key, bounds(row)) for row in second.estimates]
