"""Coverage and bias of the `causal` method with matching, third groups, dropped rows and other sampling designs.

One population serves them all. It has four age bands, a binary covariate x, and an exposure whose odds ratio is 2.5.
The truth comes from its own risks. The paper has no recipe for these designs, so there is no published column.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.coverage import Coverage, Interval, measure
from casebound.core.errors import EstimationError
from casebound.core.streams import stream
from casebound.data.sample import LeftOut, Sample, Summary
from casebound.data.subcohort import with_subcohort
from casebound.inference.findings import Findings
from casebound.inference.run import Run
from casebound.methods import causal
from casebound.study.analyses.causal import Settings
from casebound.study.analyses.matchable import PREVALENCE_TABLE

BANDS = pd.CategoricalDtype(["a", "b", "c", "d"])
BAND_SHARES = (0.4, 0.3, 0.2, 0.1)
ODDS_RATIO = 2.5
HIGHEST_RISK = 0.2
MISSING = np.array([0.05, 0.4, 0.2])
"""The chance that x is missing, for the unexposed, the exposed and the third group."""
LABELS = {
    "risk_exposed": "Risk if exposed",
    "risk_unexposed": "Risk if unexposed",
    "causal_risk_difference": "Causal risk difference",
    "causal_risk_ratio": "Causal risk ratio",
}


@dataclass(frozen=True)
class Design:
    """How one study samples the population, with two controls for each case."""

    name: str
    cases: int = 400
    matching: Literal["groups", "overall", "sets"] | None = None
    third: bool = False
    dropped: bool = False
    sampling: Literal["weights", "cluster", "subcohort"] | None = None
    assume: str = "ignorable"

    @cached_property
    def population(self) -> pd.DataFrame:
        """Each kind of person's share and own risk, and their risks without and with exposure. t = 2 is neither."""
        rows = []
        for band, x, t in itertools.product(range(4), (0, 1), (0, 1, 2)):
            neither = (0.15 + 0.05 * band) * self.third
            exposed = (1 - neither) * expit(-0.4 - 0.2 * band + 0.4 * x)
            share = BAND_SHARES[band] * 0.5 * (1 - neither - exposed, exposed, neither)[t]
            risks = expit(-4.2 + 0.7 * band + 0.5 * x + np.log([1, ODDS_RATIO, 1.5]))
            rows.append((band, x, t, share, risks[t], risks[0], risks[1]))
        return pd.DataFrame(rows, columns=["band", "x", "t", "share", "risk", "unexposed", "exposed"])

    @cached_property
    def prevalence(self) -> float:
        """That of everyone."""
        return float(self.population["share"] @ self.population["risk"])

    @cached_property
    def group_table(self) -> pd.DataFrame:
        """Each band's size and cases."""
        people = self.population
        size = np.bincount(people["band"], people["share"])
        cases = np.bincount(people["band"], people["share"] * people["risk"])
        return pd.DataFrame({"band": pd.Categorical(BANDS.categories), "size": size, "cases": cases})

    def settings(self, replicates: int) -> Settings:
        """The analysis that suits the design."""
        keys: dict[str, Any] = {"covariates": ["x", "band"], "prevalence": self.prevalence, "matched_on": []}
        if self.matching:
            keys |= {"covariates": ["x"], "matched_on": ["band"], "highest_risk": HIGHEST_RISK}
        if self.matching == "groups":
            keys |= {"prevalence": {"data": "groups.csv", "size": "size", "cases": "cases"}, "highest_risk": 1}
        if self.matching == "sets":
            keys["sets"] = "set"
        if self.sampling:
            keys[self.sampling] = self.sampling
        if self.sampling == "subcohort":
            keys["design"] = "case-population"
        keys |= {"assume": self.assume, "replicates": replicates, "interaction": self.cases >= 200}
        return Settings.model_validate(keys)

    def truths(self) -> dict[tuple[str, str | None], float | Interval]:
        """By quantity and stratum: the true value, or the true identified set."""
        compared = self.population.query("t < 2")
        if self.matching in ("overall", "sets"):
            exposed_share = np.average(compared["t"], weights=compared["share"] * compared["risk"])
            ratios = np.array([ODDS_RATIO / (1 + HIGHEST_RISK * (ODDS_RATIO - 1)), ODDS_RATIO])
            unexposed = self.prevalence * (1 - exposed_share + exposed_share / ratios)
            ends = {"risk_unexposed": unexposed, "causal_risk_difference": unexposed * (ratios - 1)}
            return {(quantity, None): (float(min(own)), float(max(own))) for quantity, own in ends.items()}

        def mean(values: pd.Series, people: pd.DataFrame = compared) -> float:
            return float(np.average(values, weights=people["share"]))

        difference = mean(compared["exposed"] - compared["unexposed"])
        if self.assume == "monotone":
            return {("causal_risk_difference", None): (0, difference), ("causal_risk_ratio", None): (1, ODDS_RATIO)}
        truths: dict[tuple[str, str | None], float | Interval] = {
            ("risk_unexposed", None): mean(compared["unexposed"]),
            ("causal_risk_difference", None): difference,
            ("causal_risk_ratio", None): float(np.exp(mean(np.log(compared["exposed"] / compared["unexposed"])))),
        }
        if self.matching:
            youngest = compared.query("band == 0")
            truths["risk_exposed", "a"] = mean(youngest["exposed"], youngest)
        return truths

    def draw(self, rng: np.random.Generator) -> Sample:
        """One study's sample, as the prepare stage would give it."""
        people = self.population
        band, x, t, share, risk = (people[name].to_numpy() for name in ("band", "x", "t", "share", "risk"))
        oversampling = np.where((t == 1) & (self.sampling == "weights"), 3.0, 1.0)
        controls = share * oversampling * (1 if self.sampling == "subcohort" else 1 - risk)

        def kinds(mass: np.ndarray, size: int) -> np.ndarray:
            return rng.choice(len(mass), size, p=mass / mass.sum())

        case_kinds = np.sort(kinds(share * risk, self.cases))
        if self.matching:
            sizes = 2 * np.bincount(band[case_kinds], minlength=4)
            control_kinds = np.concatenate([kinds(controls * (band == own), size) for own, size in enumerate(sizes)])
        else:
            control_kinds = kinds(controls, 2 * self.cases)
        kind = np.concatenate([case_kinds, control_kinds])
        drawn_as_case = np.arange(len(kind)) < self.cases
        case = drawn_as_case
        columns = pd.DataFrame({"x": x[kind].astype(float), "band": pd.Categorical.from_codes(band[kind], dtype=BANDS)})
        count = np.ones(len(kind))
        if self.matching == "sets":
            columns["set"] = pd.Categorical(np.concatenate([np.arange(self.cases), np.arange(2 * self.cases) // 2]))
        if self.sampling == "weights":
            columns["weights"] = np.where(case, 1, 1 / oversampling[kind])
        if self.sampling == "cluster":  # households of one to three who are alike, spread over 40 clinics
            count = rng.integers(1, 4, len(kind)).astype(float)
            columns["cluster"] = pd.Categorical(rng.integers(40, size=len(kind)))
        if self.sampling == "subcohort":
            case = drawn_as_case | (rng.random(len(kind)) < risk[kind])
            columns["subcohort"] = pd.Categorical.from_codes(1 - drawn_as_case, ["no", "yes"])
        sample = self._prepared(
            case, t[kind], count, columns, self.dropped & (rng.random(len(kind)) < MISSING[t[kind]])
        )
        return with_subcohort(sample, "subcohort") if self.sampling == "subcohort" else sample

    def _prepared(
        self, case: np.ndarray, t: np.ndarray, count: np.ndarray, columns: pd.DataFrame, missing: np.ndarray
    ) -> Sample:
        columns["x"] = columns["x"].mask(missing)
        lost = missing | (t == 2)
        kept = ~lost
        sample = Sample(
            case[kept],
            t[kept].astype(float),
            ("unexposed", "exposed"),
            count[kept],
            columns[kept].reset_index(drop=True),
            Summary("simulated", self.name),
            tables={PREVALENCE_TABLE: self.group_table},
        )
        if not lost.any():
            return sample
        inside = t[lost] < 2
        exposure = np.where(inside, t[lost], np.nan)
        rows = columns[lost].reset_index(drop=True)
        return replace(
            sample, left_out=LeftOut(case[lost].astype(float), inside.astype(float), exposure, count[lost], rows)
        )


DESIGNS = (
    Design("Matched, a prevalence for each group", matching="groups"),
    Design("Matched, a prevalence for each group, monotone", matching="groups", assume="monotone"),
    Design("Matched, one overall prevalence", matching="overall"),
    Design("200 matched sets of 1:2", 200, matching="sets"),
    Design("Sparse: 60 cases", 60),
    Design("A third group", third=True),
    Design("Dropped rows", dropped=True),
    Design("Sparse and matched by group", 60, matching="groups"),
    Design("Sparse, with a third group", 60, third=True),
    Design("Sparse, with dropped rows", 60, dropped=True),
    Design("Matched by group, with a third group", matching="groups", third=True),
    Design("Matched by group, with dropped rows", matching="groups", dropped=True),
    Design("A third group and dropped rows", third=True, dropped=True),
    Design("Matched, one overall prevalence, with dropped rows", matching="overall", dropped=True),
    Design("Weights", sampling="weights"),
    Design("40 clusters", sampling="cluster"),
    Design("A subcohort", sampling="subcohort"),
)


def cover(design: Design, repetitions: int, replicates: int) -> list[Coverage]:
    """One row for each of the design's `truths`."""
    settings = design.settings(replicates)
    truths = design.truths()
    results = []
    for repetition in range(repetitions):
        try:
            found = _analyse(design.draw(stream(1, design.name, repetition)), settings, repetition)
        except EstimationError:
            continue
        results.append([found.get(*key) for key in truths])
    rows = []
    for ((quantity, stratum), truth), estimates in zip(truths.items(), zip(*results, strict=True), strict=True):
        label = f"{LABELS[quantity]}, youngest band" if stratum else LABELS[quantity]
        limits = [(row.conf_low, row.conf_high) for row in estimates]
        bounds = [(row.bound_low, row.bound_high) for row in estimates]
        failed = repetitions - len(results)
        rows.append(measure(design.name, label, truth, limits, None, failed, estimates=bounds, cases=design.cases))
    return rows


def _analyse(sample: Sample, settings: Settings, seed: int) -> Findings:
    fitted = causal.fit(sample, settings)
    workload = settings.workload(len(sample.case))
    replicates = None
    if workload:
        replicates = causal.replicate(sample, fitted, settings, Run("coverage", seed), range(workload.blocks))
    return causal.simulate(sample, fitted, settings, Run("coverage", seed, replicates=replicates))
