"""A method's estimates under one scenario."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from casebound.core.errors import EstimationError
from casebound.core.estimate import Estimate
from casebound.core.intervals import Interval
from casebound.data.sample import Sample
from casebound.inference.bias.expansion import Expander
from casebound.inference.bias.parameters import Scenario
from casebound.inference.derived import REMAINING, Rows, primary_rows
from casebound.inference.findings import Findings
from casebound.study.analyses.base import Analysis
from casebound.study.analyses.matchable import GroupPrevalence

Analyse = Callable[[Sample, Analysis, int], list[Estimate]]
"""A method's rows for a sample and its settings. Runs with different numbers have different random streams."""

_SEARCH_DRAWS = 4000
_UNBOUNDED = 1e4
"""A correction that takes the odds ratio this far has emptied a cell of the table."""
_CORRECTED = {"odds_ratio", "interaction_ratio", "risk_difference_interaction", REMAINING}
_CORRECTED |= {"risk_exposed", "risk_unexposed", "risk_ratio", "risk_difference"}
_RELABELLED = {Interval.SANDWICH: Interval.DELTA, Interval.SIMULATION_SURVEY: Interval.SIMULATION}


@dataclass(frozen=True)
class Outcome:
    rows: Rows
    unbounded: bool = False
    """Whether a cell is empty, so that the odds ratio is 0 or infinite. Such rows have no limits."""


@dataclass
class Scenarios:
    """Runs a method under each scenario once."""

    expander: Expander
    uncorrected: Findings
    analyse: Analyse
    _runs: dict[tuple[Scenario, bool, int, bool], Rows] = field(default_factory=dict)

    @property
    def has_risks(self) -> bool:
        """Whether the method gives more than odds ratios."""
        return bool(self.uncorrected.rows("excess_relative_risk"))

    @property
    def ratio(self) -> str:
        """The quantity that the sample's odds ratio estimates."""
        return "odds_ratio" if self.uncorrected.find("odds_ratio") else "risk_ratio"

    def under(self, scenario: Scenario, *, precise: bool = False, stream: int = 0) -> Outcome:
        """Odds ratios are divided by the scenario's factor. Risks come from the rows that undo every bias.

        Without `precise`, simulated limits rest on fewer draws.
        """
        ratios = {"odds_ratio", self.ratio} if self.has_risks else {"odds_ratio", "risk_ratio"}
        classified = self._classified(scenario, precise, stream * scenario.is_misclassified)
        rows = self._run(scenario, precise, stream) if self.has_risks else {}
        for key, row in classified.items():
            if row.quantity in ratios or row.quantity == "interaction_ratio":
                rows = rows | {key: _divided(row, scenario.factor if row.quantity in ratios else 1.0)}
        size = classified[self.ratio, None].bound_high or 0.0
        if scenario.is_misclassified and not 1 / _UNBOUNDED < size < _UNBOUNDED:
            return Outcome({key: _at_the_edge(row) for key, row in rows.items()}, unbounded=True)
        return Outcome(rows)

    def ratio_under(self, scenario: Scenario) -> float:
        """The ratio alone, which a scenario has even where its risks would be impossible."""
        return (self._classified(scenario, False, 0)[self.ratio, None].bound_high or 0.0) / scenario.factor

    def _classified(self, scenario: Scenario, precise: bool, stream: int) -> Rows:
        """The odds ratios with only the misclassification undone. They do not need a prevalence that suits them."""
        alone = scenario.misclassification_alone
        try:
            return self._run(alone, precise, stream)
        except EstimationError:
            if not self.has_risks:
                raise
            return self._run(alone, precise, stream, rare=True)

    def _run(self, scenario: Scenario, precise: bool, stream: int, *, rare: bool = False) -> Rows:
        known = {key: row for key, row in primary_rows(self.uncorrected.estimates).items() if key[0] in _CORRECTED}
        if scenario == Scenario():
            return known
        precise = precise and self.has_risks
        run = (scenario, precise, stream, rare)
        if run not in self._runs:
            sample, settings = self.expander.expanded(scenario)
            if self.has_risks:
                draws = getattr(settings, "draws", 0)
                changes = {"draws": draws if precise else min(draws, _SEARCH_DRAWS), "threshold": None}
                if self.uncorrected.facts.profile:
                    changes["at"] = self.uncorrected.facts.profile  # splitting rows must not move a default profile
                if rare:
                    changes |= {"prevalence": GroupPrevalence(rare=True), "correction": "prior"}
                settings = settings.model_copy(update=changes)
            rows = primary_rows(self.analyse(sample, settings, stream))
            self._runs[run] = {key: _relabelled(row) for key, row in rows.items() if key in known}
        return self._runs[run]


def _relabelled(row: Estimate) -> Estimate:
    """The weights that undo the biases are no survey's."""
    return replace(row, interval=_RELABELLED.get(row.interval, row.interval)) if row.interval else row


def _divided(row: Estimate, factor: float) -> Estimate:
    names = ("estimate", "bound_low", "bound_high", "conf_low", "conf_high", "mc_error_low", "mc_error_high")
    return replace(row, **{name: getattr(row, name) / factor for name in names if getattr(row, name) is not None})


def _at_the_edge(row: Estimate) -> Estimate:
    """The values to which a row tends as a cell of the table empties."""

    def limit(value: float | None) -> float:
        value = value or 0.0
        if row.quantity in ("risk_exposed", "risk_unexposed"):
            return float(round(value)) if not 1e-7 < value < 1 - 1e-3 else value
        if row.quantity.startswith("risk_difference") or 1 / _UNBOUNDED < value < _UNBOUNDED:
            return value
        return math.inf if value > 1 else 0.0

    return Estimate(row.quantity, row.stratum, bound_low=limit(row.bound_low), bound_high=limit(row.bound_high))
