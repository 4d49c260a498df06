"""`casebound estimate`: the estimates on standard output, writing nothing."""

from pathlib import Path

import click

from casebound.api import analyse
from casebound.core.errors import EstimationError
from casebound.data.flow import STATUS_NOTES, dropped_lines
from casebound.report import console
from casebound.results import to_csv


@click.command("estimate")
@click.argument("study")
@click.option("--data", type=click.Path(path_type=Path), help="A file to use in place of the study's data.")
@click.option("--csv", "as_csv", is_flag=True, help="Print estimates.csv, at full precision.")
def command(study: str, data: Path | None, as_csv: bool) -> None:
    """Print a study's estimates, writing no file.

    STUDY is a study file or a bundled study's name. Warnings and counts of dropped rows go to standard error.
    If the data cannot support an analysis, the others are printed, and the exit status is 2.
    """
    result = analyse(study, data, keep_going=True)
    summaries = {name: one.summary for name, one in result.analyses.items() if one.settings.purpose == "result"}
    if as_csv and (summaries or not result.problems):
        click.echo(to_csv(result.estimates).encode(), nl=False)
        for status, note in STATUS_NOTES.items():
            names = [name for name, summary in summaries.items() if summary.status == status]
            if names:
                click.echo(f"{', '.join(names)}: {note}.", err=True)
    elif summaries or not result.problems:
        click.echo(f"{console.estimates(result)}\n\nEvery estimate, at full precision: add --csv.")

    for line in dropped_lines(summaries):
        click.echo(line, err=True)
    warnings = list(result.warnings)
    for name, failed in result.failed.items():
        warnings += [f"{name}: {warning}" for warning in (failed.summary.warnings if failed.summary else [])]
        warnings += [f"{name}: Not estimated. {one.message}" for one in failed.problems if one not in result.problems]
    for warning in dict.fromkeys(warnings):
        click.echo(f"Warning: {warning}", err=True)
    if result.problems:
        raise EstimationError(result.problems)
