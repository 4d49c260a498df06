"""Matched controls, in samples from a population whose risks are known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import casebound
from casebound.core.cautions.causal import GroupsDiffer, NoRisksAtProfile, NoRisksWithThirdGroup, SharedOddsRatio
from casebound.core.cautions.sampling import LooksMatched
from casebound.core.errors import InputError
from casebound.report.sections.causal import section
from support.causal import findings, study
from support.causal_population import expected_sample, group_table, population, prevalence, true_risks, with_x_missing

TWO_GROUPS = {"column": "t", "exposed": 1, "unexposed": 0}
MATCHED = {"count": "n", "matched_on": "band", "assume": "ignorable", "exposure": TWO_GROUPS}


@pytest.fixture
def by_group(tmp_path):
    """Writes a table of prevalences, and gives the key that names it."""

    def written(table, **columns):
        table.to_csv(tmp_path / "groups.csv", index=False)
        return {"data": str(tmp_path / "groups.csv"), "size": "size", **(columns or {"cases": "cases"})}

    return written


def risks(found, stratum=None):
    return tuple(found.get(name, stratum).estimate for name in ("risk_unexposed", "risk_exposed"))


def bounds(row):
    return row.bound_low, row.bound_high


def kinds(found):
    return {type(caution) for caution in found.cautions}


@pytest.mark.parametrize("design", ["case-control", "case-population"])
@pytest.mark.parametrize("third", [0, 0.3])
@pytest.mark.parametrize("missing", [[[0, 0], [0, 0]], [[0.05, 0.4], [0.1, 0.3]]])
def test_each_groups_prevalence_gives_its_true_risks_and_the_populations(by_group, design, third, missing):
    people = population((0.4, 1.0, 1.5), third=third)
    sample = with_x_missing(expected_sample(people, matched=True, population_sample=design != "case-control"), missing)
    found = findings(
        sample, **MATCHED, design=design, covariates=["x", "band"], prevalence=by_group(group_table(people))
    )
    assert risks(found) == approx(true_risks(people), rel=1e-4)
    for band, own in people.groupby("band"):
        assert risks(found, band) == approx(true_risks(own), rel=1e-4)
    compared = people[people["t"] < 2]
    log_ratio = np.average(np.log(compared["exposed"] / compared["unexposed"]), weights=compared["share"])
    assert found.get("causal_risk_ratio").estimate == approx(np.exp(log_ratio), rel=1e-4)


def test_the_monotone_bound_averages_the_odds_ratio_over_the_population_and_not_the_matched_controls(by_group):
    people = population((0.4, 1.0, 1.5))
    keys = MATCHED | {"assume": "monotone", "prevalence": by_group(group_table(people))}
    found = findings(expected_sample(people, matched=True), **keys)
    assert bounds(found.get("causal_risk_ratio")) == approx((1, np.exp(0.5 * 0.4 + 0.3 * 1.0 + 0.2 * 1.5)), rel=1e-5)
    assert bounds(found.get("causal_risk_ratio", "c")) == approx((1, np.exp(1.5)), rel=1e-5)
    assert bounds(found.get("causal_risk_difference")) == approx((0, np.diff(true_risks(people))[0]), rel=1e-5)


@pytest.mark.parametrize("third", [0, 0.3])
def test_ranges_give_the_extremes_over_every_combination_of_the_groups_prevalences(by_group, third):
    """The truth is a search over a lattice, by Bayes's rule on each group's table. Band c peaks inside its range."""
    people = population((-0.7, 1.0, 1.5), third=third)
    sample = expected_sample(people, matched=True)
    table = group_table(people).assign(low=[0.01, 0.05, 0.1], high=[0.05, 0.2, 0.8])
    found = findings(sample, **MATCHED, prevalence=by_group(table, value=["low", "high"]))
    totals = np.zeros((3, 101, 101, 101))
    for axis, group in enumerate(table.itertuples()):
        cells = sample[sample["band"] == group.band].pivot_table("n", "y", "t", "sum").to_numpy()
        controls, cases = (cells / cells.sum(axis=1, keepdims=True))[:, :2, None]
        p = np.linspace(group.low, group.high, 101)
        mass = p * cases + (1 - p) * controls
        own = group.size * mass.sum(axis=0) * np.vstack([p * cases / mass, np.ones(101)])
        totals += own.reshape(3, *np.where(np.arange(3) == axis, 101, 1))
    unexposed, exposed = totals[:2] / totals[2]
    for quantity, values in (("risk_exposed", exposed), ("causal_risk_difference", exposed - unexposed)):
        assert bounds(found.get(quantity)) == approx((values.min(), values.max()), rel=5e-4)


def test_a_profile_takes_its_own_groups_prevalence(by_group):
    people = population(x_effect=0.8)
    keys = MATCHED | {"covariates": [{"interaction": ["x", "band"]}, "x"], "prevalence": by_group(group_table(people))}
    found = findings(expected_sample(people, matched=True), **keys, at={"band": "b", "x": 1})
    assert risks(found) == approx(true_risks(people.query("band == 'b' and x == 1")), rel=1e-5)


def test_a_profile_finds_the_group_that_holds_such_people_or_is_refused(by_group):
    people = population()
    sample = expected_sample(people, matched=True)
    sample["age"] = sample["band"].map({"a": 42, "b": 52, "c": 62}) + 5 * sample["x"]
    keys = MATCHED | {"covariates": "age", "prevalence": by_group(group_table(people))}
    found = findings(sample, **keys, at={"age": 45})
    assert found.facts.profile == {"age": 45, "band": "a"}
    assert risks(found) == approx(true_risks(people.query("band == 'a'")), rel=1e-5)
    with pytest.raises(InputError, match="No matching group has controls with all the values"):
        findings(sample, **keys, at={"age": 45, "band": "c"})


def test_sparse_groups_share_an_odds_ratio_even_if_one_has_no_one_exposed(by_group):
    cells = {"a": (0, 6, 0, 12), "b": (20, 20, 20, 60), "c": (30, 15, 36, 54)}
    rows = [(band, 1 - k // 2, 1 - k % 2, n) for band, own in cells.items() for k, n in enumerate(own) if n]
    table = pd.DataFrame({"band": list(cells), "size": 1000, "cases": [10, 50, 100]})
    sample = pd.DataFrame(rows, columns=["band", "y", "t", "n"])
    found = findings(sample, **MATCHED, prevalence=by_group(table), replicates=200)
    assert SharedOddsRatio in kinds(found) and not found.facts.replicates.failed
    assert found.get("mean_odds_ratio", "cases").estimate == approx(3)
    assert risks(found, "a") == approx((0.01, 3 / (99 + 3)))


def test_a_common_odds_ratio_that_the_groups_reject_is_not_given_quietly(by_group):
    people = population((0, 0, 1.5))
    keys = MATCHED | {"prevalence": by_group(group_table(people)), "interaction": False}
    assert GroupsDiffer in kinds(findings(expected_sample(people, 2000, matched=True), **keys))


@pytest.mark.parametrize("log_odds_ratios", [(1, 1, 1), (-1, -1, -1), (-0.5, 0.5, 1.5)])
def test_one_overall_prevalence_gives_bounds_that_hold_the_truth_and_narrow(log_odds_ratios):
    people = population(log_odds_ratios)
    keys = MATCHED | {"prevalence": prevalence(people)}
    wide, narrow = (findings(expected_sample(people, matched=True), **keys, highest_risk=c) for c in (1, 0.15))
    unexposed, exposed = true_risks(people)
    truths = {"risk_unexposed": unexposed, "risk_exposed": exposed, "causal_risk_ratio": exposed / unexposed}
    for quantity, truth in (truths | {"causal_risk_difference": exposed - unexposed}).items():
        outer, inner = wide.get(quantity), narrow.get(quantity)
        assert outer.bound_low <= inner.bound_low < truth < inner.bound_high <= outer.bound_high
        assert np.diff(bounds(inner)) < np.diff(bounds(outer)) / 2


def test_a_matched_population_sample_identifies_the_risks_from_one_prevalence():
    people = population((0.4, 1.0, 1.5))
    sample = expected_sample(people, matched=True, population_sample=True)
    found = findings(sample, **MATCHED, design="case-population", prevalence=prevalence(people))
    assert risks(found) == approx(true_risks(people), rel=1e-5)


def test_matched_pairs_give_the_bounds_of_the_discordant_ratio_with_its_limit():
    """60 pairs have only the case exposed, 20 only the control, 40 both and 80 neither."""
    case, control = np.repeat([[1, 0], [0, 1], [1, 1], [0, 0]], [60, 20, 40, 80], axis=0).T
    pairs = pd.DataFrame({"y": np.repeat([1, 0], 200), "t": [*case, *control], "pair": [*range(200)] * 2})
    keys = {"sets": "pair", "prevalence": 0.02, "highest_risk": 0.25, "replicates": 20_000}
    found = findings(pairs, **keys, assume="ignorable")
    assert bounds(found.get("causal_risk_ratio")) == approx((2, 3))
    assert bounds(found.get("risk_unexposed")) == approx((0.02 * (0.5 + 0.5 / 3), 0.02 * (0.5 + 0.5 / 2)))
    assert bounds(found.get("risk_exposed")) == approx((0.02 * (0.5 + 0.5 * 2), 0.02 * (0.5 + 0.5 * 3)))
    ratio = findings(pairs, **keys).get("causal_risk_ratio")
    assert bounds(ratio) == approx((1, 3))
    assert ratio.conf_high == approx(3 * np.exp(1.644854 * np.sqrt(1 / 60 + 1 / 20)), abs=4 * ratio.mc_error_high)


def test_weights_that_undo_the_matching_identify_the_risks_from_one_prevalence():
    people = population((0.4, 1.0, 1.5))
    found = findings(expected_sample(people, matched=True), **MATCHED, weights="w", prevalence=prevalence(people))
    assert risks(found) == approx(true_risks(people), rel=1e-5)


@pytest.mark.parametrize(
    ("third", "at", "reason"), [(0.3, "population", NoRisksWithThirdGroup), (0, {"band": "b"}, NoRisksAtProfile)]
)
def test_one_overall_prevalence_gives_no_risks_that_it_cannot_bound(third, at, reason):
    sample = expected_sample(population(third=third), matched=True)
    found = findings(sample, **MATCHED, prevalence=0.05, at=at, highest_risk=0.2)
    assert reason in kinds(found) and not found.rows("risk_exposed")
    assert bounds(found.get("causal_risk_ratio")) == approx((np.e / (0.8 + 0.2 * np.e), np.e), rel=1e-5)


def test_a_ceiling_below_the_mean_risk_is_refused():
    with pytest.raises(InputError, match=r"`highest_risk` is 0\.01"):
        findings(expected_sample(population(), matched=True), **MATCHED, prevalence=0.1, highest_risk=0.01)


@pytest.mark.parametrize("assume", ["monotone", "ignorable"])
def test_a_silent_study_that_looks_matched_keeps_its_odds_ratios_and_loses_its_risks(assume):
    sample = expected_sample(population(), 1e6, matched=True)
    keys = {"count": "n", "covariates": "band", "prevalence": 0.07, "assume": assume, "replicates": 50}
    result = study(sample, **keys)
    found = result.analyses["causal"].findings
    assert LooksMatched in kinds(found) and "`matched_on`" in found.warnings[0]
    assert not {"risk_exposed", "risk_unexposed", "causal_risk_difference"} & {row.quantity for row in found.estimates}
    assert found.get("mean_log_odds_ratio", "cases").estimate == approx(1, abs=1e-3)
    assert "2.72" in section(result.analyses["causal"], result).finding[0]
    assert findings(sample, **keys, matched_on=[]).find("risk_exposed")


@pytest.mark.parametrize("assume", ["monotone", "monotone-protective", "ignorable"])
def test_every_kind_of_matched_result_reads_cleanly(by_group, assume):
    people = population()
    table = group_table(people).assign(low=[0.01, 0.05, 0.1], high=[0.03, 0.1, 0.3])
    analyses = {
        "known": {"prevalence": by_group(table)},
        "ranges": {"prevalence": by_group(table, value=["low", "high"])},
        "profile": {"prevalence": by_group(table, value=["low", "high"]), "at": {"band": "b"}},
        "overall": {"prevalence": 0.07, "highest_risk": 0.2},
        "unknown": {},
        "rare": {"prevalence": "rare"},
    }
    keys = MATCHED | {"data": "people.csv", "outcome": "y", "method": "causal", "assume": assume, "replicates": 50}
    result = casebound.analyse(keys | {"analyses": analyses}, expected_sample(people, 600, matched=True))
    for analysis in result.analyses.values():
        shown = section(analysis, result)
        cells = [cell for own in shown.tables for row in [own.header, *own.rows] for cell in row]
        said = " ".join([*shown.finding, *shown.assumptions, shown.methods, *cells])
        assert not any(bad in said for bad in ("nan", "None", "_", "  ", ".."))
        assert "matched within groups of band" in shown.methods
        assert shown.main in [exhibit.name for exhibit in (*shown.figures, *shown.tables)]


def test_matched_bounds_beyond_no_effect_are_told_by_their_odds_ratio():
    sample = expected_sample(population((-1, -1, -1)), 1e6, matched=True)
    result = study(sample, **MATCHED | {"assume": "monotone"}, prevalence=0.03)
    assert bounds(result.analyses["causal"].findings.get("causal_risk_ratio")) == (1, 1)
    assert "comes out at 0.368" in section(result.analyses["causal"], result).finding[0]
