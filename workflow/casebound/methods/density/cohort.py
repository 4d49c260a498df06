"""From the risk sets and a fit to the follow-up of each matching stratum, or to the reason that there is none."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from casebound.core.arrays import Array
from casebound.core.cautions import Caution
from casebound.core.cautions.density import ExposuresFilled, RowsRestored, TooManyStrata, Withheld
from casebound.core.errors import InputError
from casebound.data.coding.terms import Profile
from casebound.data.sample import Sample
from casebound.inference.competing import DeathRates
from casebound.methods.density import cautions
from casebound.methods.density.baseline import Events, find_events
from casebound.methods.density.clock import Clock, Schedule, find_schedule, read_clock
from casebound.methods.density.facts import Baselines, Fractions
from casebound.methods.density.follow_up import Deaths, FollowUp
from casebound.methods.density.gaps import Cases, Gap, find_gaps, stated_gaps
from casebound.methods.density.limits import Inference
from casebound.methods.density.model import Model
from casebound.methods.density.numbers_at_risk import miscounted
from casebound.methods.density.profiles import stratum_profiles
from casebound.methods.density.recording import Recording, find_recording
from casebound.methods.density.restored import Pattern, completions, find_patterns, restore
from casebound.methods.density.risk_sets import MAX_STRATA, RiskSets, describe, set_columns
from casebound.study.analyses.density import Settings

_HEAVILY_TIED = 1.5


@dataclass(frozen=True)
class Cohort:
    """The cohort behind the sets, as far as they show it."""

    follow_ups: list[FollowUp]
    baselines: Baselines
    cautions: list[Caution]


def follow_cohort(sample: Sample, model: Model, inference: Inference, settings: Settings) -> Cohort | Withheld:
    """Find each stratum's baseline hazard and the spans of time over which it holds, or say why there is none."""
    everyone = restore(sample, settings)
    columns = set_columns(everyone, settings)
    clock = read_clock(columns, settings)
    sets = describe(everyone, columns, settings, clock.times)
    if len(sets.strata) > MAX_STRATA:
        return TooManyStrata(len(sets.strata), MAX_STRATA)
    times = np.sort(np.repeat(sets.time, np.ceil(sets.cases + sets.losses.cases).astype(np.int64)))
    recording, about_recording = find_recording(clock, times, settings)
    for reason in (miscounted(sets, settings), cautions.uneven_gaps(sample, settings), *about_recording):
        if isinstance(reason, Withheld):
            return reason
    schedule = find_schedule(clock, recording.interval(times)[1], settings)

    stratum_of_row = sets.stratum[sets.of_row[: len(sample.case)]]
    profiles, outside = stratum_profiles(sample, model.basis, stratum_of_row, sets.strata, settings)
    patterns = find_patterns(everyone, sample, settings)
    designs = _centred_designs(everyone, patterns, model, inference.fit.coefficients, sets, profiles)
    events = find_events(everyone, sets, designs, inference.fit.coefficients).in_intervals(recording)
    left_out = {name for caution in outside for name in caution.strata}
    strata = [name for name in sets.strata if name not in left_out]
    follow_ups = []
    for code, name in enumerate(sets.strata):
        own = events.only(np.flatnonzero(sets.stratum[events.set] == code))
        if name in left_out or not len(own.set) or code not in stratum_of_row:
            continue
        gaps = _gaps(own, events, sets, clock, schedule, settings)
        own = own.cut_at([schedule.start, *schedule.horizons, *schedule.period_ends])
        ratio_columns = [model.column(level, name) for level in range(len(model.levels))]
        deaths = _deaths(sample, sets, code, schedule, settings)
        follow_ups.append(FollowUp(name, sets, own, schedule, inference, ratio_columns, gaps, deaths))

    restored = float(sum(everyone.count[each.rows].sum() for each in patterns if not each.lacks_exposure))
    filled = float(everyone.count[np.isnan(everyone.exposure)].sum())
    about = [
        *outside,
        *cautions.about_at(settings),
        *cautions.about_gaps(follow_ups),
        *about_recording,
        *cautions.about_times(clock, follow_ups, settings),
        *cautions.about_sizes(sets, settings),
        *([RowsRestored(restored)] if restored else []),
        *([ExposuresFilled(filled)] if filled else []),
        *cautions.about_selection(sample.summary, settings),
        *cautions.about_losses(sets, sample.summary),
        *cautions.about_fractions(follow_ups, settings),
        *cautions.about_cases(follow_ups, strata, schedule),
    ]
    profile_of = {each.stratum: profiles[sets.strata.index(each.stratum)] for each in follow_ups}
    return Cohort(follow_ups, _baselines(sets, clock, schedule, recording, profile_of, restored, settings), about)


def _centred_designs(
    everyone: Sample,
    patterns: list[Pattern],
    model: Model,
    coefficients: Array,
    sets: RiskSets,
    profiles: list[Profile],
) -> Iterator[Array]:
    """The design less each stratum's profile, once for each way of filling in missing values."""
    stratum = sets.stratum[sets.of_row]
    at_profile = np.array([model.basis.row(profile) for profile in profiles])
    for exposure, covariates in completions(everyone, patterns, model, coefficients, stratum, sets.time[sets.of_row]):
        yield np.column_stack([exposure, covariates - at_profile[stratum]])


def _gaps(
    own: Events, every: Events, sets: RiskSets, clock: Clock, schedule: Schedule, settings: Settings
) -> list[Gap]:
    """One stratum's gaps in follow-up: as the study states them, or else as its cases show."""
    if settings.followed:
        first, last = (clock.read(moment, "followed") for moment in settings.followed)
        if first >= last:
            raise InputError(f"`followed` runs from {first:g} to {last:g}. Give its beginning first.")
        return stated_gaps((first, last))
    if settings.data and settings.data.cohort:
        return stated_gaps((0, settings.data.cohort.follow_up))

    def each_case(events: Events, values: Array) -> Array:
        return np.repeat(values, np.maximum(np.round(events.weight), 1).astype(np.int64))

    time = each_case(own, own.time - own.duration / 2)
    distinct = np.unique(time)
    resolution = float(own.duration.max())
    if not resolution and 1 < len(distinct) <= len(time) / _HEAVILY_TIED:
        resolution = float(np.median(np.diff(distinct)))
    at_risk = (sets.sampled / sets.fraction_high)[own.set] if settings.at_risk else np.ones(len(own.set))
    jump = own.jumps(sets.at_risk(sets.fraction_high)).value / np.maximum(np.round(own.weight), 1)
    cases = Cases(time, each_case(own, at_risk), each_case(own, jump), resolution)
    everyones_times = np.sort(each_case(every, every.time - every.duration / 2))
    return find_gaps(cases, (schedule.start, schedule.period_ends[-1]), everyones_times, settings.start is not None)


def _deaths(sample: Sample, sets: RiskSets, stratum: int, schedule: Schedule, settings: Settings) -> Deaths | None:
    if settings.competing is None:
        return None
    matching = sets.matching.iloc[int(np.argmax(sets.stratum == stratum))]
    group = {str(name): str(value) for name, value in matching.items()}
    rates = DeathRates.of(settings.competing, sample.tables.get("competing"), group)
    if settings.start is None and len(rates.ages) > 1 and rates.ages[-1] > 2 * max(sets.time.max(), *schedule.horizons):
        raise InputError(
            f"`competing` gives death rates by age, up to {rates.ages[-1]:g}, and {settings.time} does not seem to be "
            "age. Give one rate, or rates on the scale of `time`. If risks do run from birth, write `start: 0`."
        )
    rates.check_span(schedule.start, schedule.horizons[-1])
    return Deaths(rates, settings.competing.ratio)


def _baselines(
    sets: RiskSets,
    clock: Clock,
    schedule: Schedule,
    recording: Recording,
    profiles: dict[str | None, Profile],
    restored: float,
    settings: Settings,
) -> Baselines:
    fraction_range = (float(sets.fraction_low.min()), float(sets.fraction_high.max()))
    if sets.known:
        fractions = Fractions.COMPLETE if fraction_range[0] == 1 else Fractions.KNOWN
    elif fraction_range == (0, 1) and not settings.fraction.columns:
        fractions = Fractions.UNKNOWN
    else:
        fractions = Fractions.BOUNDED
    return Baselines(
        profiles=profiles,
        start=schedule.start,
        horizons=schedule.horizons,
        period_ends=schedule.period_ends,
        time_unit=clock.unit,
        origin=None if clock.origin is None or clock.from_first_case else f"{clock.origin:%Y-%m-%d}",
        rounding=recording.rounding,
        fractions=fractions,
        fraction_range=fraction_range,
        sets_with_ties=int(np.sum(sets.cases > 1)),
        restored=restored,
    )
