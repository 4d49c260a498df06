"""`casebound check`: say how a study and its data were understood, and whether each analysis can be fitted."""

from collections.abc import Iterator
from pathlib import Path

import click
import pandas as pd

from casebound.commands.console import aligned
from casebound.core.errors import EstimationError
from casebound.core.spelling import listed
from casebound.data.checks.completeness import complete_sets
from casebound.data.flow import STATUS_NOTES, dropped_sentences, step_sentences, subgroup
from casebound.data.prepare import Prepared, prepare
from casebound.data.sample import Failed, Sample, Skipped, Summary
from casebound.pipeline import engine
from casebound.study.analyses.base import Analysis
from casebound.study.load import load_study
from casebound.study.model import Study
from casebound.study.prevalence import Prevalence

_QUICK_ROWS = 100_000
_MEANINGS = {"case": "Cases", "control": "Controls", "exposed": "Exposed", "unexposed": "Unexposed"}


@click.command("check")
@click.argument("study")
@click.option("--data", type=click.Path(path_type=Path), help="A file to use in place of the study's data.")
def command(study: str, data: Path | None) -> None:
    """Say how a study and its data were understood, and whether it is ready to run.

    STUDY is a study file or a bundled study's name. Each model is fitted once, to find any that cannot be. No
    estimate is shown and nothing is written.
    """
    loaded = load_study(study)
    samples = prepare(loaded, data, keep_going=True)
    failures = {name: _failure(name, loaded.analyses[name], sample) for name, sample in samples.items()}
    failed = {name: failure for name, failure in failures.items() if failure}

    blocks: dict[str, list[str]] = {}
    warnings = list(loaded.warnings)
    for name, sample in samples.items():
        blocks.setdefault("\n".join(_understood(loaded.analyses[name], sample)), []).append(name)
        if not isinstance(sample, Skipped) and sample.summary:
            warnings += filter(None, [sample.summary.notice, *sample.summary.warnings])
    click.echo(f"{loaded.title}\n")
    for block, names in blocks.items():
        if block:
            click.echo(f"Data for {listed(names, len(names), '')}\n{block}\n")
    click.echo("Analyses")
    for name, analysis in loaded.analyses.items():
        verdict = "; CANNOT BE ESTIMATED" if name in failed else ""
        click.echo(f"  {name}: {_plan(analysis, samples[name])}{verdict}")
    click.echo()
    for warning in dict.fromkeys(warnings):
        click.echo(f"Warning: {warning}")
    _conclude(loaded, failed)


def _failure(name: str, analysis: Analysis, sample: Prepared) -> Failed | None:
    """Why the analysis cannot be estimated, if it cannot. Its limits are tried too, where that is quick."""
    if isinstance(sample, Failed):
        return sample
    if isinstance(sample, Sample):
        try:
            fitted = engine.fit(name, analysis, sample)
            if len(sample.case) <= _QUICK_ROWS and not analysis.workload(len(sample.case)):
                engine.simulate(name, analysis, sample, fitted)
        except EstimationError as error:
            return Failed(error.problems, sample.summary)
    return None


def _conclude(study: Study, failed: dict[str, Failed]) -> None:
    """Raise unless the study is ready. As in a run, an analysis with `exposures` fails only if each of them does."""
    fatal = [name for members in study.declared.values() if set(members) <= set(failed) for name in members]
    for name in failed:
        if name not in fatal:
            click.echo("\n".join(f"Not estimated: {problem}" for problem in failed[name].problems))
    if fatal:
        raise EstimationError(problem for name in fatal for problem in failed[name].problems)
    if failed:
        click.echo(f"The study is ready to run, with no estimate for {listed(failed, quote='')}.")
    else:
        click.echo("The study is ready to run.")


def _understood(analysis: Analysis, sample: Prepared) -> Iterator[str]:
    """The lines that say where the data came from, how it was coded and whom it holds."""
    if isinstance(sample, Skipped):
        yield f"  {sample.notice}"
        return
    summary = sample.summary
    if summary is None:
        return
    status = f" ({STATUS_NOTES[summary.status]})" if summary.status in STATUS_NOTES else ""
    yield f"  Source: {summary.origin}{status}"
    if summary.description:
        yield f"  Format: {summary.description}"
    if not summary.characteristics:
        return
    if summary.rows_read:
        yield f"  Rows: {summary.rows_read:,} read, {summary.rows_used:,} used"
    for sentence in (*step_sentences(summary), *dropped_sentences(summary)):
        yield f"  {sentence}"
    for role, values in summary.coding.items():
        variable = analysis.outcome if role in ("case", "control") else analysis.exposure
        meaning = f"{variable.column} is {values}" if variable and variable.column else values
        yield f"  {_MEANINGS[role]}: {meaning}"
    if analysis.count:
        yield f"  Each row stands for as many people as {analysis.count} says"
    if isinstance(sample, Sample):
        for name in sample.columns:
            yield f"  {name}: {_sets(sample, name) if name == analysis.sets else _column(sample, name)}"
        for name in analysis.side_tables():
            yield f"  {name}: a table of {len(sample.tables[name]):,} rows"
    yield "\n" + _counts(analysis, summary)


def _sets(sample: Sample, name: str) -> str:
    sets = sample.columns[name].nunique()
    return f"{sets:,} sets, of which {complete_sets(sample, name):,} hold a case and a control"


def _column(sample: Sample, name: str) -> str:
    column = sample.columns[name]
    if column.dtype == "category":
        return f"{len(column.cat.categories):,} levels, {listed(column.cat.categories, 6)}"
    if name in sample.summary.dates:
        first, last = (pd.Timestamp(day, unit="D") for day in (column.min(), column.max()))
        return f"dates from {first:%Y-%m-%d} to {last:%Y-%m-%d}, counted in days"
    if column.dtype.kind == "M":
        return f"dates from {column.min():%Y-%m-%d} to {column.max():%Y-%m-%d}"
    return f"numbers from {column.min():,.6g} to {column.max():,.6g}"


def _counts(analysis: Analysis, summary: Summary) -> str:
    """The 2x2 table, with a row for each level of the exposure."""
    shown = "{:.4g}" if summary.exact else "{:,.0f}"
    cells: dict[str, dict[str, str]] = {}
    for line in reversed(summary.characteristics):
        if line.variable == "exposure" and line.value is not None:
            cells.setdefault(line.value, {})[line.group] = shown.format(line.count)
    header = ("", "Cases", "Population" if analysis.scheme.controls_include_cases else "Controls")
    levels = [(level, groups["cases"], groups["controls"]) for level, groups in cells.items()]
    total = ("total", shown.format(summary.cases), shown.format(summary.controls))
    return aligned([header, *levels, total], indent="    ")


def _plan(analysis: Analysis, sample: Prepared) -> str:
    """The method, and what it allows for and assumes."""
    if isinstance(sample, Skipped):
        return f"{analysis.method}, skipped"
    if not analysis.needs_data:
        return analysis.method
    covariates = dict.fromkeys(name for term in analysis.covariates for name in term.columns())
    matched_on = getattr(analysis, "matched_on", None) or []
    details = {
        "adjusted for": listed(covariates, 30, ""),
        "stratified by": listed(analysis.strata, quote=""),
        "matched by": "the rows of the file" if analysis.pairs else analysis.sets,
        "matched on": listed(matched_on, quote=""),
        "by levels of": analysis.modifier and analysis.modifier.column,
        "weighted by": analysis.weights,
        "clustered by": analysis.cluster,
        "prevalence": _prevalence(analysis),
        "among people whose": sample.summary and subgroup(sample.summary),
    }
    parts = [f"{detail} {value}" for detail, value in details.items() if value]
    return "; ".join([f"{analysis.method} ({analysis.design})", *parts])


def _prevalence(analysis: Analysis) -> str:
    prevalence = getattr(analysis, "prevalence", None)
    if not isinstance(prevalence, Prevalence):
        return ""
    low, high = prevalence.range
    wordings = {"known": f"{low:g}", "range": f"{low:g} to {high:g}", "beta": "from a Beta prior"}
    if not analysis.scheme.outcome_based:
        wordings["unknown"] = "from the sample"
    return wordings.get(prevalence.kind, prevalence.kind)
