"""People who are dropped count where they were: in their own set, stratum and time.

The small sets are worked by hand. Their rate ratio is 1, so each case adds 1 over the number at risk in the two groups.
"""

import pandas as pd
import pytest
from pytest import approx

TWO = {"column": "exposed", "exposed": "yes", "unexposed": "no"}
PAIRS = [("yes", "no"), ("no", "yes")]


def sets(*members, sex="f"):
    """Sets at times 1, 2 and so on, among 1,000 at risk. Each lists its case's exposure, then its controls'."""
    return pd.DataFrame(
        {"set": f"{sex}{time}", "sex": sex, "time": time, "at_risk": 1000, "case": int(not place), "exposed": value}
        for time, people in enumerate(members, 1)
        for place, value in enumerate(people)
    )


@pytest.fixture
def cumulative(density):
    def run(*frames, horizon=8, **keys):
        found = density(pd.concat(frames), exposure=TWO, strata="sex", horizon=horizon, **keys)
        assert found.get("rate_ratio").estimate == approx(1)
        return [row.estimate for row in found.rows("cumulative_rate_unexposed")], " ".join(found.warnings)

    return run


def test_a_third_group_leaves_the_sets_that_held_it(cumulative):
    men = sets(*((*pair, "former", "former", "former") for pair in PAIRS), sex="m")
    assert cumulative(sets(*PAIRS), men)[0] == approx([2 / 1000, 2 / 400 / (1 - (3 / 4) ** 5)])


def test_small_sets_that_a_third_group_often_fills_give_the_cohort_s_rate(sampled, density):
    frame = sampled(size=200_000, controls=1, covariates={"former": {"share": 0.6, "rate_ratio": 1.5}})
    frame["exposed"] = frame["exposed"].map({0: "no", 1: "yes"}).mask(frame["former"] == "yes", "former")
    found = density(frame, exposure=TWO).get("cumulative_rate_unexposed", time=8)
    assert found.estimate == approx(0.0035 * 8, rel=0.1)


def test_a_case_that_lacks_a_value_stays_in_its_own_stratum(cumulative):
    women, men = sets(*PAIRS, (None, "no")), sets(*PAIRS, ("former", "no"), sex="m")
    assert cumulative(women, men)[0] == approx([3 / 1000, 2 / 1000])


def test_a_case_of_unknown_exposure_may_have_been_of_the_third_group(cumulative):
    assert cumulative(sets(*PAIRS, ("former", "no"), (None, "no")))[0] == approx([(2 + 2 / 3) / 1000])


def test_a_set_that_is_dropped_whole_keeps_its_time(cumulative):
    frame = sets((None, None), (None, None), *PAIRS)
    assert cumulative(frame, horizon=[2, 3, 4])[0] == approx([2 / 1000, 3 / 1000, 4 / 1000])


def test_a_case_without_a_time_is_spread_over_its_stratum_with_a_warning(cumulative):
    women = sets(*PAIRS, PAIRS[0]).assign(time=lambda rows: rows["time"].mask(rows["time"] == 3))
    rates, warnings = cumulative(women, sets(*PAIRS, sex="m"))
    assert rates == approx([3 / 1000, 2 / 1000])
    assert "mostly early or mostly late" in warnings


def test_a_fraction_is_that_of_the_set_with_its_dropped_members(cumulative):
    women, men = sets(*((*pair, None, None) for pair in PAIRS)), sets(*PAIRS, sex="m")
    assert cumulative(women, men, sampling_fraction=0.01)[0] == approx([2 / 400, 2 / 200])
