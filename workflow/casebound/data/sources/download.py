"""Download a public data set by its pinned address and checksum. Nothing else in casebound uses the network."""

import hashlib
import http.client
import os
import threading
import time
import urllib.error
import urllib.request
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from pathlib import Path
from queue import Empty, SimpleQueue

from casebound.data.sources.locate import Dataset
from casebound.study import limits

TIMEOUT = 8
"""Seconds of silence after which a server counts as unreachable."""
DEADLINE = 300
"""Seconds in all for one file, however steadily it trickles in."""
_BLOCK = 1 << 16


class DownloadError(Exception):
    """One data set could not be fetched."""


class NoNetworkError(DownloadError):
    """The server cannot be reached, so trying the other data sets would only take time."""


def download(dataset: Dataset, url: str, folder: Path) -> Path:
    """The file appears whole and checked, or not at all."""
    partial = folder / f".{dataset.file}.{os.getpid()}.part"
    try:
        found = _save(url, partial)
        if found != dataset.sha256:
            raise DownloadError(_wrong_content(url, partial, found, dataset))
        return partial.replace(folder / dataset.file)
    except OSError as error:
        raise DownloadError(f"{url} could not be saved in {folder}: {error.strerror or error}.") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _wrong_content(url: str, path: Path, found: str, dataset: Dataset) -> str:
    with path.open("rb") as file:
        start = file.read(256)
    if not start:
        return f"{url} answered with an empty file."
    if start.lstrip().lower().startswith((b"<!doctype html", b"<html")):
        return f"{url} answered with a web page, and not with the file."
    return (
        f"the checksum of {url} is wrong, so the file was refused: its SHA-256 is {found}, "
        f"and the pinned one is {dataset.sha256}."
    )


def _save(url: str, path: Path) -> str:
    digest = hashlib.sha256()
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file, closing(_blocks_in_time(url)) as blocks:
        for block in blocks:
            digest.update(block)
            file.write(block)
    return digest.hexdigest()


def _blocks_in_time(url: str) -> Generator[bytes, None, None]:
    """A socket's timeout starts again with every byte, even in the headers, so a thread reads while this one waits."""
    deadline = time.monotonic() + DEADLINE
    arrived: SimpleQueue[bytes | Exception] = SimpleQueue()
    abandoned = threading.Event()

    def read() -> None:
        try:
            for block in _blocks(url):
                if abandoned.is_set():
                    return
                arrived.put(block)
            arrived.put(b"")
        except Exception as error:
            arrived.put(error)

    threading.Thread(target=read, daemon=True).start()
    try:
        while time.monotonic() < deadline:
            try:
                item = arrived.get(timeout=max(0.0, deadline - time.monotonic()))
            except Empty:
                break
            if isinstance(item, Exception):
                raise item
            if not item:
                return
            yield item
        raise DownloadError(f"{url} is too slow: it had not finished by the deadline of {DEADLINE:g} seconds.")
    finally:
        abandoned.set()


def _blocks(url: str) -> Iterator[bytes]:
    """The reply as it arrives. Each way of failing raises a `DownloadError` with its own cause."""
    received = 0
    with _connect(url) as response:
        announced = response.length
        _check_size(url, announced or 0)
        while True:
            try:
                block = response.read1(_BLOCK)
            except TimeoutError:
                raise DownloadError(f"{url} fell silent after {received:,} bytes. Try again.") from None
            except (OSError, http.client.HTTPException):
                raise DownloadError(f"the connection to {url} dropped after {received:,} bytes. Try again.") from None
            if not block:
                break
            received += len(block)
            _check_size(url, received)
            yield block
    if announced is not None and received < announced:
        message = f"the reply from {url} was cut short: {received:,} of its {announced:,} bytes arrived. Try again."
        raise DownloadError(message)


def _connect(url: str) -> http.client.HTTPResponse:
    try:
        return urllib.request.urlopen(url, timeout=TIMEOUT)
    except urllib.error.HTTPError as error:
        raise DownloadError(f"{url} answered {error.code} {error.reason}.") from None
    except (urllib.error.URLError, TimeoutError) as error:
        raise NoNetworkError(f"{url} cannot be reached: {getattr(error, 'reason', error)}.") from None
    except OSError:
        raise DownloadError(f"the connection to {url} dropped before it answered. Try again.") from None
    except (http.client.HTTPException, ValueError):
        raise DownloadError(f"{url} did not answer as a web server does.") from None


def _check_size(url: str, size: int) -> None:
    if size > limits.FILE_BYTES:
        raise DownloadError(f"{url} is larger than the limit of {limits.FILE_BYTES / 1e9:g} GB.")
