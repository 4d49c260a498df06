"""`casebound estimate`: the estimates on standard output, writing nothing."""

from pathlib import Path

import click

from casebound.api import analyse
from casebound.commands.console import aligned
from casebound.core.estimate import Estimate
from casebound.data.flow import STATUS_NOTES, dropped_lines
from casebound.inference.findings import AnalysisResult
from casebound.report.wording import numbers
from casebound.report.wording.quantities import needed
from casebound.results import to_csv

_HEADINGS = ("quantity", "stratum", "time", "prevalence", "estimate or bounds")


@click.command("estimate")
@click.argument("study")
@click.option("--data", type=click.Path(path_type=Path), help="A file to use in place of the study's data.")
@click.option("--csv", "as_csv", is_flag=True, help="Print estimates.csv, at full precision.")
def command(study: str, data: Path | None, as_csv: bool) -> None:
    """Print a study's estimates, writing no file.

    STUDY is a study file or a bundled study's name. Warnings and counts of dropped rows go to standard error.
    """
    result = analyse(study, data)
    shown = {name: one for name, one in result.analyses.items() if one.settings.purpose == "result"}
    if as_csv:
        click.echo(to_csv(result.estimates).encode(), nl=False)
        for status, note in STATUS_NOTES.items():
            if names := [name for name, one in shown.items() if one.summary.status == status]:
                click.echo(f"{', '.join(names)}: {note}.", err=True)
    else:
        click.echo("\n\n".join([result.study.title, *map(_block, shown.values())]))
    for line in dropped_lines({name: one.summary for name, one in shown.items()}):
        click.echo(line, err=True)
    for warning in dict.fromkeys([*result.study.warnings, *result.warnings]):
        click.echo(f"Warning: {warning}", err=True)


def _block(result: AnalysisResult) -> str:
    summary = result.summary
    estimates = [row for row in result.findings.estimates if not row.quantity.startswith("event_")]
    heading = f"{result.name} ({result.settings.method})"
    if summary.cases and not summary.exact:
        others = "from the population" if result.settings.design == "case-population" else "controls"
        heading += f": {summary.cases:,.0f} cases, {summary.controls:,.0f} {others}"
    if summary.status in STATUS_NOTES:
        heading += f" [{STATUS_NOTES[summary.status]}]"
    levels = {row.level for row in estimates if row.level}
    limits = f"{numbers.share(levels.pop())} limits" if len(levels) == 1 else "limits"
    notes = list(dict.fromkeys(row.note for row in estimates if row.note))
    rows = [(*_cells(row, result), f"[{notes.index(row.note) + 1}]" if row.note else "") for row in estimates]
    table = aligned([(*_HEADINGS, limits, ""), *rows], text_columns=2)
    lines = [heading, table, *(f"  [{number}] {note}" for number, note in enumerate(notes, 1))]
    if more := len(result.findings.estimates) - len(estimates):
        lines.append(f"  {more:,} more rows, for single event times, are in --csv.")
    return "\n".join(lines).replace("−", "-").replace("∞", "inf")


def _cells(row: Estimate, result: AnalysisResult) -> tuple[str, ...]:
    show = numbers.fraction if row.quantity in ("risk_exposed", "risk_unexposed", "risk_overall") else numbers.number
    values = numbers.bounds(row, show), numbers.limits(row, show)
    if row.quantity == "nnt" and (difference := result.findings.find("risk_difference", *row.key[1:])):
        values = (
            needed(difference.bound_low, difference.bound_high, (difference.mc_error,) * 2),
            needed(difference.conf_low, difference.conf_high, (difference.mc_error_low, difference.mc_error_high)),
        )
    keys = ("" if key is None else f"{key:.6g}" for key in (row.time, row.prevalence))
    return row.quantity, row.stratum or "", *keys, *("" if value == numbers.EMPTY else value for value in values)
