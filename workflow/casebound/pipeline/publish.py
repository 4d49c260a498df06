"""The jobs of a whole study: from its analyses' findings to its estimates, figures, tables, report and manifest."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from casebound.audit.assembly import StepRecord, describe_run, finish_manifest
from casebound.audit.manifest import Manifest
from casebound.audit.provenance import provenance
from casebound.core.estimate import COLUMNS
from casebound.core.files import write_record, write_text
from casebound.core.layout import slug
from casebound.data.flow import STATUS_NOTES, dropped_lines
from casebound.pipeline import receipts, store
from casebound.pipeline.compute import Outcome, gather
from casebound.pipeline.job import Job
from casebound.pipeline.plan import Step
from casebound.report import console as report_console
from casebound.report import render
from casebound.results import StudyResult, to_csv


def estimates(job: Job) -> None:
    """Join the analyses' estimates, and write their coefficients, curves and diagnostics."""
    table, details = job.outputs
    write_text(table, _joined_estimates(job, "result"))
    details.mkdir()
    for name, analysis in _result(job).analyses.items():
        if analysis.settings.purpose != "result":
            continue
        for title, detail in analysis.findings.tables.items():
            file = details / slug(name) / f"{slug(title)}.csv"
            write_text(file, to_csv(detail.assign(data_status=analysis.summary.status)))


def explanations(job: Job) -> None:
    """Join the estimates of the analyses that only recompute a paper's slip."""
    write_text(job.outputs[0], _joined_estimates(job, "explanation"))


def claims(job: Job) -> None:
    """Judge each printed number."""
    write_text(job.outputs[0], to_csv(_result(job).claims))


def figures(job: Job) -> None:
    """Draw each figure as SVG, PDF and PNG."""
    render.write_figures(_result(job), job.outputs[0].parent)


def tables(job: Job) -> None:
    """Write each table as CSV and LaTeX, and all of them as a workbook."""
    render.write_tables(_result(job), job.outputs[0].parent)


def report(job: Job) -> None:
    """Write the page, the Word document and the catalogue of exhibits."""
    result = _result(job)
    page, document, _ = job.outputs
    render.write_report(result, provenance(_describe(job, result)), document.parent, page, *job.inputs("figures"))


def manifest(job: Job) -> dict[str, Any]:
    """Record where every file came from. Returns what the console says of the study, which may quote its data."""
    layout = job.layout
    result = _result(job)
    steps = [step for step in job.study_plan.steps.values() if step is not job.step]
    published = receipts.files_in(layout, [output for step in steps if not step.analysis for output in step.outputs])
    outputs = {layout.relative(path): path for path in sorted(published)}
    records = [_step_record(job, step) for step in steps]
    write_record(job.outputs[0], finish_manifest(_describe(job, result), result, outputs, records))
    _record_location(job)
    return {
        "summary": report_console.summary(result),
        "notices": _private_notices(result),
        "errors": [str(problem) for problem in result.problems],
    }


def _result(job: Job) -> StudyResult:
    """A skipped analysis has no findings: its sample's file says why."""
    outcomes: dict[str, Outcome] = {}
    for file in job.inputs("prepare", "simulate"):
        outcomes |= store.load(file)
    return gather(job.study, outcomes)


def _joined_estimates(job: Job, purpose: str) -> str:
    lines = [",".join(COLUMNS) + "\n"]
    for step in job.needs("simulate"):
        assert step.analysis
        member = job.study.declared[step.analysis][0]
        if job.study.analyses[member].purpose == purpose:
            _, estimates_file = step.outputs
            lines.append((job.layout.root / estimates_file).read_bytes().decode().partition("\n")[2])
    return "".join(lines)


def _describe(job: Job, result: StudyResult) -> Manifest:
    study = job.study_plan.inspection
    return describe_run(result, job.layout, Path(study.path), study.sha256, study.inputs, job.plan.software)


def _step_record(job: Job, step: Step) -> StepRecord:
    inspection = job.study_plan.inspection
    inputs = {Path(inspection.path).name: inspection.sha256}
    if step.rule == "prepare":
        analysis = next(each for each in inspection.analyses if each.name == step.analysis)
        for file in map(Path, analysis.files):
            name = f"{file.name} ({len(inputs)})" if file.name in inputs else file.name
            inputs[name] = inspection.seen[str(file)]
    for need in step.needs:
        inputs |= receipts.read(job.layout, job.study_plan.steps[need])["outputs"]
    receipt = receipts.read(job.layout, step)
    shard = step.shard.number if step.shard else None
    return StepRecord(
        step.rule, inputs, receipt["outputs"], receipt["seconds"], receipt["finished"], step.analysis, shard
    )


def _record_location(job: Job) -> None:
    """So that `verify` finds a study file that lies outside the folder."""
    source = job.study_plan.inspection.path
    from_here = source
    with suppress(ValueError):  # on Windows, another drive
        from_here = Path(os.path.relpath(source, job.layout.root)).as_posix()
    write_record(job.layout.location(job.study_name), {"path": source, "from_here": from_here})


def _private_notices(result: StudyResult) -> list[str]:
    summaries = {name: each.summary for name, each in result.analyses.items() if each.settings.purpose == "result"}
    statuses = {summary.status for summary in summaries.values() if not summary.notice}
    notices = [f"{note}." for status, note in STATUS_NOTES.items() if status in statuses]
    notices += [*result.study.warnings, *dropped_lines(summaries), *result.warnings]
    for name, failed in result.failed.items():
        warnings = failed.summary.warnings if failed.summary else []
        notices += [f"{name}: {text}" for text in warnings if not any(text in notice for notice in notices)]
        notices += [str(problem) for problem in failed.problems if problem not in result.problems]
    return list(dict.fromkeys(notices))
