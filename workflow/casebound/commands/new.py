"""`casebound new`: write a commented study file from a look at the data."""

import os
import shlex
import sys
from pathlib import Path
from typing import Any, get_args

import click

from casebound.commands import questions
from casebound.core.errors import Gatherer, InputError, Problem
from casebound.data.coding import groups
from casebound.data.coding.columns import Coder
from casebound.data.coding.groups import EXPOSURE, OUTCOME
from casebound.data.propose.covariates import propose_covariates
from casebound.data.propose.draft import TO_DO, draft
from casebound.data.propose.opening import open_data, propose_declared, turned_round
from casebound.data.propose.proposal import Proposal
from casebound.data.propose.roles import propose_roles
from casebound.data.table import Table
from casebound.study.designs import Design
from casebound.study.document import UNANSWERED

_COLUMN_FLAGS = ("outcome", "exposure", "id", "count", "sets", "time")


@click.command("new")
@click.argument("data", type=click.Path(path_type=Path))
@click.option(
    "--out", "-o", type=click.Path(path_type=Path), help="The study file.  [default: the data's name, with .yaml]"
)
@click.option("--title", help="The report's title.")
@click.option("--sheet", multiple=True, help="A workbook's sheet, or an R file's data frame. Several are stacked.")
@click.option("--design", type=click.Choice(get_args(Design), case_sensitive=False), help="How the sample was drawn.")
@click.option("--outcome", metavar="COLUMN", help="The column that says who is a case.")
@click.option("--case", metavar="VALUE", multiple=True, help="A value that marks a case.")
@click.option("--control", metavar="VALUE", multiple=True, help="A value that marks a control.")
@click.option("--exposure", metavar="COLUMN", help="The column that says who is exposed.")
@click.option("--exposed", metavar="VALUE", multiple=True, help="A value that marks the exposed.")
@click.option("--unexposed", metavar="VALUE", multiple=True, help="A value that marks the unexposed.")
@click.option("--covariates", metavar="A,B", multiple=True, help='The columns to adjust for, or "" for none.')
@click.option("--matched-on", metavar="A,B", multiple=True, help='The columns that controls were matched on, or "".')
@click.option("--id", metavar="COLUMN", help="The column that names each person.")
@click.option("--count", metavar="COLUMN", help="The column that says how many people a row stands for.")
@click.option("--sets", metavar="COLUMN", help="The column that names matched sets.")
@click.option("--time", metavar="COLUMN", help="The column with the time of each risk set.")
@click.option("--prevalence", metavar="VALUE", help="Such as 5%, a range such as '2% to 8%', rare or unknown.")
def command(data: Path, out: Path | None, title: str | None, sheet: tuple[str, ...], **flags: Any) -> None:
    """Write a commented study file from a look at the data.

    What the data cannot tell is asked at a terminal, and otherwise marked in the file. No file is ever overwritten.
    """
    stem = Path(data.name.removesuffix(".gz")).stem
    out = (out or Path()) / f"{stem}.yaml" if out is None or out.is_dir() else out
    if os.path.lexists(out):
        raise _exists(out)
    is_scripted = _at_terminal() and questions.answers_are_waiting()
    opened = open_data(data, list(sheet), [flags[key] for key in _COLUMN_FLAGS if flags[key]])
    proposal = _from_flags(opened.coder.table, flags)
    propose_declared(proposal, opened)
    propose_roles(proposal, opened.columns)
    opened = turned_round(data, opened, proposal)
    if _at_terminal():
        questions.ask_roles(proposal, opened.columns)
    _check_values(opened.coder, proposal)
    propose_covariates(proposal, opened.columns)
    if _at_terminal():
        questions.ask_missing(proposal, opened.columns)
        questions.ask_sampling(proposal, opened.columns, is_scripted)
    title = title or stem[:1].upper() + stem[1:].replace("_", " ")
    text = draft(proposal, opened, title, _path_from(out, data))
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
    folder = out.absolute().parent.resolve()
    target = data.absolute().parent.resolve() / data.name
    if folder.anchor != target.anchor:
        return target.as_posix()
    relative = Path(os.path.relpath(target, folder))
    return (target if relative.parts.count("..") > 2 else relative).as_posix()


def _from_flags(table: Table, flags: dict[str, Any]) -> Proposal:
    """What the user has settled, with each column in the file's own spelling."""
    steps = Gatherer()

    def column_names(texts: tuple[str, ...]) -> list[str] | None:
        names = [name for text in texts for name in ([text] if table.matches(text) else text.split(","))]
        found = [steps.attempt(table.column, name) for name in names if name.strip()]
        return [column.name for column in found if column] if texts else None

    proposal = Proposal(design=flags["design"])
    for key in ("case", "control", "exposed", "unexposed"):
        setattr(proposal, key, list(flags[key]))
    for key in _COLUMN_FLAGS:
        column = steps.attempt(table.column, flags[key]) if flags[key] else None
        setattr(proposal, key, column.name if column else None)
    proposal.covariates = column_names(flags["covariates"])
    proposal.matched_on = column_names(flags["matched_on"])
    if flags["prevalence"]:
        proposal.prevalence = steps.attempt(questions.written_prevalence, flags["prevalence"])
    for name in {name for name in proposal.taken if proposal.taken.count(name) > 1}:
        steps.problems.append(Problem(f"the column '{name}' is given twice.", fix="Give it one role."))
    if steps.problems:
        raise InputError(steps.problems)
    return proposal


def _check_values(coder: Coder, proposal: Proposal) -> None:
    """Refuse the values of --case and its like that their column lacks."""
    steps = Gatherer()
    for roles in (OUTCOME, EXPOSURE):
        name = getattr(proposal, roles.variable)
        name = proposal.pairs[name].case if name in proposal.pairs else name
        for key in (roles.first, roles.second):
            if getattr(proposal, key) and not name:
                steps.problems.append(Problem(f"--{key} needs a column.", fix=f"Name it with --{roles.variable}."))
            elif getattr(proposal, key):
                steps.attempt(groups.check_labels, coder, name, key, getattr(proposal, key))
    if steps.problems:
        raise InputError(steps.problems)
