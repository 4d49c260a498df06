"""The prepare stage: from a study and its files to one sample for each analysis."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from casebound.core.errors import EstimationError, InputError, Problem
from casebound.core.spelling import find_label, fold, label_key
from casebound.data.coding.groups import TWO_GROUPS
from casebound.data.coding.terms import Basis
from casebound.data.sample import Failed, Sample, Skipped, Summary
from casebound.data.select import Gatherer, select
from casebound.data.sources.obtain import Source, Sources
from casebound.data.subcohort import with_subcohort
from casebound.study.analyses.base import Analysis, SideTable
from casebound.study.model import Study
from casebound.study.terms import columns_of


def prepare(
    study: Study, data: pd.DataFrame | Path | None = None, *, only: Collection[str] = (), keep_going: bool = False
) -> dict[str, Sample | Skipped | Failed]:
    """Read and code every analysis's data, or raise one `InputError` with all the problems found.

    `data` replaces the study's main data. Analyses that name other data keep it. `only` picks analyses by name.
    With `keep_going`, one that its data cannot support is `Failed`, and only bad input raises.
    """
    if not (data is None or isinstance(data, pd.DataFrame | Path)):
        raise InputError(f"`data` must be a pandas DataFrame or the path of a file, not a {type(data).__name__}.")
    sources = Sources(study, data)
    samples: dict[str, Sample | Skipped | Failed] = {}
    selected: dict[str, Sample] = {}
    if data is not None and not any(sources.replaces(one.data) for one in study.analyses.values() if one.needs_data):
        raise InputError(
            Problem("no analysis reads the study's main data, so there is nothing to replace.", study.name)
        )
    failures: dict[Problem, list[str]] = {}
    kinds: set[type[InputError]] = set()
    for name, analysis in study.analyses.items():
        if only and name not in only:
            continue
        try:
            samples[name] = _sample(sources, analysis, selected)
        except InputError as error:
            if keep_going and isinstance(error, EstimationError):
                samples[name] = Failed(error.at(f"analysis '{name}'").problems)
                continue
            kinds.add(type(error))
            for problem in error.problems:
                failures.setdefault(problem, []).append(f"'{name}'")
    if failures:
        kind = kinds.pop() if len(kinds) == 1 else InputError
        raise kind(replace(problem, place=problem.place or _place(study, names)) for problem, names in failures.items())
    return samples


def check_terms(analysis: Analysis, sample: Sample) -> None:
    """Raise what the terms and `at` would raise in a later job: a constant, too many levels, a bad profile."""
    at = getattr(analysis, "at", None)
    if not len(sample.case) or not (analysis.covariates or isinstance(at, dict)):
        return
    basis = Basis(analysis.covariates, sample.columns, sample.count)
    others = {fold(name) for name in analysis.columns() if name not in basis.variables}  # the method's own to check
    steps = Gatherer()
    for name, value in at.items() if isinstance(at, dict) else ():
        if fold(name) not in others:
            steps.attempt(basis.checked, {name: value})
    if steps.problems:
        raise InputError(steps.problems)


def _place(study: Study, analyses: list[str]) -> str:
    return f"{study.path or study.name}, {'analysis' if len(analyses) == 1 else 'analyses'} {', '.join(analyses)}"


def _sample(sources: Sources, analysis: Analysis, selected: dict[str, Sample]) -> Sample | Skipped:
    """Analyses of the same rows and columns share one copy of them, which is kept in `selected`."""
    data = analysis.data
    if not analysis.needs_data:
        return _without_rows(Summary("simulated", "simulated samples"))
    if data and data.reported:
        if sources.replaces(data):
            fix = "Give the study `data: FILE` in place of `reported`, with its `outcome` and `exposure`."
            raise InputError(Problem("other data cannot take the place of a reported odds ratio.", fix=fix))
        return _without_rows(Summary(data.status or "published", "a published odds ratio", data.source or ""))
    source = sources.sample(analysis)
    if isinstance(source, Skipped):
        return source
    steps, sample = Gatherer(), None
    try:
        key = repr((analysis.prepare_slice(), analysis.sets, analysis.strata, columns_of(analysis.covariates)))
        if key not in selected:
            selected[key] = select(source, analysis)
        sample = replace(selected[key], tables=dict(selected[key].tables))
        if analysis.subcohort:
            sample = with_subcohort(sample, analysis.subcohort)
        check_terms(analysis, sample)
    except InputError as error:
        if not analysis.side_tables():
            raise
        steps.problems += error.problems
    for name, wanted in analysis.side_tables().items():
        side = steps.attempt(sources.side_table, wanted.data, list(wanted.columns))
        if isinstance(side, Skipped):
            return side
        frame = steps.attempt(_side_table, side, wanted, source, bool(sample)) if side else None
        if sample and frame is not None:
            sample.tables[name] = frame
    if steps.problems or sample is None:
        raise InputError(steps.problems)
    return sample


def _without_rows(summary: Summary) -> Sample:
    return Sample(np.zeros(0, bool), np.zeros(0), TWO_GROUPS, np.zeros(0), pd.DataFrame(), summary)


def _side_table(side: Source, wanted: SideTable, main: Source, respell: bool) -> pd.DataFrame:
    """A complete table, whose labels are spelt as the sample's where they mean the same."""
    coder, steps, columns = side.coder, Gatherer(), {}
    for name, kind in wanted.columns.items():
        if (coded := steps.attempt(coder.code, name, kind)) is None:
            continue
        fix = "Every row of this table needs a value."
        steps.attempt(coder.table.refuse, coder.table.column(name), coded.missing, "is a missing value", fix)
        columns[name] = coded.values
        if coded.is_factor and respell and not steps.problems and main.coder.table.matches(name):
            theirs = main.coder.code(name, kind)
            levels = list(theirs.values.categories)
            by_code = {label_key(code): levels[level] for code, level in theirs.aliases.items()}
            own = list(coded.values.categories)
            spelt = [find_label(level, levels) or by_code.get(label_key(level), level) for level in own]
            order = [level for level in levels if level in spelt] + [level for level in spelt if level not in levels]
            columns[name] = pd.Categorical(np.array(spelt, object)[coded.values.codes], pd.Index(order, dtype="str"))
    if steps.problems:
        raise InputError(steps.problems)
    return pd.DataFrame(columns, pd.RangeIndex(len(coder.table.lines)))
