"""Risk-set samples from simulated cohorts whose hazards are known."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.coverage import Coverage, Interval, measure
from casebound.core.errors import EstimationError
from casebound.core.streams import stream
from casebound.data.sample import LeftOut, Sample, Summary
from casebound.data.sources.generators.cohort import generate
from casebound.inference.run import Run
from casebound.methods import density
from casebound.study.analyses.density import Settings
from casebound.study.generators.cohort import Cohort

REPETITIONS = 2000
FOLLOW_UP = 10
HORIZON = 8
RISKS = ("risk_exposed", "risk_unexposed", "risk_ratio", "risk_difference")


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
        keys = {"sets": "set", "time": "time", "horizon": HORIZON, "periods": HORIZON, "draws": 2000}
        keys |= {} if "sampling_fraction" in self.analysis else {"at_risk": "at_risk"}
        return Settings.model_validate(keys | self.analysis | {"inference": inference})

    def draw(self, random: np.random.Generator) -> Sample:
        frame = generate(self.cohort, random).frame
        lost, case = random.random(len(frame)) < self.missing, frame["case"].to_numpy(bool)
        for name in ("set", *(name for name, covariate in self.cohort.covariates.items() if covariate.share)):
            frame[name] = frame[name].astype("category")
        exposed, count = frame["exposed"].to_numpy(float), frame["count"].to_numpy(float)
        left_out = None
        if self.missing:
            left_out = LeftOut(case[lost].astype(float), *np.full((2, lost.sum()), np.nan), count[lost], frame[lost])
            frame = frame[~lost].reset_index(drop=True)
            frame["set"] = frame["set"].cat.remove_unused_categories()
        levels, summary = ("unexposed", "exposed"), Summary("simulated", self.name)
        return Sample(case[~lost], exposed[~lost], levels, count[~lost], frame, summary, left_out=left_out)

    def truth(self) -> dict[str, float | Interval]:
        ratio, (rate,) = self.cohort.rate_ratio, self.cohort.rate
        if "sampling_fraction" not in self.analysis:
            rates = {"rate_ratio": ratio, "rate_difference": rate * (ratio - 1)}
            return {**{name: float(value) for name, value in _risks(np.array(rate * HORIZON), ratio).items()}, **rates}
        # If the fraction were f, the cohort's person-time would be spread as (controls + 1) / f people at all times.
        shares, leaving = np.array([0.7, 0.3]), self.cohort.dropout + rate * np.array([1, ratio])
        person_time = self.cohort.size * np.sum(shares * -np.expm1(-leaving * HORIZON) / leaving)
        low, high = self.analysis["sampling_fraction"]
        fractions = np.geomspace(max(low, 1e-9), high, 10_001)
        baselines = rate * person_time * fractions / (int(self.cohort.controls) + 1)
        return {name: (values.min(), values.max()) for name, values in _risks(baselines, ratio).items()}


def _risks(baseline: np.ndarray, ratio: float) -> dict[str, np.ndarray]:
    exposed, unexposed = 1 - np.exp(-baseline * ratio), 1 - np.exp(-baseline)
    return dict(zip(RISKS, (exposed, unexposed, exposed / unexposed, exposed - unexposed), strict=True))


_RARE = {"size": 5000, "rate": 0.0035, "rate_ratio": 2}
_COMMON = {"size": 500, "rate": 0.08, "rate_ratio": 0.4, "controls": 3}
_CONFOUNDERS = {
    "age": {"rate_ratio": 1.5, "exposure_odds_ratio": 1.5},
    "smoking": {"share": 0.3, "rate_ratio": 2, "exposure_odds_ratio": 2},
}
SCENARIOS = (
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
)


def score(scenario: Scenario, repetitions: int) -> list[Coverage]:
    truth, failed = scenario.truth(), 0
    recommended, published = scenario.settings("recommended"), scenario.settings("published")
    intervals: dict[tuple[str, str], list[Interval]] = defaultdict(list)
    for repetition in range(repetitions):
        sample = scenario.draw(stream(repetition, "nested", scenario.name))
        try:
            fitted = density.fit(sample, recommended)
        except EstimationError:
            failed += 1
            continue
        for settings in (recommended, published):
            for row in density.Results(sample, fitted, settings, Run(scenario.name, repetition)).estimates():
                if row.stratum in (None, scenario.stratum) and row.conf_low is not None and row.conf_high is not None:
                    intervals[settings.inference, row.quantity].append((row.conf_low, row.conf_high))
    return [
        measure(scenario.name, name, value, intervals["recommended", name], intervals["published", name], failed)
        for name, value in truth.items()
    ]


def run(repetitions: int) -> list[Coverage]:
    with threadpool_limits(1):
        return [row for scenario in SCENARIOS for row in score(scenario, round(repetitions * scenario.share))]
