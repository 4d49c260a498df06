"""The stages of one analysis, in memory. The workflow's jobs and `casebound.analyse` both go through here."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from casebound.core.arrays import Array
from casebound.core.errors import InputError
from casebound.data.sample import Sample
from casebound.inference.findings import Findings
from casebound.inference.run import Fit, Run
from casebound.methods import Method, method_named
from casebound.study.analyses.base import Analysis


@contextmanager
def _method(name: str, settings: Analysis) -> Iterator[Method]:
    """Hold BLAS to one thread, whose sums always run in one order, and name the analysis in errors."""
    method = method_named(settings.method)
    try:
        with threadpool_limits(1):
            yield method
    except InputError as error:
        raise error.at(f"analysis '{name}'") from None


def fit(name: str, settings: Analysis, sample: Sample) -> Fit:
    with _method(name, settings) as method:
        return method.fit(sample, settings)


def replicate(name: str, settings: Analysis, sample: Sample, fitted: Fit, blocks: range, threads: int) -> Array:
    """The replicates of some blocks, with a progress bar on a terminal once the work proves long."""
    progress = tqdm(total=len(blocks), desc=name, unit="block", delay=2, leave=False, disable=None)
    with progress, _method(name, settings) as method:
        run = Run(name, settings.seed, threads, advance=progress.update)
        return method.replicate(sample, fitted, settings, run, blocks)


def simulate(
    name: str,
    settings: Analysis,
    sample: Sample,
    fitted: Fit,
    replicates: Array | None = None,
    threads: int | None = None,
) -> Findings:
    """Bounds and intervals. Replicates that shards have not already drawn are drawn here."""
    threads = threads or os.cpu_count() or 1
    if replicates is None and (workload := settings.workload(len(sample.case))):
        replicates = replicate(name, settings, sample, fitted, range(workload.blocks), threads)
    with _method(name, settings) as method:
        return method.simulate(sample, fitted, settings, Run(name, settings.seed, threads, replicates))
