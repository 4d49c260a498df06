"""Compute a folder's studies again from nothing, elsewhere, and compare."""

import subprocess
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from casebound.audit.findings import Finding
from casebound.audit.manifest import older_software_mark, read_manifest
from casebound.audit.rerun.compare import Comparison, guarded, reference_of
from casebound.core.layout import Layout


def rerun(layout: Layout, study_files: Mapping[str, Path]) -> list[Finding]:
    """Run these studies in a temporary folder, and compare the stored results with what comes out."""
    with TemporaryDirectory(prefix="casebound-rerun-") as folder:
        paths = [str(path.absolute()) for path in study_files.values()]
        # -P keeps a stranger's `casebound/` or `numpy.py` in the current folder from being imported.
        command = [sys.executable, "-P", "-m", "casebound", "run", *paths, "--out", folder]
        run = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        errors = " ".join(line for line in run.stderr.splitlines() if not line.startswith("Checking "))
        return compare_folders(layout, Layout(Path(folder)), list(study_files), errors)


def compare_folders(stored: Layout, again: Layout, names: list[str], errors: str = "") -> list[Finding]:
    """Hold the stored results of these studies, and the index, to those in another folder."""
    findings: list[Finding] = []
    comparisons = []
    for name in names:
        if not again.manifest(name).is_file():
            findings.append(Finding("differs", f"results/{name}", f"the rerun did not finish. {errors}"))
            continue
        old = read_manifest(stored.manifest(name))
        new = read_manifest(again.manifest(name))
        comparisons.append(Comparison(stored, again, old, new))
        findings += comparisons[-1].findings()
    if not any(finding.fails for finding in findings):
        findings += _compare_index(stored, again, comparisons)
    return findings


def _compare_index(stored: Layout, again: Layout, comparisons: list[Comparison]) -> Iterator[Finding]:
    if not (comparisons and stored.index.is_file()):
        return
    path = stored.relative(stored.index)
    before = stored.index.read_bytes()
    after = again.index.read_bytes()
    if before == after:
        return
    may_differ_in_words = any(
        not comparison.is_same_code or older_software_mark(comparison.old).encode() in before
        for comparison in comparisons
    )
    reference = reference_of(comparisons)  # the index gives numbers of every study
    yield from guarded(path, comparisons[0].document(path, before, after, may_differ_in_words, reference))
