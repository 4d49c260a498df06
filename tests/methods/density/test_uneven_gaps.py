"""Gaps that follow a covariate, and subsamples of the sets, against the known rates of a simulated cohort."""

import numpy as np
import pandas as pd
import pytest

from casebound.core.cautions import density as told

RATE, EXPOSED, FRAIL, SMOKER = 0.001, 3, 5, 4
PROFILE = {"covariates": ["frail", "smoker"], "at": {"frail": 1, "smoker": 0}}
TRUTH = 8 * RATE * FRAIL


def risk_sets(random, size):
    """Three controls for each case. The frail are more often exposed, and more often smoke."""
    frail = random.random(size) < 0.4
    people = pd.DataFrame({"frail": frail, "exposed": random.random(size) < 0.15 + 0.45 * frail}).astype(int)
    people["smoker"] = (random.random(size) < 0.1 + 0.5 * frail).astype(int)
    rate = RATE * EXPOSED ** people["exposed"] * FRAIL ** people["frail"] * SMOKER ** people["smoker"]
    time = random.exponential(1 / rate)
    order = np.argsort(time)
    rank = np.arange(np.sum(time < 9))
    members = np.column_stack([rank, random.integers(rank[:, None] + 1, size, (len(rank), 3))])
    own = np.repeat(rank, 4)
    rows = people.iloc[order[members.ravel()]].reset_index(drop=True)
    return rows.assign(set=own, case=np.tile([1, 0, 0, 0], len(rank)), time=time[order][own], at_risk=size - own)


@pytest.fixture(scope="module")
def frame():
    return risk_sets(np.random.default_rng(1), 120_000)


def blanked(frame, column, chance):
    return frame.assign(**{column: frame[column].mask(np.random.default_rng(2).random(len(frame)) < chance)})


def is_near(row, truth):
    """Within three standard errors, on the log scale."""
    return abs(np.log(row.estimate / truth)) < 3 * np.log(row.conf_high / row.conf_low) / 3.92


def has_true_rates(found):
    unexposed, exposed = (found.get(f"cumulative_rate_{group}", time=8) for group in ("unexposed", "exposed"))
    return is_near(unexposed, TRUTH) and is_near(exposed, TRUTH * EXPOSED)


def cautions(found, kind):
    return [caution for caution in found.cautions if isinstance(caution, kind)]


@pytest.mark.parametrize("column", ["exposed", "smoker"])
@pytest.mark.parametrize("outcomes", [[0], [1], [0, 1]])
def test_a_value_that_the_frail_often_lack_leaves_the_cohort_s_rates(frame, density, column, outcomes):
    found = density(blanked(frame, column, 0.6 * frame["frail"] * frame["case"].isin(outcomes)), **PROFILE)
    assert has_true_rates(found)
    assert is_near(found.get("rate_ratio"), EXPOSED)
    assert cautions(found, told.CorrectedByCovariates) or len(outcomes) == 2
    assert not cautions(found, told.RatioCorrectedForLosses)


def test_gaps_in_the_exposure_and_in_a_covariate_are_both_made_good(frame, density):
    gappy = blanked(frame, "exposed", 0.5 * frame["frail"] * (1 - frame["case"]))
    gappy["smoker"] = gappy["smoker"].mask(np.random.default_rng(3).random(len(frame)) < 0.4 * frame["frail"])
    assert has_true_rates(density(gappy, **PROFILE))


def test_uneven_gaps_beside_a_third_group_need_every_level(frame, density):
    former = (frame["exposed"] == 0) & (np.random.default_rng(4).random(len(frame)) < 0.3)
    three = frame.assign(exposed=frame["exposed"].map({0: "no", 1: "yes"}).mask(former, "former"))
    two = {"column": "exposed", "exposed": "yes", "unexposed": "no"}
    even = density(blanked(three, "exposed", 0.2), exposure=two, **PROFILE)
    assert has_true_rates(even)

    uneven = blanked(three, "exposed", 0.5 * frame["frail"])
    withheld = density(uneven, exposure=two, **PROFILE)
    assert cautions(withheld, told.ExposureMissingUnevenly)
    assert not withheld.rows("risk_exposed")
    every = density(uneven, exposure={"column": "exposed", "order": ["no", "former", "yes"]}, **PROFILE)
    assert is_near(every.rows("cumulative_rate_exposed")[-1], TRUTH * EXPOSED)


def test_a_subsample_of_the_sets_is_warned_of_and_the_remedy_gives_the_cohort_s_rates(frame, density):
    batches = frame.assign(batch=np.where(frame["set"] % 2, "a", "b"), at_risk=frame["at_risk"] // 2)
    found = density(batches, where={"batch": "a"}, **PROFILE)
    (caution,) = cautions(found, told.SetsNotSelected)
    assert caution.bears_on_finding
    assert caution.cases == batches.loc[batches["batch"] == "b", "set"].nunique()
    assert "multiply `at_risk`" in caution.text()
    assert has_true_rates(found)


@pytest.mark.parametrize("keys", [{"where": {"batch": "a"}, "strata": "batch"}, {"where": {"time": {"below": 8.5}}}])
def test_choosing_a_stratum_or_a_span_of_time_needs_no_warning(frame, density, keys):
    batches = frame.assign(batch=np.where(frame["set"] % 2, "a", "b"))
    assert not cautions(density(batches, **keys), told.SetsNotSelected)
