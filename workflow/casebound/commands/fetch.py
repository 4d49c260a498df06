"""`casebound fetch`: download the public data sets."""

import os
import re
import sys

import click

from casebound.core.errors import InputError, Problem
from casebound.data.sources import locate
from casebound.data.sources.download import DownloadError, NoNetworkError, download


@click.command("fetch")
@click.argument("names", nargs=-1, metavar="[DATASET]...")
@click.option("--mirror", metavar="URL", help="A web folder that holds the same files, to use for the pinned address.")
def command(names: tuple[str, ...], mirror: str | None) -> None:
    """Download the public data sets and check their SHA-256.

    The files go to data/external/. Those already there, or in the folder that CASEBOUND_DATA names, are only checked.
    With CASEBOUND_OFFLINE=1 nothing is done.
    """
    wanted = [locate.dataset(name) for name in names] or [entry for entry in locate.datasets().values() if entry.url]
    if mirror and not re.match(r"https?://[^\s/]+\S*$", mirror):
        raise InputError(Problem(f"--mirror is '{mirror}'.", fix="Give an address that starts with https://."))
    if os.environ.get("CASEBOUND_OFFLINE", "").lower() not in ("", "0", "false", "no"):
        click.echo("CASEBOUND_OFFLINE is set, so nothing was fetched.")
        return
    failed = False
    for entry in wanted:
        try:
            click.echo(f"{entry.name}: {_fetch(entry, mirror)}")
        except (DownloadError, InputError) as error:
            click.echo(f"Error: {entry.name}: {error}", err=True)
            failed = True
            if isinstance(error, NoNetworkError):
                click.echo(
                    "Run `casebound fetch` again with a network connection, or put the files in data/external/. "
                    "Until then, studies use their stand-ins.",
                    err=True,
                )
                break
    if failed:
        sys.exit(1)


def _fetch(entry: locate.Dataset, mirror: str | None) -> str:
    for path in (folder / entry.file for folder in locate.search_folders()):
        if path.is_file():
            if entry.sha256:
                locate.check_sha256(path, entry.sha256)
            return f"already at {path}"
    if not entry.url:
        raise DownloadError(f"it has no public address. {entry.access} Then put {entry.file} in data/external/.")
    url = f"{mirror.rstrip('/')}/{entry.file}" if mirror else entry.url
    return f"saved as {download(entry, url, locate.download_folder())}. Source: {entry.source}."
