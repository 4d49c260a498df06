"""Explain two runs: which inputs, settings and versions changed, and which estimates moved."""

import csv
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from casebound.audit import environment, history
from casebound.audit.archive import opened
from casebound.audit.estimates import Move, moves
from casebound.audit.manifest import DamagedError, Manifest, recorded_studies
from casebound.core.errors import InputError, Problem
from casebound.core.layout import Layout

Run = dict[str, history.Snapshot]
"""A snapshot of each study that had results."""


def open_run(place: str) -> Run:
    """`DIR` is what stands in a folder or a zip now, and `DIR@3` is what stood there after its third run."""
    numbered = None if Path(place).exists() else re.fullmatch(r"(.*)@(\d+)", place)
    with opened(Path(numbered[1] if numbered else place)) as layout:
        if numbered:
            return _past(layout, int(numbered[2]), place)
        names = recorded_studies(layout)
        if not names:
            raise InputError(Problem("there are no results here.", place, "Name the folder that holds results/."))
        return {name: history.snapshot(layout, name) for name in names}


def last_change(place: Path) -> tuple[str, str]:
    """The last run of a folder that left other results than its latest, and that latest."""
    with opened(place) as layout:
        runs = [entry for entry in _trusted_history(layout) if any(entry["studies"].values())]
    earlier = [entry for entry in runs if entry["studies"] != runs[-1]["studies"]]
    if not earlier:
        fix = "Name two folders or zips to compare."
        raise InputError(Problem("the history holds no two runs with different results.", str(place), fix))
    return f"{place}@{earlier[-1]['run']}", f"{place}@{runs[-1]['run']}"


def explain(before: Run, after: Run, most: int | None) -> Iterator[str]:
    """`most` limits how many moves are listed for a study: the largest come first."""
    for name in before | after:
        if name not in before or name not in after:
            yield f"{name}: only in the {'first' if name in before else 'second'} run"
            continue
        old = before[name]["manifest"]
        new = after[name]["manifest"]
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
            if lines:
                yield f"  {heading}"
                yield from (f"    {line}" for line in lines)


def _trusted_history(layout: Layout) -> list[history.Entry]:
    for finding in history.check_lines(layout):
        if finding.fails:
            message = f"{finding.detail}, so the history cannot be trusted."
            raise DamagedError(Problem(message, str(layout.history), "Restore it, or name two folders to compare."))
    return history.read_history(layout)


def _past(layout: Layout, number: int, place: str) -> Run:
    runs = {entry["run"]: entry for entry in _trusted_history(layout)}
    if number not in runs:
        raise InputError(Problem(f"there is no such run. The history holds {len(runs)}.", place))
    checksums = runs[number]["studies"]
    return {name: history.read_snapshot(layout, checksum) for name, checksum in checksums.items() if checksum}


def _inputs(old: Manifest, new: Manifest) -> Iterator[str]:
    before = _checksums(old)
    after = _checksums(new)
    for name in before | after:
        if before.get(name) != after.get(name):
            yield f"{name}: changed (SHA-256 {before.get(name, 'not used')} -> {after.get(name, 'not used')})"
    for name in old["data"]:
        if name in new["data"]:
            yield from _changes(old["data"][name], new["data"][name], f"data of {name}")


def _checksums(manifest: Manifest) -> dict[str, str]:
    found = {manifest["study"]["file"]: [manifest["study"]["sha256"]]}
    for file in manifest["inputs"]:
        found.setdefault(file["name"], []).append(file["sha256"] or "absent")
    return {name: ", ".join(checksum[:12] for checksum in each) for name, each in found.items()}


def _changes(old: Any, new: Any, path: str) -> Iterator[str]:
    if path == "claims" and isinstance(old, list) and isinstance(new, list):
        old = _by_name(old)
        new = _by_name(new)
    if not (isinstance(old, dict) and isinstance(new, dict)):
        if old != new:
            yield f"{path}: {_show(old)} -> {_show(new)}"
        return
    for key, value in (old | new).items():
        inner = f"{path}.{key}" if path else key
        if key in old and key in new:
            yield from _changes(old[key], new[key], inner)
        elif value not in (None, [], {}):  # a key that one release lacks, and that was not given, is no change
            change = f"{inner}: {'removed' if key in old else 'added'}"
            yield change if isinstance(value, dict) else f"{change} ({_show(value)})"


def _by_name(claims: list[dict[str, Any]]) -> dict[str, Any]:
    return {f"{claim['claim']} ({claim['source']})": claim for claim in claims}


def _show(value: Any) -> str:
    if value is None:
        return "not set"
    return json.dumps(_without_unset(value), ensure_ascii=False)


def _without_unset(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_unset(item) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [_without_unset(item) for item in value]
    return value


def _estimates(before: history.Snapshot, after: history.Snapshot, most: int | None) -> Iterator[str]:
    for label, snapshot in (("first", before), ("second", after)):
        if not history.has_own_estimates(snapshot):
            yield f"The {label} run's estimates.csv has been edited or removed since it was written."
    try:
        found = sorted(moves(before["estimates"], after["estimates"]), key=_importance, reverse=True)
    except (KeyError, ValueError, csv.Error):
        yield "The two tables cannot be compared."
        return
    yield from map(str, found[:most])
    if most and len(found) > most:
        yield f"and {len(found) - most:,} more, which --all lists"


def _importance(move: Move) -> tuple[bool, bool, float]:
    """The study's own answers come before the points of a grid, numbers before words, and then the largest share."""
    share = 0.0
    if move.change:
        scale = max(abs(float(move.before)), abs(float(move.after)))
        share = min(2.0, abs(move.change) / scale)
    return not move.on_grid, move.change is not None, share
