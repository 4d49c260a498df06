"""The stages of one analysis, in memory. The workflow's jobs and `casebound.analyse` both go through here."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from casebound.core.arrays import Array
from casebound.core.errors import InputError
from casebound.core.estimate import Estimate
from casebound.data.sample import Sample
from casebound.inference.findings import Findings
from casebound.inference.run import Run
from casebound.methods import Method, method_named
from casebound.study.analyses.base import Analysis
from casebound.study.corrections import BIASES


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """Finding the loaded libraries is slow, so it is done again only when the number of `modules` has changed."""
    return ThreadpoolController()


@contextmanager
def _method(name: str, settings: Analysis) -> Iterator[Method]:
    """Hold BLAS to one thread, whose sums always run in one order, and name the analysis in errors."""
    method = method_named(settings.method)
    try:
        with _thread_pools(len(sys.modules)).limit(limits=1):
            yield method
    except InputError as error:
        raise error.at(f"analysis '{name}'") from None


def fit(name: str, settings: Analysis, sample: Sample) -> Any:
    with _method(name, settings) as method:
        return method.fit(sample, settings)


def replicate(name: str, settings: Analysis, sample: Sample, fitted: Any, blocks: range, threads: int) -> Array:
    """The replicates of some blocks, with a progress bar on a terminal once the work proves long."""
    progress = tqdm(total=len(blocks), desc=name, unit="block", delay=2, leave=False, disable=None)
    with progress, _method(name, settings) as method:
        run = Run(name, settings.seed, threads, advance=progress.update)
        return method.replicate(sample, fitted, settings, run, blocks)


def simulate(
    name: str,
    settings: Analysis,
    sample: Sample,
    fitted: Any,
    replicates: Array | None = None,
    threads: int | None = None,
    *,
    rows_only: bool = False,
) -> Findings:
    """Bounds and intervals, with any imputation or bias analysis. Replicates that no shard has are drawn here."""
    threads = threads or os.cpu_count() or 1
    workload = settings.workload(len(sample.case))
    if replicates is None and workload:
        replicates = replicate(name, settings, sample, fitted, range(workload.blocks), threads)
    run = Run(name, settings.seed, threads, replicates, rows_only=rows_only)
    with _method(name, settings) as method:
        findings = method.simulate(sample, fitted, settings, run)
        if any(getattr(settings, bias) for bias in BIASES):
            return _with_bias_analysis(method, findings, sample, settings, run)
        return _with_imputation(method, findings, sample, settings, run) if settings.impute else findings


def _with_bias_analysis(method: Method, findings: Findings, sample: Sample, settings: Analysis, run: Run) -> Findings:
    """A bias analysis runs the method once more for each scenario, with a counter on a terminal once that is long."""
    from casebound.inference.bias.analysis import correct

    def analyse(rows: Sample, keys: Analysis, stream: int) -> list[Estimate]:
        progress.update()
        own = Run(f"{run.name}, scenario {stream}", run.seed, rows_only=True)
        return method.simulate(rows, method.fit(rows, keys), keys, own).estimates

    with tqdm(desc=run.name, unit=" scenarios", delay=2, leave=False, disable=None) as progress:
        return correct(findings, sample, settings, run, analyse)


def _with_imputation(method: Method, findings: Findings, sample: Sample, settings: Analysis, run: Run) -> Findings:
    """Imputation runs the method on each completed sample, which exists only in memory."""
    from casebound.inference.imputation.analysis import impute

    def analyse(completed: Sample, number: int) -> Findings:
        progress.update()
        own = Run(f"{run.name}, imputation {number}", run.seed, rows_only=True)
        return method.simulate(completed, method.fit(completed, settings), settings, own)

    total = settings.impute.imputations if settings.impute else 0
    with tqdm(total=total, desc=run.name, unit="imputation", delay=2, leave=False, disable=None) as progress:
        return impute(findings, sample, settings, run, analyse)
