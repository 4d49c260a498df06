"""What the engine passes to a method."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from casebound.core.arrays import Array
from casebound.core.streams import stream


@dataclass(frozen=True)
class Run:
    name: str
    """The analysis's name."""
    seed: int
    threads: int = 1
    """How many cores the method may use. BLAS is held to one thread, so that sums keep their order."""
    replicates: Array | None = None
    advance: Callable[[int], object] = lambda blocks: None
    """Call this as blocks of replicates finish, to show progress."""
    rows_only: bool = False
    """Whether only the estimates are wanted, so that curves and tipping points may be left out."""

    def stream(self, *names: str | int) -> np.random.Generator:
        """A random stream of this analysis alone."""
        return stream(self.seed, self.name, *names)
