"""Run a study from Python, writing nothing."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from casebound.core.errors import EstimationError
from casebound.data.prepare import prepare
from casebound.data.sample import Failed, Sample, Skipped
from casebound.inference.findings import AnalysisResult
from casebound.pipeline import engine
from casebound.results import StudyResult
from casebound.study.analyses.base import Analysis
from casebound.study.load import load_study


def analyse(
    study: str | Path | Mapping[str, Any], data: pd.DataFrame | str | Path | None = None, *, keep_going: bool = False
) -> StudyResult:
    """Run every analysis of a study: a file, a bundled study's name, or a mapping with a study file's keys.

    `data`, a DataFrame or a file, replaces the study's own. Bad input raises `InputError` with every problem found.
    An analysis that the data cannot support raises `EstimationError`, or with `keep_going` is listed under `failed`
    beside the results of the others.
    """
    loaded = load_study(study)
    samples = prepare(loaded, Path(data) if isinstance(data, str) else data, keep_going=True)
    outcomes = {
        name: _estimate(name, loaded.analyses[name], sample) if isinstance(sample, Sample) else sample
        for name, sample in samples.items()
    }
    result = StudyResult(
        loaded,
        analyses={name: one for name, one in outcomes.items() if isinstance(one, AnalysisResult)},
        skipped={name: one.notice for name, one in outcomes.items() if isinstance(one, Skipped)},
        failed={name: one for name, one in outcomes.items() if isinstance(one, Failed)},
    )
    if result.problems and not keep_going:
        raise EstimationError(result.problems)
    return result


def _estimate(name: str, settings: Analysis, sample: Sample) -> AnalysisResult | Failed:
    try:
        fitted = engine.fit(name, settings, sample)
        findings = engine.simulate(name, settings, sample, fitted)
    except EstimationError as error:
        return Failed(error.problems, sample.summary)
    return AnalysisResult(name, settings, sample.summary, findings)
