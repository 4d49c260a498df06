"""What the report needs to know of a `causal` analysis, beyond its estimates."""

from dataclasses import dataclass
from enum import StrEnum


class Matching(StrEnum):
    """How the controls were drawn, and so what can be said of absolute risks."""

    NONE = "none"
    """Not matched, or matched with sampling weights that make the controls stand for all non-cases again."""
    BY_GROUP = "by group"
    """Matched, with a prevalence for each group: each group's risks, and the standardised ones."""
    BOUNDED = "bounded"
    """Matched, with one overall prevalence: bounds on the population's risks."""
    SUSPECTED = "suspected"
    """The study is silent and the sample looks matched: odds ratios alone."""


@dataclass(frozen=True)
class Overlap:
    """The share of each group whose fitted chance of being a case lies outside the other group's range."""

    controls: float
    cases: float


@dataclass(frozen=True)
class Extreme:
    """The people with a fitted probability within `limit` of 0 or 1.

    Each pair is an estimate from everyone, then from the same fit averaged without these people.
    """

    limit: float
    people: float
    share: float
    at_profile: bool = False
    """Whether the profile, if there is one, has such a probability."""
    log_odds_ratio_controls: tuple[float, float] | None = None
    log_odds_ratio_cases: tuple[float, float] | None = None
    risk_difference: tuple[float, float] | None = None


@dataclass(frozen=True)
class Monotone:
    """The evidence against the monotone assumptions, which put OR(x) on one side of 1 for every x (Lemma A.6)."""

    contradicted: bool
    """Whether any bound lay beyond no effect, and is shown as no effect."""
    contrary_quantities: tuple[str, ...]
    """The quantities of which that is true for the population as a whole, over the whole range."""
    contrary_ratio: tuple[float, float | None] | None
    """If that is true of the risk ratio: its bound as estimated, and that bound's confidence limit."""
    rejected: bool
    """Whether even a confidence limit of a mean odds ratio lies beyond no effect."""
    reversed: bool
    """Whether the mean odds ratio lies beyond no effect among both cases and controls."""
    share_contrary: float
    """The share of the sample whose fitted odds ratio does."""


@dataclass(frozen=True)
class Ceiling:
    """The highest prevalence that a case-population sample allows, in the population or in one matching group."""

    group: str | None
    prevalence: float
    cuts: bool
    """Whether it cuts the study's range short."""
    top: float
    """The highest prevalence at which results were taken."""
    share_impossible: float
    """The share of people with a fitted risk above 1 there."""


@dataclass(frozen=True)
class ReplicateCounts:
    """How the bootstrap's fits ended."""

    total: int
    separated: int
    failed: int


@dataclass(frozen=True)
class MatchingGroup:
    """A matching group, with what the study says of its population."""

    label: str
    share: float
    """Its share of the population."""
    prevalence: tuple[float, float]


@dataclass(frozen=True)
class Facts:
    """A field is None where it does not apply."""

    matching: Matching
    profile: dict[str, float | str] | None = None
    range: tuple[float, float] | None = None
    """The lowest and highest prevalence at which risks were taken. None where there are only ratios."""
    peak: float | None = None
    """The prevalence at which the risk difference lies farthest from zero, on the assumed side."""
    groups: tuple[MatchingGroup, ...] = ()
    conditional: bool = False
    """Whether the odds ratio is that of a conditional logit."""
    odds_ratio_by_group: bool = False
    """Whether each matching group has its own odds ratio."""
    represented: float = 0
    """How many dropped people the complete rows stand for."""
    opposed: bool = False
    """Whether the ratio and the difference lie on opposite sides of no effect."""
    overlap: Overlap | None = None
    extreme: Extreme | None = None
    monotone: Monotone | None = None
    ceilings: tuple[Ceiling, ...] = ()
    replicates: ReplicateCounts | None = None

    @property
    def has_risks(self) -> bool:
        """Whether there are absolute risks and their difference."""
        return self.range is not None
