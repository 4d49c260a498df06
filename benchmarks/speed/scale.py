"""A registry study from its CSV file to its report, and how time and memory grow with rows and with replicates.

Memory is the peak of the resident memory of all the run's processes together, so pages that they share count twice.
Growth is measured beyond a run on 1,000 rows, since starting up would otherwise hide it.
"""

import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil
from scipy.special import expit

from benchmarks.speed import Comparison
from benchmarks.speed.workflow import RUN, VARIABLES

COVARIATES = [f"x{number}" for number in range(1, 21)]
HEAD = "data: people.csv\noutcome: ill\nexposure: treated\nprevalence: [0.01, 0.05]\n"
REGISTRY = f"""{HEAD}covariates: [{", ".join(COVARIATES)}]
analyses:
  association: {{method: association}}
  risk: {{method: risk}}
"""
BOOTSTRAP = HEAD + "analyses:\n  causal: {{method: causal, covariates: [x1], replicates: {}}}\n"


class Cost(NamedTuple):
    """A run's wall time and peak memory."""

    seconds: float
    megabytes: float


def run(folder: Path) -> list[Comparison]:
    """Runs of three sizes, and bootstraps of two lengths."""
    _measure(folder / "first use", REGISTRY, 1000)
    least, small, large = (_measure(folder / str(rows), REGISTRY, rows) for rows in (1000, 100_000, 1_000_000))
    few, many = (_measure(folder / f"boot {count}", BOOTSTRAP.format(count), 1000) for count in (1000, 50_000))
    time_added = (large.seconds - least.seconds, 10 * (small.seconds - least.seconds))
    memory_added = (large.megabytes - least.megabytes, 10 * (small.megabytes - least.megabytes))
    million = "1,000,000 rows and 20 covariates"
    linear = "Ten times what 100,000 rows add"
    return [
        Comparison(f"{million}, file to report in {large.seconds:.0f} s", "2 GB", large.megabytes, 2000, 1, "MB"),
        Comparison(f"Time that {million} add", linear, *time_added, 1 / 1.5),
        Comparison(f"Memory that {million} add", linear, *memory_added, 1 / 1.5, "MB"),
        Comparison("Memory for 50,000 replicates", "That for 1,000", many.megabytes, few.megabytes, 1 / 1.5, "MB"),
    ]


def write_people(path: Path, rows: int) -> None:
    """Twelve continuous covariates, six binary ones and two factors of five levels, beside an identifier."""
    rng = np.random.default_rng(1)
    numbers = rng.standard_normal((rows, 12)).round(4)
    flags = rng.integers(2, size=(rows, 6))
    factors = np.array(["north", "south", "east", "west", "centre"])[rng.integers(5, size=(rows, 2))]
    score = 0.1 * numbers.sum(axis=1) + 0.1 * flags.sum(axis=1) + 0.2 * (factors == "north").sum(axis=1)
    treated = rng.random(rows) < expit(score - 1)
    ill = rng.random(rows) < expit(score + 0.5 * treated - 2)
    columns = dict(zip(COVARIATES, (*numbers.T, *flags.T, *factors.T), strict=True))
    pd.DataFrame({"ill": ill.astype(int), "treated": treated.astype(int), **columns}).to_csv(path, index_label="id")


def _measure(folder: Path, study: str, rows: int) -> Cost:
    folder.mkdir()
    write_people(folder / "people.csv", rows)
    (folder / "study.yaml").write_text(study)
    start = time.perf_counter()
    peak = 0
    with subprocess.Popen([*RUN, "study.yaml"], cwd=folder, env=VARIABLES, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, _resident(process.pid))
            time.sleep(0.02)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return Cost(time.perf_counter() - start, peak / 1e6)


def _resident(pid: int) -> int:
    total = 0
    first = psutil.Process(pid)
    for process in (first, *first.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total
