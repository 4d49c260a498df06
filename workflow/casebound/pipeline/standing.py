"""What stands in `results/` and `reports/`: keeping edits, withdrawing results, and the index of the rest."""

import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

from casebound.audit.history import read_history
from casebound.audit.manifest import DamagedError, index_fields, read_manifest
from casebound.core.files import move, read_record, remove, replacing, sha256
from casebound.core.layout import RESULTS, Layout
from casebound.pipeline import receipts
from casebound.pipeline.plan import Plan


def results_of(layout: Layout, study: str) -> list[Path]:
    """Every file and folder that a run may write for a study, the manifest first. A user's other files are not."""
    return [*(layout.folder(study) / name for name in reversed(RESULTS)), layout.page(study)]


def edits(layout: Layout, study: str, paths: Iterable[Path]) -> list[Path]:
    """The files at or under these paths that someone changed or added. No run could make them again."""
    written: set[tuple[str, str | None]] = set()
    with suppress(DamagedError):
        manifest = read_manifest(layout.manifest(study))
        written |= {(file["path"], file["sha256"]) for file in manifest["outputs"]}
        written.add((layout.relative(layout.manifest(study)), sha256(layout.manifest(study))))
    for receipt in layout.work(study).glob("*.digests.json"):  # these vouch for the files of a run that was killed
        written |= set(read_record(receipt).get("outputs", {}).items())
    files = receipts.files_in(layout, map(layout.relative, paths))
    return [path for path in files if (layout.relative(path), sha256(path)) not in written]


def is_index_edited(layout: Layout, plan: Plan) -> bool:
    """Whether there is an index that no run wrote."""
    written = [run.get("index_sha256") for run in read_history(layout)]
    written += receipts.read(layout, plan.index).get("outputs", {}).values()
    return layout.index.is_file() and sha256(layout.index) not in written


def keep_copies(layout: Layout, paths: list[Path], moment: str) -> Path:
    """Copy files to a private folder, which is returned. No earlier copy is overwritten."""
    first = layout.edited(moment)
    folders = (first.with_name(f"{first.name}-{number}") if number else first for number in count())
    folder = next(each for each in folders if not any((each / layout.relative(path)).exists() for path in paths))
    for path in paths:
        with replacing(folder / layout.relative(path)) as partial:
            shutil.copyfile(path, partial)
    return folder


def withdraw(layout: Layout, study: str, paths: Iterable[Path]) -> None:
    """Move files and folders of a study out of sight, in place of those withdrawn before."""
    for path in paths:
        if not path.exists():
            continue
        aside = layout.withdrawn(study)
        remove(aside / layout.relative(path))
        for file in receipts.files_in(layout, [layout.relative(path)]):
            move(file, aside / layout.relative(file))
        remove(path)
    if not layout.folder(study).is_symlink():
        with suppress(OSError):
            layout.folder(study).rmdir()  # if it is empty


def write_index(layout: Layout, plan: Plan, target: Path, unfinished: Mapping[str, str]) -> None:
    """`unfinished` gives the reason for each study that has no results."""
    from casebound.report.page.index import IndexEntry, render_index

    entries = []
    for name in sorted([*plan.studies, *plan.kept], key=str.casefold):
        if name in unfinished:
            entries.append(IndexEntry(name, plan.studies[name].inspection.title, error=unfinished[name]))
        else:
            entries.append(IndexEntry(**index_fields(read_manifest(layout.manifest(name)))))
    with replacing(target) as partial:
        render_index(entries, partial)
