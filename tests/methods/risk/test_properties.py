"""What must hold for every table and every range of prevalence."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.special import expit, logit

from support.classic import EFFECTS, PEOPLE, bounds, limits, risk, table

quick = settings(max_examples=15, deadline=None, derandomize=True, database=None)
tables = st.tuples(*[st.integers(1, 500)] * 4)


def ascending(size):
    return st.lists(st.integers(1, 999), min_size=size, max_size=size, unique=True).map(
        lambda values: [value / 1000 for value in sorted(values)]
    )


def of_table(cells, prevalence):
    return risk(table(*cells), prevalence=prevalence, draws=200)


def assert_bounds_are_extremes(found, exposed, unexposed, tolerance):
    for quantity, values in zip(EFFECTS, (exposed, unexposed, exposed / unexposed, exposed - unexposed), strict=True):
        assert bounds(found.get(quantity)) == approx((values.min(), values.max()), rel=tolerance), quantity


@quick
@given(tables, ascending(2))
def test_bounds_equal_a_brute_force_search_over_prevalence(cells, ends):
    a, b, c, d = cells
    odds = np.exp(np.linspace(*logit(ends), 20_001)) * (c + d) / (a + b)
    assert_bounds_are_extremes(of_table(cells, ends), a * odds / (a * odds + c), b * odds / (b * odds + d), 1e-6)


@pytest.mark.parametrize("correction", ["prior", "weighting"])
def test_standardised_bounds_equal_a_brute_force_search_with_weights_that_move(correction):
    cells = PEOPLE.assign(old=PEOPLE["age"] // 15).groupby(["case", "exposed", "old"]).size().reset_index(name="n")
    matrix, share, risks = sm.add_constant(cells[["exposed", "old"]]).to_numpy(float), PEOPLE["case"].mean(), []
    for prevalence in np.linspace(0.1, 0.8, 71):
        weight = cells["n"] * np.where(cells["case"], prevalence / share, (1 - prevalence) / (1 - share))
        fitted = cells["n"] if correction == "prior" else weight
        start, effect, slope = sm.GLM(cells["case"], matrix, sm.families.Binomial(), var_weights=fitted).fit().params
        start += (logit(prevalence) - logit(share)) * (correction == "prior")
        risks.append([np.average(expit(start + own + slope * cells["old"]), weights=weight) for own in (effect, 0)])
    found = risk(cells, count="n", covariates=["old"], at="population", prevalence=[0.1, 0.8], correction=correction)
    exposed, unexposed = np.transpose(risks)
    assert 0 < (exposed - unexposed).argmax() < 70
    assert_bounds_are_extremes(found, exposed, unexposed, 1e-4)


@quick
@given(tables)
def test_ignorance_gives_the_odds_ratio_and_yules_coefficient(cells):
    a, b, c, d = cells
    found, ratio = of_table(cells, "unknown"), a * d / (b * c)
    assert bounds(found.get("risk_exposed")) == (0, 1)
    assert bounds(found.get("risk_ratio")) == approx(sorted([1, ratio]))
    assert bounds(found.get("risk_difference")) == approx(sorted([0, (ratio**0.5 - 1) / (ratio**0.5 + 1)]))


@quick
@given(tables, ascending(4))
def test_bounds_and_limits_narrow_as_the_range_narrows(cells, ends):
    wide, narrow = of_table(cells, ends[::3]), of_table(cells, ends[1:3])
    for quantity in (*EFFECTS, "nnt"):
        for interval in (bounds, limits):
            (outer_low, outer_high), (low, high) = interval(wide.get(quantity)), interval(narrow.get(quantity))
            assert outer_low <= low + 1e-9 and high <= outer_high + 1e-9


def assert_mirrored(found, flipped):
    assert bounds(flipped.get("risk_exposed")) == approx(bounds(found.get("risk_unexposed")))
    assert bounds(flipped.get("risk_ratio")) == approx(1 / np.array(bounds(found.get("risk_ratio")))[::-1])
    assert bounds(flipped.get("risk_difference")) == approx(-np.array(bounds(found.get("risk_difference")))[::-1])
    assert bounds(flipped.get("nnt")) == approx(bounds(found.get("nnt")))


@quick
@given(tables, ascending(2))
def test_bounds_mirror_when_exposure_is_flipped(cells, ends):
    a, b, c, d = cells
    assert_mirrored(of_table(cells, ends), of_table((b, a, d, c), ends))


@pytest.mark.parametrize("keys", [{"at": "population"}, {"exposure": "rare", "bias": "firth"}])
def test_adjusted_bounds_and_limits_mirror_when_exposure_is_flipped(keys):
    keys = {"covariates": ["age"], "prevalence": [0.1, 0.7], "draws": 20_000, **keys}
    found, flipped = risk(**keys), risk(PEOPLE.assign(exposed=1 - PEOPLE["exposed"], rare=1 - PEOPLE["rare"]), **keys)
    assert_mirrored(found, flipped)
    own, other = found.get("risk_exposed"), flipped.get("risk_unexposed")
    assert other.conf_low == approx(own.conf_low, abs=4 * np.hypot(own.mc_error_low, other.mc_error_low))


@pytest.mark.parametrize(
    "keys",
    [
        {"covariates": [{"spline": "age", "df": 4}, "sex"]},
        {"covariates": ["age", "sex"], "at": "population", "bias": "firth"},
        {"covariates": ["age", "sex"], "at": "population", "correction": "weighting", "bias": "king-zeng"},
    ],
)
def test_counts_give_what_their_expanded_rows_give(keys):
    cells = PEOPLE.groupby(["case", "exposed", "age", "sex"]).size().reset_index(name="n")
    grouped = risk(cells, count="n", prevalence=[0.02, 0.1], **keys)
    for row in risk(prevalence=[0.02, 0.1], **keys).estimates:
        other = grouped.get(*row.key)
        assert bounds(other) == approx(bounds(row), rel=1e-5)
        assert row.conf_low is None or limits(other) == approx(limits(row), rel=1e-5)


def test_the_units_and_origin_of_a_covariate_change_nothing():
    seconds = risk(PEOPLE.assign(age=1.7e9 + PEOPLE["age"] * 86_400), covariates=["age"], at="population")
    for row in risk(covariates=["age"], at="population").estimates:
        assert (row.estimate, *limits(row)) == approx((seconds.get(*row.key).estimate, *limits(seconds.get(*row.key))))
