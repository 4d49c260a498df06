"""Effect modification, against epiR, glm and clogit."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from casebound.core.cautions.association import AdditiveReferenceMoved, ModifierConditionedOn, NoInteraction
from casebound.core.errors import InputError
from support.classic import counted, limits
from support.tables import LEVELS, PEOPLE, R, agrees, found

KEYS = {"modifier": "gene", "covariates": ["age"]}


def with_limits(row):
    return [row.estimate, *limits(row)]


def kinds(findings):
    return [type(caution) for caution in findings.cautions]


def test_the_joint_groups_and_their_ratio_match_glm():
    findings = found(**KEYS)
    expected = R["interaction"]
    assert agrees(findings.get("odds_ratio", "0"), expected["first"])
    assert agrees(findings.get("odds_ratio_joint", "unexposed; 1"), expected["second"])
    assert agrees(findings.get("interaction_ratio"), expected["product"])
    assert findings.get("chi_square_interaction").estimate == approx(expected["test"])
    both = sum(expected[name]["log_ratio"] for name in ("first", "second", "product"))
    assert findings.get("odds_ratio_joint", "exposed; 1").estimate == approx(math.exp(both))


@pytest.mark.parametrize(
    ("ours", "theirs"), [("reri", "reri"), ("attributable_proportion", "apab"), ("synergy_index", "s")]
)
def test_additive_measures_and_their_published_limits_match_epir(ours, theirs):
    assert with_limits(found(**KEYS, inference="published").get(ours)) == approx(R["interaction"][theirs], rel=1e-6)


def test_mover_limits_follow_zous_formula_in_a_table():
    findings = found(counted((30, 40, 25, 90), (60, 35, 15, 50)), count="n", modifier="group")
    a, b, c = (findings.get("odds_ratio_joint", name) for name in ("exposed; a", "unexposed; b", "exposed; b"))
    shared = 1 / 40 + 1 / 90

    def distance(da, db, dc):
        pairs = [(da, db, a, b, 1), (da, dc, a, c, -1), (db, dc, b, c, -1)]
        crossed = sum(2 * sign * x * y * shared / (u.std_error * v.std_error) for x, y, u, v, sign in pairs)
        return math.sqrt(da**2 + db**2 + dc**2 + crossed)

    reri = (60 / 15 - 30 / 25 - 35 / 50) / (40 / 90) + 1
    low = reri - distance(a.conf_high - a.estimate, b.conf_high - b.estimate, c.estimate - c.conf_low)
    high = reri + distance(a.estimate - a.conf_low, b.estimate - b.conf_low, c.conf_high - c.estimate)
    assert with_limits(findings.get("reri")) == approx([reri, low, high])


def test_a_protective_factor_is_recoded_to_the_group_of_lowest_risk():
    people = counted((120, 100, 100, 300), (300, 150, 50, 200))
    usual = found(people, count="n", modifier="group")
    turned = found(people, count="n", modifier={"column": "group", "reference": "b"})
    for name in ("reri", "attributable_proportion", "synergy_index"):
        assert with_limits(turned.get(name)) == approx(with_limits(usual.get(name)))
    assert turned.get("reri_as_coded").estimate == approx((120 / 100 - 300 / 50 - 100 / 300) / (150 / 200) + 1)
    assert turned.cautions == [AdditiveReferenceMoved(None, "unexposed; a")]
    assert usual.find("reri_as_coded") is None


def test_a_modifier_with_no_effect_of_its_own_does_not_reverse_the_sign():
    findings = found(counted((90, 100, 100, 300), (180, 97, 100, 300)), count="n", modifier="group")
    assert findings.get("reri").estimate == approx(5.4 - 2.7 - 0.97 + 1)


def test_the_synergy_index_is_left_out_where_the_separate_effects_add_to_nothing():
    findings = found(counted((98, 100, 100, 100), (300, 97, 100, 100)), count="n", modifier="group")
    assert findings.find("reri") and findings.find("synergy_index") is None


def test_several_levels_of_each_have_a_row_for_every_pair_and_one_test():
    findings = found(exposure=LEVELS, modifier="site")
    assert agrees(findings.get("interaction_ratio", "high; c"), R["three_by_three"]["product"])
    assert findings.get("chi_square_interaction").estimate == approx(R["three_by_three"]["test"])
    assert len(findings.rows("reri")) == 4 and len(findings.rows("odds_ratio_joint")) == 8


def test_a_modifier_that_varies_within_sets_has_its_own_effect():
    findings = found(sets="set", modifier="gene")
    assert agrees(findings.get("odds_ratio_joint", "unexposed; 1"), R["by_gene_in_sets"])


@pytest.mark.parametrize("covariates", [["age"], ["age", "sex"]])
def test_a_matching_factor_modifies_the_ratio_but_has_no_additive_measure(covariates):
    findings = found(sets="set", modifier="sex", covariates=covariates)
    assert agrees(findings.get("odds_ratio", "f"), R["by_sex"]["first"])
    assert agrees(findings.get("interaction_ratio"), R["by_sex"]["product"])
    assert not findings.rows("reri") and not findings.rows("odds_ratio_joint")
    assert ModifierConditionedOn in kinds(findings)


def test_one_badly_matched_control_is_set_aside_rather_than_stopping_the_fit():
    stray = PEOPLE[PEOPLE["set"].isin(PEOPLE.query("case == 1")["set"])].query("case == 0 and sex == 'f'")[:1]
    findings = found(pd.concat([PEOPLE, stray.assign(sex="m")]), sets="set", modifier="sex", covariates=["age"])
    assert agrees(findings.get("interaction_ratio"), R["by_sex"]["product"])


def test_a_frequency_matched_modifier_has_no_joint_groups():
    findings = found(matched_on="gene", **KEYS)
    assert agrees(findings.get("interaction_ratio"), R["interaction"]["product"])
    assert not findings.rows("reri") and ModifierConditionedOn in kinds(findings)


def test_a_zero_cell_in_one_level_keeps_the_ratios_of_the_tables():
    findings = found(counted((6, 20, 0, 30), (9, 12, 4, 25)), count="n", modifier="group")
    assert findings.get("odds_ratio", "a").estimate == np.inf and findings.get("odds_ratio", "a").conf_low > 1
    assert findings.get("odds_ratio", "b").estimate == approx(9 * 25 / 12 / 4)
    assert kinds(findings) == [NoInteraction] and not findings.rows("interaction_ratio")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"modifier": {"column": "sex", "reference": "male"}}, "'male', which no row"),
        ({"modifier": "age"}, "41 levels"),
        ({"modifier": "gene", "covariates": [{"polynomial": "gene"}]}, "takes it as a number"),
    ],
)
def test_a_modifier_that_cannot_be_one_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        found(**keys)


def test_the_shared_joint_file_matches_epir_and_zou(external):
    findings = found(pd.read_csv(external / "joint.csv"), exposure="a", modifier="b", covariates=["z"])
    assert with_limits(findings.get("reri")) == approx([3.180042, 1.672336, 5.373967], abs=2e-6)
    assert with_limits(findings.get("interaction_ratio")) == approx([2.375288, 1.371737, 4.113028], abs=2e-6)
