"""What a method returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from casebound.core.cautions import Caution
from casebound.core.estimate import Estimate
from casebound.data.sample import Summary
from casebound.study.analyses.base import Analysis


@dataclass(frozen=True)
class Findings:
    """All that one analysis found."""

    estimates: list[Estimate]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Curves, coefficients and the like, in columns of numbers or text. Never one row for each person."""
    facts: Any = None
    """The method's own `Facts` record, for the report: the profile used, diagnostics, counts of failed replicates."""
    cautions: list[Caution] = field(default_factory=list)
    software: tuple[str, ...] = ()
    """The libraries, beyond NumPy, SciPy and pandas, that computed these numbers."""
    bias: Any = None
    """With a bias analysis: its `BiasFacts`, which hold the uncorrected findings."""
    imputation: Any = None
    """With `impute`: its `ImputationFacts`, which hold the findings of the complete rows."""

    def __post_init__(self) -> None:
        if len(self._by_key) < len(self.estimates):
            raise ArithmeticError("two estimates share a quantity, stratum, time and prevalence")

    @property
    def warnings(self) -> list[str]:
        """The cautions, in the words for someone who holds the data."""
        return [caution.private_text() for caution in self.cautions]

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
