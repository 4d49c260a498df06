"""Expected values are from R 4 (`quantile`, `sd`) and its package survey (`svymean`, `svyvar`, `svyquantile`).

Those of survey are for the rows that have a value.
"""

import pandas as pd
import pytest

from support.inputs import people, refusal, sample_of

CONTROLS = pd.DataFrame(
    {
        "status": 0,
        "smoker": [1, 0, 1, 0, 0, 1, None],
        "x": [3, 8, 1, 12, 5, None, 20],
        "g": ["a", "b", "a", "b", "b", "a", None],
        "w": [4, 2.5, 1, 1, 3, 2, 1.5],
    }
)
FRAME = pd.concat([CONTROLS, pd.DataFrame({"status": 1, "smoker": [0, 1], "x": None, "g": "a", "w": 1})])


def lines(describe, group="controls", **keys):
    summary = sample_of(FRAME, describe=describe, **keys).summary
    return [line for line in summary.described if line.group == group]


def test_describing_a_column_drops_no_row_and_covers_the_incomplete_ones():
    summary = sample_of(FRAME, describe=["x", "g"]).summary
    assert (summary.cases, summary.controls) == (2, 6)
    assert summary.described_people == {"cases": 2, "controls": 7}


def test_means_medians_and_shares_are_of_those_with_a_value():
    mean, median, first, second = lines(["x", {"median": "x"}, "g"])
    assert (mean.mean, mean.sd, mean.missing) == pytest.approx((49 / 6, 6.968978883, 1))
    assert (median.lower_quartile, median.median, median.upper_quartile, median.mean) == (3.5, 6.5, 11, None)
    assert [(line.value, line.count, line.share, line.missing) for line in (first, second)] == [
        ("a", 3, 0.5, 1),
        ("b", 3, 0.5, 1),
    ]


def test_weights_change_every_figure_but_the_counts():
    mean, median, first, _ = lines(["x", {"median": "x"}, "g"], weights="w")
    assert (mean.mean, mean.sd) == pytest.approx((6.923076923, 6.022443232))
    assert (median.lower_quartile, median.median, median.upper_quartile) == (3, 5, 8)
    assert (first.count, first.share) == pytest.approx((3, 7 / 13.5))


def test_a_group_with_no_value_has_only_its_number_missing():
    [line] = lines({"median": "x"}, "cases")
    assert (line.median, line.missing) == (None, 2)


def test_numbers_can_be_described_as_levels():
    assert [line.value for line in lines({"factor": "x"})] == ["1", "3", "5", "8", "12", "20"]


def test_dates_are_described_by_month_so_that_no_one_s_own_is_shown():
    frame = people(seen=["2024-01-31", "2024-02-01", "2024-02-29", "2024-02-11"])
    described = sample_of(frame, describe={"median": "seen"}).summary.described
    assert [(line.value, line.count) for line in described] == [
        ("2024-01", 1),
        ("2024-01", 0),
        ("2024-02", 1),
        ("2024-02", 2),
    ]


def test_a_column_that_would_list_people_is_refused():
    assert "lists at most 50" in refusal(
        sample_of, people(name=[f"p{number}" for number in range(60)]), describe="name"
    )
