"""The `casebound` command. Exit status: 0 done, 1 a check failed, 2 bad input."""

import sys
from importlib import import_module

import click

from casebound import __version__
from casebound.core.errors import InputError
from casebound.core.system import print_any_text

COMMANDS = ("new", "check", "estimate", "run", "fetch", "verify", "diff", "bundle")


class _Commands(click.Group):
    """Imports only the subcommand that is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"casebound.commands.{cmd_name}").command if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> object:
        print_any_text(pipes_in_utf8=True)
        try:
            return super().invoke(ctx)
        except InputError as error:
            for warning in error.warnings:
                click.echo(f"Warning: {warning}", err=True)
            for problem in error.problems:
                click.echo(f"Error: {problem}", err=True)
            sys.exit(2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="casebound")
def main() -> None:
    """Risks, rates and causal bounds from case-control data."""
