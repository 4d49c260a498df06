"""Spare local jobs their imports, which take longer than most studies' arithmetic.

A job's own process hands its arguments to a warm process (`server`), and relays what that prints. A job that finds
none, as on a cluster, does the work itself, with the same result. Every job imports this module, so it imports little.
"""

import json
import os
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client
from typing import Any, TextIO

from casebound.core import system

# -P keeps a user's own `random.py` or `casebound/` in the current folder from being imported.
JOB = [sys.executable, "-P", "-m", "casebound.pipeline"]
ADDRESS = "CASEBOUND_WARM"
"""The variable that holds the warm process's key and address: a Unix socket, or on Windows a named pipe."""
FOR_CHECKS = ("casebound.pipeline.jobs", "casebound.pipeline.check", "casebound.data.formats.delimited", "pyarrow.csv")
"""Like the lists below, this only saves time: a job imports whatever else it needs."""
_FOR_ANALYSES = ("casebound.pipeline.compute", "pyarrow.parquet", "pandas.io.formats.csvs", "numpy.random")
_FOR_RULES = {
    "prepare": _FOR_ANALYSES,
    "fit": (*_FOR_ANALYSES, "statsmodels.genmod.generalized_linear_model"),
    "simulate": _FOR_ANALYSES,
    "figures": ("casebound.report.figures.canvas", "matplotlib.backends.backend_pdf"),
    "tables": ("casebound.report.exports.workbook",),
    "report": (
        *("casebound.pipeline.publish", "casebound.report.exports.manuscript", "casebound.report.page.html"),
        "fontTools.ttLib",
    ),
}
_USUAL_METHODS = ("association", "risk")


def modules(rules: Iterable[str] = _FOR_RULES, methods: Iterable[str] = _USUAL_METHODS) -> list[str]:
    """What the jobs of these rules will import, for analyses of these methods."""
    shared = [module for rule in rules for module in _FOR_RULES.get(rule, ())]
    own = [f"casebound.{part}.{name}" for name in methods for part in ("study.analyses", "methods", "report.sections")]
    return list(dict.fromkeys([*FOR_CHECKS, *shared, *own]))


def start(imports: Iterable[str], check_first: bool = False) -> None:
    """Have a warm process import these modules. One that is started here ends when this process does.

    `check_first` says that its first job will be a check, which need not wait for them all.
    """
    import atexit
    import secrets
    import shutil
    import subprocess
    import tempfile

    if ADDRESS in os.environ:  # it may still be busy with other imports, so nothing waits for its answer
        threading.Thread(target=_ask_to_import, args=[list(imports)], daemon=True).start()
        return
    with suppress(OSError):
        if system.WINDOWS:
            place = rf"\\.\pipe\casebound-{secrets.token_hex(8)}"
        else:
            folder = tempfile.mkdtemp(prefix="casebound-")  # only its owner can enter it
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            place = f"{folder}/jobs"
        address = f"{secrets.token_hex(16)} {place}"
        process = subprocess.Popen(
            [*JOB, "serve", str(os.getpid()), "check" if check_first else "any", *imports],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # Threads do not survive a fork.
            env={**os.environ, ADDRESS: address, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        )
        atexit.register(process.wait)
        atexit.register(process.kill)  # the last to be registered runs first
        assert process.stdout
        with process.stdout as announcement:
            if announcement.readline():
                os.environ[ADDRESS] = address


def delegate(arguments: list[str], output: TextIO) -> int | None:
    """Have the warm process do a job. Returns its exit status, or None where there is no such process."""
    connection = _connect()
    if not connection:
        return None
    request = {
        "folder": os.getcwd(),  # noqa: PTH109 (this module imports little)
        "variables": {name: value for name, value in os.environ.items() if name.startswith("CASEBOUND_")},
        "arguments": arguments,
        "terminal": output.isatty(),
    }
    with connection, suppress(EOFError, OSError):
        send(connection, request)
        while True:
            reply = receive(connection)
            if "status" in reply:
                return reply["status"]
            print(reply["text"], end="", file=sys.stderr if reply["is_error"] else output, flush=True)
    return 1


def send(connection: Any, message: dict[str, Any]) -> None:
    """Messages are JSON, never pickles."""
    connection.send_bytes(json.dumps(message).encode())


def receive(connection: Any) -> dict[str, Any]:
    """The next message, or `EOFError` once the other end has gone."""
    return json.loads(connection.recv_bytes())


def _ask_to_import(imports: list[str]) -> None:
    connection = _connect()
    if connection:
        with connection, suppress(OSError):
            send(connection, {"imports": imports})


def _connect() -> Any:
    key, _, place = os.environ.get(ADDRESS, "").partition(" ")
    try:
        return Client(place, authkey=key.encode()) if place else None
    except (OSError, EOFError, ValueError, AuthenticationError):
        return None
