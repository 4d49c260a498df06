"""Run one step as a job: its log, its receipt, and what it says when it fails."""

import json
import os
import sys
import time
import traceback
import warnings
from contextlib import redirect_stderr, suppress
from dataclasses import asdict
from pathlib import Path
from typing import TextIO

from casebound.audit import environment
from casebound.core.errors import InputError, Problem
from casebound.core.files import read_record, remove, write_record
from casebound.core.layout import Layout, slug
from casebound.pipeline import warm
from casebound.pipeline.plan import Plan, Step, StudyPlan
from casebound.pipeline.processes import end_with_parent, signs_of_life

_DOING_AND_DONE = {
    "prepare": ("preparing the data", "data prepared"),
    "fit": ("fitting the models", "models fitted"),
    "shard": ("drawing shard {number} of {count} of {analysis}", "{analysis}, shard {number} of {count} done"),
    "simulate": ("computing the intervals", "intervals computed"),
    "render": ("writing the report", "report written"),
}


def run_step(wildcard: str, step_name: str, threads: int, log_path: Path) -> int:
    """The exit status: 2 where the study or its data is at fault, and 1 for any other failure."""
    layout = Layout(Path.cwd())
    plan = Plan.read(layout)
    study = next(study for name, study in plan.studies.items() if slug(name) == wildcard)
    step = study.steps[step_name]
    doing, done = (text.format(**step.shard or {}) for text in _DOING_AND_DONE[step.rule])
    with log_path.open("w", encoding="utf-8", buffering=1) as log:
        try:
            with signs_of_life(f"{study.name}: still {doing}"):
                _perform(layout, plan, study, step, threads, log)
        except InputError as error:
            status, messages = 2, [str(problem) for problem in error.problems]
        except Exception as error:
            with suppress(OSError):
                traceback.print_exc(file=log)
            status, messages = 1, [f"the {step.rule} step {describe(error)} See {log_path}."]
        else:
            print(f"{study.name}: {done}", flush=True)
            return 0
        try:
            print(*messages, sep="\n", file=log)
            if read_record(layout.plan).get("token") == plan.token:
                write_record(layout.failure(study.name, step.name), {"status": status, "messages": messages})
        except OSError:
            print(*(f"Error: {study.name}: {message}" for message in messages), sep="\n", flush=True)
        return status


def describe(error: Exception) -> str:
    """Completes "the step ...", for a failure that is not the study's fault."""
    if isinstance(error, OSError) and error.strerror:
        return f"could not read or write a file: {error.strerror}. Mend that and run again."
    if isinstance(error, MemoryError):
        return "ran out of memory."
    return f"failed on a fault in casebound ({type(error).__name__}: {error})."


def _perform(layout: Layout, plan: Plan, study: StudyPlan, step: Step, threads: int, log: TextIO) -> None:
    from casebound.pipeline import steps

    # A job that imports casebound for itself may do so hours later, or on another machine.
    if warm.ADDRESS not in os.environ and (changes := environment.differences(plan.software, environment.software())):
        fix = "Run again, with one installation that every node sees."
        message = f"the {step.rule} job found other software than the run began with ({'; '.join(changes)})."
        raise InputError(Problem(message, fix=fix))
    job = steps.Job(layout, plan, study, step, threads, time.perf_counter())
    print(f"{study.name}: {step.name}, on {threads} thread(s)", file=log)
    try:
        # Progress bars go to standard output, since `casebound run` keeps Snakemake's standard error for its log.
        with warnings.catch_warnings(), redirect_stderr(sys.stdout):
            warnings.showwarning = lambda message, kind, *_, **__: print(f"{kind.__name__}: {message}", file=log)
            receipt = getattr(steps, step.rule)(job)
    finally:
        remove(job.scratch)
    print(*receipt["warnings"], f"Finished in {receipt['seconds']} s", sep="\n", file=log)
    write_record(layout.receipt(study.name, step.name), receipt)


def run_checks(layout: Layout, context: str, paths: list[Path]) -> int:
    """Check these studies, and print what is wrong with them as JSON."""
    end_with_parent()
    from casebound.pipeline.check import inspect

    problems: dict[str, list[dict[str, str]]] = {}
    for path in paths:
        try:
            inspect(layout, path, context)
        except InputError as error:
            problems[path.stem] = [asdict(problem) for problem in error.problems]
        except OSError as error:
            print(json.dumps({"errno": error.errno, "strerror": error.strerror or str(error)}))
            return 3
    print(json.dumps(problems))
    return 0
