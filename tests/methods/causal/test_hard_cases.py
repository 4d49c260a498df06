import re

import numpy as np
import pandas as pd
import pytest

from casebound.core.errors import EstimationError, InputError
from casebound.report.sections.causal import section
from support.causal import PAKISTAN, findings, people, study, table

TOP_INCOME = {"data": table(524, 397, 345, 547), "design": "case-population"}


def text(result):
    shown = section(result.analyses["causal"], result)
    cells = [cell for table in shown.tables for row in [table.header, *table.rows] for cell in row]
    return shown, " ".join(
        [*shown.finding, shown.premise or ".", *shown.assumptions, shown.methods, *shown.diagnostics, *cells]
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"prevalence": {"beta": [2, 20]}}, "use no prior"),
        ({"prevalence": {"range": [0.1, 0.2], "outside": 0.01}}, "use no prior"),
        ({"design": "random", "prevalence": 0.1}, "gives its own prevalence"),
        ({"design": "nested"}, "method: density"),
        ({"sets": "g", "weights": "x"}, "cannot honour `weights` together with `sets`"),
        ({"exposure": {"column": "g", "order": ["a", "b", "c"]}}, "`order`"),
        ({"exposure": {"column": "x", "contrast": [0, 1], "spline": 3}}, "`spline`"),
        ({"modifier": "g"}, "cannot honour `modifier`"),
        ({"strata": "g"}, "no strata"),
        ({"exposure": {"column": "x", "contrast": [0, 1]}}, "two groups"),
        ({"exposure": {"column": "g", "reference": "a"}}, "3 levels"),
        ({"exposure_covariates": ["t"]}, "cannot also be a covariate"),
        ({"resampling": "twice"}, "purpose: explanation"),
        ({"replicates": 10**9}, "replicates"),
        ({"replicates": 10**6, "grid": 1001}, "at most 25,000,000"),
        ({"covariates": ["x"], "at": {"x": 99}}, "outside the data's range"),
        ({"at": {"x": 0}}, "not a covariate"),
    ],
)
def test_what_cannot_be_honoured_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        study(people(), **keys)


def test_an_empty_cell_is_named():
    with pytest.raises(EstimationError, match="None of the controls is exposed"):
        study(data=table(5, 20, 0, 30))


def test_separation_names_the_model_and_the_column_and_its_fix_works():
    frame = people()
    frame.loc[(frame["g"] == "c") & (frame["y"] == 1), "t"] = 1
    with pytest.raises(EstimationError, match=r"exposed among the cases.*g: c.*interaction: false"):
        study(frame, covariates=["g"])
    assert findings(frame, covariates=["g"], interaction=False).get("causal_risk_ratio").bound_high > 1


def test_a_level_found_only_in_controls_is_named():
    frame = people()
    frame.loc[(frame["g"] == "c") & (frame["y"] == 1), "g"] = "a"
    with pytest.raises(EstimationError, match=r"who is a case.*g: c.*only in cases or only in controls"):
        study(frame, covariates=["g"])


@pytest.mark.parametrize(("cells", "rejected"), [((45, 55, 50, 50), False), ((20, 80, 50, 50), True)])
def test_a_bound_below_no_effect_is_a_finding_and_not_an_inverted_interval(cells, rejected):
    result = study(data=table(*cells), replicates=500)
    found = result.analyses["causal"].findings
    ratio = found.get("causal_risk_ratio")
    assert (ratio.estimate, ratio.bound_low, ratio.bound_high, ratio.conf_low) == (None, 1, 1, 1)
    assert (ratio.conf_high == 1) == found.facts.monotone.rejected == rejected
    assert "against the monotone assumptions" in ratio.note
    assert "against the monotone assumptions" in found.get("causal_risk_difference").note
    assert "monotone-protective" in found.warnings[0]
    assert "goes against the monotone assumptions" in text(result)[0].finding[0]
    assert "Against the assumptions" in text(result)[1] and not text(result)[0].measures
    odds_ratio = cells[0] / cells[1]
    limit = odds_ratio * np.exp(1.644854 * np.sqrt(sum(1 / cell for cell in cells)))
    assert found.facts.monotone.contrary_ratio == pytest.approx((odds_ratio, limit))


def test_the_protective_assumptions_mirror_the_harmful_ones():
    frame, keys = people(), {"covariates": ["x"], "prevalence": [0.05, 0.6]}
    harmful = findings(frame, **keys)
    protective = findings(frame.assign(t=1 - frame["t"]), **keys, assume="monotone-protective")
    for one, other in zip(*(found.rows("causal_risk_ratio") for found in (harmful, protective)), strict=True):
        assert (other.bound_low, other.conf_low, other.conf_high) == pytest.approx(
            (1 / one.bound_high, 1 / one.conf_high, 1)
        )
    one, other = (found.get("causal_risk_difference") for found in (harmful, protective))
    assert (other.bound_low, other.bound_high) == pytest.approx((-one.bound_high, 0))


def test_an_unknown_prevalence_stops_where_a_case_population_risk_would_pass_one():
    found = findings(**TOP_INCOME, replicates=4000)
    ratio, highest = 524 * 547 / 397 / 345, (345 / 892) / (524 / 921)
    row = found.get("causal_risk_difference")
    assert row.bound_high == pytest.approx(1 - 1 / ratio)
    # At the ceiling the difference is 1 - 1 / ratio, so its limit follows from Woolf's for the ratio.
    limit = 1 - 1 / (ratio * np.exp(1.644854 * np.sqrt(1 / 524 + 1 / 397 + 1 / 345 + 1 / 547)))
    assert row.conf_high >= found.tables["bands"]["causal_risk_difference_conf_high"].iloc[-1]
    assert found.tables["bands"]["causal_risk_difference_conf_high"].iloc[-1] == pytest.approx(limit, abs=0.008)
    assert max(row.prevalence or 0 for row in found.estimates) == 0.65
    assert found.facts.range == pytest.approx([0, highest])
    assert "above 68%" in found.warnings[0]


def test_a_stated_prevalence_that_is_impossible_is_marked_or_refused():
    found = findings(**TOP_INCOME, prevalence=[0.5, 0.9], grid=5)
    assert [row.note is not None for row in found.rows("causal_risk_difference")] == [False] * 3 + [True] * 3
    assert found.get("risk_exposed", prevalence=0.9).estimate == 1
    with pytest.raises(EstimationError, match=r"0\.8 is impossible"):
        study(**TOP_INCOME, prevalence=0.8)


def test_population_rows_may_have_an_empty_outcome():
    frame, keys = people(), {"design": "case-population", "covariates": ["x"], "prevalence": 0.05}
    empty = frame.assign(y=frame["y"].where(frame["y"] == 1))
    assert findings(empty, **keys).estimates == findings(frame, **keys).estimates


def test_shares_have_bounds_and_no_limits():
    found = findings(data={"shares": {"cases": 0.6, "controls": 0.49}}, replicates=2000)
    assert found.get("causal_risk_ratio").bound_high == pytest.approx(1.5612, abs=5e-5)
    assert found.get("causal_risk_difference").bound_high == pytest.approx(0.1109, abs=5e-5)
    assert all(row.conf_high is None and row.std_error is None for row in found.estimates)


def test_a_rare_outcome_gives_the_odds_ratio_with_woolfs_limits_and_no_difference():
    found = findings(data=PAKISTAN, prevalence="rare", assume="ignorable", replicates=2000)
    ratio, margin = 155 * 151 / 51 / 332, 1.959964 * np.sqrt(1 / 155 + 1 / 51 + 1 / 332 + 1 / 151)
    row = found.get("causal_risk_ratio")
    assert (row.conf_low, row.estimate, row.conf_high) == pytest.approx(ratio * np.exp([-margin, 0, margin]))
    assert not found.rows("causal_risk_difference")


def test_grid_values_are_as_a_person_would_type_them():
    rows = findings(data=PAKISTAN).rows("causal_risk_ratio")
    assert [row.prevalence for row in rows] == [None, *(step / 20 for step in range(21))]


def test_poor_overlap_and_extreme_fits_are_measured_and_shown():
    frame = people(2000)
    frame["x"] += 4 * frame["y"]
    result = study(frame, covariates=["x"])
    facts = result.analyses["causal"].findings.facts
    cases, controls = (frame.loc[frame["y"] == y, "x"] for y in (1, 0))
    assert facts.overlap.cases == pytest.approx((cases > controls.max()).mean())
    assert facts.extreme.share > 0.5
    assert "overlap poorly" in " ".join(result.warnings) and "rest heavily" in " ".join(result.warnings)
    shown, words = text(result)
    assert "Without them" in words and "overlap" in [figure.name for figure in shown.figures]


@pytest.mark.parametrize("design", ["case-control", "case-population", "random"])
@pytest.mark.parametrize(
    ("assume", "effect"), [("monotone", 0.8), ("monotone-protective", -0.8), ("ignorable", -0.8), ("monotone", -0.8)]
)
def test_every_kind_of_result_reads_cleanly(design, assume, effect):
    prevalences = ["unknown"] if design == "random" else ["unknown", "rare", 0.1, [0.05, 0.2]]
    for prevalence, at in zip(prevalences, ["population", "population", {"x": 0.5}, "population"], strict=False):
        keys = {"design": design, "assume": assume, "prevalence": prevalence, "at": at, "replicates": 100}
        result = study(people(effect=effect), covariates=["x"], words={"outcome": "asthma"}, **keys)
        shown, words = text(result)
        assert "asthma" in shown.finding[0]
        assert not any(bad in words for bad in ("nan ", "None", "_", "-0.0", "  "))
        assert ("10%" in shown.premise) == (prevalence == 0.1)
        if assume == "monotone" and effect > 0:
            assert "a large bound is not a large effect" in words
        if assume == "monotone-protective":
            assert re.search(r"multiplies the risk( of asthma)? by between 0\.\d+ and 1\b", words)
            assert ("1, as a geometric mean (" in words) == (at == "population")


@pytest.mark.parametrize("assume", ["monotone", "ignorable"])
@pytest.mark.parametrize("prevalence", ["unknown", "rare", 0.1])
def test_the_word_for_a_risk_is_the_studys_own_and_the_headline_names_both_groups(assume, prevalence):
    words = {"risk": "chance", "exposed": "graduates", "unexposed": "school leavers"}
    shown, said = text(
        study(people(), covariates=["x"], assume=assume, prevalence=prevalence, words=words, replicates=50)
    )
    assert "risk" not in said.lower() and "chance" in shown.finding[0]
    assert "graduates" in shown.finding[0] and "school leavers" in shown.finding[0]
    assert len(shown.finding[0].split()) <= 70


@pytest.mark.parametrize("assume", ["monotone", "ignorable"])
def test_the_control_starts_at_the_studys_own_bounds(assume):
    result = study(people(), covariates=["x"], prevalence=[0.013, 0.87], assume=assume)
    control = text(result)[0].control
    inside = pd.Series(control.grid).between(*control.start)
    for reading in control.readings:
        row = result.analyses["causal"].findings.get(reading.key)
        assert (reading.low[inside].min(), reading.high[inside].max()) == pytest.approx((row.bound_low, row.bound_high))


@pytest.mark.parametrize("assume", ["ignorable", "monotone"])
def test_a_ratio_and_a_difference_in_opposite_directions_are_explained(assume):
    """Exposure doubles a high risk in a fifth of people, and cuts a tiny one by a third in the rest."""
    groups = {("a", 1): (1e4, 0.4), ("a", 0): (1e4, 0.2), ("b", 1): (4e4, 0.002), ("b", 0): (4e4, 0.003)}
    rows = [(y, t, g, round(n * abs(1 - y - risk))) for (g, t), (n, risk) in groups.items() for y in (1, 0)]
    frame, keys = pd.DataFrame(rows, columns=[*"ytgn"]), {"count": "n", "covariates": "g", "assume": assume}
    found = findings(frame, prevalence=0.062, **keys)
    assert found.get("causal_risk_difference").bound_high == pytest.approx(0.2 * 0.2 - 0.8 * 0.001)
    assert any("opposite directions" in warning for warning in found.warnings)
    shared = findings(frame, prevalence=0.062, interaction=False, **keys)
    assert not any("opposite directions" in warning for warning in shared.warnings)
