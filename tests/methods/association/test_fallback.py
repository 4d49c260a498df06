"""One of several exposures whose regression has no estimate."""

import math

import pandas as pd
import pytest
from pytest import approx
from scipy.stats.contingency import odds_ratio

from casebound import analyse
from casebound.core.errors import EstimationError
from support.tables import PEOPLE, found

MEAL = PEOPLE[:80].assign(ham=lambda people: people["case"] | people["gene"])


def ham(covariates):
    analyses = {"foods": {"method": "association"}}
    keys = {"outcome": "case", "exposures": ["ham", "exposed"], "covariates": covariates, "analyses": analyses}
    return analyse(keys, MEAL).analyses["foods.ham"].findings


def test_it_keeps_its_reason_and_the_exact_limits_of_its_table():
    findings = ham(["age"])
    row = findings.get("odds_ratio")
    assert row.estimate is None and "separated from controls by ham" in row.note
    crude = findings.get("odds_ratio_crude")
    exact = odds_ratio(pd.crosstab(MEAL["case"], MEAL["ham"]).to_numpy()).confidence_interval()
    assert (crude.estimate, crude.conf_low) == (math.inf, approx(exact.low))
    assert findings.find("odds_ratio_exact") is None


def test_covariates_with_levels_leave_it_adjusted_exact_limits():
    stratified = found(MEAL, exposure="ham", strata=["sex", "site"]).get("odds_ratio")
    assert ham(["sex", "site"]).get("odds_ratio_exact").conf_low == approx(stratified.conf_low)


def test_a_lone_exposure_stops_unless_the_study_asks_for_the_tables():
    with pytest.raises(EstimationError, match="separation by ham"):
        found(MEAL, exposure="ham", covariates=["age"])
    assert found(MEAL, exposure="ham", covariates=["age"], fallback="tables").get("odds_ratio_crude").conf_low > 1
