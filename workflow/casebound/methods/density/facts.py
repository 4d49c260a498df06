"""What the report needs to know of a `density` analysis, beside its estimates. It holds no person's date."""

from dataclasses import dataclass
from enum import StrEnum

from casebound.core.cautions.density import Withheld


class Fractions(StrEnum):
    """What is known of the sampling fractions, from the most to the least."""

    COMPLETE = "complete"
    KNOWN = "known"
    BOUNDED = "bounded"
    UNKNOWN = "unknown"


class Rounding(StrEnum):
    """How times were recorded. The values are those of the key `time_recorded`."""

    EXACT = "exact"
    COMPLETED = "completed"
    ROUNDED_UP = "rounded-up"
    NEAREST = "nearest"


@dataclass(frozen=True)
class Baselines:
    """How the absolute rates and risks were found."""

    profiles: dict[str | None, dict[str, float | str]]
    """The covariate values at which each stratum's rates and risks hold."""
    start: float
    horizons: list[float]
    period_ends: list[float]
    time_unit: str | None
    """For dates."""
    origin: str | None
    """The date that is time 0, if the study file gives it."""
    rounding: Rounding
    fractions: Fractions
    fraction_range: tuple[float, float]
    sets_with_ties: int
    restored: float
    """The people who count in the baseline though they lack a covariate."""


@dataclass(frozen=True)
class Facts:
    levels: list[str | None]
    """The levels that are compared with the reference. `[None]` for two groups."""
    sets_used: int
    sets_without_case: int
    sets_without_control: int
    own_ratios: bool
    """Whether each stratum has its own rate ratio."""
    heterogeneous: bool
    """Whether the data plainly rejects a common ratio."""
    corrected_for_losses: bool
    baselines: Baselines | None
    withheld: Withheld | None
    """Why there is no risk, where there is none."""
