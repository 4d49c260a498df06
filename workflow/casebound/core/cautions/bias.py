"""Cautions of a bias analysis."""

from dataclasses import dataclass

from casebound.core.cautions import Caution
from casebound.core.spelling import listed


@dataclass(frozen=True)
class RuledOut(Caution):
    """Part of a parameter's range implies a negative count."""

    parameter: str
    limit: float
    group: str
    """`cases` or `controls`."""

    def text(self) -> str:
        return (
            f"The data rules out a {self.parameter} below {self.limit:.3g}: it would leave a negative number among the "
            f"{self.group}. The bounds stop there, where the corrected odds ratio is 0 or infinite."
        )


@dataclass(frozen=True)
class RuledOutInStrata(Caution):
    strata: tuple[str, ...]

    def text(self) -> str:
        return (
            f"In {listed(self.strata)}, some of the stated sensitivities and specificities would leave a negative "
            "count. It is taken to be zero there. Chance can do this in a small stratum; in a large one, the values "
            "are too low."
        )


@dataclass(frozen=True)
class ImpossibleDraws(Caution):
    impossible: int
    draws: int

    def text(self) -> str:
        return (
            f"{self.impossible:,} of {self.draws:,} draws from the priors ({self.impossible / self.draws:.1%}) would "
            "leave a negative count, and are left out of the interval."
        )


@dataclass(frozen=True)
class RatiosTakenAsOdds(Caution):
    """Ding & VanderWeele's factor divides the odds ratio, which is too little where the outcome is common."""

    risk: float
    factor: float

    def text(self) -> str:
        return (
            f"`outcome_ratio` is taken as an odds ratio, and risks here reach {self.risk:.0%}. A confounder with a "
            "risk ratio of that size could do more than these bounds and tipping points allow: it could divide or "
            f"multiply the risk ratio itself by {self.factor:.3g}."
        )


@dataclass(frozen=True)
class ConfounderAveragedOverAll(Caution):
    def text(self) -> str:
        return (
            "The corrected risks set the values of `at` for everyone, and keep the confounder as common as it is in "
            "the whole population. For the risks of the people who have those values, list the column under `strata`."
        )
