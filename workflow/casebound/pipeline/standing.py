"""What stands in `results/` and `reports/`: withdrawing a study's results, and the index of the rest."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from casebound.audit.manifest import read_manifest
from casebound.pipeline.files import remove, replacing, sha256, write_record
from casebound.pipeline.layout import RESULTS, Layout
from casebound.pipeline.plan import Plan


def withdraw(layout: Layout, study: str) -> bool:
    """Move a study's results out of sight, in place of those withdrawn before. Returns whether there were any.

    Other files that the user keeps in the study's folder stay.
    """
    paths = [layout.page(study), *(layout.folder(study) / name for name in RESULTS)]
    if not (paths := [path for path in paths if path.exists()]):
        return False
    aside = layout.withdrawn(study)
    remove(aside)
    for path in paths:
        target = aside / layout.relative(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(path, target)
    if layout.folder(study).is_dir() and not any(layout.folder(study).iterdir()):
        layout.folder(study).rmdir()
    return True


def write_index(layout: Layout, plan: Plan, unfinished: Mapping[str, str]) -> None:
    """`unfinished` gives the reason for each study that has no results."""
    from casebound.report.index import IndexEntry, render_index

    entries = [
        IndexEntry(name, plan.studies[name].inspection.title, error=unfinished[name])
        if name in unfinished
        else IndexEntry(**read_manifest(layout.manifest(name))["summary"]["index"])
        for name in sorted([*plan.studies, *plan.kept], key=str.casefold)
    ]
    with replacing(layout.index) as partial:
        render_index(entries, partial)


def run_index(log: Path) -> int:
    """The job that ends a run in which every study finished."""
    layout = Layout(Path.cwd())
    plan = Plan.read(layout)
    write_index(layout, plan, {})
    log.write_text(f"Listed: {', '.join([*plan.studies, *plan.kept])}\n", encoding="utf-8")
    outputs = {layout.relative(layout.index): sha256(layout.index)}
    write_record(layout.index_receipt, {"key": plan.index_key, "outputs": outputs})
    return 0
