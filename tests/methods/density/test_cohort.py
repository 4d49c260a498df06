"""The simulated cohort, its bundled study and the report."""

import re

import numpy as np
import pandas as pd
import pytest

import casebound
from benchmarks.coverage import nested
from casebound.core.errors import InputError
from casebound.report.blocks import Band, Provenance
from casebound.report.render import render_study
from casebound.report.sections.density import section


@pytest.fixture(scope="module")
def bundled():
    return casebound.analyse("nested-cohort")


def sections(result):
    return {name: section(analysis, result) for name, analysis in result.analyses.items()}


def test_the_cohort_has_the_stated_rates(sampled):
    frame = sampled(size=200_000, rate=[0.002, 0.006], recorded_to=5, dropout=0, controls="all")
    people = frame.pivot_table("count", ["time", "exposed"], "case", aggfunc="sum")
    rates = -np.log(people[0] / people.sum(axis=1)) / 5
    assert rates.tolist() == pytest.approx([0.002, 0.004, 0.006, 0.012], rel=0.08)


def test_one_seed_gives_one_cohort_however_it_is_sampled(sampled):
    few, everyone = sampled(controls=2), sampled(controls="all")
    pd.testing.assert_frame_equal(*(rows.query("case == 1").reset_index(drop=True) for rows in (few, everyone)))
    assert (few.groupby("set").size() == 3).all()
    assert everyone.groupby("set")["count"].sum().equals(everyone.groupby("set")["at_risk"].first())


def test_a_cohort_with_no_case_is_refused(sampled):
    with pytest.raises(InputError, match="No one in the simulated cohort"):
        sampled(rate=1e-12)


def test_the_bundled_study_knows_its_truth_and_each_analysis_holds_it(bundled):
    cumulative = 4 * 0.003 + 4 * 0.005 + 2 * 0.008
    true = {"risk_unexposed": 1 - np.exp(-cumulative), "risk_exposed": 1 - np.exp(-2.5 * cumulative)}
    for analysis in bundled.analyses.values():
        for name, value in true.items():
            assert analysis.findings.tables["truth"][name].iloc[-1] == pytest.approx(value)
            row = analysis.findings.get(name, time=10)
            assert row.conf_low < value < row.conf_high
    assert set(bundled.estimates["data_status"]) == {"simulated"}
    assert not bundled.warnings


def test_an_analysis_that_leaves_out_a_cause_claims_no_truth():
    cohort = {"size": 2000, "follow_up": 10, "rate": 0.01, "exposed": 0.3, "rate_ratio": 2}
    cohort["covariates"] = {"age": {"rate_ratio": 2}}
    keys = {"design": "nested", "data": {"cohort": cohort}, "sets": "set", "time": "time", "at_risk": "at_risk"}
    assert "truth" not in casebound.analyse(keys).analyses["density"].findings.tables


def test_the_report_sets_the_truth_beside_the_cox_model_and_the_nested_results(bundled):
    table = sections(bundled)["known"].tables[0]
    kinds = [f"Nested, fractions {kind}" for kind in ("known", "bounded", "unknown")]
    assert [row[1] for row in table.rows if row[0] == "Rate ratio"] == ["Truth", "Full cohort, Cox model", *kinds]
    (truth,) = (row[2] for row in table.rows if row[:2] == ["Risk among unexposed workers", "Truth"])
    assert float(truth.removesuffix("%")) == pytest.approx(100 * (1 - np.exp(-0.048)), abs=0.05)


def test_the_report_keeps_the_identified_band_apart_and_names_competing_causes(bundled):
    bounded = sections(bundled)["bounded"]
    figures = {figure.name: figure for figure in bounded.figures}
    kinds = [mark.kind for mark in figures["risk-bounds-over-time"].panels[0].marks if isinstance(mark, Band)]
    assert kinds == ["sampling", "identified"] * 2
    assert figures["difference-by-fraction"].panels[0].assumed == pytest.approx((5 / 8000, 5 / 5000))
    assert any("ignore competing causes" in text for text in bounded.assumptions)


@pytest.mark.parametrize(
    ("ratio", "keys", "told"),
    [
        (0.4, {}, "number needed to treat"),
        (1, {}, "the data is compatible with 0."),
        (2, {"at_risk": None}, "could be almost anything"),
        (2, {"time": None, "horizon": None}, "No absolute rate or risk is given"),
        (2, {"start": 2, "inference": "published"}, "from time 2 to 8"),
    ],
)
def test_the_finding_fits_the_result(sampled, study, ratio, keys, told):
    assert told in " ".join(sections(study(sampled(rate_ratio=ratio), **keys))["density"].finding)


def test_the_name_of_the_time_column_gives_the_report_its_unit(sampled, study):
    result = study(sampled().rename(columns={"time": "followup_years"}), time="followup_years")
    assert "within 8 years" in sections(result)["density"].finding[0]


def test_a_report_with_levels_and_strata_names_each_and_prints_no_raw_value(sampled, study, tmp_path):
    frame = sampled(covariates={"male": {"share": 0.4, "matched": True}})
    frame["dose"] = np.where(frame["exposed"] == 0, "none", np.where(frame.index % 2, "light", "heavy"))
    keys = {"exposure": {"column": "dose", "reference": "none"}, "strata": "male", "sampling_fraction": [0.001, 0.003]}
    render_study(study(frame, **keys), Provenance(), tmp_path, tmp_path / "page.html")
    text = re.sub(r"<(script|style).*?</\1>|<[^>]*>", " ", (tmp_path / "page.html").read_text("utf-8"), flags=re.S)
    assert "heavy; yes" in text
    assert not re.search(r"\bnan\b|\bNone\b|risk_|rate_|−0\.00\b", text)


def test_recommended_limits_cover_where_the_published_ones_do_not():
    """With 300 samples a coverage of 95% has a standard error of 1.3 points."""
    rows = {row.quantity: row for row in nested.score(nested.SCENARIOS[0], 300)}
    assert all(0.91 <= row.recommended <= 0.99 for row in rows.values())
    assert rows["risk_unexposed"].published < 0.88


def test_limits_allow_for_the_controls_that_tied_cases_share():
    """Taking these jumps to be independent covers the exposed risk in only 85% of samples."""
    cohort = {"size": 3000, "rate": 0.0012, "rate_ratio": 6, "controls": 1, "recorded_to": 1}
    rows = nested.score(nested.Scenario("tied", cohort), 200)
    assert all(0.91 <= row.recommended <= 0.995 for row in rows)
