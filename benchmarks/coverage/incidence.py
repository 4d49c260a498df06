"""Incident cases and referents drawn from a static population whose rates by age are known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.coverage import Coverage, Interval, measure
from casebound.core.errors import EstimationError
from casebound.core.streams import stream
from casebound.data.sample import Sample, Summary
from casebound.inference.run import Run
from casebound.methods import incidence
from casebound.study.analyses.incidence import Settings

REPETITIONS = 2000
WIDTH = 5
QUANTITIES = ("rate_ratio", "risk_exposed", "risk_unexposed", "risk_ratio", "risk_difference")


@dataclass(frozen=True)
class Scenario:
    name: str
    cases: int
    """Expected in the population. Four in five of them are studied, with as many referents as `cases`."""
    ratio: float
    risk: float
    """Of the unexposed, over all the bands."""
    bands: int = 4

    @property
    def rates(self) -> np.ndarray:
        """Of the unexposed, rising threefold over the bands."""
        rising = np.linspace(1, 3, self.bands)
        return -np.log1p(-self.risk) * rising / (WIDTH * rising.sum())

    def truth(self) -> dict[str, float]:
        exposed = 1 - (1 - self.risk) ** self.ratio
        values = (self.ratio, exposed, self.risk, exposed / self.risk, exposed - self.risk)
        return dict(zip(QUANTITIES, values, strict=True))

    def draw(self, random: np.random.Generator) -> Sample:
        exposed = np.linspace(0.5, 0.3, self.bands)
        expected = self.rates * np.array([exposed * self.ratio, 1 - exposed])
        person_years = self.cases / expected.sum()
        cases = random.poisson(expected * person_years)
        referents = self.cases // self.bands
        exposed_referents = random.binomial(referents, exposed)
        count = np.concatenate([*random.binomial(cases, 0.8), exposed_referents, referents - exposed_referents])
        labels = [f"{age}-{age + WIDTH - 1}" for age in range(20, 20 + WIDTH * self.bands, WIDTH)]
        seen = count > 0
        return Sample(
            np.repeat([True, True, False, False], self.bands)[seen],
            np.repeat([1.0, 0.0, 1.0, 0.0], self.bands)[seen],
            ("unexposed", "exposed"),
            count[seen].astype(float),
            pd.DataFrame({"age": pd.Categorical(np.tile(labels, 4)[seen], labels)}),
            Summary("simulated", self.name),
            tables={"population": pd.DataFrame({"age": labels, "cases": cases.sum(0), "years": person_years})},
        )


SCENARIOS = (
    Scenario("400 cases, ratio 2, rare", 400, 2, 0.02),
    Scenario("120 cases, ratio 1.3, rare", 120, 1.3, 0.02),
    Scenario("400 cases, ratio 8, rare", 400, 8, 0.01),
    Scenario("400 cases, ratio 0.4, common", 400, 0.4, 0.4),
    Scenario("2,000 cases, ratio 3, common", 2000, 3, 0.25),
    Scenario("120 cases in 12 sparse bands, ratio 3", 120, 3, 0.05, bands=12),
)


def score(scenario: Scenario, repetitions: int) -> list[Coverage]:
    population = {"data": "unread.csv", "cases": "cases", "person_years": "years", "width": WIDTH}
    both = [
        Settings.model_validate({"strata": "age", "population": population, "inference": inference})
        for inference in ("recommended", "published")
    ]
    random, failed = stream(1, "coverage", scenario.name), 0
    limits: dict[str, tuple[list[Interval], list[Interval]]] = {quantity: ([], []) for quantity in QUANTITIES}
    for _ in range(repetitions):
        sample = scenario.draw(random)
        try:
            fitted = incidence.fit(sample, both[0])
            findings = [incidence.simulate(sample, fitted, settings, Run("coverage", 1)) for settings in both]
        except EstimationError:
            failed += 1
            continue
        for quantity, pair in limits.items():
            for intervals, found in zip(pair, findings, strict=True):
                row = found.get(quantity)
                assert row.conf_low is not None and row.conf_high is not None
                intervals.append((row.conf_low, row.conf_high))
    return [measure(scenario.name, name, truth, *limits[name], failed) for name, truth in scenario.truth().items()]


def run(repetitions: int) -> list[Coverage]:
    return [row for scenario in SCENARIOS for row in score(scenario, repetitions)]
