"""What is known of each risk set: its time, its matching stratum, and how many people it stands for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from casebound.core.arrays import Array, Index, Mask
from casebound.core.errors import InputError
from casebound.data.sample import Sample
from casebound.methods.density.losses import Losses, Places, count_losses, share_inside
from casebound.models.contingency import stratum_codes
from casebound.study.analyses.density import LEAST_FRACTION, SamplingFraction, Settings

MAX_STRATA = 100


@dataclass(frozen=True)
class RiskSets:
    """One entry for each set, in order of stratum and time."""

    of_row: Index
    time: Array
    stratum: Index
    strata: list[str | None]
    matching: pd.DataFrame
    """The set's values of the `strata` columns."""
    cases: Array
    controls: Array
    sampled: Array
    """The size of the set as it was drawn, before anyone was dropped."""
    fraction_low: Array
    fraction_high: Array
    losses: Losses

    @cached_property
    def known(self) -> bool:
        """Whether every set has one sampling fraction, and not a range."""
        return bool(np.all(self.fraction_low == self.fraction_high))

    @cached_property
    def _inside(self) -> Array:
        return share_inside(self.controls + self.losses.controls, self.losses.other_controls, self.stratum)

    def at_risk(self, fraction: Array | float) -> Array:
        """N = n / fraction, among the exposed and unexposed. It is infinite where the fraction is 0.

        Tied cases count once each, as in `Events.jumps`, so the two groups' share applies to the others alone.
        """
        cases = self.cases + self.losses.cases
        tied = np.maximum(cases - 1, 0)
        all_tied = np.maximum(cases + self.losses.other_cases - 1, 0)
        with np.errstate(divide="ignore"):
            everyone = self.sampled / fraction
        return np.maximum((everyone - all_tied) * self._inside + tied, self.cases + self.controls)

    def total(self, values: Array) -> Array:
        """The sum over each set's analysed rows."""
        return sum_by(self.of_row, values, len(self.time))


def sum_by(group: Index, values: Array, groups: int = 0) -> Array:
    """The sum of the values in each group."""
    return np.asarray(np.bincount(group, values, groups), float)


def check_strata(sample: Sample, settings: Settings) -> None:
    """Refuse a set that spans strata. Sets numbered afresh in each would be merged, changing even the rate ratio."""
    fix = (
        "`strata` is for what the sets were matched on: if they were not, move it to `covariates`. If the sets are "
        "numbered afresh in each stratum, give each set a name of its own."
    )
    for name in settings.strata:
        _Sets(sample.columns, str(settings.sets)).shared(sample.columns[name].cat.codes.to_numpy(), name, fix)


def set_columns(sample: Sample, settings: Settings) -> pd.DataFrame:
    """The columns that describe a set: the sample's rows, then one row of each set that was dropped whole."""
    names = list(
        dict.fromkeys(filter(None, [settings.sets, settings.time, settings.origin_column, *settings.set_columns()]))
    )
    own = sample.columns[names]
    if sample.left_out is None:
        return own
    lost = sample.left_out.columns[names].dropna()
    lost = lost[~lost[settings.sets].isin(own[settings.sets].unique())].drop_duplicates(settings.sets)
    factors = {name: lost[name].cat.categories for name in (settings.sets, *settings.strata)}
    own = own.assign(**{str(name): own[name].cat.set_categories(levels) for name, levels in factors.items()})
    return pd.concat([own, lost], ignore_index=True)


def describe(sample: Sample, columns: pd.DataFrame, settings: Settings, times: Array) -> RiskSets:
    """Check that the `set_columns` agree within each set, and gather them."""
    sets = _Sets(columns, str(settings.sets))
    codes, labels = stratum_codes(columns, settings.strata)
    fix = "`time` is when the set's case occurred: give every row that time, or leave it empty for the controls."
    if settings.origin_column:
        fix = "If the sets were matched on calendar time, give one date as `origin`."
    sets.shared(times, f"the time since {settings.origin}" if settings.origin_column else str(settings.time), fix)
    sets.sort(np.lexsort((times[sets.first], codes[sets.first])))

    of_row = sets.of_row[: len(sample.case)]
    first = sets.first
    cases = sum_by(of_row, sample.count * sample.case, len(first))
    controls = sum_by(of_row, sample.count * ~sample.case, len(first))
    losses = Losses.none(len(first), len(labels))
    left = sample.left_out
    if left:
        places = _places(left.columns, columns.iloc[first], codes[first], settings)
        losses = count_losses(left, places, codes[first], cases, controls)
    sampled = cases + controls + losses.cases + losses.controls + losses.other_cases + losses.other_controls
    if settings.at_risk:
        at_risk = _at_risk(sets, settings.at_risk, cases + controls)
        sampled = np.minimum(sampled, at_risk)
        low = high = sampled / at_risk
    else:
        low, high = _fractions(sets, settings.fraction)
    strata: list[str | None] = list(labels) if settings.strata else [None]
    matching = columns[settings.strata].iloc[first]
    return RiskSets(of_row, times[first], codes[first], strata, matching, cases, controls, sampled, low, high, losses)


def _places(rows: pd.DataFrame, sets: pd.DataFrame, stratum: Index, settings: Settings) -> Places:
    """Find dropped rows among the sets, by their set's name and else by their own strata."""
    own = pd.Index(sets[settings.sets].cat.codes).get_indexer(rows[settings.sets].cat.codes)
    found = np.zeros(len(rows), np.intp)
    if settings.strata:
        known = sets[settings.strata].set_index(settings.strata).index
        once = ~known.duplicated()
        found = np.append(stratum[once], -1)[known[once].get_indexer(rows.set_index(settings.strata).index)]
    return Places(own, np.where(own >= 0, stratum[own], found), rows[settings.sets].isna().to_numpy())


class _Sets:
    """The sets of a sample, and errors that name one of them."""

    def __init__(self, columns: pd.DataFrame, name: str) -> None:
        self._columns = columns
        self._names = columns[name]
        _, self.first, self.of_row = np.unique(self._names.cat.codes.to_numpy(), return_index=True, return_inverse=True)

    def sort(self, order: Index) -> None:
        self.first = self.first[order]
        self.of_row = np.argsort(order)[self.of_row]

    def shared(self, values: Array, name: str, fix: str) -> Array:
        """The one value that each set has."""
        own = values[self.first]
        differs = np.bincount(self.of_row, np.abs(values - own[self.of_row]) > 1e-12 * np.abs(values)) > 0
        self.refuse(differs, f"{name} varies from row to row", fix)
        return own

    def column(self, name: str) -> Array:
        return self.shared(self._columns[name].to_numpy(float), name, "Give every row of a set the same value.")

    def refuse(self, bad: Mask, problem: str, fix: str, values: Array | None = None) -> None:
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
    names = fraction.columns
    if not names:
        return np.full(len(sets.first), fraction.range[0]), np.full(len(sets.first), fraction.range[1])
    low, high = map(sets.column, names)
    fix = "A sampling fraction is above 0 and at most 1: write 5% as 0.05. A number of people goes under `at_risk`."
    sets.refuse((high < LEAST_FRACTION) | (high > 1), f"{names[1]} is not a fraction", fix, high)
    sets.refuse((low < 0) | (low > 1), f"{names[0]} is not a fraction", fix, low)
    sets.refuse(low > high, f"{names[0]} is above {names[1]}", "Name the column of lower fractions first.")
    return low, high
