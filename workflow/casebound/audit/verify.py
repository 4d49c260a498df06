"""Whether one study's files are still those that its manifest describes, and still follow from their inputs."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from casebound.audit.findings import Finding
from casebound.audit.manifest import DamagedError, Manifest, is_from_first_release, read_manifest, without_folders
from casebound.audit.packing import is_packed, packing_list
from casebound.audit.portable import may_be_rewritten
from casebound.core.errors import InputError
from casebound.core.files import read_record, sha256
from casebound.core.home import bundled_studies
from casebound.core.layout import Layout
from casebound.data.sources.locate import DataFile, data_files
from casebound.study.load import load_study
from casebound.study.model import Study


def verify_study(layout: Layout, name: str, study_files: Sequence[Path] = ()) -> list[Finding]:
    """Hold a study's inputs and results to its manifest. `study_files` may say where the study file is now."""
    place = layout.relative(layout.manifest(name))
    if not layout.manifest(name).is_file():
        return [Finding("missing", place, "no finished run stands behind this study's results")]
    try:
        manifest = read_manifest(layout.manifest(name))
    except DamagedError:
        return [Finding("edited", place, "nothing else of this study can be checked against it")]
    if manifest["study"]["name"] != name:
        return [Finding("edited", place, f"it belongs to the study '{manifest['study']['name']}'")]
    findings = list(check_inputs(layout, manifest, find_study(layout, manifest, study_files)))
    is_outdated = any(finding.kind == "stale" for finding in findings)
    for file in manifest["outputs"]:
        altered = check_file(layout, file["path"], file["sha256"])
        if is_outdated and not altered:
            findings.append(Finding("stale", file["path"], "made from earlier inputs"))
        findings += altered
    listed = {place, *(file["path"] for file in manifest["outputs"])}
    for path in map(layout.relative, layout.result_files(name)):
        if path not in listed:
            findings.append(Finding("unrecorded", path, "the run did not write this file"))
    return findings


def check_file(layout: Layout, path: str, checksum: str | None) -> list[Finding]:
    """Nothing, if the file has this SHA-256."""
    found = sha256(layout.root / path)
    if found == checksum:
        return []
    return [Finding("edited" if found else "missing", path)]


def find_study(layout: Layout, manifest: Manifest, study_files: Sequence[Path] = ()) -> Path | None:
    """The study file behind a manifest, which names no place outside its own folder."""
    study = manifest["study"]
    given = [path for path in study_files if path.stem == study["name"]]
    return next((path for path in [*given, *_usual_places(layout, study)] if path.is_file()), None)


def _usual_places(layout: Layout, study: dict[str, Any]) -> list[Path]:
    packing = packing_list(layout)
    local = read_record(layout.location(study["name"]))
    if packing.get("study") == study["name"] and not local:
        return [layout.root / packing["study_file"]["path"]]
    if study["path"]:
        places = [layout.root / study["path"]]
    elif isinstance(local.get("from_here"), str) and isinstance(local.get("path"), str):
        places = [Path(os.path.normpath(layout.root.resolve() / local["from_here"])), Path(local["path"])]
        places.sort(key=lambda path: sha256(path) != study["sha256"])
    else:
        places = [folder / study["file"] for folder in (layout.root, layout.root.resolve().parent, Path.cwd())]
    if study["bundled"] and study["name"] in bundled_studies():
        places.append(bundled_studies()[study["name"]])
    return places


def check_inputs(layout: Layout, manifest: Manifest, path: Path | None) -> Iterator[Finding]:
    """Hold the study file at `path`, and the data that it names, to the manifest."""
    packed = is_packed(layout, manifest)
    if path is None:
        place = manifest["study"]["path"] or manifest["study"]["file"]
        if packed:
            place = packing_list(layout)["study_file"]["path"]
        yield Finding("missing", place, "the study file is gone")
        return
    place = _shown(layout, path)
    try:
        study = load_study(path)
        files = data_files(study)
    except InputError as error:
        detail = f"the study file cannot be read now ({error.problems[0]})"
        yield Finding("stale", place, detail)
        return
    yield from _check_study_file(manifest, study, sha256(path), place, packed)
    # Two files of one name may lie in different folders, so a name is used once, in order.
    recorded = list(manifest["inputs"])
    for file in files:
        entry = next((entry for entry in recorded if entry["name"] == file.name), None)
        if entry is not None:
            recorded.remove(entry)
            yield from _check_data(layout, file, entry, packed)


def _check_study_file(
    manifest: Manifest, study: Study, checksum: str | None, place: str, packed: bool
) -> Iterator[Finding]:
    recorded = manifest["study"]
    if checksum == recorded["sha256"] or (packed and checksum == recorded.get("portable_sha256")):
        return
    # The first release recorded no checksum for a bundle's copy, so its settings are all that can be held.
    may_be_a_copy = packed and is_from_first_release(manifest) and may_be_rewritten(study)
    if may_be_a_copy and _has_settings(study, manifest["settings"]):
        yield Finding("unchecked", place, "its settings are the manifest's, but its comments cannot be checked")
    else:
        yield Finding("stale", place, "the study file has changed since the run")


def _has_settings(study: Study, settings: dict[str, Any]) -> bool:
    """The recorded settings are read again, so that keys of later releases get their defaults on both sides."""
    try:
        recorded = load_study(settings).resolved()
    except InputError:
        return False
    return _comparable(without_folders(recorded)) == _comparable(without_folders(study.resolved()))


def _comparable(settings: Any) -> Any:
    """The first release recorded `shareable: false` where a study file said nothing."""
    if isinstance(settings, list):
        return [_comparable(item) for item in settings]
    if not isinstance(settings, dict):
        return settings
    return {key: bool(value) if key == "shareable" else _comparable(value) for key, value in settings.items()}


def _check_data(layout: Layout, file: DataFile, entry: dict[str, Any], packed: bool) -> Iterator[Finding]:
    found = sha256(file.path) if file.path else None
    place = _shown(layout, file.path) if file.path else file.name
    if found == entry["sha256"]:
        return
    if entry["sha256"] is None:
        detail = "this data is here now, and the results were made without it"
        yield Finding("note" if packed else "stale", place, detail)
    elif found:
        yield Finding("stale", place, "the data has changed since the run")
    elif packed and not (entry["shareable"] and file.shareable):
        yield Finding("unchecked", file.name, "this data is not shared, so it was not checked. See README.md")
    else:
        yield Finding("missing", place, "the results were made from this data")


def _shown(layout: Layout, path: Path) -> str:
    return layout.inside(path.resolve()) or layout.shown(path)
