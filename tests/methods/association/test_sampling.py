"""Weights, clusters, subcohorts and matching groups, against R's survey and glm."""

import math

import pandas as pd
import pytest
from pytest import approx

from casebound.core.errors import InputError
from casebound.core.intervals import Interval
from support.tables import LEVELS, PEOPLE, SCORED, R, agrees, found


def test_weighted_ratios_and_tests_match_svyglm():
    findings = found(exposure=LEVELS, covariates=["age"], weights="weight")
    assert agrees(findings.get("odds_ratio", "high"), R["weighted"])
    assert agrees(findings.get("odds_ratio_crude", "high"), R["weighted_crude"])
    assert findings.get("p_value", "high").estimate == approx(R["weighted"]["p_value"], rel=1e-5, abs=0)
    assert findings.get("p_value_overall").estimate == approx(R["weighted_overall"], rel=1e-5, abs=0)


def test_a_weighted_trend_is_the_design_based_slope():
    findings = found(exposure=SCORED, weights="weight")
    assert agrees(findings.get("odds_ratio_trend"), R["weighted_slope"])
    assert findings.get("p_value_trend").estimate == approx(R["weighted_slope"]["p_value"], rel=1e-5, abs=0)


def test_a_weighted_reri_matches_svycontrast():
    row = found(modifier="gene", covariates=["age"], weights="weight").get("reri")
    assert [row.estimate, row.std_error] == approx(R["weighted_reri"], rel=1e-6)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("weighted_in_groups", {"weights": "weight", "matched_on": "site"}),
        ("clustered", {"cluster": "clinic", "covariates": ["age"]}),
        ("weighted_clustered", {"weights": "weight", "cluster": "clinic"}),
    ],
)
def test_each_design_matches_svyglm(name, keys):
    assert agrees(found(**keys).get("odds_ratio"), R[name])


@pytest.mark.parametrize("keys", [{}, {"strata": "site"}])
def test_no_row_of_a_weighted_analysis_comes_from_unweighted_tables(keys):
    findings = found(weights="weight", **keys)
    ratios = [row for row in findings.estimates if row.quantity.startswith("odds_ratio")]
    assert {row.interval for row in ratios} == {Interval.SURVEY}
    assert findings.find("chi_square") is None and "counts" not in findings.tables


def test_the_scale_of_the_weights_changes_nothing():
    rescaled = found(
        PEOPLE.assign(weight=PEOPLE["weight"] * 1000), exposure=LEVELS, covariates=["age"], weights="weight"
    )
    assert agrees(rescaled.get("odds_ratio", "high"), R["weighted"])


def test_cases_in_the_subcohort_count_in_both_groups_and_shrink_the_variance():
    cells = [(1, 1, 0, 40), (1, 1, 1, 10), (1, 0, 0, 48), (1, 0, 1, 12), (0, 1, 1, 30), (0, 0, 1, 148)]
    people = pd.DataFrame(cells, columns=["case", "exposed", "sub", "n"])
    row = found(people, count="n", design="case-population", subcohort="sub").get("risk_ratio")
    # Woolf's variance, less twice the overlap of each exposure group over its two counts.
    variance = 1 / 50 + 1 / 60 + 1 / 40 + 1 / 160 - 2 * 10 / (50 * 40) - 2 * 12 / (60 * 160)
    assert [row.estimate, row.std_error] == approx([(50 / 40) / (60 / 160), math.sqrt(variance)])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"weights": "weight", "sets": "set"}, "`sets` cannot honour `weights`"),
        ({"cluster": "clinic", "sets": "set"}, "`sets` cannot honour `cluster`"),
        ({"weights": "weight", "bias": "firth"}, "cannot honour `weights`"),
        ({"cluster": "clinic", "matched_on": "set"}, "`cluster` needs an intercept"),
        ({"matched_on": "exposed"}, "is the exposure, and also in `matched_on`"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(keys, message):
    with pytest.raises(InputError, match=message):
        found(**keys)


def test_a_weighted_zero_cell_is_refused_rather_than_given_exact_limits():
    with pytest.raises(InputError, match="neither exact limits nor `bias` can honour `weights`"):
        found(PEOPLE.assign(exposed=PEOPLE["exposed"] * PEOPLE["case"]), weights="weight")


@pytest.mark.parametrize("covariates", [["age"], ["age", "site"]])
def test_comparisons_stay_within_matching_groups(covariates):
    findings = found(matched_on="site", covariates=covariates)
    assert agrees(findings.get("odds_ratio"), R["matching_groups"])
    assert agrees(findings.get("odds_ratio_crude"), R["matching_groups_crude"])
    assert agrees(found(matched_on="site").get("odds_ratio"), R["matching_groups_crude"])


def test_small_matching_groups_are_conditioned_on():
    assert agrees(found(matched_on="set", covariates=["age"]).get("odds_ratio"), R["matched"])


def test_what_risk_sets_were_matched_on_needs_no_column():
    findings = found(design="nested", sets="set", matched_on=["time", "age"], covariates=["age"])
    assert agrees(findings.get("odds_ratio"), R["matched"])
