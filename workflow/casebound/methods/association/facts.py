"""What the report needs to know about an `association` analysis, beside its estimates."""

from dataclasses import dataclass, field
from enum import StrEnum

from casebound.inference.ratios.hypotheses import TestName


class Estimator(StrEnum):
    """Where the main odds ratio comes from."""

    REPORTED = "reported"
    CRUDE = "crude"
    MANTEL_HAENSZEL = "mantel-haenszel"
    EXACT = "exact"
    """Matched tables with a zero cell."""
    LOGIT = "logit"
    CONDITIONAL = "conditional"
    NONE = "none"
    """The regression failed, and the rows are those of `fallback: tables`."""


@dataclass(frozen=True)
class Facts:
    """How the estimates were made, and how their rows are named."""

    estimator: Estimator
    comparisons: list[str | None]
    """The `stratum` of each comparison's main rows."""
    levels: list[str] = field(default_factory=list)
    """The exposure's levels, the reference first. Empty for a continuous exposure."""
    groups_used: int | None = None
    """How many strata or sets a regression rests on."""
    homogeneity_test: TestName | None = None
