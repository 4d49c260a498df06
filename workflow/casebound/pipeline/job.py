"""What a step is given, and how it puts its files in place."""

import time
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from casebound.audit.history import now
from casebound.core.files import move, remove, write_record
from casebound.core.layout import Layout
from casebound.pipeline import ownership, receipts
from casebound.pipeline.plan import Plan, Step, StudyPlan

if TYPE_CHECKING:
    from casebound.study.model import Study


class SupersededError(Exception):
    """The job's run has ended, or a later one has taken over its folder."""


@dataclass(frozen=True)
class Job:
    """One step at work. It reads from `layout`, and writes to `staged` until it has finished."""

    layout: Layout
    staged: Layout
    plan: Plan
    study_name: str
    step: Step
    threads: int
    started: float = field(default_factory=time.perf_counter)

    @property
    def study_plan(self) -> StudyPlan:
        """The steps of the job's study."""
        return self.plan.studies[self.study_name]

    @cached_property
    def study(self) -> "Study":
        """The study as it was when the run began."""
        from casebound.pipeline import store

        return store.loads(self.study_plan.inspection.study)

    def needs(self, *rules: str) -> list[Step]:
        """The steps of these rules that this one reads from, in order."""
        steps = [self.study_plan.steps[name] for name in self.step.needs]
        return [step for step in steps if step.rule in rules]

    def inputs(self, *rules: str) -> list[Path]:
        """The first output of each of those steps."""
        return [self.layout.root / step.outputs[0] for step in self.needs(*rules)]

    @cached_property
    def outputs(self) -> list[Path]:
        """Where to write each of the step's outputs."""
        paths = [self.staged.root / output for output in self.step.outputs]
        for path in paths:
            path.parent.mkdir(parents=True, exist_ok=True)
        return paths

    def finish(self, notes: dict[str, Any]) -> receipts.Receipt:
        """Write the receipt, with any private `notes`, and move the files into place.

        The receipt goes first. It holds only once every file has arrived, and until then it tells them from edits.
        """
        receipt = {
            "key": self.step.key,
            "run": self.plan.token,
            "outputs": receipts.digests(self.staged, self.step),
            "seconds": round(time.perf_counter() - self.started, 3),
            "finished": now(),
            **notes,
        }
        if not ownership.owns(self.layout, self.plan.token):
            raise SupersededError
        write_record(self.layout.root / self.step.receipt, receipt)
        for output in self.step.outputs:
            if (self.staged.root / output).is_dir():
                remove(self.layout.root / output)
                (self.layout.root / output).mkdir(parents=True, exist_ok=True)
        for file in receipts.files_in(self.staged, self.step.outputs):
            move(file, self.layout.root / self.staged.relative(file))
        return receipt
