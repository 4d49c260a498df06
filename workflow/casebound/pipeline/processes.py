"""What a long process does on the side: end with the one that started it, and show that it is at work."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


def end_with_parent() -> None:
    """End this process once its parent has gone: a parent that is killed outright cannot pass that on."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def signs_of_life(doing: str, first: float = 10) -> Iterator[None]:
    """Print a line after `first` seconds, and each time that the wait has doubled."""
    done = threading.Event()

    def tell() -> None:
        waited = 0.0
        while not done.wait(pause := waited or first):
            from tqdm import tqdm

            waited += pause
            tqdm.write(f"{doing}, after {waited:g} s", file=sys.stdout)  # above a progress bar, if there is one
            sys.stdout.flush()

    (thread := threading.Thread(target=tell, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        thread.join()
