"""Spare local jobs their imports, which take longer than most studies' arithmetic.

One process imports the libraries, then forks a copy of itself for each job that asks. The job's own process only waits
for that copy. A job that finds no such process, as on a cluster, does the work itself, with the same result.
"""

import gc
import json
import os
import select
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

ADDRESS = "CASEBOUND_WARM"
"""The variable that names the socket, which lies in a folder that only its owner can enter."""
_MODULES = (
    *("casebound.pipeline.engine", "casebound.pipeline.store", "casebound.pipeline.publish", "casebound.pipeline.jobs"),
    *("matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf", "matplotlib.backends.backend_svg"),
    *("numpy.random", "openpyxl", "pyarrow.parquet", "scipy.special"),
)
Main = Callable[[list[str]], int]


def start(command: list[str], methods: list[str]) -> None:
    """Start the warm process for this one's jobs. It ends when this process does."""
    import atexit
    import shutil
    import subprocess
    import tempfile

    # Elsewhere than on Linux, system libraries are not safe to use after a fork.
    if sys.platform != "linux" or ADDRESS in os.environ:
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        folder = tempfile.mkdtemp(prefix="casebound-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        listener.bind(address := f"{folder}/jobs")
        listener.listen(socket.SOMAXCONN)
        process = subprocess.Popen(
            [*command, "warm", str(listener.fileno()), *methods],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            # Threads do not survive a fork.
            env={**os.environ, ADDRESS: address, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        )
        atexit.register(process.communicate)
        atexit.register(process.kill)  # the last to be registered runs first
        os.environ[ADDRESS] = address


def delegate(arguments: list[str]) -> int | None:
    """Have the warm process do a job. Returns its exit status, or None where there is no such process."""
    if ADDRESS not in os.environ:
        return None
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[ADDRESS])
            request = json.dumps([os.getcwd(), arguments]).encode()  # noqa: PTH109 (this path imports little)
            socket.send_fds(connection, [request], [sys.stdout.fileno(), sys.stderr.fileno()])
            if not connection.recv(1):
                return None
        except OSError:
            return None
        status = connection.recv(1)
    return status[0] if status else 1


def serve(descriptor: int, methods: list[str], main: Main) -> int:
    parts = ("study.analyses", "methods", "report.sections")
    for module in (*_MODULES, *(f"casebound.{part}.{method}" for method in methods for part in parts)):
        with suppress(Exception):  # the job that needs the module will say what is wrong with it
            import_module(module)
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # finished copies need no collecting
    with socket.socket(fileno=descriptor) as listener:
        while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
            with listener.accept()[0] as connection:
                if os.fork() == 0:
                    listener.close()
                    _work(connection, main)
    return 0


def _work(connection: socket.socket, main: Main) -> NoReturn:
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        request, streams, *_ = socket.recv_fds(connection, 1 << 16, 2)
        for number, stream in enumerate(streams, 1):
            os.dup2(stream, number)
        folder, arguments = json.loads(request)
        os.chdir(folder)
        connection.sendall(b"!")
        threading.Thread(target=_end_with_job, args=[connection], daemon=True).start()
        status = main(arguments)
        sys.stdout.flush()
        connection.sendall(bytes([status]))
    except Exception:
        sys.excepthook(*sys.exc_info())
    finally:
        os._exit(0)


def _end_with_job(connection: socket.socket) -> None:
    """Killing a job closes its end of the connection, and killing the run closes standard input."""
    select.select([connection, sys.stdin], [], [])
    os._exit(1)
