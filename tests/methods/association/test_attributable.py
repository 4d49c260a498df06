"""Bruzzi's attributable fraction, against a jackknife in R and closed forms."""

import math

import numpy as np
import pandas as pd
from pytest import approx

from support.classic import counted, limits, table
from support.tables import LEVELS, PEOPLE, R, found


def test_the_adjusted_fraction_matches_r_and_its_error_the_jackknife():
    row = found(exposure=LEVELS, covariates=["age"]).get("etiologic_fraction")
    assert row.estimate == approx(R["fraction"]["estimate"])
    assert row.std_error == approx(R["fraction"]["std_error"], rel=0.03)  # the two agree to first order only


def test_one_table_gives_levins_fraction_with_walters_variance():
    a, b, c, d = 60, 40, 30, 70
    row = found(table(a, b, c, d)).get("etiologic_fraction")
    remaining = (b / (a + b)) / (d / (c + d))
    std_error = math.sqrt(a / (b * (a + b)) + c / (d * (c + d)))
    assert [row.estimate, row.std_error] == approx([1 - remaining, std_error])
    assert limits(row) == approx(1 - remaining * np.exp(np.array([1, -1]) * 1.959964 * std_error))


def test_several_levels_of_one_table_give_the_fraction_of_their_union():
    merged = found(PEOPLE.assign(exposed=(PEOPLE["level"] != "none").astype(int))).get("etiologic_fraction")
    row = found(exposure=LEVELS).get("etiologic_fraction")
    assert [row.estimate, row.std_error] == approx([merged.estimate, merged.std_error])


def test_matched_pairs_give_the_variance_of_their_multinomial_counts():
    counts = {(1, 1): 90, (1, 0): 150, (0, 1): 60, (0, 0): 200}
    pairs = [pair for pair, n in counts.items() for _ in range(n)]
    rows = [(index, case, pair[1 - case]) for index, pair in enumerate(pairs) for case in (1, 0)]
    row = found(pd.DataFrame(rows, columns=["pair", "case", "exposed"]), sets="pair").get("etiologic_fraction")

    def log_remaining(both, case_only, control_only, neither):
        exposed = (both + case_only) / (both + case_only + control_only + neither)
        return np.log(1 - exposed * (1 - control_only / case_only))

    n = np.array(list(counts.values()), float)
    gradient = np.array([log_remaining(*(n + 1e-20j * unit)).imag / 1e-20 for unit in np.eye(4)])
    assert [row.estimate, row.std_error] == approx([1 - math.exp(log_remaining(*n)), math.sqrt(n @ gradient**2)])


def test_a_protective_exposure_has_miettinens_preventive_fraction():
    findings = found(table(20, 80, 50, 50))
    assert findings.get("preventive_fraction").estimate == approx(0.5 * (1 - 0.25))
    assert findings.find("etiologic_fraction") is None


def test_with_a_modifier_each_case_counts_at_the_ratio_of_their_own_level():
    row = found(counted((30, 40, 25, 90), (60, 35, 15, 50)), count="n", modifier="group").get("etiologic_fraction")
    assert row.estimate == approx((30 * (1 - 40 * 25 / 30 / 90) + 60 * (1 - 35 * 15 / 60 / 50)) / 165)


def test_cases_dropped_for_a_covariate_still_count_at_their_exposure():
    people = PEOPLE.assign(age=PEOPLE["age"].mask((PEOPLE["exposed"] == 1) & (PEOPLE.index % 2 == 0)))
    findings = found(people, covariates=["age"])
    exposed = people.query("case == 1")["exposed"].mean()
    assert findings.get("etiologic_fraction").estimate == approx(
        exposed * (1 - 1 / findings.get("odds_ratio").estimate)
    )


def test_cases_of_a_third_group_are_among_all_cases():
    findings = found(exposure={"column": "level", "exposed": "high", "unexposed": "none"})
    exposed = (PEOPLE.query("case == 1")["level"] == "high").mean()
    assert findings.get("etiologic_fraction").estimate == approx(
        exposed * (1 - 1 / findings.get("odds_ratio").estimate)
    )


def test_weights_enter_the_share_of_cases_who_are_exposed():
    findings = found(weights="weight")
    cases = PEOPLE.query("case == 1")
    exposed = np.average(cases["exposed"], weights=cases["weight"])
    assert findings.get("etiologic_fraction").estimate == approx(
        exposed * (1 - 1 / findings.get("odds_ratio").estimate)
    )
