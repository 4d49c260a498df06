"""Cohorts with late entry, other deaths, age bands, a third exposure group and missing values, sampled by risk set."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from benchmarks.coverage import Interval
from casebound.core.arrays import Array
from casebound.data.sample import LeftOut, Sample, Summary

FOLLOW_UP = 10
THIRD_GROUP = 2
RISKS = ("risk_exposed", "risk_unexposed", "risk_ratio", "risk_difference")


@dataclass(frozen=True)
class Population:
    """The rate is `rate` * ratio^exposed * 1.5^z. z is standard normal, and goes with the exposure."""

    size: int = 5000
    rate: float = 0.005
    ratios: tuple[float, float] = (2, 2)
    """In the two bands."""
    controls: int = 3
    deaths: float = 0.03
    death_ratio: float = 1
    last_entry: float = 0
    """Half the people enter at 0, and the rest evenly up to this time."""
    third_group: float = 0
    """Its share. Its rate ratio is 3."""
    banded: bool = False
    """Whether sets are matched on the sign of z."""
    missing: tuple[float, float, float, float] = (0, 0, 0, 0)
    """The chance that z is missing: in unexposed and exposed controls, then in unexposed and exposed cases."""
    completed: bool = False
    """Whether times are rounded down to whole numbers."""

    def risk(self, exposed: bool, horizon: float, z: float = 0, death_ratio: float | None = None) -> float:
        """The true risk at constant rates. Without `death_ratio`, for someone who dies of nothing else."""
        rate = self.rate * 1.5**z * (self.ratios[int(z > 0)] if exposed else 1)
        deaths = 0 if death_ratio is None else self.deaths * (death_ratio if exposed else 1)
        return float(rate / (rate + deaths) * -np.expm1(-(rate + deaths) * horizon))

    def rows(self, random: np.random.Generator) -> pd.DataFrame:
        """The risk sets. `everyone` counts those at risk in both bands, and `at_risk` in the set's own."""
        z = random.normal(size=self.size)
        exposure = (random.random(self.size) < expit(0.4 * z - 0.85)).astype(int)
        exposure[random.random(self.size) < self.third_group] = THIRD_GROUP
        band = (z > 0) * self.banded
        ratio = np.choose(exposure, [1, np.array(self.ratios)[band * 1], 3])
        entry = np.maximum(random.uniform(-self.last_entry, self.last_entry, self.size), 0)
        onset = entry + random.exponential(size=self.size) / (self.rate * ratio * 1.5**z)
        death = entry + random.exponential(size=self.size) / (self.deaths * self.death_ratio ** (exposure == 1))
        end = np.minimum(death, FOLLOW_UP)
        leaving = np.minimum(onset, end)

        members = []
        at_risk = []
        everyone = []
        cases = np.flatnonzero(onset <= end)
        for case in cases:
            others = (entry < onset[case]) & (leaving > onset[case])
            pool = np.flatnonzero(others & (band == band[case]))
            members.append([case, *random.choice(pool, self.controls, replace=False)])
            at_risk.append(len(pool) + 1)
            everyone.append(np.count_nonzero(others) + 1)
        person = np.ravel(members)
        size = self.controls + 1
        is_case = np.arange(len(person)) % size == 0
        lost = random.random(len(person)) < np.array(self.missing)[2 * is_case + (exposure[person] == 1)]
        time: Array = np.floor(onset[cases]) if self.completed else onset[cases]
        return pd.DataFrame(
            {
                "set": np.arange(len(person)) // size,
                "case": is_case * 1,
                "exposed": exposure[person],
                "z": np.where(lost, np.nan, z[person]),
                "band": np.where(band[person], "high", "low"),
                "time": np.repeat(time, size),
                "at_risk": np.repeat(at_risk, size).astype(float),
                "everyone": np.repeat(everyone, size),
            }
        )


def true_risks(exposed: Array, unexposed: Array) -> dict[str, float | Interval]:
    """Each of `RISKS`: a point, or its range where the two groups' risks have several possible values."""
    truth: dict[str, float | Interval] = {}
    for name, values in zip(RISKS, (exposed, unexposed, exposed / unexposed, exposed - unexposed), strict=True):
        truth[name] = (values.min(), values.max()) if len(values) > 1 else float(values[0])
    return truth


def as_sample(frame: pd.DataFrame, lost: np.ndarray, exposure: Array, name: str) -> Sample:
    """What preparing these rows would give, without its cost. `exposure` is NaN where it is missing."""
    case = frame["case"].to_numpy(bool)
    count = frame["count"].to_numpy(float) if "count" in frame else np.ones(len(frame))
    factors = ["set", *frame.select_dtypes(exclude="number")]
    frame = frame.astype(dict.fromkeys(factors, "category"))
    inside = np.where(np.isnan(exposure), np.nan, exposure != THIRD_GROUP)
    exposure = np.where(inside == 1, exposure, np.nan)
    left_out = None
    if lost.any():
        left_out = LeftOut(case[lost].astype(float), inside[lost], exposure[lost], count[lost], frame[lost])
        frame = frame[~lost].reset_index(drop=True)
        frame["set"] = frame["set"].cat.remove_unused_categories()
    levels = ("unexposed", "exposed")
    summary = Summary("simulated", name)
    return Sample(case[~lost], exposure[~lost], levels, count[~lost], frame, summary, left_out=left_out)
