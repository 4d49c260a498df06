"""What is known of each risk set: its time, its matching stratum, and how many people it stands for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from casebound.data.sample import ANOTHER_VALUE, Dropped, Sample
from casebound.errors import InputError
from casebound.methods.base import Array
from casebound.methods.tables import stratum_codes
from casebound.study.analyses.density import LEAST_FRACTION, SamplingFraction, Settings

Index = NDArray[np.intp]


@dataclass(frozen=True)
class Losses:
    """People whom the prepare stage dropped. Without them the baseline hazard would be wrong."""

    cases: float
    """Those who lack a value. They did occur, in the population that the results describe."""
    controls: float
    outside_cases: float
    """Those who are neither exposed nor unexposed, and so lie outside that population."""
    outside_controls: float


@dataclass(frozen=True)
class RiskSets:
    """One entry for each set, in order of stratum and time."""

    of_row: Index
    time: Array
    stratum: Index
    strata: list[str | None]
    cases: Array
    controls: Array
    sampled: Array
    """The size of the set as it was drawn, before anyone was dropped."""
    inside: Array
    """The share of those people who are exposed or unexposed."""
    fraction_low: Array
    fraction_high: Array
    losses: Losses

    @cached_property
    def known(self) -> bool:
        return bool(np.all(self.fraction_low == self.fraction_high))

    def at_risk(self, fraction: Array | float) -> Array:
        """N = n / fraction, among the exposed and unexposed. It is infinite where the fraction is 0."""
        with np.errstate(divide="ignore"):
            return np.maximum(self.sampled * self.inside / fraction, self.cases + self.controls)


def sum_by(group: Index, values: Array) -> Array:
    return np.asarray(np.bincount(group, values), float)


def check_strata(sample: Sample, settings: Settings) -> None:
    """Sets that are numbered afresh in each stratum would be merged, which changes even the rate ratio."""
    fix = (
        "`strata` is for what the sets were matched on: if they were not, move it to `covariates`. If the sets are "
        "numbered afresh in each stratum, give each set a name of its own."
    )
    for name in settings.strata:
        _Sets(sample, str(settings.sets)).shared(sample.columns[name].cat.codes.to_numpy(), name, fix)


def describe(sample: Sample, settings: Settings, times: Array) -> RiskSets:
    """Check that the columns which describe a set agree within it, and gather them."""
    sets = _Sets(sample, str(settings.sets))
    codes, labels = stratum_codes(sample, settings.strata)
    fix = "`time` is when the set's case occurred: give every row that time, or leave it empty for the controls."
    if settings.origin_column:
        fix = "If the sets were matched on calendar time, give one date as `origin`."
    sets.shared(times, f"the time since {settings.origin}" if settings.origin_column else str(settings.time), fix)
    sets.sort(np.lexsort((times[sets.first], codes[sets.first])))

    cases, controls = (sum_by(sets.of_row, sample.count * side) for side in (sample.case, ~sample.case))
    losses = _losses(sample.summary.dropped, int(np.sum(cases == 0)))
    lacking, outside = _lost_controls(controls, losses)
    sampled = np.maximum(cases, losses.cases > 0) + controls + lacking + outside
    inside = 1 - outside / sampled
    if settings.at_risk:
        at_risk = _at_risk(sets, settings.at_risk, cases + controls)
        sampled = np.minimum(sampled, at_risk)
        low = high = sampled / at_risk
    else:
        low, high = _fractions(sets, settings.fraction)
    strata: list[str | None] = list(labels) if settings.strata else [None]
    first = sets.first
    return RiskSets(
        sets.of_row, times[first], codes[first], strata, cases, controls, sampled, inside, low, high, losses
    )


class _Sets:
    """The sets of a sample, and errors that name one of them."""

    def __init__(self, sample: Sample, column: str) -> None:
        self._columns, self._names = sample.columns, sample.columns[column]
        _, self.first, self.of_row = np.unique(self._names.cat.codes.to_numpy(), return_index=True, return_inverse=True)

    def sort(self, order: Index) -> None:
        self.first, self.of_row = self.first[order], np.argsort(order)[self.of_row]

    def shared(self, values: Array, name: str, fix: str) -> Array:
        """The one value that each set has."""
        own = values[self.first]
        differs = np.bincount(self.of_row, np.abs(values - own[self.of_row]) > 1e-12 * np.abs(values)) > 0
        self.refuse(differs, f"{name} varies from row to row", fix)
        return own

    def column(self, name: str) -> Array:
        return self.shared(self._columns[name].to_numpy(float), name, "Give every row of a set the same value.")

    def refuse(self, bad: NDArray[np.bool_], problem: str, fix: str, values: Array | None = None) -> None:
        if bad.any():
            index = int(bad.argmax())
            found = "" if values is None else f" ({values[index]:g})"
            others = f" and {bad.sum() - 1:,} more" if bad.sum() > 1 else ""
            raise InputError(f"In set '{self._names.iloc[self.first[index]]}'{others}, {problem}{found}. {fix}")


def _at_risk(sets: _Sets, name: str, people: Array) -> Array:
    at_risk = sets.column(name)
    fix = "`at_risk` counts everyone at risk, the set's own members too. A fraction goes under `sampling_fraction`."
    sets.refuse(at_risk < people, f"{name} is smaller than the set itself", fix, at_risk)
    return at_risk


def _fractions(sets: _Sets, fraction: SamplingFraction) -> tuple[Array, Array]:
    if not (names := fraction.columns):
        return np.full(len(sets.first), fraction.range[0]), np.full(len(sets.first), fraction.range[1])
    low, high = map(sets.column, names)
    fix = "A sampling fraction is above 0 and at most 1: write 5% as 0.05. A number of people goes under `at_risk`."
    sets.refuse((high < LEAST_FRACTION) | (high > 1), f"{names[1]} is not a fraction", fix, high)
    sets.refuse((low < 0) | (low > 1), f"{names[0]} is not a fraction", fix, low)
    sets.refuse(low > high, f"{names[0]} is above {names[1]}", "Name the column of lower fractions first.")
    return low, high


def _losses(dropped: list[Dropped], sets_without_case: int) -> Losses:
    """Someone whose outcome is missing was the case if a set would otherwise have none, and a control if not."""
    outside = [lost for lost in dropped if lost.reason == ANOTHER_VALUE]
    lacking = [lost for lost in dropped if lost not in outside]
    unknown = sum(lost.unknown for lost in lacking)
    presumed = min(unknown, max(sets_without_case - sum(lost.cases for lost in dropped), 0))
    return Losses(
        sum(lost.cases for lost in lacking) + presumed,
        sum(lost.controls for lost in lacking) + unknown - presumed,
        sum(lost.cases for lost in outside),
        sum(lost.controls + lost.unknown for lost in outside),
    )


def _lost_controls(controls: Array, losses: Losses) -> tuple[Array, Array]:
    """How many controls each set lost for lack of a value, and as outside the population.

    Only the totals are recorded. In a design with one number of controls for each set, the sets that fall short of
    it are those that lost them, which is exact. Otherwise they are shared out in proportion.
    """
    total = losses.controls + losses.outside_controls
    if not total:
        return np.zeros_like(controls), np.zeros_like(controls)
    short = controls.max() - controls
    lost = short * total / max(short.sum(), total) if short.sum() <= 2 * total else controls * total / controls.sum()
    return lost * losses.controls / total, lost * losses.outside_controls / total
