import pytest

from casebound import analyse
from casebound.report.sections.incidence import section


@pytest.fixture(scope="module")
def cole():
    return analyse("cole")


@pytest.mark.parametrize(
    ("quantity", "column", "expected"),
    [
        ("risk_exposed", "estimate", "0.03816"),
        ("risk_unexposed", "estimate", "0.02199"),
        ("risk_overall", "estimate", "0.03250"),
        ("risk_ratio", "estimate", "1.735"),
        ("risk_difference", "estimate", "0.01617"),
        ("exposed_cases_expected", "estimate", "220.435"),
        ("exposed_cases_variance", "estimate", "22.117"),
        ("chi_square", "estimate", "9.592"),
        ("rate_ratio", "estimate", "1.9632"),
        ("risk_overall", "conf_low", "0.0292"),
        ("risk_overall", "conf_high", "0.0362"),
        ("risk_exposed", "conf_low", "0.0329"),
        ("risk_exposed", "conf_high", "0.0442"),
    ],
)
def test_cole_matches_an_independent_recalculation_of_table_1(cole, quantity, column, expected):
    value = getattr(cole.analyses["smoking"].findings.get(quantity), column)
    assert f"{value:.{len(expected.split('.')[1])}f}" == expected


def test_only_the_preventive_fraction_that_the_paper_prints_two_ways_differs(cole):
    assert list(cole.claims.query("verdict == 'differs'")["printed"]) == ["0.48"]


def test_rounded_intermediates_explain_the_printed_rate_but_stay_out_of_the_estimates(cole):
    claim = cole.claims.query("printed == '90'").squeeze()
    assert (claim.verdict, round(claim.computed, 1), round(claim.recomputed)) == ("explained", 92.6, 90)
    assert "two-digits" not in set(cole.estimates["analysis"])


def test_the_report_rebuilds_table_1_as_the_paper_prints_its_first_band(cole):
    told = section(cole.analyses["smoking"], cole)
    (table,) = (table for table in told.tables if table.name in told.paper)
    assert table.rows[0][:7] == ["50-54", "35", "116,100", "30.1", "24 / 1", "22 / 4", "4.36"]
