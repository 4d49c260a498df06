"""Assemble a study's manifest. What a manifest shares about the data is decided here, and nowhere else."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from casebound.audit import environment
from casebound.audit.history import now
from casebound.audit.manifest import HEADER, Manifest, without_folders
from casebound.audit.portable import portable_checksum
from casebound.audit.records import sealed
from casebound.claims.verdicts import VERDICTS, unexplained
from casebound.core.cautions import Caution
from casebound.core.files import sha256
from casebound.core.home import bundled_studies
from casebound.core.layout import Layout
from casebound.data.flow import STATUS_NOTES, dropped_lines, dropped_sentences
from casebound.data.sample import Summary
from casebound.data.sources.locate import DataFile
from casebound.inference.findings import AnalysisResult
from casebound.report.page.index import index_entry
from casebound.results import StudyResult

_SHARED_OF_A_SAMPLE = ("status", "origin", "source", "licence", "rows_used")


@dataclass(frozen=True)
class StepRecord:
    """One job of the workflow."""

    step: str
    """The name of its rule."""
    inputs: Mapping[str, str | None]
    """The SHA-256 of each thing read, by name. A published file's name is its path from the run's folder."""
    outputs: Mapping[str, str | None]
    seconds: float
    finished: str
    analysis: str | None = None
    """As the study file names it. None for a step of the whole study."""
    shard: int | None = None


def describe_input(file: DataFile, checksum: str | None) -> dict[str, Any]:
    """A data file's entry under `inputs`. An absent file has no checksum."""
    return {
        "name": file.name,
        "sha256": checksum,
        "bytes": file.path.stat().st_size if file.path and checksum else None,
        "status": file.status if checksum else "absent",
        "source": file.source,
        "licence": file.licence,
        "shareable": file.shareable,
        "dataset": file.dataset,
        "how_to_get": file.how_to_get,
    }


def describe_run(
    result: StudyResult,
    layout: Layout,
    study_file: Path,
    study_sha256: str | None,
    inputs: list[dict[str, Any]],
    software: dict[str, Any],
) -> Manifest:
    """The part of the manifest that is known before anything is written. It holds no time."""
    study = result.study
    is_bundled = bundled_studies().get(study_file.stem) == study_file
    return {
        **HEADER,
        "study": {
            "name": study_file.stem,
            "title": study.title,
            "file": study_file.name,
            "path": layout.inside(study_file),
            "bundled": is_bundled,
            "sha256": study_sha256,
            "portable_sha256": portable_checksum(study, study_file, study_sha256),
            "git": None if is_bundled else environment.git_state(study_file),
        },
        "inputs": inputs,
        "data": {
            name: {key: getattr(analysis.summary, key) for key in _SHARED_OF_A_SAMPLE}
            for name, analysis in result.analyses.items()
        },
        "skipped": result.skipped,
        "failed": list(result.failed),  # without their causes, which may quote cells
        "settings": without_folders(study.resolved()),
        "seeds": {name: settings.seed for name, settings in study.analyses.items()},
        "environment": environment.describe(software) | {"ran": _libraries_that_ran(result)},
    }


def finish_manifest(
    record: Manifest, result: StudyResult, outputs: Mapping[str, Path], steps: Sequence[StepRecord]
) -> Manifest:
    """The whole manifest, sealed. `outputs` maps each published file's path to the place where it is now."""
    files = [{"path": path, "sha256": sha256(file), "bytes": file.stat().st_size} for path, file in outputs.items()]
    return sealed(
        {
            **record,
            "outputs": files,
            "summary": _summary(result),
            "created": now(),
            "steps": [_step(step, result) for step in steps],
        }
    )


def _libraries_that_ran(result: StudyResult) -> list[str]:
    return sorted({library for analysis in result.analyses.values() for library in analysis.findings.software})


def _summary(result: StudyResult) -> dict[str, Any]:
    return {
        "verdicts": {verdict: int((result.claims["verdict"] == verdict).sum()) for verdict in VERDICTS},
        "unexplained": list(unexplained(result.claims)["claim"]),
        "notices": _notices(result),
        "index": asdict(index_entry(result)),
    }


def _notices(result: StudyResult) -> list[str]:
    """Each warning once, in its shareable words, after the analyses that it concerns."""
    shown = {name: each for name, each in result.analyses.items() if each.settings.purpose == "result"}
    summaries = {name: analysis.summary for name, analysis in shown.items()}
    statuses = {summary.status for summary in summaries.values() if not summary.notice}
    concerns: dict[str, list[str]] = {}
    for name, notice in result.skipped.items():
        concerns.setdefault(notice, []).append(name)
    for name, analysis in shown.items():
        warnings = [analysis.summary.notice, *_shareable([*analysis.summary.cautions, *analysis.findings.cautions])]
        for warning in filter(None, warnings):
            concerns.setdefault(warning, []).append(name)
    notices = [
        *(f"{note}." for status, note in STATUS_NOTES.items() if status in statuses),
        *result.study.warnings,
        *dropped_lines(summaries),
        *(f"{', '.join(names)}: {warning}" for warning, names in concerns.items()),
    ]
    return list(dict.fromkeys(notices))


def _step(step: StepRecord, result: StudyResult) -> dict[str, Any]:
    members = result.study.declared[step.analysis] if step.analysis else list(result.study.analyses)
    analyses = [result.analyses[name] for name in members if name in result.analyses]
    warnings = []
    if step.step == "prepare":
        warnings += [result.skipped[name] for name in members if name in result.skipped]
        warnings += [warning for analysis in analyses for warning in _data_warnings(analysis.summary)]
    elif step.step == "simulate":
        warnings += [warning for analysis in analyses for warning in _method_warnings(analysis)]
    return {
        "step": step.step,
        "analysis": step.analysis,
        "shard": step.shard,
        "inputs": [{"name": name, "sha256": checksum} for name, checksum in step.inputs.items()],
        "outputs": [{"name": name, "sha256": checksum} for name, checksum in step.outputs.items()],
        "seconds": step.seconds,
        "finished": step.finished,
        "warnings": list(dict.fromkeys(filter(None, warnings))),
    }


def _data_warnings(summary: Summary) -> list[str]:
    return [summary.notice, *dropped_sentences(summary), *_shareable(summary.cautions)]


def _method_warnings(analysis: AnalysisResult) -> list[str]:
    return [f"{analysis.name}: {warning}" for warning in _shareable(analysis.findings.cautions)]


def _shareable(cautions: Sequence[Caution]) -> list[str]:
    return [caution.text() for caution in cautions]
