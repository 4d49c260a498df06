"""The end of a run: its line in the history, and what it says."""

from collections.abc import Sequence
from contextlib import chdir
from pathlib import Path
from typing import Any

from casebound.audit import environment, history
from casebound.audit.manifest import read_manifest
from casebound.core.files import read_record, remove
from casebound.core.layout import Layout
from casebound.pipeline import cluster, console, ownership, receipts, standing
from casebound.pipeline.plan import Plan, StudyPlan

Failure = dict[str, Any]
"""A failed job's exit `status` and `messages`, and any `warnings` that may explain it."""


def close_run(layout: Layout, plan: Plan, snakemake_failed: bool = False, logs: Sequence[Path] = ()) -> int:
    """Record the run and say how it went. Returns its exit status. `logs` are Snakemake's own."""
    unfinished = [name for name, study in plan.studies.items() if not receipts.holds(layout, study.steps["manifest"])]
    finished = [name for name in plan.studies if name not in unfinished]
    failures = {name: _failures(layout, name) for name in [*unfinished, "index"]}
    broken = [name for name in unfinished if failures[name] or snakemake_failed]
    for name in broken:  # with no manifest to vouch for them, its files must not pass for results
        _withdraw(layout, plan, name)
    if not receipts.holds(layout, plan.index):
        standing.write_index(layout, plan, layout.index, {name: _reason(failures[name]) for name in unfinished})
    remove(layout.scratch)

    said = {name: receipts.read(layout, plan.studies[name].steps["manifest"]) for name in finished}
    errors = [f"{name}: {text}" for name, found in failures.items() for each in found for text in each["messages"]]
    statuses = [failure["status"] for found in failures.values() for failure in found]
    unexplained = [name for name in broken if not failures[name]]
    if unexplained or (snakemake_failed and not errors):
        errors.append(cluster.why_no_job_said(layout, unexplained, logs))
        statuses.append(1)
    elif any(failure.get("was_ended") for found in failures.values() for failure in found):
        errors += filter(None, ["\n".join(cluster.scheduler_said(logs))])
    for name in finished:
        errors += [f"{name}: {text}" for text in said[name]["errors"]]
        statuses += [2] * len(said[name]["errors"])
    status = min(statuses, default=0)

    ran = [(name, step) for name, study in plan.studies.items() for step in _ran(layout, plan, study)]
    history.append(layout, plan.began, [*finished, *plan.kept], unfinished, ran, failed=status != 0)
    ownership.give_up(layout)

    older = [name for name in plan.kept if not environment.is_same(read_manifest(layout.manifest(name))["environment"])]
    with chdir(plan.origin):
        console.summarise(layout, said, plan.outdated, older, idle=not (ran or status or unfinished))
        for name in broken:
            warnings = [
                *plan.studies[name].inspection.warnings,
                *(w for f in failures[name] for w in f.get("warnings", ())),
            ]
            console.warnings(f"{name}: {warning}" for warning in dict.fromkeys(warnings))
        console.errors(dict.fromkeys(errors))
        console.point_to_reports(layout, finished)
    return status


def has_failed_analysis(layout: Layout, plan: Plan) -> bool:
    """Whether a finished study has an analysis that could not be estimated."""
    return any(receipts.read(layout, study.steps["manifest"]).get("errors") for study in plan.studies.values())


def _failures(layout: Layout, study: str) -> list[Failure]:
    return list(filter(None, map(read_record, sorted(layout.failures(study).glob("*.json")))))


def _withdraw(layout: Layout, plan: Plan, study: str) -> None:
    paths = standing.results_of(layout, study)
    edited = standing.edits(layout, study, paths)
    if edited:
        standing.keep_copies(layout, edited, plan.began)
    standing.withdraw(layout, study, paths)


def _ran(layout: Layout, plan: Plan, study: StudyPlan) -> list[str]:
    return [name for name, step in study.steps.items() if receipts.read(layout, step).get("run") == plan.token]


def _reason(failures: Sequence[Failure]) -> str:
    """Why a study has no results, for the index. The messages stay off that page: they may quote cells and folders."""
    if any(failure["status"] == 2 for failure in failures):
        return "Something in this study or its data must be mended. Running it again says what."
    return "The last run did not finish this study."
