"""One `risk` analysis, with the questions that its sentences and exhibits ask of it."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import pandas as pd

from casebound.core.estimate import Estimate
from casebound.inference.findings import AnalysisResult, Findings
from casebound.methods.risk.facts import Facts
from casebound.report.sections.comparisons import adjusted_for, compared
from casebound.report.wording import numbers, sentences
from casebound.report.wording.words import Vocabulary, vocabulary
from casebound.study.analyses.risk import Settings


@dataclass(frozen=True)
class View:
    result: AnalysisResult

    @property
    def settings(self) -> Settings:
        """The analysis's keys."""
        return cast(Settings, self.result.settings)

    @property
    def findings(self) -> Findings:
        """Its estimates and tables."""
        return self.result.findings

    @property
    def facts(self) -> Facts:
        """What the method tells the report."""
        return self.result.findings.facts

    @cached_property
    def words(self) -> Vocabulary:
        """The study's words, which also say for whom the risks hold."""
        words = vocabulary(self.result)
        return words.for_whom(
            standardised=self.facts.standardised, profile=sentences.profile(self.facts.profile, words)
        )

    @cached_property
    def comparisons(self) -> list[tuple[str | None, Vocabulary]]:
        """Each level against the reference, with its own words. The last is the one that the finding tells."""
        return compared(self.result, self.words)

    @cached_property
    def adjusted_for(self) -> str:
        """ "region and age", or nothing for a crude analysis."""
        return adjusted_for(self.result, self.words)

    @property
    def ignorant(self) -> bool:
        """Whether the prevalence may be anything, which leaves each risk anywhere from 0 to 1."""
        scheme = self.settings.scheme
        return self.settings.prevalence.kind == "unknown" and scheme.outcome_based and not scheme.controls_include_cases

    @property
    def has_risks(self) -> bool:
        """False under a rare outcome, and where the matching of the controls leaves only a ratio."""
        return bool(self.findings.rows("risk_exposed"))

    @property
    def absolute(self) -> bool:
        """Whether it says anything of how high the risks are."""
        return self.has_risks and not self.ignorant

    @property
    def prevalence(self) -> str:
        """The range over which the estimates are bounded: "5% to 15%"."""
        return numbers.span(*map(numbers.share, self.facts.range))

    def ratio(self, level: str | None) -> Estimate:
        """The risk ratio, or the odds ratio where there is nothing else."""
        return self.findings.find("risk_ratio", level) or self.findings.get("odds_ratio", level)

    def curve(self, level: str | None) -> pd.DataFrame | None:
        """Each quantity against the prevalence, where there is one prevalence to vary."""
        curves = self.findings.tables.get("curves")
        if curves is None or self.settings.prevalence_is_sampled:
            return None
        return curves if level is None else curves[curves["level"] == level]
