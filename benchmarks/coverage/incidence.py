"""Incident cases and referents drawn from a static population whose rates by age are known."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.coverage import Coverage, Interval, measure
from benchmarks.coverage.cohorts import RISKS, true_risks
from casebound.core.arrays import Array
from casebound.core.errors import EstimationError
from casebound.core.streams import stream
from casebound.data.sample import LeftOut, Sample, Summary
from casebound.inference.run import Run
from casebound.methods import incidence
from casebound.study.analyses.incidence import Settings

REPETITIONS = 1000
WIDTH = 5
FIRST_AGE = 20
_THIRD_GROUPS_RATIO = 1.5


@dataclass(frozen=True)
class Scenario:
    name: str
    cases: int
    """Expected in the population. Four in five of them are studied, with as many referents as `cases`."""
    ratio: float | tuple[float, float]
    """One for all the bands, or those of the first and the last."""
    risk: float
    """Of the unexposed, over all the bands, without other deaths."""
    bands: int = 4
    exposed: tuple[float, float] = (0.5, 0.3)
    """The exposed share of the two groups, in the first and the last band."""
    deaths: float = 0
    death_ratio: tuple[float, float] = (1, 1)
    third_group: float = 0
    dropped: float = 0
    """The share of cases, and of referents, whose age is missing."""
    open_band: bool = False
    """Whether the last band is open-ended, with twice the rate that its first five years have."""

    @property
    def rates(self) -> Array:
        """Of the exposed, then of the unexposed, whose rate rises threefold over the bands."""
        rising = np.linspace(1, 3, self.bands)
        unexposed = -np.log1p(-self.risk) * rising / (WIDTH * rising.sum())
        unexposed[-1] *= 2 if self.open_band else 1
        first, last = np.broadcast_to(self.ratio, 2).tolist()
        return np.array([np.geomspace(first, last, self.bands) * unexposed, unexposed])

    @property
    def span(self) -> str | None:
        return f"age {FIRST_AGE} to {FIRST_AGE + WIDTH * (self.bands - 1)}" if self.open_band else None

    def truth(self) -> dict[str, float | Interval]:
        """The risks come from a life table in steps of a hundredth of a year."""

        def risk(rates: Array, deaths: float) -> float:
            steps = np.repeat(rates[: self.bands - self.open_band], 100 * WIDTH) / 100
            leaving = steps + deaths / 100
            return float(steps @ np.exp(leaving / 2 - np.cumsum(leaving)))

        exposed = np.array([risk(self.rates[0], self.deaths * ratio) for ratio in np.unique(self.death_ratio)])
        unexposed = np.array([risk(self.rates[1], self.deaths)])
        truth: dict[str, float | Interval] = {} if isinstance(self.ratio, tuple) else {"rate_ratio": self.ratio}
        return truth | true_risks(exposed, unexposed)

    def settings(self, inference: str) -> Settings:
        population = {"data": "unread.csv", "cases": "cases", "person_years": "years", "width": WIDTH}
        keys: dict[str, Any] = {"strata": "age", "population": population, "inference": inference}
        if self.deaths:
            keys["competing"] = {"rate": self.deaths, "ratio": self.death_ratio}
        return Settings.model_validate(keys)

    def draw(self, random: np.random.Generator) -> Sample:
        exposed = np.linspace(*self.exposed, self.bands)
        shares = np.vstack([np.array([exposed, 1 - exposed]) * (1 - self.third_group), [self.third_group] * self.bands])
        expected = shares * np.vstack([self.rates, _THIRD_GROUPS_RATIO * self.rates[1]])
        person_years = self.cases / expected.sum()
        cases = random.poisson(expected * person_years)
        referents = random.multinomial(self.cases // self.bands, shares.T).T
        # Rows run by outcome, then exposed, unexposed and third group, then band.
        count = np.concatenate([random.binomial(cases, 0.8), referents]).ravel()
        ageless = random.binomial(count, self.dropped)
        count = (count - ageless).astype(float)
        case = np.repeat([True, False], 3 * self.bands)
        exposure = np.tile(np.repeat([1, 0, np.nan], self.bands), 2)
        inside = ~np.isnan(exposure)

        labels = [f"{age}-{age + WIDTH - 1}" for age in range(FIRST_AGE, FIRST_AGE + WIDTH * self.bands, WIDTH)]
        if self.open_band:
            labels[-1] = f"{labels[-1].split('-')[0]}+"
        band = np.tile(np.arange(self.bands), 6)
        third = ~inside & (count > 0)
        out = np.concatenate([np.flatnonzero(third), np.flatnonzero(ageless)])
        left_out = LeftOut(
            case[out].astype(float),
            inside[out].astype(float),
            exposure[out],
            np.concatenate([count[third], ageless[ageless > 0]]),
            _ages(np.concatenate([band[third], np.full(np.count_nonzero(ageless), -1)]), labels),
        )
        seen = inside & (count > 0)
        return Sample(
            case[seen],
            exposure[seen],
            ("unexposed", "exposed"),
            count[seen],
            _ages(band[seen], labels),
            Summary("simulated", self.name),
            tables={"population": pd.DataFrame({"age": labels, "cases": cases.sum(0), "years": person_years})},
            left_out=left_out if len(out) else None,
        )


def _ages(codes: np.ndarray, labels: list[str]) -> pd.DataFrame:
    return pd.DataFrame({"age": pd.Categorical.from_codes(codes.tolist(), pd.Index(labels))})


_FEW_EXPOSED: dict[str, Any] = {"bands": 8, "exposed": (0.08, 0.08)}
SCENARIOS = (
    Scenario("400 cases, ratio 2, rare", 400, 2, 0.02),
    Scenario("120 cases, ratio 1.3, rare", 120, 1.3, 0.02),
    Scenario("400 cases, ratio 8, rare", 400, 8, 0.01),
    Scenario("400 cases, ratio 0.4, common", 400, 0.4, 0.4),
    Scenario("2,000 cases, ratio 3, common", 2000, 3, 0.25),
    Scenario("120 cases in 12 sparse bands, ratio 3", 120, 3, 0.05, bands=12),
    Scenario("400 cases in 8 bands, 8% exposed, ratio 3", 400, 3, 0.03, **_FEW_EXPOSED),
    Scenario("800 cases in 8 bands, 8% exposed, ratio from 12 to 0.7", 800, (12, 0.7), 0.03, **_FEW_EXPOSED),
    Scenario("400 cases, an open last band", 400, 2, 0.05, open_band=True),
    Scenario("400 cases, a third group", 400, 2, 0.05, third_group=0.3),
    Scenario("400 cases, a third group, 20% of ages missing", 400, 2, 0.05, third_group=0.3, dropped=0.2),
    Scenario("400 cases, other deaths, twice as fast if exposed", 400, 3, 0.1, deaths=0.03, death_ratio=(2, 2)),
    Scenario("400 cases, other deaths, ratio between 1 and 2", 400, 3, 0.1, deaths=0.03, death_ratio=(1, 2)),
    Scenario("400 cases, other deaths, a third group", 400, 2, 0.1, deaths=0.03, third_group=0.3),
    Scenario("400 cases, other deaths, 20% of ages missing", 400, 2, 0.1, deaths=0.03, dropped=0.2),
    Scenario("400 cases, other deaths, 8 bands, 8% exposed", 400, 3, 0.05, deaths=0.03, **_FEW_EXPOSED),
)


def score(scenario: Scenario, repetitions: int) -> list[Coverage]:
    """A sample fails if it stops with an error, or gives no risks. The paper has no limits that allow for deaths."""
    kinds = ["recommended"] if scenario.deaths else ["recommended", "published"]
    settings = [scenario.settings(kind) for kind in kinds]
    truth = scenario.truth()
    random = stream(1, "coverage", scenario.name)
    limits: dict[tuple[str, str], list[Interval]] = defaultdict(list)
    bounds: dict[str, list[Interval]] = defaultdict(list)
    cases = []
    for _ in range(repetitions):
        sample = scenario.draw(random)
        try:
            fitted = incidence.fit(sample, settings[0])
            findings = [incidence.simulate(sample, fitted, each, Run("coverage", 1)) for each in settings]
        except EstimationError:
            continue
        if not all(found.find("risk_ratio", scenario.span) for found in findings):
            continue
        cases.append(sample.count[sample.case].sum())
        for name in truth:
            rows = [found.get(name, scenario.span if name in RISKS else None) for found in findings]
            bounds[name].append((rows[0].bound_low or 0, rows[0].bound_high or 0))
            for kind, row in zip(kinds, rows, strict=True):
                limits[kind, name].append((row.conf_low or 0, row.conf_high or 0))
    return [
        measure(
            scenario.name,
            name,
            value,
            limits["recommended", name],
            limits.get(("published", name)),
            repetitions - len(cases),
            estimates=bounds[name],
            cases=float(np.mean(cases)),
        )
        for name, value in truth.items()
    ]


def run(repetitions: int) -> list[Coverage]:
    return [row for scenario in SCENARIOS for row in score(scenario, repetitions)]
