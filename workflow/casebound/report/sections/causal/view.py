"""One analysis, as the parts of its section read it."""

from dataclasses import dataclass
from itertools import takewhile
from typing import Any, cast

from casebound.core.estimate import Estimate
from casebound.inference.findings import AnalysisResult, Findings
from casebound.report.wording.words import Vocabulary, vocabulary
from casebound.results import StudyResult
from casebound.study.analyses.causal import Settings


@dataclass(frozen=True)
class View:
    settings: Settings
    findings: Findings
    words: Vocabulary
    earlier: list[Settings]
    """The causal analyses that the reader has met before this one, whose remarks need no repeating."""

    @classmethod
    def of(cls, result: AnalysisResult, study: StudyResult) -> "View":
        shown = sorted(
            study.analyses.values(), key=lambda one: (one.summary.status == "stand-in", not one.settings.columns())
        )
        earlier = [one.settings for one in takewhile(lambda one: one.name != result.name, shown)]
        alike = [one for one in earlier if isinstance(one, Settings) and one.purpose == "result"]
        return cls(cast(Settings, result.settings), result.findings, vocabulary(result), alike)

    @property
    def facts(self) -> dict[str, Any]:
        return self.findings.facts

    @property
    def side(self) -> int:
        return self.settings.side

    @property
    def adjusted(self) -> bool:
        return bool(self.settings.columns())

    @property
    def averaged(self) -> bool:
        """Whether the effects are means over covariates."""
        return self.adjusted and not self.facts["profile"]

    @property
    def ratio(self) -> Estimate:
        return self.findings.get("causal_risk_ratio")

    @property
    def difference(self) -> Estimate | None:
        """None under the rare-outcome assumption, which says nothing of it."""
        return self.findings.find("causal_risk_difference")

    @property
    def has_range(self) -> bool:
        low, high = self.facts["range"]
        return bool(low < high)

    @property
    def controls(self) -> str:
        """What to call the rows that are not cases."""
        names = {"case-population": "the population sample", "random": "non-cases"}
        return names.get(self.settings.design, "controls")

    def far(self, row: Estimate) -> tuple[float, float | None, float | None]:
        """Under the monotone assumptions: the bound away from no effect, its limit and that limit's error."""
        if self.side > 0:
            return row.bound_high or 0.0, row.conf_high, row.mc_error_high
        return row.bound_low or 0.0, row.conf_low, row.mc_error_low
