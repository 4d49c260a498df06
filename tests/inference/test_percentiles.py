import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from casebound.inference.percentiles import bootstrap_band


def band(value, draws, side, **keys):
    return bootstrap_band(value, lambda point: draws[:, point], 0.95, side, **keys)


def test_pointwise_limits_follow_algorithm_2():
    draws = np.random.default_rng(4).gamma(3, size=(2000, 3))
    value = np.array([2.0, 2.7, 3.1])
    shares = ndtr(ndtri(0.95) + 2 * ndtri((draws <= value).mean(axis=0)))
    expected = [np.quantile(column, share) for column, share in zip(draws.T, shares, strict=True)]
    assert band(value, draws, 1, uniform=False).limits[1] == pytest.approx(expected)
    assert band(-value, -draws, -1, uniform=False).limits[0] == pytest.approx(np.negative(expected))


@pytest.mark.parametrize(("side", "critical"), [(1, ndtri(0.95**0.2)), (0, ndtri((1 + 0.95**0.2) / 2))])
def test_a_uniform_band_over_independent_points_is_sidaks(side, critical):
    draws = np.random.default_rng(5).standard_normal((100_000, 5))
    assert band(np.zeros(5), draws, side, uniform=True).limits[1] == pytest.approx(critical, abs=0.04)


@pytest.mark.parametrize(("uniform", "side"), [(False, 1), (True, 1), (True, 0)])
def test_the_monte_carlo_error_of_a_limit_is_its_spread_over_seeds(uniform, side):
    """A spread over 400 seeds is itself known to 3.5%."""
    rng = np.random.default_rng(6)
    mixing = np.array([[1, 0.9, 0.5], [0, 0.4, 0.9]])
    bands = [band(np.full(3, 0.05), rng.standard_normal((2000, 2)) @ mixing, side, uniform=uniform) for _ in range(400)]
    spread = np.std([one.limits[1] for one in bands], axis=0)
    assert np.mean([one.mc_errors[1] for one in bands], axis=0) == pytest.approx(spread, rel=0.12)


@pytest.mark.parametrize(("failed", "critical"), [(1000, ndtri((0.95 * 1.01) ** 0.2)), (6000, np.inf)])
def test_failed_replicates_count_once_against_a_uniform_band(failed, critical):
    draws = np.random.default_rng(5).standard_normal((100_000, 5))
    assert band(np.zeros(5), draws, 1, uniform=True, failed=failed).limits[1] == pytest.approx(critical, abs=0.04)
