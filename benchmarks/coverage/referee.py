"""Coverage of imputation and of bias analysis, in samples from a population with the gaps or the biases built in.

Where a parameter has a prior, each sample's true value is drawn from it, as a probabilistic interval supposes.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.coverage import Coverage, Interval, measure
from benchmarks.coverage.running import estimates_of
from casebound.core.estimate import Estimate
from casebound.core.streams import stream
from casebound.study.load import load_study

REPETITIONS = 400
_RATIO = 2.0
_CASES = 400
_RECALL = {"cases": {"sensitivity": 0.9}, "controls": {"sensitivity": 0.75}, "specificity": 0.95}
_SELECTION = {"controls": {"exposed": 0.5, "unexposed": 0.8}}
_CONFOUNDER = {"odds_ratio": 3, "exposed": 0.5, "unexposed": 0.2}


def _population() -> pd.DataFrame:
    """Region has three unordered levels. The confounder's prevalence among non-cases is that of `_CONFOUNDER`."""
    cells = pd.MultiIndex.from_product([[0, 1, 2], [0, 1], [0, 1]], names=["region", "hidden", "exposed"]).to_frame(
        False
    )
    middle = cells["region"] == 1
    exposure = expit(-1.2 + middle)
    hidden = np.where(cells["exposed"], 0.5, 0.2)
    well = np.where(cells["exposed"], exposure, 1 - exposure) * np.where(cells["hidden"], hidden, 1 - hidden)
    log_odds = -3.8 + middle + np.log(3) * cells["hidden"]
    cells["risk_unexposed"] = expit(log_odds)
    cells["risk_exposed"] = expit(log_odds + np.log(_RATIO))
    risk = cells["risk_exposed"].where(cells["exposed"] == 1, cells["risk_unexposed"])
    cells["share"] = well / (1 - risk) / (well / (1 - risk)).sum()
    cells["ill"] = cells["share"] * risk
    return cells.assign(region=np.array(["north", "south", "west"])[cells["region"]])


CELLS = _population()


@dataclass(frozen=True)
class Scenario:
    name: str
    keys: dict[str, Any]
    missing: tuple[str, ...] = ()
    """Each of these is missing for 45% of exposed cases, or of cases if it is the exposure, and 20% of the rest."""
    misclassified: bool = False
    selected: bool = False
    share: float = 1.0
    """The share of the repetitions that it runs: less for the slowest."""
    sets: dict[str, Interval] = field(default_factory=dict)
    """The true identified sets, where a parameter is a range."""

    def study(self) -> dict[str, Any]:
        covariates = ["region"] if "confounder" in self.keys else ["region", "hidden"]
        usual = {"method": "risk", "outcome": "case", "exposure": "exposed", "covariates": covariates, "matched_on": []}
        return usual | {"prevalence": CELLS["ill"].sum(), "at": "population", "draws": 2000} | self.keys

    def sample(self, random: np.random.Generator) -> pd.DataFrame:
        well = (CELLS["share"] - CELLS["ill"]) * (np.where(CELLS["exposed"], 0.5, 0.8) if self.selected else 1)
        cases = random.choice(len(CELLS), _CASES, p=CELLS["ill"] / CELLS["ill"].sum())
        controls = random.choice(len(CELLS), 2 * _CASES, p=well / well.sum())
        rows = CELLS.loc[np.concatenate([cases, controls]), ["region", "hidden", "exposed"]].reset_index(drop=True)
        case = rows.index < _CASES
        if self.misclassified:
            recorded = np.where(rows["exposed"], np.where(case, 0.9, 0.75), 0.05)
            rows["exposed"] = (random.random(len(rows)) < recorded).astype(int)
        often = case if "exposed" in self.missing else case & (rows["exposed"] == 1)
        gaps = {name: rows[name].mask(random.random(len(rows)) < np.where(often, 0.45, 0.2)) for name in self.missing}
        return rows.assign(case=case.astype(int), **gaps)

    def truth(self) -> dict[str, float | Interval]:
        if self.sets:
            return dict(self.sets)
        exposed, unexposed = (float(CELLS["share"] @ CELLS[name]) for name in ("risk_exposed", "risk_unexposed"))
        risks = {"risk_exposed": exposed, "risk_difference": exposed - unexposed}
        return {"odds_ratio": _RATIO, **(risks if self.study()["method"] == "risk" else {})}


SCENARIOS = [
    Scenario("Imputed confounder of three levels", {"impute": 10}, ("region",), share=0.6),
    Scenario(
        "Imputed exposure and confounder",
        {"impute": {"imputations": 10, "cycles": 5}},
        ("exposed", "region"),
        share=0.6,
    ),
    Scenario("Recall bias", {"misclassification": _RECALL}, misclassified=True, share=0.6),
    Scenario("Selection", {"selection": _SELECTION}, selected=True),
    Scenario("A confounder", {"confounder": _CONFOUNDER}),
    Scenario(
        "All three",
        {"misclassification": _RECALL, "selection": _SELECTION, "confounder": _CONFOUNDER},
        misclassified=True,
        selected=True,
        share=0.6,
    ),
    Scenario(
        "A range of selection",
        {"selection": {"controls": {"exposed": [0.4, 0.6], "unexposed": 0.8}}},
        selected=True,
        share=0.6,
        sets={"odds_ratio": (_RATIO * 0.4 / 0.5, _RATIO * 0.6 / 0.5)},
    ),
]


def _scored(
    name: str, truth: dict[str, float | Interval], found: dict[str, list[Estimate]], tried: int
) -> list[Coverage]:
    return [
        measure(
            name,
            quantity,
            value,
            [(row.conf_low or 0.0, row.conf_high or 0.0) for row in found[quantity]],
            failed=tried - len(found[quantity]),
            estimates=[(row.bound_low or 0.0, row.bound_high or 0.0) for row in found[quantity]],
            cases=_CASES,
        )
        for quantity, value in truth.items()
    ]


def _main_rows(study: dict[str, Any], data: pd.DataFrame | None = None) -> list[Estimate]:
    return [row for row in estimates_of(load_study(study), data) if row.stratum is None]


def coverage(scenario: Scenario, repetitions: int) -> list[Coverage]:
    """Each quantity of one scenario."""
    random = stream(1, scenario.name)
    found: dict[str, list[Estimate]] = defaultdict(list)
    for repetition in range(repetitions):
        for row in _main_rows(scenario.study() | {"seed": repetition}, scenario.sample(random)):
            found[row.quantity].append(row)
    return _scored(scenario.name, scenario.truth(), found, repetitions)


def matched_pairs(repetitions: int) -> list[Coverage]:
    """Pairs share much of a confounder, which is missing for 40% of people."""
    name = "Imputed confounder in 400 pairs"
    random = stream(1, name)
    study = {"method": "association", "outcome": "case", "exposure": "exposed", "sets": "set", "covariates": "z"}
    found: dict[str, list[Estimate]] = defaultdict(list)
    for repetition in range(repetitions):
        confounder = 1.5 * random.standard_normal((_CASES, 1)) + random.standard_normal((_CASES, 2))
        exposed = random.random((_CASES, 2)) < expit(confounder)
        score = np.log(_RATIO) * exposed + 0.8 * confounder
        first = random.random(_CASES) < expit(score[:, 0] - score[:, 1])
        rows = pd.DataFrame({"set": np.repeat(range(_CASES), 2), "case": np.column_stack([first, ~first]).ravel()})
        seen = np.where(random.random(2 * _CASES) < 0.4, np.nan, confounder.ravel())
        keys = study | {"impute": {"imputations": 10, "cycles": 5}, "seed": repetition}
        for row in _main_rows(keys, rows.assign(exposed=exposed.ravel(), z=seen)):
            found[row.quantity].append(row)
    return _scored(name, {"odds_ratio": _RATIO}, found, repetitions)


def selection_prior(repetitions: int) -> list[Coverage]:
    """One table, whose exposed controls take part with a chance that is drawn from the study's prior."""
    name = "A prior for selection"
    random = stream(1, name)
    found: dict[str, list[Estimate]] = defaultdict(list)
    for repetition in range(repetitions):
        odds = np.array([_RATIO, random.uniform(0.5, 1)]) * 0.4
        cases, controls = random.binomial([_CASES, 2 * _CASES], odds / (1 + odds)).tolist()
        counts = {
            "cases": {"exposed": cases, "unexposed": _CASES - cases},
            "controls": {"exposed": controls, "unexposed": 2 * _CASES - controls},
        }
        study = {"method": "association", "data": {"table": counts}, "seed": repetition}
        for row in _main_rows(study | {"selection": {"controls": {"exposed": {"uniform": [0.5, 1]}}}}):
            found[row.quantity].append(row)
    return _scored(name, {"odds_ratio": _RATIO}, found, repetitions)


def run(repetitions: int) -> list[Coverage]:
    rows = [row for scenario in SCENARIOS for row in coverage(scenario, round(repetitions * scenario.share))]
    return rows + matched_pairs(round(0.6 * repetitions)) + selection_prior(repetitions)
