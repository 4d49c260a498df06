"""Time and memory, as ratios to a peer in the same run.

Each module named in `BENCHMARKS` has `run(folder) -> list[Comparison]`, where `folder` is an empty scratch folder.
"""

import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

BENCHMARKS = ("bootstrap", "conditional", "imputation", "wait", "workflow", "scale")


@dataclass(frozen=True)
class Comparison:
    """One row of the table: what a piece of work costs casebound, and what it costs a peer."""

    work: str
    peer: str
    ours: float
    theirs: float
    target: float
    """The least `theirs / ours` that meets the goal."""
    unit: str = "s"

    @property
    def ratio(self) -> float:
        """Above 1 where casebound costs less."""
        return self.theirs / self.ours


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median wall time of `work`."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def r_seconds(script: str, *arguments: object) -> float:
    """Run an R script of this folder, which times its own work, without start-up and reading, and prints it last."""
    command = ["Rscript", str(Path(__file__).with_name(script)), *map(str, arguments)]
    return float(subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.split()[-1])
