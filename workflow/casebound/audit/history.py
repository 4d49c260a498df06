"""`results/history.jsonl`, a line for each run, and the manifests and estimates that those lines point to."""

import json
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from casebound.audit.manifest import FORMAT_VERSION, read_manifest, require_known_format
from casebound.core.files import read_record, sha256, write_record, write_text
from casebound.core.layout import Layout

Entry = dict[str, Any]


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def read_history(layout: Layout) -> list[Entry]:
    """The runs, oldest first. A damaged line is passed over."""
    entries = []
    for line in _lines(layout):
        try:
            entry = json.loads(line)
        except ValueError:
            continue
        if isinstance(entry, dict):
            require_known_format(entry, layout.history)
            entries += [entry] if {"run", "started", "outcome", "studies"} <= entry.keys() else []
    return entries


def begin(layout: Layout, started: str, studies: Sequence[str]) -> None:
    """Note that a run is under way, so that it enters the history even if it is killed."""
    _add_killed_run(layout)
    write_record(layout.under_way, {"started": started, "studies": dict.fromkeys(studies)})


def append(
    layout: Layout,
    started: str,
    standing: Sequence[str],
    unfinished: Sequence[str],
    ran: Sequence[tuple[str, str]],
    failed: bool,
) -> None:
    if read_record(layout.under_way).get("started") != started:
        _add_killed_run(layout)
    entry = {
        "started": started,
        "finished": now(),
        "outcome": "failed" if failed else "done" if ran else "nothing to do",
        "steps": {name: [step for study, step in ran if study == name] for name, _ in ran},
        "studies": {name: _keep(layout, name) for name in standing} | dict.fromkeys(unfinished),
        "index_sha256": sha256(layout.index),
    }
    _add(layout, entry)


def snapshot(layout: Layout, study: str) -> dict[str, Any]:
    """What `diff` needs of a study's results."""
    manifest, estimates = read_manifest(layout.manifest(study)), layout.folder(study) / "estimates.csv"
    text = estimates.read_text(encoding="utf-8", errors="replace") if estimates.is_file() else ""
    return {"format_version": FORMAT_VERSION, "manifest": manifest, "estimates": text}


def snapshot_file(layout: Layout, checksum: str) -> Path:
    return layout.snapshots / f"{checksum[:24]}.json"


def _keep(layout: Layout, study: str) -> str:
    checksum = read_manifest(layout.manifest(study))["checksum"]
    if not snapshot_file(layout, checksum).exists():
        write_record(snapshot_file(layout, checksum), snapshot(layout, study))
    return checksum


def _add_killed_run(layout: Layout) -> None:
    if killed := read_record(layout.under_way):
        _add(layout, killed | {"outcome": "interrupted"})


def _lines(layout: Layout) -> list[str]:
    text = layout.history.read_text(encoding="utf-8", errors="replace") if layout.history.is_file() else ""
    return [line for line in text.split("\n") if line]


def _add(layout: Layout, entry: Entry) -> None:
    """The file is replaced whole, so that a full disk cannot tear a line."""
    lines = _lines(layout)
    line = json.dumps({"format_version": FORMAT_VERSION, "run": len(lines) + 1, **entry}, ensure_ascii=False)
    write_text(layout.history, "\n".join([*lines, line, ""]))
    layout.under_way.unlink(missing_ok=True)
