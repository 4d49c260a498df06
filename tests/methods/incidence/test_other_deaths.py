"""Cumulative incidence from three ten-year bands, with a rate ratio of 2.5 and 30% exposed throughout."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from casebound import InputError

CELLS = dict.fromkeys(["50-59", "60-69", "70-79"], (750, 700, 300, 700))
TABLE = {"cases": [2000, 5000, 10000], "years": 1e6, "deaths": [0.006, 0.015, 0.040]}
UNEXPOSED = np.array([0.002, 0.005, 0.010]) / 1.45


def integrated(rates, deaths, first, last):
    """Solve the differential equations of the well and the ill, where `deaths` is a function of age."""

    def change(age, people):
        rate = rates[min(int(age - 50) // 10, 2)]
        return [-(rate + deaths(age)) * people[0], rate * people[0]]

    return solve_ivp(change, (first, last), [1, 0], rtol=1e-9, atol=1e-12, max_step=1).y[1, -1]


def test_a_column_of_the_population_gives_gails_risks(bands):
    found, told = bands(CELLS, TABLE, competing={"rate": "deaths"})
    assert [found.get(f"risk_{side}").estimate for side in ("unexposed", "exposed")] == approx(
        [0.085066, 0.197076], 1e-5
    )
    assert "allowing for deaths from other causes" in told.finding[0]
    assert "for someone who dies of nothing else" in bands(CELLS, TABLE)[1].finding[0]


def test_a_death_rate_of_zero_changes_no_row(bands):
    without, with_none = (bands(CELLS, TABLE, competing=rate)[0].estimates for rate in (None, 0))
    for first, second in zip(without, with_none, strict=True):
        assert (first.key, first.interval) == (second.key, second.interval)
        assert (first.estimate, first.std_error, first.conf_low) == approx(
            (second.estimate, second.std_error, second.conf_low)
        )


def test_death_rates_may_change_inside_a_band_and_a_span_may_end_there(bands):
    found, _ = bands(CELLS, TABLE, competing={"rate": {0: 0.01, 64: 0.05}, "ratio": 2}, spans=[[55, 77]])

    def deaths(multiple):
        return lambda age: multiple * (0.01 if age < 64 else 0.05)

    expected = {
        "exposed": integrated(2.5 * UNEXPOSED, deaths(2), 55, 77),
        "unexposed": integrated(UNEXPOSED, deaths(1), 55, 77),
        "overall": integrated(1.45 * UNEXPOSED, deaths(1.3), 55, 77),
    }
    assert {side: found.get(f"risk_{side}", "age 55 to 77").estimate for side in expected} == approx(expected, 1e-5)


def test_bands_are_passed_in_order_of_age_and_not_of_their_labels(bands):
    named = dict.fromkeys(["young", "middle", "elderly"], CELLS["50-59"])
    found, _ = bands(named, TABLE | {"from": [50, 60, 70]}, {"start": "from"}, competing="deaths")
    assert found.get("risk_unexposed").estimate == approx(0.085066, 1e-5)
    with pytest.raises(InputError, match="`competing` needs the bands in order"):
        bands(named, TABLE, competing="deaths")


def test_a_range_for_the_ratio_gives_bounds_with_outer_limits(bands):
    ranged, low, high = (bands(CELLS, TABLE, competing={"rate": 0.02, "ratio": ratio})[0] for ratio in ([1, 3], 3, 1))
    for name in ("risk_exposed", "risk_ratio", "risk_difference"):
        row = ranged.get(name)
        assert (row.estimate, row.bound_low, row.bound_high) == (None, low.get(name).estimate, high.get(name).estimate)
        assert (row.conf_low, row.conf_high) == (low.get(name).conf_low, high.get(name).conf_high)
    assert ranged.get("risk_unexposed") == low.get("risk_unexposed")
