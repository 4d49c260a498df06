"""What a reader must know of a `density` analysis, and why it may give no absolute rate or risk."""

from dataclasses import dataclass
from typing import ClassVar

from casebound.core.cautions import Caution
from casebound.core.spelling import listed

Strata = tuple[str | None, ...]


def _within(strata: Strata) -> str:
    names = [f"“{name}”" for name in strata if name is not None]
    if not names:
        return ""
    noun = "strata" if len(names) > 1 else "stratum"
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return f" in the {noun} {', '.join(names[:5])}{more}"


@dataclass(frozen=True)
class Withheld(Caution):
    """A reason to give the rate ratio alone."""

    def reason(self) -> str:
        """One sentence."""
        raise NotImplementedError

    def remedy(self) -> str:
        """What would settle it."""
        return ""

    def text(self) -> str:
        return f"No absolute rate or risk is given. {self.reason()} {self.remedy()}".strip()


@dataclass(frozen=True)
class MatchedIndividually(Withheld):
    columns: tuple[str, ...]

    def reason(self) -> str:
        return (
            f"The sets were also matched on {listed(list(self.columns), quote='')}, so each has a baseline rate of its "
            "own, and one set cannot show how that rate runs over time."
        )

    def remedy(self) -> str:
        return "A column of groups, such as sex, can go under `strata`."


@dataclass(frozen=True)
class NoTime(Withheld):
    def reason(self) -> str:
        return "The study does not say when each case occurred."

    def remedy(self) -> str:
        return "Name that column under `time` to get them."


@dataclass(frozen=True)
class TooManyStrata(Withheld):
    strata: int
    limit: int

    def reason(self) -> str:
        return f"Each of the {self.strata:,} matching strata has its own baseline rate, and the limit is {self.limit}."

    def remedy(self) -> str:
        return "Analyse the strata that matter on their own."


@dataclass(frozen=True)
class AtRiskJumps(Withheld):
    def reason(self) -> str:
        return (
            "The number at risk jumps up and down from one case to the next, as it does when sets are matched on "
            "more than time."
        )

    def remedy(self) -> str:
        return (
            "Adding up the baseline rates of different strata would overstate every risk, so name the matching "
            "columns under `strata`. If the cohort really changed so fast, as a hospital ward's does, "
            "write `matched_on: time`."
        )


@dataclass(frozen=True)
class AtRiskIgnoresStrata(Withheld):
    columns: tuple[str, ...]

    def reason(self) -> str:
        return (
            f"The numbers at risk run on from one value of {listed(list(self.columns), quote='')} to another, as if "
            "they counted the whole cohort."
        )

    def remedy(self) -> str:
        return (
            "`at_risk` must count the set's own stratum alone, or every risk would be too low. Mend that column. If it "
            "does count the stratum alone, write `at_risk_counts: stratum`."
        )


@dataclass(frozen=True)
class CoarseTimes(Withheld):
    step: float

    def reason(self) -> str:
        return f"Times are recorded in steps of {self.step:g}, and the risks depend on how they were rounded."

    def remedy(self) -> str:
        return (
            "Write `time_recorded: completed` if they were rounded down, as ages and completed years are. The other "
            "choices are `rounded-up`, `nearest` and `exact`."
        )


@dataclass(frozen=True)
class CoarseDates(Withheld):
    months: int

    def reason(self) -> str:
        period = {1: "month", 3: "quarter", 12: "year"}.get(self.months, f"period of {self.months} months")
        return f"The dates fall on one day of each {period}, so only the {period} seems to be known."

    def remedy(self) -> str:
        return (
            "Write `time_recorded: completed` if a date is the first day of its period, as 1 January is, `nearest` if "
            "it is the middle, as 1 July is, or `rounded-up` if it is the last. If entry dates were rounded in the "
            "same way, write `nearest`. If the cases did occur on those days, write `exact`."
        )


@dataclass(frozen=True)
class AtNamesStrata(Caution):
    columns: tuple[str, ...]

    def text(self) -> str:
        return (
            f"`at` does not choose among the values of {listed(list(self.columns), quote='')}: each of the `strata` "
            "has rates and risks of its own, under its name. To analyse one alone, use `where`."
        )


@dataclass(frozen=True)
class RatiosDifferUnfitted(Withheld):
    p_value: float

    def reason(self) -> str:
        return (
            f"The strata do not share one rate ratio (p = {self.p_value:.1g}), and some are too sparse to have "
            "their own."
        )

    def remedy(self) -> str:
        return "Analyse the larger strata on their own with `where`, or write `ratio: pooled` to assume a common ratio."


@dataclass(frozen=True)
class NotFollowed(Withheld):
    """Some spans of time are left out. Others may remain."""

    begin: float
    end: float
    strata: Strata
    stated: bool = False
    """True where the study says so."""

    def reason(self) -> str:
        stretch = f"from time {self.begin:.4g} to {self.end:.4g}{_within(self.strata)}"
        if self.stated:
            return f"Nobody was followed {stretch}."
        return f"No case occurs {stretch}, and it seems that nobody was followed then."

    def remedy(self) -> str:
        if self.stated:
            return "Choose a `start` and a `horizon` within follow-up."
        return (
            "If follow-up began later or ended earlier, say when with `start` and `horizon`. If people were at risk "
            "all that time and had no case, write `followed: [FROM, TO]`."
        )

    def text(self) -> str:
        return f"{self.reason()} No rate or risk that spans that time is given. {self.remedy()}"


@dataclass(frozen=True)
class ProfileOutsideStrata(Withheld):
    """These strata are left out. Others may remain."""

    covariate: str
    strata: Strata

    def reason(self) -> str:
        return f"Nobody{_within(self.strata)} has the {self.covariate} that `at` gives."

    def remedy(self) -> str:
        return "Leave it out of `at` to give each stratum a value of its own."

    def text(self) -> str:
        return f"{self.reason()} No rate or risk is given there. {self.remedy()}"


@dataclass(frozen=True)
class RatiosDiffer(Caution):
    p_value: float
    pooled: bool
    """True where the study asks for the common ratio all the same."""

    def text(self) -> str:
        found = f"The strata do not share one rate ratio (p = {self.p_value:.1g})"
        if self.pooled:
            return f"{found}. With `ratio: pooled`, their risks show only what a common ratio would imply."
        return f"{found}, so each stratum's rates and risks use its own."


@dataclass(frozen=True)
class CompletedTimes(Caution):
    bears_on_finding: ClassVar[bool] = False
    step: float

    def text(self) -> str:
        return (
            "So many cases occur at the very start that times are read as completed units: a case at time t occurred "
            f"between t and t + {self.step:g}. Confirm or change that with `time_recorded`."
        )


@dataclass(frozen=True)
class UninformativeSets(Caution):
    bears_on_finding: ClassVar[bool] = False
    sets: int

    def text(self) -> str:
        return f"Sets with no case or no control ({self.sets:,}) add nothing to the rate ratio."


@dataclass(frozen=True)
class TooManyEventTimes(Caution):
    bears_on_finding: ClassVar[bool] = False
    times: int

    def text(self) -> str:
        return (
            f"The rates at single event times ({self.times:,}) are too many for the table of estimates. They are in "
            "event_times.csv, among the details of this analysis."
        )


@dataclass(frozen=True)
class RowsRestored(Caution):
    bears_on_finding: ClassVar[bool] = False
    people: float

    def text(self) -> str:
        return (
            f"People who lack a covariate ({self.people:,.0f}) still count in the rates and risks, with their own "
            "outcome and exposure. Their covariates are taken to be like those of others who resemble them."
        )


@dataclass(frozen=True)
class RatioCorrectedForLosses(Caution):
    def text(self) -> str:
        return (
            "Dropping those who lack a covariate changes the unadjusted rate ratio by more than chance would. The "
            "adjusted ratio is corrected by the same factor, and so differs from that of the complete rows."
        )


@dataclass(frozen=True)
class ExposuresFilled(Caution):
    bears_on_finding: ClassVar[bool] = False
    people: float

    def text(self) -> str:
        return (
            f"People who lack their exposure ({self.people:,.0f}) still count in the rates and risks. It is taken to "
            "be like that of others with the same outcome and similar covariates. If they are many, the limits may be "
            "too narrow."
        )


@dataclass(frozen=True)
class CorrectedByCovariates(Caution):
    def text(self) -> str:
        return (
            "Who lacks a value depends on their other values, and differently in cases and controls. The model's "
            "coefficients are corrected for that, and so differ from those of the complete rows. The results assume "
            "that the gaps do not also depend on the missing values themselves."
        )


@dataclass(frozen=True)
class ExposureMissingUnevenly(Withheld):
    def reason(self) -> str:
        return (
            "The exposure is missing more often at some values of the covariates, and those who lack it may be "
            "neither exposed nor unexposed."
        )

    def remedy(self) -> str:
        return "Keep every level of the exposure, with `reference` in place of `exposed` and `unexposed`."


@dataclass(frozen=True)
class SetsNotSelected(Caution):
    cases: float
    columns: tuple[str, ...]
    size_key: str

    def text(self) -> str:
        columns = listed(list(self.columns), quote="")
        rescale = "multiply `at_risk`" if self.size_key == "at_risk" else "divide `sampling_fraction`"
        return (
            f"`where` leaves out the sets of {self.cases:,.0f} of the cases, by {columns}, "
            "and the rates and risks count only the cases that it keeps. That is right for a subtype of the outcome, "
            f"or for a matching stratum that `{self.size_key}` describes alone: name such a column under `strata`. If "
            "the kept sets are a subsample, such as one assay batch, every rate and risk is too low: "
            f"{rescale} by the share of the sets that is kept."
        )


@dataclass(frozen=True)
class LostCasesCounted(Caution):
    bears_on_finding: ClassVar[bool] = False
    cases: float

    def text(self) -> str:
        return (
            f"Cases dropped for a missing value ({self.cases:,.0f}) still count in the rates and risks, on the "
            "assumption that their sets were like those nearest in time."
        )


@dataclass(frozen=True)
class UntimedCases(Caution):
    cases: float

    def text(self) -> str:
        return (
            f"Cases that lack their set, or a value that describes it ({self.cases:,.0f}), are spread over time as the "
            "other cases are. If they were mostly early or mostly late, the rates and risks are wrong."
        )


@dataclass(frozen=True)
class ThirdGroupLeftSets(Caution):
    bears_on_finding: ClassVar[bool] = False

    def text(self) -> str:
        return (
            "People who are neither exposed nor unexposed were dropped, and the numbers at risk were reduced by their "
            "share of each set. Keeping them as a level, with `reference`, uses more of the data."
        )


@dataclass(frozen=True)
class SetsWithoutCase(Caution):
    def text(self) -> str:
        return (
            "Some sets have no case in the data. If their cases did occur, every rate and risk is too low: put their "
            "rows back, even with values missing."
        )


@dataclass(frozen=True)
class AtRiskRises(Caution):
    def text(self) -> str:
        return (
            "The number at risk sometimes rises, or differs between sets of one time. That is right if people "
            "entered late: confirm it with `matched_on: time`. If instead the sets were matched on more than time, "
            "the risks are too high: name the matching columns under `strata`."
        )


@dataclass(frozen=True)
class HeavyTies(Caution):
    def text(self) -> str:
        return (
            "Many of those at risk become cases at one recorded time. The rate ratio is then an odds ratio for such a "
            "time, which lies further from 1, and the risks are approximate. Use finer times if you have them."
        )


@dataclass(frozen=True)
class OriginAtFirstCase(Caution):
    unit: str
    date: str
    """One person's date, which is never shared."""

    def text(self) -> str:
        return self._counted_from("the date of the first case")

    def private_text(self) -> str:
        return self._counted_from(f"{self.date}, the date of the first case")

    def _counted_from(self, origin: str) -> str:
        return (
            f"Time is counted in {self.unit}s from {origin}, because the study gives no `origin`. Give the date on "
            "which follow-up began, or the column of entry dates."
        )


@dataclass(frozen=True)
class LateFirstCase(Caution):
    first: float

    def text(self) -> str:
        return (
            f"Risks and average rates run from time 0, but the first case occurs at {self.first:g}. If follow-up began "
            "later than 0, as when time is age or calendar year, say when with `start`."
        )


@dataclass(frozen=True)
class PastLastCase(Caution):
    bears_on_finding: ClassVar[bool] = False
    end: float
    last: float

    def text(self) -> str:
        return (
            f"Results run to time {self.end:g}, and the last case occurs at {self.last:g}. They assume that people "
            "were followed that long: confirm it with `followed`, or choose an earlier `horizon`."
        )


@dataclass(frozen=True)
class FractionsTooLarge(Caution):
    def text(self) -> str:
        return (
            "At these sampling fractions nearly everyone would have had the outcome. Check them: a fraction is the "
            "size of one set over the number at risk at its time, such as 5/8000."
        )


@dataclass(frozen=True)
class NoCaseByHorizon(Caution):
    horizon: float
    strata: Strata

    def text(self) -> str:
        return (
            f"No case with complete values occurs by time {self.horizon:g}{_within(self.strata)}, so no risk is given "
            "there."
        )


@dataclass(frozen=True)
class FewCasesByHorizon(Caution):
    horizon: float
    strata: Strata
    fewer_than: int

    def text(self) -> str:
        return (
            f"Fewer than {self.fewer_than} cases occur by time {self.horizon:g}{_within(self.strata)}, so the "
            "confidence limits there are rough."
        )
