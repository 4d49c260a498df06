"""When absolute risks must be withheld, and what a reader must be told of those that are given."""

from collections.abc import Iterator

import numpy as np

from casebound.core.spelling import listed
from casebound.methods.density.clock import Clock, Schedule
from casebound.methods.density.follow_up import FollowUp
from casebound.methods.density.risk_sets import RiskSets
from casebound.study.analyses.density import Settings

MAX_STRATA = 100
_FEW_CASES = 10
_HEAVY_TIES = 0.05
_NEARLY_ALL = 4.0  # a cumulative rate, which is a risk of 98%
_BEYOND_CHANCE = 1e-5


def withheld_by_settings(settings: Settings) -> str | None:
    if settings.matched_individually:
        return (
            f"The sets were also matched on {listed(settings.matched_individually, quote='')}, so each has a baseline "
            "rate of its own, and one set cannot show how that rate runs over time."
        )
    if not settings.time:
        return "The study does not say when each case occurred. Name that column under `time` to get them."
    return None


def withheld_by_sets(sets: RiskSets, settings: Settings) -> str | None:
    if len(sets.strata) > MAX_STRATA:
        return (
            f"Each of the {len(sets.strata):,} matching strata has its own baseline rate, and the limit is "
            f"{MAX_STRATA}. Analyse the strata that matter on their own."
        )
    if settings.at_risk and not settings.matched_on:
        change = np.diff(np.log(sets.sampled / sets.fraction_high)) * (np.diff(sets.stratum) == 0)
        turns = (change[1:] * change[:-1] < 0) & (np.minimum(np.abs(change[1:]), np.abs(change[:-1])) > 0.1)
        if turns.sum() >= max(5, 0.08 * len(turns)):
            return (
                "The number at risk jumps up and down from one case to the next, as it does when sets are matched on "
                "more than time. Adding up the baseline rates of different strata would overstate every risk. Name "
                "the columns on which the sets were matched under `strata`. If the cohort really changed so fast, as "
                "a hospital ward's does, write `matched_on: time`."
            )
    return None


def about_losses(sets: RiskSets) -> Iterator[str]:
    losses, untimed = sets.losses, sets.losses.untimed.sum()
    if lost := losses.cases.sum() + untimed:
        yield (
            f"Cases dropped for a missing value ({lost:,.0f}) still count in the rates and risks, on the assumption "
            "that their sets were like those nearest in time."
        )
    if untimed:
        yield (
            f"Cases that lack their set, or a value that describes it ({untimed:,.0f}), are spread over time as the "
            "other cases are. If they were mostly early or mostly late, the rates and risks are wrong."
        )
    if losses.other_cases.any() or losses.other_controls.any():
        yield (
            "People who are neither exposed nor unexposed were dropped, and the numbers at risk were reduced by their "
            "share of each set. Keeping them as a level, with `reference`, uses more of the data."
        )
    if np.sum(sets.cases + losses.cases + losses.other_cases == 0) > untimed:
        yield (
            "Some sets have no case in the data. If their cases did occur, every rate and risk is too low: put their "
            "rows back, even with values missing."
        )


def about_sizes(sets: RiskSets, settings: Settings) -> Iterator[str]:
    at_risk = sets.sampled / sets.fraction_high
    if settings.at_risk:
        order = np.lexsort((-at_risk, sets.time, sets.stratum))
        step = (at_risk[order][1:] / at_risk[order][:-1]) ** (np.diff(sets.stratum) == 0)
        if not settings.matched_on and np.any((step > 1 + 1e-9) | ((step < 0.8) & (np.diff(sets.time) == 0))):
            yield (
                "The number at risk sometimes rises, or differs between sets of one time. That is right if people "
                "entered late: confirm it with `matched_on: time`. If instead the sets were matched on more than time, "
                "the risks are too high: name the matching columns under `strata`."
            )
        order = np.lexsort((-at_risk, sets.time))
        if np.count_nonzero(np.diff(sets.stratum[order])) >= 10 and np.all(np.diff(at_risk[order]) < 1e-6):
            yield (
                "The numbers at risk run on from one stratum to another, as if they counted the whole cohort. They "
                "must count the set's own stratum alone; if they do not, every rate and risk is too low."
            )
    if sets.known and np.average((sets.cases - 1) / at_risk, weights=sets.cases) > _HEAVY_TIES:
        yield (
            "Many of those at risk become cases at one recorded time. The rate ratio is then an odds ratio for such a "
            "time, which lies further from 1, and the risks are approximate. Use finer times if you have them."
        )


def about_times(clock: Clock, schedule: Schedule, first: float, last: float, settings: Settings) -> Iterator[str]:
    if clock.origin is not None and not settings.origin and not isinstance(settings.start, str):
        yield (
            f"Time is counted in {clock.unit}s from {clock.origin:%Y-%m-%d}, the date of the first case, because the "
            "study gives no `origin`. Give the date on which follow-up began, or the column of entry dates."
        )
    if settings.start is None and first > 0.4 * last and first < last:
        yield (
            f"Risks and average rates run from time 0, but the first case occurs at {first:g}. If follow-up began "
            "later than 0, as when time is age or calendar year, say when with `start`."
        )
    if (end := schedule.period_ends[-1]) > last:
        yield (
            f"Results run to time {end:g}, but the last case occurs at {last:g}. They hold only if people were "
            "followed that long without another case; if not, they are too low. Choose an earlier `horizon`."
        )


def about_fractions(follow_ups: list[FollowUp], settings: Settings) -> Iterator[str]:
    """The commonest slip is to give the cases' share of a set, or the sample's share of the cohort."""
    schedule = follow_ups[0].schedule
    span = [(schedule.start, schedule.horizons[-1])]
    least = max(each.cumulative(span, each.sets.fraction_low).value[0] for each in follow_ups)
    if not settings.at_risk and least > _NEARLY_ALL:
        yield (
            "At these sampling fractions nearly everyone would have had the outcome. Check them: a fraction is the "
            "size of one set over the number at risk at its time, such as 5/8000."
        )


def about_gaps(follow_ups: list[FollowUp]) -> Iterator[str]:
    """A stratum that was followed for only part of the span, as an age band is, seems to have no risk in the rest.

    The sign is a run of other strata's cases, before its first or after its last, that is too long for chance.
    """
    schedule = follow_ups[0].schedule
    within = [
        each.times[(each.times > schedule.opening(schedule.start)) & (each.times <= schedule.horizons[-1])]
        for each in follow_ups
    ]
    every, partial = np.concatenate(within), []
    for each, own in zip(follow_ups, within, strict=True):
        run = max(np.sum(every < own[0]), np.sum(every > own[-1])) if len(own) else 0
        if run and (1 - len(own) / len(every)) ** run < _BEYOND_CHANCE:
            partial.append(each.stratum)
    if partial:
        yield (
            f"Cases occur in only part of the span{_within(partial)}. If no one there was followed in the rest, those "
            "risks and average rates are too low: choose a `start` and a `horizon` within their follow-up."
        )


def about_cases(follow_ups: list[FollowUp], strata: list[str | None]) -> Iterator[str]:
    """Each stratum is named with the last horizon at which it has no case, and the last at which it has few."""
    schedule, own = follow_ups[0].schedule, {each.stratum: each for each in follow_ups}
    empty: dict[float, list[str | None]] = {}
    few: dict[float, list[str | None]] = {}
    for name in strata:
        cases = {end: own[name].cases((schedule.start, end)) if name in own else 0 for end in schedule.horizons}
        if ends := [end for end, count in cases.items() if not count]:
            empty.setdefault(ends[-1], []).append(name)
        if ends := [end for end, count in cases.items() if 0 < count < _FEW_CASES]:
            few.setdefault(ends[-1], []).append(name)
    for end, names in empty.items():
        yield f"No case with complete values occurs by time {end:g}{_within(names)}, so no risk is given there."
    for end, names in few.items():
        yield (
            f"Fewer than {_FEW_CASES} cases occur by time {end:g}{_within(names)}, so the confidence limits there are "
            "rough."
        )


def _within(strata: list[str | None]) -> str:
    names = [f"“{name}”" for name in strata if name is not None]
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return f" in the {'strata' if len(names) > 1 else 'stratum'} {', '.join(names[:5])}{more}" if names else ""
