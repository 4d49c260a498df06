"""`casebound bundle`: a replication package for a journal or an archive."""

import sys
from contextlib import suppress
from pathlib import Path

import click

from casebound.audit import environment
from casebound.audit.bundle import is_bundle, write_bundle
from casebound.audit.manifest import DamagedError, read_manifest
from casebound.audit.verify import find_study, verify_study
from casebound.core.errors import InputError, Problem
from casebound.core.layout import Layout
from casebound.pipeline.config import configure
from casebound.pipeline.console import reported
from casebound.pipeline.launch import launch


@click.command("bundle")
@click.argument("study")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default=".",
    metavar="DIR",
    help="The folder that holds results/, as for `casebound run`. Default: the current folder.",
)
@click.option(
    "--to",
    "target",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="The zip to write. Default: DIR/<study>.zip.",
)
def command(study: str, out: Path, target: Path | None) -> None:
    """Write a replication package as a zip.

    STUDY is a study file or a study's name. It is run first if its results are missing or out of date. A data file is
    included only if the study file marks it `shareable: true`, or it is a published table that is not marked
    `shareable: false`. The command ends by listing what the package shares about the data.
    """
    if out.suffix == ".zip":
        raise InputError(Problem("--out names the folder of results.", fix=f"To name the zip, write --to {out}."))
    layout = Layout(out)
    path = _study_file(layout, study)
    target = target or out / f"{path.stem}.zip"
    if target.exists() and not is_bundle(target):
        raise InputError(
            Problem("this file exists, and is no earlier package.", str(target), "Name another with --to.")
        )
    if not _is_up_to_date(layout, path):
        status, _ = launch(out, {"studies": [str(path)]}, None, [])
        if status and not _is_up_to_date(layout, path):  # a study one of whose analyses failed still has results
            sys.exit(status)
    with reported():
        bundle = write_bundle(layout, path, target)
    click.echo(f"Wrote {target}")
    if not environment.is_same(read_manifest(layout.manifest(path.stem))["environment"]):
        wheel = "" if bundle.has_software else " It holds no casebound, since this one did not make them."
        click.echo(
            f"These results were made with other software, which the package names.{wheel} `casebound run` renews them."
        )
    click.echo(f"Package digest: {bundle.digest}")
    click.echo("Quote it in the paper. With it, `casebound verify --digest` tells this package from any other.\n")
    click.echo("\n".join(bundle.disclosure))


def _is_up_to_date(layout: Layout, path: Path) -> bool:
    return not any(finding.fails for finding in verify_study(layout, path.stem, [path]))


def _study_file(layout: Layout, study: str) -> Path:
    """A file, else a study that has results here, else what `casebound run` would take the name for."""
    if Path(study).name == study and not Path(study).is_file():
        with suppress(DamagedError):
            path = find_study(layout, read_manifest(layout.manifest(study)))
            if path:
                return path
    config, problems = configure(Path.cwd(), {"studies": [study]})
    if problems or len(config.studies) > 1:
        raise InputError(problems or f"'{study}' names {len(config.studies)} studies, and a package holds one.")
    return next(iter(config.studies.values()))
