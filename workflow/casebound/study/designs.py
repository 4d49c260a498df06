"""The ways in which a sample is drawn, and what follows from each. Code asks these questions, not a design's name."""

from dataclasses import dataclass
from typing import Literal

Design = Literal["case-control", "case-population", "nested", "random"]


@dataclass(frozen=True)
class Scheme:
    outcome_based: bool = True
    """The design fixed how many cases and controls there are, so their shares say nothing of the prevalence."""
    controls_include_cases: bool = False
    """The controls sample the whole population, and not its non-cases."""
    risk_sets: bool = False
    """The controls were drawn from those at risk when each case occurred."""

    @property
    def needs_rare_outcome(self) -> bool:
        """Whether the sample's odds ratio stands for a ratio of risks or rates only where the outcome is rare."""
        return not (self.controls_include_cases or self.risk_sets)


SCHEMES: dict[Design, Scheme] = {
    "case-control": Scheme(),
    "case-population": Scheme(controls_include_cases=True),
    "nested": Scheme(risk_sets=True),
    "random": Scheme(outcome_based=False),
}
