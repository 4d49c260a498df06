"""`casebound fetch`: download the public data sets."""

import os
import sys
from urllib.parse import urlsplit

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
    if mirror is not None:
        _check_mirror(mirror)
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
            if mirror and isinstance(error, DownloadError) and entry.url:
                click.echo(f"Check that --mirror names a web folder that holds {entry.file}.", err=True)
            elif isinstance(error, NoNetworkError):
                click.echo(
                    "Run `casebound fetch` again with a network connection, or put the files in data/external/. "
                    "Until then, studies use their stand-ins.",
                    err=True,
                )
            if isinstance(error, NoNetworkError):
                break
    if failed:
        sys.exit(1)


def _check_mirror(mirror: str) -> None:
    fault = _fault_of(mirror)
    if fault:
        fix = "Give a web folder's address, such as https://example.org/data."
        raise InputError(Problem(f"--mirror is {mirror!r}, which {fault}.", fix=fix))


def _fault_of(address: str) -> str | None:
    if not (address.isascii() and address.isprintable()) or " " in address:
        return "holds a space or a letter that an address must encode"
    try:
        parts = urlsplit(address)
        host = (parts.hostname or "").encode("idna")
        port = parts.port
    except ValueError:
        return "has a malformed host or port"
    if parts.scheme not in ("http", "https"):
        return "does not start with https://"
    if not host or port == 0:
        return "names no host and port to connect to"
    if parts.username is not None:
        return "holds a user name, and casebound does not log in"
    if "?" in address or "#" in address:
        return "has a part after ? or #, so no file's name can be added to it"
    return None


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
