"""Dropped rows, weights, clusters and subcohorts, against populations whose risks are known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import expit

from casebound import InputError
from casebound.core.cautions.sampling import ExposureGapsUneven
from support.classic import PEOPLE, limits
from support.populations import expected_sample, findings, population, prevalence, risks, true_risks, with_missing

CELLS = population()
ROWS = expected_sample(CELLS)
KEYS = {"covariates": ["band", "sex", "obese"], "at": "population", "prevalence": prevalence(CELLS)}
LOSSES = {
    "by exposure": lambda rows: 0.05 + 0.4 * rows["exposed"],
    "by outcome": lambda rows: 0.4 - 0.3 * rows["case"],
    "by another covariate": lambda rows: 0.6 * (rows["band"] == 3) + 0.2 * (rows["sex"] == "m"),
    "by covariate in cases": lambda rows: 0.2 * rows["band"] * rows["case"],
    "in exposed cases": lambda rows: 0.5 * rows["exposed"] * rows["case"],
}


@pytest.mark.parametrize("correction", ["prior", "weighting"])
@pytest.mark.parametrize("loss", LOSSES)
def test_risks_and_the_fraction_stay_true_when_a_covariate_is_missing_unevenly(loss, correction):
    found = findings(with_missing(ROWS, "obese", LOSSES[loss]), correction=correction, **KEYS)
    assert risks(found) == approx(true_risks(CELLS), rel=1e-4)
    assert found.get("etiologic_fraction").estimate == approx(1 - true_risks(CELLS)[1] / prevalence(CELLS), rel=1e-4)


def test_a_covariate_with_no_bearing_leaves_the_full_tables_standard_error_however_much_of_it_is_missing():
    cells = pd.DataFrame({"case": [1, 1, 0, 0], "exposed": [1, 0, 1, 0], "n": [80, 120, 40, 160]})
    rows = with_missing(pd.concat([cells.assign(z=0), cells.assign(z=1)]), "z", lambda rows: 0.5 * rows["exposed"])
    found = findings(rows, covariates="z", prevalence=0.1, matched_on=[])
    assert found.get("odds_ratio").std_error == approx(np.sqrt((0.5 / cells["n"]).sum()))


def test_a_random_samples_prevalence_counts_people_whose_exposure_is_missing():
    rows = pd.DataFrame({"case": [1, 1, 0, 0, 1], "exposed": [1, 0, 1, 0, None], "n": [20, 20, 200, 760, 40]})
    assert risks(findings(rows, design="random")) == approx((40 / 240, 40 / 800))


def test_weights_undo_a_sample_that_favours_exposed_controls():
    favoured = np.where((ROWS["case"] == 0) & (ROWS["exposed"] == 1), 3, 1)
    rows = ROWS.assign(n=ROWS["n"] * favoured, weight=1 / favoured)
    assert risks(findings(rows, weights="weight", **KEYS)) == approx(true_risks(CELLS), rel=1e-4)


def test_weights_are_no_counts_so_their_scale_changes_nothing():
    weight = 1 + np.arange(len(PEOPLE)) % 3
    keys = {"weights": "w", "covariates": "age", "at": "population", "prevalence": 0.1}
    small, large = (findings(PEOPLE.assign(w=weight * scale), **keys) for scale in (1, 1000))
    assert limits(small.get("risk_exposed")) == approx(limits(large.get("risk_exposed")))


@pytest.mark.parametrize("keys", [{"prevalence": 0.1}, {"design": "random"}])
def test_copies_of_a_person_in_one_cluster_add_no_information(keys):
    people = PEOPLE.assign(household=range(len(PEOPLE)))
    keys = keys | {"covariates": "age", "at": "population", "draws": 50_000}
    once = findings(people, **keys)
    thrice = findings(pd.concat([people] * 3), cluster="household", **keys)
    for quantity in ("odds_ratio", "risk_exposed", "risk_unexposed"):
        assert thrice.get(quantity).estimate == approx(once.get(quantity).estimate)
        assert thrice.get(quantity).std_error == approx(once.get(quantity).std_error, rel=0.04)


def test_a_subcohort_that_is_the_whole_cohort_gives_the_cohorts_risks_and_katzs_standard_error():
    rows = pd.DataFrame({"case": [1, 1, 0, 0], "exposed": [1, 0, 1, 0], "n": [60, 40, 140, 760], "sub": 1})
    found = findings(rows, design="case-population", subcohort="sub", prevalence=0.1)
    assert risks(found) == approx((60 / 200, 40 / 800))
    assert found.get("risk_ratio").std_error == approx(np.sqrt(1 / 60 - 1 / 200 + 1 / 40 - 1 / 800))


def test_clustered_limits_are_those_of_svyglm(external):
    keys = {"exposure": "a", "covariates": ["b", "z"], "cluster": "cluster", "prevalence": 0.1}
    found = findings(pd.read_csv(external / "joint.csv"), **keys)
    assert limits(found.get("odds_ratio")) == approx((2.02910, 3.51481), abs=1e-5)


def test_firths_risks_average_to_the_prevalence_where_the_exposure_does_nothing():
    random = np.random.default_rng(3)
    means = []
    for _ in range(12):
        covariates = random.standard_normal((275, 8))
        rows = pd.DataFrame(covariates, columns=list("abcdefgh")).assign(case=np.arange(275) < 25)
        rows["exposed"] = random.random(275) < expit(0)
        keys = {"covariates": list("abcdefgh"), "at": "population", "inference": "published", "matched_on": []}
        means.append(np.mean(risks(findings(rows, bias="firth", prevalence=0.01, **keys))))
    assert np.mean(means) == approx(0.01, rel=0.03)


def test_a_subcohorts_weights_are_those_of_its_members_and_not_of_its_cases():
    """A cohort of 20,000 in which the exposed are drawn with a chance of 0.5, and the unexposed with one of 0.1."""
    rows = pd.DataFrame(
        [(1, 1, 1, 100, 2), (1, 1, 0, 100, 1), (0, 1, 1, 900, 2),
         (1, 0, 1, 90, 10), (1, 0, 0, 810, 1), (0, 0, 1, 1710, 10)],
        columns=["case", "exposed", "sub", "n", "weight"],
    )  # fmt: skip
    keys = {"design": "case-population", "subcohort": "sub", "weights": "weight", "prevalence": 1100 / 20_000}
    assert risks(findings(rows, **keys)) == approx((200 / 2000, 900 / 18_000))
    with pytest.raises(InputError, match="Cases in the subcohort have smaller `weights`"):
        findings(rows.assign(weight=rows["weight"].where(rows["case"] == 0, 1)), **keys)


def test_a_random_sample_cannot_set_a_second_control_group_aside():
    rows = pd.DataFrame({"case": ["ill", "well", "other"] * 2, "exposed": [1, 1, 1, 0, 0, 0], "n": 100})
    with pytest.raises(InputError, match="leaving out 200 people"):
        findings(rows, design="random", outcome={"column": "case", "case": "ill", "control": "well"})


@pytest.mark.parametrize("uneven", [0.0, 0.4])
def test_an_exposure_that_is_missing_by_a_covariate_draws_a_warning(uneven):
    rows = with_missing(expected_sample(population()), "exposed", lambda rows: 0.1 + uneven * rows["obese"])
    found = findings(rows, covariates=["band", "sex", "obese"], prevalence=0.1)
    assert (ExposureGapsUneven() in found.cautions) == bool(uneven)
