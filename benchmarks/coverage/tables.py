"""Coverage and bias of the numbers in a paper's tables: trend, interaction, the fraction, and design-based ratios.

A population is a table of a confounder by a modifier by a dose, so the truth is a finite sum. The outcome is rare, as
Bruzzi's fraction and a RERI from odds ratios assume, except in the case-cohort samples.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from benchmarks.coverage import Coverage, Interval, measure
from casebound.core.arrays import Array
from casebound.core.errors import EstimationError
from casebound.core.streams import stream
from casebound.data.sample import LeftOut, Sample, Summary
from casebound.data.subcohort import with_subcohort
from casebound.inference.findings import Findings
from casebound.inference.run import Run
from casebound.methods import association
from casebound.study.analyses.association import Settings

REPETITIONS = 1500
Random = np.random.Generator
_TREND_TEST = "chi_square_trend"


@dataclass(frozen=True)
class Population:
    """The odds of the outcome are `baseline` x 1.5^z x `ratio`^dose x `modifier`^g x `product`^(dose g)."""

    ratio: float
    levels: int = 2
    modifier: float = 1.0
    product: float = 1.0
    baseline: float = 0.0005

    @cached_property
    def cells(self) -> pd.DataFrame:
        """Each cell's share of the population, its risk, and its risk without the exposure."""
        axes = [[0.0, 1, 2], [0, 1], np.arange(float(self.levels))]
        cells = pd.MultiIndex.from_product(axes, names=["z", "g", "dose"]).to_frame(index=False)
        propensity = np.exp(cells["dose"] * (0.4 * cells["z"] - 1))
        cells["share"] = propensity / propensity.groupby(cells["z"]).transform("sum") / 3
        without = self.baseline * 1.5 ** cells["z"] * self.modifier ** cells["g"]
        odds = without * (self.ratio * self.product ** cells["g"]) ** cells["dose"]
        return cells.assign(risk=odds / (1 + odds), unexposed_risk=without / (1 + without))

    @cached_property
    def groups(self) -> Array:
        """The share of the population in each cell who are cases, and who are not."""
        risk = self.cells["risk"].to_numpy()
        return np.array([risk, 1 - risk]) * self.cells["share"].to_numpy()

    @property
    def fraction(self) -> dict[str, float]:
        """The share of cases that would not occur if no one were exposed."""
        return {"etiologic_fraction": 1 - self.cells["share"] @ self.cells["unexposed_risk"] / self.groups[0].sum()}

    @property
    def interaction(self) -> dict[str, float]:
        """The measures of interaction between a dose of 1 and the modifier."""
        both = self.ratio * self.modifier * self.product
        reri = both - self.ratio - self.modifier + 1
        return {
            "interaction_ratio": self.product,
            "reri": reri,
            "attributable_proportion": reri / both,
            "synergy_index": (both - 1) / (self.ratio + self.modifier - 2),
        }

    def sample(self, cell: Any, case: Any, count: Any, **columns: Any) -> Sample:
        """Rows of these cells, without those that count no one."""
        rows = self.cells.iloc[cell].assign(**columns)[count > 0].reset_index(drop=True)
        rows["g"] = pd.Categorical(rows["g"].astype(str))
        rows["band"] = pd.Categorical(rows["z"].astype(str))
        levels = tuple(map(str, range(self.levels)))
        people = count[count > 0].astype(float)
        scores = tuple(map(float, levels)) if self.levels > 2 else ()
        summary = Summary("simulated", "benchmark")
        return Sample(case[count > 0], rows["dose"].to_numpy(), levels, people, rows, summary, scores=scores)


def _unmatched(population: Population, cases: int, random: Random, weighted: bool = False) -> Sample:
    """As many controls as cases. If `weighted`, exposed controls are drawn a third as often as the rest."""
    size = len(population.cells)
    weight = np.ones((2, size))
    if weighted:
        weight[1, population.cells["dose"] > 0] = 3
    chances = population.groups / weight
    count = random.multinomial(cases, chances / chances.sum(axis=1, keepdims=True)).ravel()
    return population.sample(np.tile(np.arange(size), 2), np.repeat([True, False], size), count, weight=weight.ravel())


def _incomplete(population: Population, cases: int, random: Random) -> Sample:
    """The confounder is missing for 40% of the exposed, and for 10% of the unexposed."""
    whole = _unmatched(population, cases, random)
    lost = random.binomial(whole.count.astype(int), np.where(whole.exposure > 0, 0.4, 0.1)).astype(float)
    kept = whole.count > lost
    left_out = LeftOut(whole.case.astype(float), np.ones(len(lost)), whole.exposure, lost, whole.columns)
    return replace(
        whole,
        case=whole.case[kept],
        exposure=whole.exposure[kept],
        count=(whole.count - lost)[kept],
        columns=whole.columns[kept].reset_index(drop=True),
        left_out=left_out,
    )


def _pairs(population: Population, cases: int, random: Random) -> Sample:
    """Each case has one control with the same value of the confounder."""
    case_chances, control_chances = population.groups
    case_cells = random.choice(len(case_chances), cases, p=case_chances / case_chances.sum())
    z = population.cells["z"].to_numpy()
    alike = (z[case_cells, None] == z) * control_chances
    control_cells = random.multinomial(1, alike / alike.sum(axis=1, keepdims=True)).argmax(axis=1)
    pair = pd.Categorical(np.tile(np.arange(cases), 2))
    cells = np.concatenate([case_cells, control_cells])
    return population.sample(cells, np.repeat([True, False], cases), np.ones(2 * cases), pair=pair)


def _clustered(population: Population, cases: int, random: Random, clusters: int) -> Sample:
    """Each cluster's cases, and its controls, have their own share exposed: a beta deviate about the true one."""
    share = np.repeat(_exposed_shares(population), clusters)
    exposed = random.binomial(cases // clusters, random.beta(8 * share, 8 * (1 - share)))
    count = np.concatenate([exposed, cases // clusters - exposed])
    case = np.tile(np.repeat([True, False], clusters), 2)
    cluster = pd.Categorical(np.tile(np.arange(clusters), 4))
    return population.sample(np.repeat([1, 0], 2 * clusters), case, count, cluster=cluster)


def _case_cohort(population: Population, cases: int, random: Random) -> Sample:
    """Every case of a cohort, and a random 30% of all its members."""
    size = len(population.cells)
    cohort = round(cases / population.groups[0].sum())
    ill, well = population.groups
    count = random.multinomial(cohort, np.concatenate([0.7 * ill, 0.3 * ill, 0.3 * well, 0.7 * well]))[: 3 * size]
    member = pd.Categorical(np.repeat(["no", "yes", "yes"], size))
    sample = population.sample(np.tile(np.arange(size), 3), np.repeat([True, True, False], size), count, sub=member)
    return with_subcohort(sample, "sub")


def _exposed_shares(population: Population) -> Array:
    """The share exposed among cases, and among everyone else."""
    return population.groups @ (population.cells["dose"].to_numpy() > 0) / population.groups.sum(axis=1)


def _crude_ratio(population: Population, of_risks: bool = False) -> float:
    cases, others = _exposed_shares(population)
    if of_risks:
        others = population.cells["share"] @ (population.cells["dose"] > 0)
    return float(cases / (1 - cases) / (others / (1 - others)))


@dataclass(frozen=True)
class Scenario:
    """How samples are drawn and analysed, and the true value of each quantity."""

    name: str
    population: Population
    cases: int
    keys: dict[str, Any]
    truth: dict[str, float]
    draw: Callable[[Population, int, Random], Sample] = _unmatched


_DOSE = Population(1.6, levels=3)
_FLAT = Population(1.0, levels=3)
_TWO = Population(2.5)
_JOINT = Population(2.0, modifier=2.0, product=1.5)
_COMMON = Population(2.5, baseline=0.08)
_ORDER = {"exposure": {"column": "dose", "order": ["0", "1", "2"]}}
_Z = {"covariates": ["z"]}
_SLOPE = {"odds_ratio_trend": 1.6} | _DOSE.fraction
_RATIO = {"odds_ratio": 2.5} | _TWO.fraction
_CRUDE = {"odds_ratio": _crude_ratio(_TWO)}
_NO_TREND = {_TREND_TEST: 0.0}
SCENARIOS = [
    Scenario("Three doses, a covariate, 300 and 300", _DOSE, 300, _ORDER | _Z, _SLOPE),
    Scenario("Three doses, 300 pairs", _DOSE, 300, _ORDER | {"sets": "pair"}, _SLOPE, _pairs),
    Scenario("No trend, three strata, 60 and 60", _FLAT, 60, _ORDER | {"strata": "band"}, _NO_TREND),
    Scenario("No trend, 60 pairs", _FLAT, 60, _ORDER | {"sets": "pair"}, _NO_TREND, _pairs),
    Scenario("A modifier, 600 and 600", _JOINT, 600, _Z | {"modifier": "g"}, _JOINT.interaction | _JOINT.fraction),
    Scenario("A modifier, 150 and 150", _JOINT, 150, _Z | {"modifier": "g"}, _JOINT.interaction),
    Scenario("Mantel-Haenszel, 100 and 100", _TWO, 100, {"strata": "band"}, _RATIO),
    Scenario("A covariate missing more in the exposed, 400 and 400", _TWO, 400, _Z, _RATIO, _incomplete),
    Scenario("Weights, 400 and 400", _TWO, 400, _Z | {"weights": "weight"}, _RATIO, partial(_unmatched, weighted=True)),
    Scenario("40 clusters, 600 and 600", _TWO, 600, {"cluster": "cluster"}, _CRUDE, partial(_clustered, clusters=40)),
    Scenario("12 clusters, 600 and 600", _TWO, 600, {"cluster": "cluster"}, _CRUDE, partial(_clustered, clusters=12)),
    Scenario(
        "Case-cohort, risk 16%, 300 cases",
        _COMMON,
        300,
        {"design": "case-population", "subcohort": "sub"},
        {"risk_ratio": _crude_ratio(_COMMON, of_risks=True)},
        _case_cohort,
    ),
]


def _estimate_and_limits(findings: Findings, quantity: str) -> tuple[float, Interval] | None:
    """A test counts as covering where it does not reject. A prevented fraction counts as a negative one."""
    row = findings.find(quantity)
    prevented = findings.find("preventive_fraction")
    if quantity == "etiologic_fraction" and prevented:
        value, high, low = 1 - 1 / (1 - np.array([prevented.estimate, prevented.conf_low, prevented.conf_high]))
        return value, (low, high)
    if row is None or row.estimate is None:
        return None
    if quantity == _TREND_TEST:
        deviate = row.estimate**0.5
        return deviate, (deviate - ndtri(0.975), deviate + ndtri(0.975))
    assert row.conf_low is not None and row.conf_high is not None
    return row.estimate, (row.conf_low, row.conf_high)


def _measured(scenario: Scenario, repetitions: int) -> list[Coverage]:
    settings = Settings.model_validate({"exposure": "dose"} | scenario.keys)
    recipes = [settings]
    if settings.modifier:
        recipes.append(settings.model_copy(update={"inference": "published"}))
    random = stream(1, "tables", scenario.name)
    results = defaultdict(list)
    for _ in range(repetitions):
        sample = scenario.draw(scenario.population, scenario.cases, random)
        try:
            fitted = association.fit(sample, settings)
        except EstimationError:
            continue
        findings = [association.simulate(sample, fitted, recipe, Run("benchmark", 1)) for recipe in recipes]
        for quantity in scenario.truth:
            found = [_estimate_and_limits(one, quantity) for one in findings]
            if found[0] and found[-1]:
                results[quantity].append((*found[0], found[-1][1]))
    rows = []
    for quantity, truth in scenario.truth.items():
        estimates, recommended, published = zip(*results[quantity], strict=True)
        peer = published if quantity == "reri" else None
        failed = repetitions - len(estimates)
        rows.append(
            measure(
                scenario.name, quantity, truth, recommended, peer, failed, estimates=estimates, cases=scenario.cases
            )
        )
    return rows


def run(repetitions: int) -> list[Coverage]:
    """Every scenario's rows."""
    return [row for scenario in SCENARIOS for row in _measured(scenario, repetitions)]
