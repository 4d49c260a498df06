"""What a reader must know of an `incidence` analysis."""

from dataclasses import dataclass
from typing import ClassVar

from casebound.core.cautions import Caution
from casebound.core.spelling import listed


@dataclass(frozen=True)
class RatioSplitsNoRate(Caution):
    def text(self) -> str:
        return (
            "A zero cell makes the rate ratio 0 or infinite, so only its mid-P limits are given, and no rates, risks "
            "or fractions for the exposed and the unexposed."
        )


@dataclass(frozen=True)
class PooledForZeroCells(Caution):
    bears_on_finding: ClassVar[bool] = False
    strata: tuple[str, ...]

    def text(self) -> str:
        return (
            f"These strata have a zero cell: {'; '.join(self.strata)}. Rates, risks and fractions therefore use the "
            "pooled rate ratio in every stratum, which assumes that the strata share it."
        )


@dataclass(frozen=True)
class PooledForSparseStrata(Caution):
    bears_on_finding: ClassVar[bool] = False

    def text(self) -> str:
        return (
            "The strata have so few exposed, or unexposed, referents that their own rate ratios would overstate that "
            "group's rates. Rates, risks and fractions therefore use the pooled rate ratio, which assumes that the "
            "strata share it. `ratio: stratum` uses their own."
        )


@dataclass(frozen=True)
class CorrectedOwnRatios(Caution):
    bears_on_finding: ClassVar[bool] = False
    p_value: float

    def text(self) -> str:
        return (
            f"The strata are sparse, but do not share one rate ratio (p = {self.p_value:.1g}). Rates, risks and "
            "fractions therefore use each stratum's own counts, with a correction for its few referents."
        )


@dataclass(frozen=True)
class StrataNotSplit(Caution):
    strata: tuple[str, ...]
    in_sums: bool
    """Whether they still count in the sums over strata."""

    def text(self) -> str:
        fault = "have a zero cell" if self.in_sums else "lack cases or referents"
        sums = "" if self.in_sums else ", nor is any risk that runs through them"
        return (
            f"These strata {fault}, and the pooled ratio does not fit the data: {'; '.join(self.strata)}. Their rates "
            f"by exposure are not given{sums}. Merge each with a neighbour, or write `ratio: pooled`."
        )


@dataclass(frozen=True)
class PooledRatioRejected(Caution):
    p_value: float

    def text(self) -> str:
        return (
            f"`ratio: pooled` takes the strata to share one rate ratio, and the data rejects that (p = "
            f"{self.p_value:.1g}). The two groups' rates and risks show only what a common ratio would imply. Write "
            "`ratio: auto` to use each stratum's own."
        )


@dataclass(frozen=True)
class NoTestBasedLimits(Caution):
    bears_on_finding: ClassVar[bool] = False
    NOTE: ClassVar[str] = "Test-based limits do not exist where the chi-square or the estimate shows no effect at all."

    def text(self) -> str:
        return f"{self.NOTE} Those rows have the recommended limits instead."


@dataclass(frozen=True)
class MoreCasesThanCounted(Caution):
    stratum: str | None

    def text(self) -> str:
        where = f" in stratum '{self.stratum}'" if self.stratum else ""
        return f"The study has more cases{where} than `population` counts. Check that `cases` holds all the new cases."


@dataclass(frozen=True)
class VeryHighRate(Caution):
    rate: float

    def text(self) -> str:
        return (
            f"The overall rate reaches {self.rate:.3g} per person-year, which is very high. Check that the "
            "population is counted in people, not thousands, and that `per` is right."
        )


@dataclass(frozen=True)
class ExactOutsideRates(Caution):
    bears_on_finding: ClassVar[bool] = False

    def text(self) -> str:
        return (
            "The outside rates are taken as exact, so the confidence limits leave out their sampling error. "
            "Give the `cases` behind them to include it."
        )


@dataclass(frozen=True)
class UnsampledStrata(Caution):
    strata: tuple[str, ...]

    def text(self) -> str:
        return f"The study has nobody to compare in these strata, which are left out: {'; '.join(self.strata)}."


@dataclass(frozen=True)
class BandsShowNoAges(Caution):
    column: str
    bands: int

    def text(self) -> str:
        return (
            f"Risks add up the {self.bands} values of {self.column} as successive age bands, though their labels show "
            "no ages. If they are not age bands, the risks mean nothing: remove `width`. If they are, give `start`."
        )


@dataclass(frozen=True)
class OpenBand(Caution):
    label: str
    inferred: bool = False
    """True where the band's person-years show it, and its label does not."""

    def text(self) -> str:
        sign = "holds so many person-years that it seems" if self.inferred else "is"
        return (
            f"The band '{self.label}' {sign} open-ended, so its rate is that of no stated span of ages, and no risk "
            "runs into it. Choose `spans` within the other bands. If it does end where its `width` says, label it "
            "with both its ages, such as 75-79."
        )


@dataclass(frozen=True)
class ThirdGroupCounted(Caution):
    bears_on_finding: ClassVar[bool] = False

    def text(self) -> str:
        return (
            "Some people are neither exposed nor unexposed. Overall rates and fractions include them, and the two "
            "groups' rates allow for their share of the cases and of the referents."
        )


@dataclass(frozen=True)
class StrataOfThirdGroupAlone(Caution):
    strata: tuple[str, ...]
    """They come from rows that were not analysed, so only their number is shared."""

    def text(self) -> str:
        return self._about(f"{len(self.strata):,} of the strata")

    def private_text(self) -> str:
        return self._about(listed(list(self.strata)))

    @staticmethod
    def _about(strata: str) -> str:
        return (
            f"No one in {strata} is exposed or unexposed, so no result covers them, not even the pooled fraction. "
            "Merge each with another stratum."
        )


@dataclass(frozen=True)
class ThirdGroupUnplaced(Caution):
    bears_on_finding: ClassVar[bool] = False
    columns: tuple[str, ...]

    def text(self) -> str:
        return (
            f"People in neither group cannot be counted where they lack {listed(list(self.columns), quote='')}, so "
            "they are taken to be spread over the strata as the rest of them are. Fill those values in if you can."
        )


@dataclass(frozen=True)
class PrevalentUnplaced(Caution):
    people: float

    def text(self) -> str:
        return (
            f"Referents who already had the illness and lack their `strata` ({self.people:,.0f}) are taken to be "
            "spread over the strata as the other ill referents are or, if there are none, as all referents are. Fill "
            "those values in if you can."
        )


@dataclass(frozen=True)
class PrevalenceUnknown(Caution):
    column: str
    people: float

    def text(self) -> str:
        return (
            f"Referents with no value for {self.column} ({self.people:,.0f}) are taken to have had the illness as "
            "often as the others. If a blank means no, write no there."
        )
