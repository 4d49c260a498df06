import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import expit

from casebound.inference.resampling import Multinomial
from casebound.models import refits
from casebound.models.refits import CONVERGED, FAILED, SEPARATED, Refitter, fit_each
from support.causal import people


def glm(outcome, design, weight=None):
    return sm.GLM(outcome, design, sm.families.Binomial(), freq_weights=weight).fit(tol=1e-13)


@pytest.mark.parametrize(("most_products", "replicates"), [(0, 30), (10**7, 30), (10**7, 200)])
def test_batched_refits_equal_statsmodels_replicate_by_replicate(monkeypatch, most_products, replicates):
    monkeypatch.setattr(refits, "_MOST_PRODUCTS", most_products)
    frame = people(150)
    design = np.column_stack([np.ones(150), 2000 + 10 * frame["x"], 1e6 * (frame["g"] == "b"), frame["y"]])
    outcome = frame["t"].to_numpy(float)
    weights = Multinomial(np.ones(150)).draw(np.random.default_rng(1), replicates)
    batch = Refitter(design, np.ones(150), glm(outcome, design).params).fit(weights * outcome, weights)
    assert (batch.status == CONVERGED).all()
    for ours, weight in zip(batch.coefficients, weights, strict=True):
        assert design @ ours == pytest.approx(design @ glm(outcome, design, weight).params, abs=1e-7)


def test_a_refit_far_from_a_steep_start_still_converges():
    design = np.array([[1.0, 0], [1, 1]])
    batch = Refitter(design, np.array([1e4, 1e4]), np.array([-8.0, 16])).fit(
        np.array([[7e3, 2e3]]), np.full((1, 2), 1e4)
    )
    assert batch.status[0] == CONVERGED
    assert expit(design @ batch.coefficients[0]) == pytest.approx([0.7, 0.2])


@pytest.mark.parametrize("copies", [1, 100])
def test_each_way_a_refit_can_end_is_told_apart_within_one_batch(copies):
    design = np.array([[1.0, 0], [1, 1]])
    successes, trials = np.array([[5.0, 2], [5, 0], [5, 0], [0, 0]]), np.array([[10.0, 4], [10, 4], [10, 0], [0, 0]])
    batch = Refitter(design, trials[0], np.zeros(2)).fit(np.tile(successes, (copies, 1)), np.tile(trials, (copies, 1)))
    assert batch.status.tolist() == [CONVERGED, SEPARATED, FAILED, FAILED] * copies
    assert expit(design @ batch.coefficients[1]) == pytest.approx([0.5, 0], abs=1e-9)


def test_samples_with_their_own_rows_equal_statsmodels():
    frames = [people(200, seed=seed) for seed in range(5)]
    designs = np.stack([np.column_stack([np.ones(200), frame["x"], frame["x"] ** 2]) for frame in frames])
    outcomes = np.stack([frame["t"].to_numpy(float) for frame in frames])
    batch, covariances = fit_each(designs, outcomes)
    for index in range(5):
        theirs = glm(outcomes[index], designs[index])
        assert batch.coefficients[index] == pytest.approx(theirs.params, abs=1e-8)
        assert covariances[index] == pytest.approx(theirs.cov_params(), abs=1e-8)
