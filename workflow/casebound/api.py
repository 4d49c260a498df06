"""Run a study from Python, writing nothing."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from casebound import engine
from casebound.data.prepare import prepare
from casebound.data.sample import Skipped
from casebound.errors import InputError, Problem
from casebound.results import AnalysisResult, StudyResult
from casebound.study.load import load_study


def analyse(study: str | Path | Mapping[str, Any], data: pd.DataFrame | str | Path | None = None) -> StudyResult:
    """Run every analysis of a study: a file, a bundled study's name, or a mapping with a study file's keys.

    `data`, a DataFrame or a file, replaces the study's own. Raises `InputError` with every problem found.
    """
    loaded = load_study(study)
    analyses, skipped = {}, {}
    problems: list[Problem] = []
    for name, sample in prepare(loaded, Path(data) if isinstance(data, str) else data).items():
        settings = loaded.analyses[name]
        if isinstance(sample, Skipped):
            skipped[name] = sample.notice
            continue
        try:
            findings = engine.simulate(name, settings, sample, engine.fit(name, settings, sample))
            analyses[name] = AnalysisResult(name, settings, sample.summary, findings)
        except InputError as error:
            kind, problems = type(error), problems + error.problems
    if problems:
        raise kind(problems)
    return StudyResult(loaded, analyses, skipped)
