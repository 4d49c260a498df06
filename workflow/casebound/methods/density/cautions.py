"""When the settings alone leave no absolute risk, and what a reader must be told of the risks that are given."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from casebound.core.cautions import Caution
from casebound.core.cautions import density as told
from casebound.core.spelling import fold
from casebound.data.sample import Reason, Sample, Summary
from casebound.methods.density.clock import Clock, Schedule
from casebound.methods.density.follow_up import FollowUp
from casebound.methods.density.losses import gaps_follow
from casebound.methods.density.numbers_at_risk import rises
from casebound.methods.density.risk_sets import RiskSets
from casebound.study.analyses.density import Settings
from casebound.study.terms import columns_of

_FEW_CASES = 10
_FEW_GAPS = 10
_HEAVY_TIES = 0.05
_NEARLY_ALL = 4.0
"""A cumulative rate, which is a risk of 98%."""


def withheld_by_settings(settings: Settings) -> told.Withheld | None:
    """Why the study, as it is described, has no baseline to estimate."""
    if settings.matched_individually:
        return told.MatchedIndividually(tuple(settings.matched_individually))
    return None if settings.time else told.NoTime()


def about_losses(sets: RiskSets, summary: Summary) -> Iterator[Caution]:
    """What became of the people who were dropped."""
    losses = sets.losses
    untimed = float(losses.untimed.sum())
    lost = float(losses.cases.sum()) + untimed
    if lost:
        yield told.LostCasesCounted(lost)
    if untimed:
        yield told.UntimedCases(untimed)
    if losses.other_cases.any() or losses.other_controls.any():
        yield told.ThirdGroupLeftSets()
    of_other_subtypes = sum(one.cases for one in summary.dropped if not (one.reason.is_loss or one.controls))
    if np.sum(sets.cases + losses.cases + losses.other_cases == 0) > untimed + of_other_subtypes:
        yield told.SetsWithoutCase()


def about_selection(summary: Summary, settings: Settings) -> Iterator[Caution]:
    """Whole sets that `where` left out. Nothing is in doubt where it chose among the `strata`, or a span of time."""
    settled = {fold(name) for name in (settings.time or "", *settings.strata)}
    unselected = [
        one
        for one in summary.dropped
        if one.reason in (Reason.NOT_SELECTED, Reason.NOT_SELECTABLE)
        and one.cases
        and one.controls
        and fold(one.column) not in settled
    ]
    if unselected and settings.size_key:
        columns = tuple(dict.fromkeys(one.column for one in unselected))
        yield told.SetsNotSelected(sum(one.cases for one in unselected), columns, settings.size_key)


def uneven_gaps(sample: Sample, settings: Settings) -> told.Withheld | None:
    """Beside a third group, people who lack their exposure are not restored, so they must be like the others."""
    left = sample.left_out
    if left is None or not (settings.covariates and sample.summary.has_others):
        return None
    if left.count @ np.isnan(left.inside) < _FEW_GAPS:
        return None
    columns = pd.concat([sample.columns, left.columns], ignore_index=True)
    case = np.concatenate([sample.case.astype(float), left.case])
    count = np.concatenate([sample.count, left.count])
    gap = np.concatenate([np.zeros(len(sample.case)), np.isnan(left.inside)])
    covariates = pd.get_dummies(columns[list(columns_of(settings.covariates))], dtype=float).astype(float)
    covariates = covariates.fillna(covariates.mean()).to_numpy()
    strata = columns.groupby(settings.strata, dropna=False, observed=True).ngroup() if settings.strata else 0 * gap
    stratum = np.asarray(strata, np.intp)
    return told.ExposureMissingUnevenly() if gaps_follow(gap, covariates, case, count, stratum) else None


def about_at(settings: Settings) -> Iterator[Caution]:
    """A matching stratum under `at` chooses nothing."""
    strata = tuple(name for name in settings.at if name not in settings.covariates_at)
    if strata:
        yield told.AtNamesStrata(strata)


def about_sizes(sets: RiskSets, settings: Settings) -> Iterator[Caution]:
    """Numbers at risk that may hide matching, or that are small beside the tied cases."""
    if settings.at_risk and not settings.matched_on and rises(sets):
        yield told.AtRiskRises()
    tied_share = (sets.cases - 1) * sets.fraction_high / sets.sampled
    if sets.known and np.average(tied_share, weights=sets.cases) > _HEAVY_TIES:
        yield told.HeavyTies()


def about_times(clock: Clock, follow_ups: list[FollowUp], settings: Settings) -> Iterator[Caution]:
    """The origin, and results that reach beyond the cases though too few cases show a gap."""
    if clock.from_first_case:
        yield told.OriginAtFirstCase(str(clock.unit), f"{clock.origin:%Y-%m-%d}")
    spans = [span for each in follow_ups for span in each.usable(each.schedule.to_horizons + each.schedule.periods)]
    if settings.followed or not spans:
        return
    first = min(float(each.events.time[0]) for each in follow_ups)
    last = max(float(each.events.time[-1]) for each in follow_ups)
    if settings.start is None and min(spans)[0] == 0 and 0.4 * last < first < last:
        yield told.LateFirstCase(first)
    end = max(end for _, end in spans)
    if end > last:
        yield told.PastLastCase(end, last)


def about_fractions(follow_ups: list[FollowUp], settings: Settings) -> Iterator[Caution]:
    """The commonest slip is to give the cases' share of a set, or the sample's share of the cohort."""
    if settings.at_risk:
        return
    for each in follow_ups:
        if each.cumulative(each.schedule.to_horizons[-1:], each.sets.fraction_low).value[0] > _NEARLY_ALL:
            yield told.FractionsTooLarge()
            return


def about_gaps(follow_ups: list[FollowUp]) -> list[told.NotFollowed]:
    """The gaps in follow-up that cost a result. Strata with a gap on the same side are named together."""
    by_side = defaultdict(list)
    for each in follow_ups:
        schedule = each.schedule
        spans = [span for span in schedule.to_horizons + schedule.periods if each.cases(span)]
        for gap in dict.fromkeys(gap for span in spans for gap in each.gaps_in(span)):
            begin = max(gap.begin, schedule.start)
            end = min(gap.end, schedule.period_ends[-1])
            side = (begin == schedule.start, end == schedule.period_ends[-1], np.isinf(gap.rate))
            by_side[side].append((float(begin), float(end), each.stratum))
    found = []
    for (at_start, at_end, stated), gaps in by_side.items():
        for group in [gaps] if at_start or at_end else [[gap] for gap in gaps]:
            begins, ends, strata = zip(*group, strict=True)
            found.append(told.NotFollowed(max(begins), min(ends), strata, bool(stated)))
    return found


def about_cases(follow_ups: list[FollowUp], strata: list[str | None], schedule: Schedule) -> Iterator[Caution]:
    """Each stratum is named with the last horizon at which it has no case, and the last at which it has few."""
    of_stratum = {each.stratum: each for each in follow_ups}
    empty = defaultdict(list)
    few = defaultdict(list)
    for name in strata:
        cases = {span[1]: of_stratum[name].cases(span) if name in of_stratum else 0 for span in schedule.to_horizons}
        without = [end for end, count in cases.items() if not count]
        with_few = [end for end, count in cases.items() if 0 < count < _FEW_CASES]
        if without:
            empty[without[-1]].append(name)
        if with_few:
            few[with_few[-1]].append(name)
    yield from (told.NoCaseByHorizon(end, tuple(names)) for end, names in empty.items())
    yield from (told.FewCasesByHorizon(end, tuple(names), _FEW_CASES) for end, names in few.items())
