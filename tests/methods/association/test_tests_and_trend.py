"""P values, trend and splines, against R's glm, clogit, mantelhaen.test and ns."""

import numpy as np
import pytest
from pytest import approx

from casebound.core.errors import InputError
from support.classic import limits, study
from support.tables import LEVELS, ORDERED, PEOPLE, SCORED, R, agrees, found

SPLINE = {"column": "dose", "contrast": [1, 4], "spline": 4}


def test_an_adjusted_ratio_has_glms_p_value_and_its_crude_ratio():
    findings = found(exposure=LEVELS, covariates=["age"])
    assert findings.get("p_value", "high").estimate == approx(R["high"]["p_value"], rel=1e-5, abs=0)
    assert agrees(findings.get("odds_ratio_crude", "high"), R["crude_high"])


def test_a_matched_ratio_has_clogits_p_value_and_its_crude_ratio_stays_matched():
    findings = found(sets="set", covariates=["age"])
    assert findings.get("p_value").estimate == approx(R["matched"]["p_value"], rel=1e-5, abs=0)
    assert agrees(findings.get("odds_ratio_crude"), R["matched_crude"])


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("overall", {"covariates": ["age"]}),
        ("overall_in_strata", {"strata": "site"}),
        ("overall_in_sets", {"sets": "set"}),
    ],
)
def test_a_factor_is_tested_as_a_whole(name, keys):
    findings = found(exposure=LEVELS, **keys)
    assert findings.get("chi_square_overall").estimate == approx(R[name])
    assert np.log(findings.get("p_value_overall").estimate) == approx(-R[name] / 2)  # chi-square on 2 degrees


def test_firths_p_value_is_one_less_the_level_at_which_its_limit_reaches_one():
    keys = {"data": PEOPLE[:60], "exposure": "gene", "covariates": ["age"], "bias": "firth"}
    p_value = found(**keys).get("p_value").estimate
    assert min(abs(np.log(limits(found(**keys, level=1 - p_value).get("odds_ratio"))))) == approx(0, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("trend", {"exposure": ORDERED}),
        ("trend_in_strata", {"exposure": SCORED, "strata": "site"}),
        ("trend_in_strata", {"exposure": SCORED, "matched_on": "site"}),
        ("trend_in_sets", {"exposure": SCORED, "sets": "set"}),
    ],
)
def test_without_covariates_the_trend_is_mantels(name, keys):
    assert found(**keys).get("chi_square_trend").estimate == approx(R[name])


def test_with_covariates_the_trend_is_the_slope_of_the_scores():
    findings = found(exposure=SCORED, covariates=["age"])
    assert agrees(findings.get("odds_ratio_trend"), R["slope"])
    assert findings.get("p_value_trend").estimate == approx(R["slope"]["p_value"], rel=1e-5, abs=0)
    assert [row.stratum for row in findings.rows("odds_ratio")] == ["low", "high"]


def test_each_level_of_a_modifier_has_its_own_trend():
    findings = found(exposure=SCORED, covariates=["age"], modifier="gene")
    assert agrees(findings.get("odds_ratio_trend", "1"), R["slope_in_gene_1"])


def test_counts_give_the_trend_of_their_expanded_rows():
    grouped = PEOPLE.groupby(["case", "level", "site"]).size().reset_index(name="n")
    findings = found(grouped, exposure=SCORED, strata="site", count="n")
    assert findings.get("chi_square_trend").estimate == approx(R["trend_in_strata"])


@pytest.mark.parametrize(
    ("exposure", "message"),
    [
        (ORDERED | {"order": ["none", "high"]}, "low"),
        (ORDERED | {"order": ["none", "low", "hihg"]}, "hihg"),
        (ORDERED | {"scores": [0, 1]}, "one score for each level"),
        (ORDERED | {"scores": [0, 2, 1]}, "must rise"),
        (ORDERED | {"reference": "low"}, "is the reference"),
        ({"column": "dose", "spline": 4}, "needs `contrast"),
        (SPLINE | {"spline": 2}, "from 3 to 7"),
        (SPLINE | {"spline": [1, 2, 500]}, "knot outside"),
        (SPLINE | {"contrast": [1, 500]}, "outside the range"),
        ({"column": "gene", "contrast": [0, 1], "spline": 3}, "too few distinct values"),
    ],
)
def test_a_dose_that_could_mislead_is_refused(exposure, message):
    with pytest.raises(InputError, match=message):
        found(exposure=exposure)


def test_a_method_without_a_trend_refuses_order_by_name():
    with pytest.raises(InputError, match="`order`"):
        study("causal", PEOPLE, exposure=ORDERED)


@pytest.mark.parametrize("knots", [4, R["spline"]["knots"]])
def test_the_spline_is_rs_natural_spline_at_harrells_knots(knots):
    findings = found(exposure=SPLINE | {"spline": knots}, covariates=["age"])
    assert agrees(findings.get("odds_ratio"), R["spline"])
    assert findings.get("chi_square_overall").estimate == approx(R["spline"]["overall"])
    assert findings.get("chi_square_nonlinear").estimate == approx(R["spline"]["nonlinear"])


def test_the_curve_is_one_at_the_reference_and_passes_through_the_contrast():
    findings = found(exposure=SPLINE, covariates=["age"])
    curve = findings.tables["odds_ratio_curve"].set_index("value")[["odds_ratio", "conf_low", "conf_high"]]
    row = findings.get("odds_ratio")
    assert list(curve.loc[1.0]) == [1, 1, 1]
    assert list(curve.loc[4.0]) == approx([row.estimate, *limits(row)])


def test_where_most_people_have_no_dose_the_knots_lie_among_the_rest():
    people = PEOPLE.assign(dose=PEOPLE["dose"] * PEOPLE["exposed"])
    knots = found(people, exposure=SPLINE | {"contrast": [0, 4]}).tables["spline_knots"]["knot"]
    assert list(knots) == approx(np.quantile(people.query("dose > 0")["dose"], [0.05, 0.35, 0.65, 0.95]))


def test_a_level_that_no_row_analysed_has_leaves_the_others_their_own_scores():
    findings = found(exposure=SCORED, where={"level": ["none", "high"]})
    assert findings.get("odds_ratio_trend").estimate == approx(np.exp(R["crude_high"]["log_ratio"] / 4))
