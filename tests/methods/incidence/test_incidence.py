"""Expected values are worked out here from the definitions in Miettinen (1976), by another route than the product's."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from statsmodels.stats.contingency_tables import StratifiedTable

from benchmarks.coverage.incidence import Scenario, score
from casebound import EstimationError, InputError, analyse
from casebound.report.sections.incidence import section

Z = NormalDist().inv_cdf(0.975)
CELLS = {"40-49": (30, 10, 40, 60), "50-54": (24, 16, 30, 70), "55-69": (10, 30, 45, 55)}
POPULATION = {"age": list(CELLS), "new": [50, 80, 200], "size": [50000, 20000, 25000], "width": [10, 5, 15]}
COUNTED = {"cases": "new", "size": "size", "years": 2, "width": "width"}


def people(cells, **columns):
    kinds = [(1, 1), (1, 0), (0, 1), (0, 0)]
    return pd.DataFrame(
        {"age": age, "ill": ill, "smokes": smokes, "n": n, **columns}
        for age, counts in cells.items()
        for (ill, smokes), n in zip(kinds, counts, strict=True)
    )


@pytest.fixture
def study(tmp_path):
    def run(data=None, table=POPULATION, population=COUNTED, **keys):
        pd.DataFrame(table).to_csv(tmp_path / "population.csv", index=False)
        analysis = {"method": "incidence", "strata": "age", **keys}
        if population:
            analysis["population"] = {"data": str(tmp_path / "population.csv"), **population}
        study = {"outcome": "ill", "exposure": "smokes", "count": "n", "analyses": {"main": analysis}}
        result = analyse(study, people(CELLS) if data is None else data)
        assert "nan" not in repr(section(result.analyses["main"], result).tables).replace("nant", "")
        return result.analyses["main"].findings

    return run


def single(a, b, c, d, **keys):
    table = {"cases": {"exposed": a, "unexposed": b}, "controls": {"exposed": c, "unexposed": d}}
    result = analyse({"data": {"table": table}, "analyses": {"main": {"method": "incidence", **keys}}})
    assert section(result.analyses["main"], result).finding
    return result.analyses["main"].findings


def direct_rates(index):
    """Eqs. 1 and 2: each group's cases over its person-years."""
    a, b, c, d = list(CELLS.values())[index]
    cases, years = POPULATION["new"][index], 2 * POPULATION["size"][index]
    return cases * a / (a + b) / (years * c / (c + d)), cases * b / (a + b) / (years * d / (c + d))


def limits(row):
    return row.conf_low, row.conf_high


def chi_square(*tables):
    return StratifiedTable([np.reshape(table, (2, 2)) for table in tables]).test_null_odds(correction=False).statistic


def test_rates_are_cases_over_person_years_for_harmful_and_protective_strata(study):
    found = study()
    for index, age in enumerate(CELLS):
        exposed, unexposed = direct_rates(index)
        assert found.get("rate_exposed", age).estimate == approx(exposed)
        assert found.get("rate_unexposed", age).estimate == approx(unexposed)
        assert found.get("rate_difference", age).estimate == approx(exposed - unexposed)
    assert found.get("etiologic_fraction", "40-49").estimate == approx(1 - direct_rates(0)[1] / (50 / 100000))
    assert found.get("preventive_fraction", "55-69").estimate == approx(1 - (200 / 50000) / direct_rates(2)[1])
    assert found.find("etiologic_fraction", "55-69") is None


def test_pooled_fraction_compares_all_cases_with_those_expected_at_the_unexposed_rates(study):
    expected = sum(direct_rates(index)[1] * 2 * size for index, size in enumerate(POPULATION["size"]))
    assert study().get("preventive_fraction").estimate == approx(1 - 330 / expected)


def test_risks_use_unequal_widths_and_any_age_span(study):
    found = study(spans=[[45, 57.5]])
    rates = np.array([direct_rates(index) for index in range(3)])
    for label, years in ((None, [10, 5, 15]), ("age 45 to 57.5", [5, 5, 2.5])):
        exposed, unexposed = years @ rates
        assert found.get("cumulative_rate_exposed", label).estimate == approx(exposed)
        assert found.get("risk_unexposed", label).estimate == approx(1 - math.exp(-unexposed))
        assert found.get("nnt", label).estimate == approx(1 / abs(math.exp(-unexposed) - math.exp(-exposed)))


def test_risks_do_not_add_up_over_a_second_strata_column(study):
    data = pd.concat([people(CELLS, sex="female"), people(CELLS, sex="male")])
    women = pd.DataFrame(POPULATION).assign(sex="female")
    found = study(data, pd.concat([women.assign(sex="male", new=2 * women["new"]), women]), strata=["age", "sex"])
    alone = study().get("cumulative_rate_exposed").estimate
    assert found.get("cumulative_rate_exposed", "female").estimate == approx(alone)
    assert found.get("cumulative_rate_exposed", "male").estimate == approx(2 * alone)
    assert found.find("risk_exposed") is None


def test_person_years_and_outside_rates_agree_with_counts(study):
    table = pd.DataFrame(POPULATION).assign(time=[100000, 40000, 50000], rate=[50, 200, 400])
    counted = study().get("risk_exposed")
    for population in ({"person_years": "time"}, {"rate": "rate", "per": 100000}):
        row = study(table=table, population={"cases": "new", "width": "width", **population}).get("risk_exposed")
        assert (row.estimate, row.conf_low) == approx((counted.estimate, counted.conf_low))
    exact = study(table=table, population={"rate": "rate", "per": 100000, "width": "width"})
    assert exact.get("risk_exposed").conf_low > counted.conf_low
    assert any("taken as exact" in warning for warning in exact.warnings)


def test_referents_from_the_whole_population_give_the_candidates_rates(study):
    """Section 3.3: C = cN/n, where n counts the referents who already had the illness."""
    already = people({"40-49": (0, 0, 15, 10)}, already="yes")
    found = study(pd.concat([people(CELLS, already="no"), already]), prevalent="already", design="case-population")
    assert found.get("rate_overall", "40-49").estimate == approx(50 / 100000 * 125 / 100)
    assert found.get("rate_exposed", "40-49").estimate == approx(50 * 30 / 40 / (2 * 40 * 50000 / 125))
    assert found.get("rate_ratio", "40-49").estimate == approx(4.5)


def test_prevalence_balances_new_cases_against_those_that_end():
    """Eq. 18, from a population of 4,000 exposed and 6,000 unexposed candidates with 150 and 50 cases a year."""
    population = {"cases": 200, "person_years": 10000}
    found = single(30, 10, 40, 60, population=population, duration={"exposed": 4, "unexposed": 8})
    for group, rate, years in (("exposed", 150 / 4000, 4), ("unexposed", 50 / 6000, 8)):
        share = found.get(f"prevalence_{group}").estimate
        assert (1 - share) * rate == approx(share / years)
    assert found.get("prevalence_odds_ratio").estimate == approx(4.5 / 2)
    same = single(30, 10, 40, 60, population=population, duration=3)
    assert limits(same.get("prevalence_odds_ratio")) == approx(limits(same.get("rate_ratio")))


def test_prevalence_with_strata_uses_each_groups_rate_in_the_whole_population(study):
    cases, years = 50 * 0.75 + 80 * 0.6 + 200 * 0.25, 100000 * 0.4 + 40000 * 0.3 + 50000 * 0.45
    assert study(duration=5).get("prevalence_odds_exposed").estimate == approx(5 * cases / years)


def test_delta_method_matches_the_closed_form(study):
    a, b, c, d = CELLS["40-49"]
    row = study().get("rate_exposed", "40-49")
    assert row.std_error == approx(math.sqrt(1 / 50 + 1 / a - 1 / (a + b) + 1 / c - 1 / (c + d)))
    assert row.conf_high == approx(row.estimate * math.exp(Z * row.std_error))


def test_ratio_and_difference_reach_no_effect_at_the_same_level():
    margin = math.log(4.5) / math.sqrt(1 / 30 + 1 / 10 + 1 / 40 + 1 / 60)
    population = {"cases": 40, "person_years": 1000, "width": 10}
    found = single(30, 10, 40, 60, population=population, level=2 * NormalDist().cdf(margin) - 1)
    assert [found.get(name).conf_low for name in ("rate_ratio", "risk_ratio")] == approx([1, 1], abs=1e-5)
    assert [found.get(name).conf_low for name in ("rate_difference", "risk_difference")] == approx([0, 0], abs=1e-5)


def test_test_based_limits_follow_equations_22_to_28(study):
    found = study(inference="published")
    ends = np.array([-1, 1]) * Z
    first, last, whole = (
        math.sqrt(chi_square(*tables)) for tables in ([CELLS["40-49"]], [CELLS["55-69"]], CELLS.values())
    )
    assert limits(found.get("rate_ratio", "40-49")) == approx(4.5 ** (1 + ends / first))
    ratio, difference = found.get("risk_ratio"), found.get("risk_difference")
    assert limits(ratio) == approx(sorted(ratio.estimate ** (1 + ends / whole)))
    assert limits(difference) == approx(sorted(difference.estimate * (1 + ends / whole)))
    for row, chi in (
        (found.get("etiologic_fraction", "40-49"), first),
        (found.get("preventive_fraction", "55-69"), last),
    ):
        assert limits(row) == approx(1 - (1 - row.estimate) ** (1 + ends / chi))
    rate = direct_rates(0)[0]
    variance = 1 / 50 + math.log(rate / 0.0005) ** 2 / first**2
    assert limits(found.get("rate_exposed", "40-49")) == approx(rate * np.exp(ends * math.sqrt(variance)))


def test_square_root_limits_follow_equation_a8(study):
    rate, overall = direct_rates(0)[0], 0.0005
    variance = overall**2 / 50 / (4 * overall) + (rate**0.5 - overall**0.5) ** 2 / chi_square(CELLS["40-49"])
    row = study(inference="published", limits_scale="square-root").get("rate_exposed", "40-49")
    assert limits(row) == approx((rate**0.5 + np.array([-Z, Z]) * variance**0.5) ** 2)


def test_a_fractions_lower_limit_stops_at_zero():
    assert single(12, 10, 10, 10, inference="published").get("etiologic_fraction").conf_low == 0


def test_a_chi_square_of_zero_gives_the_recommended_limits_and_says_so():
    found = single(20, 20, 30, 30, inference="published", population={"cases": 40, "person_years": 1e5, "width": 10})
    margin = Z * math.sqrt(2 / 20 + 2 / 30)
    assert limits(found.get("rate_ratio")) == approx((math.exp(-margin), math.exp(margin)))
    assert found.get("risk_difference").conf_high > 0
    assert found.get("nnt").conf_high == math.inf
    assert any("Test-based limits do not exist" in warning for warning in found.warnings)


def test_point_estimates_do_not_depend_on_the_kind_of_inference(study):
    published, recommended = (study(inference=kind).estimates for kind in ("published", "recommended"))
    assert [(row.key, row.estimate) for row in published] == [(row.key, row.estimate) for row in recommended]


@pytest.mark.parametrize("sparse", [(9, 0, 5, 5), (6, 2, 0, 0), (0, 0, 3, 9)])
def test_sparse_strata_share_the_mantel_haenszel_ratio(study, sparse):
    cells = CELLS | {"50-54": sparse, "55-69": (28, 12, 45, 55)}
    found = study(people(cells))
    pooled = StratifiedTable([np.reshape(table, (2, 2)) for table in cells.values()])
    assert limits(found.get("rate_ratio")) == approx(pooled.oddsratio_pooled_confint())
    exposed, unexposed = (found.get(f"rate_{group}", "50-54").estimate for group in ("exposed", "unexposed"))
    assert exposed / unexposed == approx(pooled.oddsratio_pooled)
    assert any("50-54" in warning and "pooled" in warning for warning in found.warnings)
    if sparse == (0, 0, 3, 9):
        assert 0.25 * exposed + 0.75 * unexposed == approx(80 / 40000)
    with pytest.raises(EstimationError, match=r"zero cell.*50-54"):
        study(people(cells), ratio="stratum")


def test_an_infinite_ratio_has_mid_p_limits_and_splits_no_rate():
    found = single(9, 0, 5, 5, population={"cases": 9, "person_years": 1e4, "width": 5})
    row = found.get("rate_ratio")
    assert (row.estimate, row.conf_high, row.interval) == (math.inf, math.inf, "mid-P")
    assert 1 < row.conf_low < math.inf
    assert not found.rows("risk_exposed")
    assert found.get("rate_overall").estimate == approx(9e-4)


def test_a_band_without_cases_adds_no_risk(study):
    found = study(people(CELLS | {"50-54": (0, 0, 30, 70)}), POPULATION | {"new": [50, 0, 200]})
    assert found.get("rate_exposed", "50-54").estimate == 0
    assert found.get("cumulative_rate_overall").estimate == approx(10 * 50 / 100000 + 15 * 200 / 50000)
    assert found.get("risk_exposed").conf_low > 0


def test_a_population_in_thousands_draws_a_warning(study):
    assert any("not thousands" in warning for warning in study(table=POPULATION | {"size": [50, 20, 25]}).warnings)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"population": COUNTED | {"width": 5}}, "'40-49' is not 5 years wide"),
        ({"data": people({age: CELLS[age] for age in ("40-49", "55-69")})}, "ends at 50 .* starts at 55"),
        ({"table": POPULATION | {"age": ["40-49", "50-54", "55-70"]}}, "lacks stratum '55-69'"),
        ({"table": POPULATION | {"age": ["40-49", "40-49", "55-69"]}}, "'40-49' more than once"),
        ({"table": POPULATION | {"size": [50000, 0, 25000]}}, "`size` is 0 in stratum '50-54'"),
        ({"spans": [[30, 60]]}, "leaves the age bands, which run from 40 to 70"),
        ({"population": {"rate": "new"}}, "`rate` with `per`"),
        ({"covariates": ["age"]}, "through `strata` alone"),
        ({"rounding": "two-digit"}, "purpose: explanation"),
        ({"data": people(CELLS, already="yes"), "prevalent": "already"}, "cases must be new"),
    ],
)
def test_input_that_would_give_a_wrong_rate_is_refused_with_its_cause(study, keys, cause):
    with pytest.raises(InputError, match=cause):
        study(**keys)


def test_recommended_limits_cover_where_test_based_ones_fall_short():
    """300 samples give a standard error of 1.3 points, so three of them bound the share."""
    rows = score(Scenario("strong", 400, 8, 0.01), 300)
    assert all(0.91 <= row.recommended <= 0.99 for row in rows)
    assert rows[-1].published < 0.91


def test_a_third_exposure_keeps_its_share_of_the_cases_and_the_person_years(study):
    other_cases, other_referents = [60, 10, 0], [25, 50, 100]
    former = people(
        dict(zip(CELLS, ((e, 0, f, 0) for e, f in zip(other_cases, other_referents, strict=True)), strict=True))
    )
    data = pd.concat([people(CELLS), former.assign(smokes=2)])
    exposure = {"column": "smokes", "exposed": 1, "unexposed": 0}
    found = study(data, exposure=exposure)
    for index, (age, (a, b, c, d)) in enumerate(CELLS.items()):
        cases, referents = a + b + other_cases[index], c + d + other_referents[index]
        overall = POPULATION["new"][index] / (2 * POPULATION["size"][index])
        exposed = found.get("rate_exposed", age)
        assert exposed.estimate == approx(overall * (a / cases) / (c / referents))
        assert exposed.std_error**2 == approx(1 / POPULATION["new"][index] + 1 / a - 1 / cases + 1 / c - 1 / referents)
        assert found.get("rate_unexposed", age).estimate == approx(overall * (b / cases) / (d / referents))
        assert found.get("rate_overall", age).estimate == approx(overall)
    assert found.get("etiologic_fraction", "40-49").estimate == approx((30 - 10 * 40 / 60) / 100)
    assert study(data, exposure=exposure, inference="published").get("risk_exposed").interval == "delta method"


def test_only_age_bands_are_added_up_into_a_risk(study):
    cells = dict.fromkeys(["40-49", "50-59"], (30, 10, 40, 60))
    data = pd.concat([people(cells, sex=sex) for sex in "fm"])
    table = {"age": [*cells] * 2, "sex": [*"ffmm"], "new": 50, "size": 50000, "width": 10}
    with pytest.raises(InputError, match=r"Write `strata: \[age, sex\]`"):
        study(data, table, strata=["sex", "age"])
    by_sex = study(data, {"sex": [*"fm"], "new": 100, "size": 100000, "width": 10}, strata="sex")
    assert any("their labels show no ages" in warning for warning in by_sex.warnings)
    assert not any("no ages" in warning for warning in study(data, table, strata=["age", "sex"]).warnings)


def test_a_third_exposure_that_cannot_be_placed_in_a_stratum_draws_a_warning(study):
    exposure = {"column": "smokes", "exposed": 1, "unexposed": 0}
    for age, warning in ((None, "cannot be counted where they lack age"), ("70-74", "No one in '70-74' is exposed")):
        data = pd.concat([people(CELLS), people({age: (120, 0, 30, 0)}).assign(smokes=2)])
        assert warning in " ".join(study(data, exposure=exposure).warnings)
