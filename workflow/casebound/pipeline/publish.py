"""Write a study's tables, figures, report and manifest out of sight, then move them into place, the manifest last."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

from casebound.audit import environment, manifest
from casebound.audit.history import now
from casebound.audit.provenance import provenance
from casebound.claims.verdicts import VERDICTS, unexplained
from casebound.core.files import listing, move, read_record, sha256, write_record, write_text
from casebound.core.home import bundled_studies
from casebound.core.layout import Layout, slug
from casebound.data.flow import STATUS_NOTES, dropped_lines
from casebound.pipeline.standing import withdraw
from casebound.pipeline.steps import Job, Receipt
from casebound.report.page.index import index_entry
from casebound.report.render import render_study
from casebound.results import StudyResult, to_csv

_STORES = {"prepare": "prepared samples", "fit": "fitted models", "simulate": "bounds and intervals"}


def publish(job: Job, result: StudyResult) -> Receipt:
    layout, staged, name = job.layout, Layout(job.scratch), job.study_plan.name
    record = _describe(job, result)
    _write_tables(result, staged.folder(name))
    staged.reports.mkdir()
    render_study(result, provenance(record), staged.folder(name), staged.page(name))
    outputs = listing(staged.root)
    record["outputs"] = [
        {"path": path, "sha256": checksum, "bytes": (staged.root / path).stat().st_size}
        for path, checksum in outputs.items()
    ]
    record["summary"] = _summary(result)
    record["created"] = now()
    record["steps"] = _steps(job, record)
    write_record(staged.manifest(name), manifest.sealed(record))
    outputs[staged.relative(staged.manifest(name))] = sha256(staged.manifest(name))

    job.stop_if_superseded()
    withdraw(layout, name)
    source = job.study_plan.inspection.path
    write_record(layout.location(name), {"path": source, "from_here": os.path.relpath(source, layout.root)})
    (layout.folder(name) / "figures").mkdir(parents=True, exist_ok=True)  # the rule declares it, even if empty
    for path in outputs:
        move(staged.root / path, layout.root / path)
    return {"key": job.step.key, "outputs": outputs, "seconds": job.seconds(), "warnings": []}


def _write_tables(result: StudyResult, folder: Path) -> None:
    write_text(folder / "estimates.csv", to_csv(result.estimates))
    write_text(folder / "claims.csv", to_csv(result.claims))
    if len(result.explanations):
        write_text(folder / "explanations.csv", to_csv(result.explanations))
    for name, analysis in result.analyses.items():
        for title, table in analysis.findings.tables.items() if analysis.settings.purpose == "result" else ():
            file = folder / "details" / slug(name) / f"{slug(title)}.csv"
            write_text(file, to_csv(table.assign(data_status=analysis.summary.status)))


def _describe(job: Job, result: StudyResult) -> dict[str, Any]:
    """The part of the manifest that is known before anything is written."""
    inspection = job.study_plan.inspection
    path = Path(inspection.path)
    bundled = bundled_studies().get(inspection.name) == path
    return {
        **manifest.HEADER,
        "study": {
            "name": inspection.name,
            "title": result.study.title,
            "file": path.name,
            "path": job.layout.inside(path),
            "bundled": bundled,
            "sha256": inspection.sha256,
            "git": None if bundled else environment.git_state(path),
        },
        "inputs": inspection.inputs,
        "data": {
            name: {key: getattr(each.summary, key) for key in ("status", "origin", "source", "licence", "rows_used")}
            for name, each in result.analyses.items()
        },
        "skipped": result.skipped,
        "settings": manifest.without_folders(result.study.resolved()),
        "seeds": {name: settings.seed for name, settings in result.study.analyses.items()},
        "environment": environment.describe(job.plan.software),
    }


def _summary(result: StudyResult) -> dict[str, Any]:
    """What the console and the index say of the study."""
    summaries = {name: each.summary for name, each in result.analyses.items() if each.settings.purpose == "result"}
    statuses = {summary.status for summary in summaries.values() if not summary.notice}
    notices = [f"{note}." for status, note in STATUS_NOTES.items() if status in statuses]
    notices += [*result.study.warnings, *dropped_lines(summaries), *result.warnings]
    return {
        "verdicts": {verdict: int((result.claims["verdict"] == verdict).sum()) for verdict in VERDICTS},
        "unexplained": list(unexplained(result.claims)["claim"]),
        "notices": list(dict.fromkeys(notices)),
        "index": asdict(index_entry(result)),
    }


def _steps(job: Job, record: dict[str, Any]) -> list[dict[str, Any]]:
    study = {"name": record["study"]["file"], "sha256": record["study"]["sha256"]}
    data = [{"name": file["name"], "sha256": file["sha256"]} for file in record["inputs"] if file["sha256"]]
    made: dict[str, list[dict[str, Any]]] = {}
    steps = []
    for name, step in job.study_plan.steps.items():
        if name == "render":
            receipt: Receipt = {"seconds": job.seconds(), "finished": record["created"], "warnings": []}
            made[name] = [{"name": file["path"], "sha256": file["sha256"]} for file in record["outputs"]]
        else:
            receipt = read_record(job.layout.receipt(job.study_plan.name, name))
            label = (
                "replicates of {analysis}, {number} of {count}".format(**step.shard) if step.shard else _STORES[name]
            )
            made[name] = [{"name": label, "sha256": receipt["sha256"]}]
        inputs = [study, *(file for need in step.needs for file in made[need]), *([] if step.needs else data)]
        steps.append(
            {
                "step": name,
                "inputs": inputs,
                "outputs": made[name],
                "seconds": receipt["seconds"],
                "finished": receipt["finished"],
                "warnings": receipt["warnings"],
            }
        )
    return steps
