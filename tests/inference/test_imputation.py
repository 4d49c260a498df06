"""Multiple imputation, against R's mice 3.15.0 and against samples whose deleted values are known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import expit

from casebound import InputError, analyse
from casebound.core.cautions.imputation import NothingToImpute
from casebound.inference.imputation.draws import matched_means
from casebound.inference.pooling import Pooled, pooled_chi_square
from support.classic import PEOPLE, association, bounds, limits, risk
from support.populations import expected_sample, findings, population, prevalence, risks, true_risks, with_missing


def log_ratio(found, quantity="odds_ratio", stratum=None):
    return np.log(found.get(quantity, stratum).estimate)


def confounded(people=6000, seed=1):
    """Three unordered levels, of which the middle one raises both the exposure and the outcome."""
    random = np.random.default_rng(seed)
    level = random.integers(3, size=people)
    dose = random.standard_normal(people)
    exposed = random.random(people) < expit(-1 + 2 * (level == 1) + 0.7 * dose)
    case = random.random(people) < expit(-1.5 + 0.5 * exposed + 2 * (level == 1) + 0.7 * dose)
    rows = pd.DataFrame(
        {"case": case * 1, "exposed": exposed * 1.0, "level": np.array(list("abc"))[level], "dose": dose}
    )
    lost = random.random((3, people)) < np.where(exposed & case, 0.6, 0.25)
    return rows, lost


def test_rubins_rules_are_those_of_mices_pool_scalar():
    pooled = Pooled.of(np.array([0.50, 0.62, 0.41, 0.55, 0.47]), np.array([0.040, 0.042, 0.039, 0.041, 0.043]), 96)
    assert (pooled.estimate, pooled.variance, pooled.degrees_of_freedom) == approx((0.51, 0.04862, 53.33883))
    assert pooled.mc_error == approx(np.sqrt(0.00635 / 5))


def test_equal_chi_squares_pool_to_their_own_p_value():
    assert pooled_chi_square(np.full(10, 5.991465), 2) == approx((5.991465, 0.05), rel=1e-4)


@pytest.mark.parametrize("columns", [["level"], ["dose"], ["level", "dose"]])
def test_imputing_a_confounder_recovers_the_full_samples_ratio_where_complete_cases_do_not(columns):
    rows, lost = confounded()
    keys = {"covariates": ["level", "dose"]}
    full = association(rows, **keys).get("odds_ratio")
    gaps = rows.assign(**{name: rows[name].mask(gap) for name, gap in zip(columns, lost, strict=False)})
    found = association(gaps, impute=10, **keys)
    assert log_ratio(found) == approx(np.log(full.estimate), abs=full.std_error)
    assert log_ratio(found, "odds_ratio_complete_cases") < np.log(full.estimate) - 0.4
    assert found.get("odds_ratio").std_error > full.std_error


def test_a_helping_column_that_copies_the_exposure_leaves_no_missing_information():
    rows, lost = confounded(1500)
    gaps = rows.assign(exposed=rows["exposed"].mask(lost[0]), diary=rows["exposed"].mask(~lost[0] & lost[1] & lost[2]))
    found = association(gaps, impute={"imputations": 5, "using": "diary"})
    assert log_ratio(found) == approx(log_ratio(association(rows)), abs=0.03)
    assert found.imputation.missing_information["odds_ratio", None] < 0.1


def test_matched_pairs_are_imputed_from_their_partners():
    random = np.random.default_rng(2)
    pairs = 4000
    shared = 1.5 * random.standard_normal(pairs)[:, None]
    covariate = shared + random.standard_normal((pairs, 2))
    exposed = random.random((pairs, 2)) < expit(covariate)
    score = 0.3 * exposed + 0.8 * covariate
    first_is_case = random.random(pairs) < expit(score[:, 0] - score[:, 1])
    case = np.column_stack([first_is_case, ~first_is_case])
    rows = pd.DataFrame(
        {"set": np.repeat(range(pairs), 2), "case": case.ravel(), "exposed": exposed.ravel(), "z": covariate.ravel()}
    )
    keys = {"sets": "set", "covariates": "z"}
    full = association(rows, **keys).get("odds_ratio")
    found = association(rows.assign(z=rows["z"].mask(random.random(len(rows)) < 0.4)), impute=8, **keys)
    assert log_ratio(found) == approx(np.log(full.estimate), abs=1.5 * full.std_error)


def pairs_of(random, score, **columns):
    """Two people to a set, of whom one is the case with the conditional logistic chance."""
    first = random.random(len(score)) < expit(score[:, 0] - score[:, 1])
    columns |= {"case": np.column_stack([first, ~first]), "set": np.arange(len(score))[:, None]}
    return pd.DataFrame({name: np.broadcast_to(one, score.shape).ravel() for name, one in columns.items()})


def with_gaps(rows, column, share=0.4):
    return rows.assign(**{column: rows[column].mask(np.random.default_rng(0).random(len(rows)) < share)})


def test_partners_who_both_lack_a_dose_stay_as_alike_as_other_partners():
    random = np.random.default_rng(3)
    dose = 2 * random.standard_normal((8000, 1)) + random.standard_normal((8000, 2))
    rows = with_gaps(pairs_of(random, 0.5 * dose, dose=dose), "dose", 0.5)
    found = association(rows, exposure={"column": "dose", "contrast": [0, 1]}, sets="set", impute=4)
    assert log_ratio(found) == approx(0.5, abs=0.07)


def test_an_exposure_imputed_in_pairs_keeps_its_interaction():
    random = np.random.default_rng(4)
    older = random.integers(2, size=(15_000, 1))
    exposed = 1.0 * (random.random((15_000, 2)) < expit(1.5 * random.standard_normal((15_000, 1))))
    rows = with_gaps(pairs_of(random, np.log(5) * older * exposed, exposed=exposed, older=older), "exposed")
    found = association(rows, sets="set", modifier="older", impute={"imputations": 4, "cycles": 6})
    assert log_ratio(found, "interaction_ratio") == approx(np.log(5), abs=0.17)


@pytest.mark.parametrize(
    ("column", "keys", "refusal"),
    [
        ("older", {"modifier": "older"}, "cannot fill the modifier, older"),
        ("dose", {"modifier": "older", "exposure": {"column": "dose", "contrast": [0, 1]}}, "differs within `sets`"),
        ("area", {"covariates": "area", "sets": None, "cluster": "set"}, "area has one value for each cluster"),
    ],
)
def test_gaps_that_other_members_cannot_predict_are_refused(column, keys, refusal):
    random = np.random.default_rng(5)
    exposed, older = random.integers(2, size=(2, 400, 2))
    dose, area = random.standard_normal((400, 2)), random.standard_normal((400, 1))
    rows = pairs_of(random, 0.5 * exposed, exposed=exposed, older=older, dose=dose, area=area)
    with pytest.raises(InputError, match=refusal):
        association(with_gaps(rows, column), **{"sets": "set", "impute": 2} | keys)


BANDS = {
    "high": {"cut": "dose", "at": [0.5], "labels": ["no", "yes"]},
    "band": {"cut": "dose", "at": [-1, 0, 1]},
    "both": {"cross": ["high", "sex"]},
}


def banded(people=20_000):
    """A high dose has an odds ratio of 4. The exposure goes with the dose, and has one of 1."""
    random = np.random.default_rng(6)
    dose = random.standard_normal(people)
    case = random.random(people) < expit(-1 + np.log(4) * (dose >= 0.5))
    exposed = random.random(people) < expit(1.5 * dose)
    rows = pd.DataFrame({"case": case, "exposed": exposed, "dose": dose, "sex": random.integers(2, size=people)})
    return with_gaps(rows, "dose", 0.3)


@pytest.mark.parametrize(
    ("keys", "using", "truth"),
    [
        ({"exposure": "high"}, ["dose"], 4),
        ({"exposure": "high", "covariates": "dose"}, [], 4),
        ({"covariates": ["dose", "high"]}, [], 1),
        ({"covariates": ["band", "high"]}, [], 1),
        ({"covariates": ["both", "dose"]}, [], 1),
    ],
)
def test_columns_derived_from_one_source_are_filled_in_agreement(keys, using, truth):
    found = association(banded(), derive=BANDS, impute={"imputations": 4, "cycles": 2, "using": using}, **keys)
    assert log_ratio(found) == approx(np.log(truth), abs=0.12)


def test_tied_columns_with_different_gaps_are_refused():
    rows = banded(1000)
    rows["sex"] = rows["sex"].mask(rows.index < 100)
    with pytest.raises(InputError, match="`derive` ties both to dose"):
        association(rows, derive=BANDS, covariates=["both", "dose"], impute=2)


@pytest.mark.parametrize("covariate", ["dose", "high"])
def test_gaps_are_not_filled_from_the_range_that_where_keeps(covariate):
    where = {"dose": {"from": 0, "or_missing": True}}
    with pytest.raises(InputError, match="Remove `or_missing`"):
        association(banded(1000), derive=BANDS, covariates=covariate, where=where, impute=2)


def test_an_imputed_exposure_keeps_its_interaction_and_a_third_group():
    cells = population(ratio=4, ratio_in_women=1.2, former=0.25)
    rows = with_missing(
        expected_sample(cells, size=15_000), "exposed", lambda rows: 0.2 + 0.1 * rows["band"] * rows["case"]
    )
    keys = {"covariates": [{"factor": "band"}, "obese"], "modifier": "sex", "prevalence": prevalence(cells)}
    found = findings(rows, exposure={"column": "exposed", "exposed": 1, "unexposed": 0}, impute=4, **keys)
    assert found.get("interaction_ratio").estimate == approx(4 / 1.2, rel=0.1)
    assert risks(found) == approx(true_risks(cells), rel=0.04)


def test_both_ends_of_a_bound_are_pooled_and_the_number_needed_follows():
    rows, lost = confounded(1500)
    keys = {"covariates": ["level", "dose"], "at": "population", "prevalence": [0.05, 0.2]}
    full = risk(rows, **keys).get("risk_difference")
    found = risk(rows.assign(dose=rows["dose"].mask(lost[0])), impute=5, **keys)
    row = found.get("risk_difference")
    assert (
        bounds(row) == approx(bounds(full), rel=0.3) and row.conf_low < row.bound_low < row.bound_high < row.conf_high
    )
    assert bounds(found.get("nnt")) == approx((1 / row.bound_high, 1 / row.bound_low))


def test_a_pooled_p_value_agrees_with_the_pooled_limits():
    gaps = PEOPLE.assign(age=PEOPLE["age"].mask(PEOPLE.index % 3 == 0))
    p_value = association(gaps, covariates="age", impute=5).get("p_value").estimate
    at_that_level = association(gaps, covariates="age", impute=5, level=1 - p_value).get("odds_ratio")
    assert at_that_level.conf_low == approx(1, rel=1e-6)


def test_the_imputed_people_count_as_analysed_and_the_outcome_is_never_imputed():
    gaps = PEOPLE.assign(age=PEOPLE["age"].mask(PEOPLE.index % 3 == 0), case=PEOPLE["case"].mask(PEOPLE.index < 4))
    keys = {"outcome": "case", "exposure": "exposed", "covariates": "age", "method": "association", "impute": 3}
    result = analyse(keys, gaps).analyses["association"]
    assert result.summary.cases + result.summary.controls == len(PEOPLE) - 4
    assert sum(one.cases + one.controls for one in result.findings.imputation.patterns) == len(PEOPLE) - 4


def test_people_with_one_fitted_mean_all_serve_as_donors():
    predictors = np.ones((200, 1))
    drawn = matched_means(predictors, np.arange(200.0), np.ones(200), np.ones((2000, 1)), np.random.default_rng(1))
    assert len(np.unique(drawn)) == 200


def test_complete_data_gives_the_usual_result():
    found = association(covariates="age", impute=5)
    assert limits(found.get("odds_ratio")) == limits(association(covariates="age").get("odds_ratio"))
    assert NothingToImpute() in found.cautions


def test_a_method_that_cannot_pool_refuses_by_name():
    with pytest.raises(InputError, match="`causal` cannot honour `impute`"):
        association(impute=5, analyses={"main": {"method": "causal"}})


def test_the_simulated_file_agrees_with_two_hundred_of_mices_imputations(external):
    keys = {"exposure": "x", "covariates": ["z", {"factor": "group"}], "impute": 60}
    found = association(pd.read_csv(external / "missing.csv"), **keys)
    assert log_ratio(found, "odds_ratio_complete_cases") == approx(0.200814, abs=1e-6)
    assert log_ratio(found) == approx(0.552, abs=0.025)
    assert found.get("odds_ratio").std_error == approx(0.172, rel=0.06)


def test_sets_whose_gaps_follow_the_centre_keep_a_ratio_of_one_once_the_centre_is_named():
    random = np.random.default_rng(1)
    centre = np.repeat(random.integers(2, size=3000), 2)
    case = np.tile([1, 0], 3000)
    exposed = random.random(6000) < 0.15 + 0.45 * centre
    seen = np.where(random.random(6000) < 0.6 * centre * (1 - case), np.nan, exposed)
    rows = pd.DataFrame({"pair": np.arange(6000) // 2, "centre": centre, "case": case, "exposed": seen})
    found = findings(rows, "association", sets="pair", matched_on="centre", impute={"imputations": 10, "cycles": 3})
    row = found.get("odds_ratio")
    assert abs(np.log(row.estimate)) < 3 * row.std_error < 0.3
