"""`casebound run`: the Snakemake workflow, from any folder."""

import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

import click

from casebound.audit.manifest import read_manifest
from casebound.core.errors import InputError
from casebound.core.layout import Layout
from casebound.pipeline import console
from casebound.pipeline.launch import PROFILES, launch


class _PassesOn(click.Command):
    """Keeps what follows `--` for Snakemake."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        end = args.index("--") if "--" in args else len(args)
        ctx.meta["snakemake"] = args[end + 1 :]
        return super().parse_args(ctx, args[:end])

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [*super().collect_usage_pieces(ctx), "[-- SNAKEMAKE_ARGS]"]


@click.command("run", cls=_PassesOn)
@click.argument("studies", nargs=-1, metavar="[STUDY]...")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default=".",
    metavar="DIR",
    help="Where results/ and reports/ go. Default: the current folder.",
)
@click.option("--cores", "-c", type=click.IntRange(1), metavar="N", help="How many cores to use. Default: all.")
@click.option("--strict", is_flag=True, help="Exit 1 if a published number differs and no note says what was tried.")
@click.option("--shards", type=click.IntRange(1, 1000), metavar="N", help="Split each bootstrap into this many jobs.")
@click.option("--slurm", is_flag=True, help="Submit the jobs to a Slurm cluster.")
@click.pass_context
def command(
    ctx: click.Context,
    studies: tuple[str, ...],
    out: Path,
    cores: int | None,
    strict: bool,
    shards: int | None,
    slurm: bool,
) -> None:
    """Compute the results and write the reports.

    A STUDY is a study file or a bundled study's name. With none, the studies are those of config/config.yaml in the
    current folder, or else the bundled ones. Only what is out of date is computed again.
    """
    given = {key: value for key, value in {"studies": list(studies), "shards": shards}.items() if value}
    if slurm and not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError("--slurm needs a plugin. Install it with `pip install snakemake-executor-plugin-slurm`.")
    if slurm and not shutil.which("sbatch"):
        raise InputError("--slurm needs Slurm's `sbatch`, which is not on PATH. Run this on the cluster's login node.")
    profile = ["--profile", str(PROFILES / "slurm")] if slurm else []
    status, names = launch(out, given, cores, [*ctx.meta["snakemake"], *profile])
    if strict and (differing := _unexplained(Layout(out), names)):
        console.errors(differing)
        status = status or 1
    sys.exit(status)


def _unexplained(layout: Layout, studies: list[str]) -> list[str]:
    return [
        f"{name}: the claim '{claim}' differs from the printed value, and no note says what was tried."
        for name in studies
        if layout.manifest(name).exists()
        for claim in read_manifest(layout.manifest(name))["summary"]["unexplained"]
    ]
