"""What a run says as it ends."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from casebound.audit.manifest import read_manifest
from casebound.core.files import read_record
from casebound.core.layout import Layout

Failure = dict[str, Any]
"""A failed job's `status` and `messages`."""


def errors(messages: Iterable[str], cause: Exception | None = None) -> None:
    for line in (*(f"Error: {message}" for message in messages), *getattr(cause, "__notes__", ())):
        print(line, file=sys.stderr, flush=True)


def failures(layout: Layout, study: str) -> list[Failure]:
    return list(filter(None, map(read_record, sorted(layout.failure(study, "any").parent.glob("*.json")))))


def reason(found: Sequence[Failure]) -> str:
    """Why a study has no results, for the index. The messages stay off that page: they may quote cells and folders."""
    if any(failure["status"] == 2 for failure in found):
        return "The data cannot support one of this study's analyses. Running it again says which, and why."
    return "The last run did not finish this study."


def report_failures(layout: Layout, by_study: Mapping[str, Sequence[Failure]]) -> int:
    """Say why each study failed. The status is 2 where the studies themselves are at fault for every failure."""
    for name, found in by_study.items():
        messages = dict.fromkeys(message for failure in found for message in failure["messages"])
        stopped = (
            "this study was not finished: the run was interrupted, or a job was ended, as for want of memory or time. "
            f"Run again to resume. The logs are in {layout.logs(name)}."
        )
        errors(f"{name}: {message}" for message in messages or [stopped])
    statuses = [failure["status"] for found in by_study.values() for failure in found]
    return min(statuses, default=1) if by_study else 0


def edits_kept(paths: Sequence[str], folder: str) -> None:
    listed = ", ".join(paths[:5]) + (f" and {len(paths) - 5} more" if len(paths) > 5 else "")
    print(f"Note: not as a run wrote it, and so moved to {folder}: {listed}.", flush=True)


def summarise(
    layout: Layout, studies: Sequence[str], withdrawn: Mapping[str, str], older: Sequence[str], idle: bool
) -> None:
    """`withdrawn` and `older` are studies outside the run: those that no longer hold, and those of other software."""
    summaries = {name: read_manifest(layout.manifest(name))["summary"] for name in studies}
    parts = [["Nothing to be done: every result is up to date."]] if idle else []
    parts.append([f"Note: {name}: {notice}" for name, each in summaries.items() for notice in each["notices"]])
    parts.append(
        [
            f"Note: {name} was not part of this run, and its earlier results no longer hold ({why}). "
            f"They are now in {layout.shown(layout.withdrawn(name))}."
            for name, why in withdrawn.items()
        ]
    )
    if older:
        parts.append([f"Note: made with other software, and not part of this run: {', '.join(older)}. Run them too."])
    counts = {name: each["verdicts"] for name, each in summaries.items() if any(each["verdicts"].values())}
    parts.append(_verdicts(counts) if counts else [])
    pages = [f"Report: {layout.shown(layout.page(name))}" for name in studies] if len(studies) == 1 else []
    parts.append([*pages, f"Open {layout.shown(layout.index)}"] if studies else [])
    print("".join("\n" + "\n".join(lines) + "\n" for lines in parts if lines), end="", flush=True)


def _verdicts(counts: Mapping[str, Mapping[str, int]]) -> list[str]:
    """How many of each study's printed numbers got each verdict."""
    heading = "Published numbers"
    verdicts, width = list(next(iter(counts.values()))), max(map(len, [heading, *counts]))
    lines = [[heading.ljust(width), *verdicts]]
    for name, row in counts.items():
        lines.append([name.ljust(width), *(str(row[verdict]).rjust(len(verdict)) for verdict in verdicts)])
    return ["  ".join(cells) for cells in lines]
