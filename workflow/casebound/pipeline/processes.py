"""Keep a process from outliving the one that started it."""

import os
import threading
import time


def end_with_parent() -> None:
    """End this process once its parent has gone: a parent that is killed outright cannot pass that on."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
