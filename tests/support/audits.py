"""Bundles, and changes that someone might make to one."""

import json
import zipfile

from casebound.audit.records import sealed
from casebound.core.files import write_record
from support.projects import sha256

KINDS_OF_RESULT = [
    "reports/index.html",
    "reports/asthma.html",
    "results/asthma/estimates.csv",
    "results/asthma/claims.csv",
    "results/asthma/catalogue.json",
    "results/asthma/manifest.json",
    "results/asthma/report.docx",
    "results/asthma/details/*/*.csv",
    *(f"results/asthma/tables/*.{suffix}" for suffix in ("csv", "tex", "xlsx")),
    *(f"results/asthma/figures/*.{suffix}" for suffix in ("svg", "pdf", "png")),
]


def one_file(folder, pattern):
    return min(folder.glob(pattern))


def unpack(package, folder):
    with zipfile.ZipFile(package) as archive:
        archive.extractall(folder)
    return folder


def reseal(folder, study="asthma", change=lambda manifest: None):
    """Rewrite a bundle's manifest and packing list, so that they vouch for the files as they are now."""
    path = folder / "results" / study / "manifest.json"
    manifest = json.loads(path.read_bytes())
    change(manifest)
    for file in manifest["outputs"]:
        file["sha256"] = sha256(folder / file["path"])
    write_record(path, sealed(manifest))
    packing = json.loads((folder / "bundle.json").read_bytes())
    packing["manifest_checksum"] = sealed(manifest)["checksum"]
    packing["files"] = {name: sha256(folder / name) for name in packing["files"]}
    packing["study_file"]["sha256"] = sha256(folder / packing["study_file"]["path"])
    write_record(folder / "bundle.json", sealed(packing))
