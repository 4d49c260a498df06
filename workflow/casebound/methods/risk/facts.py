"""What the report needs to know about a `risk` analysis, beside its estimates."""

from dataclasses import dataclass, field
from enum import StrEnum

from casebound.data.coding.terms import Profile


class Matching(StrEnum):
    """What the matching of the controls, if any, leaves of the absolute risks."""

    NONE = "none"
    BY_GROUP = "by group"
    """Each matching group has its own prevalence, and so its own risks."""
    WEIGHTED = "weighted"
    """Sampling weights undo the matching."""
    BOUNDED = "bounded"
    """One overall prevalence gives bounds on the population's risks."""
    SUSPECTED = "suspected"
    """The study is silent and the sample shows matching, so there is only the odds ratio."""


@dataclass(frozen=True)
class Facts:
    comparisons: list[str | None]
    """The `stratum` of each comparison's main rows."""
    levels: list[str]
    """The exposure's levels, the reference first. Empty for a continuous exposure."""
    range: tuple[float, float]
    """The prevalences over which the estimates are bounded."""
    examined: tuple[float, float]
    """The prevalences over which curves run and thresholds are sought."""
    profile: Profile = field(default_factory=dict)
    """The covariate values at which the risks hold. Where they are `standardised`, the others are averaged over."""
    strata: list[str] = field(default_factory=list)
    """The strata, matching groups or levels of the modifier that have risks of their own."""
    matching: Matching = Matching.NONE
    modelled: bool = False
    """Whether a logit was fitted."""
    conditional: bool = False
    """Whether that was the conditional logit."""
    standardised: bool = False
    """Whether the risks are those if everyone, and if no one, were exposed."""
    represented: float = 0.0
    """The number of dropped people for whom complete rows stand."""
    varies_with: str | None = None
    """The column in whose levels the exposure has its own odds ratio: the modifier, or one that the data demands."""
