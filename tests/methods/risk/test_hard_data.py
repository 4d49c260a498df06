"""Hard data gets a right answer or a named cause."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import binomtest

from casebound import EstimationError, InputError, analyse
from support.classic import PEOPLE, SMOKING, R, association, bounds, counted, risk, table

both = pytest.mark.parametrize("method", [association, risk])


@both
def test_a_zero_cell_gives_infinity_with_exact_limits_and_no_added_half(method):
    found = method(table(5, 20, 0, 30))
    row = found.get("odds_ratio")
    assert (row.estimate, row.conf_high, row.interval) == (math.inf, math.inf, "exact")
    assert row.conf_low == approx(float(R["zero_cell"]["limits"][0]), rel=2e-4)
    assert "no exposed controls" in found.warnings[0]


def test_no_exposed_cases_give_a_risk_of_zero_with_an_upper_limit():
    row = risk(table(0, 200, 100_000, 100_000), prevalence=0.01, draws=100_000).get("risk_exposed")
    share = 1 - 0.05 ** (1 / 200)  # the mid-P limit for 0 in 200; the controls' share is all but exact
    assert (row.estimate, row.conf_low) == (0, 0)
    assert row.conf_high == approx(0.01 * share / (0.01 * share + 0.99 * 0.5), abs=4 * row.mc_error_high)


def test_a_level_that_the_population_sample_lacks_has_no_risk():
    with pytest.raises(EstimationError, match="No one in the population sample has the exposure level 'exposed'"):
        risk(table(5, 20, 0, 30), design="case-population", prevalence="unknown")


@both
def test_a_level_and_a_reference_that_both_lack_cases_are_named(method):
    with pytest.raises(EstimationError, match="level 'heavy' cannot be compared"):
        method(PEOPLE.query("smoking == 'light' or case == 0"), exposure=SMOKING)


@both
def test_a_table_with_no_exposed_people_is_refused(method):
    with pytest.raises(InputError, match="the same exposure"):
        method(table(0, 20, 0, 30))


def test_a_stratum_without_cases_adds_nothing_and_is_named():
    strata = [(30, 10, 12, 40), (8, 20, 15, 22)]
    found, without = (
        association(counted(*own), count="n", strata="group") for own in ([*strata, (0, 0, 9, 4)], strata)
    )
    for quantity in ("odds_ratio", "odds_ratio_exact", "chi_square", "homogeneity_p_value"):
        assert found.get(quantity) == without.get(quantity)
    assert found.get("odds_ratio", "c").estimate is None
    assert "1 of 3 strata (c)" in found.warnings[0]


def test_a_stratum_without_cases_leaves_the_adjusted_ratio_alone_but_has_no_risk():
    empty = pd.concat([PEOPLE, PEOPLE.query("case == 0")[:20].assign(region="west")], ignore_index=True)
    found = association(empty, covariates=["age"], strata="region")
    assert math.log(found.get("odds_ratio").estimate) == approx(R["large_strata"]["coefficients"][1])
    assert "1 of 4 strata had no case or no control" in found.warnings[0]
    with pytest.raises(EstimationError, match="stratum 'west' has no cases"):
        risk(empty, strata="region")
    with pytest.raises(EstimationError, match="stratum 'west' has no cases"):
        risk(empty, strata="region", bias="firth", prevalence="unknown")


def test_pairs_that_are_all_discordant_one_way_get_exact_limits():
    pairs = pd.DataFrame({"pair": np.repeat(range(8), 2), "case": [1, 0] * 8, "exposed": [1, 0] * 7 + [0, 0]})
    row, share = association(pairs, sets="pair").get("odds_ratio"), binomtest(7, 7).proportion_ci().low
    assert (row.estimate, row.conf_low) == approx((math.inf, share / (1 - share)))


@both
def test_five_exposed_people_who_are_all_cases_are_named_as_partial_separation(method):
    with pytest.raises(EstimationError, match=r"Partial .* separation by rare.*bias: firth"):
        method(exposure="rare", covariates=["age"])


@both
def test_firth_finds_the_effect_in_five_exposed_cases_as_the_exact_test_does(method):
    assert association(exposure="rare").get("odds_ratio").conf_low > 1
    assert method(exposure="rare", covariates=["age"], bias="firth").get("odds_ratio").conf_low > 1


@both
def test_complete_separation_names_its_column(method):
    with pytest.raises(EstimationError, match="Complete separation by marker"):
        method(PEOPLE.assign(marker=100 * PEOPLE["case"] + PEOPLE["age"]), covariates=["marker", "sex"])


@both
def test_separation_by_a_sum_of_columns_names_them_all(method):
    with pytest.raises(EstimationError, match=r"Complete separation by .*age and marker"):
        method(PEOPLE.assign(marker=PEOPLE["case"] + PEOPLE["age"]), covariates=["age", "marker"])


@both
@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (PEOPLE["age"] * 12 + 6, "extra is collinear with age"),
        (1 - PEOPLE["exposed"], "extra.* is collinear with exposed"),
        (7, "extra is constant"),
    ],
)
def test_collinear_and_constant_covariates_are_named(method, extra, message):
    with pytest.raises(EstimationError, match=message):
        method(PEOPLE.assign(extra=extra), covariates=["age", "extra"])


@both
def test_few_cases_for_each_coefficient_draw_a_warning(method):
    found = method(PEOPLE[:60], covariates=["age", "sex", "region", "dose"])
    assert "exaggerated" in found.warnings[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"at": {"age": 95}}, "95 for age, outside the data's range of 30 to 70"),
        ({"at": {"region": "west"}}, "'west' for region, a level that the data lacks"),
        ({"at": {"agee": 50}}, "Did you mean 'age'"),
        ({"exposure": {"column": "dose", "contrast": [0, 50]}}, "50, outside the exposure's range"),
    ],
)
def test_a_profile_that_the_data_does_not_reach_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        risk(covariates=[{"spline": "age", "df": 4}, "region"], **keys)


@pytest.mark.parametrize(
    ("prevalence", "message"),
    [
        (0, "leaves no cases"),
        (1, "means 100%"),
        ([0.15, 0.05], r"reversed. Write \[0.05, 0.15\]"),
        (5, "For a percentage write 5%"),
        ([5, 15], "For a percentage write 15%"),
        ({"beta": [0, 3]}, "must be positive"),
        ({"range": [0.1, 0.7], "outside": 0.01, "support": [0, 0.6]}, "`support` must hold `range`"),
    ],
)
def test_an_impossible_prevalence_is_refused_with_its_fix(prevalence, message):
    with pytest.raises(InputError, match=message):
        risk(prevalence=prevalence)


def test_a_range_that_reaches_zero_takes_the_limit_there():
    found = risk(table(140, 210, 175, 525), prevalence=[0, "10%"])
    assert bounds(found.get("risk_ratio")) == approx(((400 / 2650) / (600 / 7350), 2))
    assert found.get("nnt").bound_high == math.inf


def test_weighting_refuses_a_prevalence_that_gives_a_group_no_weight():
    with pytest.raises(InputError, match="no weight"):
        risk(correction="weighting", prevalence="unknown")


@pytest.mark.parametrize("cells", [(10, 10, 10, 10), (7, 21, 33, 99)])
def test_no_association_is_exactly_no_effect_and_still_has_limits(cells):
    found = risk(table(*cells), prevalence=[0.1, 0.3])
    assert bounds(found.get("risk_difference")) == bounds(found.get("etiologic_fraction")) == (0, 0)
    assert bounds(found.get("nnt")) == (math.inf, math.inf)
    tested = association(table(*cells))
    assert (tested.get("chi_square").estimate, tested.get("p_value").estimate) == (0, 1)
    assert tested.get("odds_ratio").conf_low < 1 < tested.get("odds_ratio").conf_high


def test_other_data_cannot_replace_a_reported_odds_ratio():
    reported = {"reported": {"odds_ratio": 2, "interval": [1, 4], "exposed_controls": 0.2}}
    with pytest.raises(InputError, match="cannot take the place of a reported odds ratio"):
        analyse({"data": reported, "prevalence": 0.1}, PEOPLE)
