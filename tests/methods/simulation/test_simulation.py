import numpy as np
import pandas as pd
import pytest

import casebound
from casebound.core.errors import InputError
from casebound.methods.simulation.estimators import sieve_estimates
from casebound.methods.simulation.performance import performance
from casebound.methods.simulation.process import draw
from casebound.pipeline import engine
from casebound.report.sections.simulation import section
from casebound.study.analyses.simulation import Group, Settings
from support.causal import findings

CASES = {"size": 300, "mean": [1, 0], "correlation": 0.5, "intercept": 0.5, "slopes": [1, 0]}
CONTROLS = {"size": 400, "mean": [0, 0], "intercept": 0, "slopes": [0.4, 0]}
KEYS = {"method": "simulation", "process": {"cases": CASES, "controls": CONTROLS}, "replicates": 200}


def run(**keys):
    return casebound.analyse({"analyses": {"study": KEYS | keys}})


def test_samples_follow_the_process():
    group = Group(size=100_000, mean=[1, 2, 3], correlation=0.5, intercept=-1, slopes=[1, 0, 0])
    (covariates,), (exposed,) = draw(group, np.random.default_rng(1), 1)
    assert covariates.mean(axis=0) == pytest.approx([1, 2, 3], abs=0.02)
    assert np.cov(covariates.T)[0] == pytest.approx([1, 0.5, 0.25], abs=0.02)
    assert exposed.mean() == pytest.approx(0.5, abs=0.01)


def test_the_simulated_estimator_is_the_causal_methods():
    rng = np.random.default_rng(2)
    drawn = [draw(Group(**group), rng, 1) for group in (CONTROLS, CASES)]
    covariates, exposed = (np.concatenate(parts, axis=1) for parts in zip(*drawn, strict=True))
    (ours,) = sieve_estimates(np.concatenate([np.ones((1, 700, 1)), covariates], axis=2), exposed, 400)
    frame = pd.DataFrame(covariates[0], columns=["a", "b"]).assign(y=np.arange(700) >= 400, t=exposed[0])
    for inference, std_errors in (("published", ours[1]), ("recommended", ours[2])):
        found = findings(frame, covariates=["a", "b"], inference=inference)
        rows = [found.get("mean_log_odds_ratio", group) for group in ("controls", "cases")]
        assert [row.estimate for row in rows] == pytest.approx(ours[0], abs=1e-8)
        assert [row.std_error for row in rows] == pytest.approx(std_errors, abs=1e-8)


def test_the_right_terms_find_the_truth_and_omitting_one_shows_as_bias():
    result = run(estimators={"right": ["x1"], "spline": [{"spline": "x1", "df": 3}], "crude": []})
    found = result.analyses["study"].findings
    assert [row.estimate for row in found.rows("true_mean_log_odds_ratio")] == pytest.approx([1.1, 0.5])
    right, crude = (found.get("mean_bias", f"{name}; controls") for name in ("right", "crude"))
    assert abs(right.estimate) < 3 * right.mc_error and crude.estimate > 0.5
    assert set(result.estimates["data_status"]) == {"simulated"}
    assert len(section(result.analyses["study"], result).tables[0].header) == 7


def test_summaries_of_normal_errors_have_their_known_values_and_errors():
    draws = 40_000
    found = performance(np.random.default_rng(3).standard_normal(draws), np.ones(draws), 0.95)
    known = {
        "mean_bias": (0, 1),
        "median_bias": (0, 1.2533),
        "mean_squared_error": (1, 1.4142),
        "root_mean_squared_error": (1, 0.7071),
        "mean_absolute_deviation": (0.7979, 0.6028),
        "median_absolute_deviation": (0.6745, 0.7867),
        "coverage": (0.95, 0.2179),
        "two_sided_coverage": (0.95, 0.2179),
    }
    for name, (value, spread) in known.items():
        assert found[name][0] == pytest.approx(value, abs=3.5 * spread / 200)
        assert found[name][1] == pytest.approx(spread / 200, rel=0.15)


def test_samples_without_a_finite_fit_are_counted():
    found = run(process={"cases": CASES | {"size": 15}, "controls": CONTROLS}).analyses["study"].findings
    failed = found.facts.failed["linear"]
    assert failed > 0 and f"no finite fit in {failed} of 200" in found.warnings[0]
    assert found.get("mean_bias", "linear; cases").draws == 200 - failed


def test_samples_are_the_same_bytes_for_any_threads_and_shards():
    settings = Settings.model_validate(KEYS | {"replicates": 60})
    whole, first, rest = (
        engine.replicate("study", settings, None, {}, blocks, threads)
        for blocks, threads in ((range(3), 1), (range(1), 1), (range(1, 3), 2))
    )
    assert len(whole) == 60 and whole.tobytes() == np.concatenate([first, rest]).tobytes()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"estimators": {"a": ["age"]}}, "only x1, x2"),
        ({"estimators": {"a": [{"log": "x1"}]}}, "covariates are normal"),
        ({"estimators": {"a": ["x1", {"spline": "x1"}]}}, "no finite fit in 200 of 200"),
        ({"process": {"cases": CASES, "controls": CONTROLS | {"slopes": [1]}}}, "one number for each covariate"),
        ({"replicates": 10**9}, "replicates"),
    ],
)
def test_what_cannot_be_simulated_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        run(**keys)


def test_table_a1_is_reproduced_and_its_rmse_row_holds_mean_squared_errors():
    claims = casebound.analyse("monte-carlo").claims
    root = claims["claim"].str.startswith("Root mean squared error")
    assert list(claims.loc[root, "verdict"]) == ["explained"] * 4
    others = claims[~root & (claims["note"].fillna("") == "")]
    assert list(others["verdict"]) == ["reproduced"] * 21
