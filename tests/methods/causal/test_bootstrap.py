import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit, ndtr, ndtri
from scipy.stats import multivariate_normal

from benchmarks.coverage.causal import SCENARIOS, cover
from casebound.data.prepare import prepare
from casebound.methods.causal.bands import joint_critical_value
from casebound.methods.causal.bootstrap import Bootstrap
from casebound.methods.causal.odds_ratios import mean_odds_ratios, wald_band
from casebound.methods.causal.percentiles import bootstrap_band
from casebound.models import refits
from casebound.models.refits import CONVERGED, FAILED, SEPARATED, Refitter, fit_each
from casebound.models.resampling import Resampler
from casebound.pipeline import engine
from casebound.study.analyses.causal import Settings
from casebound.study.load import load_study
from support.causal import PAKISTAN, findings, people, table


def glm(outcome, design, weight=None):
    return sm.GLM(outcome, design, sm.families.Binomial(), freq_weights=weight).fit(tol=1e-13)


def band(value, draws, side, **keys):
    return bootstrap_band(value, lambda point: draws[:, point], 0.95, side, **keys)


def staged(frame, **keys):
    causal = {"method": "causal", "data": "people.csv", "outcome": "y", "exposure": "t", **keys}
    study = load_study({"analyses": {"causal": causal}})
    settings, sample = study.analyses["causal"], prepare(study, frame)["causal"]
    return settings, sample, engine.fit("causal", settings, sample)


@pytest.mark.parametrize(("most_products", "replicates"), [(0, 30), (10**7, 30), (10**7, 200)])
def test_batched_refits_equal_statsmodels_replicate_by_replicate(monkeypatch, most_products, replicates):
    monkeypatch.setattr(refits, "_MOST_PRODUCTS", most_products)
    frame = people(150)
    design = np.column_stack([np.ones(150), 2000 + 10 * frame["x"], 1e6 * (frame["g"] == "b"), frame["y"]])
    outcome = frame["t"].to_numpy(float)
    weights = Resampler(np.ones(150)).draw(np.random.default_rng(1), replicates)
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


@pytest.mark.parametrize("design", ["case-control", "case-population", "random"])
def test_each_replicate_equals_the_papers_formula_on_statsmodels_fits(design):
    frame = people(200)
    known = {} if design == "random" else {"prevalence": 0.2}
    settings, sample, fitted = staged(frame, covariates=["x"], design=design, **known)
    bootstrap = Bootstrap(sample, fitted, settings)
    tables = Resampler(bootstrap.curves.patterns.counts).draw(np.random.default_rng(2), 8)
    for row, counts in zip(bootstrap.rows(tables), tables, strict=True):
        y, t, pattern = (np.repeat(index, counts[counts > 0].astype(int)) for index in np.nonzero(counts))
        x = sm.add_constant(np.sort(frame["x"])[pattern])
        case, h = glm(y, x).fittedvalues, y.mean()
        controls, cases = (glm(t[y == group], x[y == group]).predict(x) for group in (0, 1))
        p = h if design == "random" else 0.2
        if design == "case-population":
            terms = p * (1 - h) / h * case / (1 - case) * (cases / controls - (1 - cases) / (1 - controls))
            expected = terms[y == 0].mean()
        else:
            r = p * (1 - h) * case / (p * (1 - h) * case + h * (1 - p) * (1 - case))
            exposed = controls + r * (cases - controls)
            terms = r * (cases / exposed - (1 - cases) / (1 - exposed))
            expected = (1 - p) * terms[y == 0].mean() + p * terms[y == 1].mean()
        assert row[2] - row[1] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("scale", [1, 100])
def test_resamples_are_multinomial_and_resampling_twice_doubles_the_variance(scale):
    counts = scale * np.array([[10.0, 0], [12, 8]])
    resampler, rng = Resampler(counts), np.random.default_rng(3)
    variance = counts * (1 - counts / counts.sum())
    for draws, factor in ((resampler.draw(rng, 20_000), 1), (resampler.draw_twice(rng, 20_000), 2 - 1 / counts.sum())):
        assert (draws.sum(axis=(1, 2)) == counts.sum()).all()
        assert draws.mean(axis=0) == pytest.approx(counts, rel=0.01)
        assert draws.var(axis=0) == pytest.approx(factor * variance, rel=0.05)


def test_replicates_are_the_same_bytes_for_any_threads_and_shards():
    settings, sample, fitted = staged(people(300), covariates=["x", "g"], replicates=900)

    def rows(blocks, threads):
        return engine.replicate("causal", settings, sample, fitted, blocks, threads)

    whole = rows(range(4), 1)
    assert len(np.unique(whole, axis=0)) == 900
    assert whole.tobytes() == rows(range(4), 3).tobytes()
    assert whole.tobytes() == np.concatenate([rows(range(1), 1), rows(range(1, 4), 2)]).tobytes()


def test_counts_and_shuffled_rows_give_the_same_limits():
    frame = people()[["y", "t", "g"]]
    counted = frame.value_counts().rename("n").reset_index()
    keys = {"covariates": ["g"], "replicates": 250}
    assert (
        findings(frame.sample(frac=1, random_state=1), **keys).estimates
        == findings(counted, count="n", **keys).estimates
    )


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


@pytest.mark.parametrize(("lost", "critical"), [(1000, ndtri((0.95 * 1.01) ** 0.2)), (6000, np.inf)])
def test_lost_replicates_count_once_against_a_uniform_band(lost, critical):
    draws = np.random.default_rng(5).standard_normal((100_000, 5))
    assert band(np.zeros(5), draws, 1, uniform=True, lost=lost).limits[1] == pytest.approx(critical, abs=0.04)


@pytest.mark.parametrize("rho", [-0.9, 0, 0.6, 0.99])
def test_the_joint_critical_value_has_exactly_its_level(rho):
    critical = joint_critical_value(np.array([[4, 6 * rho], [6 * rho, 9]]), 0.95)
    assert multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf([critical] * 2) == pytest.approx(0.95, abs=1e-4)


def test_the_published_band_is_equation_20_and_the_exact_one_lies_inside_it():
    published, exact = (findings(people(), covariates=["x"], inference=kind) for kind in ("published", "recommended"))
    cases, controls = (published.get("mean_log_odds_ratio", group) for group in ("cases", "controls"))
    for p in (0, 0.35, 1):
        limit = p * cases.estimate + (1 - p) * controls.estimate + 1.959964 * max(cases.std_error, controls.std_error)
        theirs, ours = (found.get("causal_risk_ratio", prevalence=p) for found in (published, exact))
        assert theirs.conf_high == pytest.approx(np.exp(limit))
        assert ours.bound_high == theirs.bound_high < ours.conf_high < theirs.conf_high


def test_the_uniform_band_holds_the_pointwise_limits():
    published, uniform = (
        findings(data=PAKISTAN, replicates=1000, inference=kind).rows("causal_risk_difference")
        for kind in ("published", "recommended")
    )
    assert all(ours.conf_high >= theirs.conf_high for ours, theirs in zip(uniform, published, strict=True))
    assert uniform[0].conf_high >= max(row.conf_high for row in uniform[1:])


def test_failed_replicates_are_counted_and_widen_the_recommended_limit():
    """Two cases have the level `rare`, so a resample lacks both with chance exp(-2)."""
    rare = pd.DataFrame({"y": [1, 1] + [0] * 20, "t": [0, 1] * 11, "g": "rare"})
    frame = pd.concat([people()[["y", "t", "g"]], rare])
    published, recommended = (
        findings(frame, covariates=["g"], replicates=1000, inference=kind) for kind in ("published", "recommended")
    )
    failed = published.facts["replicates"]["failed"]
    assert failed == pytest.approx(1000 * np.exp(-2), abs=35)
    assert f"{failed} of 1,000 bootstrap replicates failed, and are left out" in " ".join(published.warnings)
    assert published.get("causal_risk_difference").draws == 1000 - failed
    assert published.get("causal_risk_difference").conf_high < 0.5
    assert recommended.get("causal_risk_difference").conf_high == 1


def test_replicates_with_an_empty_cell_stay_in_the_tail_where_they_belong():
    found = findings(data=table(39, 1, 20, 20), replicates=1000)
    assert found.facts["replicates"]["separated"] == pytest.approx(1000 * np.exp(-1), abs=50)
    assert found.get("causal_risk_difference").draws == 1000
    assert found.get("causal_risk_difference").conf_high > 0.9


def test_an_empty_cell_opens_only_the_side_of_the_ratio_to_which_it_tends():
    keys = {"assume": "ignorable", "prevalence": 0.1, "replicates": 1000}
    row = findings(data=table(39, 1, 20, 20), **keys).get("causal_risk_ratio")
    assert row.conf_low > 2 and row.conf_high == np.inf
    row = findings(data=table(1, 39, 20, 20), **keys).get("causal_risk_ratio")
    assert row.conf_low == 0 and row.conf_high < 0.5
    # With no exposed control, the exposed have a risk of 1 and the unexposed about 0.05: the ratio stays finite.
    assert 18 < findings(data=table(20, 20, 1, 39), **keys).get("causal_risk_ratio").conf_high < 35


def test_the_limits_of_a_mean_odds_ratio_allow_for_its_upward_bias():
    """The bias of the log of the mean is measured by drawing the two log odds ratios about the truth."""
    design, contrast, covariance = np.eye(2), np.array([0.2, 1.0]), np.diag([0.04, 0.09])
    weights = np.array([[0.5, 0.5]])
    draws = np.random.default_rng(8).multivariate_normal(contrast, covariance, 1_000_000)
    bias = np.log(np.exp(draws) @ weights[0]).mean() - np.log(np.exp(contrast) @ weights[0])
    means = mean_odds_ratios(design, contrast, covariance, weights, np.array([100]), log=False)
    limits = wald_band(means, Settings(assume="ignorable"), log=False).limits
    assert np.log(means.value[0]) - np.log(limits).mean() == pytest.approx(bias, rel=0.06)


@pytest.mark.parametrize("scenario", [SCENARIOS[0], SCENARIOS[5]], ids=["monotone", "ignorable"])
def test_recommended_limits_cover_in_a_quick_run_of_the_benchmark(scenario):
    """With 100 samples, 88% is three binomial standard errors below 95%."""
    rows = cover(scenario, 100, replicates=250)
    assert len(rows) == 5
    assert all(row.recommended >= 0.88 and not row.failed and 0.7 < row.width_ratio < 1.3 for row in rows)
