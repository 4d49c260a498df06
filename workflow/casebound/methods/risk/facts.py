"""What the report needs to know about a `risk` analysis, beside its estimates."""

from dataclasses import dataclass, field

from casebound.data.coding.terms import Profile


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
    """The covariate values at which the risks hold. Empty where they are standardised, or there are no covariates."""
    strata: list[str] = field(default_factory=list)
    """The strata that have risks of their own."""
