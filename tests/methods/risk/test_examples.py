"""King & Zeng's two examples, against their printed numbers and an independent recalculation."""

import pytest
from pytest import approx

from casebound import InputError, analyse
from support.classic import bounds, limits, risk

CELLS = ["exposed_cases", "unexposed_cases", "exposed_controls", "unexposed_controls"]


@pytest.fixture(scope="module")
def manski():
    return analyse("manski")


@pytest.fixture(scope="module")
def tumbarello():
    return analyse("tumbarello")


@pytest.mark.parametrize(
    ("analysis", "quantity", "expected", "decimals"),
    [
        ("range", "risk_exposed", (0.0605, 0.1777), 4),
        ("range", "risk_unexposed", (0.0396, 0.1216), 4),
        ("range", "risk_ratio", (1.4615, 1.5272), 4),
        ("range", "risk_difference", (0.0209, 0.0561), 4),
        ("range", "nnt", (17.8, 47.8), 1),
        ("ignorance", "risk_ratio", (1, 1.5612), 4),
        ("ignorance", "risk_difference", (0, 0.1109), 4),
        ("ignorance", "nnt", (9.02, float("inf")), 2),
    ],
)
def test_manski_matches_an_independent_recalculation(manski, analysis, quantity, expected, decimals):
    row = manski.analyses[analysis].findings.get(quantity)
    assert tuple(round(end, decimals) for end in bounds(row)) == expected
    assert limits(row) == (None, None)


def test_manski_reproduces_all_but_the_ratio_that_comes_from_an_unrounded_share(manski):
    claim = manski.claims.query("verdict not in ('reproduced', 'input')").squeeze()
    assert (claim.printed, claim.verdict, round(claim.recomputed, 4)) == ("1.57", "explained", 1.5682)


def test_the_24_numbers_that_the_search_never_saw_agree_with_table_1(tumbarello):
    assert tumbarello.claims["verdict"].value_counts().to_dict() == {"consistent": 24, "input": 16}
    assert set(tumbarello.estimates["data_status"]) == {"reconstructed"}


@pytest.mark.parametrize(
    ("analysis", "cells"),
    [
        ("drug-use", [182, 78, 282, 238]),
        ("smoking", [110, 90, 129, 271]),
        ("pneumonia", [86, 229, 135, 495]),
        ("cirrhosis", [37, 258, 49, 541]),
    ],
)
def test_the_search_finds_the_tables_that_an_independent_one_found(tumbarello, analysis, cells):
    tables = tumbarello.analyses[analysis].findings.tables["fitting_tables"]
    assert cells in tables[CELLS].to_numpy().tolist()
    assert tables["chosen"].sum() == 1


def test_every_table_that_fits_gives_the_printed_inputs(tumbarello):
    tables = tumbarello.analyses["smoking"].findings.tables["fitting_tables"]
    for column, printed in (("odds_ratio_conf_low", 1.81), ("odds_ratio_conf_high", 3.64)):
        assert set(tables[column].round(2)) == {printed}
    noise = 4 * tables["risk_unexposed_mc_error_high"].max()
    assert tables["risk_unexposed_conf_high"].to_numpy() == approx(0.26, abs=0.005 + noise)


def test_limits_that_no_table_gives_are_refused():
    search = {"odds_ratio": [1.99, 2.01], "risk_unexposed": [0.05, 0.26], "prevalence": [0.097, 0.29]}
    with pytest.raises(InputError, match="0 tables of up to 50 cases"):
        risk({"reconstruct": search | {"controls_per_case": 2, "max_cases": 50}})
