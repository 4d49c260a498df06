"""Dropped rows, weights, clusters and subcohorts."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx

import casebound
from casebound.report.sections.causal import section
from support.causal import findings, people, study
from support.causal_population import expected_sample, population, prevalence, true_risks, with_x_missing

SATURATED = ["x", "band", {"interaction": ["x", "band"]}]
KEYS = {"count": "n", "assume": "ignorable", "exposure": {"column": "t", "exposed": 1, "unexposed": 0}}


def risks(found):
    return tuple(found.get(name).estimate for name in ("risk_unexposed", "risk_exposed"))


@pytest.mark.parametrize("third", [0, 0.3])
@pytest.mark.parametrize("missing", [[[0.05, 0.4], [0.05, 0.4]], [[0.3, 0.1], [0, 0.5]]])
@pytest.mark.parametrize("design", ["case-control", "case-population"])
def test_risks_stay_right_when_a_covariate_is_missing_more_often_in_one_exposure_group(third, missing, design):
    truth = population(x_effect=1.0, third=third)
    sample = with_x_missing(expected_sample(truth, population_sample=design != "case-control"), missing)
    found = findings(sample, **KEYS, design=design, covariates=SATURATED, prevalence=prevalence(truth))
    assert risks(found) == approx(true_risks(truth), rel=1e-4)


def test_a_random_sample_takes_its_prevalence_from_everyone_whose_outcome_is_known():
    truth = population(x_effect=1.0)
    sample = expected_sample(truth).assign(n=lambda rows: np.rint(1e3 * rows["n"] * rows["w"]))
    cases = sample[sample["y"] == 1]
    sample = pd.concat([sample, cases.assign(t=np.nan), sample[sample["y"] == 0]])
    found = findings(sample, **KEYS, design="random", covariates=SATURATED)
    assert found.get("prevalence").estimate == approx(prevalence(truth), rel=1e-5)
    assert risks(found) == approx(true_risks(truth), rel=1e-4)


def test_dropped_rows_keep_the_precision_that_their_exposure_gives():
    """x is noise, so the log odds ratio should have the variance of Woolf's formula on everyone."""
    whole = expected_sample(population().query("band == 'b'"), 4000)
    keys = KEYS | {"prevalence": 0.1, "replicates": 4000}
    found = findings(with_x_missing(whole, [[0.5, 0.7], [0.5, 0.7]]), **keys, covariates="x", interaction=False)
    woolf = np.sqrt((1 / whole.groupby(["y", "t"])["n"].sum()).sum())
    assert found.get("mean_log_odds_ratio", "cases").std_error == approx(woolf, rel=0.01)
    complete = findings(whole, **keys)
    for quantity in ("causal_risk_ratio", "risk_unexposed"):
        assert found.get(quantity).std_error == approx(complete.get(quantity).std_error, rel=0.06)


def test_the_methods_paragraph_says_how_many_dropped_people_still_count():
    result = study(people().assign(x=lambda rows: rows["x"].mask(rows.index % 50 == 0)), covariates="x")
    assert "lacked a covariate (12) were represented" in section(result.analyses["causal"], result).methods


def test_weights_give_the_risks_of_the_population_that_they_describe():
    truth = population((0.4, 1.0, 1.5), x_effect=1.0)
    sample = expected_sample(truth)
    oversampled = 1 + 3 * sample["t"] * (1 - sample["y"]) + sample["x"]
    sample = sample.assign(n=sample["n"] * oversampled, w=sample["w"] / oversampled)
    found = findings(sample, **KEYS, weights="w", covariates=SATURATED, prevalence=prevalence(truth))
    assert risks(found) == approx(true_risks(truth), rel=1e-4)


def test_the_scale_of_the_weights_changes_nothing():
    frame = people().assign(w=np.random.default_rng(1).uniform(1, 4, 600))
    keys = {"weights": "w", "covariates": "x", "prevalence": 0.1, "assume": "ignorable", "interaction": False}
    one, other = (findings(frame.assign(w=frame["w"] * scale), **keys) for scale in (1, 1000 - 990 * frame["y"]))
    for first, second in zip(one.estimates, other.estimates, strict=True):
        assert (first.estimate, first.std_error) == approx((second.estimate, second.std_error))


def test_clustered_errors_are_those_of_statsmodels():
    frame = people().assign(home=np.random.default_rng(2).integers(60, size=600))
    row = findings(frame, cluster="home", covariates="x", interaction=False).get("mean_log_odds_ratio", "cases")
    model = sm.GLM(frame["t"], sm.add_constant(frame[["x", "y"]]), sm.families.Binomial())
    theirs = model.fit(cov_type="cluster", cov_kwds={"groups": frame["home"], "use_correction": False})
    assert (row.estimate, row.std_error) == approx((theirs.params["y"], theirs.bse["y"] * np.sqrt(60 / 59)))


def test_copies_of_a_person_in_one_cluster_add_no_precision():
    frame = people(400).assign(home=range(400))
    keys = {"covariates": "x", "prevalence": 0.1, "assume": "ignorable", "replicates": 4000, "matched_on": []}
    once = findings(frame, **keys)
    thrice = findings(pd.concat([frame] * 3), cluster="home", **keys)
    for key in (("causal_risk_difference",), ("mean_log_odds_ratio", "cases")):
        assert thrice.get(*key).std_error == approx(once.get(*key).std_error, rel=0.07)


def test_a_case_in_the_subcohort_is_one_person():
    """The log of a / b / (c / d) has the variance 1/a + 1/b + 1/c + 1/d - 2 (e / (a c) + f / (b d)).

    e and f are the exposed and the unexposed who are in both groups.
    """
    rows = [(1, 1, 0, 100), (1, 1, 1, 100), (1, 0, 0, 150), (1, 0, 1, 150), (0, 1, 1, 60), (0, 0, 1, 500)]
    frame = pd.DataFrame(rows, columns=["y", "t", "sub", "n"])
    keys = KEYS | {"design": "case-population", "subcohort": "sub", "prevalence": 0.3, "replicates": 8000}
    found = findings(frame, **keys)
    variance = 1 / 200 + 1 / 300 + 1 / 160 + 1 / 650 - 2 * (100 / 200 / 160 + 150 / 300 / 650)
    ratio = found.get("causal_risk_ratio")
    assert (ratio.estimate, ratio.std_error) == approx((200 / 300 / (160 / 650), np.sqrt(variance)))
    # The risk of the exposed is p times their share of the cases over their share of the subcohort.
    in_cases, in_subcohort = np.array([1 / 200 - 1 / 500, -1 / 500]), np.array([1 / 160 - 1 / 810, -1 / 810])
    variance = [100, 150] @ in_cases**2 + [60, 500] @ in_subcohort**2 + [100, 150] @ (in_cases - in_subcohort) ** 2
    exposed = found.get("risk_exposed")
    assert exposed.std_error / exposed.estimate == approx(np.sqrt(variance), rel=0.04)


def test_each_of_several_exposures_has_the_bounds_of_its_own_analysis():
    frame = people().assign(u=lambda rows: (rows["g"] == "b").astype(int))
    keys = {"data": "people.csv", "outcome": "y", "method": "causal", "replicates": 0, "prevalence": 0.1}
    result = casebound.analyse(keys | {"exposures": ["t", "u"], "covariates": ["x", "u"]}, frame)
    for name, covariates in (("t", ["x", "u"]), ("u", ["x"])):
        alone = findings(frame, exposure=name, covariates=covariates, prevalence=0.1)
        assert result.analyses[f"causal.{name}"].findings.estimates == alone.estimates
