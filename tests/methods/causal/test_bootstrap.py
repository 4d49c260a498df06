import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from benchmarks.coverage.causal import SCENARIOS, cover
from casebound.methods.causal.bootstrap import Bootstrap
from casebound.methods.causal.means import mean_odds_ratios, wald_band
from casebound.methods.causal.model import Model
from casebound.pipeline import engine
from casebound.study.analyses.causal import Settings
from support.causal import PAKISTAN, findings, people, staged, table


def glm(outcome, design, weight=None):
    return sm.GLM(outcome, design, sm.families.Binomial(), freq_weights=weight).fit(tol=1e-13)


@pytest.mark.parametrize("design", ["case-control", "case-population", "random"])
def test_each_replicate_equals_the_papers_formula_on_statsmodels_fits(design):
    frame = people(200)
    known = {} if design == "random" else {"prevalence": 0.2}
    settings, sample, fitted = staged(frame, covariates=["x"], design=design, **known)
    model = Model(sample, fitted, settings)
    draw, _ = model.resampler.drawing()
    tallies = draw(np.random.default_rng(2), 8)
    for row, counts in zip(Bootstrap(model).rows(tallies), model.patterns.tables(tallies.cells), strict=True):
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
        assert row[4] - row[3] == pytest.approx(expected, abs=1e-9)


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
    failed = published.facts.replicates.failed
    assert failed == pytest.approx(1000 * np.exp(-2), abs=35)
    assert f"{failed} of 1,000 bootstrap replicates failed, and are left out" in " ".join(published.warnings)
    assert published.get("causal_risk_difference").draws == 1000 - failed
    assert published.get("causal_risk_difference").conf_high < 0.5
    assert recommended.get("causal_risk_difference").conf_high == 1


def test_replicates_with_an_empty_cell_stay_in_the_tail_where_they_belong():
    found = findings(data=table(39, 1, 20, 20), replicates=1000)
    assert found.facts.replicates.separated == pytest.approx(1000 * np.exp(-1), abs=50)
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
    limits = wald_band(means, Settings(assume="ignorable")).limits
    assert np.log(means.value[0]) - np.log(limits).mean() == pytest.approx(bias, rel=0.06)


@pytest.mark.parametrize("scenario", [SCENARIOS[0], SCENARIOS[5]], ids=["monotone", "ignorable"])
def test_recommended_limits_cover_in_a_quick_run_of_the_benchmark(scenario):
    """With 100 samples, 88% is three binomial standard errors below 95%."""
    rows = cover(scenario, 100, replicates=250)
    assert len(rows) == 5
    assert all(row.recommended >= 0.88 and not row.failed and 0.7 < row.width_ratio < 1.3 for row in rows)
