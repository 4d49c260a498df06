"""Risk-set samples from simulated cohorts whose hazards are known."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.coverage import Coverage, Interval, measure
from benchmarks.coverage.cohorts import FOLLOW_UP, THIRD_GROUP, Population, as_sample, true_risks
from casebound.core.errors import EstimationError
from casebound.core.streams import stream
from casebound.data.sample import Sample
from casebound.data.sources.generators.cohort import generate
from casebound.inference.run import Run
from casebound.methods import density
from casebound.study.analyses.density import Settings
from casebound.study.generators.cohort import Cohort

REPETITIONS = 500
HORIZON = 8
_NEAR_ZERO = 1e-6
"""An end of a set that is closer to 0 than this has no relative bias."""


@dataclass(frozen=True)
class Scenario:
    """Risks are for people with every covariate at `no` or 0."""

    name: str
    keys: dict[str, Any]
    analysis: dict[str, Any] = field(default_factory=dict)
    missing: float = 0
    """The share of cases, and of controls, who lack a value."""
    stratum: str | None = None
    share: float = 1
    """Of the repetitions, for a scenario that is slow."""

    @cached_property
    def cohort(self) -> Cohort:
        return Cohort.model_validate({"follow_up": FOLLOW_UP, "exposed": 0.3, "dropout": 0.03} | self.keys)

    def settings(self, inference: str) -> Settings:
        return _settings(self.analysis, inference)

    def draw(self, random: np.random.Generator) -> Sample:
        frame = generate(self.cohort, random).frame
        lost = random.random(len(frame)) < self.missing
        return as_sample(frame, lost, np.where(lost, np.nan, frame["exposed"]), self.name)

    def truth(self) -> dict[str, float | Interval]:
        ratio = self.cohort.rate_ratio
        (rate,) = self.cohort.rate
        if "sampling_fraction" not in self.analysis:
            rates = {"rate_ratio": ratio, "rate_difference": rate * (ratio - 1)}
            return {**_risks(np.array([rate * HORIZON]), ratio), **rates}
        # If the fraction were f, the cohort's person-time would be spread as (controls + 1) / f people at all times.
        shares = np.array([0.7, 0.3])
        leaving = self.cohort.dropout + rate * np.array([1, ratio])
        person_time = self.cohort.size * np.sum(shares * -np.expm1(-leaving * HORIZON) / leaving)
        low, high = self.analysis["sampling_fraction"]
        fractions = np.geomspace(max(low, 1e-9), high, 10_001)
        baselines = rate * person_time * fractions / (int(self.cohort.controls) + 1)
        return _risks(baselines, ratio)


@dataclass(frozen=True)
class Complicated:
    """A cohort with what real ones have. Risks are at z = 0 or, in bands, at the mean z of the upper band."""

    name: str
    population: Population
    death_ratio: float | tuple[float, float] | None = None
    """What `competing` is told. None for the risk of someone who dies of nothing else."""
    share: float = 1

    @property
    def stratum(self) -> str | None:
        return "high" if self.population.banded else None

    def settings(self, inference: str) -> Settings:
        keys: dict[str, Any] = {"covariates": ["z"], "matched_on": "time"}
        keys |= {"strata": "band"} if self.population.banded else {"at": {"z": 0}}
        if self.death_ratio:
            keys["competing"] = {"rate": self.population.deaths, "ratio": self.death_ratio}
        return _settings(keys, inference)

    def draw(self, random: np.random.Generator) -> Sample:
        frame = self.population.rows(random)
        lost = (frame["z"].isna() | (frame["exposed"] == THIRD_GROUP)).to_numpy()
        return as_sample(frame, lost, frame["exposed"].to_numpy(float), self.name)

    def truth(self) -> dict[str, float | Interval]:
        population = self.population
        z = np.sqrt(2 / np.pi) * population.banded
        ratios = np.unique(self.death_ratio) if self.death_ratio else [None]
        exposed = np.array([population.risk(True, HORIZON, z, ratio) for ratio in ratios])
        unexposed = np.array([population.risk(False, HORIZON, z, ratios[0])])
        return true_risks(exposed, unexposed)


def _settings(analysis: dict[str, Any], inference: str) -> Settings:
    keys = {"sets": "set", "time": "time", "horizon": HORIZON, "periods": HORIZON, "draws": 2000}
    if "sampling_fraction" not in analysis:
        keys["at_risk"] = "at_risk"
    return Settings.model_validate(keys | analysis | {"inference": inference})


def _risks(baseline: np.ndarray, ratio: float) -> dict[str, float | Interval]:
    return true_risks(1 - np.exp(-baseline * ratio), 1 - np.exp(-baseline))


_RARE = {"size": 5000, "rate": 0.0035, "rate_ratio": 2}
_COMMON = {"size": 500, "rate": 0.08, "rate_ratio": 0.4, "controls": 3}
_CONFOUNDERS = {
    "age": {"rate_ratio": 1.5, "exposure_odds_ratio": 1.5},
    "smoking": {"share": 0.3, "rate_ratio": 2, "exposure_odds_ratio": 2},
}
_BY_EXPOSURE = (0.1, 0.5, 0.1, 0.5)
SCENARIOS: tuple[Scenario | Complicated, ...] = (
    Scenario("190 cases, 1:4, ratio 2, rare", _RARE),
    Scenario("45 cases, 1:4, ratio 1.3, rare", {"size": 2000, "rate": 0.0024, "rate_ratio": 1.3}),
    Scenario("130 cases, 1:1, ratio 6, rare", {"size": 3000, "rate": 0.002, "rate_ratio": 6, "controls": 1}),
    Scenario("200 cases, 1:3, ratio 0.4, common", _COMMON),
    Scenario("170 cases, 1:4, ratio 3, 4% exposed", _RARE | {"exposed": 0.04, "rate_ratio": 3}),
    Scenario(
        "500 cases, 1:2, ratio 2, two confounders",
        {"size": 4000, "rate": 0.008, "rate_ratio": 2, "controls": 2, "covariates": _CONFOUNDERS},
        {"covariates": ["age", "smoking"], "at": {"age": 0, "smoking": "no"}},
        share=0.75,
    ),
    Scenario(
        "140 cases tied at 20 times, 1:2, ratio 4",
        {"size": 5000, "rate": 0.0018, "rate_ratio": 4, "controls": 2, "recorded_to": 0.5},
        share=0.75,
    ),
    Scenario(
        "110 cases tied at 40 times, 1:1, ratio 0.4",
        {"size": 3000, "rate": 0.0053, "rate_ratio": 0.4, "controls": 1, "recorded_to": 0.25},
        share=0.75,
    ),
    Scenario(
        "100 of 290 cases in one matching stratum, 1:4, ratio 2",
        _RARE | {"covariates": {"male": {"share": 0.5, "rate_ratio": 2, "matched": True}}},
        {"strata": "male"},
        stratum="no",
    ),
    Scenario("190 cases, 1:4, ratio 2, 15% of values missing", _RARE, missing=0.15),
    Scenario("190 cases, 1:4, ratio 2, fraction 0.1% to 0.15%", _RARE, {"sampling_fraction": [0.001, 0.0015]}),
    Scenario("200 cases, 1:3, ratio 0.4, fraction 0.8% to 5%", _COMMON, {"sampling_fraction": [0.008, 0.05]}),
    Scenario("190 cases, 1:4, ratio 2, fraction unknown", _RARE, {"sampling_fraction": [0, 1]}, share=0.5),
    Complicated("Other deaths, twice as fast if exposed", Population(deaths=0.06, death_ratio=2), 2),
    Complicated("Other deaths, ratio between 1 and 2", Population(deaths=0.06, death_ratio=2), (1, 2)),
    Complicated("Other deaths, 45 cases", Population(size=800, deaths=0.06), 1),
    Complicated("Other deaths, a third group", Population(third_group=0.25), 1),
    Complicated("Other deaths, completed years", Population(deaths=0.06, completed=True), 1),
    Complicated("Completed years", Population(completed=True)),
    Complicated("Covariate missing by exposure", Population(missing=_BY_EXPOSURE)),
    Complicated("Covariate missing in exposed controls", Population(missing=(0.1, 0.5, 0.1, 0.1))),
    Complicated("Covariate missing by exposure, 70 cases", Population(size=1100, missing=_BY_EXPOSURE)),
    Complicated("Covariate missing by exposure, a third group", Population(missing=_BY_EXPOSURE, third_group=0.25)),
    Complicated("Covariate missing by exposure, other deaths", Population(missing=_BY_EXPOSURE), 1),
    Complicated("Matched on bands of a covariate, late entry", Population(size=6000, banded=True, last_entry=6)),
    Complicated("Matched on bands with ratios 1 and 4", Population(banded=True, ratios=(1, 4))),
)


def score(scenario: Scenario | Complicated, repetitions: int) -> list[Coverage]:
    """A sample fails if it stops with an error, or if its risks are withheld."""
    truth = scenario.truth()
    both = [scenario.settings("recommended"), scenario.settings("published")]
    limits: dict[tuple[str, str], list[Interval]] = defaultdict(list)
    bounds: dict[str, list[Interval]] = defaultdict(list)
    cases = []
    for repetition in range(repetitions):
        sample = scenario.draw(stream(repetition, "nested", scenario.name))
        try:
            fitted = density.fit(sample, both[0])
        except EstimationError:
            continue
        run = Run(scenario.name, repetition)
        found = [density.Results(sample, fitted, settings, run).estimates() for settings in both]
        rows = [{row.quantity: row for row in each if row.stratum in (None, scenario.stratum)} for each in found]
        if not set(truth) <= set(rows[0]):
            continue
        cases.append(sample.count[sample.case].sum())
        for name in truth:
            bounds[name].append((rows[0][name].bound_low or 0, rows[0][name].bound_high or 0))
            for settings, row in zip(both, rows, strict=True):
                limits[settings.inference, name].append((row[name].conf_low or 0, row[name].conf_high or 0))
    return [
        measure(
            scenario.name,
            name,
            value,
            limits["recommended", name],
            limits["published", name],
            repetitions - len(cases),
            estimates=bounds[name] if np.min(np.abs(value)) > _NEAR_ZERO else (),
            cases=float(np.mean(cases)),
        )
        for name, value in truth.items()
    ]


def run(repetitions: int) -> list[Coverage]:
    with threadpool_limits(1):
        return [row for scenario in SCENARIOS for row in score(scenario, round(repetitions * scenario.share))]
