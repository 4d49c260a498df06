"""What a run says."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from casebound.audit.manifest import read_manifest
from casebound.core.errors import InputError
from casebound.core.layout import Layout
from casebound.pipeline.ownership import BusyError

MESSAGES = "CASEBOUND_MESSAGES"
"""The variable that names a file for errors and warnings, where `casebound run` keeps standard error for a log."""


def errors(messages: Iterable[str]) -> None:
    """Print each as an error."""
    _complain(f"Error: {message}" for message in messages)


def warnings(messages: Iterable[str]) -> None:
    """Print each as a warning."""
    _complain(f"Warning: {message}" for message in messages)


def _complain(lines: Iterable[str]) -> None:
    text = "".join(f"{line}\n" for line in lines)
    if MESSAGES in os.environ:
        with suppress(OSError), Path(os.environ[MESSAGES]).open("a", encoding="utf-8", errors="replace") as file:
            file.write(text)
    print(text, end="", file=sys.stderr, flush=True)


def describe(error: Exception) -> str:
    """Completes "the job ...", for a failure that is not the study's fault."""
    if isinstance(error, OSError) and error.strerror:
        place = f" ({error.filename})" if error.filename else ""
        is_open = isinstance(error, PermissionError)
        fix = "If a program has it open, close it and run again." if is_open else "Mend that and run again."
        return f"could not read or write a file{place}: {error.strerror}. {fix}"
    if isinstance(error, MemoryError):
        return "ran out of memory."
    return f"failed on a fault in casebound ({type(error).__name__}: {error})."


def explain(error: InputError | BusyError | OSError) -> int:
    """Print a message in place of a traceback. Returns the exit status: 2 for bad input, and otherwise 1."""
    if isinstance(error, InputError):
        warnings(error.warnings)
        errors(map(str, error.problems))
    else:
        errors([str(error) if isinstance(error, BusyError) else f"the run {describe(error)}"])
    _complain(getattr(error, "__notes__", ()))
    return 2 if isinstance(error, InputError) else 1


@contextmanager
def reported() -> Iterator[None]:
    """End the process on an error that `explain` can put into words."""
    try:
        yield
    except (InputError, BusyError, OSError) as error:
        sys.exit(explain(error))


def edits_kept(paths: Sequence[str], folder: str) -> None:
    """Say where the files that someone changed have gone."""
    listed = ", ".join(paths[:5]) + (f" and {len(paths) - 5} more" if len(paths) > 5 else "")
    print(f"Note: not as a run wrote it, and so moved to {folder}: {listed}.", flush=True)


def summarise(
    layout: Layout, said: Mapping[str, Any], withdrawn: Mapping[str, str], older: Sequence[str], idle: bool
) -> None:
    """`said` holds each finished study's `summary` and `notices`.

    `withdrawn` and `older` are studies outside the run: those that no longer hold, and those of other software.
    """
    if idle:
        _paragraph(["Nothing to be done: every result is up to date."])
    if len(said) == 1:
        _paragraph([study["summary"].rstrip() for study in said.values() if study["summary"]])
    _paragraph([f"Note: {name}: {notice}" for name, study in said.items() for notice in study["notices"]])
    _paragraph(
        [
            f"Note: {name} was not part of this run, and its earlier results no longer hold ({why}). "
            f"They are now in {layout.shown(layout.withdrawn(name))}."
            for name, why in withdrawn.items()
        ]
    )
    if older:
        _paragraph([f"Note: made with other software, and not part of this run: {', '.join(older)}. Run them too."])
    verdicts = {name: read_manifest(layout.manifest(name))["summary"]["verdicts"] for name in said}
    claimed = {name: counts for name, counts in verdicts.items() if any(counts.values())}
    if claimed:
        _paragraph(_verdicts(claimed))


def point_to_reports(layout: Layout, studies: Sequence[str]) -> None:
    """The last line: the report of a single study, or the index of several."""
    if studies:
        page = layout.page(studies[0]) if len(studies) == 1 else layout.index
        _paragraph([f"Open {layout.shown(page)}"])


def _paragraph(lines: Sequence[str]) -> None:
    if lines:
        print("", *lines, sep="\n", flush=True)


def _verdicts(counts: Mapping[str, Mapping[str, int]]) -> list[str]:
    """How many of each study's printed numbers got each verdict."""
    heading = "Published numbers"
    verdicts = list(next(iter(counts.values())))
    width = max(map(len, [heading, *counts]))
    lines = [[heading.ljust(width), *verdicts]]
    for name, row in counts.items():
        lines.append([name.ljust(width), *(str(row[verdict]).rjust(len(verdict)) for verdict in verdicts)])
    return ["  ".join(cells) for cells in lines]
