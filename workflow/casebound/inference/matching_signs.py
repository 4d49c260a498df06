"""Signs that controls were matched to cases, in a study that does not say whether they were.

Matching spreads cases and controls over some groups more alike than chance would, even if the groups had nothing to do
with the outcome. So the test is the lower tail of Pearson's chi-square, over the groups that each named column offers.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import chdtr, chdtri, gammaln

from casebound.core.arrays import Array, Index
from casebound.core.cautions.rows import UnusedSets
from casebound.core.cautions.sampling import Balance, LooksMatched, LooksPaired, MayBeMatched
from casebound.data.sample import Sample
from casebound.inference.matched_groups import weights_undo_matching
from casebound.inference.sampling import Sampling
from casebound.study.analyses.matchable import Matchable

FALSE_ALARMS = 0.006
"""The most that all the tests together may stop of unmatched samples."""
_FEW_VALUES = 12
"""A number with no more values than this is not cut into bands."""
_WIDTHS = (1, 2, 3, 5, 10, 15, 20, 25, 50)
_MOST_CROSSED = 4
_WEIGHT_OF_A_PAIR = 0.1


@dataclass(frozen=True)
class _Grouping:
    columns: tuple[str, ...]
    cases: Array
    controls: Array
    width: float | None = None

    @property
    def is_exact(self) -> bool:
        """Whether each group has its share of the controls, to the nearest person."""
        expected = self.cases * self.controls.sum() / self.cases.sum()
        return bool(self.cases.all() and np.abs(self.controls - expected).max() < 0.5)

    @property
    def least_chance(self) -> float:
        """That of perfect balance."""
        people = self.cases + self.controls
        cases = people * self.cases.sum() / people.sum()
        return chance_of_balance(cases, people - cases)

    def caution(self, kind: type[Balance]) -> Balance:
        return kind(self.columns, len(self.cases), self.width, self.is_exact)


def matching_sign(sample: Sample, settings: Matchable, sampling: Sampling, columns: Sequence[str]) -> Balance | None:
    """`LooksMatched` where absolute risks must be withheld, `MayBeMatched` for a weak sign, and otherwise None."""
    if settings.matched_on is not None or settings.sets or not settings.scheme.outcome_based:
        return None
    for caution in sample.summary.cautions:
        if isinstance(caution, UnusedSets):
            return LooksPaired((), caution.sets, None, exact=False)
    if not columns:
        return None
    by_column = [found for found in _groupings(sample, columns) if found]
    if sampling.weighted:
        by_column = [found for found in by_column if not _is_undone(sample, sampling, found[0].columns)]
    tested = [
        (chance_of_balance(one.cases, one.controls) * len(found) / share, one)
        for found, share in zip(by_column, _shares_of_the_alarms(by_column), strict=True)
        for one in found
    ]
    if not tested:
        return None
    chance, closest = min(tested, key=lambda pair: pair[0])
    if chance < FALSE_ALARMS:
        return closest.caution(LooksMatched)
    exact = [one for _, one in tested if one.is_exact and one.width is None]
    for one in exact:
        if set(one.columns) == set(settings.strata):
            return one.caution(LooksMatched)  # matching would make every stratum's risk the same, however few they are
    if exact:
        return exact[0].caution(MayBeMatched)
    is_close = closest.width is None and chance_of_balance(closest.cases, closest.controls) < FALSE_ALARMS
    return closest.caution(MayBeMatched) if is_close else None


def _shares_of_the_alarms(by_column: list[list[_Grouping]]) -> Array:
    """Bonferroni's rule among the columns, in which a crossed pair counts for little.

    A column whose groups are so few that even perfect balance is no rarity can raise no alarm, so it takes nothing
    from the others (Tarone 1990).
    """
    weights = np.array([1.0 if len(found[0].columns) == 1 else _WEIGHT_OF_A_PAIR for found in by_column])
    can_alarm = np.array([min(one.least_chance for one in found) < FALSE_ALARMS for found in by_column], bool)
    return weights / np.maximum(weights[can_alarm].sum(), weights)


def chance_of_balance(cases: Array, controls: Array) -> float:
    """The chance that groups unrelated to the outcome hold cases and controls at least as evenly as these do.

    Counts are whole, so even perfect balance has a chance. The statistic is widened by the radius of a ball that holds
    that chance, which for two groups is the usual correction for continuity.
    """
    people = cases + controls
    degrees = len(people) - 1
    share = cases.sum() / people.sum()
    expected = people * share
    statistic = float(((cases - expected) ** 2 / (expected * (1 - share))).sum())
    log_perfect = _log_choose(people, expected).sum() - _log_choose(people.sum(), cases.sum())
    squared_radius = float(chdtri(degrees, 1 - min(math.exp(log_perfect), 0.999)))
    widened = statistic + squared_radius + 2 * math.sqrt(statistic * squared_radius) / degrees
    return float(chdtr(degrees, widened))


def _log_choose(total: Array, chosen: Array) -> Array:
    return gammaln(total + 1) - gammaln(chosen + 1) - gammaln(total - chosen + 1)


def _groupings(sample: Sample, names: Sequence[str]) -> Iterator[list[_Grouping]]:
    """For each column, and each pair of columns with few values, the ways in which it may have formed groups."""
    frame, case, count = _with_dropped_rows(sample, names)
    few = {}
    for name in names:
        codes, values = pd.factorize(frame[name])
        if len(values) <= _FEW_VALUES:
            few[name] = codes
        if len(values) <= _FEW_VALUES or not pd.api.types.is_float_dtype(frame[name]):
            yield _counted((name,), codes, count * case, count * ~case)
        else:
            yield _bands(name, frame[name].to_numpy(), count * case, count * ~case)
    for first, second in combinations(list(few)[:_MOST_CROSSED], 2):
        known = (few[first] >= 0) & (few[second] >= 0)
        crossed = np.where(known, few[first] * _FEW_VALUES + few[second], -1)
        yield _counted((first, second), crossed, count * case, count * ~case)


def _with_dropped_rows(sample: Sample, names: Sequence[str]) -> tuple[pd.DataFrame, np.ndarray, Array]:
    """The matching was of everyone sampled, so people who were dropped later help to show it."""
    frame = sample.columns[list(names)]
    left_out = sample.left_out
    if left_out is None:
        return frame, sample.case, sample.count
    known = ~np.isnan(left_out.case)
    return (
        pd.concat([frame, left_out.columns.loc[known, list(names)]], ignore_index=True),
        np.concatenate([sample.case, left_out.case[known] == 1]),
        np.concatenate([sample.count, left_out.count[known]]),
    )


def _counted(
    columns: tuple[str, ...], codes: Index, cases: Array, controls: Array, width: float | None = None
) -> list[_Grouping]:
    """The grouping by these codes, of which -1 is a missing value. Nothing where there is nothing to compare."""
    cases = np.bincount(codes + 1, cases)[1:].astype(float)
    controls = np.bincount(codes + 1, controls)[1:].astype(float)
    held = cases + controls > 0
    if held.sum() < 2 or not (cases.any() and controls.any()):
        return []
    return [_Grouping(columns, cases[held], controls[held], width)]


def _bands(name: str, values: Array, cases: Array, controls: Array) -> list[_Grouping]:
    """Bands of round widths. They start at a multiple of the width, just above one, halfway, or at the lowest value."""
    known = ~np.isnan(values)
    values = values[known]
    unit = 10.0 ** math.floor(math.log10(np.ptp(values) / 12))
    steps = np.floor(values / unit + 1e-9)
    first = steps.min()
    positions = (steps - first).astype(np.intp)
    cases = np.bincount(positions, cases[known]).astype(float)
    controls = np.bincount(positions, controls[known]).astype(float)
    found = {}
    for width in _WIDTHS:
        starts = {0, 1, first % width, width // 2 if width % 2 == 0 else 0}
        for start in sorted(starts) if len(cases) > 2 * width else ():
            band = (first + np.arange(len(cases)) - start) // width
            codes = (band - band[0]).astype(np.intp)
            found[codes.tobytes()] = _counted((name,), codes, cases, controls, width * unit)
    return [one for grouping in found.values() for one in grouping]


def _is_undone(sample: Sample, sampling: Sampling, columns: tuple[str, ...]) -> bool:
    """Whether the weights differ over these columns as they do where they undo a matching."""
    frame = sample.columns[list(columns)]
    if pd.api.types.is_float_dtype(frame[columns[0]]) and frame[columns[0]].nunique() > _FEW_VALUES:
        frame = pd.qcut(frame[columns[0]], 5, duplicates="drop").to_frame()
    group = frame.groupby(list(columns), observed=True).ngroup().to_numpy()
    return weights_undo_matching(sampling, group)
