"""Validate a study and its data before any job starts.

Data can only be checked by preparing it, so the samples are set aside for the `prepare` job to take over.
"""

import time
from pathlib import Path
from typing import Any

from casebound.core.errors import InputError, Problem
from casebound.core.files import digest, listing, remove, sha256
from casebound.core.layout import Layout
from casebound.data.flow import dropped_sentences
from casebound.data.prepare import prepare
from casebound.data.sample import Sample, Summary
from casebound.data.sources.locate import DataFile, data_files
from casebound.pipeline import store
from casebound.pipeline.inspection import Inspection, stored_study
from casebound.study.analyses.base import Analysis
from casebound.study.load import load_study
from casebound.study.model import Study


def inspect(layout: Layout, path: Path, context: str) -> None:
    """Record the study's `Inspection`, or raise `InputError` with all that is wrong."""
    work, record = layout.work(path.stem), layout.inspection(path.stem)
    checksum, study = sha256(path), load_study(path)
    files = data_files(study)
    seen = {str(place.absolute()): sha256(place) for file in files for place in file.candidates}
    slices = [[name, each.prepare_slice(), each.simulate_slice()] for name, each in study.analyses.items()]
    reading = digest(context, seen, slices)
    earlier = Inspection.read(record)
    record.unlink(missing_ok=True)
    if earlier and earlier.reading == reading:
        samples, seconds, analyses = earlier.samples, earlier.seconds, earlier.analyses
        notices = earlier.notices
    else:
        start = time.perf_counter()
        analyses, notices = write_samples(study, work / "checked")
        samples, seconds = listing(work / "checked"), time.perf_counter() - start
        _require_unchanged(seen)
    _require_unchanged({str(path): checksum})
    store.save(study, stored_study(work))
    inputs = [_describe(file, seen[str(file.path.absolute())] if file.path else None) for file in files]
    found = (seen, inputs, reading, samples, seconds, notices, analyses, sha256(stored_study(work)))
    Inspection(path.stem, study.title, str(path), checksum, context, *found).write(record)


def _require_unchanged(checksums: dict[str, str | None]) -> None:
    """A file that is saved between being summed and being read would get another file's checksum in the manifest."""
    for place, checksum in checksums.items():
        if sha256(Path(place)) != checksum:
            raise InputError(Problem("this file changed while it was being read.", place, "Run again."))


def write_samples(study: Study, folder: Path) -> tuple[list[dict[str, Any]], list[str]]:
    """Store each analysis's sample under its position. Returns the analyses that run, and warnings about the data."""
    samples = prepare(study)
    remove(folder)
    analyses, skipped, warnings = [], {}, []
    for position, (name, sample) in enumerate(samples.items()):
        if isinstance(sample, Sample):
            store.save(sample, folder / f"{position}.json")
            analyses.append({"name": name, "position": position, **_needs(study.analyses[name], sample)})
            warnings += data_warnings(sample.summary)
        else:
            skipped[name] = sample.notice
    summaries = {name: sample.summary for name, sample in samples.items() if isinstance(sample, Sample)}
    store.save({"summaries": summaries, "skipped": skipped}, folder / "summaries.json")
    return analyses, list(dict.fromkeys([*skipped.values(), *warnings]))


def data_warnings(summary: Summary) -> list[str]:
    return [text for text in (summary.notice, *dropped_sentences(summary), *summary.warnings) if text]


def _needs(settings: Analysis, sample: Sample) -> dict[str, Any]:
    workload = settings.workload(len(sample.case))
    return {
        "method": settings.method,
        # A fit may read a key of the data, such as the exposure's `contrast`, as well as the sample.
        "fit": digest(settings.prepare_slice(), settings.fit_slice()),
        "simulate": digest(settings.simulate_slice()),
        "cells": len(sample.case) * (3 + sample.columns.shape[1]),
        "blocks": workload.blocks if workload else 0,
        "seconds": workload.seconds if workload else 0.0,
    }


def _describe(file: DataFile, checksum: str | None) -> dict[str, Any]:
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
