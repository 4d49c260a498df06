"""`casebound verify`: whether results are as they were written, and still follow from their inputs."""

import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import click

from casebound.audit import environment
from casebound.audit.archive import opened
from casebound.audit.findings import Finding, verdict
from casebound.audit.folder import Verification, verify_folder
from casebound.audit.verify import find_study
from casebound.core.errors import InputError, Problem
from casebound.core.layout import Layout


@click.command("verify")
@click.argument("place", metavar="[DIR|ZIP]", default=".", type=click.Path(exists=True, path_type=Path))
@click.option("--rerun", is_flag=True, help="Also compute everything again in a temporary folder, and compare.")
@click.option("--digest", metavar="DIGEST", help="The package digest that `bundle` printed, as a paper quotes it.")
@click.option(
    "--study",
    "study_files",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Where a study file is now, if it has moved. May be repeated.",
)
@click.option(
    "--ignore",
    "ignored",
    multiple=True,
    metavar="PATH",
    help="A file, folder or pattern that other software wrote, such as results/qc. May be repeated.",
)
def command(
    place: Path, rerun: bool, digest: str | None, study_files: tuple[Path, ...], ignored: tuple[str, ...]
) -> None:
    """Check results against their manifests.

    DIR holds results/ and reports/, or is an unpacked bundle. ZIP is a bundle as it arrives. Each edited, missing,
    added or stale file is named, and the exit status is then 1. Nothing in DIR is changed.
    """
    quoted = None if digest is None else _as_digest(digest)
    with opened(place) as layout:
        verification = verify_folder(layout, study_files, ignored)
        findings = _shown([*verification.findings, *_check_digest(verification, quoted, place)])
        if rerun:
            findings += _rerun(layout, verification, study_files)
        else:
            findings += _shown(_other_environments(verification))
    if verification.digest and not any(finding.fails for finding in findings):
        click.echo(f"Package digest: {verification.digest}" + (", as given" if quoted else ""))
    click.echo(verdict(findings, verification.studies, rerun))
    if any(finding.fails for finding in findings):
        sys.exit(1)


def _as_digest(text: str) -> str:
    """A digest copied from a paper may be in capitals, or broken over lines."""
    digest = re.sub(r"[\s-]", "", text).lower().removeprefix("sha256:")
    if not re.fullmatch(r"[0-9a-f]{64}", digest):
        fix = "Give all 64 digits and letters that `casebound bundle` printed."
        raise InputError(Problem(f"--digest is '{text}', which is no package digest.", fix=fix))
    return digest


def _check_digest(verification: Verification, quoted: str | None, place: Path) -> list[Finding]:
    if quoted is None or quoted == verification.digest:
        return []
    if verification.digest is None:
        return [Finding("differs", str(place), "this is no bundle as it was packed, so it has no package digest")]
    detail = f"its package digest is {verification.digest}, so this is not the package that has the digest given"
    return [Finding("differs", str(place), detail)]


def _other_environments(verification: Verification) -> Iterable[Finding]:
    here = environment.describe(environment.software())
    for name, manifest in verification.manifests.items():
        changes = environment.differences(manifest["environment"], here)
        if changes:
            detail = f"made in another environment ({'; '.join(changes)}). --rerun shows whether that matters"
            yield Finding("note", f"results/{name}", detail)


def _rerun(layout: Layout, verification: Verification, study_files: Sequence[Path]) -> list[Finding]:
    from casebound.audit.rerun import rerun  # which loads the readers of workbooks

    found = {name: find_study(layout, manifest, study_files) for name, manifest in verification.manifests.items()}
    runnable = {name: path for name, path in found.items() if path}
    if not runnable:
        return []
    click.echo(f"Computing again: {', '.join(runnable)}")
    return _shown(rerun(layout, runnable))


def _shown(findings: Iterable[Finding]) -> list[Finding]:
    listed = list(findings)
    for finding in listed:
        click.echo(finding)
    return listed
