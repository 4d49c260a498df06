"""Multiple imputation beside R's mice. Both impute, fit and pool, and must agree within their Monte Carlo errors."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

import casebound
from benchmarks.speed import Comparison, r_seconds, seconds
from casebound.core.estimate import Estimate
from casebound.core.streams import stream

PEOPLE = 5000
IMPUTATIONS = 20
CYCLES = 10
_INCOMPLETE = ("exposed", "age", "weight", "smoker", "region", "job")


def _people() -> pd.DataFrame:
    """Ten columns. Six lack a fifth of their values, more often in controls: two each of three kinds."""
    random = stream(1, "imputation")
    shared = random.standard_normal(PEOPLE)
    numbers = {name: 0.5 * shared + random.standard_normal(PEOPLE) for name in ("age", "weight", "height", "income")}
    flags = {name: random.random(PEOPLE) < expit(shared) for name in ("exposed", "smoker", "male")}
    levels = {
        name: np.argmax(random.gumbel(size=(PEOPLE, 3)) + np.outer(shared, [0, 1, -1]), axis=1)
        for name in ("region", "job")
    }
    log_odds = -1.5 + 0.5 * flags["exposed"] + 0.5 * numbers["age"] + 0.5 * flags["smoker"] + (levels["region"] == 1)
    case = random.random(PEOPLE) < expit(log_odds)
    people = pd.DataFrame({"case": case.astype(int), **numbers})
    people = people.assign(**{name: np.where(flag, "yes", "no") for name, flag in flags.items()})
    people = people.assign(**{name: np.array(["north", "south", "west"])[level] for name, level in levels.items()})
    return people.assign(
        **{name: people[name].mask(random.random(PEOPLE) < 0.25 - 0.15 * case) for name in _INCOMPLETE}
    )


def run(folder: Path) -> list[Comparison]:
    people = _people()
    people.to_csv(folder / "people.csv", index=False)
    study = {
        "method": "association",
        "outcome": "case",
        "exposure": "exposed",
        "covariates": [name for name in people if name not in ("case", "exposed")],
        "impute": {"imputations": IMPUTATIONS, "cycles": CYCLES},
    }

    def analyse() -> Estimate:
        return casebound.analyse(study, people).analyses["association"].findings.get("odds_ratio")

    row = analyse()
    ours = seconds(analyse, 3)
    theirs = r_seconds("imputation.R", folder / "people.csv", folder / "pooled.csv", IMPUTATIONS, CYCLES)
    estimate, between, total = pd.read_csv(folder / "pooled.csv").iloc[0]
    assert row.estimate and row.mc_error and row.std_error
    allowed = 3 * math.hypot(row.mc_error / row.estimate, math.sqrt(between / IMPUTATIONS))
    np.testing.assert_allclose(math.log(row.estimate), estimate, atol=allowed)
    np.testing.assert_allclose(row.std_error, math.sqrt(total), rtol=0.15)
    work = f"{IMPUTATIONS} imputations of {CYCLES} cycles, {PEOPLE:,} rows and ten columns, fitted and pooled"
    return [Comparison(work, "`mice`", ours, theirs, 3)]
