"""What the report says of odds ratios, trend, splines and a modifier."""

import math

import pytest

from casebound.report.sections import section_of
from support.classic import counted, study, table
from support.tables import ORDERED, PEOPLE, R


def section(data=PEOPLE, **keys):
    result = study("association", data, **keys)
    return section_of(result.analyses["main"], result)


def test_the_headline_is_worded_alike_on_either_side_of_significance():
    headlines = [section(table(exposed, 40, 40, 60)).finding[0] for exposed in (44, 48)]
    assert "0.9" in headlines[0] and "0.9" not in headlines[1]
    assert len({"".join(letter for letter in text if not letter.isdigit()) for text in headlines}) == 1


def test_the_table_of_exposures_gets_both_ratios_for_each_level_and_both_tests():
    measures = section(exposure=ORDERED, covariates=["age"]).measures
    assert [(one.heading, one.level) for one in measures] == [
        ("Crude odds ratio", "low"),
        ("Adjusted odds ratio", "low"),
        ("Crude odds ratio", "high"),
        ("Adjusted odds ratio", "high"),
        ("P overall", None),
        ("P for trend", None),
    ]
    assert measures[3].row.estimate == pytest.approx(math.exp(R["high"]["log_ratio"]))
    assert measures[3].note == "Adjusted for age."


@pytest.mark.parametrize(
    ("keys", "mantel"), [({}, True), ({"covariates": ["age"]}, False), ({"weights": "weight"}, False)]
)
def test_the_methods_name_mantels_test_only_where_it_ran(keys, mantel):
    assert ("Mantel (1963)" in section(exposure=ORDERED, **keys).methods) == mantel


def test_a_modifier_opens_with_knol_and_vanderweeles_table():
    made = section(counted((20, 10, 20, 20), (60, 30, 10, 20)), count="n", modifier="group")
    rows = next(one for one in made.tables if one.name == made.main).rows
    estimates = [[cell.partition(" (")[0] for cell in row[:-1]] for row in rows]
    assert estimates[:5] == [
        ["a", "10 / 20", "1", "20 / 20", "2.00", "2.00"],
        ["b", "30 / 20", "3.00", "60 / 10", "12.0", "4.00"],
        ["b against a", "", "3.00", "", "6.00", ""],
        ["Multiplicative interaction: ratio of odds ratios", "", "", "", "", "2.00"],
        ["Additive interaction: RERI", "", "", "", "", "8.00"],
    ]


def test_a_spline_opens_with_its_curve_and_claims_no_straight_line():
    made = section(exposure={"column": "dose", "contrast": [1, 4], "spline": [1, 2, 5]})
    assert made.main in [figure.name for figure in made.figures]
    assert "knots at 1.00, 2.00 and 5.00" in made.methods
    assert not any("in a straight line" in line for line in made.assumptions)
