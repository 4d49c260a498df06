"""`bundle` ends by listing what it shares about the data."""

import pytest

from casebound.audit.disclosure import small_count_columns


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        ("Step,Cases,Controls\nRead,4,5\n", ["Cases"]),
        ('Step,Cases,Controls\nRead,"1,004",0\n', ["Controls"]),
        ("Characteristic,With asthma,Without\nWidowed,3 (1.2%),30 (3%)\n", ["With asthma"]),
        ("Age,Exposed / unexposed cases\n50,12 / 2\n", ["Exposed / unexposed cases"]),
        ("stratum,exposed_cases,unexposed_cases\n1,4.0,17.0\n", ["exposed_cases"]),
        ("Item,Estimate,Risk in the exposed,time\n1,3,0,2\n", []),
        ("Characteristic,Cases\nChildren,2.5 (1.1)\n", []),
    ],
)
def test_a_count_under_five_is_told_from_other_small_numbers(table, columns):
    assert small_count_columns(table) == columns


def test_bundle_names_the_withheld_file_and_the_table_with_the_one_dropped_case(packing):
    shares, _, small = packing[1].partition("What the package shares")[2].partition("count under 5")
    assert "people.csv: left out" in shares
    assert "flow.csv: Cases" in small
    assert "estimates" not in small
