"""`results/history.jsonl`, a line for each run, and the manifests and estimates that those lines point to.

Each line is sealed, and holds the SHA-256 of all the lines before it. It names each study's manifest by its checksum,
and that manifest holds the SHA-256 of the estimates. So the last line vouches for all the rest.
"""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

from casebound.audit.findings import Finding
from casebound.audit.manifest import DamagedError, is_from_first_release, is_intact, read_manifest
from casebound.audit.records import (
    FORMAT_VERSION,
    TEXT_OR_NONE,
    Record,
    has_shape,
    is_sealed,
    is_written_form,
    require_known_format,
    sealed,
)
from casebound.core.errors import Problem
from casebound.core.files import move, read_record, sha256, write_record, write_text
from casebound.core.layout import Layout

Entry = Record
Snapshot = Record
"""What `diff` needs of one study's results: its `manifest`, and the text of its `estimates`."""
_SHAPE = {"run": int, "started": str, "outcome": str, "studies": {str: TEXT_OR_NONE}}
_CHECKSUM = re.compile(r"[0-9a-f]{64}")


def now() -> str:
    """The time, as manifests and histories give it."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def read_history(layout: Layout) -> list[Entry]:
    """The runs, oldest first. A line that is no run is passed over here, and `check_lines` names it."""
    entries = (_parse(layout, line) for line in _content(layout).splitlines())
    return [entry for entry in entries if entry]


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
    """Record a run. `standing` are the studies that have results after it, and `ran` its steps, each with its study."""
    if read_record(layout.under_way).get("started") != started:
        _add_killed_run(layout)
    restart = _set_damage_aside(layout, started)
    outcome = "done" if ran else "nothing to do"
    entry = {
        "started": started,
        "finished": now(),
        "outcome": "failed" if failed else outcome,
        "steps": {name: [step for study, step in ran if study == name] for name, _ in ran},
        "studies": {name: _keep(layout, name) for name in standing} | dict.fromkeys(unfinished),
        "index_sha256": sha256(layout.index),
    }
    _add(layout, entry | restart)


def snapshot(layout: Layout, study: str) -> Snapshot:
    """The results that stand now."""
    estimates = layout.folder(study) / "estimates.csv"
    text = estimates.read_bytes().decode(errors="replace") if estimates.is_file() else ""
    return {"format_version": FORMAT_VERSION, "manifest": read_manifest(layout.manifest(study)), "estimates": text}


def read_snapshot(layout: Layout, checksum: str) -> Snapshot:
    """The results whose manifest had this checksum. Raises `DamagedError` if their record is gone or edited."""
    path = _snapshot_file(layout, checksum)
    record = read_record(path)
    require_known_format(record, path)
    is_as_written = (
        record.keys() == {"format_version", "manifest", "estimates"}
        and has_shape(record, {"manifest": dict, "estimates": str})
        and record["format_version"] == record["manifest"].get("format_version")
        and is_intact(record["manifest"])
        and record["manifest"]["checksum"] == checksum
        and has_own_estimates(record)
        and is_written_form(path, record)
    )
    if not is_as_written:
        raise DamagedError(Problem("this record of an earlier run is missing, or is not as it was written.", str(path)))
    return record


def has_own_estimates(record: Snapshot) -> bool:
    """Whether a snapshot's estimates are those that its manifest lists."""
    manifest = record["manifest"]
    written = {file["path"]: file["sha256"] for file in manifest["outputs"]}
    found = hashlib.sha256(record["estimates"].encode(errors="backslashreplace")).hexdigest()
    return written.get(f"results/{manifest['study']['name']}/estimates.csv") == found


def check_history(layout: Layout) -> list[Finding]:
    """Whether the history and its snapshots are as they were written."""
    strays = [
        Finding("unrecorded", layout.relative(path), "no run in the history wrote this file")
        for path in _stray_snapshots(layout)
    ]
    return [*check_lines(layout), *_check_snapshots(layout), *strays]


def check_lines(layout: Layout) -> list[Finding]:
    """Whether each line is a run, and follows from those before it."""
    place = layout.relative(layout.history)
    findings = []
    earlier = hashlib.sha256()
    unsealed = 0
    for number, line in enumerate(_content(layout).splitlines(keepends=True), 1):
        entry = _parse(layout, line)
        if not entry or _as_line(entry).encode(errors="backslashreplace") != line:
            return [Finding("edited", place, f"line {number} is not one that a run wrote")]
        if entry.keys().isdisjoint({"checksum", "previous"}) and unsealed == number - 1:
            unsealed = number
        elif not is_sealed(entry):
            return [Finding("edited", place, f"line {number} is not as it was written")]
        elif entry.get("previous") != earlier.hexdigest():
            return [Finding("edited", place, f"the lines before line {number} are not those that it followed")]
        if entry["run"] != number:
            return [Finding("edited", place, f"line {number} is run {entry['run']}")]
        if entry.get("restarted"):
            findings.append(Finding("unchecked", place, "an earlier history was found damaged, and was set aside"))
        earlier.update(line)
    if unsealed:
        findings.append(Finding("unchecked", place, f"an earlier release wrote runs 1 to {unsealed}, with no seals"))
    return findings


def _check_snapshots(layout: Layout) -> Iterator[Finding]:
    first_named: dict[str, Entry] = {}
    for entry in read_history(layout):
        for checksum in filter(None, entry["studies"].values()):
            first_named.setdefault(checksum, entry)
    for checksum, entry in first_named.items():
        path = _snapshot_file(layout, checksum)
        try:
            manifest = read_snapshot(layout, checksum)["manifest"]
        except DamagedError:
            detail = f"the record of run {entry['run']}"
            yield Finding("edited" if path.exists() else "missing", layout.relative(path), detail)
            continue
        if "checksum" not in entry and not is_from_first_release(manifest):
            yield Finding("edited", layout.relative(layout.history), f"line {entry['run']} has lost its seal")


def _stray_snapshots(layout: Layout) -> list[Path]:
    checksums = {checksum for entry in read_history(layout) for checksum in entry["studies"].values() if checksum}
    named = {_snapshot_file(layout, checksum) for checksum in checksums}
    files = (path for path in sorted(layout.snapshots.rglob("*")) if path.is_file())
    return [path for path in files if path not in named and not path.name.startswith(".")]


def _set_damage_aside(layout: Layout, moment: str) -> Entry:
    """Move away what would keep the history from verifying. Returns the keys that tell of it in the next line.

    A new line must not vouch for lines that were edited, so a damaged history is begun again.
    """
    is_damaged = any(finding.fails for finding in [*check_lines(layout), *_check_snapshots(layout)])
    aside = layout.edited(moment)
    if is_damaged:
        move(layout.history, aside / layout.relative(layout.history))
        print(f"Note: the history was not as runs wrote it. It is now in {aside}, and a new one begins.", flush=True)
    strays = _stray_snapshots(layout)
    was_deleted = bool(strays) and not layout.history.exists() and not layout.under_way.exists()
    for path in strays:
        move(path, aside / layout.relative(path))
    return {"restarted": True} if is_damaged or was_deleted else {}


def _snapshot_file(layout: Layout, checksum: str) -> Path:
    return layout.snapshots / f"{checksum[:24]}.json"


def _keep(layout: Layout, study: str) -> str:
    checksum = read_manifest(layout.manifest(study))["checksum"]
    path = _snapshot_file(layout, checksum)
    if not path.exists():
        write_record(path, snapshot(layout, study))
    return checksum


def _add_killed_run(layout: Layout) -> None:
    killed = read_record(layout.under_way)
    if killed:
        restart = _set_damage_aside(layout, now())
        _add(layout, killed | {"outcome": "interrupted"} | restart)


def _content(layout: Layout) -> bytes:
    return layout.history.read_bytes() if layout.history.is_file() else b""


def _parse(layout: Layout, line: bytes) -> Entry | None:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return None
    if isinstance(entry, dict):
        require_known_format(entry, layout.history)
    if not has_shape(entry, _SHAPE):
        return None
    checksums = filter(None, entry["studies"].values())
    return entry if all(map(_CHECKSUM.fullmatch, checksums)) else None


def _as_line(entry: Entry) -> str:
    return json.dumps(entry, ensure_ascii=False) + "\n"


def _add(layout: Layout, entry: Entry) -> None:
    """The file is replaced whole, so that a full disk cannot tear a line."""
    earlier = _content(layout)
    head = {"format_version": FORMAT_VERSION, "run": len(earlier.splitlines()) + 1}
    line = _as_line(sealed(head | entry | {"previous": hashlib.sha256(earlier).hexdigest()}))
    write_text(layout.history, earlier.decode() + line)
    layout.under_way.unlink(missing_ok=True)
