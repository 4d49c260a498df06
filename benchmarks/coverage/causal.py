"""Coverage of the `causal` method's limits, in samples from populations whose bounds are known.

Each population has one covariate with nine values, and both logistic models hold in it. The truth comes from Bayes's
rule on the population's cells. Under the monotone assumptions the point to cover is the far bound, which is the true
effect when there is no confounding. A band covers only when it does so at every prevalence of the grid.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit
from threadpoolctl import threadpool_limits

from benchmarks.coverage import Coverage, causal_designs
from casebound.core.arrays import Array
from casebound.core.errors import EstimationError
from casebound.core.estimate import Estimate
from casebound.core.streams import stream
from casebound.data.sample import Sample, Summary
from casebound.inference.findings import Findings
from casebound.inference.run import Run
from casebound.methods import causal
from casebound.study.analyses.causal import Settings

REPETITIONS = 500
REPLICATES = 1000
X = np.linspace(-2, 2, 9)
INFERENCES = ("recommended", "published")


@dataclass(frozen=True)
class Scenario:
    name: str
    cases: int
    controls: int
    log_odds_ratio: tuple[float, float]
    """Its value at x = 0, and its slope."""
    keys: dict[str, Any]
    tilt: float = 0.4
    """The slope in x of the log odds of being a case."""

    def cells(self) -> Array:
        """P(t, x | y), by y, t and x."""
        density = np.exp(-(X**2) / 2 + np.array([[0], [self.tilt]]) * X)
        exposed = expit(-0.7 + 0.3 * X + np.array([[0], [1]]) * np.polyval(self.log_odds_ratio[::-1], X))
        return np.stack([1 - exposed, exposed], axis=1) * (density / density.sum(axis=1, keepdims=True))[:, None]

    def draw(self, rng: np.random.Generator) -> Sample:
        sizes = np.array([self.controls, self.cases])
        if self.keys.get("design") == "random":
            sizes = rng.multinomial(sizes.sum(), sizes / sizes.sum())
        counts = rng.multinomial(sizes, self.cells().reshape(2, -1)).reshape(2, 2, -1)
        y, t, x = np.nonzero(counts)
        frame = pd.DataFrame({"x": X[x]})
        levels = ("unexposed", "exposed")
        people = counts[y, t, x].astype(float)
        return Sample(y == 1, t.astype(float), levels, people, frame, Summary("simulated", self.name))

    def truth(self, quantity: str, prevalence: float) -> float:
        controls, cases = cells = self.cells()
        log_odds_ratio = np.log(cases[1] / cases[0] * controls[0] / controls[1])
        if quantity == "mean_log_odds_ratio":
            return float(cells[1].sum(axis=0) @ log_odds_ratio)
        if quantity == "mean_odds_ratio":
            return float(cells[1].sum(axis=0) @ np.exp(log_odds_ratio))
        design = self.keys.get("design", "case-control")
        population = controls if design == "case-population" else prevalence * cases + (1 - prevalence) * controls
        relative = cases / population
        weights = population.sum(axis=0)
        if quantity == "causal_risk_ratio":
            uses_odds_ratio = design == "case-control" and self.keys.get("assume") != "ignorable"
            return float(np.exp(weights @ (log_odds_ratio if uses_odds_ratio else np.log(relative[1] / relative[0]))))
        unexposed, exposed = prevalence * relative @ weights
        return float(exposed if quantity == "risk_exposed" else exposed - unexposed)


SCENARIOS = (
    Scenario("200 cases, 400 controls, odds ratio 2, prevalence unknown", 200, 400, (0.7, 0.2), {}),
    Scenario("80 cases, 80 controls, odds ratio 4, prevalence unknown", 80, 80, (1.4, 0), {}),
    Scenario(
        "1,000 and 1,000, odds ratio 1.3, prevalence 1% to 10%", 1000, 1000, (0.26, 0), {"prevalence": [0.01, 0.1]}
    ),
    Scenario(
        "300 and 300, protective, odds ratio 0.4, prevalence unknown",
        300,
        300,
        (-0.9, -0.1),
        {"assume": "monotone-protective"},
    ),
    Scenario(
        "Case-population, 200 and 2,000, risk ratio 3, prevalence up to 5%",
        200,
        2000,
        (1.1, 0.2),
        {"design": "case-population", "prevalence": [0, 0.05]},
    ),
    Scenario(
        "Ignorable, 500 and 500, an effect that varies widely, prevalence 10%",
        500,
        500,
        (0.7, 1.2),
        {"assume": "ignorable", "prevalence": 0.1},
    ),
    Scenario(
        "Ignorable, a random sample of 1,000 with prevalence 30%",
        300,
        700,
        (0.7, 0.2),
        {"assume": "ignorable", "design": "random"},
    ),
)


def run(repetitions: int) -> list[Coverage]:
    """The paper's own designs, and then those of `causal_designs`."""
    with threadpool_limits(1):
        rows = [row for scenario in SCENARIOS for row in cover(scenario, repetitions)]
        for design in causal_designs.DESIGNS:
            rows += causal_designs.cover(design, repetitions, REPLICATES)
        return rows


class Score(NamedTuple):
    """How one quantity's limits did in one sample."""

    covered: bool
    width: float
    estimate: float
    """The estimate or the far bound, summed over the points of a band."""
    truth: float


def cover(scenario: Scenario, repetitions: int, replicates: int = REPLICATES) -> list[Coverage]:
    """One row for each quantity of the scenario."""
    keys = {"covariates": ["x"], "replicates": replicates, "matched_on": [], **scenario.keys}
    settings = [Settings.model_validate(keys | {"inference": inference}) for inference in INFERENCES]
    scores: dict[tuple[str, bool], list[tuple[Score, Score]]] = {}
    failed = 0
    for repetition in range(repetitions):
        try:
            both = _analyse(scenario.draw(stream(1, scenario.name, repetition)), settings, repetition)
        except EstimationError:
            failed += 1
            continue
        ours, theirs = (dict(_scores(scenario, findings, settings[0])) for findings in both)
        for key in ours:
            scores.setdefault(key, []).append((ours[key], theirs[key]))
    rows = []
    for (label, identified), samples in scores.items():
        covered, widths, estimates, truths = np.array(samples).transpose(2, 1, 0)
        has_width = widths[1] > 0
        ratio = float(np.median(widths[0, has_width] / widths[1, has_width]))
        recommended, published = map(float, covered.mean(axis=1))
        bias = float(estimates[0].mean() / truths[0].mean() - 1)
        counts = (len(samples), failed)
        rows.append(
            Coverage(scenario.name, label, identified, recommended, published, ratio, *counts, bias, scenario.cases)
        )
    return rows


def _analyse(sample: Sample, settings: list[Settings], seed: int) -> list[Findings]:
    """Both kinds of inference, from one fit and one set of replicates."""
    fitted = causal.fit(sample, settings[0])
    workload = settings[0].workload(len(sample.case))
    assert workload is not None
    replicates = causal.replicate(sample, fitted, settings[0], Run("coverage", seed), range(workload.blocks))
    return [causal.simulate(sample, fitted, one, Run("coverage", seed, replicates=replicates)) for one in settings]


def _scores(scenario: Scenario, findings: Findings, settings: Settings) -> Iterator[tuple[tuple[str, bool], Score]]:
    """For each quantity: its label and whether it is identified, then its score."""

    def score(rows: list[Estimate], truths: list[float]) -> Score:
        low, high = np.array([[row.conf_low, row.conf_high] for row in rows], float).T
        far = np.array([row.bound_low if settings.side < 0 else row.bound_high for row in rows], float)
        width = high - low
        # A mean under the monotone assumptions has one limit, so its width is measured from the estimate.
        if settings.side and rows[0].estimate is not None:
            width = np.abs((high if settings.side > 0 else low) - far)
        covered = np.all((low - 1e-12 <= truths) & (truths <= high + 1e-12))
        return Score(bool(covered), float(width.mean()), float(far.sum()), sum(truths))

    for quantity, label in (("mean_log_odds_ratio", "Mean log odds ratio"), ("mean_odds_ratio", "Mean odds ratio")):
        yield (f"{label}, cases", True), score([findings.get(quantity, "cases")], [scenario.truth(quantity, 0)])
    labels = {"causal_risk_ratio": "Causal risk ratio", "causal_risk_difference": "Causal risk difference"}
    if not settings.side:
        prevalence = settings.prevalence.range[0] or scenario.cases / (scenario.cases + scenario.controls)
        for quantity, label in (labels | {"risk_exposed": "Risk of the exposed"}).items():
            yield (label, True), score([findings.get(quantity)], [scenario.truth(quantity, prevalence)])
        return
    for quantity, label in labels.items():
        rows = [row for row in findings.rows(quantity) if row.prevalence is not None]
        truths = [scenario.truth(quantity, row.prevalence or 0) for row in rows]
        yield (f"{label}, band", False), score(rows, truths)
    farthest = max(truths, key=abs)
    yield (f"{label}, whole range", False), score([findings.get(quantity)], [farthest])
