"""Start the workflow from anywhere, as `casebound run` does."""

import json
import os
import secrets
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from casebound.core.home import ROOT
from casebound.core.layout import Layout
from casebound.pipeline import closing, console, jobs, opening, ownership, warm
from casebound.pipeline.plan import Plan
from casebound.pipeline.survey import Survey

PROFILES = ROOT / "workflow" / "profiles"
REQUEST = "CASEBOUND_REQUEST"
"""The variable in which `casebound run` tells the Snakefile where it was started and what it was asked for."""


def launch(out: Path, given: Mapping[str, Any], cores: int | None, arguments: Sequence[str]) -> tuple[int, list[str]]:
    """Bring the results under `out` up to date. Returns the exit status, and the studies that were asked for.

    `arguments` go to Snakemake, which then speaks for itself. Without any, its account of the run goes to a log.
    """
    layout = Layout(out.resolve())
    command = _command(layout, cores, arguments)
    variables = {name: value for name, value in os.environ.items() if name not in (jobs.TOKEN, jobs.PROPOSALS)}
    variables[REQUEST] = json.dumps({"origin": str(Path.cwd()), "given": given, "process": os.getpid()})
    variables |= {"PYTHONUTF8": "1", "PYTHONSAFEPATH": "1"}
    with console.reported():
        survey = Survey(layout, Path.cwd(), given)
        studies = list(survey.config.studies)
        if arguments:
            return _wait(command, variables, None), studies
        if survey.unchecked:
            print(f"Checking {', '.join(survey.unchecked)}", file=sys.stderr, flush=True)
        else:
            plan = survey.plan(secrets.token_hex(8))
            if plan.is_current:
                return _close_idle(layout, plan), studies
        is_new = not all(layout.manifest(name).exists() for name in studies)
        imports = warm.modules() if is_new else warm.modules(["report"])
        warm.start(imports, check_first=bool(survey.unchecked))  # while Snakemake starts
        variables |= {name: value for name, value in os.environ.items() if name == warm.ADDRESS}
        runs_before = _history_size(layout)
        status = _quietly(layout, command, variables)
        if not status and _history_size(layout) == runs_before:  # the check found that nothing had changed
            status = _close_idle(layout, survey.plan(secrets.token_hex(8)))
    return status, studies


def _close_idle(layout: Layout, plan: Plan) -> int:
    lock = ownership.take(layout, plan)
    try:
        opening.keep_inspections(layout, plan)
        return closing.close_run(layout, plan)
    finally:
        lock.release()


def _history_size(layout: Layout) -> int:
    return layout.history.stat().st_size if layout.history.exists() else 0


def _command(layout: Layout, cores: int | None, arguments: Sequence[str]) -> list[str]:
    command = [*warm.JOB, "snakemake", *arguments]
    command += ["--snakefile", str(ROOT / "Snakefile"), "--directory", str(layout.root)]
    if not any(argument.startswith("--workflow-profile") for argument in arguments):
        command += ["--workflow-profile", str(PROFILES / "local")]
    if cores or not any(argument.startswith(("-c", "--cores", "-j", "--jobs", "--profile")) for argument in arguments):
        command += ["--cores", str(cores or "all")]
    return command


def _quietly(layout: Layout, command: Sequence[str], variables: Mapping[str, str]) -> int:
    """Run Snakemake with its standard error in a log, then print casebound's own errors and warnings."""
    log = layout.private / "logs" / "snakemake.log"
    log.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix="casebound-") as folder, log.open("w", encoding="utf-8") as file:
        messages = Path(folder, "messages")
        messages.touch()
        status = _wait(command, {**variables, console.MESSAGES: str(messages)}, file)
        ours = messages.read_text(encoding="utf-8")
    print(ours, end="", file=sys.stderr, flush=True)
    if status and not ours:
        lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
        console.errors([f"Snakemake stopped. The end of {log}:\n" + "\n".join(lines[-15:])])
    return status


def _wait(command: Sequence[str], variables: Mapping[str, str], errors: IO[str] | None) -> int:
    """Run Snakemake to its end. Ctrl-C reaches it by itself, and a request to stop is passed on."""
    with subprocess.Popen(command, env=variables, stderr=errors) as process:
        handlers = {signal.SIGINT: lambda *_: None, signal.SIGTERM: lambda *_: process.terminate()}
        before = {number: signal.signal(number, handler) for number, handler in handlers.items()}
        try:
            status = process.wait()
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
    return status if status in (0, 2) else 1
