"""The end of a report: the manifest in plain words.

It holds no time, folder or commit, so that the same study, data and software always give the same page.
"""

from casebound.audit.manifest import Manifest
from casebound.report.blocks import Provenance

STATUS = {
    "real": "Real data",
    "published": "A table transcribed from a publication",
    "reconstructed": "Data reconstructed from published figures",
    "stand-in": "Synthetic stand-in data",
    "simulated": "Simulated data",
    "absent": "Not available to this run",
}
_ALWAYS_RUN = {"numpy": "NumPy", "scipy": "SciPy", "pandas": "pandas", "snakemake": "Snakemake"}


def provenance(manifest: Manifest) -> Provenance:
    """The software, seeds and files behind a study's results."""
    software = manifest["environment"]
    study = manifest["study"]
    seeds = ", ".join(map(str, sorted(set(manifest["seeds"].values()))))
    facts = [
        ("Made by", f"casebound {software['casebound']}, from the files listed here and nothing else"),
        ("Fingerprint of its code", software["code_sha256"]),
        ("Other software", f"Python {software['python'].split()[-1]}, {_libraries(software)}"),
        ("Steps", "The data was read and checked, the models fitted, the intervals computed, and this page written"),
        ("Random seed", f"{seeds}. The same seed gives the same random draws, so a rerun gives the same numbers"),
        ("Full record", f"results/{study['name']}/manifest.json holds every setting, version and fingerprint"),
        (
            "To check it",
            "“casebound verify” tells whether any file has changed since, and “casebound verify --rerun” "
            "computes every number again",
        ),
    ]
    files = [(study["file"], "The study file, which holds the settings", study["sha256"])]
    files += [(file["name"], STATUS[file["status"]], file["sha256"]) for file in manifest["inputs"] if file["sha256"]]
    return Provenance(facts, files)


def _libraries(software: dict) -> str:
    """Only those that ran are credited."""
    labels = _ALWAYS_RUN | {name: name for name in software.get("ran", ()) if name not in _ALWAYS_RUN}
    versions = software["libraries"]
    return ", ".join(f"{label} {versions.get(name) or ''}".strip() for name, label in labels.items())
