"""Whether the files in a folder are still those that its manifests describe, and still follow from their inputs."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from casebound.audit.history import read_history
from casebound.audit.manifest import DamagedError, Manifest, read_manifest, recorded_studies, require_known_format
from casebound.core.errors import InputError, Problem
from casebound.core.files import read_record, sha256
from casebound.core.home import bundled_studies
from casebound.core.layout import Layout
from casebound.data.sources.locate import data_files
from casebound.study.load import load_study

PACKING_LIST = "bundle.json"


@dataclass(frozen=True)
class Finding:
    kind: Literal["edited", "missing", "stale", "unrecorded", "differs", "note"]
    path: str
    detail: str = ""

    @property
    def fails(self) -> bool:
        return self.kind != "note"

    def __str__(self) -> str:
        return f"{self.kind}: {self.path}" + (f": {self.detail}" if self.detail else "")


def studies_in(layout: Layout) -> list[str]:
    """The studies that a folder holds, or that its last run or its packing list says it should."""
    runs = read_history(layout)
    expected = [*(runs[-1]["studies"] if runs else []), *filter(None, [packing_list(layout).get("study")])]
    if not (names := sorted({*recorded_studies(layout), *expected})):
        fix = "Name the folder that holds results/ and reports/."
        raise InputError(Problem("there are no results here.", str(layout.root), fix))
    return names


def packing_list(layout: Layout) -> dict:
    """What a bundle says it holds. Empty for any other folder."""
    record = read_record(layout.root / PACKING_LIST)
    if record.get("format") != "casebound-bundle":
        return {}
    require_known_format(record, layout.root / PACKING_LIST)
    return record


def verify_folder(layout: Layout) -> list[Finding]:
    """The files that belong to no one study: the index, and what a bundle adds."""
    runs, expected = read_history(layout), dict(packing_list(layout).get("files", {}))
    if runs and runs[-1].get("index_sha256"):
        expected[layout.relative(layout.index)] = runs[-1]["index_sha256"]
    findings = [finding for path, checksum in expected.items() for finding in _compare(layout, path, checksum)]
    if layout.under_way.exists():
        findings.append(Finding("stale", "results", "a run here has not finished"))
    return findings


def verify_study(layout: Layout, name: str, study_files: Sequence[Path] = ()) -> list[Finding]:
    """`study_files` may say where the study file is now."""
    place = layout.relative(layout.manifest(name))
    if not layout.manifest(name).is_file():
        return [Finding("missing", place, "no finished run stands behind this study's results")]
    try:
        manifest = read_manifest(layout.manifest(name))
    except DamagedError:
        return [Finding("edited", place, "nothing else of this study can be checked against it")]
    if manifest["study"]["name"] != name:
        return [Finding("edited", place, f"it belongs to the study '{manifest['study']['name']}'")]
    findings = list(_check_inputs(layout, manifest, find_study(layout, manifest, study_files)))
    outdated = any(finding.kind == "stale" for finding in findings)
    for file in manifest["outputs"]:
        altered = list(_compare(layout, file["path"], file["sha256"]))
        findings += altered or ([Finding("stale", file["path"], "made from earlier inputs")] if outdated else [])
    return [*findings, *_unrecorded(layout, manifest)]


def find_study(layout: Layout, manifest: Manifest, study_files: Sequence[Path] = ()) -> Path | None:
    """The study file behind a manifest, which names no place outside its own folder."""
    study, packed = manifest["study"], packing_list(layout)
    local = read_record(layout.location(study["name"]))
    places = [path for path in study_files if path.stem == study["name"]]
    if study["path"]:
        places.append(layout.root / study["path"])
    elif local:
        places += [Path(os.path.normpath(layout.root.resolve() / local["from_here"])), Path(local["path"])]
        places.sort(key=lambda path: path not in study_files and sha256(path) != study["sha256"])
    elif packed.get("study") != study["name"]:
        places += [folder / study["file"] for folder in (layout.root, layout.root.resolve().parent, Path.cwd())]
    if packed.get("study") == study["name"] and not local:
        places.insert(0, layout.root / packed["study_file"]["path"])
    elif study["bundled"] and study["name"] in bundled_studies():
        places.append(bundled_studies()[study["name"]])
    return next((path for path in places if path.is_file()), None)


def is_packed(layout: Layout, manifest: Manifest) -> bool:
    """Whether these are the very results that a bundle came with."""
    return packing_list(layout).get("manifest_checksum") == manifest["checksum"]


def _check_inputs(layout: Layout, manifest: Manifest, path: Path | None) -> Iterator[Finding]:
    study, packed = manifest["study"], is_packed(layout, manifest)
    if path is None:
        yield Finding("missing", study["path"] or study["file"], "the study file is gone")
        return
    if sha256(path) != (packing_list(layout)["study_file"]["sha256"] if packed else study["sha256"]):
        yield Finding("stale", layout.shown(path), "the study file has changed since the run")
    try:
        files = data_files(load_study(path))
    except InputError as error:
        yield Finding("stale", layout.shown(path), f"the study file cannot be read now ({error.problems[0]})")
        return
    # Two files of one name may lie in different folders, so a name is used once, in order.
    recorded = list(manifest["inputs"])
    for file in files:
        if (entry := next((entry for entry in recorded if entry["name"] == file.name), None)) is None:
            continue
        recorded.remove(entry)
        found, place = sha256(file.path) if file.path else None, layout.shown(file.path) if file.path else file.name
        if found == entry["sha256"]:
            continue
        if entry["sha256"] is None:
            yield Finding(
                "note" if packed else "stale", place, "this data is here now, and the results were made without it"
            )
        elif found:
            yield Finding("stale", place, "the data has changed since the run")
        elif packed and not entry["shareable"]:
            yield Finding("note", file.name, "this data is not shared, so it was not checked. See README.md")
        else:
            yield Finding("missing", place, "the results were made from this data")


def _compare(layout: Layout, path: str, checksum: str) -> Iterator[Finding]:
    if (found := sha256(layout.root / path)) != checksum:
        yield Finding("edited" if found else "missing", path)


def _unrecorded(layout: Layout, manifest: Manifest) -> Iterator[Finding]:
    """Files that the run did not write. Only those that could pass for its results are a failure."""
    name = manifest["study"]["name"]
    listed = {layout.relative(layout.manifest(name)), *(file["path"] for file in manifest["outputs"])}
    passing = layout.result_files(name)
    for path in layout.files(name):
        if (place := layout.relative(path)) not in listed:
            yield Finding("unrecorded" if path in passing else "note", place, "the run did not write this file")
