"""The variances behind `inference: recommended`, and a quick version of the coverage benchmark."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.coverage.classic import SCENARIOS, risk_coverage, stratified_coverage
from support.classic import EFFECTS, risk, table

SAMPLES = 300
NOISE = 3 * math.sqrt(0.95 * 0.05 / SAMPLES)


def coverage(name):
    scenario = next(scenario for scenario in SCENARIOS if scenario.name == name)
    return {row.quantity: row for row in risk_coverage(scenario, SAMPLES)}


def test_recommended_limits_cover_at_their_level_and_are_narrower_than_the_published_ones():
    rows = coverage("Prevalence 10%, OR 2, 350 cases, 700 controls")
    assert [row.recommended for row in rows.values()] == approx([0.95] * 6, abs=NOISE)
    assert rows["risk_unexposed"].published > 0.95 + NOISE
    assert rows["risk_unexposed"].width_ratio < rows["risk_exposed"].width_ratio < 0.85


def test_outer_limits_cover_the_worst_point_of_a_set():
    rows = coverage("Range 20% to 70%, OR 0.3, 50 and 100")
    assert min(rows[quantity].recommended for quantity in EFFECTS) >= 0.94


def test_the_pooled_odds_ratio_covers_in_small_strata():
    pooled, *_ = stratified_coverage("12 strata of 6 and 12, OR 2", "strata", 12, (6, 12), 2, SAMPLES)
    assert pooled.recommended == approx(0.95, abs=NOISE)


@pytest.mark.parametrize("correction", ["prior", "weighting"])
def test_standardised_errors_are_those_of_a_numerical_delta_method_over_the_counts(correction):
    # A logit fits these counts exactly, with an odds ratio of 2. Being old is a strong confounder.
    cells = pd.MultiIndex.from_product([[1, 0]] * 3, names=["case", "exposed", "old"]).to_frame(index=False)
    counts, case = 1000 * np.array([600, 40, 100, 80, 150, 200, 50, 800]), cells["case"] == 1
    quantities = [*EFFECTS, "etiologic_fraction"]

    def rows(counts, draws=200):
        keys = {"covariates": ["old"], "at": "population", "prevalence": 0.3, "correction": correction}
        found = risk(cells.assign(n=counts), count="n", draws=draws, **keys)
        return [found.get(quantity) for quantity in quantities]

    centre = rows(counts, draws=50_000)
    moved = np.array([[row.estimate for row in rows(counts + step)] for step in np.eye(8, dtype=int)])
    influence = moved - [row.estimate for row in centre]
    variance = sum(
        counts[group].sum() * np.diag(np.cov(influence[group].T, aweights=counts[group], ddof=0))
        for group in (case, ~case)
    )
    assert [(row.conf_high - row.conf_low) / 3.92 for row in centre] == approx(np.sqrt(variance), rel=0.015)


def test_in_a_plain_table_the_fraction_and_the_risk_without_exposure_have_the_same_limits():
    found = risk(table(6, 74, 4, 156), prevalence=0.05)
    unexposed, fraction = found.get("risk_unexposed"), found.get("etiologic_fraction")
    assert (fraction.conf_high, fraction.conf_low) == approx(
        (1 - unexposed.conf_low / 0.05, 1 - unexposed.conf_high / 0.05)
    )


@pytest.mark.parametrize("cells", [(12, 88, 10, 190), (11, 89, 11, 189)])
def test_the_population_fraction_and_the_odds_ratio_agree_on_whether_there_is_an_effect(cells):
    found = risk(table(*cells), prevalence=0.1, draws=50_000, inference="published")
    assert (found.get("etiologic_fraction").conf_low > 0) == (found.get("odds_ratio").conf_low > 1)
