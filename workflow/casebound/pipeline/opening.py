"""The start of a run, which is the first time that anything is written."""

from contextlib import ExitStack, chdir, suppress
from pathlib import Path

from casebound.audit import history
from casebound.core.files import read_record, remove
from casebound.core.layout import Layout
from casebound.pipeline import console, ownership, receipts, standing
from casebound.pipeline.plan import Plan, StudyPlan


def has_opened(layout: Layout, token: str) -> bool:
    """Whether the run with this token has started, and has neither ended nor been superseded."""
    return ownership.owns(layout, token) and read_record(layout.plan).get("token") == token


def open_run(layout: Layout, plan: Plan) -> None:
    """Take the folder, enter the run in the history, and put its plan where the jobs read it."""
    with ExitStack() as stack:
        if not ownership.owns(layout, plan.token):
            stack.callback(ownership.take(layout, plan, patience=2).release)
        if has_opened(layout, plan.token):
            return
        history.begin(layout, plan.began, list(plan.studies))
        remove(layout.private / "failures")
        remove(layout.scratch)
        keep_inspections(layout, plan)
        plan.write(layout.plan)


def keep_inspections(layout: Layout, plan: Plan) -> None:
    """So that the next run need not read the data to know that nothing has changed."""
    for name, study in plan.studies.items():
        study.inspection.write(layout.inspection(name))


def withdraw_stale(layout: Layout, plan: Plan) -> None:
    """Move aside every result that no longer holds, after keeping a copy of any that someone edited."""
    going = {name: standing.results_of(layout, name) for name in plan.outdated}
    for name, study in plan.studies.items():
        outputs = [output for step in study.stale for output in study.steps[step].outputs]
        published = [layout.root / output for output in outputs if not output.startswith(layout.private.name)]
        going[name] = [*reversed(published), *receipts.strays(layout, name, study.steps.values())]
    edited = [path for name, paths in going.items() for path in standing.edits(layout, name, paths)]
    if standing.is_index_edited(layout, plan):
        edited.append(layout.index)
    if edited:
        folder = standing.keep_copies(layout, edited, plan.began)
        with chdir(plan.origin):
            console.edits_kept([layout.relative(path) for path in sorted(edited)], layout.shown(folder))
    if not plan.is_current:
        layout.index.unlink(missing_ok=True)
    for name, paths in going.items():
        standing.withdraw(layout, name, paths)
    for name in plan.outdated:
        remove(layout.work(name))
    for study in plan.studies.values():
        _clear_private(layout, study)
    (layout.private / "index.json").unlink(missing_ok=True)  # of an earlier release
    for folder in (layout.results, layout.reports):
        for partial in folder.rglob(".*.partial"):
            remove(partial)


def _clear_private(layout: Layout, study: StudyPlan) -> None:
    """Delete what no step that holds has written: stale samples, dropped analyses, and an earlier release's stores."""
    holding = [step for name, step in study.steps.items() if name not in study.stale]
    wanted = {layout.root / path for step in holding for path in (*step.outputs, step.receipt)}
    wanted |= {layout.inspection(study.name), layout.location(study.name)}
    found: list[Path] = [*layout.work(study.name).rglob("*"), *layout.analyses(study.name).rglob("*")]
    for path in sorted(found, reverse=True):
        if path.is_dir():
            with suppress(OSError):
                path.rmdir()
        elif path not in wanted:
            path.unlink(missing_ok=True)
