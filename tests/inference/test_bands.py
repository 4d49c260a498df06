import numpy as np
import pytest
from scipy.stats import multivariate_normal

from casebound.inference.bands import joint_critical_value


@pytest.mark.parametrize("rho", [-0.9, 0, 0.6, 0.99])
def test_the_joint_critical_value_has_exactly_its_level(rho):
    critical = joint_critical_value(np.array([[4, 6 * rho], [6 * rho, 9]]), 0.95)
    assert multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf([critical] * 2) == pytest.approx(0.95, abs=1e-4)
