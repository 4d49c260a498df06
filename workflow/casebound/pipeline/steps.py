"""The stages of a study, each from the stores of the stages before it to its own."""

import os
import time
from contextlib import chdir
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from casebound.audit.history import now
from casebound.core.errors import InputError, Problem
from casebound.core.files import digest, listing, read_record, remove
from casebound.core.layout import Layout
from casebound.pipeline.inspection import stored_study
from casebound.pipeline.plan import Plan, Step, StudyPlan

if TYPE_CHECKING:
    from casebound.study.model import Study

Receipt = dict[str, Any]


@dataclass(frozen=True)
class Job:
    layout: Layout
    plan: Plan
    study_plan: StudyPlan
    step: Step
    threads: int
    started: float

    @property
    def work(self) -> Path:
        return self.layout.work(self.study_plan.name)

    @property
    def scratch(self) -> Path:
        """Where the step writes until it has finished."""
        return self.work / f"{self.step.name}.{os.getpid()}.partial"

    @cached_property
    def study(self) -> "Study":
        """The study as it was when the run began."""
        from casebound.pipeline import store

        return store.load(stored_study(self.work))

    @property
    def positions(self) -> dict[str, int]:
        """The analyses that run, each with the number that names its stores."""
        return {each["name"]: each["position"] for each in self.study_plan.inspection.analyses}

    def load(self, step: str, name: int | str) -> Any:
        from casebound.pipeline import store

        return store.load(self.work / step / f"{name}.json")

    def save(self, value: Any, name: int | str) -> None:
        from casebound.pipeline import store

        store.save(value, self.scratch / f"{name}.json")

    def seconds(self) -> float:
        return round(time.perf_counter() - self.started, 3)

    def stop_if_superseded(self) -> None:
        if read_record(self.layout.plan).get("token") != self.plan.token:
            raise SystemExit("A later run has taken over this folder.")

    def finish(self, warnings: list[str], earlier_seconds: float = 0.0) -> Receipt:
        """Put the step's store in place."""
        self.scratch.mkdir(exist_ok=True)
        files, store = listing(self.scratch), self.work / self.step.name
        self.stop_if_superseded()
        remove(store)
        self.scratch.rename(store)
        return {
            "key": self.step.key,
            "outputs": {self.layout.relative(store / name): checksum for name, checksum in files.items()},
            "sha256": digest(files),
            "seconds": round(self.seconds() + earlier_seconds, 3),
            "finished": now(),
            "warnings": warnings,
        }


def prepare(job: Job) -> Receipt:
    """Take over the samples that checking the data made, or make them again."""
    inspection, checked = job.study_plan.inspection, job.work / "checked"
    if listing(checked) == inspection.samples:
        checked.rename(job.scratch)
        return job.finish(inspection.notices, inspection.seconds)
    from casebound.pipeline.check import write_samples

    with chdir(job.plan.origin):
        write_samples(job.study, job.scratch)
    if listing(job.scratch) != inspection.samples:
        job.layout.inspection(inspection.name).unlink(missing_ok=True)
        raise InputError(Problem("the data changed after the run began.", fix="Run again."))
    return job.finish(inspection.notices)


def fit(job: Job) -> Receipt:
    from casebound.pipeline import engine

    problems = []
    for name, position in job.positions.items():
        try:
            job.save(engine.fit(name, job.study.analyses[name], job.load("prepare", position)), position)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return job.finish([])


def shard(job: Job) -> Receipt:
    from casebound.pipeline import engine

    assert job.step.shard
    name, blocks = job.step.shard["analysis"], range(job.step.shard["first"], job.step.shard["stop"])
    sample, fitted = (job.load(step, job.positions[name]) for step in ("prepare", "fit"))
    job.save(engine.replicate(name, job.study.analyses[name], sample, fitted, blocks, job.threads), "replicates")
    return job.finish([])


def simulate(job: Job) -> Receipt:
    problems, warnings = [], []
    for name in job.positions:
        try:
            warnings += [f"{name}: {warning}" for warning in _simulate(job, name)]
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return job.finish(warnings)


def _simulate(job: Job, name: str) -> list[str]:
    import numpy as np

    from casebound.pipeline import engine

    sample, fitted = (job.load(step, job.positions[name]) for step in ("prepare", "fit"))
    shards = job.study_plan.shards(name)
    replicates = np.concatenate([job.load(step.name, "replicates") for step in shards]) if shards else None
    findings = engine.simulate(name, job.study.analyses[name], sample, fitted, replicates, job.threads)
    job.save(findings, job.positions[name])
    return findings.warnings


def render(job: Job) -> Receipt:
    from casebound.inference.findings import AnalysisResult
    from casebound.pipeline.publish import publish
    from casebound.results import StudyResult

    prepared = job.load("prepare", "summaries")
    analyses = {
        name: AnalysisResult(name, job.study.analyses[name], prepared["summaries"][name], job.load("simulate", number))
        for name, number in job.positions.items()
    }
    return publish(job, StudyResult(job.study, analyses, prepared["skipped"]))
