"""Comparing two tables of estimates."""

import pytest

from casebound.audit.estimates import moves

HEADER = "analysis,quantity,stratum,time,prevalence,estimate,bound_low,bound_high,std_error,conf_low,conf_high,level,"
HEADER += "interval,data_status,mc_error_low\n"


@pytest.mark.parametrize(
    ("after", "tolerable"),
    [("1.05,9", True), ("1.06,9", False), ("1,9.000001", True), ("1,9.0001", False), ("1,inf", False), ("1,", False)],
)
def test_the_tolerance_is_four_monte_carlo_errors_of_the_difference_or_one_part_in_a_million(after, tolerable):
    """Each lower limit has an error of 0.01, so their difference may be 4 * sqrt(2) * 0.01 = 0.0566."""
    (move,) = moves(*(f"{HEADER}a,nnt,,,,2,2,2,,{limits},0.95,x,real,0.01\n" for limits in ("1,9", after)))
    assert move.is_tolerable == tolerable


def table(*rows, exposure=True):
    """Each row is a stratum, an odds ratio and an exposure."""
    lines = [f"a,odds_ratio,{stratum},,,{ratio},{ratio},{ratio},,,,,,real,,{own}\n" for stratum, ratio, own in rows]
    if exposure:
        return HEADER.replace("\n", ",exposure\n") + "".join(lines)
    return HEADER + "".join(line.rpartition(",")[0] + "\n" for line in lines)


def test_a_stored_table_cannot_excuse_a_number_by_overstating_its_monte_carlo_error():
    stored = f"{HEADER}a,nnt,,,,2,2,2,,1.5,9,0.95,x,real,100\n"
    for fresh_error in ("0.01", ""):
        (move,) = moves(stored, f"{HEADER}a,nnt,,,,2,2,2,,1,9,0.95,x,real,{fresh_error}\n")
        assert not move.is_tolerable


def test_rows_that_differ_only_in_their_exposure_are_kept_apart():
    found = moves(table(("", 2, "ham"), ("", 3, "egg")), table(("", 3, "egg"), ("", 5, "ham")))
    assert list(map(str, found)) == ["a (ham): odds_ratio, estimate: 2 -> 5 (+3, +150%)"]


def test_a_table_without_the_column_of_exposures_matches_one_with_it():
    assert moves(table(("", 2, "ham"), exposure=False), table(("", 2, "ham"))) == []


def test_a_renamed_exposure_is_a_move_and_its_numbers_are_still_compared():
    found = moves(table(("", 2, "ham")), table(("", 3, "egg")))
    assert [move.column for move in found] == ["estimate", "exposure"]


def test_a_second_row_with_the_same_key_cannot_hide_the_first():
    assert moves(table(("", 9, "ham"), ("", 2, "ham")), table(("", 2, "ham")))


def test_a_guarded_label_is_read_back_and_matches_one_that_an_earlier_release_left_bare():
    (move,) = moves(table(("=1+1", 2, "ham")), table(("'=1+1", 3, "ham")))
    assert move.row == "a: odds_ratio [=1+1]"
