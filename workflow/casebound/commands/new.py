"""`casebound new`: write a commented study file from a look at the data."""

import os
import shlex
import sys
from pathlib import Path
from typing import Any, get_args

import click

from casebound.commands.questions import ask_missing, ask_roles, written_prevalence
from casebound.core.errors import InputError, Problem
from casebound.core.spelling import fold, listed
from casebound.data import formats
from casebound.data.coding import groups
from casebound.data.coding.columns import Coder
from casebound.data.coding.groups import EXPOSURE, OUTCOME
from casebound.data.propose.draft import TO_DO, draft
from casebound.data.propose.proposal import Proposal, propose_covariates, propose_roles, survey_columns
from casebound.data.propose.survey import Survey
from casebound.data.select import Gatherer
from casebound.study.designs import Design
from casebound.study.document import UNANSWERED
from casebound.study.sources import Reading

_COLUMN_FLAGS = ("outcome", "exposure", "count", "sets", "time")


@click.command("new")
@click.argument("data", type=click.Path(path_type=Path))
@click.option(
    "--out", "-o", type=click.Path(path_type=Path), help="The study file.  [default: the data's name, with .yaml]"
)
@click.option("--title", help="The report's title.")
@click.option("--sheet", help="The sheet of a workbook, or the data frame of an R file.")
@click.option("--design", type=click.Choice(get_args(Design), case_sensitive=False), help="How the sample was drawn.")
@click.option("--outcome", metavar="COLUMN", help="The column that says who is a case.")
@click.option("--case", metavar="VALUE", multiple=True, help="A value that marks a case.")
@click.option("--control", metavar="VALUE", multiple=True, help="A value that marks a control.")
@click.option("--exposure", metavar="COLUMN", help="The column that says who is exposed.")
@click.option("--exposed", metavar="VALUE", multiple=True, help="A value that marks the exposed.")
@click.option("--unexposed", metavar="VALUE", multiple=True, help="A value that marks the unexposed.")
@click.option("--covariates", metavar="A,B", multiple=True, help='The columns to adjust for, or "" for none.')
@click.option("--count", metavar="COLUMN", help="The column that says how many people a row stands for.")
@click.option("--sets", metavar="COLUMN", help="The column that names matched sets.")
@click.option("--time", metavar="COLUMN", help="The column with the time of each risk set.")
@click.option("--prevalence", metavar="VALUE", help="Such as 5%, a range such as '2% to 8%', rare or unknown.")
def command(data: Path, out: Path | None, title: str | None, sheet: str | None, **flags: Any) -> None:
    """Write a commented study file from a look at the data.

    What the data cannot tell is asked at a terminal, and otherwise marked in the file. No file is ever overwritten.
    """
    stem = Path(data.name.removesuffix(".gz")).stem
    out = (out or Path()) / f"{stem}.yaml" if out is None or out.is_dir() else out
    if os.path.lexists(out):
        raise _exists(out)
    options = Reading(sheet=sheet)
    coder = Coder(formats.read(data, options, [flags[key] for key in _COLUMN_FLAGS if flags[key]]), options)
    columns = survey_columns(coder)
    proposal = _from_flags(coder, flags)
    propose_roles(proposal, columns)
    _check_layout(coder, proposal, columns)
    if _at_terminal():
        ask_roles(proposal, columns)
    _check_values(coder, proposal)
    propose_covariates(proposal, columns)
    if _at_terminal():
        ask_missing(proposal, columns)
    title = title or stem[:1].upper() + stem[1:].replace("_", " ")
    text = draft(proposal, columns, title, _path_from(out, data), sheet or next(iter(coder.table.parts), None))
    _write(out, text)
    click.echo(f"Wrote {out}:\n\n{text}")
    marks = " and ".join(mark for mark in (UNANSWERED, TO_DO) if mark in text)
    step = f"Answer each {marks} in it" if marks else "Read it"
    click.echo(f"{step}, then run: casebound check {shlex.quote(str(out))}")


def _at_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty()


def _exists(out: Path) -> InputError:
    return InputError(
        Problem("the file already exists, and was left as it is.", str(out), "Choose another with --out.")
    )


def _write(out: Path, text: str) -> None:
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with out.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        problem = Problem(f"the file cannot be written: {error.strerror}.", str(out))
        raise _exists(out) if os.path.lexists(out) else InputError(problem) from None


def _path_from(out: Path, data: Path) -> str:
    """Relative, so that the folder can move, unless the data is far from it."""
    folder, target = out.absolute().parent.resolve(), data.absolute().parent.resolve() / data.name
    if folder.anchor == target.anchor and not (path := Path(os.path.relpath(target, folder))).parts.count("..") > 2:
        return path.as_posix()
    return target.as_posix()


def _from_flags(coder: Coder, flags: dict[str, Any]) -> Proposal:
    steps, table = Gatherer(), coder.table
    proposal = Proposal(design=flags["design"])
    for key in ("case", "control", "exposed", "unexposed"):
        setattr(proposal, key, list(flags[key]))
    for key in _COLUMN_FLAGS:
        if flags[key] and (column := steps.attempt(table.column, flags[key])):
            setattr(proposal, key, column.name)
    if flags["covariates"]:
        names = [name for text in flags["covariates"] for name in ([text] if table.matches(text) else text.split(","))]
        found = [steps.attempt(table.column, name) for name in names if name.strip()]
        proposal.covariates = [column.name for column in found if column]
    if flags["prevalence"]:
        proposal.prevalence = steps.attempt(written_prevalence, flags["prevalence"])
    for name in {name for name in proposal.taken if proposal.taken.count(name) > 1}:
        steps.problems.append(Problem(f"the column '{name}' is given twice.", fix="Give it one role."))
    if steps.problems:
        raise InputError(steps.problems)
    return proposal


def _check_layout(coder: Coder, proposal: Proposal, columns: dict[str, Survey]) -> None:
    """A 2x2 table on its side would be taken for a few people."""
    counted = [name for name, column in columns.items() if column.is_whole and not column.is_self_evident(EXPOSURE)]
    sides = [name for name in counted if fold(name) in EXPOSURE.first_labels | EXPOSURE.second_labels]
    if len(sides) > 1 and not proposal.side_by_side:
        fix = "Turn the table round, so that it has a column for the exposure, one for cases and one for controls."
        raise InputError(Problem(f"the columns {listed(sides)} seem to count people.", coder.table.name, fix))


def _check_values(coder: Coder, proposal: Proposal) -> None:
    steps = Gatherer()
    for roles in (OUTCOME, EXPOSURE):
        name = getattr(proposal, roles.variable)
        for key in (roles.first, roles.second):
            if getattr(proposal, key) and not name:
                steps.problems.append(Problem(f"--{key} needs a column.", fix=f"Name it with --{roles.variable}."))
            elif getattr(proposal, key):
                steps.attempt(groups.check_labels, coder, name, key, getattr(proposal, key))
    if steps.problems:
        raise InputError(steps.problems)
