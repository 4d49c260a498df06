"""`casebound.risks_from_log_odds`, and the examples in the two methods' pages."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from pytest import approx
from scipy.special import expit, logit

from casebound import InputError, analyse, risks_from_log_odds
from support.classic import PEOPLE, bounds, limits, risk, table

PAGES = Path(__file__).parents[3] / "docs" / "methods"
SIZES = {"cases": 350, "controls": 700}


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (PAGES / page).read_text(), re.DOTALL)


def test_draws_from_a_logit_give_what_the_risk_method_gives():
    random = np.random.default_rng(1)
    draws = [random.normal(np.log(a / c), np.sqrt(1 / a + 1 / c), 50_000) for a, c in ((210, 525), (140, 175))]
    found = risks_from_log_odds(*draws, **SIZES, prevalence=[0.05, 0.6], estimate=np.log([210 / 525, 140 / 175]))
    expected = risk(table(140, 210, 175, 525), prevalence=[0.05, 0.6], inference="published", draws=50_000)
    assert {"risk_exposed", "risk_difference", "nnt"} < set(found["quantity"])
    for row in found.itertuples():
        other = expected.get(row.quantity)
        assert bounds(row) == approx(bounds(other))
        assert limits(row) == approx(limits(other), rel=0.02)


def test_two_numbers_give_bounds_without_limits():
    row = risks_from_log_odds(-1.0, 0.5, **SIZES, prevalence="10%").set_index("quantity").loc["risk_exposed"]
    assert row.estimate == approx(expit(0.5 + logit(0.1) - np.log(350 / 700)))
    assert np.isnan(row.conf_low)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"exposed": np.ones(199)}, "shapes"),
        ({"exposed": np.r_[np.ones(199), np.nan]}, "missing or infinite"),
        ({"level": 0.99}, "at least 500"),
        ({"level": 95}, "such as 0.95"),
        ({"cases": 0}, "positive numbers"),
        ({"prevalence": [0.2, 0.1]}, "reversed"),
        ({"estimate": (1, 2, 3)}, "two finite log odds"),
    ],
)
def test_bad_arguments_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        risks_from_log_odds(**{"unexposed": np.zeros(200), "exposed": np.ones(200), **SIZES, **keys})


def test_the_neural_network_in_the_docs_finds_the_true_risks():
    names = {}
    exec(*examples("risk.md", "python"), names)
    found = names["table"].set_index("quantity")
    assert 0.04 < names["ill"].mean() < 0.06
    unexposed, exposed = expit([-3.5, -2])
    for quantity, truth in (
        ("risk_unexposed", unexposed),
        ("risk_exposed", exposed),
        ("risk_ratio", exposed / unexposed),
    ):
        assert found.loc[quantity, "conf_low"] < truth < found.loc[quantity, "conf_high"]
    assert found.loc["risk_ratio", "conf_low"] > 1


@pytest.mark.parametrize("text", examples("risk.md", "yaml") + examples("association.md", "yaml"))
def test_the_study_files_in_the_docs_run(text):
    keys = yaml.safe_load(text) | ({"draws": 200} if "prevalence" in text else {})
    data = PEOPLE.rename(columns={"case": "status", "exposed": "smoker", "set": "pair"})
    estimates = analyse(keys, None if "reported" in text else data).estimates
    assert set(estimates.query("quantity == 'odds_ratio'")["analysis"]) >= set(keys.get("analyses", ["risk"]))
