"""Odds ratios against R (stats, survival, epiR, epitools, brglm2), statsmodels and published fits."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import binomtest, norm
from statsmodels.stats.contingency_tables import StratifiedTable

from support.classic import PEOPLE, SMOKING, R, association, counted, limits, table

SMALL = table(7, 5, 3, 14)


def log_ratio(row):
    return math.log(row.estimate), row.std_error


def term(name, index=1):
    return R[name]["coefficients"][index], R[name]["std_errors"][index]


def test_the_crude_odds_ratio_and_its_wald_limits_match_epir():
    row = association(SMALL).get("odds_ratio")
    assert [row.estimate, *limits(row)] == approx(R["small"]["wald"])


def test_exact_limits_match_fisher_test():
    row, fisher = association(SMALL).get("odds_ratio_exact"), R["small"]["fisher"]
    # fisher.test finds each root to about 1e-4, and above 1 it solves for the reciprocal.
    assert [1 / value for value in (row.estimate, *limits(row))] == approx(
        [1 / float(value) for value in (fisher["estimate"], *fisher["limits"])], abs=2e-4
    )


def test_mid_p_limits_and_test_match_epitools():
    found = association(SMALL)
    assert 1 / np.array(limits(found.get("odds_ratio_mid_p"))) == approx(1 / np.array(R["small"]["mid_p"]), abs=2e-4)
    assert found.get("p_value_mid_p").estimate == approx(R["small"]["mid_p_value"])


def test_the_pooled_row_its_test_and_its_exact_limits_match_mantelhaen_test():
    found, expected = association(strata="region"), R["mantel_haenszel"]
    pooled, exact = found.get("odds_ratio"), found.get("odds_ratio_exact")
    assert pooled.interval == "Robins-Breslow-Greenland"
    assert [pooled.estimate, *limits(pooled)] == approx([expected["estimate"], *expected["limits"]])
    assert [found.get(name).estimate for name in ("chi_square", "p_value")] == approx(
        [expected["chi_square"], expected["p_value"]]
    )
    assert [exact.estimate, *limits(exact)] == approx(expected["exact"], rel=3e-4)


def test_homogeneity_and_each_stratum_match_statsmodels():
    strata = [(30, 10, 12, 40), (8, 20, 15, 22), (14, 9, 5, 31)]
    found = association(counted(*strata), count="n", strata="group")
    test = StratifiedTable([np.reshape(cells, (2, 2)) for cells in strata]).test_equal_odds(adjust=True)
    assert found.get("homogeneity_chi_square").estimate == approx(test.statistic)
    assert found.get("homogeneity_p_value").estimate == approx(test.pvalue)
    assert [found.get("odds_ratio", name).estimate for name in "abc"] == approx(
        [a * d / b / c for a, b, c, d in strata]
    )


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("adjusted", {"covariates": ["age", "sex"]}),
        ("firth", {"covariates": ["age", "sex"], "bias": "firth"}),
        ("firth_separated", {"exposure": "rare", "covariates": ["age"], "bias": "firth"}),
        ("large_strata", {"covariates": ["age"], "strata": "region"}),
    ],
)
def test_adjusted_odds_ratios_match_glm_and_brglm2(name, keys):
    assert log_ratio(association(**keys).get("odds_ratio")) == approx(term(name), rel=1e-6)


def test_king_and_zengs_correction_is_brglm2s_first_order_one():
    row = association(covariates=["age", "sex"], bias="king-zeng").get("odds_ratio")
    assert log_ratio(row) == approx((term("bias_corrected")[0], term("adjusted")[1] * 400 / 404), rel=1e-6)


@pytest.mark.parametrize(("exposure", "covariates"), [("exposed", ["age", "sex"]), ("rare", ["age"])])
def test_firth_limits_are_those_of_the_profile_penalised_likelihood(exposure, covariates):
    row = association(exposure=exposure, covariates=covariates, bias="firth").get("odds_ratio")
    assert limits(row) == approx(R["firth_limits"][exposure], rel=1e-4)


def test_published_inference_keeps_wald_limits_for_firth():
    row = association(exposure="rare", covariates=["age"], bias="firth", inference="published").get("odds_ratio")
    assert np.log(limits(row)) == approx(norm.interval(0.95, *term("firth_separated")), rel=1e-5)


def test_firth_limits_within_strata_are_those_of_each_stratum_alone():
    strata = [(6, 20, 0, 30), (9, 12, 4, 25)]
    found = association(counted(*strata), count="n", strata="group", bias="firth")
    for name, cells in zip("ab", strata, strict=True):
        alone = association(table(*cells), bias="firth").get("odds_ratio")
        assert limits(found.get("odds_ratio", name)) == approx(limits(alone), rel=1e-4)


def test_adjusted_ratios_by_stratum_and_their_homogeneity_match_glm():
    found = association(covariates=["age"], strata="region")
    for index, region in enumerate(["east", "north", "south"], start=4):
        assert log_ratio(found.get("odds_ratio", region)) == approx(term("by_region", index), rel=1e-6)
    assert found.get("homogeneity_p_value").estimate == approx(R["by_region"]["p_value"])


def test_each_level_is_compared_with_the_reference_as_in_glm():
    found = association(exposure=SMOKING, covariates=["age"])
    assert log_ratio(found.get("odds_ratio", "heavy")) == approx(term("levels", 1), rel=1e-6)
    assert log_ratio(found.get("odds_ratio", "light")) == approx(term("levels", 2), rel=1e-6)


def test_a_contrast_scales_the_coefficient_of_a_continuous_exposure():
    row = association(exposure={"column": "dose", "contrast": [3, 0.5]}, covariates=["age"]).get("odds_ratio")
    assert log_ratio(row) == approx(np.multiply(term("dose"), [-2.5, 2.5]), rel=1e-6)


@pytest.mark.parametrize("key", ["sets", "strata"])
def test_sets_and_small_strata_are_conditioned_on_as_in_clogit(key):
    row = association(covariates=["age"], **{key: "set"}).get("odds_ratio")
    assert log_ratio(row) == approx(term("conditional", 0), rel=1e-6)


def test_matched_pairs_give_the_ratio_of_discordant_pairs_with_binomial_limits():
    pairs = [(1, 0)] * 15 + [(0, 1)] * 6 + [(1, 1)] * 9 + [(0, 0)] * 20
    rows = [(index, case, pair[1 - case]) for index, pair in enumerate(pairs) for case in (1, 0)]
    found = association(pd.DataFrame(rows, columns=["pair", "case", "exposed"]), sets="pair")
    assert log_ratio(found.get("odds_ratio")) == approx((math.log(15 / 6), math.sqrt(1 / 15 + 1 / 6)))
    assert found.get("chi_square").estimate == approx((15 - 6) ** 2 / 21)
    exact = binomtest(15, 21).proportion_ci()
    assert limits(found.get("odds_ratio_exact")) == approx([share / (1 - share) for share in exact])


@pytest.mark.parametrize(("covariates", "expected"), [([], (2.073761, 0.420825)), (["gall"], (2.114785, 0.439794))])
def test_the_endometrial_cancer_sets_match_breslow_and_day(external, covariates, expected):
    data = pd.read_csv(external / "bdendo.csv")
    row = association(data, outcome="d", exposure="est", sets="set", covariates=covariates).get("odds_ratio")
    assert log_ratio(row) == approx(expected, abs=1e-6)


@pytest.mark.parametrize("ratio", [3.9, 1 / 3.9])
def test_the_e_value_is_the_confounding_that_just_explains_the_ratio_away(ratio):
    reported = {"odds_ratio": ratio, "interval": [ratio / 2, ratio * 2], "exposed_controls": 0.3}
    found = association({"reported": reported})
    strengths = found.get("e_value").estimate, found.get("e_value").conf_low, found.get("e_value_common").estimate
    # A confounder with both risk ratios E can multiply a ratio by at most E^2 / (2E - 1).
    assert [e**2 / (2 * e - 1) for e in strengths] == approx([3.9, 1.95, math.sqrt(3.9)])


def test_limits_that_include_one_need_no_confounder():
    assert association(table(12, 10, 10, 12)).get("e_value").conf_low == 1


def test_against_a_population_sample_the_odds_ratio_is_reported_as_a_risk_ratio():
    found = association(table(50, 50, 20, 80), design="case-population")
    assert found.get("risk_ratio").estimate == approx((50 / 20) / (50 / 80))
    assert found.find("e_value_common") is None


@pytest.mark.parametrize("keys", [{"strata": "region"}, {"covariates": ["sex"], "bias": "firth"}, {"sets": "set"}])
def test_counts_give_what_their_expanded_rows_give(keys):
    columns = ["case", "exposed", "set" if "sets" in keys else "region", "sex"]
    grouped = association(PEOPLE.groupby(columns).size().reset_index(name="n"), count="n", **keys)
    for row in association(**keys).estimates:
        other = grouped.get(*row.key)
        assert np.array([other.estimate, *limits(other)], float) == approx(
            np.array([row.estimate, *limits(row)], float), rel=1e-5, nan_ok=True
        )
