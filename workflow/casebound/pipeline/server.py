"""The warm process: it holds the libraries, and does the jobs that `warm.delegate` hands to it.

Where forking is safe, it imports the libraries once and forks a copy of itself for each job. Elsewhere it keeps a
worker for each job that runs at one time, and each worker imports them once.
"""

import gc
import io
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from importlib import import_module
from multiprocessing.connection import Listener
from typing import Any, NoReturn

from casebound.core.system import may_fork
from casebound.pipeline import warm
from casebound.pipeline.processes import end_with

Request = dict[str, Any]
_MOST_WORKERS = 60  # Windows waits on no more


def serve(owner: int, imports: list[str], check_first: bool) -> NoReturn:
    """Take jobs until the process `owner` ends."""
    key, _, place = os.environ[warm.ADDRESS].partition(" ")
    listener = Listener(place, backlog=128, authkey=key.encode())
    print("ready", flush=True)
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    end_with(owner)
    workers = _Forks() if may_fork() else _Pool()
    if isinstance(workers, _Forks):
        workers.prepare(warm.FOR_CHECKS)
        with suppress(Exception):
            import_module("casebound.pipeline.check").rehearse()
        if check_first:  # a copy takes the check, while this process goes on importing
            workers.fork(lambda: _work(*next(each for each in _requests(listener) if "arguments" in each[1])))
    workers.prepare(imports)
    for connection, request in _requests(listener):
        if "imports" in request:
            connection.close()
            workers.prepare(request["imports"])
        else:
            workers.submit(connection, request)
    sys.exit(0)


def _requests(listener: Listener) -> Iterator[tuple[Any, Request]]:
    while True:
        with suppress(EOFError, ConnectionError, multiprocessing.AuthenticationError):  # that job was killed
            connection = listener.accept()
            yield connection, warm.receive(connection)


class _Forks:
    def __init__(self) -> None:
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # finished copies need no collecting

    def prepare(self, imports: Iterable[str]) -> None:
        before = signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # a library may start a program, and ask how it ended
        _import(imports)
        signal.signal(signal.SIGCHLD, before)

    def submit(self, connection: Any, request: Request) -> None:
        with connection:
            self.fork(lambda: _work(connection, request))

    def fork(self, task: Callable[[], None]) -> None:
        server = os.getpid()
        if os.fork() != 0:
            return
        try:
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            end_with(server)
            task()
        finally:
            os._exit(0)


class _Pool:
    def __init__(self) -> None:
        self._imports: list[str] = []
        self._executor = self._new_executor()

    def prepare(self, imports: Iterable[str]) -> None:
        if not self._imports:
            self._imports = list(imports)
            self._run(_import, self._imports)

    def submit(self, connection: Any, request: Request) -> None:
        self._run(_work, connection, request).add_done_callback(lambda _: connection.close())

    def _run(self, task: Callable[..., None], *arguments: Any) -> Any:
        try:
            return self._executor.submit(task, *arguments)
        except BrokenExecutor:  # a worker was killed
            self._executor = self._new_executor()
            return self._executor.submit(task, *arguments)

    @staticmethod
    def _new_executor() -> ProcessPoolExecutor:
        return ProcessPoolExecutor(_MOST_WORKERS, multiprocessing.get_context("spawn"), end_with, (os.getpid(),))


def _import(modules: Iterable[str]) -> None:
    gc.disable()  # imports make many objects and no garbage
    for module in modules:
        with suppress(Exception):  # the job that needs the module will say what is wrong with it
            import_module(module)
    gc.freeze()
    gc.enable()


class _Relay(io.TextIOBase):
    """Sends what a job prints to the job's own process."""

    encoding = "utf-8"

    def __init__(self, connection: Any, is_error: bool, is_terminal: bool) -> None:
        self._connection = connection
        self._is_error = is_error
        self._is_terminal = is_terminal
        self._pending: list[str] = []

    def write(self, text: str) -> int:
        self._pending.append(text)
        return len(text)

    def flush(self) -> None:
        text = "".join(self._pending)
        self._pending.clear()
        if text:
            warm.send(self._connection, {"text": text, "is_error": self._is_error})

    def isatty(self) -> bool:
        return self._is_terminal


def _work(connection: Any, request: Request) -> None:
    """Do one job as its own process would have. If that process is killed, so is this one."""
    done = threading.Event()

    def watch() -> None:
        with suppress(EOFError, OSError):
            connection.recv_bytes()
        if not done.is_set():
            os._exit(1)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    for name in [name for name in os.environ if name.startswith("CASEBOUND_")]:
        del os.environ[name]
    os.environ.update(request["variables"])
    output: Any = _Relay(connection, False, request["terminal"])
    errors: Any = _Relay(connection, True, False)
    with output, errors, redirect_stdout(output), redirect_stderr(errors), chdir(request["folder"]):
        try:
            from casebound.pipeline.jobs import perform

            status = perform(request["arguments"], is_warm=True)
        except Exception:
            sys.excepthook(*sys.exc_info())
            status = 1
    done.set()
    warm.send(connection, {"status": status})
    watcher.join()
    connection.close()
