"""Matched sets laid out in blocks of like size, and the exact conditional likelihood of each block.

Every column is measured from the first case of its set. That leaves the likelihood as it is, and makes it blind to
how far a covariate lies from zero.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from casebound.core.arrays import Array, Index, Mask
from casebound.core.errors import EstimationError

MAX_WORK = 5e9
"""The most that people x cases x columns squared may come to, over the sets with several cases."""
_SAFE_POWER = 300  # e to this power, summed over any set, is far from overflow
_BLOCK = 50_000  # numbers in one block, so that its temporaries stay in the cache


class Derivatives(NamedTuple):
    """A log likelihood, its gradient, and minus its matrix of second derivatives."""

    log_likelihood: float
    score: Array
    information: Array


@dataclass(frozen=True)
class SingleCase:
    """Sets with one case each."""

    controls: Array
    """Each control minus its case, by column, place in the set, and set. Unused places hold zero."""
    log_count: Array | None
    """By place and set; minus infinity in unused places. None where each place holds one person."""

    def derivatives(self, coefficients: Array) -> Derivatives:
        """The sum over sets of -log(1 + sum of exp(b'd)), where d is a control less its case (King & Zeng, Eq. 7)."""
        flat = self.controls.reshape(len(coefficients), -1)
        log_rate = (coefficients @ flat).reshape(self.controls.shape[1:])
        if self.log_count is not None:
            log_rate += self.log_count
        peak = np.zeros(1)
        if log_rate.max() > _SAFE_POWER:
            peak = log_rate.max(axis=0, initial=0.0)
            log_rate -= peak
        share = np.exp(log_rate, out=log_rate)
        total = share.sum(axis=0) + np.exp(-peak)
        share /= total
        weighted = self.controls * share
        mean = weighted.sum(axis=1)
        # The copy keeps NumPy from the routine for symmetric products, which is slower for so few rows.
        information = weighted.reshape(flat.shape) @ flat.T - mean @ mean.copy().T
        return Derivatives(-float(peak.sum() + np.log(total).sum()), -mean.sum(axis=1), information)


@dataclass(frozen=True)
class SeveralCases:
    """Sets with several cases each, one place for each person."""

    people: Array
    """By place, set and column."""
    log_count: Array
    """By place and set: zero, or minus infinity in unused places."""
    cases: Index
    observed: Array
    """The sum of the columns over all the cases."""

    def derivatives(self, coefficients: Array) -> Derivatives:
        """The exact likelihood, whose denominator sums over every way to choose the cases.

        People join one at a time. For each number k of cases among those so far, we keep the log of that sum, and
        the mean and covariance of the chosen people's total. Each is a mixture of "the newcomer is a case" and
        "is not", so nothing overflows and nothing cancels.
        """
        _, sets, width = self.people.shape
        most = int(self.cases.max())
        log_sum = np.full((most + 1, sets), -np.inf)
        log_sum[0] = 0
        mean = np.zeros((most + 1, sets, width))
        covariance = np.zeros((most + 1, sets, width, width))
        for place, log_rate in enumerate(self.people @ coefficients + self.log_count):
            top = min(place + 1, most)
            now = slice(1, top + 1)
            fewer = slice(0, top)
            as_case = log_sum[fewer] + log_rate
            log_sum[now] = np.logaddexp(log_sum[now], as_case)
            share = np.exp(as_case - np.maximum(log_sum[now], -np.finfo(float).max))[..., None]
            gap = mean[fewer] + self.people[place] - mean[now]
            spread = ((1 - share) * gap)[..., None] * gap[..., None, :]
            covariance[now] += share[..., None] * (covariance[fewer] - covariance[now] + spread)
            mean[now] += share * gap
        own = (self.cases, np.arange(sets))
        log_likelihood = float(self.observed @ coefficients - log_sum[own].sum())
        return Derivatives(log_likelihood, self.observed - mean[own].sum(axis=0), covariance[own].sum(axis=0))


class MatchedSets:
    """The sets that hold both a case and a control."""

    def __init__(self, design: Array, case: Mask, sets: NDArray[np.integer], count: Array | None) -> None:
        """Without `count`, each row is one person."""
        self._design = design
        self._order, self._rows, case_rows = _cases_first(sets, case)
        self._start = np.cumsum(self._rows) - self._rows
        self._case = case[self._order]
        self._count = None if count is None else count[self._order]
        if self._count is None:
            people = self._rows.astype(float)
            cases = case_rows.astype(float)
        else:
            people = np.add.reduceat(self._count, self._start)
            cases = np.add.reduceat(self._count * self._case, self._start)
        self.without_case = int(np.sum(cases == 0))
        self.without_control = int(np.sum(cases == people))
        self._used = (cases > 0) & (cases < people)
        self.used = int(self._used.sum())
        self.reach = np.zeros(design.shape[1])
        """How far, in each column, anyone lies from the first case of their set."""
        self.blocks: list[SingleCase | SeveralCases] = [
            *self._single_case(np.flatnonzero(self._used & (cases == 1))),
            *self._several_cases(np.flatnonzero(self._used & (cases > 1)), people, cases),
        ]

    def derivatives(self, coefficients: Array) -> Derivatives:
        """The conditional log likelihood and its derivatives, summed over the blocks."""
        parts = [block.derivatives(coefficients) for block in self.blocks]
        log_likelihood, score, information = zip(*parts, strict=True)
        return Derivatives(sum(log_likelihood), np.sum(score, axis=0), np.sum(information, axis=0))

    def separated_by(self, direction: Array) -> bool:
        """Whether, along this direction, no control of any set lies above one of its cases."""
        columns = np.flatnonzero(direction)
        values = self._design[:, columns][self._order]
        parts = (values - np.repeat(values[self._start], self._rows, axis=0)) * direction[columns]
        height = parts.sum(axis=1)
        slack = 1e-6 * np.abs(parts).sum(axis=1)
        lowest_case = np.minimum.reduceat(np.where(self._case, height + slack, np.inf), self._start)
        highest_control = np.maximum.reduceat(np.where(self._case, -np.inf, height - slack), self._start)
        return bool(np.all(lowest_case >= highest_control))

    def _from_first(self, places: Index, first: Index) -> Array:
        """The sorted rows at `places`, less the row `first` of each set: by column, place and set."""
        values = self._design.take(self._order[places], axis=0)
        values -= self._design.take(self._order[first], axis=0)
        values = np.ascontiguousarray(values.transpose(2, 0, 1))
        self.reach = np.maximum(self.reach, np.abs(values).max(axis=(1, 2)))
        return values

    def _single_case(self, chosen: Index) -> Iterator[SingleCase]:
        size = _padded(self._rows[chosen] - 1)
        for members in _alike(chosen, size, size * len(self.reach)):
            first = self._start[members]
            rows = self._rows[members]
            place = np.arange(1, rows.max())[:, None]
            if self._count is None and rows.min() == rows.max():
                yield SingleCase(self._from_first(first + place, first), None)
                continue
            places = np.where(place < rows, first + place, first)
            log_count = 0.0 if self._count is None else np.log(self._count[places])
            yield SingleCase(self._from_first(places, first), np.where(place < rows, log_count, -np.inf))

    def _several_cases(self, chosen: Index, people: Array, cases: Array) -> Iterator[SeveralCases]:
        """Choosing the cases is choosing the controls, so a set with more cases than controls swaps the two."""
        if not len(chosen):
            return
        fewer = np.minimum(cases, people - cases).astype(np.int64)
        width = len(self.reach)
        if np.sum(people[chosen] * np.maximum(fewer[chosen] * width**2, 200)) > MAX_WORK:
            largest = chosen[np.argmax(people[chosen] * fewer[chosen])]
            raise EstimationError(
                f"The sets are too large for the exact conditional likelihood: one has {cases[largest]:,.0f} cases "
                f"among {people[largest]:,.0f} people. Sets this large need no conditioning: use `association` with "
                "their column under `strata` or `covariates`, or split them."
            )
        kind = 64 * np.frexp(people[chosen])[1] + np.frexp(fewer[chosen])[1]  # alike within a factor of two
        for members in _alike(chosen, kind, fewer[chosen] * width**2 + people[chosen].astype(np.int64) // 20):
            first = self._start[members]
            rows = self._rows[members]
            own = np.repeat(first - np.cumsum(rows) + rows, rows) + np.arange(rows.sum())
            persons = own if self._count is None else np.repeat(own, self._count[own].astype(np.int64))
            filled = np.arange(people[members].max())[:, None] < people[members]
            places = np.tile(first, (len(filled), 1))
            places.T[filled.T] = persons
            swapped = fewer[members] < cases[members]
            values = self._from_first(places, first) * np.where(swapped, -1, 1)
            observed = values[:, filled & (self._case[places] != swapped)].sum(axis=1)
            yield SeveralCases(values.transpose(1, 2, 0).copy(), np.where(filled, 0, -np.inf), fewer[members], observed)


def _cases_first(sets: NDArray[np.integer], case: Mask) -> tuple[Index, Index, Index]:
    """The order that gathers each set with its cases first, and each set's numbers of rows and of rows of cases."""
    if sets.min() < 0 or int(sets.max()) > min(4 * len(sets), 2**30):
        sets = np.unique(sets, return_inverse=True)[1]
    keys = 2 * sets.astype(np.uint32) + ~case
    # NumPy sorts 16-bit numbers by counting, so two such passes are several times faster than one on the whole key.
    order = np.argsort(keys.astype(np.uint16), kind="stable")
    top = int(keys.max()) >> 16
    if top > 0:
        order = order[np.argsort((keys >> 16).astype(np.min_scalar_type(top))[order], kind="stable")]
    cases, controls = np.bincount(keys, minlength=2 * int(sets.max()) + 2).reshape(-1, 2).T
    rows = cases + controls
    return order, rows[rows > 0], cases[rows > 0]


def _padded(size: Index) -> Index:
    """Sizes rounded up by less than a quarter, so that sets of many sizes fall into few blocks."""
    step = 1 << np.maximum(np.frexp(size)[1].astype(np.int64) - 3, 0)
    return (size + step - 1) & -step


def _alike(chosen: Index, kind: Index, numbers: Index) -> Iterator[Index]:
    """The chosen sets in groups of one kind, each of about `_BLOCK` numbers."""
    for value in np.flatnonzero(np.bincount(kind)):
        alike = kind == value
        members = chosen[alike]
        yield from np.array_split(members, min(len(members), -(-int(numbers[alike].sum()) // _BLOCK)))
