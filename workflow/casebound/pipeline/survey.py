"""Find what a run must do. This only reads, so a dry run, a graph or a summary changes nothing."""

import io
import json
import os
import subprocess
import sys
from collections.abc import Mapping
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import Any

from casebound.audit import environment, history
from casebound.audit.manifest import recorded_studies
from casebound.core.errors import InputError, Problem
from casebound.core.files import digest, sha256
from casebound.core.layout import Layout
from casebound.pipeline import console, processes, receipts, warm
from casebound.pipeline.config import configure
from casebound.pipeline.inspection import Inspection, context
from casebound.pipeline.plan import Plan, StudyPlan
from casebound.pipeline.steps import index_step, study_steps


class Survey:
    """The studies that a run started in `origin` covers, and what earlier runs left of them in `layout`."""

    def __init__(self, layout: Layout, origin: Path, given: Mapping[str, Any]) -> None:
        self.layout = layout
        self.origin = origin
        self.began = history.now()
        self.config, self._problems = configure(origin, given)
        if self._problems and not self.config.studies:
            raise InputError(self._problems)
        self._software = digest(environment.software())
        self._context = context(self._software, origin)
        self._inspections: dict[str, Inspection] = {}
        for name, path in self.config.studies.items():
            earlier = Inspection.read(layout.inspection(name))
            if earlier and earlier.holds(path, self._context):
                self._inspections[name] = earlier

    @property
    def unchecked(self) -> list[str]:
        """The studies whose file, data or software has changed since they were last checked."""
        return [name for name in self.config.studies if name not in self._inspections]

    def plan(self, token: str) -> Plan:
        """Check the studies that need it, and find the stale steps. Bad input raises `InputError`."""
        layout = self.layout
        try:
            self._check()
        except InputError as error:
            if any(layout.manifest(name).exists() for name in self.config.studies):
                error.add_note("Nothing was run. The results here are an earlier run's, and may be out of date.")
            raise
        studies = {}
        for name in self.config.studies:
            steps = study_steps(layout, self._inspections[name], self._software, self.config)
            studies[name] = StudyPlan(self._inspections[name], steps, receipts.stale_steps(layout, name, steps))
        with chdir(self.origin):
            kept, outdated = _earlier_studies(layout, studies)
        listed = [study.steps["manifest"].key for study in studies.values()]
        listed += [str(sha256(layout.manifest(name))) for name in kept]
        index = index_step(layout, digest(self._software, sorted(listed)))
        has_stale = any(study.stale for study in studies.values())
        return Plan(
            token=token,
            process=processes.identity(),
            began=self.began,
            origin=str(self.origin),
            software=environment.software(),
            studies=studies,
            kept=kept,
            outdated=outdated,
            index=index,
            is_current=not (outdated or has_stale) and receipts.holds(layout, index),
        )

    def _check(self) -> None:
        problems = list(self._problems)
        for name, answer in self._ask_for_checks().items():
            if "inspection" in answer:
                self._inspections[name] = Inspection.from_record(answer["inspection"])
                continue
            console.warnings(f"{name}: {warning}" for warning in answer["warnings"])
            problems += [self._naming(Problem(**problem), name) for problem in answer["problems"]]
        if problems:
            raise InputError(problems)

    def _ask_for_checks(self) -> dict[str, Any]:
        """Another process reads the data, so that the memory which that takes is given back."""
        if not self.unchecked:
            return {}
        paths = [str(self.config.studies[name]) for name in self.unchecked]
        arguments = ["check", str(self.layout.root), str(os.getpid()), self._context, *paths]
        if warm.ADDRESS not in os.environ:
            warm.start(warm.FOR_CHECKS)
        printed = io.StringIO()
        with chdir(self.origin):
            status = warm.delegate(arguments, printed)
            if status is None:
                done = subprocess.run([*warm.JOB, *arguments], stdout=subprocess.PIPE, check=False)
                status = done.returncode
                printed.write(done.stdout.decode(errors="replace"))
        if status:
            console.errors([f"checking the data stopped unexpectedly, with status {status}."])
            sys.exit(1)
        return json.loads(printed.getvalue().splitlines()[-1])

    def _naming(self, problem: Problem, study: str) -> Problem:
        if len(self.config.studies) == 1 or study in problem.place:
            return problem
        return replace(problem, place=f"{study}: {problem.place}" if problem.place else study)


def _earlier_studies(layout: Layout, asked: Mapping[str, object]) -> tuple[list[str], dict[str, str]]:
    """The folder's other studies: those whose results hold, and the rest with the reason that they do not."""
    kept = []
    outdated = {}
    for name in recorded_studies(layout):
        if name in asked:
            continue
        from casebound.audit.verify import verify_study

        faults = [finding for finding in verify_study(layout, name) if finding.fails]
        if faults:
            outdated[name] = str(faults[0])
        else:
            kept.append(name)
    return kept, outdated
