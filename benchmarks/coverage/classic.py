"""Coverage of `risk` and `association`, in case-control samples from populations whose every cell is known.

A population is a table of sex by age by exposure, so a sample is a multinomial draw and the truth is a finite sum.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import expit, logit

from benchmarks.coverage import Coverage, Interval, measure
from casebound.core.errors import EstimationError
from casebound.core.streams import stream
from casebound.data.sample import Sample, Summary
from casebound.inference.run import Run
from casebound.methods import association, risk
from casebound.methods.risk.analysis import RiskAnalysis
from casebound.methods.risk.specification import Specification
from casebound.study.analyses.association import Settings as AssociationSettings
from casebound.study.analyses.risk import Settings as RiskSettings

Array = NDArray[np.float64]
REPETITIONS = 1000
_DRAWS = 2000
_EFFECTS = ("risk_exposed", "risk_unexposed", "risk_ratio", "risk_difference")
_COVARIATES = {"covariates": ["sex", "age"]}
_PROFILE = _COVARIATES | {"at": {"sex": 1, "age": 56}}
_STANDARDISED = _COVARIATES | {"at": "population"}


@dataclass(frozen=True)
class Population:
    """With `confounding`, sex and age raise both the risk and the chance of exposure."""

    prevalence: float
    ratio: float
    exposed: float = 0.3
    confounding: bool = False
    log_linear: bool = False
    """Whether `ratio` is a ratio of risks, as the model of a case-population study has it, rather than of odds."""

    @cached_property
    def cells(self) -> pd.DataFrame:
        ages = np.arange(30.0, 71, 2) if self.confounding else [50.0]
        cells = pd.MultiIndex.from_product([[0.0, 1], ages, [0.0, 1]], names=["sex", "age", "exposure"]).to_frame(False)
        other = self.confounding * (0.7 * (cells["sex"] - 0.5) + 0.05 * (cells["age"] - 50))
        chance = expit(logit(self.exposed) + 0.6 * other)
        cells["share"] = np.where(cells["exposure"], chance, 1 - chance) * 2 / len(cells)
        link, effect = np.exp if self.log_linear else expit, np.log(self.ratio)
        start = brentq(
            lambda at: cells["share"] @ link(at + other + effect * cells["exposure"]) - self.prevalence, -30, 5
        )
        cells["unexposed"], cells["exposed"] = link(start + other), link(start + other + effect)
        cells["risk"] = np.where(cells["exposure"], cells["exposed"], cells["unexposed"])
        return cells

    @cached_property
    def groups(self) -> Array:
        """The distribution over cells of cases, and of everyone else."""
        risks = self.cells["risk"].to_numpy()
        return np.array([risks / self.prevalence, (1 - risks) / (1 - self.prevalence)]) * self.cells["share"].to_numpy()

    def truth(self, prevalence: float, at: Any) -> dict[str, float]:
        """The quantities in the population that has the same cases and controls, mixed to this prevalence."""
        cells, shift = self.cells, logit(prevalence) - logit(self.prevalence)
        weight = np.array([prevalence, 1 - prevalence]) @ self.groups
        risks = expit(logit(cells[["unexposed", "exposed"]].to_numpy()) + shift)
        remaining = weight @ risks[:, 0] / prevalence
        if isinstance(at, dict):
            weight = weight * (cells[list(at)] == pd.Series(at)).all(axis=1).to_numpy()
        unexposed, exposed = weight @ risks / weight.sum()
        return {
            "odds_ratio": self.ratio,
            **dict(zip(_EFFECTS, (exposed, unexposed, exposed / unexposed, exposed - unexposed), strict=True)),
            "etiologic_fraction": 1 - remaining,
            "preventive_fraction": 1 - 1 / remaining,
        }

    def sample(self, cases: int, controls: int, design: str, random: np.random.Generator) -> Sample:
        if design == "random":
            people = cases + controls
            controls = people - (cases := random.binomial(people, self.prevalence))
        others = self.cells["share"] if design == "case-population" else self.groups[1]
        count = np.concatenate([random.multinomial(cases, self.groups[0]), random.multinomial(controls, others)])
        rows = np.flatnonzero(count)
        columns = self.cells.iloc[rows % len(self.cells), :3].reset_index(drop=True)
        return _sample(rows < len(self.cells), columns["exposure"].to_numpy(), count[rows], columns)


def _sample(case: NDArray[np.bool_], exposure: Array, count: NDArray[Any], columns: pd.DataFrame) -> Sample:
    summary = Summary("simulated", "benchmark")
    return Sample(case, exposure, ("unexposed", "exposed"), count.astype(float), columns, summary)


@dataclass(frozen=True)
class Scenario:
    name: str
    population: Population
    cases: int
    controls: int
    keys: dict[str, Any] = field(default_factory=dict)
    share: float = 1.0
    """The share of the repetitions that it runs: less for the slowest."""

    def truth(self, settings: RiskSettings) -> dict[str, float | Interval]:
        fraction = "etiologic_fraction" if self.population.ratio > 1 else "preventive_fraction"
        at, (low, high) = self.keys.get("at"), settings.prevalence.range
        if low == high or settings.prevalence_is_sampled:
            truth = self.population.truth(self.population.prevalence, at)
            ratios = [] if settings.design == "case-population" else ["odds_ratio"]
            return {quantity: truth[quantity] for quantity in (*ratios, *_EFFECTS, fraction)}
        curves = pd.DataFrame(
            self.population.truth(value, at) for value in np.linspace(low, high, 203).clip(1e-9, 1 - 1e-9)
        )
        quantities = _EFFECTS[2:] if settings.prevalence.kind == "unknown" else _EFFECTS
        return {
            quantity: (round(curves[quantity].min(), 7), round(curves[quantity].max(), 7)) for quantity in quantities
        }


_CONFOUNDED = Population(0.05, 2.5, confounding=True)
_WEIGHTING = {"correction": "weighting"}
SCENARIOS = [
    Scenario("Prevalence 10%, OR 2, 350 cases, 700 controls", Population(0.1, 2), 350, 700),
    Scenario("Prevalence 10%, OR 3, 40 cases, 80 controls", Population(0.1, 3), 40, 80),
    Scenario("Prevalence 0.1%, OR 1.2, 2,000 and 2,000", Population(0.001, 1.2), 2000, 2000),
    Scenario("Prevalence 40%, OR 0.4, 200 and 200", Population(0.4, 0.4), 200, 200),
    Scenario("Prevalence 5%, OR 10, 100 and 100", Population(0.05, 10, 0.2), 100, 100),
    Scenario("Prevalence 5%, OR 3, 3% exposed, 80 and 160", Population(0.05, 3, 0.03), 80, 160),
    Scenario("Covariates, profile, 300 and 600", _CONFOUNDED, 300, 600, _PROFILE),
    Scenario("Covariates, population, 300 and 600", _CONFOUNDED, 300, 600, _STANDARDISED),
    Scenario(
        "Covariates, population, prevalence 30%, OR 0.5", Population(0.3, 0.5, 0.4, True), 150, 150, _STANDARDISED
    ),
    Scenario("Covariates, population, 3% exposed, 80 and 160", Population(0.05, 3, 0.03, True), 80, 160, _STANDARDISED),
    Scenario("Covariates, profile, Firth, 40 and 80", _CONFOUNDED, 40, 80, _PROFILE | {"bias": "firth"}, 0.5),
    Scenario(
        "Covariates, profile, Firth, OR 5, 2% exposed, 60 and 60",
        Population(0.05, 5, 0.02, True),
        60,
        60,
        _PROFILE | {"bias": "firth"},
        0.5,
    ),
    Scenario(
        "Weighting, King-Zeng bias, profile, 300 and 600",
        _CONFOUNDED,
        300,
        600,
        _PROFILE | _WEIGHTING | {"bias": "king-zeng"},
    ),
    Scenario("Weighting, population, 100 and 200", _CONFOUNDED, 100, 200, _STANDARDISED | _WEIGHTING),
    Scenario(
        "Case-population, RR 2, 300 and 600",
        Population(0.05, 2, 0.3, True, True),
        300,
        600,
        _STANDARDISED | {"design": "case-population"},
        0.5,
    ),
    Scenario(
        "Random sample of 1,000, population",
        Population(0.2, 2, 0.3, True),
        200,
        800,
        _STANDARDISED | {"design": "random", "prevalence": "unknown"},
        0.25,
    ),
    Scenario("Range 5% to 15%, OR 2, 350 and 700", Population(0.1, 2), 350, 700, {"prevalence": [0.05, 0.15]}),
    Scenario("Range 20% to 70%, OR 0.3, 50 and 100", Population(0.4, 0.3, 0.4), 50, 100, {"prevalence": [0.2, 0.7]}),
    Scenario(
        "Range 2% to 10%, covariates, population",
        _CONFOUNDED,
        300,
        600,
        _STANDARDISED | {"prevalence": [0.02, 0.1]},
        0.25,
    ),
    Scenario("Unknown prevalence, OR 2, 100 and 200", Population(0.1, 2), 100, 200, {"prevalence": "unknown"}),
]


def risk_coverage(scenario: Scenario, repetitions: int) -> list[Coverage]:
    keys = {"prevalence": scenario.population.prevalence, "draws": _DRAWS} | scenario.keys
    both = [RiskSettings.model_validate(keys | {"inference": name}) for name in ("recommended", "published")]
    truth, random, failed = scenario.truth(both[0]), stream(1, scenario.name), 0
    intervals: dict[tuple[str, str], list[Interval]] = defaultdict(list)
    estimates: dict[str, list[Interval]] = defaultdict(list)
    for repetition in range(repetitions):
        sample = scenario.population.sample(scenario.cases, scenario.controls, both[0].design, random)
        try:
            fitted = risk.fit(sample, both[0])
            results = [
                RiskAnalysis(Specification(sample, one), fitted, one, Run("risk", repetition)).estimates()
                for one in both
            ]
        except EstimationError:
            failed += 1
            continue
        bounds = {row.quantity: (row.bound_low or 0.0, row.bound_high or 0.0) for row in results[0]}
        for quantity in truth:
            estimates[quantity].append(bounds.get(quantity) or _other_fraction(bounds))
        for settings, rows in zip(both, results, strict=True):
            limits = {row.quantity: (row.conf_low or 0.0, row.conf_high or 0.0) for row in rows}
            for quantity in truth:
                intervals[settings.inference, quantity].append(limits.get(quantity) or _other_fraction(limits))
    return [
        measure(
            scenario.name,
            quantity,
            value,
            intervals["recommended", quantity],
            None if quantity.endswith("fraction") else intervals["published", quantity],
            failed,
            estimates=estimates[quantity],
            cases=scenario.cases,
        )
        for quantity, value in truth.items()
    ]


def _other_fraction(limits: dict[str, Interval]) -> Interval:
    """Where the estimate fell on the other side of no effect: (1 - etiologic) (1 - preventive) = 1."""
    low, high = limits.get("etiologic_fraction") or limits["preventive_fraction"]
    with np.errstate(divide="ignore"):
        return 1 - 1 / np.float64(1 - high), 1 - 1 / np.float64(1 - low)


def stratified_coverage(
    name: str, key: str, strata: int, sizes: tuple[int, int], ratio: float, repetitions: int
) -> list[Coverage]:
    """Odds ratios from strata or sets of fixed sizes, in which the exposed share of controls varies."""
    settings = AssociationSettings.model_validate({key: "group"} if strata > 1 else {})
    controls = np.linspace(0.15, 0.55, strata)
    chances, random = np.array([expit(logit(controls) + np.log(ratio)), controls]), stream(1, name)
    group = pd.Series(np.tile(np.arange(strata), 4)).astype(str).astype("category")
    case, exposure = np.repeat([True, False, True, False], strata), np.repeat([1.0, 1, 0, 0], strata)
    intervals: dict[str, list[Interval]] = defaultdict(list)
    for _ in range(repetitions):
        exposed = random.binomial(np.array(sizes)[:, None], chances)
        count = np.concatenate([exposed, np.array(sizes)[:, None] - exposed]).ravel()
        kept = count > 0
        sample = _sample(case[kept], exposure[kept], count[kept], pd.DataFrame({"group": group[kept].array}))
        try:
            findings = association.simulate(sample, association.fit(sample, settings), settings, Run(name, 1))
        except EstimationError:
            continue
        for quantity in ("odds_ratio", "odds_ratio_mid_p", "odds_ratio_exact"):
            row = findings.get(quantity)
            intervals[quantity].append((row.conf_low or 0.0, row.conf_high or 0.0))
    return [
        measure(name, quantity, ratio, found, failed=repetitions - len(found)) for quantity, found in intervals.items()
    ]


def run(repetitions: int) -> list[Coverage]:
    rows = [row for scenario in SCENARIOS for row in risk_coverage(scenario, round(repetitions * scenario.share))]
    rows += stratified_coverage("One table, OR 4, 15 cases, 15 controls", "strata", 1, (15, 15), 4, repetitions)
    rows += stratified_coverage("12 strata of 6 and 12, OR 2", "strata", 12, (6, 12), 2, repetitions // 2)
    return rows + stratified_coverage("60 matched sets of 1:2, OR 2.5", "sets", 60, (1, 2), 2.5, repetitions // 2)
