"""Cumulative incidence in risk sets, against closed forms, a search, and values worked out apart from the product."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.coverage.cohorts import Population
from casebound.core.errors import InputError
from casebound.report.sections.density import section

RISKS = ("risk_exposed", "risk_unexposed", "risk_ratio", "risk_difference")


@pytest.fixture(scope="module")
def frame(sampled):
    return sampled()


def ends(row):
    return row.bound_low, row.bound_high, row.conf_low, row.conf_high


def life_table(jumps, survival):
    """Follow 1 person through each jump in turn, where `survival` is that from other causes."""
    well, ill = 1.0, 0.0
    for jump, alive in zip(jumps, survival, strict=True):
        ill = ill + well * alive * (1 - np.exp(-jump))
        well = well * np.exp(-jump)
    return ill


def test_the_simulated_sets_give_the_reference_risks_and_their_errors(external, density):
    found = density(pd.read_csv(external / "nested.csv"), exposure="x", horizon=20, competing=0.03)
    for name, expected in (("risk_unexposed", (0.052894, 0.004371)), ("risk_exposed", (0.145518, 0.011948))):
        row = found.get(name, time=20)
        assert (row.estimate, row.std_error) == approx(expected, abs=1e-6)


def test_risks_are_those_of_a_cohort_whose_exposed_die_sooner(density):
    population = Population(size=20_000, rate=0.01, deaths=0.08, death_ratio=2)
    keys = {"covariates": ["z"], "at": {"z": 0}, "competing": {"rate": 0.08, "ratio": 2}}
    found = density(population.rows(np.random.default_rng(1)), **keys)
    for name, rate, deaths in (("risk_exposed", 0.02, 0.16), ("risk_unexposed", 0.01, 0.08)):
        row = found.get(name, time=8)
        assert abs(row.estimate - rate / (rate + deaths) * (1 - np.exp(-8 * (rate + deaths)))) < 3 * row.std_error


@pytest.mark.parametrize("keys", [{}, {"sampling_fraction": [0.002, 0.06]}, {"sampling_fraction": "unknown"}])
def test_a_death_rate_of_zero_changes_no_bound(sampled, density, keys):
    frame = sampled(recorded_to=0.5)
    without, with_none = density(frame, **keys), density(frame, competing=0, **keys)
    for name in RISKS:
        compared = slice(2 if keys else 4)
        assert ends(with_none.get(name, time=8))[compared] == approx(ends(without.get(name, time=8))[compared], 1e-4)


def test_a_table_by_age_is_integrated_from_the_start(frame, density, tmp_path):
    aged = frame.assign(time=frame["time"] + 60)
    pd.DataFrame({"band": ["55-59", "60-64", "65+"], "deaths": [5, 20, 90]}).to_csv(tmp_path / "life.csv", index=False)
    table = {"data": str(tmp_path / "life.csv"), "age": "band", "rate": "deaths", "per": 1000}
    for competing in (table, {"rate": {50: 0.02, 65: 0.09}}):
        found = density(aged, start=62, horizon=68, competing=competing)
        times, jumps = np.array([(row.time, row.estimate) for row in found.rows("event_rate_exposed")]).T
        inside = (times > 62) & (times <= 68)
        deaths = 0.02 * (np.minimum(times, 65) - 62) + 0.09 * np.maximum(times - 65, 0)
        assert found.get("risk_exposed", time=68).estimate == approx(life_table(jumps[inside], np.exp(-deaths[inside])))


def test_a_range_for_the_ratio_bounds_the_exposed_risk_and_leaves_the_unexposed_a_point(frame, density):
    ranged, low, high = (density(frame, competing={"rate": 0.05, "ratio": ratio}) for ratio in ([1, 3], 3, 1))
    for name in ("risk_exposed", "risk_ratio", "risk_difference"):
        least, most = low.get(name, time=8), high.get(name, time=8)
        assert ends(ranged.get(name, time=8)) == approx((least.estimate, most.estimate, least.conf_low, most.conf_high))
        assert ranged.get(name, time=8).estimate is None
    assert ranged.get("risk_unexposed", time=8).estimate == approx(low.get("risk_unexposed", time=8).estimate)


@pytest.mark.parametrize(("low", "high"), [(0.01, 0.2), (0.1, 1)])
def test_bounds_equal_a_search_over_each_sets_fraction(density, low, high):
    times = np.array([1, 2.5, 3, 8])
    exposed = np.array([[1, 0], [1, 0], [1, 0], [0, 1]])
    frame = pd.DataFrame({"case": [1, 0] * 4, "exposed": exposed.ravel(), "time": np.repeat(times, 2)})
    found = density(
        frame.assign(set=frame["time"].rank()), sampling_fraction=[low, high], competing={"rate": 0.1, "ratio": 2}
    )
    jumps = np.array(list(product(np.linspace(low, high, 19), repeat=4))).T / 4
    first, second = life_table(3 * jumps, np.exp(-0.2 * times)), life_table(jumps, np.exp(-0.1 * times))
    for name, values in zip(RISKS, (first, second, first / second, first - second), strict=True):
        assert ends(found.get(name, time=8))[:2] == approx((values.min(), values.max()), rel=1e-3), name


def test_mass_outside_the_range_widens_the_limits_of_a_cumulative_incidence(frame, density):
    fraction = {"range": [0.001, 0.0015], "outside": "10%", "support": [0.001, 0.1]}
    row = density(frame, sampling_fraction=fraction, competing=0.05, draws=4000).get("risk_unexposed", time=8)
    quartile = density(frame, sampling_fraction=0.0015 + 0.75 * 0.0985, competing=0.05).get("risk_unexposed", time=8)
    assert row.conf_high == approx(quartile.estimate, abs=0.03)


def test_the_headline_says_whether_other_deaths_are_allowed_for(frame, study):
    for competing, told in ((None, "for someone who dies of nothing else"), (0.03, "allowing for deaths from other")):
        result = study(frame, competing=competing)
        assert told in section(result.analyses["density"], result).finding[0]


@pytest.mark.parametrize(
    ("competing", "cause"),
    [
        ("mortality", "has no `population`"),
        (30, "say so with `per`"),
        (-0.1, "not a death rate"),
        ({"rate": 3, "per": 1}, "nobody would live"),
        ({"rate": 0.03, "ratio": [2, 1]}, "reversed"),
        ({"rate": {5: 0.01}}, "for ages from 5 on, but risks run from 0"),
        ({"rate": {0: 0.001, 50: 0.01}}, "does not seem to be age"),
        ({"rate": {"0-4": 0.01, "7-9": 0.02}}, "leave a gap"),
    ],
)
def test_death_rates_that_cannot_be_meant_are_refused(frame, density, competing, cause):
    with pytest.raises(InputError, match=cause):
        density(frame, competing=competing)
