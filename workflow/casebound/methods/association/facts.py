"""What the report needs to know about an `association` analysis, beside its estimates."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Facts:
    estimator: str
    comparisons: list[str | None]
    """The `stratum` of each comparison's main rows."""
    levels: list[str] = field(default_factory=list)
    """The exposure's levels, the reference first. Empty for a continuous exposure."""
    groups_used: int | None = None
