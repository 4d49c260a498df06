"""`bundle.json`, the list of what a bundle holds, and the one digest of the whole package."""

import hashlib
from collections.abc import Iterable

from casebound.audit.manifest import Manifest
from casebound.audit.records import (
    FORMAT_VERSION,
    TEXT_OR_NONE,
    Record,
    has_shape,
    require_known_format,
    sealed,
    stays_inside,
)
from casebound.core.files import read_record, sha256, write_record
from casebound.core.layout import Layout

PACKING_LIST = "bundle.json"
METADATA = "ro-crate-metadata.json"
_FORMAT = "casebound-bundle"
_SHAPE = {
    "study": str,
    "study_file": {"path": str, "sha256": str},
    "manifest_checksum": str,
    "inputs": [{"path": str, "sha256": TEXT_OR_NONE, "included": bool}],
    "files": {str: str},
}


def write_packing_list(
    packed: Layout, manifest: Manifest, study_copy: str, inputs: list[Record], added: Iterable[str]
) -> None:
    """`added` are the paths of the files that the manifest does not list: the README, the wheel and so on."""
    record = {
        "format": _FORMAT,
        "format_version": FORMAT_VERSION,
        "study": manifest["study"]["name"],
        "study_file": {"path": study_copy, "sha256": sha256(packed.root / study_copy)},
        "manifest_checksum": manifest["checksum"],
        "inputs": [{key: file[key] for key in ("path", "sha256", "included")} for file in inputs],
        "files": {path: sha256(packed.root / path) for path in added},
    }
    write_record(packed.root / PACKING_LIST, sealed(record))


def packing_list(layout: Layout) -> Record:
    """What a bundle says that it holds. Empty for any other folder, and for a list too damaged to read."""
    record = read_record(layout.root / PACKING_LIST)
    if record.get("format") != _FORMAT:
        return {}
    require_known_format(record, layout.root / PACKING_LIST)
    if not has_shape(record, _SHAPE):
        return {}
    paths = [record["study"], record["study_file"]["path"], *record["files"]]
    paths += [file["path"] for file in record["inputs"]]
    return record if all(map(stays_inside, paths)) else {}


def is_packed(layout: Layout, manifest: Manifest) -> bool:
    """Whether these are the very results that a bundle came with."""
    return packing_list(layout).get("manifest_checksum") == manifest["checksum"]


def contents(layout: Layout, packing: Record, manifest: Manifest) -> set[str]:
    """The path of every file that a bundle came with."""
    return {
        PACKING_LIST,
        packing["study_file"]["path"],
        *packing["files"],
        *(file["path"] for file in packing["inputs"] if file["included"]),
        layout.relative(layout.manifest(packing["study"])),
        *(file["path"] for file in manifest["outputs"]),
    }


def package_digest(layout: Layout, paths: Iterable[str]) -> str:
    """The SHA-256 of the lines that `sha256sum` prints for a bundle's files, in the order of their paths.

    It depends on contents and paths alone, so it survives being unpacked and zipped again.
    """
    lines = [f"{sha256(layout.root / path)}  {path}\n" for path in sorted(paths)]
    return hashlib.sha256("".join(lines).encode(errors="backslashreplace")).hexdigest()
