"""A prevalence means everyone, also where the study compares only two of three groups.

Each sample has the exact proportions of a population whose risks are written here, so the estimates must equal them.
"""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import expit, logit

from casebound import analyse
from casebound.report.sections.risk import section
from support.classic import bounds, limits, study

TWO = {"column": "smoking", "exposed": "current", "unexposed": "never"}
GROUPS = pd.DataFrame(
    {"smoking": ["never", "current", "former"] * 2, "old": [0, 0, 0, 1, 1, 1], "share": [0.3, 0.1, 0.1, 0.1, 0.1, 0.3]}
)
GROUPS["risk"] = expit(logit([0.01, 0.05, 0.3] * 2) + GROUPS["old"])
PREVALENCE = float(GROUPS["share"] @ GROUPS["risk"])
INSIDE = GROUPS[GROUPS["smoking"] != "former"]
AVERAGES = [
    np.average(expit(logit(risk) + INSIDE["old"]), weights=INSIDE["share"]) for risk in (0.05, 0.01)
]  # were all of the two groups exposed, and were none
CRUDE = [np.average(rows["risk"], weights=rows["share"]) for _, rows in INSIDE.groupby("smoking")]


def drawn(size=10**8, population_sample=False):
    ill = GROUPS["share"] * GROUPS["risk"]
    others = GROUPS["share"] - ill * (not population_sample)
    parts = [GROUPS.assign(case=y, n=np.rint(size * w / w.sum())) for y, w in ((1, ill), (0, others))]
    return pd.concat(parts)[["case", "smoking", "old", "n"]]


def findings(method, data=None, **keys):
    keys = {"exposure": TWO, "count": "n", "prevalence": PREVALENCE} | keys
    return study(method, drawn() if data is None else data, **keys).analyses["main"].findings


def risks(found):
    return [found.get(name).estimate for name in ("risk_exposed", "risk_unexposed")]


@pytest.mark.parametrize(
    ("method", "keys", "expected"),
    [
        ("risk", {}, CRUDE),
        ("risk", {"covariates": "old", "at": {"old": 0}}, [0.05, 0.01]),
        ("risk", {"covariates": "old", "at": "population"}, AVERAGES),
        ("risk", {"covariates": "old", "at": "population", "correction": "weighting"}, AVERAGES),
        ("causal", {"assume": "ignorable"}, CRUDE),
        ("causal", {"assume": "ignorable", "covariates": "old", "at": {"old": 0}}, [0.05, 0.01]),
        ("causal", {"assume": "ignorable", "covariates": "old"}, AVERAGES),
    ],
)
def test_risks_are_the_population_s(method, keys, expected):
    found = findings(method, **keys)
    assert risks(found) == approx(expected, rel=1e-4)
    assert any("these people included" in warning for warning in found.warnings)


@pytest.mark.parametrize("method", ["risk", "causal"])
def test_against_a_population_sample(method):
    found = findings(method, drawn(population_sample=True), design="case-population")
    assert risks(found) == approx(CRUDE, rel=1e-4)


@pytest.mark.parametrize("method", ["risk", "causal"])
def test_a_random_sample_needs_no_conversion(method):
    parts = [GROUPS.assign(case=y, n=np.rint(1e8 * GROUPS["share"] * abs(1 - y - GROUPS["risk"]))) for y in (1, 0)]
    found = findings(method, pd.concat(parts), design="random", prevalence="unknown")
    assert risks(found) == approx(CRUDE, rel=1e-4)
    assert (found.facts.range[0] if method == "risk" else found.get("prevalence").estimate) == approx(PREVALENCE)


@pytest.mark.parametrize(("method", "keys"), [("risk", {}), ("causal", {"assume": "ignorable", "replicates": 20_000})])
@pytest.mark.parametrize("prevalence", [PREVALENCE, [0.05, 0.9]])
def test_limits_and_bounds_are_those_of_the_analysis_that_keeps_all_three_levels(method, keys, prevalence):
    data, name = drawn(2000), "causal_risk_difference" if method == "causal" else "risk_difference"
    found = findings(method, data, prevalence=prevalence, **keys)
    whole = findings("risk", data, prevalence=prevalence, exposure={"column": "smoking", "reference": "never"})
    assert bounds(found.get(name)) == approx(bounds(whole.get("risk_difference", "current")), rel=1e-6)
    if method == "risk" or prevalence == PREVALENCE:  # a uniform band is wider on purpose
        own, other = limits(found.get("risk_exposed")), limits(whole.get("risk_exposed", "current"))
        assert np.diff(own) == approx(np.diff(other), rel=0.025)


def test_no_population_fraction_is_given():
    found = findings("risk")
    assert found.find("etiologic_fraction") is None
    assert any("`reference`" in warning for warning in found.warnings)


def test_the_third_group_counts_even_if_its_covariates_were_not_recorded():
    data = drawn().assign(old=lambda rows: rows["old"].mask(rows["smoking"] == "former"))
    assert risks(findings("risk", data, covariates="old", at={"old": 0})) == approx([0.05, 0.01], rel=1e-4)


def test_the_report_says_over_whom_risks_are_averaged_and_names_each_analysis_s_own_groups():
    analyses = {"main": {}, "former": {"exposure": TWO | {"exposed": "former"}}}
    keys = {"method": "risk", "covariates": "old", "at": "population", "prevalence": PREVALENCE, "count": "n"}
    words = {"exposed": "current smokers", "unexposed": "never-smokers"}
    result = analyse({"outcome": "case", "exposure": TWO, "words": words, "analyses": analyses, **keys}, drawn())
    sections = [section(one, result) for one in result.analyses.values()]
    main, former = (" ".join([*one.finding, one.adjustment]) for one in sections)
    assert "current smokers" in main and "the two groups' combined mix" in main
    assert "current smokers" not in former and "“former”" in former and "never-smokers" in former
