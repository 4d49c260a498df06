"""`manifest.json`, the record of where a study's results came from. `docs/audit.md` lists its keys."""

from pathlib import Path, PureWindowsPath
from typing import Any

from casebound.audit import environment
from casebound.audit.records import (
    FORMAT_VERSION,
    TEXT_OR_NONE,
    has_shape,
    is_sealed,
    require_known_format,
    stays_inside,
)
from casebound.core.errors import InputError, Problem
from casebound.core.files import read_record
from casebound.core.layout import Layout

HEADER = {"format": "casebound-manifest", "format_version": FORMAT_VERSION}
Manifest = dict[str, Any]
_SHAPE = {
    "study": {"name": str, "file": str, "path": TEXT_OR_NONE, "bundled": bool, "sha256": str},
    "inputs": [{"name": str, "sha256": TEXT_OR_NONE, "shareable": bool}],
    "data": dict,
    "settings": dict,
    "environment": {"casebound": str, "code_sha256": str, "python": str, "libraries": {str: TEXT_OR_NONE}},
    "outputs": [{"path": str, "sha256": str}],
    "summary": {"verdicts": dict, "index": dict},
}
"""What `verify` and `diff` rely on, in a manifest that a stranger may have written."""


class DamagedError(InputError):
    """A record that is not as it was written."""


def is_intact(record: Manifest) -> bool:
    """Whether a record is a manifest, as it was sealed."""
    if not (is_sealed(record) and has_shape(record, _SHAPE)):
        return False
    return all(stays_inside(file["path"]) for file in record["outputs"])


def read_manifest(path: Path) -> Manifest:
    """The manifest in a file. Raises `DamagedError` if it is absent or has been edited."""
    record = read_record(path)
    require_known_format(record, path)
    if not is_intact(record):
        fix = "`casebound run` writes it afresh."
        raise DamagedError(Problem("this manifest is missing, or is not as it was written.", str(path), fix))
    return record


def is_from_first_release(manifest: Manifest) -> bool:
    """The first release sealed neither histories nor packing lists, and its warnings could quote a cell."""
    return "portable_sha256" not in manifest["study"]


def older_software_mark(manifest: Manifest) -> str:
    """What the index says of results that were made with other software."""
    return f"Made with other software (casebound {manifest['environment']['casebound']}). Running it again renews it."


def index_fields(manifest: Manifest) -> dict[str, Any]:
    """The study's entry on the index, which says so if its results were made with other software."""
    fields = dict(manifest["summary"]["index"])
    if not environment.is_same(manifest["environment"]):
        fields["older"] = older_software_mark(manifest)
    return fields


def recorded_studies(layout: Layout) -> list[str]:
    """The studies that have results in a folder, whole or in part. Folders that others wrote are passed over."""
    names = {path.name for path in layout.results.glob("*") if path.is_dir() and not path.name.startswith(".")}
    names |= {path.stem for path in layout.reports.glob("*.html")}
    ours = []
    for name in sorted(names):
        record = read_record(layout.manifest(name))
        if record.get("format") == HEADER["format"]:
            require_known_format(record, layout.manifest(name))
        elif not layout.location(name).exists():
            continue
        ours.append(name)
    return ours


def without_folders(settings: Any) -> Any:
    """Resolved settings with each data file's bare name, since a folder's name may be a person's."""
    if isinstance(settings, list):
        return [without_folders(item) for item in settings]
    if not isinstance(settings, dict):
        return settings
    bare = {}
    for key, value in settings.items():
        if names_a_file(settings, key):
            bare[key] = PureWindowsPath(value).name  # which splits at / too
        else:
            bare[key] = without_folders(value)
    return bare


def names_a_file(settings: dict[str, Any], key: str) -> bool:
    """True for a path in a resolved `data`, and for one that leads outside in a key that no analysis uses."""
    if key not in ("path", "catalog", "data") or not isinstance(settings[key], str):
        return False
    return "shareable" in settings or is_outside(settings[key])


def is_outside(path: str) -> bool:
    """Whether a path in a study file leads out of that file's folder."""
    return bool(PureWindowsPath(path).anchor) or path.startswith(("~", ".."))
