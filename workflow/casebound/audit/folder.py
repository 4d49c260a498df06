"""Verify a whole folder: each study, the records that vouch for their manifests, and every other file in sight."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from casebound.audit import history
from casebound.audit.findings import Finding, once_for_each_file
from casebound.audit.manifest import DamagedError, Manifest, is_from_first_release, read_manifest, recorded_studies
from casebound.audit.packing import METADATA, PACKING_LIST, contents, is_packed, package_digest, packing_list
from casebound.audit.records import Record, is_sealed, is_written_form, stays_inside
from casebound.audit.verify import check_file, check_inputs, verify_study
from casebound.core.errors import InputError, Problem
from casebound.core.layout import Layout

_NOTES_AND_SCRIPTS = (".md", ".txt", ".r", ".py", ".do", ".sas", ".sh", ".log")
"""Files that a user may keep beside results, and that nobody would take for a result."""
_LITTER = (".DS_Store", "._*", "Thumbs.db", "desktop.ini", "~$*", ".~lock.*#", ".snakemake_timestamp")
"""What file managers, open documents and Snakemake leave."""
_TOOLS_FOLDERS = ("__MACOSX", ".git", ".snakemake", ".casebound")


@dataclass(frozen=True)
class Verification:
    """All that can be said of a folder without computing anything again."""

    studies: list[str]
    manifests: dict[str, Manifest]
    """Those that are intact."""
    findings: list[Finding]
    digest: str | None
    """Of the package, where the folder is a bundle in which nothing has been run."""


def verify_folder(layout: Layout, study_files: Sequence[Path] = (), ignored: Sequence[str] = ()) -> Verification:
    """`ignored` are patterns of paths that belong to other software. They are named, and are no failure."""
    runs = history.read_history(layout)
    packing = packing_list(layout)
    names = _studies(layout, runs, packing)
    manifests = _intact_manifests(layout, names)
    findings = [finding for name in names for finding in verify_study(layout, name, study_files)]
    findings += history.check_history(layout)
    findings += _check_packing_list(layout, packing, manifests, has_run=bool(runs))
    findings += _check_manifests(layout, manifests, runs, packing)
    if runs and runs[-1].get("index_sha256"):
        findings += check_file(layout, layout.relative(layout.index), runs[-1]["index_sha256"])
    if layout.under_way.exists():
        findings.append(Finding("stale", "results", "a run here has not finished"))

    digest = None
    if not runs and packing.get("study") in manifests:
        packed = contents(layout, packing, manifests[packing["study"]])
        digest = package_digest(layout, packed)
        others = _others_in_bundle(layout, packed | {file["path"] for file in packing["inputs"]})
    else:
        others = _others_among_results(layout, names, manifests, runs)
    findings += [_unless_ignored(finding, ignored) for finding in others]
    return Verification(names, manifests, once_for_each_file(findings), digest)


def _studies(layout: Layout, runs: list[history.Entry], packing: Record) -> list[str]:
    """The studies that a folder holds, or that its last run or its packing list says it should."""
    names = set(recorded_studies(layout))
    if runs:
        names.update(filter(stays_inside, runs[-1]["studies"]))
    if packing:
        names.add(packing["study"])
    if not names:
        fix = "Name the folder that holds results/ and reports/."
        raise InputError(Problem("there are no results here.", str(layout.root), fix))
    return sorted(names)


def _intact_manifests(layout: Layout, names: list[str]) -> dict[str, Manifest]:
    manifests = {}
    for name in names:
        try:
            manifest = read_manifest(layout.manifest(name))
        except DamagedError:
            continue
        if manifest["study"]["name"] == name:
            manifests[name] = manifest
    return manifests


def _check_manifests(
    layout: Layout, manifests: dict[str, Manifest], runs: list[history.Entry], packing: Record
) -> Iterator[Finding]:
    """Each manifest must be the one that the last run left, or else the one that was packed."""
    if runs:
        expected = runs[-1]["studies"]
        witness = "the last run in the history"
    elif packing:
        expected = {packing["study"]: packing["manifest_checksum"]}
        witness = PACKING_LIST
    else:
        if not _was_a_bundle(layout):
            detail = f"results need this, or a bundle's {PACKING_LIST}, to vouch for their manifests and the index"
            yield Finding("missing", layout.relative(layout.history), detail)
        return
    for name, manifest in manifests.items():
        path = layout.manifest(name)
        if not expected.get(name):
            yield Finding("unrecorded", layout.relative(path), f"{witness} has no results of this study")
        elif expected[name] != manifest["checksum"] or not is_written_form(path, manifest):
            yield Finding("edited", layout.relative(path), f"it is not the manifest that {witness} names")


def _check_packing_list(
    layout: Layout, packing: Record, manifests: dict[str, Manifest], has_run: bool
) -> Iterator[Finding]:
    path = layout.root / PACKING_LIST
    if not packing:
        if _was_a_bundle(layout):
            detail = "this is a bundle, whose README, index and software cannot be checked without it"
            yield Finding("edited" if path.exists() else "missing", PACKING_LIST, detail)
        return
    manifest = manifests.get(packing["study"])
    is_original = manifest is not None and is_packed(layout, manifest)
    needs_seal = "checksum" in packing or (manifest is not None and is_original and not is_from_first_release(manifest))
    if (needs_seal and not is_sealed(packing)) or not is_written_form(path, packing):
        yield Finding("edited", PACKING_LIST)
    for place, checksum in packing["files"].items():
        if not (has_run and layout.root / place == layout.index):  # a run writes the index again
            yield from check_file(layout, place, checksum)
    if manifest is None or not is_original:
        return
    if [file["sha256"] for file in packing["inputs"]] != [file["sha256"] for file in manifest["inputs"]]:
        yield Finding("edited", PACKING_LIST, "its data files are not the manifest's")
    study_file = layout.root / packing["study_file"]["path"]
    if study_file.is_file():  # whichever study file the user named, the bundle's own must hold too
        yield from (finding for finding in check_inputs(layout, manifest, study_file) if finding.fails)
    for file in [packing["study_file"], *packing["inputs"]]:
        if file.get("included", True) or (file["sha256"] and (layout.root / file["path"]).exists()):
            yield from check_file(layout, file["path"], file["sha256"])


def _was_a_bundle(layout: Layout) -> bool:
    crate = layout.root / METADATA
    return crate.is_file() and f'"@id": "{PACKING_LIST}"'.encode() in crate.read_bytes()


def _others_in_bundle(layout: Layout, known: set[str]) -> Iterator[Finding]:
    """A bundle holds what was packed, and at most the withheld data and an environment besides."""
    for path in _files_under(layout.root):
        place = layout.relative(path)
        if place in known:
            continue
        if path.parent == layout.root and path.suffix == ".zip":
            yield Finding("unchecked", place, "this is no part of the unpacked package")
        else:
            yield Finding("unrecorded", place, "this file is no part of the package")


def _others_among_results(
    layout: Layout, names: list[str], manifests: dict[str, Manifest], runs: list[history.Entry]
) -> Iterator[Finding]:
    """Files under `results/` and `reports/` that neither a study nor the history answers for."""
    known = {layout.history, *(path for name in names for path in layout.result_files(name))}
    known |= {layout.root / file["path"] for manifest in manifests.values() for file in manifest["outputs"]}
    if not runs or runs[-1].get("index_sha256"):
        known.add(layout.index)
    for path in [*_files_under(layout.results), *_files_under(layout.reports)]:
        if path in known or path.name.startswith(".") or path.is_relative_to(layout.snapshots):
            continue
        is_harmless = path.suffix.lower() in _NOTES_AND_SCRIPTS
        yield Finding("unchecked" if is_harmless else "unrecorded", layout.relative(path), "no run wrote this file")


def _files_under(top: Path) -> Iterator[Path]:
    for folder, inner, names in os.walk(top):
        here = Path(folder)
        if here.parent == top and top.name not in ("results", "reports") and _is_environment(here):
            inner.clear()
            continue
        links = [name for name in inner if (here / name).is_symlink()]
        inner[:] = sorted(name for name in inner if not (here == top and name in _TOOLS_FOLDERS))
        for name in sorted([*names, *links]):
            if not any(fnmatchcase(name, pattern) for pattern in _LITTER):
                yield here / name


def _is_environment(folder: Path) -> bool:
    return folder.name not in ("results", "reports", "config", "data") and (folder / "pyvenv.cfg").is_file()


def _unless_ignored(finding: Finding, patterns: Sequence[str]) -> Finding:
    for pattern in patterns:
        if fnmatchcase(finding.path, pattern) or fnmatchcase(finding.path, f"{pattern.rstrip('/')}/*"):
            return Finding("unchecked", finding.path, "passed over, as --ignore asks")
    return finding
