"""Explain two runs: which inputs, settings and versions changed, and which estimates moved."""

import csv
import hashlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from casebound.audit import environment, history
from casebound.audit.estimates import Move, moves
from casebound.audit.manifest import Manifest, recorded_studies, require_known_format
from casebound.core.errors import InputError, Problem
from casebound.core.files import read_record
from casebound.core.layout import Layout

Run = dict[str, dict[str, Any]]
"""A snapshot of each study that had results."""


def open_run(place: str) -> Run:
    """`DIR` is what stands in a folder now, and `DIR@3` is what stood there after its third run."""
    numbered = None if Path(place).is_dir() else re.fullmatch(r"(.*)@(\d+)", place)
    layout = Layout.around(Path(numbered[1] if numbered else place))
    if not numbered:
        if not (names := recorded_studies(layout)):
            raise InputError(Problem("there are no results here.", place, "Name the folder that holds results/."))
        return {name: history.snapshot(layout, name) for name in names}
    runs = {entry["run"]: entry for entry in history.read_history(layout)}
    if int(numbered[2]) not in runs:
        raise InputError(Problem(f"there is no such run. The history holds {len(runs)}.", place))
    return _past(layout, runs[int(numbered[2])])


def last_change(folder: Path) -> tuple[str, str]:
    """The latest run of a folder, and the last one before it that left other results."""
    runs = [entry for entry in history.read_history(Layout.around(folder)) if any(entry["studies"].values())]
    if not (earlier := [entry for entry in runs if entry["studies"] != runs[-1]["studies"]]):
        fix = "Name two folders to compare."
        raise InputError(Problem("the history holds no two runs with different results.", str(folder), fix))
    return f"{folder}@{earlier[-1]['run']}", f"{folder}@{runs[-1]['run']}"


def explain(before: Run, after: Run, most: int | None) -> Iterator[str]:
    """`most` limits how many moves are listed for a study: the largest come first."""
    for name in before | after:
        if name not in before or name not in after:
            yield f"{name}: only in the {'first' if name in before else 'second'} run"
            continue
        old, new = before[name]["manifest"], after[name]["manifest"]
        sections = {
            "Inputs": list(_inputs(old, new)),
            "Settings": list(_changes(old["settings"], new["settings"], "")),
            "Versions": environment.differences(old["environment"], new["environment"]),
            "Verdicts": list(_changes(old["summary"]["verdicts"], new["summary"]["verdicts"], "")),
            "Estimates": list(_estimates(before[name], after[name], most)),
        }
        if not any(sections.values()):
            yield f"{name}: no differences"
            continue
        sections["Estimates"] = sections["Estimates"] or ["none moved"]
        yield name
        for heading, lines in sections.items():
            yield from [f"  {heading}", *(f"    {line}" for line in lines)] if lines else []


def _past(layout: Layout, entry: history.Entry) -> Run:
    run = {}
    for name, checksum in entry["studies"].items():
        if checksum:
            run[name] = read_record(file := history.snapshot_file(layout, checksum))
            require_known_format(run[name], file)
            if not run[name]:
                raise InputError(Problem(f"the record of run {entry['run']} is missing or damaged.", str(file)))
    return run


def _inputs(old: Manifest, new: Manifest) -> Iterator[str]:
    def checksums(manifest: Manifest) -> dict[str, str]:
        found = {manifest["study"]["file"]: [manifest["study"]["sha256"]]}
        for file in manifest["inputs"]:
            found.setdefault(file["name"], []).append(file["sha256"] or "absent")
        return {name: ", ".join(checksum[:12] for checksum in each) for name, each in found.items()}

    before, after = checksums(old), checksums(new)
    for name in before | after:
        if before.get(name) != after.get(name):
            yield f"{name}: changed (SHA-256 {before.get(name, 'not used')} -> {after.get(name, 'not used')})"
    shared = [name for name in old["data"] if name in new["data"]]
    for name in shared:
        yield from _changes(old["data"][name], new["data"][name], f"data of {name}")


def _changes(old: Any, new: Any, path: str) -> Iterator[str]:
    if path == "claims" and isinstance(old, list) and isinstance(new, list):
        old, new = ({f"{claim['claim']} ({claim['source']})": claim for claim in each} for each in (old, new))
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            inner = f"{path}.{key}" if path else key
            if key in old and key in new:
                yield from _changes(old[key], new[key], inner)
            else:
                value = old[key] if key in old else new[key]
                yield f"{inner}: {'removed' if key in old else 'added'}" + f" ({_show(value)})" * (
                    not isinstance(value, dict)
                )
    elif old != new:
        yield f"{path}: {_show(old)} -> {_show(new)}"


def _show(value: Any) -> str:
    def given(part: Any) -> Any:
        if isinstance(part, dict):
            return {key: given(item) for key, item in part.items() if item is not None}
        return [given(item) for item in part] if isinstance(part, list) else part

    return "not set" if value is None else json.dumps(given(value), ensure_ascii=False)


def _estimates(before: dict[str, Any], after: dict[str, Any], most: int | None) -> Iterator[str]:
    for label, each in (("first", before), ("second", after)):
        checksum = hashlib.sha256(each["estimates"].encode()).hexdigest()
        if checksum not in (file["sha256"] for file in each["manifest"]["outputs"]):
            yield f"The {label} run's estimates.csv has been edited or removed since it was written."
    try:
        found = sorted(moves(before["estimates"], after["estimates"]), key=_size, reverse=True)
    except (KeyError, ValueError, csv.Error):
        yield "The two tables cannot be compared."
        return
    yield from map(str, found[:most])
    if most and len(found) > most:
        yield f"and {len(found) - most:,} more, which --all lists"


def _size(move: Move) -> tuple[bool, bool, float]:
    """Numbers before words, and the study's own answers before the points of a grid."""
    scale = max(abs(float(move.before)), abs(float(move.after))) if move.change else 0.0
    share = min(2.0, abs(move.change) / scale) if move.change else 0.0
    return "prevalence " not in move.row, move.change is not None, share
