"""Bootstrap samples as counts."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_PEOPLE_PER_CELL = 12
"""Beyond this, one multinomial draw is quicker than drawing people one at a time."""


class Resampler:
    """Draws as many people as a table of whole counts holds, with replacement, and counts them in the same cells."""

    def __init__(self, counts: Array) -> None:
        self._shape, self._size = counts.shape, counts.size
        self._cells = np.flatnonzero(counts)
        self._counts = np.rint(counts.ravel()[self._cells]).astype(np.int64)
        self._total = int(self._counts.sum())
        few = self._total <= _PEOPLE_PER_CELL * len(self._cells)
        self._people = np.repeat(self._cells, self._counts) if few else None

    def draw(self, rng: np.random.Generator, replicates: int) -> Array:
        """One table for each replicate."""
        if self._people is None:
            return self._tables(rng.multinomial(self._total, self._counts / self._total, replicates))
        kind = np.uint16 if self._total < 2**13 else np.int64  # a short draw is quicker, unless many are rejected
        cells = self._people.take(rng.integers(self._total, size=(replicates, self._total), dtype=kind))
        cells += self._size * np.arange(replicates)[:, None]
        return np.bincount(cells.ravel(), minlength=replicates * self._size).astype(float).reshape(-1, *self._shape)

    def draw_twice(self, rng: np.random.Generator, replicates: int) -> Array:
        """Each table is a resample of a resample, with about twice the variance of a bootstrap sample."""
        first = self.draw(rng, replicates).reshape(replicates, -1)[:, self._cells]
        return self._tables(rng.multinomial(self._total, first / self._total))

    def _tables(self, counts: NDArray[np.int64]) -> Array:
        tables = np.zeros((len(counts), self._size))
        tables[:, self._cells] = counts
        return tables.reshape(-1, *self._shape)


def batches(total: int, most: int) -> list[int]:
    """`total` split into the fewest parts of at most `most`, as evenly as can be."""
    parts = -(-total // max(most, 1))
    return [total // parts + (part < total % parts) for part in range(parts)]
