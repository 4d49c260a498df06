"""Run what a rule asks for: with a log, a receipt, and a record of why it failed if it does."""

import json
import os
import secrets
import sys
import traceback
import warnings
from contextlib import redirect_stderr, suppress
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import Any, TextIO

from casebound.audit import environment
from casebound.core.errors import InputError, Problem
from casebound.core.files import digest, remove, write_record
from casebound.core.layout import Layout
from casebound.pipeline import console, opening, ownership, receipts, standing
from casebound.pipeline.inspection import Inspection
from casebound.pipeline.job import Job, SupersededError
from casebound.pipeline.plan import Plan, Step
from casebound.pipeline.processes import end_with, signs_of_life

TOKEN = "CASEBOUND_RUN"
"""The variable that tells a job which run it belongs to."""
PROPOSALS = "CASEBOUND_PROPOSALS"
"""The variable that names the temporary folder where a plan waits until its run starts."""
PREFIX = "--in="
"""An argument that names the run's folder, where a `module` has a prefix."""
_DONE = {
    "resample": "{analysis}, replicates drawn",
    "shard": "{analysis}, shard {shard.number} of {shard.count} done",
    "simulate": "{analysis} done",
    "manifest": "report written",
}
_ENDED = (
    "was ended before it finished: the run was interrupted, or the job ran out of memory or time. Run again to resume."
)


def proposal(prefix: str) -> Path:
    """The file of the plan that was made for the folder `prefix`."""
    return Path(os.environ[PROPOSALS], f"plan-{digest(prefix)[:8]}.json")


def perform(arguments: list[str], is_warm: bool = False) -> int:
    """Do `RULE [STUDY [ANALYSIS [SHARD]]] THREADS`. The status is 2 where the study is at fault, else 1 on failure."""
    prefix = arguments.pop(0).removeprefix(PREFIX) if arguments[0].startswith(PREFIX) else ""
    if arguments[0] == "check":
        _, root, owner, context, *paths = arguments
        if not is_warm:
            end_with(int(owner))
        return _check(Layout(Path(root)), context, list(map(Path, paths)))
    rule, *wildcards, threads = arguments
    layout = Layout((Path.cwd() / prefix).resolve())
    try:
        plan = _open(layout, prefix, is_first=rule == "begin")
    except (InputError, OSError, ownership.BusyError) as error:
        return console.explain(error)
    if rule == "begin":
        return 0
    if rule == "index":
        return _run(layout, plan, "", plan.index, 1, is_warm)
    study = plan.study(wildcards[0])
    if rule == "render_unlisted":
        steps = [step for step in study.steps.values() if not step.analysis and not receipts.holds(layout, step)]
    else:
        steps = [study.step(rule, *wildcards[1:])]
    statuses = (_run(layout, plan, study.name, step, int(threads), is_warm) for step in steps)
    return next(filter(None, statuses), 0)


def _open(layout: Layout, prefix: str, is_first: bool) -> Plan:
    """The run's plan. Snakemake may force a job where nothing is stale, and then `begin` has not come before it."""
    if not is_first and opening.has_opened(layout, os.environ[TOKEN]):
        return Plan.read(layout.plan)
    plan = Plan.read(proposal(prefix))
    os.utime(proposal(prefix), (0, 0))  # Snakemake refuses an output that is older than its input
    opening.open_run(layout, plan)
    if is_first:
        opening.withdraw_stale(layout, plan)
    return plan


def _run(layout: Layout, plan: Plan, study: str, step: Step, threads: int, is_warm: bool) -> int:
    log_path = (layout.logs(study) if study else layout.private / "logs") / f"{step.log_name}.log"
    failure = layout.failures(study or "index") / f"{step.log_name}.json"
    job = Job(layout, Layout(layout.scratch / secrets.token_hex(4)), plan, study, step, threads)
    the_job = f"the job '{step.name}'"
    see_log = f"See {layout.relative(log_path)}."
    try:
        # A job that is killed says nothing, so this stands until it has something else to say.
        write_record(failure, {"status": 1, "messages": [f"{the_job} {_ENDED}"], "was_ended": True})
        log_path.parent.mkdir(parents=True, exist_ok=True)
        with log_path.open("w", encoding="utf-8", errors="backslashreplace", buffering=1) as log:
            if not is_warm:
                _require_same_software(plan, the_job)
            _do(job, log)
    except SupersededError:
        console.errors([f"{the_job} wrote nothing, since its run has ended."])
        return 1
    except InputError as error:
        record: dict[str, Any] = {"status": 2, "messages": list(map(str, error.problems)), "warnings": error.warnings}
        _append(log_path, str(error))
    except Exception as error:
        record = {"status": 1, "messages": [f"{the_job} {console.describe(error)} {see_log}"]}
        _append(log_path, traceback.format_exc())
    else:
        failure.unlink(missing_ok=True)
        if step.rule in _DONE:
            print(f"{study}: {_DONE[step.rule].format(analysis=step.analysis, shard=step.shard)}\n", end="", flush=True)
        return 0
    finally:
        remove(job.staged.root)
    try:
        if ownership.owns(layout, plan.token):
            write_record(failure, record)
    except OSError:
        print(*(f"Error: {study}: {message}" for message in record["messages"]), sep="\n", flush=True)
    return record["status"]


def _do(job: Job, log: TextIO) -> None:
    step = job.step
    print(f"{step.name}, on {job.threads} thread(s)", file=log)
    # Progress bars go to standard output, since `casebound run` keeps Snakemake's standard error for its log.
    with (
        signs_of_life(f"{job.study_name}: still at '{step.name}'"),
        warnings.catch_warnings(),
        redirect_stderr(sys.stdout),
    ):
        warnings.showwarning = lambda message, kind, *_, **__: print(f"{kind.__name__}: {message}", file=log)
        notes = None
        if step.rule == "index":
            standing.write_index(job.layout, job.plan, job.outputs[0], {})
        else:
            module = import_module(f"casebound.pipeline.{'compute' if step.analysis else 'publish'}")
            notes = getattr(module, "resample" if step.shard else step.rule)(job)
        receipt = job.finish(notes or {})
    print(f"Finished in {receipt['seconds']} s", file=log)


def _require_same_software(plan: Plan, the_job: str) -> None:
    """A job that imports casebound for itself may do so hours later, or on another machine."""
    changes = environment.differences(plan.software, environment.software())
    if changes:
        message = f"{the_job} found other software than the run began with ({'; '.join(changes)})."
        raise InputError(Problem(message, fix="Run again, with one installation that every node sees."))


def _append(log_path: Path, text: str) -> None:
    with suppress(OSError), log_path.open("a", encoding="utf-8", errors="backslashreplace") as log:
        print(text, file=log)


def _check(layout: Layout, context: str, paths: list[Path]) -> int:
    """Print as JSON what checking each of these studies finds."""
    from casebound.pipeline.check import inspect

    answers: dict[str, dict[str, Any]] = {}
    for path in paths:
        try:
            earlier = Inspection.read(layout.inspection(path.stem))
            answers[path.stem] = {"inspection": asdict(inspect(path, context, earlier))}
        except InputError as error:
            answers[path.stem] = {"problems": list(map(asdict, error.problems)), "warnings": error.warnings}
        except OSError as error:
            return console.explain(error)
    print(json.dumps(answers))
    return 0
