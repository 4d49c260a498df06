"""`casebound check`: say how a study and its data were understood."""

from collections.abc import Iterator
from pathlib import Path

import click

from casebound.commands.console import aligned
from casebound.core.spelling import listed
from casebound.data.flow import STATUS_NOTES, dropped_sentences
from casebound.data.prepare import prepare
from casebound.data.sample import Sample, Skipped
from casebound.data.select import complete_sets
from casebound.study.analyses.base import Analysis
from casebound.study.load import load_study
from casebound.study.prevalence import Prevalence

_MEANINGS = {"case": "Cases", "control": "Controls", "exposed": "Exposed", "unexposed": "Unexposed"}


@click.command("check")
@click.argument("study")
@click.option("--data", type=click.Path(path_type=Path), help="A file to use in place of the study's data.")
def command(study: str, data: Path | None) -> None:
    """Say how a study and its data were understood.

    STUDY is a study file or a bundled study's name. Nothing is fitted and nothing is written.
    """
    loaded = load_study(study)
    samples = prepare(loaded, data)
    blocks: dict[str, list[str]] = {}
    warnings = list(loaded.warnings)
    for name, sample in samples.items():
        blocks.setdefault("\n".join(_understood(loaded.analyses[name], sample)), []).append(name)
        if isinstance(sample, Sample):
            warnings += filter(None, [sample.summary.notice, *sample.summary.warnings])
    click.echo(f"{loaded.title}\n")
    for block, names in blocks.items():
        click.echo(f"Data for {listed(names, len(names), '')}\n{block}\n")
    rows = [(name, _plan(analysis, samples[name])) for name, analysis in loaded.analyses.items()]
    click.echo("Analyses\n" + "\n".join(f"  {name}: {plan}" for name, plan in rows) + "\n")
    for warning in dict.fromkeys(warnings):
        click.echo(f"Warning: {warning}")
    click.echo("The study is ready to run.")


def _understood(analysis: Analysis, sample: Sample | Skipped) -> Iterator[str]:
    if isinstance(sample, Skipped):
        yield f"  {sample.notice}"
        return
    summary = sample.summary
    yield f"  Source: {summary.origin}" + (
        f" ({STATUS_NOTES[summary.status]})" if summary.status in STATUS_NOTES else ""
    )
    if summary.description:
        yield f"  Format: {summary.description}"
    if not len(sample.case):
        return
    if summary.rows_read:
        yield f"  Rows: {summary.rows_read:,} read, {summary.rows_used:,} used"
    yield from (f"  {sentence}" for sentence in dropped_sentences(summary))
    for role, values in summary.coding.items():
        variable = analysis.outcome if role in ("case", "control") else analysis.exposure
        yield f"  {_MEANINGS[role]}: " + (f"{variable.column} is {values}" if variable and variable.column else values)
    if analysis.count:
        yield f"  Each row stands for as many people as {analysis.count} says"
    for name in sample.columns:
        yield f"  {name}: {_sets(sample, name) if name == analysis.sets else _column(sample, name)}"
    for name in analysis.side_tables():
        yield f"  {name}: a table of {len(sample.tables[name]):,} rows"
    yield "\n" + _counts(analysis, sample)


def _sets(sample: Sample, name: str) -> str:
    return (
        f"{sample.columns[name].nunique():,} sets, of which {complete_sets(sample, name):,} hold a case and a control"
    )


def _column(sample: Sample, name: str) -> str:
    column = sample.columns[name]
    if column.dtype == "category":
        return f"{len(column.cat.categories):,} levels, {listed(column.cat.categories, 6)}"
    if column.dtype.kind == "M":
        return f"dates from {column.min():%Y-%m-%d} to {column.max():%Y-%m-%d}"
    return f"numbers from {column.min():,.6g} to {column.max():,.6g}"


def _counts(analysis: Analysis, sample: Sample) -> str:
    """The 2x2 table, with a row for each level of the exposure."""
    groups = (sample.case, ~sample.case)
    shown = "{:.4g}" if sample.exact else "{:,.0f}"
    rows = [("", "Cases", "Population" if analysis.design == "case-population" else "Controls")]
    for position, level in reversed(list(enumerate(sample.levels))):
        cases, controls = (shown.format(sample.count[group & (sample.exposure == position)].sum()) for group in groups)
        rows.append((level, cases, controls))
    cases, controls = (shown.format(sample.count[group].sum()) for group in groups)
    return aligned([*rows, ("total", cases, controls)], indent="    ")


def _plan(analysis: Analysis, sample: Sample | Skipped) -> str:
    if isinstance(sample, Skipped) or not analysis.needs_data:
        return analysis.method + ", skipped" * isinstance(sample, Skipped)
    covariates = dict.fromkeys(name for term in analysis.covariates for name in term.columns())
    parts = [f"{analysis.method} ({analysis.design})"]
    parts += [f"adjusted for {listed(covariates, 30, '')}"] if covariates else []
    parts += [f"stratified by {listed(analysis.strata, quote='')}"] if analysis.strata else []
    parts += [f"matched by {analysis.sets}"] if analysis.sets else []
    if isinstance(prevalence := getattr(analysis, "prevalence", None), Prevalence):
        low, high = prevalence.range
        known = {"known": f"{low:g}", "range": f"{low:g} to {high:g}", "beta": "from a Beta prior"}
        known |= {"unknown": "from the sample"} if analysis.design == "random" else {}
        parts.append(f"prevalence {known.get(prevalence.kind, prevalence.kind)}")
    return "; ".join(parts)
