"""`casebound verify`: whether results are as they were written, and still follow from their inputs."""

import sys
from pathlib import Path

import click

from casebound.audit import environment
from casebound.audit.manifest import DamagedError, read_manifest
from casebound.audit.rerun import rerun as compute_again
from casebound.audit.verify import Finding, find_study, studies_in, verify_folder, verify_study
from casebound.core.layout import Layout


@click.command("verify")
@click.argument("folder", metavar="[DIR]", default=".", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--rerun", is_flag=True, help="Also compute everything again in a temporary folder, and compare.")
@click.option(
    "--study",
    "study_files",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="Where a study file is now, if it has moved. May be repeated.",
)
def command(folder: Path, rerun: bool, study_files: tuple[Path, ...]) -> None:
    """Check results against their manifests.

    DIR holds results/ and reports/, or is an unpacked bundle. Each edited, missing or stale file is named, and the exit
    status is then 1. Nothing in DIR is changed.
    """
    layout = Layout.around(folder)
    names = studies_in(layout)
    findings = [finding for name in names for finding in verify_study(layout, name, study_files)]
    findings += verify_folder(layout)
    runnable, here = {}, environment.describe(environment.software())
    for name in names:
        try:
            manifest = read_manifest(layout.manifest(name))
        except DamagedError:
            continue
        if rerun and (path := find_study(layout, manifest, study_files)):
            runnable[name] = path
        elif changes := environment.differences(manifest["environment"], here):
            detail = f"made in another environment ({'; '.join(changes)}). --rerun shows whether that matters"
            findings.append(Finding("note", f"results/{name}", detail))
    for finding in findings:
        click.echo(finding)
    if runnable:
        click.echo(f"Computing again: {', '.join(runnable)}")
        findings += (compared := compute_again(layout, runnable))
        for finding in compared:
            click.echo(finding)
    if faults := sum(finding.fails for finding in findings):
        click.echo(f"Not verified: {faults} problem{'s' * (faults > 1)}.")
        sys.exit(1)
    click.echo(f"Verified{', and reproduced by a rerun' * rerun}: {', '.join(names)}.")
