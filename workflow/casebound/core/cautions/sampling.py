"""Cautions about how a sample stands for its population: dropped rows, third groups, clusters and matching."""

from dataclasses import dataclass
from typing import ClassVar

from casebound.core.cautions import Caution
from casebound.core.spelling import listed


@dataclass(frozen=True)
class ThirdGroupCounted(Caution):
    cases: float
    """The share of cases who are neither exposed nor unexposed."""
    controls: float

    def text(self) -> str:
        return (
            f"{self.cases:.1%} of cases and {self.controls:.1%} of controls are neither exposed nor unexposed. "
            "The prevalence is taken to be that of the whole population, these people included, and the risks allow "
            "for that. Averages over covariates leave them out."
        )


@dataclass(frozen=True)
class DroppedRowsUsed(Caution):
    bears_on_finding: ClassVar[bool] = False

    represented: float
    """Dropped people for whom complete rows stand."""
    unrepresented: float

    def text(self) -> str:
        text = (
            f"The known outcome and exposure of {self.represented:,.0f} dropped "
            f"{'person' if self.represented == 1 else 'people'} still count: complete rows that are like them "
            "stand for them. So the odds ratio may differ from that of the complete rows alone."
        )
        if self.unrepresented:
            text += f" For {self.unrepresented:,.0f} more there is no such row, and they count for nothing."
        return text


@dataclass(frozen=True)
class ExposureGapsUneven(Caution):
    def text(self) -> str:
        return (
            "The people who lack an exposure are unlike the rest, and count for nothing here, so the risks may be off. "
            "Where the design allows it, fill the gaps with `impute` in `risk`."
        )


@dataclass(frozen=True)
class FewClusters(Caution):
    clusters: int

    def text(self) -> str:
        return f"There are only {self.clusters} clusters. With so few, confidence limits may be too narrow."


@dataclass(frozen=True)
class SparseModel(Caution):
    coefficients: int
    fewest: float
    """The number of cases, or of controls if they are fewer."""

    def text(self) -> str:
        return (
            f"The model has {self.coefficients} coefficients, and the smaller of the two groups has "
            f"{self.fewest:,.0f} people. With fewer than 5 for each coefficient, odds ratios tend to be exaggerated. "
            "Drop terms, or set `bias: firth`."
        )


@dataclass(frozen=True)
class Balance(Caution):
    """Cases and controls are spread alike over the groups of some columns."""

    columns: tuple[str, ...]
    groups: int
    width: float | None
    """That of the bands, where a number was cut into bands."""
    exact: bool

    @property
    def description(self) -> str:
        names = listed(self.columns, quote="")
        kind = "groups" if self.width is None else f"bands of width {self.width:g}"
        same = "the same" if self.exact else "nearly the same"
        return f"each of the {self.groups:,} {kind} of {names} has {same} number of controls for a case"


@dataclass(frozen=True)
class LooksMatched(Balance):
    """The balance is too close for chance, so absolute risks are withheld."""

    def text(self) -> str:
        return (
            f"No absolute risk is given, because the controls look matched: {self.description}. Name the columns that "
            "form the matching groups under `matched_on`, or write `matched_on: []` if the controls were not matched."
        )


@dataclass(frozen=True)
class LooksPaired(LooksMatched):
    """A column that the study does not name holds one case and its controls for each value."""

    def text(self) -> str:
        return (
            f"No absolute risk is given, because the file seems to hold {self.groups:,} matched sets. Name their "
            "column under `sets`, or write `matched_on: []` if the controls were not matched."
        )


@dataclass(frozen=True)
class MayBeMatched(Balance):
    """The balance is close, but too many unmatched samples would show the like for it to stop the risks."""

    def text(self) -> str:
        return (
            f"The risks take the controls to be unmatched, though {self.description}. That may be chance. "
            "Settle it with `matched_on`: the matching columns, or `[]` if there were none."
        )


@dataclass(frozen=True)
class GroupsNotSampled(Caution):
    groups: int
    share: float
    """Their share of the population."""

    def text(self) -> str:
        return (
            f"{self.groups:,} of the groups in the table of prevalences, with {self.share:.1%} of its people, have no "
            "one in the sample. The population's risks are those of the other groups."
        )


@dataclass(frozen=True)
class WeightsLeaveMatching(Caution):
    def text(self) -> str:
        return (
            "The weights do not look like inverse chances that undo the matching, so the risks have only bounds. If "
            "they do undo it, write `matched_on: []` and list the matching columns under `strata`."
        )


@dataclass(frozen=True)
class ShiftedForDroppedRows(Caution):
    factors: tuple[float, ...]
    """For each level of the exposure: its odds ratio among the complete rows, over the one given."""

    def text(self) -> str:
        return (
            "Who lacks a covariate depends on outcome and exposure together, beyond chance. So the odds ratio of the "
            f"complete rows was divided by {listed([f'{factor:.3g}' for factor in self.factors], quote='')}."
        )
