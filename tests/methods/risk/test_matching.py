"""Matched controls: a prevalence for each group, one for all, weights that undo the matching, and a silent study."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import expit, logit

from casebound import EstimationError, InputError, analyse
from casebound.core.cautions.risk import BoundsNeedOneRatio, NoBoundsWithThirdGroup, ProfileInSomeLevels
from casebound.core.cautions.sampling import (
    GroupsNotSampled,
    LooksMatched,
    MayBeMatched,
    ShiftedForDroppedRows,
    WeightsLeaveMatching,
)
from support.classic import PEOPLE, bounds, limits
from support.populations import (
    expected_sample,
    findings,
    population,
    prevalence,
    risks,
    table_of_prevalences,
    true_risks,
    with_missing,
)

CELLS = population()
MATCHED = expected_sample(CELLS, "band")
KEYS = {"matched_on": "band", "covariates": ["sex", "obese"]}
TWO_GROUPS = {"column": "exposed", "exposed": 1, "unexposed": 0}


def by_group(cells, folder, **ends):
    columns = {"value": ["low", "high"]} if ends else {"cases": "cases"}
    return {"data": table_of_prevalences(cells, folder, **ends), "size": "size", **columns}


def kinds(found):
    return {type(caution) for caution in found.cautions}


def test_a_prevalence_for_each_group_gives_each_groups_true_risks_and_the_populations(tmp_path):
    found = findings(MATCHED, prevalence=by_group(CELLS, tmp_path), **KEYS)
    assert risks(found) == approx(true_risks(CELLS), rel=1e-4)
    for band, cells in CELLS.groupby("band"):
        assert risks(found, str(band)) == approx(true_risks(cells), rel=1e-4)
    assert found.get("etiologic_fraction").estimate == approx(1 - true_risks(CELLS)[1] / prevalence(CELLS), rel=1e-4)


def test_a_profile_in_a_matching_group_has_that_cells_risk(tmp_path):
    found = findings(MATCHED, prevalence=by_group(CELLS, tmp_path), at={"band": 3, "sex": "m", "obese": 0}, **KEYS)
    assert risks(found) == approx(true_risks(CELLS.query("band == 3 and sex == 'm' and obese == 0")), rel=1e-4)


def test_a_group_has_no_risk_at_an_age_that_nobody_in_it_has(tmp_path):
    rows = MATCHED.assign(age=30 + 10 * MATCHED["band"] + 6 * MATCHED["obese"])
    keys = {"matched_on": "band", "covariates": ["sex", "age"], "at": {"age": 56}}
    found = findings(rows, prevalence=by_group(CELLS, tmp_path), **keys)
    assert found.facts.strata == ["2"] and ProfileInSomeLevels in kinds(found)
    assert risks(found) == approx(true_risks(CELLS.query("band == 2 and obese == 1")), rel=1e-4)


def test_matching_dropped_rows_and_a_third_group_together_give_the_true_risks(tmp_path):
    cells = population(former=0.25)
    rows = with_missing(expected_sample(cells, "band"), "obese", lambda rows: 0.05 + 0.4 * (rows["exposed"] == 1))
    found = findings(rows, exposure=TWO_GROUPS, prevalence=by_group(cells, tmp_path), **KEYS)
    assert risks(found) == approx(true_risks(cells), rel=1e-4)


def test_bounds_over_each_groups_range_are_those_of_a_search_over_every_combination(tmp_path):
    found = findings(MATCHED, prevalence=by_group(CELLS, tmp_path, low=0.5, high=3.0), **KEYS)
    options = []
    for _, cells in CELLS.groupby("band"):
        own = prevalence(cells)
        assumed = own * np.linspace(0.5, 3.0, 41)[:, None]
        ill, well = (cells["share"] * part for part in (cells["risk"] / own, (1 - cells["risk"]) / (1 - own)))
        weight = assumed * ill.to_numpy() + (1 - assumed) * well.to_numpy()
        shifted = [expit(logit(cells[risk].to_numpy()) + logit(assumed) - logit(own)) for risk in ("risk1", "risk0")]
        options.append(np.column_stack([(weight * risk).sum(axis=1) for risk in shifted]))
    exposed, unexposed = np.array([sum(choice) for choice in product(*options)]).T
    searched = {"risk_exposed": exposed, "risk_ratio": exposed / unexposed, "risk_difference": exposed - unexposed}
    for quantity, values in searched.items():
        assert bounds(found.get(quantity)) == approx((values.min(), values.max()), rel=5e-4)


@pytest.mark.parametrize("highest", [1, 0.4])
def test_one_overall_prevalence_gives_the_bounds_of_the_formula_which_hold_the_truth(highest):
    found = findings(MATCHED, prevalence=prevalence(CELLS), highest_risk=highest, **KEYS)
    tau = prevalence(CELLS)
    p = (CELLS["share"] * CELLS["risk"])[CELLS["exposed"] == 1].sum() / tau
    ratios = np.array([3 / (1 + 2 * highest), 3])
    assert bounds(found.get("risk_ratio")) == approx(ratios, rel=1e-4)
    assert bounds(found.get("risk_exposed")) == approx(tau * (p + (1 - p) * ratios), rel=1e-4)
    assert bounds(found.get("risk_unexposed")) == approx(tau * (1 - p + p / ratios[::-1]), rel=1e-4)
    for quantity, truth in zip(("risk_exposed", "risk_unexposed"), true_risks(CELLS), strict=True):
        row = found.get(quantity)
        assert row.estimate is None and row.conf_low <= row.bound_low < truth < row.bound_high <= row.conf_high


def test_matched_pairs_get_bounds_from_their_discordant_pairs_without_being_asked():
    kinds_of_pair = [(1, 0)] * 40 + [(0, 1)] * 10 + [(1, 1)] * 20 + [(0, 0)] * 130
    rows = pd.DataFrame({"set": np.repeat(range(200), 2), "case": [1, 0] * 200, "exposed": np.ravel(kinds_of_pair)})
    study = {"outcome": "case", "exposure": "exposed", "sets": "set", "prevalence": 0.01, "highest_risk": 0.05}
    found = analyse(study, rows).analyses["risk"].findings
    assert bounds(found.get("risk_exposed")) == approx((0.01 * (0.3 + 0.7 * 4 / 1.15), 0.01 * (0.3 + 0.7 * 4)))
    assert limits(found.get("odds_ratio")) == approx(
        4 * np.exp(np.array([-1, 1]) * 1.959964 * (1 / 40 + 1 / 10) ** 0.5)
    )


def test_with_three_levels_the_bounds_hold_each_levels_true_risk():
    cells = population(former=0.25)
    cells["risk"] = cells["risk"].where(cells["exposed"] < 2, expit(logit(cells["risk0"]) + np.log(8)))
    keys = KEYS | {"exposure": {"column": "exposed", "reference": 0}, "highest_risk": 0.4}
    found = findings(expected_sample(cells, "band"), prevalence=prevalence(cells), **keys)
    exposed, unexposed = (cells["share"] @ cells[risk] for risk in ("risk1", "risk0"))
    for quantity, truth in (("risk_exposed", exposed), ("risk_difference", exposed - unexposed)):
        low, high = bounds(found.get(quantity, "1"))
        assert low < truth < high < 3 * low


def test_a_third_group_leaves_matched_controls_only_the_ratio():
    cells = population(former=0.25)
    found = findings(expected_sample(cells, "band"), exposure=TWO_GROUPS, prevalence=prevalence(cells), **KEYS)
    assert not found.rows("risk_exposed") and NoBoundsWithThirdGroup in kinds(found)
    assert bounds(found.get("risk_ratio")) == approx((1, 3), rel=1e-4)


def test_weights_that_undo_the_matching_give_points_and_other_weights_leave_bounds():
    assert risks(findings(MATCHED, weights="weight", prevalence=prevalence(CELLS), **KEYS)) == approx(
        true_risks(CELLS), rel=1e-4
    )
    unrelated = MATCHED.assign(weight=MATCHED["band"])
    assert findings(unrelated, weights="weight", prevalence=0.1, **KEYS).get("risk_exposed").estimate is None


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"prevalence": 0.1, "at": {"obese": 1}}, "cannot honour `at`"),
        ({"prevalence": 0.1, "threshold": {"nnt": 20}}, "`threshold`"),
        ({"prevalence": 0.1, "highest_risk": 0.01}, "highest cannot be below the mean"),
        ({"prevalence": 0.1, "highest_risk": 0.2, "matched_on": []}, "`highest_risk` narrows"),
        ({"prevalence": {"data": "groups.csv", "size": "size"}}, "one of `cases` and `value`"),
    ],
)
def test_what_a_matched_study_cannot_give_is_refused_by_name(keys, message):
    with pytest.raises(InputError, match=message):
        findings(MATCHED, **KEYS | keys)


def test_a_table_of_prevalences_must_hold_every_sampled_group_and_its_other_groups_are_named(tmp_path):
    with pytest.raises(InputError, match="no row for '3'"):
        findings(MATCHED, prevalence=by_group(CELLS.query("band < 3"), tmp_path), **KEYS)
    found = findings(MATCHED.query("band < 3"), prevalence=by_group(CELLS, tmp_path), **KEYS)
    assert GroupsNotSampled(1, approx(0.2)) in found.cautions
    assert risks(found) == approx(true_risks(CELLS.query("band < 3")), rel=1e-4)


def matched_on_age(seed=1, width=5, start=40):
    """One control for each case in each band of age, with the age in years."""
    random = np.random.default_rng(seed)
    band = np.tile(random.choice(6, 300, p=np.arange(1, 7) / 21), 2)
    age = start + width * band + random.integers(width, size=600)
    return pd.DataFrame({"case": np.repeat([1, 0], 300), "exposed": random.integers(2, size=600), "age": age})


@pytest.mark.parametrize(("width", "start"), [(5, 40), (10, 25), (5, 41), (3, 18)])
def test_a_silent_study_that_shows_matching_keeps_its_odds_ratio_and_no_risk(width, start):
    rows = matched_on_age(width=width, start=start)
    rows["exposed"] = rows["exposed"].mask(rows.index % 40 == 0)
    found = findings(rows.drop(index=[5, 310]), covariates="age", prevalence=0.05)
    assert found.get("odds_ratio") and not found.rows("risk_exposed") and not found.rows("risk_difference")
    assert kinds(found) == {LooksMatched} and "`matched_on`" in found.warnings[0]
    assert findings(rows, covariates="age", prevalence=0.05, matched_on=[]).get("risk_exposed")


def test_two_balanced_groups_may_be_chance_unless_each_is_to_get_its_own_risks():
    rows = PEOPLE[:120].assign(case=[1, 0, 0] * 40, sex=np.repeat(["f", "m"], 60))
    found = findings(rows, covariates="sex", prevalence=0.05)
    assert MayBeMatched in kinds(found) and found.get("risk_exposed")
    assert not findings(rows, strata="sex", prevalence=0.05).rows("risk_exposed")


@pytest.mark.parametrize("keys", [{"strata": "set"}, {"covariates": [{"factor": "set"}]}])
def test_matched_sets_given_as_strata_or_a_covariate_are_refused(keys):
    with pytest.raises(EstimationError, match="name them under `sets`"):
        findings(PEOPLE[:120].assign(set=np.repeat(range(40), 3), case=[1, 0, 0] * 40), prevalence=0.05, **keys)


def test_the_wilms_frequency_matched_sample_gives_the_values_of_glm_with_offsets(external, tmp_path):
    cases, others = np.array([117, 166, 175, 113]), np.array([1455, 886, 769, 347])
    pd.DataFrame({"stage": [1, 2, 3, 4], "ill": cases, "all": cases + others}).to_csv(tmp_path / "stages.csv")
    table = {"data": str(tmp_path / "stages.csv"), "cases": "ill", "size": "all"}
    rows = pd.read_csv(external / "frequency.csv")
    keys = {"exposure": "x", "covariates": "age", "matched_on": "stage", "draws": 100_000}
    found = findings(rows, prevalence=table, **keys)
    assert found.get("odds_ratio").std_error == approx(0.197547, abs=1e-6)
    assert risks(found) == approx((0.478421, 0.104269), abs=1e-6)
    assert found.get("risk_exposed").std_error == approx(0.04375, rel=0.02)
    assert found.get("risk_unexposed").std_error == approx(0.002935, rel=0.02)
    assert risks(findings(rows, prevalence=table, at={"stage": 1, "age": 3}, **keys)) == approx(
        (0.358256, 0.059898), abs=1e-6
    )
    bounded = findings(rows, prevalence=571 / 4028, highest_risk=0.5, **keys)
    assert bounds(bounded.get("risk_unexposed")) == approx((0.099092, 0.120425), abs=1e-6)
    assert bounds(bounded.get("risk_exposed")) == approx((0.216177, 0.868219), abs=1e-6)


@pytest.mark.parametrize("case", [0, 1])
def test_weights_for_non_response_do_not_pass_for_those_that_undo_the_matching(case):
    weight = np.where((MATCHED["band"] == 1) & (MATCHED["case"] == case), 2, 1)
    rows = MATCHED.assign(n=(MATCHED["n"] / weight).round(), weight=weight)
    found = findings(rows, weights="weight", prevalence=prevalence(CELLS), **KEYS)
    low, high = bounds(found.get("risk_unexposed"))
    assert low < true_risks(CELLS)[1] < high and WeightsLeaveMatching in kinds(found)


@pytest.mark.parametrize("method", ["risk", "causal"])
def test_sets_whose_exposed_cases_often_lack_a_covariate_keep_the_true_odds_ratio(method):
    random = np.random.default_rng(3)
    case = np.tile([1, 0], 6000)
    exposed = (random.random(len(case)) < np.where(case, 0.5, 0.25)).astype(int)
    gap = random.random(len(case)) < 0.6 * case * exposed
    size = np.where(gap, np.nan, random.normal(size=len(case)))
    rows = pd.DataFrame({"case": case, "exposed": exposed, "size": size, "pair": np.arange(len(case)) // 2})
    found = findings(rows, method, sets="pair", covariates="size", prevalence=0.01)
    ratio = found.get("risk_ratio" if method == "risk" else "causal_risk_ratio")
    assert ratio.bound_high == approx(3, rel=0.1) and ShiftedForDroppedRows in kinds(found)


def test_bounds_warn_where_the_groups_have_different_odds_ratios():
    keys = {"matched_on": "sex", "covariates": ["band", "obese"], "prevalence": 0.1}
    assert BoundsNeedOneRatio in kinds(findings(expected_sample(population(ratio_in_women=1.2), "sex"), **keys))
    assert BoundsNeedOneRatio not in kinds(findings(expected_sample(CELLS, "sex"), **keys))


def test_gaps_that_follow_the_outcome_and_the_matching_group_leave_the_odds_ratio_alone():
    rows = with_missing(MATCHED, "obese", lambda rows: 0.6 * rows["case"] * (rows["band"] == 3))
    assert findings(rows, prevalence=0.1, **KEYS).get("odds_ratio").estimate == approx(3, rel=1e-3)
