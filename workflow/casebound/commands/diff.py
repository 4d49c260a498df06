"""`casebound diff`: what changed between two runs."""

from pathlib import Path

import click

from casebound.audit.diff import explain, last_change, open_run

_MOST = 40


@click.command("diff")
@click.argument("first", metavar="[DIR]", default=".")
@click.argument("second", metavar="[DIR]", required=False)
@click.option("--all", "everything", is_flag=True, help=f"List every estimate that moved, not the first {_MOST}.")
def command(first: str, second: str | None, everything: bool) -> None:
    """Explain how two runs differ.

    Says which inputs, settings and versions changed, and which estimates moved by how much. Each DIR holds results/,
    or is a bundle's zip. DIR@3 is that folder's third run in results/history.jsonl. With one DIR, or none, its latest
    results are compared with those before them.
    """
    if second is None and Path(first).exists():
        first, second = last_change(Path(first))
    elif second is None:
        second = first.rpartition("@")[0] or "."
    before = open_run(first)
    after = open_run(second)
    click.echo(f"From {first} to {second}")
    for line in explain(before, after, None if everything else _MOST):
        click.echo(line)
