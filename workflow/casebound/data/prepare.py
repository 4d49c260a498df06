"""The prepare stage: from a study and its files to one sample for each analysis."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from casebound.core.cautions import Caution
from casebound.core.errors import EstimationError, Gatherer, InputError, Problem
from casebound.core.spelling import fold
from casebound.data.checks.completeness import check_comparable
from casebound.data.coding.groups import TWO_GROUPS
from casebound.data.coding.terms import Basis
from casebound.data.roles import roles_of
from casebound.data.sample import Failed, Sample, Skipped, Summary
from casebound.data.select import select
from casebound.data.side_tables import side_table
from casebound.data.sources.obtain import Source, Sources
from casebound.study import limits
from casebound.study.analyses.base import Analysis
from casebound.study.model import Study

Prepared = Sample | Skipped | Failed


def prepare(
    study: Study, data: pd.DataFrame | Path | None = None, *, only: Collection[str] = (), keep_going: bool = False
) -> dict[str, Prepared]:
    """Read and code every analysis's data, or raise one `InputError` with all the problems found.

    `data` replaces the study's main data. Analyses that name other data keep it. `only` picks analyses by name.
    With `keep_going`, one that its data cannot support is `Failed`, and only bad input raises.
    """
    if not (data is None or isinstance(data, pd.DataFrame | Path)):
        raise InputError(f"`data` must be a pandas DataFrame or the path of a file, not a {type(data).__name__}.")
    sources = Sources(study, data)
    if data is not None and not any(sources.replaces(one.data) for one in study.analyses.values() if one.needs_data):
        message = "no analysis reads the study's main data, so there is nothing to replace."
        raise InputError(Problem(message, study.name))

    samples: dict[str, Prepared] = {}
    errors: dict[str, InputError] = {}
    for name, analysis in study.analyses.items():
        if only and name not in only:
            continue
        try:
            samples[name] = _sample(sources, analysis)
        except EstimationError as error:
            samples[name] = Failed(error.problems)
        except InputError as error:
            errors[name] = error
    for name, sample in samples.items():
        if isinstance(sample, Failed) and keep_going:
            samples[name] = replace(sample, problems=InputError(sample.problems).at(f"analysis '{name}'").problems)
        elif isinstance(sample, Failed):
            errors[name] = EstimationError(sample.problems, sample.summary.cautions if sample.summary else ())
    if errors:
        raise _joined(study, errors)
    return samples


def _joined(study: Study, errors: dict[str, InputError]) -> InputError:
    """Each problem once, placed in all the analyses that have it."""
    concerned: dict[Problem, list[str]] = {}
    cautions: list[Caution] = []
    for name in filter(errors.__contains__, study.analyses):
        cautions += errors[name].cautions
        for problem in errors[name].problems:
            concerned.setdefault(problem, []).append(f"'{name}'")
    problems = []
    for problem, names in concerned.items():
        place = f"{study.path or study.name}, {'analysis' if len(names) == 1 else 'analyses'} {', '.join(names)}"
        problems.append(replace(problem, place=problem.place or place))
    are_all_unestimable = all(isinstance(error, EstimationError) for error in errors.values())
    return (EstimationError if are_all_unestimable else InputError)(problems, cautions)


def _sample(sources: Sources, analysis: Analysis) -> Prepared:
    if not analysis.needs_data:
        limits.check_work(analysis, pd.DataFrame())
        return _without_rows(Summary("simulated", "simulated samples"))
    data = analysis.data
    if data and data.reported:
        if sources.replaces(data):
            fix = "Give the study `data: FILE` in place of `reported`, with its `outcome` and `exposure`."
            raise InputError(Problem("other data cannot take the place of a reported odds ratio.", fix=fix))
        return _without_rows(Summary(data.status or "published", "a published odds ratio", data.source or ""))
    source = sources.sample(analysis)
    if isinstance(source, Skipped):
        return source
    if not analysis.side_tables():
        return _checked(select(source, analysis), source, analysis)

    steps = Gatherer()
    sample = steps.attempt(select, source, analysis)
    for name, wanted in analysis.side_tables().items():
        side = steps.attempt(sources.side_table, wanted.data, list(wanted.columns))
        if isinstance(side, Skipped):
            return side
        frame = steps.attempt(side_table, side, wanted, source if sample else None, analysis) if side else None
        if sample and frame is not None:
            sample.tables[name] = frame
    if steps.problems or sample is None:
        steps.cautions += sample.summary.cautions if sample else []
        raise steps.error()
    return _checked(sample, source, analysis)


def _checked(sample: Sample, source: Source, analysis: Analysis) -> Sample | Failed:
    """The sample, unless a later job would find that it cannot support the analysis."""
    exposure = "exposure" if source.is_two_by_two else roles_of(source, analysis).exposure.column
    try:
        check_comparable(sample, analysis, exposure)
        limits.check_work(analysis, sample.columns)
        check_terms(analysis, sample)
    except EstimationError as error:
        return Failed(error.problems, sample.summary)
    except InputError as error:
        raise InputError(error.problems, sample.summary.cautions) from None
    return sample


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
    steps.finish()


def _without_rows(summary: Summary) -> Sample:
    return Sample(np.zeros(0, bool), np.zeros(0), TWO_GROUPS, np.zeros(0), pd.DataFrame(), summary)
