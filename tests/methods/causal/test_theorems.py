"""Populations with known potential outcomes, seen through each design. Every cell is its exact expectation."""

import numpy as np
import pandas as pd
import pytest

from support.causal import findings, people, table

DESIGNS = ("case-control", "case-population", "random")
X = np.array([0.5, 0.3, 0.2])
EXPOSED = np.array([0.2, 0.5, 0.7])
UNTREATED = np.array([0.05, 0.10, 0.20])


def population(effect, selection):
    """P(Y(t) = 1 | T = s, x), by t, s and x. Exposure multiplies risk by `effect`, and the exposed start higher."""
    return UNTREATED * np.stack([np.ones(3), effect])[:, None] * np.stack([np.ones(3), selection])[None]


def truth(risks):
    without, given = (risks * np.stack([1 - EXPOSED, EXPOSED])).sum(axis=1)
    return given / without, given - without


def observe(risks, design):
    """The sample's rows, the keys that analyse them, and the true prevalence."""
    mass = np.stack([1 - EXPOSED, EXPOSED]) * X
    cases = mass * np.stack([risks[0, 0], risks[1, 1]])
    controls = mass if design == "case-population" else mass - cases
    scale = (1, 1) if design == "random" else (0.6 / controls.sum(), 0.4 / cases.sum())
    rows = [
        (y, t, f"x{x}", round(2e9 * scale[y] * cells[t, x]))
        for y, cells in enumerate((controls, cases))
        for t, x in np.ndindex(2, 3)
    ]
    keys = {"design": design, "covariates": ["x"], "count": "n"}
    known = {} if design == "random" else {"prevalence": cases.sum()}
    return pd.DataFrame(rows, columns=["y", "t", "x", "n"]), keys, known


def far_ratio(found):
    return found.find("sharp_causal_risk_ratio") or found.get("causal_risk_ratio")


@pytest.mark.parametrize("design", DESIGNS)
def test_ignorability_recovers_the_true_effects_at_the_true_prevalence(design):
    risks = population(np.array([3, 0.5, 2]), np.ones(3))
    frame, keys, known = observe(risks, design)
    ratio, difference = truth(risks)
    found = findings(frame, **keys, **known, assume="ignorable")
    assert found.get("causal_risk_ratio").estimate == pytest.approx(np.exp(X @ np.log(ratio)), rel=1e-6)
    assert found.get("causal_risk_difference").estimate == pytest.approx(X @ difference, rel=1e-6)
    assert found.get("risk_unexposed").estimate == pytest.approx(X @ UNTREATED, rel=1e-6)
    at = findings(frame, **keys, **known, assume="ignorable", at={"x": "x1"})
    assert at.get("causal_risk_ratio").estimate == pytest.approx(ratio[1], rel=1e-6)
    assert at.get("causal_risk_difference").estimate == pytest.approx(difference[1], rel=1e-6)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("assume", ["monotone", "monotone-protective"])
def test_monotone_bounds_hold_the_truth_under_confounding(design, assume):
    rng = np.random.default_rng(1)
    for _ in range(4):
        risks = population(*rng.uniform(1, 2, (2, 3)) ** (1 if assume == "monotone" else -1))
        frame, keys, known = observe(risks, design)
        ratio, difference = truth(risks)
        for prevalence in (known, {}):
            found = findings(frame, **keys, **prevalence, assume=assume)
            truths = {
                "causal_risk_difference": X @ difference,
                "causal_risk_ratio": np.exp(X @ np.log(ratio)),
                "sharp_causal_risk_ratio": np.exp(X @ np.log(ratio)),
                "mean_causal_risk_ratio": X @ ratio,
            }
            rows = [row for quantity in truths if (row := found.find(quantity))]
            assert len(rows) >= 2
            assert all(row.bound_low < truths[row.quantity] < row.bound_high for row in rows)


@pytest.mark.parametrize("design", DESIGNS)
def test_both_ends_of_the_monotone_bounds_are_attained_by_populations_that_look_alike(design):
    association = np.array([3, 1.5, 2])
    all_effect, all_selection = population(association, np.ones(3)), population(np.ones(3), association)
    frame, keys, known = observe(all_effect, design)
    assert frame.equals(observe(all_selection, design)[0])
    found = findings(frame, **keys, **known)
    difference, ratio = found.get("causal_risk_difference"), far_ratio(found)
    for risks, end in ((all_selection, "bound_low"), (all_effect, "bound_high")):
        assert getattr(difference, end) == pytest.approx(X @ truth(risks)[1], abs=1e-7)
        assert getattr(ratio, end) == pytest.approx(np.exp(X @ np.log(truth(risks)[0])), rel=1e-6)


def test_the_odds_ratio_is_attained_as_the_outcome_grows_rare():
    risks = 1e-6 * population(np.array([3, 1.5, 2]), np.ones(3))
    frame, keys, _ = observe(risks, "case-control")
    expected = np.exp(X @ np.log(truth(risks)[0]))
    assert findings(frame, **keys, prevalence="rare").get("causal_risk_ratio").bound_high == pytest.approx(
        expected, 1e-5
    )


def test_ignorable_bounds_on_the_ratio_are_its_values_at_the_two_ends():
    """Theorem 2, with the shares of the paper's footnote 7."""
    row = findings(data=table(70, 30, 10, 90), assume="ignorable", prevalence=[0, 0.01]).get("causal_risk_ratio")
    assert (row.bound_low, row.bound_high) == pytest.approx((7 / 3 * 0.894 / 0.106, 21))
    assert row.estimate is None


@pytest.mark.parametrize("cells", [(155, 51, 332, 151), (999, 1, 2, 998), (50_000, 50_000, 1, 99_999)])
@pytest.mark.parametrize("grid", [2, 21])
def test_the_whole_range_holds_the_true_peak_whatever_the_grid(cells, grid):
    """Without covariates the peak is (sqrt(OR) - 1) / (sqrt(OR) + 1), as King & Zeng (2002) show."""
    root = np.sqrt(cells[0] * cells[3] / cells[1] / cells[2])
    found = findings(data=table(*cells), grid=grid)
    assert found.get("causal_risk_difference").bound_high == pytest.approx((root - 1) / (root + 1), abs=1e-11)
    assert len(found.rows("causal_risk_difference")) == grid + 1


@pytest.mark.parametrize("quantity", ["causal_risk_difference", "causal_risk_ratio", "risk_exposed"])
def test_the_whole_range_equals_a_brute_force_search_when_the_effect_changes_sign(quantity):
    keys = {"covariates": ["x"], "assume": "ignorable", "prevalence": [0.02, 0.97]}
    frame = people(effect=0.05)
    values = [row.estimate for row in findings(frame, **keys, grid=1001).rows(quantity)[1:]]
    row = findings(frame, **keys, grid=2).get(quantity)
    assert row.bound_low <= min(values) + 1e-14 and max(values) - 1e-14 <= row.bound_high
    assert (row.bound_low, row.bound_high) == pytest.approx((min(values), max(values)), abs=1e-6)


def test_standard_errors_are_those_of_theorems_4_and_a1_when_the_sieve_is_saturated():
    frame = people(effect=1.0)
    y, t, h = frame["y"], frame["t"], frame["y"].mean()
    share = [frame["g"].map(frame[y == group].groupby("g")["t"].mean()) for group in (0, 1)]
    case = frame.groupby("g")["y"].transform("mean")
    w = h / (1 - h) * (1 - case) / case
    delta = [(y == group) * (t - share[group]) / (share[group] * (1 - share[group])) for group in (0, 1)]
    odds_ratio = share[1] / (1 - share[1]) * (1 - share[0]) / share[0]
    found = findings(frame, covariates=["g"])
    for quantity, value, slope in (
        ("mean_log_odds_ratio", np.log(odds_ratio), 1),
        ("mean_odds_ratio", odds_ratio, odds_ratio),
    ):
        for group, stratum in enumerate(("controls", "cases")):
            mean = value[y == group].mean()
            influence = (y == group) / (h if group else 1 - h) * (value - mean)
            influence += slope * (w ** (1 - group) * delta[1] / h - delta[0] / ((1 - h) * w**group))
            row = found.get(quantity, stratum)
            assert (row.estimate, row.std_error) == pytest.approx((mean, np.sqrt((influence**2).mean() / len(y))))


def test_a_random_sample_averages_over_everyone():
    frame = people()
    found = findings(frame, covariates=["x"], design="random")
    cases, controls = (found.get("mean_log_odds_ratio", group).estimate for group in ("cases", "controls"))
    assert found.get("prevalence").estimate == pytest.approx(0.4)
    assert found.get("mean_log_odds_ratio").estimate == pytest.approx(0.4 * cases + 0.6 * controls)
