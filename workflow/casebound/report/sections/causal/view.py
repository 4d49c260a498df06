"""One analysis, as the parts of its section read it."""

import math
from dataclasses import dataclass
from typing import NamedTuple, cast

from casebound.core.estimate import Estimate
from casebound.inference.findings import AnalysisResult, Findings
from casebound.methods.causal.facts import Facts, Matching
from casebound.report.wording import sentences
from casebound.report.wording.numbers import number
from casebound.report.wording.words import Vocabulary, vocabulary
from casebound.study.analyses.causal import Settings

DIFFERENCE = "causal_risk_difference"
RATIO = "causal_risk_ratio"


def exponentiated(log_ratio: float | None, error: float | None = None) -> str:
    """A format that prints the logarithm of a ratio as the ratio."""
    return number(None if log_ratio is None else math.exp(min(log_ratio, 700)))


class FarEnd(NamedTuple):
    """Under the monotone assumptions: the bound away from no effect, its limit, and that limit's Monte Carlo error."""

    bound: float
    limit: float | None
    mc_error: float | None


@dataclass(frozen=True)
class View:
    settings: Settings
    findings: Findings
    facts: Facts
    words: Vocabulary

    @classmethod
    def of(cls, result: AnalysisResult) -> "View":
        """The words say for whom the risks hold: everyone, or people with a profile."""
        settings = cast(Settings, result.settings)
        facts: Facts = result.findings.facts
        words = vocabulary(result)
        if facts.profile:
            words = words.for_whom(profile=sentences.profile(facts.profile, words))
        elif settings.adjusted or settings.is_matched:
            words = words.for_whom(standardised=True)
        return cls(settings, result.findings, facts, words)

    @property
    def side(self) -> int:
        """The sign that the assumptions give the effect: 0 where they give none."""
        return self.settings.side

    @property
    def odds_ratio_varies(self) -> bool:
        """Whether results are averaged over people who each have their own odds ratio."""
        by_covariates = self.settings.interaction and bool(self.settings.exposure_terms)
        return self.words.standardised and (by_covariates or self.facts.odds_ratio_by_group)

    @property
    def ratio_is_geometric(self) -> bool:
        """Whether the ratio is a geometric mean of people's own, and so not the ratio of the risks beside it."""
        if not self.words.standardised or self.facts.matching is Matching.BOUNDED:
            return False
        return self.odds_ratio_varies or self.settings.resamples_ratio

    @property
    def ratio(self) -> Estimate | None:
        """None where it would need risks that are withheld."""
        return self.findings.find(RATIO)

    @property
    def difference(self) -> Estimate | None:
        """None where there are no absolute risks."""
        return self.findings.find(DIFFERENCE)

    @property
    def has_range(self) -> bool:
        """Whether the risks are taken over a range of prevalence."""
        return self.facts.range is not None and self.facts.range[0] < self.facts.range[1]

    @property
    def has_curves(self) -> bool:
        """Whether the effects can be drawn against one prevalence."""
        return self.has_range and "bands" in self.findings.tables

    @property
    def has_telling_risks(self) -> bool:
        """Whether there are risks, and something narrows them."""
        return self.facts.has_risks and not (self.settings.prevalence.kind == "unknown" and self.has_range)

    @property
    def controls(self) -> str:
        """What to call the rows that are not cases."""
        if self.settings.scheme.controls_include_cases:
            return "the population sample"
        return "controls" if self.settings.scheme.outcome_based else "non-cases"

    def is_contrary(self, quantity: str) -> bool:
        """Whether the population's bound on this quantity lay beyond no effect, and is shown as no effect."""
        return self.facts.monotone is not None and quantity in self.facts.monotone.contrary_quantities

    def far(self, row: Estimate) -> FarEnd:
        """The end of a row that the assumptions do not fix."""
        if self.side > 0:
            return FarEnd(row.bound_high or 0.0, row.conf_high, row.mc_error_high)
        return FarEnd(row.bound_low or 0.0, row.conf_low, row.mc_error_low)
