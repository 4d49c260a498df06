"""Coverage of `risk` in studies as they are really run: matched, weighted, clustered and incomplete.

A population is a table of age band by sex by obesity by exposure. Samples pass through the same preparation as a file.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.coverage import Coverage, Interval, measure
from benchmarks.coverage.running import estimates_of
from casebound.core.estimate import Estimate
from casebound.core.streams import stream
from casebound.study.load import load_study

REPETITIONS = 1000
_RATIO = 2.5
_HIGHEST_RISK = 0.3
_COLUMNS = ["band", "sex", "obese", "exposed"]
_QUANTITIES = ("risk_exposed", "risk_unexposed", "risk_difference")


@dataclass(frozen=True)
class Scenario:
    name: str
    cases: int = 400
    """There are twice as many controls."""
    matched: bool = False
    """Controls are drawn within age bands."""
    by_group: bool = False
    """The study has each band's prevalence."""
    pairs: bool = False
    """Each case has its own two controls, of its band and sex."""
    dropped: bool = False
    """Obesity is missing for 40% of the exposed and 5% of the rest."""
    third_group: bool = False
    """A quarter of people are neither exposed nor unexposed."""
    weighted: bool = False
    """Obese controls are drawn three times as often. With `matched`, the weights also undo the matching."""
    clustered: bool = False
    """Half the people appear twice, in one of 60 clusters."""
    subcohort: bool = False
    modified: bool = False
    """The odds ratio is 1.2 in women and 4 in men."""
    keys: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def cells(self) -> pd.DataFrame:
        levels = [[0, 1, 2, 3], ["f", "m"], [0, 1], [0, 1, 2]]
        cells = pd.MultiIndex.from_product(levels, names=_COLUMNS).to_frame(index=False)
        exposed = 0.15 + 0.05 * cells["band"] + 0.05 * cells["obese"]
        former = 0.25 * self.third_group
        cells["share"] = np.choose(cells["exposed"], [1 - exposed - former, exposed, 0 * exposed + former]) / 16
        male = cells["sex"] == "m"
        log_odds = -4.6 + 0.6 * cells["band"] + 0.4 * male + 0.8 * cells["obese"]
        effect = np.log(np.where(male, 4, 1.2) if self.modified else _RATIO)
        # A case-cohort study's model is of ratios of risks.
        link = np.exp if self.subcohort else expit
        cells["risk_unexposed"] = link(log_odds)
        cells["risk_exposed"] = link(log_odds + effect)
        cells["risk"] = np.choose(cells["exposed"], [link(log_odds), link(log_odds + effect), link(log_odds + 0.6)])
        return cells

    @property
    def prevalence(self) -> float:
        return float(self.cells["share"] @ self.cells["risk"])

    @property
    def is_bounded(self) -> bool:
        return self.pairs or (self.matched and not (self.by_group or self.weighted))

    def study(self, folder: Path) -> dict[str, Any]:
        keys: dict[str, Any] = {
            "method": "risk",
            "outcome": "case",
            "exposure": {"column": "exposed", "exposed": 1, "unexposed": 0},
            "covariates": ["obese"] if self.pairs else ["band", "sex", "obese"],
            "matched_on": ["band"] if self.matched or self.pairs else [],
            "prevalence": self.prevalence,
            "at": "population",
            "draws": 2000,
        }
        if self.by_group:
            people = self.cells.assign(ill=self.cells["share"] * self.cells["risk"]).groupby("band")[["share", "ill"]]
            (people.sum() * 1e8).round().to_csv(folder / "bands.csv")
            keys["prevalence"] = {"data": str(folder / "bands.csv"), "size": "share", "cases": "ill"}
        keys |= {"highest_risk": _HIGHEST_RISK} if self.is_bounded else {}
        keys |= {"sets": "set"} if self.pairs else {}
        keys |= {"weights": "weight"} if self.weighted else {}
        keys |= {"cluster": "cluster"} if self.clustered else {}
        keys |= {"design": "case-population", "subcohort": "subcohort"} if self.subcohort else {}
        return keys | self.keys

    def truth(self) -> dict[tuple[str, str | None], float | Interval]:
        """By quantity and stratum. Where the risks are only bounded, the two ends of the true identified set."""
        cells = self.cells[self.cells["exposed"] < 2]
        if self.is_bounded:
            exposed_cases = (cells["share"] * cells["risk"])[cells["exposed"] == 1].sum() / self.prevalence
            ratios = np.array([_RATIO / (1 + _HIGHEST_RISK * (_RATIO - 1)), _RATIO])
            exposed = self.prevalence * (exposed_cases + (1 - exposed_cases) * ratios)
            ends = (exposed, exposed / ratios, exposed - exposed / ratios)
            return {(name, None): (min(end), max(end)) for name, end in zip(_QUANTITIES, ends, strict=True)}
        truth: dict[tuple[str, str | None], float | Interval] = {}
        for name, value in zip(_QUANTITIES, _mean_risks(cells), strict=True):
            truth[name, None] = value
        if self.by_group:
            truth["risk_exposed", "3"] = _mean_risks(cells[cells["band"] == 3])[0]
        if self.modified:
            women, men = (_mean_risks(own)[2] for _, own in cells.groupby("sex"))
            truth["risk_difference", "m"] = men
            truth |= {("risk_difference_interaction", None): men - women} if "modifier" in self.keys else {}
        return truth

    def sample(self, random: np.random.Generator) -> pd.DataFrame:
        if self.subcohort:
            return self._case_cohort(random)
        cells = self.cells
        ill = (cells["share"] * cells["risk"]).to_numpy()
        favour = 1 + 2 * cells["obese"].to_numpy() * self.weighted
        well = (cells["share"].to_numpy() - ill) * favour
        distinct = self.cases * 2 // 3 if self.clustered else self.cases
        cases = random.choice(len(cells), distinct, p=ill / ill.sum())
        group = (
            cells["band"].to_numpy() * (self.matched or self.pairs) + 4 * (cells["sex"] == "m").to_numpy() * self.pairs
        )
        controls = np.tile(cases, 2)
        weight = np.ones(len(controls))
        for own in np.unique(group[cases]):
            places = np.flatnonzero(group[controls] == own)
            chance = well * (group == own)
            controls[places] = random.choice(len(cells), len(places), p=chance / chance.sum())
            weight[places] = chance.sum() / len(places) / favour[controls[places]]
        rows = cells.loc[np.concatenate([cases, controls]), _COLUMNS].reset_index(drop=True)
        rows["case"] = (rows.index < distinct).astype(int)
        rows["set"] = np.tile(np.arange(distinct), 3)
        rows["weight"] = np.concatenate([np.ones(distinct), 100 * weight / weight.mean()])
        rows["cluster"] = random.integers(60, size=len(rows))
        rows = self._with_losses(rows, random)
        return pd.concat([rows, rows[random.random(len(rows)) < 0.5]]) if self.clustered else rows

    def _case_cohort(self, random: np.random.Generator) -> pd.DataFrame:
        size = round(self.cases / self.prevalence)
        cohort = self.cells.loc[random.choice(len(self.cells), size, p=self.cells["share"])]
        case = random.random(size) < cohort["risk"].to_numpy()
        member = random.random(size) < 2 * self.cases / size
        rows = cohort[_COLUMNS].assign(case=case * 1, subcohort=member * 1)[case | member]
        return self._with_losses(rows.reset_index(drop=True), random)

    def _with_losses(self, rows: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
        lost = random.random(len(rows)) < np.where(rows["exposed"] == 1, 0.4, 0.05) * self.dropped
        return rows.assign(obese=rows["obese"].mask(lost))


def _mean_risks(cells: pd.DataFrame) -> tuple[float, float, float]:
    exposed, unexposed = (float(np.average(cells[name], weights=cells["share"])) for name in _QUANTITIES[:2])
    return exposed, unexposed, exposed - unexposed


SCENARIOS = [
    Scenario("Matched, a prevalence for each band", matched=True, by_group=True),
    Scenario("The same, 60 cases", 60, matched=True, by_group=True),
    Scenario("The same, dropped rows", matched=True, by_group=True, dropped=True),
    Scenario("The same, third group", matched=True, by_group=True, third_group=True),
    Scenario("Matched, one prevalence", matched=True),
    Scenario("Matched, one prevalence, 60 cases, dropped rows", 60, matched=True, dropped=True),
    Scenario("Sets of 1:2, one prevalence", pairs=True),
    Scenario("Sets of 1:2, dropped rows", pairs=True, dropped=True),
    Scenario("Weights", weighted=True),
    Scenario("Weights that undo a matching", matched=True, weighted=True),
    Scenario("Weights, dropped rows", weighted=True, dropped=True),
    Scenario("Clusters", clustered=True),
    Scenario("Clusters, third group", clustered=True, third_group=True),
    Scenario("Subcohort", subcohort=True),
    Scenario("Subcohort, dropped rows", subcohort=True, dropped=True),
    Scenario("Dropped rows", dropped=True),
    Scenario("Dropped rows, 60 cases", 60, dropped=True),
    Scenario("Third group", third_group=True),
    Scenario("Third group, 60 cases", 60, third_group=True),
    Scenario("Third group, dropped rows", third_group=True, dropped=True),
    Scenario("Firth, 30 cases", 30, keys={"bias": "firth"}),
    Scenario(
        "Strata with different odds ratios", modified=True, keys={"strata": "sex", "covariates": ["band", "obese"]}
    ),
    Scenario("Modifier, dropped rows", modified=True, dropped=True, keys={"modifier": "sex"}),
]


def coverage(scenario: Scenario, repetitions: int) -> list[Coverage]:
    """Each quantity of one scenario. These designs have no published recipe to compare with."""
    random = stream(1, scenario.name)
    truth = scenario.truth()
    found: dict[tuple[str, str | None], list[Estimate]] = defaultdict(list)
    with TemporaryDirectory() as folder:
        study = load_study(scenario.study(Path(folder)))
        for repetition in range(repetitions):
            for row in estimates_of(study, scenario.sample(random), repetition):
                found[row.quantity, row.stratum].append(row)
    return [
        measure(
            scenario.name,
            f"{quantity} in {stratum}" if stratum else quantity,
            value,
            [(row.conf_low or 0.0, row.conf_high or 0.0) for row in found[quantity, stratum]],
            failed=repetitions - len(found[quantity, stratum]),
            estimates=[(row.bound_low or 0.0, row.bound_high or 0.0) for row in found[quantity, stratum]],
            cases=scenario.cases,
        )
        for (quantity, stratum), value in truth.items()
    ]


def run(repetitions: int) -> list[Coverage]:
    return [row for scenario in SCENARIOS for row in coverage(scenario, repetitions)]
