"""`manifest.json`, the record of where a study's results came from. `docs/audit.md` lists its keys."""

import json
from pathlib import Path, PureWindowsPath
from typing import Any

from casebound.audit import environment
from casebound.core.errors import InputError, Problem
from casebound.core.files import digest, read_record
from casebound.core.layout import Layout

FORMAT_VERSION = 1
"""Of manifests, histories and bundles. Keys may be added within a version; none is removed or changes its meaning."""
HEADER = {"format": "casebound-manifest", "format_version": FORMAT_VERSION}
Manifest = dict[str, Any]


class DamagedError(InputError):
    """A manifest that is not as it was written."""


def require_known_format(record: dict[str, Any], place: Path) -> None:
    version = record.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        message = f"this has format version {version}, and this release of casebound reads up to {FORMAT_VERSION}."
        raise InputError(Problem(message, str(place), "Install a newer casebound."))


def sealed(record: dict[str, Any]) -> dict[str, Any]:
    """The record with a `checksum` of the rest, which shows an edit. It is no signature: anyone can make one."""
    rest = {key: value for key, value in record.items() if key != "checksum"}
    return rest | {"checksum": digest(json.dumps(rest, sort_keys=True))}


def read_manifest(path: Path) -> Manifest:
    record = read_record(path)
    require_known_format(record, path)
    if record.get("checksum") != sealed(record)["checksum"]:
        fix = "`casebound run` writes it afresh."
        raise DamagedError(Problem("this manifest is missing, or is not as it was written.", str(path), fix))
    return record


def index_fields(manifest: Manifest) -> dict[str, Any]:
    """The study's entry on the index, which says so if its results were made with other software."""
    fields = dict(manifest["summary"]["index"])
    if not environment.is_same(manifest["environment"]):
        made_with = f"casebound {manifest['environment']['casebound']}"
        fields["older"] = f"Made with other software ({made_with}). Running it again renews it."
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
    return {
        key: PureWindowsPath(value).name if names_a_file(settings, key) else without_folders(value)  # splits at / too
        for key, value in settings.items()
    }


def names_a_file(settings: dict[str, Any], key: str) -> bool:
    """True for a path in a resolved `data`, and for one that leads outside in a key that no analysis uses."""
    if key not in ("path", "catalog", "data") or not isinstance(settings[key], str):
        return False
    return "shareable" in settings or is_outside(settings[key])


def is_outside(path: str) -> bool:
    return bool(PureWindowsPath(path).anchor) or path.startswith(("~", ".."))
