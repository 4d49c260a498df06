"""A replication package: one study with its shareable data, its results and the software that made them, as a zip."""

import json
import re
import shutil
import zipfile
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from jinja2 import Environment, PackageLoader, StrictUndefined

from casebound.audit import environment
from casebound.audit.archive import write_zip
from casebound.audit.crate import Package, crate
from casebound.audit.disclosure import disclosure
from casebound.audit.folder import verify_folder
from casebound.audit.manifest import Manifest, index_fields, read_manifest, without_folders
from casebound.audit.packing import METADATA, PACKING_LIST, write_packing_list
from casebound.audit.pins import requirements
from casebound.audit.portable import STUDIES, places, portable_copy
from casebound.audit.provenance import STATUS
from casebound.audit.records import Record
from casebound.audit.wheel import write_wheel
from casebound.core.errors import InputError, Problem
from casebound.core.files import read_record, replacing, sha256, write_record, write_text
from casebound.core.layout import Layout
from casebound.data.sources.locate import EXTERNAL, data_files, resolve
from casebound.report.page.index import IndexEntry, render_index
from casebound.study.load import load_study
from casebound.study.model import Study


@dataclass(frozen=True)
class Bundle:
    """What an author is told of a package."""

    digest: str
    has_software: bool
    disclosure: list[str]


def write_bundle(layout: Layout, study_file: Path, target: Path) -> Bundle:
    """Pack a study's results, which must verify."""
    name = study_file.stem
    manifest = read_manifest(layout.manifest(name))
    study = load_study(study_file)
    with TemporaryDirectory(prefix="casebound-bundle-") as folder:
        packed = Layout(Path(folder).resolve())
        for path in (*(file["path"] for file in manifest["outputs"]), layout.relative(layout.manifest(name))):
            _copy(layout.root / path, packed.root / path)
        render_index([IndexEntry(**index_fields(manifest))], packed.index)
        package = Package(
            manifest=manifest,
            study_copy=_pack_study_file(packed, study, study_file),
            inputs=_pack_data(packed, study, manifest),
            catalogue=read_record(packed.folder(name) / "catalogue.json"),
            wheel=_pack_software(packed, manifest),
        )
        _describe(packed, package)

        # What is checked is the copy, so a file that changed while it was being packed is caught too.
        verification = verify_folder(packed)
        faults = [finding for finding in verification.findings if finding.fails]
        if faults:
            raise InputError(Problem(f"the package would not verify: {fault}", name) for fault in faults)
        assert verification.digest
        files = {packed.relative(path): path for path in sorted(packed.root.rglob("*")) if path.is_file()}
        with replacing(target) as partial:
            write_zip(partial, files, datetime.fromisoformat(manifest["created"]), zipfile.ZIP_DEFLATED)
        return Bundle(verification.digest, package.wheel is not None, disclosure(packed, manifest, package.inputs))


def is_bundle(path: Path) -> bool:
    """Whether a file is a zip that `write_bundle` wrote."""
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return {PACKING_LIST, METADATA} <= set(archive.namelist())


def _pack_study_file(packed: Layout, study: Study, study_file: Path) -> str:
    copy = packed.root / STUDIES / study_file.name
    copy.parent.mkdir(parents=True)
    copy.write_bytes(portable_copy(study_file.read_bytes(), places(study)))
    copied = load_study(copy)
    is_inside = all(resolve(path, copied.folder).resolve().is_relative_to(packed.root) for path in places(copied))
    if not is_inside or without_folders(copied.resolved()) != without_folders(study.resolved()):
        fix = "Move the data beside the study file, and name it by its file name alone."
        raise InputError(Problem("its data paths cannot be made to work in another folder.", str(study_file), fix))
    return packed.relative(copy)


def _pack_data(packed: Layout, study: Study, manifest: Manifest) -> list[Record]:
    """Returns the manifest's inputs, each with its `path` and whether it is `included`."""
    by_source = {resolve(written, study.folder): place for written, place in places(study).items()}
    inputs = []
    for file, entry in zip(data_files(study), manifest["inputs"], strict=True):
        place = f"{STUDIES}/{EXTERNAL.as_posix()}/{file.name}" if file.dataset else by_source[file.candidates[0]]
        # The study file is asked too: the first release recorded published data as shareable, whatever it said.
        is_included = bool(file.shareable and entry["shareable"] and entry["sha256"])
        if is_included and file.path:
            _copy(file.path, packed.root / place)
        inputs.append(entry | {"path": place, "included": is_included})
    return inputs


def _pack_software(packed: Layout, manifest: Manifest) -> str | None:
    """The wheel's path. There is none if other code made the results: this one would pass for it."""
    if manifest["environment"]["code_sha256"] != environment.software()["code_sha256"]:
        return None
    return packed.relative(write_wheel(packed.root / "software"))


def _describe(packed: Layout, package: Package) -> None:
    """Add the files that explain the package, and its packing list."""
    texts = {
        "README.md": _readme(packed, package),
        "requirements.txt": requirements(package.manifest["environment"]),
        "config/config.yaml": f"studies: [{json.dumps(package.study_copy, ensure_ascii=False)}]\n",
    }
    for path, text in texts.items():
        write_text(packed.root / path, text)
    write_record(packed.root / METADATA, crate(packed.root, package))
    added = [*texts, METADATA, packed.relative(packed.index), *filter(None, [package.wheel])]
    write_packing_list(packed, package.manifest, package.study_copy, package.inputs, added)


def _readme(packed: Layout, package: Package) -> str:
    templates = Environment(
        loader=PackageLoader("casebound.audit"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["text"] = _markdown
    is_rewritten = sha256(packed.root / package.study_copy) != package.manifest["study"]["sha256"]
    values = package.manifest | vars(package) | {"rewritten": is_rewritten, "STATUS": STATUS}
    return templates.get_template("bundle.md").render(values)


def _markdown(text: object) -> str:
    """A user's text, so that it stays text."""
    return re.sub(r"([\\`*_\[\]<>|#&])", r"\\\1", " ".join(str(text).split()))


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
