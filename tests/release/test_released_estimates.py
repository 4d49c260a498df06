"""Every number and verdict that the first release gave still stands, but for the corrections that are named here."""

import numpy as np
import pandas as pd
import pytest

from support.released import BUNDLED, EXTERNAL, STORED, STUDIES, analysed

KEY = ["analysis", "quantity", "stratum", "time", "prevalence"]
CORRECTED = {("cole", "connecticut"): "Its sparse bands now share one rate ratio."}
ESTIMATES = pd.read_csv(STORED / "estimates.csv", dtype={"stratum": "str"})
VERDICTS = pd.read_csv(STORED / "verdicts.csv")


def compare(name):
    result = analysed(name)
    before = ESTIMATES[ESTIMATES["study"] == name]
    before = before[[(name, analysis) not in CORRECTED for analysis in before["analysis"]]]
    rounded = {"time": 6, "prevalence": 6}
    both = before.round(rounded).merge(result.estimates.round(rounded), "left", KEY, suffixes=("_then", ""))
    assert len(both) >= len(before) > 0
    for column, error in (
        ("bound_low", "mc_error"),
        ("bound_high", "mc_error"),
        ("conf_low", "mc_error_low"),
        ("conf_high", "mc_error_high"),
    ):
        # Exact numbers agree to 1e-6, and simulated ones within four of their joint Monte Carlo standard errors.
        slack = 4 * np.hypot(both[f"{error}_then"].fillna(0), both[error].fillna(0))
        same = np.isclose(both[column], both[f"{column}_then"], rtol=1e-6, atol=1e-9 + slack, equal_nan=True)
        assert same.all(), both.loc[~same, [*KEY, f"{column}_then", column]].to_string()
    assert list(result.claims["verdict"]) == list(VERDICTS.loc[VERDICTS["study"] == name, "verdict"])


@pytest.mark.parametrize("name", [*STUDIES, *BUNDLED])
def test_a_study_gives_the_released_numbers(name):
    compare(name)


@pytest.mark.parametrize("name", EXTERNAL)
def test_a_study_of_public_data_gives_the_released_numbers(name, external):
    compare(name)
