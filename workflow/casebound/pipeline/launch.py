"""Start the workflow from anywhere, as `casebound run` does."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any

from casebound.core.home import ROOT
from casebound.core.layout import Layout
from casebound.pipeline import console
from casebound.pipeline.session import REQUEST, Session, reported

PROFILES = ROOT / "workflow" / "profiles"


def launch(out: Path, given: Mapping[str, Any], cores: int | None, arguments: Sequence[str]) -> tuple[int, list[str]]:
    """Bring the results under `out` up to date. Returns the exit status, and the studies that were asked for."""
    origin = Path.cwd()
    with reported():
        session = Session(out.resolve(), origin, given)
        layout, studies = session.layout, list(session.plan.studies)
        try:
            if session.is_current and not arguments:
                return session.close(), studies
            if not arguments:
                session.warm_up()  # while Snakemake starts
        finally:
            session.lock.release()  # Snakemake takes it again, and finds the checks done
        return _snakemake(layout, json.dumps({"origin": str(origin), "given": given}), cores, arguments), studies


def _snakemake(layout: Layout, request: str, cores: int | None, arguments: Sequence[str]) -> int:
    """Snakemake's own account of the run goes to a log, unless the user speaks to Snakemake too."""
    command = [sys.executable, "-P", "-m", "snakemake", *arguments]
    command += ["--snakefile", str(ROOT / "Snakefile"), "--directory", str(layout.root)]
    if not any(argument.startswith("--workflow-profile") for argument in arguments):
        command += ["--workflow-profile", str(PROFILES / "local")]
    if cores or not any(argument.startswith(("-c", "--cores", "-j", "--jobs", "--profile")) for argument in arguments):
        command += ["--cores", str(cores or "all")]
    variables = {**os.environ, REQUEST: request}
    if arguments:
        return _wait(command, variables, None)
    log = layout.private / "logs" / "snakemake.log"
    log.parent.mkdir(exist_ok=True)
    with log.open("w+", encoding="utf-8", errors="replace") as file:
        status = _wait(command, variables, file)
        file.seek(0)
        lines = file.read().splitlines()
    if status:
        ours = [line.removeprefix("Error: ") for line in lines if line.startswith("Error: ")]
        console.errors(ours or [f"Snakemake stopped. The end of {log}:\n" + "\n".join(lines[-15:])])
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
