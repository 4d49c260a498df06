"""What methods return, and the tidy table that users get."""

import math
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import pandas as pd

from casebound.data.sample import Summary
from casebound.study.analyses.base import Analysis
from casebound.study.model import Study


@dataclass(frozen=True)
class Estimate:
    """One row of `estimates.csv`. None is an empty cell; `inf` is allowed, and NaN is refused.

    Give `estimate` for a point, and the bounds follow. Give the two bounds alone for a set.
    """

    quantity: str
    stratum: str | None = None
    time: float | None = None
    prevalence: float | None = None
    """A grid point. The row that answers the study's own assumption about prevalence leaves this empty."""
    estimate: float | None = None
    bound_low: float | None = None
    bound_high: float | None = None
    std_error: float | None = None
    conf_low: float | None = None
    conf_high: float | None = None
    level: float | None = None
    interval: str | None = None
    """The name of the interval's method."""
    std_error_scale: str | None = None
    """`log` or `logit` where `std_error` is that of the transformed quantity."""
    mc_error: float | None = None
    """The Monte Carlo standard error of `estimate`; the next two are those of the confidence limits."""
    mc_error_low: float | None = None
    mc_error_high: float | None = None
    draws: int | None = None
    """How many draws or replicates lie behind the Monte Carlo errors."""
    note: str | None = None

    def __post_init__(self) -> None:
        for name in _NUMBERS:
            if (value := getattr(self, name)) is not None:
                if math.isnan(value):
                    raise ArithmeticError(f"{name} of {self.quantity} is not a number")
                object.__setattr__(self, name, float(value) + 0.0)  # adding zero turns -0.0 into 0.0
        if self.estimate is not None:
            object.__setattr__(self, "bound_low", self.estimate)
            object.__setattr__(self, "bound_high", self.estimate)
        for low, high in ((self.bound_low, self.bound_high), (self.conf_low, self.conf_high)):
            if low is not None and high is not None and low > high:
                raise ArithmeticError(f"an interval of {self.quantity} is inverted: {low} to {high}")

    @property
    def key(self) -> tuple[str, str | None, float | None, float | None]:
        return (self.quantity, self.stratum, self.time, self.prevalence)


_NUMBERS = [column.name for column in fields(Estimate) if column.type == float | None]
_OWN = [column.name for column in fields(Estimate)]
_CONTRACT = _OWN.index("interval") + 1
COLUMNS = ["analysis", *_OWN[:_CONTRACT], "data_status", *_OWN[_CONTRACT:]]


@dataclass(frozen=True)
class Findings:
    """All that one analysis found."""

    estimates: list[Estimate]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Curves, coefficients and the like, in columns of numbers or text. Never one row for each person."""
    facts: dict[str, Any] = field(default_factory=dict)
    """JSON values for the report: the profile used, diagnostics, counts of failed replicates."""
    warnings: list[str] = field(default_factory=list)
    """Sentences that the console and the report both show."""

    def __post_init__(self) -> None:
        if len(self._by_key) < len(self.estimates):
            raise ArithmeticError("two estimates share a quantity, stratum, time and prevalence")

    @cached_property
    def _by_key(self) -> dict[tuple[str, str | None, float | None, float | None], Estimate]:
        return {row.key: row for row in self.estimates}

    def find(
        self, quantity: str, stratum: str | None = None, time: float | None = None, prevalence: float | None = None
    ) -> Estimate | None:
        """The row with this key, if there is one."""
        return self._by_key.get((quantity, stratum, time, prevalence))

    def get(
        self, quantity: str, stratum: str | None = None, time: float | None = None, prevalence: float | None = None
    ) -> Estimate:
        """The row with this key, which must exist."""
        return self._by_key[quantity, stratum, time, prevalence]

    def rows(self, quantity: str) -> list[Estimate]:
        return [row for row in self.estimates if row.quantity == quantity]


@dataclass(frozen=True)
class AnalysisResult:
    name: str
    settings: Analysis
    summary: Summary
    findings: Findings


@dataclass(frozen=True)
class StudyResult:
    """What `casebound.analyse` returns."""

    study: Study
    analyses: dict[str, AnalysisResult]
    skipped: dict[str, str] = field(default_factory=dict)
    """The analyses whose optional data is absent, each with how to get it."""

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """One row per analysis, quantity, stratum, time and prevalence."""
        return self._table("result")

    @cached_property
    def explanations(self) -> pd.DataFrame:
        """The same for analyses that only recompute a paper's slip."""
        return self._table("explanation")

    @cached_property
    def claims(self) -> pd.DataFrame:
        """Each printed number beside ours, with its verdict."""
        from casebound.audit.claims import judge

        return judge(self)

    @property
    def warnings(self) -> list[str]:
        """Notices about the data, and warnings from the methods, each once with the analyses that it concerns."""
        concerns: dict[str, list[str]] = {}
        for name, notice in self.skipped.items():
            concerns.setdefault(notice, []).append(name)
        for name, result in self.analyses.items():
            if result.settings.purpose == "result":
                for text in filter(None, [result.summary.notice, *result.summary.warnings, *result.findings.warnings]):
                    concerns.setdefault(text, []).append(name)
        return [*self.study.warnings, *(f"{', '.join(names)}: {text}" for text, names in concerns.items())]

    def _table(self, purpose: str) -> pd.DataFrame:
        rows = [
            {"analysis": name, "data_status": result.summary.status, **vars(row)}
            for name, result in self.analyses.items()
            if result.settings.purpose == purpose
            for row in result.findings.estimates
        ]
        types = dict.fromkeys(COLUMNS, "str") | dict.fromkeys(_NUMBERS, "float64") | {"draws": "Int64"}
        return pd.DataFrame(rows, columns=COLUMNS).astype(types)


def to_csv(table: pd.DataFrame) -> str:
    """A result table as CSV text, at full precision and the same on every platform."""
    return table.to_csv(index=False, lineterminator="\n")
