"""A replication package: one study with its shareable data, results, report and pinned versions, as a zip."""

import json
import re
import shutil
import zipfile
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from casebound.audit.crate import METADATA, crate
from casebound.audit.manifest import FORMAT_VERSION, Manifest, read_manifest, without_folders
from casebound.audit.portable import STUDIES, places, portable_copy
from casebound.audit.provenance import STATUS
from casebound.audit.verify import PACKING_LIST, verify_study
from casebound.core.errors import InputError, Problem
from casebound.core.files import read_record, replacing, sha256, write_record, write_text
from casebound.core.home import ROOT
from casebound.core.layout import Layout
from casebound.data.sources.locate import EXTERNAL, DataFile, data_files, resolve
from casebound.report.page.index import IndexEntry, render_index
from casebound.study.load import load_study


def write_bundle(layout: Layout, study_file: Path, target: Path) -> list[dict[str, Any]]:
    """Pack results that verify. Returns the manifest's inputs, each with its `path` and whether it is `included`."""
    name = study_file.stem
    manifest = read_manifest(layout.manifest(name))
    with TemporaryDirectory(prefix="casebound-bundle-") as folder:
        packed = Layout(Path(folder).resolve())
        for path in (*(file["path"] for file in manifest["outputs"]), layout.relative(layout.manifest(name))):
            _copy(layout.root / path, packed.root / path)
        render_index([IndexEntry(**manifest["summary"]["index"])], packed.index)
        study_copy, inputs = _pack_inputs(packed, study_file, manifest)
        _describe(packed, manifest, study_copy, inputs)
        # What is checked is the copy, so a file that changed while it was being packed is caught too.
        if faults := [finding for finding in verify_study(packed, name) if finding.fails]:
            raise InputError(Problem(f"the package would not verify: {fault}", name) for fault in faults)
        _zip(packed.root, target, datetime.fromisoformat(manifest["created"]))
    return inputs


def is_bundle(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return {PACKING_LIST, METADATA} <= set(archive.namelist())


def _pack_inputs(packed: Layout, study_file: Path, manifest: Manifest) -> tuple[str, list[dict[str, Any]]]:
    study, copy = load_study(study_file), f"{STUDIES}/{study_file.name}"
    chosen = places(study)
    (packed.root / STUDIES).mkdir(parents=True)
    (packed.root / copy).write_bytes(portable_copy(study_file.read_bytes(), chosen))
    copied = load_study(packed.root / copy)
    is_inside = all(resolve(path, copied.folder).resolve().is_relative_to(packed.root) for path in places(copied))
    if not is_inside or without_folders(copied.resolved()) != without_folders(study.resolved()):
        fix = "Move the data beside the study file, and name it by its file name alone."
        raise InputError(Problem("its data paths cannot be made to work in another folder.", str(study_file), fix))
    by_source = {resolve(written, study.folder): place for written, place in chosen.items()}

    def place(file: DataFile) -> str:
        return f"{STUDIES}/{EXTERNAL.as_posix()}/{file.name}" if file.dataset else by_source[file.candidates[0]]

    inputs = []
    for file, entry in zip(data_files(study), manifest["inputs"], strict=True):
        inputs.append(entry | {"path": place(file), "included": bool(entry["shareable"] and entry["sha256"])})
        if inputs[-1]["included"] and file.path:
            _copy(file.path, packed.root / place(file))
    return copy, inputs


def _describe(packed: Layout, manifest: Manifest, study_copy: str, inputs: list[dict[str, Any]]) -> None:
    """Add the files that explain the package, and its packing list."""
    name = manifest["study"]["name"]
    catalogue = read_record(packed.folder(name) / "catalogue.json")
    templates = Environment(
        loader=PackageLoader("casebound.audit"), undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters["text"] = _markdown
    rewritten = sha256(packed.root / study_copy) != manifest["study"]["sha256"]
    readme = templates.get_template("bundle.md").render(
        manifest, catalogue=catalogue, inputs=inputs, study_copy=study_copy, rewritten=rewritten, STATUS=STATUS
    )
    texts = {
        "README.md": readme + "\n",
        "requirements.txt": _requirements(manifest["environment"]["libraries"]),
        "config/config.yaml": f"studies: [{json.dumps(study_copy, ensure_ascii=False)}]\n",
    }
    for path, text in texts.items():
        write_text(packed.root / path, text)
    write_record(packed.root / METADATA, crate(packed.root, manifest, study_copy, inputs, catalogue, PACKING_LIST))
    packing_list = {
        "format": "casebound-bundle",
        "format_version": FORMAT_VERSION,
        "study": name,
        "study_file": {"path": study_copy, "sha256": sha256(packed.root / study_copy)},
        "manifest_checksum": manifest["checksum"],
        "inputs": [{key: file[key] for key in ("path", "sha256", "included")} for file in inputs],
        "files": {path: sha256(packed.root / path) for path in (*texts, METADATA, packed.relative(packed.index))},
    }
    write_record(packed.root / PACKING_LIST, packing_list)


def _requirements(used: dict[str, str | None]) -> str:
    """The versions that made the results, and casebound's own pins for the libraries behind those."""
    pins = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    lines = [
        "# The versions that made these results",
        *(f"{name}=={version}" for name, version in used.items() if version),
    ]
    lines += [
        "",
        "# The rest of casebound's pinned environment",
        *(pin for pin in pins if pin.split("==")[0] not in used),
    ]
    return "\n".join(lines) + "\n"


def _markdown(text: object) -> str:
    """A user's text, so that it stays text."""
    return re.sub(r"([\\`*_\[\]<>|#&])", r"\\\1", " ".join(str(text).split()))


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)


def _zip(folder: Path, target: Path, made: datetime) -> None:
    """Every entry takes the run's time and plain permissions, so the same results give the same zip."""
    with replacing(target) as partial, zipfile.ZipFile(partial, "w") as archive:
        for path in sorted(path for path in folder.rglob("*") if path.is_file()):
            entry = zipfile.ZipInfo(path.relative_to(folder).as_posix(), made.timetuple()[:6])
            entry.compress_type, entry.external_attr = zipfile.ZIP_DEFLATED, 0o100644 << 16
            entry.file_size = path.stat().st_size
            with path.open("rb") as source, archive.open(entry, "w") as sink:
                shutil.copyfileobj(source, sink)
