"""One run at a time in a folder.

The process that schedules a run holds a lock, which the system frees however that process ends. In a `module`,
Snakemake gives that process no word when the run starts. There the first job names it as the owner, and the folder is
free again once no such process is alive.
"""

from filelock import FileLock, Timeout

from casebound.core import system
from casebound.core.files import read_record, write_record
from casebound.core.layout import Layout
from casebound.pipeline.plan import Plan
from casebound.pipeline.processes import is_alive


class BusyError(Exception):
    """Another run is writing in the folder."""

    def __init__(self, layout: Layout) -> None:
        super().__init__(f"another run is under way in {layout.root}. Wait for it to finish, or use another folder.")


def owns(layout: Layout, token: str) -> bool:
    """Whether the run with this token is the one that may write here."""
    return read_record(layout.owner).get("token") == token


def take(layout: Layout, plan: Plan, patience: float = 0) -> FileLock:
    """Make the plan's run the folder's owner, and return the lock, which is held. `patience` is in seconds."""
    layout.private.mkdir(parents=True, exist_ok=True)
    lock = FileLock(layout.private / "lock", timeout=patience, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise BusyError(layout) from None
    owner = read_record(layout.owner)
    if owner and owner["token"] != plan.token and owner["process"] != plan.process and is_alive(owner["process"]):
        lock.release()
        raise BusyError(layout)
    ignore = layout.private / ".gitignore"
    if not ignore.exists():  # the samples are people's rows
        ignore.write_bytes(b"*\n")
        if not system.WINDOWS:
            layout.private.chmod(0o700)
    write_record(layout.owner, {"token": plan.token, "process": plan.process})
    return lock


def give_up(layout: Layout) -> None:
    """After this, a job that is still running writes nothing."""
    layout.owner.unlink(missing_ok=True)
