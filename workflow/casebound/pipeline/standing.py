"""What stands in `results/` and `reports/`: withdrawing a study's results, and the index of the rest."""

import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from casebound.audit.history import read_history
from casebound.audit.manifest import DamagedError, read_manifest
from casebound.core.files import remove, replacing, sha256, write_record
from casebound.core.layout import RESULTS, Layout
from casebound.pipeline.plan import Plan


def keep_edits(layout: Layout, studies: Iterable[str], target: Path) -> list[str]:
    """Copy what someone changed or added among these results and the index, since no run could make it again."""
    edited = [path for study in studies for path in _edits(layout, study)]
    if layout.index.is_file() and sha256(layout.index) not in (run.get("index_sha256") for run in read_history(layout)):
        edited.append(layout.index)
    for path in edited:
        with replacing(target / layout.relative(path)) as partial:
            shutil.copyfile(path, partial)
    return list(map(layout.relative, edited))


def _edits(layout: Layout, study: str) -> list[Path]:
    try:
        written = {file["path"]: file["sha256"] for file in read_manifest(layout.manifest(study))["outputs"]}
    except DamagedError:
        # If a run has written here, it was killed while it moved the files, and nothing tells edits apart.
        return [] if layout.location(study).exists() else layout.result_files(study)
    paths = [path for path in layout.result_files(study) if path != layout.manifest(study)]
    return [path for path in paths if sha256(path) != written.get(layout.relative(path))]


def withdraw(layout: Layout, study: str) -> None:
    """Move a study's results out of sight, in place of those withdrawn before.

    Other files that the user keeps in the study's folder stay.
    """
    paths = [layout.page(study), *(layout.folder(study) / name for name in RESULTS)]
    if not (paths := [path for path in paths if path.exists()]):
        return
    aside = layout.withdrawn(study)
    remove(aside)
    for path in paths:
        target = aside / layout.relative(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(path, target)
    if layout.folder(study).is_dir() and not any(layout.folder(study).iterdir()):
        layout.folder(study).rmdir()


def write_index(layout: Layout, plan: Plan, unfinished: Mapping[str, str]) -> None:
    """`unfinished` gives the reason for each study that has no results."""
    from casebound.report.page.index import IndexEntry, render_index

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
