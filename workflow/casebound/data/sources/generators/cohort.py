"""Simulate a cohort with known hazards, and sample it by risk set."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index, Mask
from casebound.core.errors import InputError
from casebound.data.sample import Generated
from casebound.study.generators.cohort import Cohort

MAX_ROWS = 5_000_000


@dataclass(frozen=True)
class People:
    """The cohort in order of leaving, with the cases of one time before those lost at that time."""

    time: Array
    case: Mask
    traits: Array
    """The exposure, then each covariate."""


@dataclass(frozen=True)
class RiskSet:
    at_risk: Index
    """Everyone in the matching stratum who is still followed, the cases first."""
    cases: int


def generate(cohort: Cohort, rng: np.random.Generator) -> Generated:
    """The risk sets, and the truth. The cohort is drawn first, so one seed gives one cohort whatever `controls` is."""
    people = follow(cohort, rng)
    sets = list(_risk_sets(people, [False, *(covariate.matched for covariate in cohort.covariates.values())]))
    if not sets:
        raise InputError("No one in the simulated cohort had the outcome. Raise its `size`, `rate` or `follow_up`.")
    if cohort.controls == "all":
        members, counts = _everyone(people, sets)
        drawn = "everyone still at risk is a control, so that a person counts once in each such set"
    else:
        members = _sampled(sets, cohort.controls, rng)
        counts = [np.ones(len(chosen), np.int64) for chosen in members]
        drawn = f"controls were drawn at random from those still at risk, {cohort.controls} for each case"
    rows = [len(chosen) for chosen in members]
    person = np.concatenate(members)
    columns = {
        "set": np.repeat(np.arange(1, len(sets) + 1), rows),
        "time": np.repeat([people.time[each.at_risk[0]] for each in sets], rows),
        "at_risk": np.repeat([len(each.at_risk) for each in sets], rows),
        "case": np.concatenate([np.arange(size) < each.cases for size, each in zip(rows, sets, strict=True)]) * 1,
        "exposed": people.traits[person, 0].astype(np.int64),
        "count": np.concatenate(counts),
    }
    for (name, covariate), values in zip(cohort.covariates.items(), people.traits[person, 1:].T, strict=True):
        columns[name] = values if covariate.share is None else np.where(values == 1, "yes", "no")
    description = (
        f"A simulated cohort of {cohort.size:,} with known rates, of whom {people.case.sum():,} had the outcome. "
        f"At the time of each case, {drawn}."
    )
    times, cumulative = cumulative_rate(cohort)
    truth = {
        "true_baseline": pd.DataFrame({"time": times, "cumulative_rate": cumulative}),
        "true_rate_ratios": pd.DataFrame({"column": ["exposed", *cohort.covariates], "rate_ratio": _ratios(cohort)}),
    }
    return Generated(pd.DataFrame(columns), "simulated", description, truth)


def cumulative_rate(cohort: Cohort) -> tuple[Array, Array]:
    """The times at which the baseline rate changes, and its integral up to each."""
    times = np.linspace(0, cohort.follow_up, len(cohort.rate) + 1)
    return times, np.cumsum([0, *cohort.rate]) * times[1]


def follow(cohort: Cohort, rng: np.random.Generator) -> People:
    """Draw each person's traits, and their time of onset by inverting the cumulative hazard, or of leaving."""
    traits = np.zeros((cohort.size, 1 + len(cohort.covariates)))
    odds = np.full(cohort.size, cohort.exposed / (1 - cohort.exposed))
    for values, covariate in zip(traits.T[1:], cohort.covariates.values(), strict=True):
        values[:] = rng.normal(size=cohort.size) if not covariate.share else rng.random(cohort.size) < covariate.share
        odds *= covariate.exposure_odds_ratio**values
    traits[:, 0] = rng.random(cohort.size) < odds / (1 + odds)
    times, cumulative = cumulative_rate(cohort)
    threshold = rng.exponential(size=cohort.size) / np.prod(_ratios(cohort) ** traits, axis=1)
    onset = np.interp(threshold, cumulative, times, right=np.inf)
    lost = rng.exponential(size=cohort.size) / cohort.dropout if cohort.dropout else np.inf
    end = np.minimum(lost, cohort.follow_up)
    time = np.minimum(onset, end)
    case = onset <= end
    if cohort.recorded_to:
        time = np.minimum(np.round(np.ceil(time / cohort.recorded_to) * cohort.recorded_to, 12), cohort.follow_up)
    order = np.lexsort((~case, time))
    return People(time[order], case[order], traits[order])


def _ratios(cohort: Cohort) -> Array:
    return np.array([cohort.rate_ratio, *(covariate.rate_ratio for covariate in cohort.covariates.values())])


def _risk_sets(people: People, matched: list[bool]) -> Iterator[RiskSet]:
    stratum = people.traits[:, matched] @ 2.0 ** np.arange(sum(matched))
    for value in np.unique(stratum):
        members = np.flatnonzero(stratum == value)
        cases = np.flatnonzero(people.case[members])
        _, first, tied = np.unique(people.time[members[cases]], return_index=True, return_counts=True)
        yield from (RiskSet(members[start:], int(size)) for start, size in zip(cases[first], tied, strict=True))


def _sampled(sets: list[RiskSet], controls: int, rng: np.random.Generator) -> list[Index]:
    _check_rows(sum(each.cases for each in sets) * (controls + 1))
    members = []
    for each in sets:
        others = len(each.at_risk) - each.cases
        drawn = each.cases + rng.choice(others, min(others, controls * each.cases), replace=False)
        members.append(np.concatenate([each.at_risk[: each.cases], each.at_risk[drawn]]))
    return members


def _everyone(people: People, sets: list[RiskSet]) -> tuple[list[Index], list[Index]]:
    """Each set's cases, then one control of each kind with the number of people like them."""
    _, example, kind = np.unique(people.traits, axis=0, return_index=True, return_inverse=True)
    _check_rows(len(sets) * max(len(example), len(kind) // 200))
    members = []
    counts = []
    for each in sets:
        alike = np.bincount(kind[each.at_risk[each.cases :]], minlength=len(example))
        members.append(np.concatenate([each.at_risk[: each.cases], example[alike > 0]]))
        counts.append(np.concatenate([np.ones(each.cases, np.int64), alike[alike > 0]]))
    return members, counts


def _check_rows(rows: int) -> None:
    if rows > MAX_ROWS:
        raise InputError("The simulated risk sets would hold too many people. Lower the cohort's `size` or `controls`.")
