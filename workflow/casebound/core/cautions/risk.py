"""Cautions of the `risk` method."""

from dataclasses import dataclass
from typing import ClassVar

from casebound.core.cautions import Caution


@dataclass(frozen=True)
class NoPopulationFraction(Caution):
    bears_on_finding: ClassVar[bool] = False

    def text(self) -> str:
        return (
            "No fraction of the population's cases is attributed to the exposure, since some people are in neither "
            "group. For that, keep every level of the exposure with `reference`."
        )


@dataclass(frozen=True)
class RangeStopsAtCeiling(Caution):
    ceiling: float

    def text(self) -> str:
        return f"A prevalence above {self.ceiling:.3g} would put a risk above 1, so the range stops there."


@dataclass(frozen=True)
class PrevalenceReplaced(Caution):
    sampled: float

    def text(self) -> str:
        return f"The stated `prevalence` replaces the random sample's own, {self.sampled:.3g}. Remove it to use that."


@dataclass(frozen=True)
class LimitsTooNarrow(Caution):
    controls: int

    def text(self) -> str:
        return (
            f"The reported limits are narrower than {self.controls:,} controls allow. Check `controls`, "
            "`exposed_controls` and `interval` against the paper."
        )


@dataclass(frozen=True)
class StrataTakenAsUnmatched(Caution):
    bears_on_finding: ClassVar[bool] = False

    def text(self) -> str:
        return (
            "These risks hold only if controls were drawn without regard to the strata. If they were "
            "frequency-matched, name the columns under `matched_on`. If not, write `matched_on: []`."
        )


@dataclass(frozen=True)
class CommonRatioRejected(Caution):
    """The data plainly rejects one odds ratio for all the strata."""

    column: str
    p_value: float
    refitted: bool
    """Whether each level could be given its own."""

    def text(self) -> str:
        size = "P < 0.001" if self.p_value < 0.001 else f"P = {self.p_value:.1g}"
        found = f"The odds ratio differs between the levels of {self.column} ({size})"
        if self.refitted:
            return f"{found}, so the risks use each level's own. Name the column as the `modifier` to compare them."
        return (
            f"{found}, and some level has too few people for its own. So no stratum's risks are given. Merge levels "
            "with `derive`, and name the column as the `modifier`."
        )


@dataclass(frozen=True)
class NoBoundsWithThirdGroup(Caution):
    def text(self) -> str:
        return (
            "No absolute risk is given: matched controls cannot say how many people are in neither exposure group. "
            "Keep every level of the exposure with `reference`, or give a `prevalence` for each matching group."
        )


@dataclass(frozen=True)
class BoundsNeedOneRatio(Caution):
    column: str

    def text(self) -> str:
        return (
            f"The odds ratio differs between the groups of {self.column} (P < 0.01). The bounds take it to be the same "
            "for everyone, so they may miss the true risks. Give a `prevalence` for each matching group."
        )


@dataclass(frozen=True)
class NoBoundsForDose(Caution):
    def text(self) -> str:
        return (
            "No absolute risk is given: with matched controls and one prevalence, bounds need an exposure in levels. "
            "Cut it into bands with `derive`, or give a `prevalence` for each matching group."
        )


@dataclass(frozen=True)
class ProfileInSomeLevels(Caution):
    """The values of `at` occur in only some of the matching groups, or of the modifier's levels."""

    held: int
    levels: int

    def text(self) -> str:
        return (
            f"The values under `at` lie within the range of only {self.held:,} of the {self.levels:,} groups. The "
            "risks are those of these groups alone."
        )
