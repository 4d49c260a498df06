"""Cautions about odds ratios: empty cells, strata that say nothing, and estimates that could not be given."""

from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar

from casebound.core.cautions import Caution
from casebound.core.spelling import listed


@dataclass(frozen=True)
class ZeroCell(Caution):
    """An odds ratio is 0 or infinite."""

    label: str | None
    empty: tuple[str, ...]
    """The cells that are empty in every table, such as "exposed controls"."""
    infinite: bool

    def text(self) -> str:
        subject = f" for {self.label}" if self.label else ""
        cause = "every informative stratum or set has one"
        if self.empty:
            cause = f"there are no {' and no '.join(self.empty)}"
        return (
            f"Zero cell{subject}: {cause}, so the estimated odds ratio is {'infinite' if self.infinite else '0'}. "
            "Nothing was added to the counts. Rely on the confidence limits, not on the estimate."
        )


@dataclass(frozen=True)
class ReportedOffCentre(Caution):
    """A published ratio is far from the middle of its limits, which often means a typing slip."""

    odds_ratio: float
    middle: float

    def text(self) -> str:
        return (
            f"The reported odds ratio {self.odds_ratio:g} is far from {self.middle:.3g}, the middle of its limits on "
            "the log scale. Check the three numbers against the paper."
        )


@dataclass(frozen=True)
class RiskSetsIgnored(Caution):
    """A nested sample was analysed without its `sets`."""

    def text(self) -> str:
        return (
            "Controls were drawn from risk sets, and this analysis ignores them. Its odds ratio is biased if exposure "
            "changed over time. Name the risk sets under `sets`."
        )


@dataclass(frozen=True)
class StrataNotListed(Caution):
    """There are too many strata to give each a row."""

    bears_on_finding: ClassVar[bool] = False

    strata: int

    def text(self) -> str:
        return f"The {self.strata:,} strata are pooled but not listed. If they are matched sets, use `sets`."


@dataclass(frozen=True)
class UninformativeStrata(Caution):
    """Some 2x2 tables have an empty margin."""

    bears_on_finding: ClassVar[bool] = False

    label: str | None
    uninformative: int
    total: int
    examples: tuple[str, ...]

    def text(self) -> str:
        return self._sentence("")

    def private_text(self) -> str:
        more = "; ..." if self.uninformative > len(self.examples) else ""
        return self._sentence(f" ({'; '.join(self.examples)}{more})")

    def _sentence(self, examples: str) -> str:
        subject = f"For {self.label}, " if self.label else ""
        ending = "s" if self.uninformative == 1 else ""
        return (
            f"{subject}{self.uninformative:,} of {self.total:,} strata{examples} lack{ending} cases, controls, exposed "
            f"or unexposed people, and so add{ending} nothing to the pooled odds ratio."
        )


@dataclass(frozen=True)
class OneSidedGroups(Caution):
    """Some strata or sets hold only cases, or only controls."""

    one_sided: int
    total: int
    are_sets: bool

    def text(self) -> str:
        return (
            f"{self.one_sided:,} of {self.total:,} {'sets' if self.are_sets else 'strata'} had no case or no control, "
            "and added nothing to the odds ratio."
        )


@dataclass(frozen=True)
class SmallGroupsNotConditioned(Caution):
    """A design-based fit gave an intercept to each of many small groups."""

    groups: int
    rarer: float
    """The mean, over the groups, of the number of cases or of controls, whichever is smaller."""

    def text(self) -> str:
        return (
            f"Each of the {self.groups:,} strata or matching groups has its own intercept, and on average only "
            f"{self.rarer:.0f} cases or controls. That can move the odds ratio a little away from 1. Merge groups."
        )


@dataclass(frozen=True)
class NoRatioByStratum(Caution):
    """The model with an odds ratio for each stratum was not fitted."""

    bears_on_finding: ClassVar[bool] = False

    too_many: bool

    def text(self) -> str:
        reason = "a stratum has too few exposed or unexposed cases or controls for its own ratio."
        if self.too_many:
            reason = "there are too many strata."
        return f"There is no odds ratio by stratum and no test of homogeneity: {reason}"


class Obstacle(StrEnum):
    """Why a regression has no estimate. Each value is followed by the columns at fault."""

    SEPARATION = "cases are separated from controls by"
    COLLINEARITY = "the data cannot tell apart the effects of"
    CONVERGENCE = "the fit did not converge for"


@dataclass(frozen=True)
class FailedFit(Caution):
    """A regression had no estimate, and the analysis went on without it."""

    obstacle: Obstacle
    columns: tuple[str, ...]

    @property
    def reason(self) -> str:
        """A clause, such as "cases are separated from controls by ham"."""
        return f"{self.obstacle} {listed(self.columns, quote='') or 'the model'}"


@dataclass(frozen=True)
class NotEstimated(FailedFit):
    """The main regression failed, and `fallback: tables` gave what the tables can."""

    def text(self) -> str:
        return (
            f"The regression gives no odds ratio, because {self.reason}. The ratios that remain come from tables of "
            "counts, with exact limits where a cell is empty."
        )


@dataclass(frozen=True)
class NoInteraction(FailedFit):
    """The model with an odds ratio for each level of the modifier failed."""

    def text(self) -> str:
        return (
            f"There is no measure or test of interaction, because {self.reason}. Merge levels of the `modifier`, or in "
            "a study without sets or weights use `bias: firth`."
        )


@dataclass(frozen=True)
class ModifierConditionedOn(Caution):
    """Cases were compared only with controls of the same level of the modifier."""

    bears_on_finding: ClassVar[bool] = False

    modifier: str

    def text(self) -> str:
        return (
            f"Cases were compared with controls of the same {self.modifier}, so its own effect is not estimated. There "
            "are odds ratios within its levels and their ratio, but no joint groups and no additive interaction (RERI)."
        )


@dataclass(frozen=True)
class AdditiveReferenceMoved(Caution):
    """A factor is protective, so additive interaction is measured from the joint group of lowest risk."""

    bears_on_finding: ClassVar[bool] = False

    stratum: str | None
    """That of the rows concerned."""
    reference: str

    def text(self) -> str:
        subject = f"For {self.stratum}, one" if self.stratum else "One"
        return (
            f"{subject} factor is protective, so additive interaction is measured from the joint group of lowest risk, "
            f"“{self.reference}” (Knol et al. 2011). That can reverse the sign of RERI. `reri_as_coded` keeps the "
            "study's own reference."
        )
