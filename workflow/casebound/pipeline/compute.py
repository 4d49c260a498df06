"""The jobs of one analysis: data -> sample -> fit -> draws -> estimates.

Each file maps the analysis's members, one for each of its `exposures`, to their values. A member that the data cannot
support has a `Failed` record in place of its value, and each later job passes that on.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import chdir
from typing import Any

import numpy as np

from casebound.core.errors import EstimationError
from casebound.core.files import write_text
from casebound.data.prepare import prepare as prepare_samples
from casebound.data.sample import Failed, Sample, Skipped, Summary
from casebound.inference.findings import AnalysisResult, Findings
from casebound.models.blocks import run_each
from casebound.pipeline import engine, store
from casebound.pipeline.check import require_unchanged
from casebound.pipeline.job import Job
from casebound.results import StudyResult, to_csv
from casebound.study.analyses.base import Analysis
from casebound.study.model import Study

Outcome = tuple[Summary, Findings] | Skipped | Failed


def prepare(job: Job) -> None:
    """Read the data, code its columns and set incomplete rows aside."""
    assert job.step.analysis
    with chdir(job.plan.origin):
        try:
            samples = prepare_samples(job.study, only=job.study.declared[job.step.analysis], keep_going=True)
        finally:
            require_unchanged(job.study_plan.inspection.seen, "the data changed after the run began.")
    store.save(samples, job.outputs[0])


def fit(job: Job) -> None:
    """Fit the models."""
    store.save(_for_each_member(job, engine.fit), job.outputs[0])


def resample(job: Job) -> None:
    """Draw the replicates of a bootstrap or simulation: all of them, or one shard's."""
    fits = store.load(*job.inputs("fit"))
    shard = job.step.shard

    def draw(name: str, settings: Analysis, sample: Sample) -> Any:
        workload = settings.workload(len(sample.case))
        blocks = range(workload.blocks if workload else 0)
        if shard:
            blocks = blocks[shard.first : shard.stop]
        return engine.replicate(name, settings, sample, fits[name], blocks, job.threads) if blocks else None

    store.save(_for_each_member(job, draw, [fits]), job.outputs[0])


def simulate(job: Job) -> None:
    """Compute the bounds and intervals."""
    fits = store.load(*job.inputs("fit"))
    shares = [store.load(file) for file in job.inputs("resample", "shard")]

    def summarise(name: str, settings: Analysis, sample: Sample) -> Outcome:
        drawn = [share.pop(name) for share in shares if share[name] is not None]
        replicates = None
        if drawn:
            replicates = np.concatenate(drawn) if len(drawn) > 1 else drawn[0]
            drawn.clear()
        return sample.summary, engine.simulate(name, settings, sample, fits[name], replicates, job.threads)

    outcomes = _for_each_member(job, summarise, [fits, *shares], job.threads)
    findings_file, estimates_file = job.outputs
    store.save(outcomes, findings_file)
    result = gather(job.study, outcomes)
    is_explanation = job.study.analyses[next(iter(outcomes))].purpose == "explanation"
    write_text(estimates_file, to_csv(result.explanations if is_explanation else result.estimates))


def gather(study: Study, outcomes: Mapping[str, Outcome]) -> StudyResult:
    """The result of these analyses, as `casebound.analyse` would give it."""
    return StudyResult(
        study,
        analyses={
            name: AnalysisResult(name, study.analyses[name], *outcome)
            for name, outcome in outcomes.items()
            if isinstance(outcome, tuple)
        },
        skipped={name: outcome.notice for name, outcome in outcomes.items() if isinstance(outcome, Skipped)},
        failed={name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Failed)},
    )


def _for_each_member(
    job: Job, stage: Callable[[str, Analysis, Sample], Any], earlier: Sequence[Mapping[str, Any]] = (), cores: int = 1
) -> dict[str, Any]:
    """Apply a stage to each member that has a sample and has not failed in an `earlier` stage."""
    samples = store.load(*job.inputs("prepare"))
    names = list(samples)
    analyses = job.study.analyses

    def apply(position: int) -> Any:
        name = names[position]
        for value in (samples[name], *(values[name] for values in earlier)):
            if isinstance(value, Skipped | Failed):
                return value
        try:
            return stage(name, analyses[name], samples[name])
        except EstimationError as error:
            return Failed(error.problems, samples[name].summary)

    return dict(zip(names, run_each(apply, len(names), cores), strict=True))
