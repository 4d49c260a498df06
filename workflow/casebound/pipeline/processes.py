"""What a long process does on the side: end with the one that started it, and show that it is at work."""

import os
import platform
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psutil


def identity(pid: int | None = None) -> dict[str, Any]:
    """A process, by default this one, told apart from any that later gets its number."""
    process = psutil.Process(pid)
    return {"host": platform.node(), "pid": process.pid, "created": process.create_time()}


def is_alive(known: dict[str, Any]) -> bool:
    """Whether the process of an `identity` is running on this machine."""
    try:
        return identity(known["pid"]) == known and psutil.Process(known["pid"]).status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def end_with(pid: int) -> None:
    """End this process once that one has gone: a process that is killed outright cannot pass that on."""

    def watch() -> None:
        try:
            other = psutil.Process(pid)
            while other.is_running() and other.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.1)
        except psutil.NoSuchProcess:
            pass
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def signs_of_life(doing: str, first: float = 10) -> Iterator[None]:
    """Print a line after `first` seconds, and each time that the wait has doubled."""
    done = threading.Event()

    def tell() -> None:
        waited = 0.0
        while not done.wait(waited or first):
            from tqdm import tqdm

            waited += waited or first
            tqdm.write(f"{doing}, after {waited:g} s", file=sys.stdout)  # above a progress bar, if there is one
            sys.stdout.flush()

    thread = threading.Thread(target=tell, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
