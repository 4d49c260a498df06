from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog

from casebound.core.errors import EstimationError
from casebound.models.conditional import fit_conditional


def fit(frame, columns=("x", "z"), count=None):
    design = frame[list(columns)].to_numpy(float)
    return fit_conditional(design, frame["case"].to_numpy(bool), frame["set"].to_numpy(), columns, count)


def assert_same_fit(ours, theirs):
    assert_allclose(ours.coefficients, theirs["coefficients"], rtol=1e-7)
    assert_allclose(ours.covariance, theirs["covariance"], rtol=1e-6)
    assert ours.log_likelihood == pytest.approx(theirs["log_likelihood"])


@pytest.fixture
def sets(reference_data):
    return reference_data("sets").query("set <= 60").copy()


def test_sets_of_any_size_and_number_of_cases_match_r(sets, survival):
    assert_same_fit(fit(sets), survival["small_sets"])


def test_a_set_of_1200_with_100_cases_matches_r(reference_data, survival):
    large = reference_data("sets").query("set == 61")
    assert (len(large), large["case"].sum()) == (1200, 100)
    assert_same_fit(fit(large), survival["large_set"])


def test_a_set_whose_ways_of_choosing_cases_overflow_a_float_gives_the_hypergeometric_estimate():
    from scipy.stats.contingency import odds_ratio

    design, case = np.array([[1.0], [0], [1], [0]]), np.array([True, True, False, False])
    fitted = fit_conditional(design, case, np.zeros(4, int), ["x"], np.array([400.0, 300, 350, 450]))
    assert np.exp(fitted.coefficients[0]) == pytest.approx(odds_ratio([[400, 300], [350, 450]]).statistic)


def test_pairs_give_the_ratio_of_discordant_pairs():
    exposed = np.array([[1.0, 0]] * 30 + [[0, 1]] * 10 + [[1, 1]] * 7).reshape(-1, 1)
    fitted = fit_conditional(exposed, np.tile([True, False], 47), np.repeat(np.arange(47), 2), ["x"])
    assert (np.exp(fitted.coefficients[0]), fitted.covariance[0, 0]) == pytest.approx((3, 1 / 30 + 1 / 10))


def test_the_likelihood_sums_over_every_way_to_choose_the_cases(sets):
    fitted, total = fit(sets), 0
    for _, rows in sets.groupby("set"):
        log_rate = rows[["x", "z"]].to_numpy() @ fitted.coefficients
        ways = [np.exp(sum(chosen)) for chosen in combinations(log_rate, rows["case"].sum())]
        total += log_rate @ rows["case"] - np.log(sum(ways))
    assert fitted.log_likelihood == pytest.approx(total)


def test_neither_the_order_of_rows_nor_the_codes_of_sets_matter(sets, survival):
    shuffled = sets.sample(frac=1, random_state=1)
    assert_same_fit(fit(shuffled.assign(set=shuffled["set"] * -(10**15))), survival["small_sets"])
    assert_same_fit(fit(shuffled.astype({"set": "int8"})), survival["small_sets"])


def test_a_large_uncentred_covariate_changes_only_its_unit(sets, survival):
    fitted = fit(sets.assign(z=1e6 * sets["z"] + 2e12 + 1e10 * sets["set"]))
    assert_allclose(fitted.coefficients * [1, 1e6], survival["small_sets"]["coefficients"], rtol=1e-7)


def test_one_wild_value_is_not_taken_for_separation(sets):
    control = sets.query("case == 0 and set in @sets.query('case == 1').set").index[0]
    without = fit(sets.drop(control))
    sets.loc[control, "z"] = 1e9
    assert_allclose(fit(sets).coefficients, without.coefficients, rtol=1e-6)


def test_rows_with_counts_equal_the_same_rows_written_out(sets):
    count = np.random.default_rng(1).integers(1, 4, len(sets))
    assert_same_fit(fit(sets, count=count.astype(float)), vars(fit(sets.loc[sets.index.repeat(count)])))


def test_sets_without_a_case_or_a_control_are_counted(sets):
    share, fitted = sets.groupby("set")["case"].mean(), fit(sets)
    assert (fitted.sets_without_case, fitted.sets_without_control) == ((share == 0).sum(), (share == 1).sum())
    assert 0 < fitted.sets_dropped == 60 - fitted.sets_used


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (lambda rows: rows["set"] * 0.1, "Constant within every set: w\\."),
        (lambda rows: 2 * rows["z"] + rows["set"], "Collinear within sets: z, w\\."),
        (lambda rows: rows["case"], "Separation by w:"),
        (lambda rows: rows["case"] * (rows["set"] < 6), "Separation by w:"),
        (lambda rows: rows["case"] * (rows["set"] < 6) - rows["z"], "Separation by z, w:"),
        (lambda rows: rows["z"].where(rows["set"] > 1, np.inf), "Infinite values in w"),
    ],
)
def test_a_column_that_cannot_be_estimated_is_named(sets, column, message):
    with pytest.raises(EstimationError, match=message):
        fit(sets.assign(w=column), ("x", "z", "w"))


def test_data_that_cannot_be_conditioned_is_refused(sets):
    with pytest.raises(EstimationError, match="No set holds both"):
        fit(sets.assign(set=range(len(sets))))
    with pytest.raises(EstimationError, match="whole numbers"):
        fit(sets, count=np.full(len(sets), 1.5))
    with pytest.raises(EstimationError, match="too large for the exact"):
        fit(sets, count=np.full(len(sets), 1e6))


def test_a_fit_is_refused_exactly_when_a_linear_programme_finds_separation():
    random, outcomes = np.random.default_rng(1), []
    for _ in range(120):
        sets = np.repeat(np.arange(6), 4)
        design = np.column_stack([random.normal(size=24), random.random((24, 2)) < 0.3])
        case = design[:, 0] + random.logistic(size=24) > 0.5
        gaps = (design[case, None] - design[~case])[sets[case, None] == sets[~case]]
        if np.linalg.matrix_rank(gaps) < 3:
            continue
        outcomes.append(-linprog(-gaps.sum(axis=0), -gaps, np.zeros(len(gaps)), bounds=(-1, 1)).fun > 1e-7)
        if outcomes[-1]:
            with pytest.raises(EstimationError, match="Separation"):
                fit_conditional(design, case, sets, "abc")
        else:
            assert np.isfinite(fit_conditional(design, case, sets, "abc").covariance).all()
    assert 10 < sum(outcomes) < len(outcomes) - 10
