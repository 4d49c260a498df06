"""The warnings of the `causal` method."""

from dataclasses import dataclass
from typing import ClassVar

from casebound.core.cautions import Caution


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"


@dataclass(frozen=True)
class MonotoneContradicted(Caution):
    """A bound lies beyond no effect."""

    protective: bool
    """Whether the assumptions were those of a protective exposure."""
    beyond_chance: bool
    everywhere: bool

    def text(self) -> str:
        risk = "higher" if self.protective else "lower"
        mirror = "monotone" if self.protective else "monotone-protective"
        strength = "by more than chance explains" if self.beyond_chance else "though chance could explain it"
        extent = "" if self.everywhere else "in part "
        return (
            f"The data contradicts the monotone assumptions, {strength}: {extent}the exposed have the {risk} risk. "
            "Bounds that fall beyond no effect are shown as no effect. If the opposite direction is credible on other "
            f"grounds, set `assume: {mirror}`."
        )


@dataclass(frozen=True)
class OpposedEffects(Caution):
    """The ratio and the difference lie on opposite sides of no effect."""

    def text(self) -> str:
        return (
            "The risk ratio and the risk difference point in opposite directions. The ratio is a geometric mean of "
            "each person's own, so those at very low risk weigh as much in it as anyone, while the difference rests on "
            "those at high risk. The effect may vary with the covariates, or the models may be too flexible for the "
            "data: compare `interaction: false`, or look at profiles with `at`."
        )


@dataclass(frozen=True)
class PrevalenceCeiling(Caution):
    """A case-population sample rules out the top of the range of prevalence."""

    highest: float
    group: str | None = None

    def text(self) -> str:
        where = "" if self.group is None else f" in the matching group {self.group}"
        return (
            f"A prevalence above {_percent(self.highest)}{where} would put the risk of the exposed or of the unexposed "
            "above 1, so the bounds over the whole range stop there. State a lower `prevalence` if you can."
        )


@dataclass(frozen=True)
class RisksAboveOne(Caution):
    """In a case-population sample, the models give some people a risk above 1."""

    prevalence: float
    share: float
    group: str | None = None

    def text(self) -> str:
        whole = "the population" if self.group is None else f"the matching group {self.group}"
        return (
            f"At a prevalence of {_percent(self.prevalence)}, the fitted models give {self.share:.0%} of {whole} a "
            "risk above 1, so the risks and their difference are overstated there. State a lower `prevalence` if you "
            "can."
        )


@dataclass(frozen=True)
class PoorOverlap(Caution):
    """Many people have covariates unlike anyone's in the other group."""

    cases: float
    controls: float

    def text(self) -> str:
        return (
            f"Cases and controls overlap poorly: {self.cases:.0%} of cases and {self.controls:.0%} of controls have "
            "covariates beyond the range of the other group. For them the bounds rest on the form of the models."
        )


@dataclass(frozen=True)
class ExtremeProfile(Caution):
    """The profile has a fitted probability near 0 or 1."""

    limit: float

    def text(self) -> str:
        return (
            f"The profile has a fitted probability within {self.limit:g} of 0 or 1, so few people in the data inform "
            "its estimates."
        )


@dataclass(frozen=True)
class ExtremeFits(Caution):
    """The estimates rest on people with a fitted probability near 0 or 1."""

    limit: float
    people: float
    share: float

    def text(self) -> str:
        return (
            f"{self.people:,.0f} of the people ({_percent(self.share)}) have a fitted probability within "
            f"{self.limit:g} of 0 or 1, and the estimates rest heavily on them. Check whether simpler terms change the "
            "answer."
        )


@dataclass(frozen=True)
class FailedReplicates(Caution):
    """Some bootstrap replicates have no fit."""

    bears_on_finding: ClassVar[bool] = False

    failed: int
    total: int
    left_out: bool

    def text(self) -> str:
        treated = "left out of" if self.left_out else "taken to lie beyond"
        return (
            f"{self.failed:,} of {self.total:,} bootstrap replicates failed, and are {treated} the confidence limits."
        )


@dataclass(frozen=True)
class SparseReplicates(Caution):
    """Many bootstrap replicates failed or were separated."""

    separated: int
    total: int
    adjusted: bool
    interaction: bool

    def text(self) -> str:
        advice = "A cell has very few people."
        if self.adjusted:
            shared_slopes = ", or set `interaction: false`" if self.interaction else ""
            advice = f"The data is sparse for these models: merge levels or drop terms{shared_slopes}."
        if not self.separated:
            return advice
        return (
            f"In {self.separated:,} of {self.total:,} bootstrap replicates a model had no finite fit (separation). "
            f"They are kept, with the fitted probabilities of 0 or 1 to which they tend. {advice}"
        )


@dataclass(frozen=True)
class NoBootstrapLimits(Caution):
    """Too few replicates have a fit."""

    needed: int

    def text(self) -> str:
        return f"Bootstrap limits need at least {self.needed} replicates with a fit, so none are given."


@dataclass(frozen=True)
class RoughLimits(Caution):
    """The study asked for few replicates."""

    bears_on_finding: ClassVar[bool] = False

    replicates: int

    def text(self) -> str:
        return f"Limits from {self.replicates} replicates are rough. Use 2,000 or more for results that you publish."


@dataclass(frozen=True)
class SharedOddsRatio(Caution):
    """The matching groups are too sparse for each to have its own odds ratio."""

    bears_on_finding: ClassVar[bool] = False

    fewest: int

    def text(self) -> str:
        return (
            f"Some matching group has fewer than {self.fewest} exposed or unexposed cases or controls, so the groups "
            "do not each get their own odds ratio. It varies only with the `covariates`."
        )


@dataclass(frozen=True)
class GroupsDiffer(Caution):
    """The matching groups plainly do not share one odds ratio, and cannot each have their own."""

    interaction: bool

    def text(self) -> str:
        fix = "Merge the groups that have an empty cell" if self.interaction else "Set `interaction: true`"
        return (
            "The odds ratio differs between the matching groups by more than chance explains (P < 0.01), but the model "
            f"does not give each its own. The results may be far off, most of all for single groups. {fix}."
        )


@dataclass(frozen=True)
class SmallMatchingGroups(Caution):
    """Each matching group has its own intercept and few people, which exaggerates an odds ratio."""

    people_per_group: float

    def text(self) -> str:
        return (
            f"The matching groups hold {self.people_per_group:.0f} people on average. A model with an intercept for "
            "each then exaggerates the odds ratio by several per cent. Merge groups, or name them with `sets`."
        )


@dataclass(frozen=True)
class NoRisksAtProfile(Caution):
    """Matched controls and one overall prevalence say nothing of the risk at given covariates."""

    def text(self) -> str:
        return (
            "With matched controls, one overall prevalence does not give the risks at a profile, so only ratios are "
            "given. Set `at: population`, or give `matched_on` with a `prevalence` for each group."
        )


@dataclass(frozen=True)
class NoRisksWithThirdGroup(Caution):
    """Matched controls do not say how much of the population is in neither exposure group."""

    def text(self) -> str:
        return (
            "Some people are neither exposed nor unexposed, and matched controls do not say how common they are in the "
            "population, so only ratios are given. Leave them out with `where` and give the `prevalence` among the "
            "rest, or give `matched_on` with a `prevalence` for each group."
        )
