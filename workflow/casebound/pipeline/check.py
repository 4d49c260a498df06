"""Validate a study and its data before any job starts. It all happens in memory, and nothing is written."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from casebound.audit.assembly import describe_input
from casebound.core.errors import InputError, Problem
from casebound.core.files import digest, sha256
from casebound.data.flow import dropped_sentences
from casebound.data.prepare import prepare
from casebound.data.sample import Failed, Sample, Skipped
from casebound.data.sources.locate import data_files
from casebound.pipeline import store
from casebound.pipeline.inspection import CheckedAnalysis, Inspection
from casebound.study.load import load_study
from casebound.study.model import Study

Samples = Mapping[str, Sample | Skipped | Failed]
_HEADING = ("title", "description", "reference")


def inspect(path: Path, context: str, earlier: Inspection | None = None) -> Inspection:
    """Check a study, or raise `InputError` with all that is wrong. Data is not read again for a new title."""
    checksum = sha256(path)
    study = load_study(path)
    files = data_files(study)
    seen = {str(place.absolute()): sha256(place) for file in files for place in file.candidates}
    keys = [[name, each.purpose, each.prepare_slice(), each.simulate_slice()] for name, each in study.analyses.items()]
    reading = digest(context, seen, keys)
    if earlier and earlier.reading == reading:
        analyses = earlier.analyses
        warnings = earlier.warnings
    else:
        samples = prepare(study, keep_going=True)
        analyses = [_describe(study, name, samples) for name in study.declared]
        warnings = _warnings(samples)
        require_unchanged(seen, "this file changed while it was being read.")
    require_unchanged({str(path): checksum}, "this file changed while it was being read.")
    settings = study.resolved()
    explaining = {study.family(name) for name, each in study.analyses.items() if each.purpose == "explanation"}
    return Inspection(
        name=path.stem,
        title=study.title,
        path=str(path),
        sha256=checksum,
        context=context,
        seen=seen,
        inputs=[describe_input(file, seen[str(file.path.absolute())] if file.path else None) for file in files],
        reading=reading,
        analyses=analyses,
        warnings=warnings,
        has_explanations=any(each.name in explaining and not each.is_skipped for each in analyses),
        settings=digest({key: settings[key] for key in settings if key not in _HEADING}),
        study=store.dumps(study),
    )


def rehearse() -> None:
    """Pydantic builds its validators on first use. A warm process does so once, for all the jobs that it forks."""
    load_study({"data": "any.csv", "outcome": "case", "exposure": "exposed", "prevalence": 0.1}).resolved()


def require_unchanged(checksums: Mapping[str, str | None], message: str) -> None:
    """A file that is saved between being summed and being read would get another file's checksum in the manifest."""
    for place, checksum in checksums.items():
        if sha256(Path(place)) != checksum:
            raise InputError(Problem(message, place, "Run again."))


def _describe(study: Study, name: str, samples: Samples) -> CheckedAnalysis:
    members = {member: study.analyses[member] for member in study.declared[name]}
    own = {member: samples[member] for member in members}
    usable = {member: sample for member, sample in own.items() if isinstance(sample, Sample)}
    workloads = [members[member].workload(len(sample.case)) for member, sample in usable.items()]
    files = data_files(replace(study, analyses=members))
    return CheckedAnalysis(
        name=name,
        method=next(iter(members.values())).method,
        members=len(members),
        files=[str(file.path.absolute()) for file in files if file.path],
        is_skipped=all(isinstance(sample, Skipped) for sample in own.values()),
        sample=store.fingerprint(own),
        # A fit may read a key of the data, such as the exposure's `contrast`, as well as the sample.
        fit=digest([[each.prepare_slice(), each.fit_slice()] for each in members.values()]),
        simulate=digest([[each.purpose, each.simulate_slice()] for each in members.values()]),
        cells=sum(len(sample.case) * (3 + sample.columns.shape[1]) for sample in usable.values()),
        blocks=max((workload.blocks for workload in workloads if workload), default=0),
        seconds=sum(workload.seconds for workload in workloads if workload),
    )


def _warnings(samples: Samples) -> list[str]:
    warnings = []
    for sample in samples.values():
        if not isinstance(sample, Skipped) and sample.summary:
            warnings += [*dropped_sentences(sample.summary), *sample.summary.warnings]
    return list(dict.fromkeys(warnings))
