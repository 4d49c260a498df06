"""The examples of Jun & Lee (2020), and values from ciccr 0.3.0 and from R."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from pydantic import ValidationError

import casebound
from casebound.core.home import bundled_studies
from casebound.data.sources.generators.stand_in import generate
from casebound.study.generators.stand_in import StandIn
from support.causal import findings

R = json.loads((Path(__file__).parents[2] / "reference" / "causal.json").read_text())
ACS = {"outcome": "topincome", "exposure": "baplus", "covariates": [{"spline": "age", "df": 6}]}
KEYS = {
    "pakistan": {"outcome": "case_sample", "exposure": "private_school", "covariates": ["parent_ba", "parent_inc"]},
    "acs-cc": ACS,
    "acs-cp": ACS | {"design": "case-population"},
}
CICCR_MEANS = {
    "pakistan": {"cases": (0.0931624, 0.2162706), "controls": (0.2307684, 0.2238905)},
    "acs-cc": {"cases": (0.7286012, 0.1013445), "controls": (0.5469094, 0.1518441)},
    "acs-cp": {"cases": (0.5052475, 0.1002990), "controls": (0.4043162, 0.1514518)},
}
CICCR_DIFFERENCES = {
    "pakistan": {0.05: 0.0034541, 0.25: 0.0287232, 0.55: 0.0444135},
    "acs-cc": {0.1: 0.0652133, 0.5: 0.1620624},
    "acs-cp": {0.05: 0.0258914},
}


def bundled(name):
    return yaml.safe_load(bundled_studies()[name].read_text())


@pytest.fixture
def no_data(monkeypatch, tmp_path):
    monkeypatch.setenv("CASEBOUND_DATA", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("casebound.core.home.HOME", tmp_path, raising=False)
    return tmp_path


@pytest.mark.parametrize("dataset", KEYS)
def test_estimates_match_ciccr(external, dataset):
    found = findings(data={"dataset": dataset}, inference="published", **KEYS[dataset])
    for prevalence, expected in CICCR_DIFFERENCES[dataset].items():
        assert found.get("causal_risk_difference", prevalence=prevalence).bound_high == pytest.approx(
            expected, abs=1e-6
        )
    for group, (estimate, std_error) in CICCR_MEANS[dataset].items():
        row = found.get("mean_log_odds_ratio", group)
        assert row.estimate == pytest.approx(estimate, abs=1e-6)
        # ciccr's standard error is that of glm stopped at its default tolerance. Ours is that of glm run to the end.
        assert R[dataset][group]["default"][1] == pytest.approx(std_error, abs=1e-6)
        assert [row.estimate, row.std_error] == pytest.approx(R[dataset][group]["converged"], abs=1e-7)


def test_second_order_terms_match_r(external):
    terms = [{"second_order": ["male", "isMD", "experYear"]}]
    keys = {"outcome": "flag", "exposure": "smallPractice", "covariates": terms, "inference": "published"}
    found = findings(data={"dataset": "fg-cc"}, **keys)
    for group in ("cases", "controls"):
        row = found.get("mean_log_odds_ratio", group)
        assert [row.estimate, row.std_error] == pytest.approx(R["second_order"][group]["converged"], abs=1e-7)


def test_each_model_takes_its_own_terms(external):
    terms = {"outcome_covariates": [{"polynomial": "age", "degree": 3}], "exposure_covariates": ["age"]}
    row = findings(data={"dataset": "acs-cc"}, **ACS, **terms).get("causal_risk_difference", prevalence=0.25)
    assert row.bound_high == pytest.approx(R["separate_terms"], abs=1e-9)
    terms = {"outcome_covariates": ["age"], "exposure_covariates": [{"spline": "age"}], "interaction": False}
    row = findings(data={"dataset": "acs-cp"}, **KEYS["acs-cp"], **terms).get("causal_risk_difference", prevalence=0.05)
    assert row.bound_high == pytest.approx(R["no_interaction"], abs=1e-9)


def test_pakistans_printed_limit_is_that_of_resampling_twice(external):
    claims = casebound.analyse("pakistan").claims
    assert set(claims["verdict"]) == {"reproduced", "explained", "unavailable"}
    limit = claims[claims["printed"] == "0.153"].iloc[0]
    assert limit["verdict"] == "explained"
    assert limit["computed"] == pytest.approx(0.122, abs=0.006)


def test_without_its_file_pakistan_gives_the_crude_bound_and_no_other_evidence(no_data):
    keys = bundled("pakistan") | {"replicates": 250}
    result = casebound.analyse(keys)
    assert list(result.claims.loc[result.claims["verdict"] != "unavailable", "printed"]) == ["1.38", "1.38"]
    assert dict(result.estimates.groupby("analysis")["data_status"].first()) == {
        "crude": "published",
        "adjusted": "stand-in",
        "recommended": "stand-in",
    }


def test_top_income_agrees_with_tables_1_to_3_without_the_survey_files(no_data):
    result = casebound.analyse("top-income")
    assert len(result.skipped) == 2
    assert "differs" not in set(result.claims["verdict"])
    assert list(result.claims.loc[result.claims["verdict"] == "explained", "printed"]) == ["891", "2.10"]


def test_rio_gets_real_verdicts_from_a_supplied_file(no_data):
    keys = bundled("rio") | {"replicates": 0}
    assert set(casebound.analyse(keys).claims["verdict"]) == {"input", "unavailable"}
    made_up = generate(StandIn.model_validate(keys["data"]["stand_in"]), np.random.default_rng(7)).frame
    made_up["gang"] = made_up["gang"].where(made_up["gang"] == 1)
    made_up.rename(columns={"gang": "membro", "age": "idade"}).to_csv(no_data / "rio.csv", index=False)
    keys["data"]["rename"] = {"membro": "gang", "idade": "age"}
    claims = casebound.analyse(keys | {"replicates": 100}).claims
    verdicts = claims.groupby("source")["verdict"].agg(set)
    assert verdicts["Table 7"] == {"reproduced"}
    assert verdicts["Figure 2"] == {"differs"}
    assert verdicts["Table 8"] <= {"reproduced", "differs"}
    assert claims["computed"].notna().all()


@pytest.mark.parametrize("name", ["pakistan", "rio"])
def test_a_stand_in_matches_its_summary_table_for_any_seed(name):
    spec = StandIn.model_validate(bundled(name)["data"]["stand_in"])
    first, second = (generate(spec, np.random.default_rng(seed)) for seed in (1, 2))
    assert first.status == "stand-in" and not first.frame.equals(second.frame)
    for frame in (first.frame, second.frame):
        for y, group in enumerate(("controls", "cases")):
            rows, size = frame[frame[spec.outcome] == y], getattr(spec, group)
            assert len(rows) == size
            for column, summary in spec.columns.items():
                total = (
                    getattr(summary.count, group)
                    if summary.count
                    else getattr(summary.share or summary.mean, group) * size
                )
                assert rows[column].sum() == pytest.approx(total, abs=0.5)
                assert rows[column].between(summary.minimum, summary.maximum or np.inf).all()
                assert not summary.whole or pd.Series(rows[column] % 1).eq(0).all()


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ({}, "exactly one"),
        ({"count": {"cases": 11, "controls": 1}}, "number of cases"),
        ({"share": {"cases": 75, "controls": 0.5}}, "between 0 and 1"),
        ({"mean": {"cases": 30, "controls": 20}, "maximum": 25}, "between `minimum` and `maximum`"),
    ],
)
def test_a_summary_that_no_data_could_have_is_refused(column, message):
    with pytest.raises(ValidationError, match=message):
        StandIn.model_validate({"matches": "T", "outcome": "y", "cases": 10, "controls": 10, "columns": {"x": column}})
