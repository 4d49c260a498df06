"""Where the workflow's own files are: the root of a checkout, or the copy that the wheel carries."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
ROOT = PACKAGE / "_project" if (PACKAGE / "_project").is_dir() else PACKAGE.parents[1]
STUDIES = ROOT / "config" / "studies"


def bundled_studies() -> dict[str, Path]:
    """The study files that ship with casebound, by name."""
    return {path.stem: path for path in sorted(STUDIES.glob("*.yaml"))}
