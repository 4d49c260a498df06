"""What the report needs to know of an `incidence` analysis, beside its estimates."""

from dataclasses import dataclass
from enum import StrEnum


class Split(StrEnum):
    """What splits each stratum's overall rate between the exposed and the unexposed."""

    OWN = "own"
    """The stratum's own rate ratio, as in the paper."""
    POOLED = "pooled"
    """The Mantel-Haenszel ratio."""
    CORRECTED = "corrected"
    """The stratum's own counts, with a correction for few referents."""
    NONE = "none"
    """Nothing, because even the pooled ratio is 0 or infinite."""


@dataclass(frozen=True)
class Span:
    """A span of ages over which risks are given."""

    label: str | None
    """The `stratum` of its rows."""
    years: float
    ages: tuple[float, float] | None
    """None where the bands show no ages."""
    group: str | None
    """Its values of the `strata` columns after the first."""


@dataclass(frozen=True)
class Facts:
    split: Split
    strata: tuple[str | None, ...]
    cells: tuple[tuple[float, ...], ...]
    """Each stratum's exposed and unexposed cases, then its exposed and unexposed referents."""
    spans: tuple[Span, ...]
    population_cases: tuple[float, ...] | None
    person_years: tuple[float, ...] | None
    sparse: bool
    """Whether the strata's own ratios would overstate a group's rates."""
    heterogeneous: bool
    """Whether the data plainly rejects a common rate ratio."""
