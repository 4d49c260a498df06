"""The logit, against statsmodels' own default fit and closed forms."""

import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy.special import expit

from casebound.models import likelihood, logit
from casebound.models.failures import CollinearityError, ConvergenceError, SeparationError
from casebound.models.firth import firth_limits
from casebound.models.logit import fit_logit, king_zeng_bias

RANDOM = np.random.default_rng(1)
DESIGN = np.column_stack([np.ones(200), RANDOM.normal(size=200), RANDOM.random(200) < 0.3])
CASE = (RANDOM.random(200) < expit(DESIGN @ [-0.5, 1, 0.7])).astype(float)
WEIGHT = RANDOM.uniform(0.2, 3, 200)
NAMES = ["one", "x", "z"]


def test_fractional_weights_and_an_offset_give_the_fit_of_irls():
    offset = np.linspace(-2, 1, 200)
    ours = fit_logit(DESIGN, CASE, WEIGHT, NAMES, offset=offset)
    theirs = sm.GLM(CASE, DESIGN, sm.families.Binomial(), offset=offset, freq_weights=WEIGHT).fit(tol=1e-13)
    assert ours.coefficients == approx(theirs.params)
    assert ours.covariance == approx(theirs.cov_params(), rel=1e-6)
    assert ours.log_likelihood == approx(theirs.llf)
    assert ours.software == ("statsmodels",)


def test_a_date_in_seconds_costs_no_digits():
    plain = fit_logit(DESIGN, CASE, WEIGHT, NAMES)
    dated = fit_logit(DESIGN * [1, 1e4, 1] + [0, 1.7e9, 0], CASE, WEIGHT, NAMES)
    assert dated.coefficients[1:] == approx(plain.coefficients[1:] / [1e4, 1], rel=1e-8)


def test_where_whole_steps_overshoot_halved_ones_solve_the_score_equations():
    offset = np.where(np.arange(200) % 2, 12.0, -12.0)
    fit = fit_logit(DESIGN, CASE, WEIGHT, NAMES, offset=offset)
    assert DESIGN.T @ (WEIGHT * (CASE - expit(DESIGN @ fit.coefficients + offset))) == approx(0, abs=1e-8)
    assert fit.software == ()


def test_an_offset_in_the_span_of_the_columns_only_shifts_the_corrected_fits():
    shift = np.array([2.0, -0.5, 1.0])
    offset = DESIGN @ shift
    plain = fit_logit(DESIGN, CASE, WEIGHT, NAMES)
    shifted = fit_logit(DESIGN, CASE, WEIGHT, NAMES, offset=offset)
    assert king_zeng_bias(DESIGN, WEIGHT, shifted, offset=offset) == approx(king_zeng_bias(DESIGN, WEIGHT, plain))

    def profile(offset):
        fit = fit_logit(DESIGN, CASE, WEIGHT, NAMES, offset=offset, firth=True)
        return np.array(firth_limits(DESIGN, CASE, WEIGHT, fit.coefficients, np.eye(3)[2], 1.96, offset=offset))

    assert profile(offset) == approx(profile(None) - shift[2], abs=1e-5)


def test_firths_fit_of_one_table_adds_a_half_to_each_cell():
    design = np.array([[1.0, 1], [1, 0], [1, 1], [1, 0]])
    fit = fit_logit(design, np.array([1.0, 1, 0, 0]), np.array([5.0, 20, 0, 30]), NAMES[:2], firth=True)
    assert np.exp(fit.coefficients[1]) == approx(5.5 * 30.5 / (20.5 * 0.5))


@pytest.mark.parametrize(("column", "complete"), [(CASE, True), (CASE * DESIGN[:, 2], False)])
def test_separation_names_its_column_and_kind_wherever_the_error_goes(column, complete):
    with pytest.raises(SeparationError) as caught:
        fit_logit(np.column_stack([DESIGN[:, :2], column]), CASE, WEIGHT, NAMES)
    error = pickle.loads(pickle.dumps(caught.value.at("here")))
    assert (error.columns, error.complete, error.problems[0].place) == (("z",), complete, "here")


def test_collinearity_names_the_redundant_column_and_then_its_parts():
    with pytest.raises(CollinearityError) as caught:
        fit_logit(np.column_stack([DESIGN, DESIGN[:, 1] - DESIGN[:, 2]]), CASE, WEIGHT, [*NAMES, "gap"])
    assert caught.value.columns == ("gap", "x", "z")


def test_a_fit_that_has_not_converged_is_never_returned(monkeypatch):
    monkeypatch.setattr(logit, "_STATSMODELS_ITERATIONS", 2)
    monkeypatch.setattr(likelihood, "_ITERATIONS", 2)
    with pytest.raises(ConvergenceError, match="did not converge"):
        fit_logit(DESIGN, CASE, WEIGHT, NAMES)
