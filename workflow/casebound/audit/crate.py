"""RO-Crate metadata for a bundle, in the Process Run Crate profile: each step is an action with objects and results."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from casebound.audit.manifest import Manifest
from casebound.audit.packing import METADATA, PACKING_LIST
from casebound.audit.records import Record
from casebound.audit.wheel import project
from casebound.core.files import digest, listing

PROFILE = "https://w3id.org/ro/wfrun/process/0.5"
_FORMATS = {
    ".csv": "text/csv",
    ".docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    ".html": "text/html",
    ".json": "application/json",
    ".md": "text/markdown",
    ".pdf": "application/pdf",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".tex": "application/x-tex",
    ".txt": "text/plain",
    ".whl": "application/zip",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".yaml": "application/yaml",
}
_NO_LICENCE = "Each data file keeps the licence stated for it. The study's authors set the terms of the rest."
Entity = dict[str, Any]


@dataclass(frozen=True)
class Package:
    """What a bundle's README and metadata describe. Paths are from the bundle's root."""

    manifest: Manifest
    study_copy: str
    inputs: list[Record]
    """The manifest's, each with its `path` and whether it is `included`."""
    catalogue: Record
    wheel: str | None


def crate(folder: Path, package: Package) -> Record:
    """Describes every file now in `folder`, and the packing list, which is written last."""
    manifest = package.manifest
    settings = manifest["settings"]
    files = _files(folder, package)
    actions, absent = _actions(package)
    authors = [
        {"@id": f"#author-{number}", "@type": "Person", "name": name}
        for number, name in enumerate(settings.get("authors", []), 1)
    ]
    root = {
        "@id": "./",
        "@type": "Dataset",
        "conformsTo": {"@id": PROFILE},
        "name": manifest["study"]["title"],
        "description": f"Replication package of the study {manifest['study']['name']}: see README.md.",
        "datePublished": manifest["created"],
        "license": _licence_link(settings["licence"]) if settings.get("licence") else _NO_LICENCE,
        "hasPart": _links(files),
        "mentions": _links(actions),
    }
    if authors:
        root["author"] = _links(authors)
    if settings.get("reference"):
        root["citation"] = settings["reference"]
    stated = [settings.get("licence"), *(file["licence"] for file in package.inputs if file["included"])]
    licences = [
        _licence_link(licence) | {"@type": "CreativeWork", "name": licence}
        for licence in dict.fromkeys([*stated, project()["license"]])
        if licence
    ]
    descriptor = {
        "@id": METADATA,
        "@type": "CreativeWork",
        "about": {"@id": "./"},
        "conformsTo": {"@id": "https://w3id.org/ro/crate/1.1"},
    }
    profile = {"@id": PROFILE, "@type": "CreativeWork", "name": "Process Run Crate", "version": "0.5"}
    return {
        "@context": ["https://w3id.org/ro/crate/1.1/context", "https://w3id.org/ro/terms/workflow-run/context"],
        "@graph": [descriptor, root, profile, *authors, *licences, *_software(package), *actions, *files, *absent],
    }


def _software(package: Package) -> list[Entity]:
    """casebound, then the libraries that could change a result."""
    software = package.manifest["environment"]
    libraries = [
        {"@id": f"#library-{name}", "@type": "SoftwareApplication", "name": name, "softwareVersion": version}
        for name, version in software["libraries"].items()
        if version
    ]
    tool = {
        "@id": "#casebound",
        "@type": "SoftwareApplication",
        "name": "casebound",
        "description": project()["description"],
        "softwareVersion": software["casebound"],
        "sha256": software["code_sha256"],
        "license": _licence_link(project()["license"]),
        "runtimePlatform": software["python"],
        "softwareRequirements": _links(libraries),
    }
    if package.wheel:
        tool["downloadUrl"] = {"@id": quote(package.wheel)}
    return [tool, *libraries]


def _actions(package: Package) -> tuple[list[Entity], list[Entity]]:
    """The steps, and what they read or wrote that is not in the package and is known by its checksum alone."""
    manifest = package.manifest
    study = manifest["study"]
    known = {(file["name"], file["sha256"]): file["path"] for file in package.inputs if file["included"]}
    known |= {(file["path"], file["sha256"]): file["path"] for file in manifest["outputs"]}
    known[study["file"], study["sha256"]] = package.study_copy
    absent: dict[str, Entity] = {}

    def link(thing: dict[str, str]) -> Entity:
        path = known.get((thing["name"], thing["sha256"]))
        if path:
            return {"@id": quote(path)}
        name = f"#sha256-{thing['sha256']}"
        absent[name] = {"@id": name, "@type": "CreativeWork", **thing, "description": "Not part of this package."}
        return {"@id": name}

    actions = []
    for step in manifest["steps"]:
        parts = [str(step[key]) for key in ("step", "analysis", "shard") if step.get(key) is not None]
        actions.append(
            {
                "@id": f"#{quote('/'.join(parts))}",
                "@type": "CreateAction",
                "name": f"The {step['step']} step of {step.get('analysis') or study['name']}",
                "instrument": {"@id": "#casebound"},
                "object": [link(thing) for thing in step["inputs"]],
                "result": [link(thing) for thing in step["outputs"]],
                "endTime": step["finished"],
                "actionStatus": {"@id": "http://schema.org/CompletedActionStatus"},
            }
        )
    return actions, list(absent.values())


def _files(folder: Path, package: Package) -> list[Entity]:
    details = _details(package)
    files = []
    for path, checksum in listing(folder).items():
        size = (folder / path).stat().st_size
        files.append(_file(path) | {"sha256": checksum, "contentSize": str(size)} | details.get(path, {}))
    return [*files, _file(PACKING_LIST)]


def _file(path: str) -> Entity:
    kind = _FORMATS.get(Path(path).suffix.lower(), "application/octet-stream")
    return {"@id": quote(path), "@type": "File", "name": Path(path).name, "encodingFormat": kind}


def _details(package: Package) -> dict[str, Entity]:
    """Captions, credits and licences, by path."""
    results = f"results/{package.manifest['study']['name']}"
    items = [*package.catalogue.get("figures", []), *package.catalogue.get("tables", [])]
    details = {f"{results}/{path}": {"description": item["caption"]} for item in items for path in item["files"]}
    for file in package.inputs:
        details[file["path"]] = {}
        if file["source"]:
            details[file["path"]]["creditText"] = file["source"]
        if file["licence"]:
            details[file["path"]]["license"] = _licence_link(file["licence"])
    if package.wheel:
        details[package.wheel] = {"about": {"@id": "#casebound"}, "license": _licence_link(project()["license"])}
    return details


def _licence_link(licence: str) -> Entity:
    """A licence is known by its address, where the study gives one."""
    is_address = licence.startswith(("https://", "http://")) and " " not in licence
    return {"@id": licence if is_address else f"#licence-{digest(licence)[:8]}"}


def _links(entities: list[Entity]) -> list[Entity]:
    return [{"@id": entity["@id"]} for entity in entities]
