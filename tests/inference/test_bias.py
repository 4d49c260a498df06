"""Bias analysis, against episensr 1.3.0, brute-force searches, and populations with the bias built in."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import expit, logit

from casebound import InputError, analyse
from casebound.core.cautions.bias import ImpossibleDraws, RatiosTakenAsOdds, RuledOut, RuledOutInStrata
from casebound.core.distributions import trapezoid_quantile
from support.classic import PEOPLE, association, bounds, counted, limits, risk, table
from support.populations import expected_sample, findings, population, prevalence, risks, true_risks, with_missing

RESINS = table(45, 94, 257, 945)
RANGES = {"sensitivity": [0.75, 0.95], "specificity": [0.85, 0.95]}
RECALL = {"cases": {"sensitivity": 0.9}, "controls": {"sensitivity": 0.7}, "specificity": 0.92}
CELLS = population()
KEYS = {"covariates": ["band", "sex", "obese"], "at": "population", "prevalence": prevalence(CELLS)}


def misrecorded(rows):
    """The same people, with the errors of `RECALL` in their exposure."""
    chance = np.where(rows["exposed"] == 1, np.where(rows["case"] == 1, 0.9, 0.7), 0.08)
    recorded = (rows["n"] * chance).round()
    return pd.concat([rows.assign(exposed=1, n=recorded), rows.assign(exposed=0, n=rows["n"] - recorded)])


def test_one_table_has_the_corrected_ratio_and_limits_of_episensr():
    found = association(RESINS, misclassification=RECALL | {"controls": {"sensitivity": 0.8}, "specificity": 0.9})
    assert (found.get("odds_ratio").estimate, *limits(found.get("odds_ratio"))) == approx(
        (1.999790, 1.164852, 3.433191)
    )
    assert found.get("odds_ratio_uncorrected").estimate == approx(45 * 945 / (94 * 257))
    assert found.find("p_value") is None


def test_ranges_give_the_bounds_and_the_outermost_limits_of_episensr():
    row = association(RESINS, misclassification=RANGES).get("odds_ratio")
    assert (*bounds(row), *limits(row)) == approx((1.96442, 3.42497, 1.26076, 7.24992), abs=1e-5)
    differential = association(RESINS, misclassification={"cases": RANGES, "controls": RANGES})
    assert bounds(differential.get("odds_ratio")) == approx((0.90808, 7.40910), abs=1e-5)


def test_priors_give_the_interval_of_a_simulation_that_draws_the_shares_too():
    random = np.random.default_rng(1)
    sensitivity, false_positives = random.uniform(0.75, 0.95, 200_000), random.uniform(0.05, 0.15, 200_000)
    shares = random.beta(45.5, 94.5, 200_000), random.beta(257.5, 945.5, 200_000)
    cases, controls = ((share - false_positives) / (sensitivity - share) for share in shares)
    row = association(RESINS, misclassification={name: {"uniform": ends} for name, ends in RANGES.items()}).get(
        "odds_ratio"
    )
    assert (row.conf_low, row.estimate, row.conf_high) == approx(
        np.quantile(cases / controls, [0.025, 0.5, 0.975]), rel=0.06
    )


def test_selection_and_a_confounder_have_the_ratios_of_episensr():
    chances = {"cases": {"exposed": 0.94, "unexposed": 0.85}, "controls": {"exposed": 0.64, "unexposed": 0.25}}
    selected = association(table(136, 107, 297, 165), selection=chances)
    assert selected.get("odds_ratio").estimate == approx(1.634608)
    confounded = association(
        table(105, 85, 527, 93), confounder={"odds_ratio": 0.63, "exposed": 0.8, "unexposed": 0.05}
    )
    assert confounded.get("odds_ratio").estimate == approx(0.303921, abs=1e-6)


def test_a_confounders_two_greatest_ratios_bound_a_matched_odds_ratio_and_tip_at_the_e_value():
    found = association(sets="set", confounder={"outcome_ratio": 2, "exposure_ratio": 3})
    reported = {"reported": {"odds_ratio": 3, "interval": [2, 4.5], "exposed_controls": 0.2}}
    assert limits(association(reported, selection={"cases": {"unexposed": 0.5}}).get("odds_ratio")) == approx((1, 2.25))
    ratio = found.get("odds_ratio_uncorrected").estimate
    assert bounds(found.get("odds_ratio")) == approx((ratio / 1.5, ratio * 1.5))
    assert found.get("tipping_confounder").estimate == approx(ratio + np.sqrt(ratio * (ratio - 1)))


def test_an_adjusted_ratio_and_the_risks_are_corrected_to_near_the_truth():
    """Here the true exposure follows its logit in the covariates only roughly, which leaves an error of 0.6%."""
    rows = misrecorded(expected_sample(CELLS))
    found = findings(rows, misclassification=RECALL, **KEYS)
    assert found.get("odds_ratio_uncorrected").estimate != approx(3, rel=0.02)
    assert (found.get("odds_ratio").estimate, *risks(found)) == approx((3, *true_risks(CELLS)), rel=0.01)


def test_strata_are_corrected_one_by_one():
    strata = (120, 180, 70, 230), (200, 100, 150, 150)
    found = association(counted(*strata), count="n", strata="group", misclassification={"sensitivity": 0.8})
    for name, (a, b, c, d) in zip("ab", strata, strict=True):
        cases, controls = a / (a + b), c / (c + d)
        assert found.get("odds_ratio", name).estimate == approx(cases / (0.8 - cases) / (controls / (0.8 - controls)))


def test_all_three_biases_with_dropped_rows_are_undone_in_the_right_order():
    # Obesity is the unmeasured confounder. Among controls it is in 60% of the exposed and 20% of the unexposed.
    cells = pd.MultiIndex.from_product([[1, 2], [0, 1], [0, 1]], names=["band", "obese", "exposed"]).to_frame(
        index=False
    )
    obesity = np.where(cells["exposed"] == 1, 0.6, 0.2)
    controls = np.where(cells["obese"] == 1, obesity, 1 - obesity) * np.where(
        cells["exposed"] == 1, 0.2 * cells["band"], 1
    )
    log_odds = -4 + cells["band"] + np.log(4) * cells["obese"]
    cells["risk0"], cells["risk1"] = expit(log_odds), expit(log_odds + np.log(2))
    cells["risk"] = cells["risk0"].where(cells["exposed"] == 0, cells["risk1"])
    cells["share"] = controls / (1 - cells["risk"])
    rows = expected_sample(cells.assign(sex="f"))
    rows["n"] = (rows["n"] * np.where((rows["case"] == 0) & (rows["exposed"] == 1), 0.5, 1)).round()
    rows = with_missing(misrecorded(rows), "band", lambda rows: 0.3 * rows["exposed"])
    found = findings(
        rows,
        covariates="band",
        prevalence=prevalence(cells),
        misclassification=RECALL,
        selection={"controls": {"exposed": 0.4, "unexposed": 0.8}},
        confounder={"odds_ratio": 4, "exposed": 0.6, "unexposed": 0.2},
    )
    assert (found.get("odds_ratio").estimate, *risks(found)) == approx((2, *true_risks(cells)), rel=2e-4)


def test_ranges_of_the_biases_and_the_prevalence_give_the_bounds_of_a_brute_force_search():
    keys = {"misclassification": {"sensitivity": [0.75, 0.95]}, "selection": {"controls": {"exposed": [0.7, 0.9]}}}
    found = risk(RESINS, prevalence=[0.05, 0.6], **keys)
    grids = np.linspace(0.75, 0.95, 21), np.linspace(0.7, 0.9, 21), np.linspace(0.05, 0.6, 201)
    sensitivity, selected, tau = np.array(list(product(*grids))).T
    cases = 45 / 139 / sensitivity
    controls = expit(logit(257 / 1202 / sensitivity) - np.log(selected))
    exposed, unexposed = (
        expit(logit(tau) + np.log(ratio)) for ratio in (cases / controls, (1 - cases) / (1 - controls))
    )
    searched = {"risk_exposed": exposed, "risk_ratio": exposed / unexposed, "risk_difference": exposed - unexposed}
    for quantity, values in searched.items():
        assert bounds(found.get(quantity)) == approx((values.min(), values.max()), rel=1e-4)
    assert bounds(found.get("nnt")) == approx(
        (1 / (exposed - unexposed).max(), 1 / (exposed - unexposed).min()), rel=1e-4
    )


def test_a_perfect_record_changes_no_estimate():
    keys = {"covariates": ["age", "sex"], "prevalence": 0.1}
    found = risk(misclassification={"sensitivity": 1 - 1e-9}, **keys)
    for quantity in ("odds_ratio", "risk_exposed", "risk_difference", "etiologic_fraction"):
        assert found.get(quantity).estimate == approx(found.get(f"{quantity}_uncorrected").estimate, rel=1e-6)


def test_a_value_that_implies_a_negative_count_is_named():
    with pytest.raises(InputError, match=r"specificity of 0.7: .* negative number of exposed controls.* above 0.786"):
        association(RESINS, misclassification={"specificity": 0.7})
    found = association(
        counted((120, 180, 70, 230), (60, 240, 20, 280)),
        count="n",
        strata="group",
        misclassification={"specificity": 0.9},
    )
    assert RuledOutInStrata(("b",)) in found.cautions


def test_a_range_that_reaches_the_recorded_share_has_an_unbounded_end():
    found = risk(RESINS, prevalence=0.05, misclassification={"specificity": [0.7, 1]})
    assert bounds(found.get("odds_ratio")) == approx((45 * 945 / (94 * 257), np.inf))
    assert found.get("risk_exposed").bound_high == 1
    assert RuledOut("specificity", approx(945 / 1202), "controls") in found.cautions


def test_impossible_draws_are_counted():
    found = association(RESINS, misclassification={"specificity": {"uniform": [0.75, 0.95]}})
    (caution,) = (one for one in found.cautions if isinstance(one, ImpossibleDraws))
    assert caution.impossible / caution.draws == approx((945 / 1202 - 0.75) / 0.2, abs=0.01)


def test_each_tipping_point_brings_the_ratio_to_one_or_the_difference_to_the_threshold():
    confounder = {"odds_ratio": 2, "exposed": 0.7, "unexposed": 0.2}
    keys = {"misclassification": {"sensitivity": 0.9}, "selection": {"controls": {"exposed": 0.9}}}
    found = risk(RESINS, prevalence=0.1, threshold={"risk_difference": 0.02}, confounder=confounder, **keys)
    ratio = 45 * 945 / (94 * 257)
    assert found.get("tipping_selection").estimate == approx(ratio)
    assert found.get("tipping_sensitivity").estimate == approx(257 / 1202 / (45 / 139 / 0.9))
    assert found.get("tipping_confounder").estimate == approx(1 + (ratio - 1) / (0.7 - 0.2 * ratio))
    controls = expit(logit(257 / 1202) + np.log(found.get("tipping_selection_threshold").estimate))
    exposed, unexposed = expit(logit(0.1) + np.log([45 / 139 / controls, 94 / 139 / (1 - controls)]))
    assert exposed - unexposed == approx(0.02)


@pytest.mark.parametrize(
    ("data", "keys", "message"),
    [
        (PEOPLE, {"sets": "set"}, "cannot honour `misclassification` with matched `sets`"),
        (PEOPLE, {"exposure": {"column": "smoking", "reference": "never"}}, "needs an exposure of two groups"),
        ({"reported": {"odds_ratio": 2, "interval": [1, 4], "exposed_controls": 0.2}}, {}, "may be an adjusted one"),
        (PEOPLE, {"analyses": {"main": {"method": "causal"}}}, "`causal` cannot honour `misclassification`"),
    ],
)
def test_what_cannot_be_corrected_is_refused_by_name(data, keys, message):
    with pytest.raises(InputError, match=message):
        association(data, misclassification={"sensitivity": 0.9}, **keys)


@pytest.mark.parametrize("corners", [(1, 1, 3, 3), (1, 2, 2, 5), (0, 1, 3, 7)])
def test_a_trapezoids_quantiles_invert_its_distribution(corners):
    from scipy.stats import trapezoid

    a, b, c, d = corners
    shares = np.linspace(0.01, 0.99, 25)
    assert trapezoid_quantile(corners, shares) == approx(
        trapezoid.ppf(shares, (b - a) / (d - a), (c - a) / (d - a), a, d - a)
    )


def test_a_tipping_point_is_found_where_the_far_end_of_its_search_would_put_a_risk_above_one():
    rows = pd.DataFrame({"case": [1, 1, 0, 0], "exposed": [1, 0, 1, 0], "n": [500, 500, 250, 750]})
    study = {"outcome": "case", "exposure": "exposed", "count": "n", "design": "case-population", "draws": 2000}
    study |= {"prevalence": 0.2, "selection": {"cases": {"unexposed": 0.5}}, "threshold": {"nnt": 20}}
    found = analyse(study, rows).analyses["risk"].findings
    assert found.get("risk_ratio").estimate == approx(3 * 0.5)
    assert found.get("tipping_selection").estimate == approx(3)


def test_a_range_for_a_confounder_holds_the_difference_that_no_confounder_gives():
    rows = expected_sample(CELLS)
    plain = findings(rows, **KEYS)
    ranged = findings(rows, **KEYS, confounder={"odds_ratio": [0.1, 10], "exposed": 0.5, "unexposed": 0.5})
    assert ranged.get("risk_difference").bound_high == approx(plain.get("risk_difference").estimate, rel=1e-5)


@pytest.mark.parametrize(("overall", "warned"), [(0.2, True), (0.001, False)])
def test_a_confounders_greatest_risk_ratio_draws_a_warning_where_the_outcome_is_common(overall, warned):
    found = risk(RESINS, prevalence=overall, confounder={"outcome_ratio": 3, "exposure_ratio": 2})
    factors = [caution.factor for caution in found.cautions if isinstance(caution, RatiosTakenAsOdds)]
    assert factors == approx([3 * 2 / (3 + 2 - 1)] * warned)


def test_groups_that_are_conditioned_on_are_not_given_intercepts_to_correct_them():
    rows = pd.DataFrame(product(range(30), [0, 1], [0, 1]), columns=["district", "case", "exposed"]).assign(n=4)
    with pytest.raises(InputError, match="many small strata or matching groups"):
        findings(rows, "association", matched_on="district", misclassification={"sensitivity": 0.9})
