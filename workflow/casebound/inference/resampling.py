"""Bootstrap samples, drawn as the sample itself was, and counted in the cells of a table."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from casebound.core.arrays import Array, Index
from casebound.inference.people import Status
from casebound.inference.sampling import Sampling

_PEOPLE_PER_CELL = 12
"""Beyond this, one multinomial draw is quicker than drawing people one at a time."""


class Multinomial:
    """Draws people from a vector of whole counts, with replacement, and counts them in the same cells.

    It draws as many as there are, less `fewer`.
    """

    def __init__(self, counts: Array, fewer: int = 0) -> None:
        self._size = len(counts)
        self._cells = np.flatnonzero(counts)
        self._counts = np.rint(counts[self._cells]).astype(np.int64)
        self._total = int(self._counts.sum())
        self._drawn = self._total - fewer
        self._people = None
        if self._total <= _PEOPLE_PER_CELL * len(self._cells):
            self._people = np.repeat(self._cells, self._counts)

    def draw(self, rng: np.random.Generator, replicates: int) -> Array:
        """The counts, by replicate and cell."""
        if self._people is None:
            return self._spread(rng.multinomial(self._drawn, self._counts / self._total, replicates))
        dtype = np.uint16 if self._total < 2**13 else np.int64  # a short draw is quicker, unless many are rejected
        cells = self._people.take(rng.integers(self._total, size=(replicates, self._drawn), dtype=dtype))
        cells += self._size * np.arange(replicates)[:, None]
        return np.bincount(cells.ravel(), minlength=replicates * self._size).astype(float).reshape(replicates, -1)

    def draw_twice(self, rng: np.random.Generator, replicates: int) -> Array:
        """Each is a resample of a resample, with about twice the variance of a bootstrap sample."""
        first = self.draw(rng, replicates)[:, self._cells]
        return self._spread(rng.multinomial(self._drawn, first / self._drawn))

    def _spread(self, counts: NDArray[np.int64]) -> Array:
        every_cell = np.zeros((len(counts), self._size))
        every_cell[:, self._cells] = counts
        return every_cell


@dataclass(frozen=True)
class Tallies:
    """Some samples, counted. Each array has a first axis for the sample."""

    cells: Array
    """The weighted number of people for whom each cell's analysed rows stand."""
    compared: Array
    """By matching group and outcome: the share who are exposed or unexposed, and not in a third group."""
    case_share: Array
    """The share of cases among everyone sampled, as a column."""


class Resampler:
    """Resamples a study by its design. `cell` puts each analysed row in one of `size` cells.

    A cell must not mix outcomes, exposure levels or matching groups. Where people were drawn one by one and none was
    lost, they are resampled as one pool, as in Jun & Lee's (2020) Algorithm 2. Otherwise this is Rao & Wu's (1988)
    bootstrap: from each stratum of n units, draw n - 1 and multiply their weights by n / (n - 1).

    The strata are those of `Sampling`. A unit is a cluster or a person, and a case in the subcohort is one person in
    two cells. Dropped people are drawn too, so each replicate has its own weights for the complete rows.
    """

    def __init__(self, sampling: Sampling, cell: Index, size: int) -> None:
        self._sampling = sampling
        self._size = size
        self._pooled = not (sampling.design_based or len(sampling.groups) > 1 or len(sampling.people.case) > len(cell))
        self._stratum = np.zeros(size, np.intp)
        self._stratum[cell] = sampling.stratum[: sampling.rows]
        self._is_case = (self._stratum % 2).astype(float)
        self._strata = 2 * len(sampling.groups)
        self._in_stratum = _indicators(self._stratum, self._strata)
        self._completion_cell = np.zeros(size, np.intp)
        self._completion_cells = 0
        if sampling.completion is not None:
            self._completion_cell[cell] = sampling.completion.cell[: sampling.rows]
            self._completion_cells = len(sampling.completion.sampled)
            self._in_completion_cell = _indicators(self._completion_cell, self._completion_cells)

        self._column = self._columns(cell)
        columns = size + self._completion_cells + 2 * self._strata
        self._totals = np.bincount(self._column, sampling.people.count * sampling.people.weight, columns).astype(float)

    @property
    def whole(self) -> Tallies:
        """The sample itself."""
        return self._tallied(self._totals[None].copy())

    def drawing(self, *, twice: bool = False) -> tuple[Callable[[np.random.Generator, int], Tallies], int]:
        """A function that draws so many replicates, and how many numbers it needs for each."""
        draw_counts = Multinomial.draw_twice if twice else Multinomial.draw
        if self._pooled:
            pool = Multinomial(self._totals[: self._size])
            return lambda rng, replicates: self._tallied(draw_counts(pool, rng, replicates)), self._size

        contributions, count, stratum = self._units()
        strata = []
        for code in np.unique(stratum):
            members = np.flatnonzero(stratum == code)
            units = count[members].sum()
            fewer = int(units > 1)
            strata.append((members, Multinomial(count[members], fewer), units / (units - fewer)))

        def draw(rng: np.random.Generator, replicates: int) -> Tallies:
            times_drawn = np.empty((len(count), replicates))
            for members, multinomial, rescaling in strata:
                times_drawn[members] = draw_counts(multinomial, rng, replicates).T * rescaling
            return self._tallied(np.ascontiguousarray((contributions @ times_drawn).T))

        return draw, max(self._size, len(count))

    def _columns(self, cell: Index) -> Index:
        """Where each of `Sampling.people` is counted.

        After the analysed cells come the dropped people for whom complete rows stand, by their cell of `Completion`.
        Then, by stratum, come the third group, and last the rest, who count only towards the share of cases.
        """
        sampling = self._sampling
        block = sampling.people.status != Status.THIRD_GROUP
        column = self._size + self._completion_cells + block * self._strata + sampling.stratum
        if sampling.completion is not None:
            column = np.where(sampling.completion.cell >= 0, self._size + sampling.completion.cell, column)
        column[: sampling.rows] = cell
        return column

    def _units(self) -> tuple[csr_array, Array, Index]:
        """Each kind of unit's weight in each column, how many units are of that kind, and its stratum."""
        sampling = self._sampling
        people = sampling.people
        column = self._column
        if sampling.clustered:
            clusters = len(sampling.cluster_stratum)
            entries = (people.count * people.weight, (column, sampling.cluster))
            return csr_array(entries, (len(self._totals), clusters)), np.ones(clusters), sampling.cluster_stratum

        stratum = sampling.stratum * sampling.scheme.outcome_based
        second_column = np.full(len(column), -1)
        is_first_row = np.ones(len(column), bool)
        if sampling.person is not None:
            second_rows = np.flatnonzero(sampling.person != np.arange(sampling.rows))
            second_column[sampling.person[second_rows]] = column[second_rows]
            is_first_row[second_rows] = False
            stratum = people.group  # some people are in both outcome groups
        # People who are alike form one kind, so that neither the order of rows nor their grouping changes a draw.
        traits = np.column_stack([stratum, column, second_column, people.weight])[is_first_row]
        kinds, kind = np.unique(traits, axis=0, return_inverse=True)
        stratum, column, second_column = kinds[:, :3].T.astype(np.intp)
        weight = kinds[:, 3]
        in_both = np.flatnonzero(second_column >= 0)
        columns = np.concatenate([column, second_column[in_both]])
        units = np.concatenate([np.arange(len(kinds)), in_both])
        contributions = csr_array((weight[units], (columns, units)), (len(self._totals), len(kinds)))
        return contributions, np.bincount(kind.ravel(), people.count[is_first_row]).astype(float), stratum

    def _tallied(self, totals: Array) -> Tallies:
        """From each sample's weighted totals in the columns of `_columns`. Those after the cells may be left off."""
        samples = len(totals)
        cells = totals[:, : self._size]
        if self._pooled:
            case_share = cells @ self._is_case / self._totals.sum()
            return Tallies(cells, np.ones((samples, 1, 2)), case_share[:, None])

        first_block = self._size + self._completion_cells
        represented = totals[:, self._size : first_block]
        blocks = totals[:, first_block:].reshape(samples, 2, -1, 2)
        by_outcome = (cells @ self._in_stratum).reshape(samples, -1, 2).sum(axis=1)
        by_outcome += represented.reshape(samples, -1, 2).sum(axis=1) + blocks.sum(axis=(1, 2))
        if self._completion_cells:
            complete = cells @ self._in_completion_cell
            dropped_for_each = np.divide(represented, complete, out=np.zeros_like(complete), where=complete > 0)
            cells = cells * (1 + dropped_for_each[:, self._completion_cell])
        compared = (cells @ self._in_stratum).reshape(samples, -1, 2)
        third_group = blocks[:, 0]
        share = np.divide(compared, compared + third_group, out=np.ones_like(compared), where=third_group > 0)
        return Tallies(np.ascontiguousarray(cells), share, by_outcome[:, 1:] / by_outcome.sum(axis=1, keepdims=True))


def _indicators(codes: Index, size: int) -> csr_array:
    """The matrix that sums columns by their codes."""
    return csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)), (len(codes), size))


def batches(total: int, most: int) -> list[int]:
    """`total` split into the fewest parts of at most `most`, as evenly as can be."""
    parts = -(-total // max(most, 1))
    return [total // parts + (part < total % parts) for part in range(parts)]
