"""A whole study's results, and the tidy tables that users get."""

from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from casebound.claims.verdicts import judge
from casebound.core.errors import Problem
from casebound.core.estimate import COLUMNS, NUMBER_COLUMNS, Estimate
from casebound.core.tidy_csv import to_csv
from casebound.data.sample import Failed
from casebound.inference.findings import AnalysisResult, Findings
from casebound.study.model import Study

__all__ = ["COLUMNS", "AnalysisResult", "Estimate", "Failed", "Findings", "StudyResult", "to_csv"]

_NOT_ESTIMATED = "Its analysis could not be estimated."


@dataclass(frozen=True)
class StudyResult:
    """What `casebound.analyse` returns."""

    study: Study
    analyses: dict[str, AnalysisResult]
    skipped: dict[str, str] = field(default_factory=dict)
    """The analyses whose optional data is absent, each with how to get it."""
    failed: dict[str, Failed] = field(default_factory=dict)
    """The analyses that the data cannot support, each with its cause."""

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """One row per analysis, exposure, quantity, stratum, time and prevalence."""
        return self._table("result")

    @cached_property
    def explanations(self) -> pd.DataFrame:
        """The same for analyses that only recompute a paper's slip."""
        return self._table("explanation")

    @cached_property
    def claims(self) -> pd.DataFrame:
        """Each printed number beside ours, with its verdict."""
        return judge(self.study, self.analyses, self.skipped | dict.fromkeys(self.failed, _NOT_ESTIMATED))

    @property
    def problems(self) -> list[Problem]:
        """Why each analysis of the study file failed. One with `exposures` fails only if each of them does."""
        return [
            problem
            for members in self.study.declared.values()
            if all(member in self.failed for member in members)
            for member in members
            for problem in self.failed[member].problems
        ]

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
            {
                **vars(row),
                "analysis": self.study.family(name),
                "data_status": result.summary.status,
                "exposure": result.settings.exposure and result.settings.exposure.column,
            }
            for name, result in self.analyses.items()
            if result.settings.purpose == purpose
            for row in result.findings.estimates
        ]
        types = dict.fromkeys(COLUMNS, "str") | dict.fromkeys(NUMBER_COLUMNS, "float64") | {"draws": "Int64"}
        return pd.DataFrame(rows, columns=COLUMNS).astype(types)
