"""RO-Crate metadata for a bundle, in the Process Run Crate profile: each step is an action with objects and results."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

from casebound.audit.manifest import Manifest
from casebound.core.files import listing

METADATA = "ro-crate-metadata.json"
PROFILE = "https://w3id.org/ro/wfrun/process/0.5"
_FORMATS = {
    ".csv": "text/csv",
    ".html": "text/html",
    ".json": "application/json",
    ".md": "text/markdown",
    ".pdf": "application/pdf",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".tex": "application/x-tex",
    ".txt": "text/plain",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".yaml": "application/yaml",
}
Entity = dict[str, Any]


def crate(
    folder: Path,
    manifest: Manifest,
    study_copy: str,
    inputs: list[dict[str, Any]],
    catalogue: dict[str, Any],
    packing_list: str,
) -> dict[str, Any]:
    """Describes every file now in `folder`, and the packing list, which is written last."""
    study, software = manifest["study"], manifest["environment"]
    details = _details(f"results/{study['name']}", inputs, catalogue)
    files = [
        _file(path) | {"sha256": checksum, "contentSize": str((folder / path).stat().st_size)} | details.get(path, {})
        for path, checksum in listing(folder).items()
    ]
    files.append(_file(packing_list))
    known = {(file["name"], file["sha256"]): quote(file["path"]) for file in inputs if file["included"]}
    known |= {(file["path"], file["sha256"]): quote(file["path"]) for file in manifest["outputs"]}
    known[study["file"], study["sha256"]] = quote(study_copy)
    absent: dict[str, Entity] = {}

    def link(thing: dict[str, str]) -> dict[str, str]:
        """Data that is not shared, and the stores between steps, are known by their checksums alone."""
        if (key := (thing["name"], thing["sha256"])) in known:
            return {"@id": known[key]}
        name = f"#sha256-{thing['sha256']}"
        absent[name] = {"@id": name, "@type": "CreativeWork", **thing, "description": "Not part of this package."}
        return {"@id": name}

    actions = [
        {
            "@id": f"#{step['step']}",
            "@type": "CreateAction",
            "name": f"The {step['step']} step of {study['name']}",
            "instrument": {"@id": "#casebound"},
            "object": [link(thing) for thing in step["inputs"]],
            "result": [link(thing) for thing in step["outputs"]],
            "endTime": step["finished"],
            "actionStatus": {"@id": "http://schema.org/CompletedActionStatus"},
        }
        for step in manifest["steps"]
    ]
    descriptor = {"@id": METADATA, "@type": "CreativeWork", "about": {"@id": "./"}}
    descriptor["conformsTo"] = {"@id": "https://w3id.org/ro/crate/1.1"}
    root = {
        "@id": "./",
        "@type": "Dataset",
        "conformsTo": {"@id": PROFILE},
        "name": study["title"],
        "description": f"Replication package of the study {study['name']}: see README.md.",
        "datePublished": manifest["created"],
        "license": "Each data file keeps the licence stated for it. The study's authors set the terms of the rest.",
        "hasPart": [{"@id": file["@id"]} for file in files],
        "mentions": [{"@id": action["@id"]} for action in actions],
    }
    profile = {"@id": PROFILE, "@type": "CreativeWork", "name": "Process Run Crate", "version": "0.5"}
    tool = {"@id": "#casebound", "@type": "SoftwareApplication", "name": "casebound"}
    tool |= {"softwareVersion": software["casebound"], "sha256": software["code_sha256"]}
    return {
        "@context": ["https://w3id.org/ro/crate/1.1/context", "https://w3id.org/ro/terms/workflow-run/context"],
        "@graph": [descriptor, root, profile, tool, *actions, *files, *absent.values()],
    }


def _file(path: str) -> Entity:
    kind = _FORMATS.get(Path(path).suffix.lower(), "application/octet-stream")
    return {"@id": quote(path), "@type": "File", "name": Path(path).name, "encodingFormat": kind}


def _details(results: str, inputs: list[dict[str, Any]], catalogue: dict[str, Any]) -> dict[str, Entity]:
    """Captions, credits and licences, by path."""
    items = [*catalogue.get("figures", []), *catalogue.get("tables", [])]
    details = {f"{results}/{path}": {"description": item["caption"]} for item in items for path in item["files"]}
    for file in inputs:
        terms = {"creditText": file["source"], "license": file["licence"]}
        details[file["path"]] = {key: value for key, value in terms.items() if value}
    return details
