"""Exact counts from a population whose rates are 0.002 unexposed and 0.008 exposed, with a quarter exposed."""

import pandas as pd
import pytest
from pytest import approx

from casebound import analyse
from casebound.core.errors import InputError

CELLS = [(1, "yes", "no", 200), (1, "no", "no", 150), (0, "yes", "no", 250), (0, "no", "no", 750)]
THIRD = [(1, "former", "no", 500), (0, "former", "no", 500)]
TWO_GROUPS = {"column": "smoker", "exposed": "yes", "unexposed": "no"}


@pytest.fixture
def findings(tmp_path):
    def run(cells, years, unplaced=(), ages=("40-49", "50-59"), **keys):
        rows = [(age, *cell) for age in ages for cell in cells] + [(None, *cell) for cell in unplaced]
        frame = pd.DataFrame(rows, columns=["age", "case", "smoker", "ill", "people"])
        cases = sum(cell[-1] for cell in cells if cell[0])
        pd.DataFrame({"age": ages, "cases": cases, "years": years}).to_csv(tmp_path / "all.csv", index=False)
        population = {"data": str(tmp_path / "all.csv"), "cases": "cases", "person_years": "years", "width": 10}
        usual = {"method": "incidence", "outcome": "case", "exposure": TWO_GROUPS, "count": "people", "strata": "age"}
        (analysis,) = analyse(usual | {"population": population} | keys, frame).analyses.values()
        return analysis.findings

    return run


@pytest.mark.parametrize(
    ("more", "unplaced", "years"),
    [
        ([(0, None, "yes", 300)], [], 130_000),
        ([(0, None, "yes", 200), (0, "no", "yes", 100)], [], 130_000),
        ([(0, None, "no", 1000), (0, "no", "yes", 600)], [], 130_000),
        ([], [(0, "yes", "yes", 600)], 130_000),
        ([(0, "no", "yes", 600)], [(0, "no", "no", 2000)], 130_000),
        ([*THIRD, (0, "former", "yes", 200), (0, None, "yes", 100)], [], 180_000),
        (THIRD, [(0, "former", "yes", 600)], 180_000),
        ([(0, "no", "yes", 300), (0, "no", None, 50)], [], 130_000),
    ],
)
def test_dropped_referents_count_in_the_share_who_are_already_ill(findings, more, unplaced, years):
    found = findings(CELLS + more, years, unplaced, prevalent="ill")
    assert found.get("rate_unexposed", "40-49").estimate == approx(0.002)
    assert found.get("rate_exposed", "50-59").estimate == approx(0.008)


@pytest.mark.parametrize(
    "keys",
    [
        {"where": {"smoker": {"not": "former"}}},
        {"derive": {"kind": {"cross": ["smoker", "ill"]}}, "where": {"kind": {"not": "former / no"}}},
    ],
)
def test_the_whole_populations_rates_are_refused_for_people_selected_by_exposure(findings, keys):
    with pytest.raises(InputError, match="`exposed` and `unexposed`"):
        findings(CELLS + THIRD, 150_000, **keys)


def test_only_the_last_band_with_a_trailing_dash_is_open(findings):
    found = findings(CELLS, 100_000, ages=("40-", "50-", "60-"))
    assert found.get("cumulative_rate_unexposed", "age 40 to 60").estimate == approx(20 * 0.002)
    assert ["'60-'" in text for text in found.warnings if "open-ended" in text] == [True]


def test_where_may_not_hide_the_referents_whom_prevalent_counts(findings):
    with pytest.raises(InputError, match="`prevalent` needs them all"):
        findings([*CELLS, (0, "no", "yes", 300)], 130_000, prevalent="ill", where={"ill": "no"})
