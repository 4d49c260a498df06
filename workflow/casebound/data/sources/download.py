"""Download a public data set by its pinned address and checksum. Nothing else in casebound uses the network."""

import hashlib
import http.client
import os
import urllib.error
import urllib.request
from pathlib import Path

from casebound.data.sources.locate import Dataset
from casebound.study import limits

TIMEOUT = 8
"""Seconds of silence after which a server counts as unreachable."""
_BLOCK = 1 << 16


class DownloadError(Exception):
    """One data set could not be fetched."""


class NoNetworkError(DownloadError):
    """The server cannot be reached, so trying the other data sets would only take time."""


def download(dataset: Dataset, url: str, folder: Path) -> Path:
    """The file appears whole and checked, or not at all."""
    target = folder / dataset.file
    partial = folder / f".{dataset.file}.{os.getpid()}.part"
    try:
        found = _save(url, partial)
        if found != dataset.sha256:
            raise DownloadError(
                f"the checksum of {url} is wrong, so the file was refused: its SHA-256 is {found}, "
                f"and the pinned one is {dataset.sha256}."
            )
        return partial.replace(target)
    except urllib.error.HTTPError as error:
        raise DownloadError(f"{url} answered {error.code} {error.reason}.") from None
    except (urllib.error.URLError, TimeoutError) as error:
        raise NoNetworkError(f"{url} cannot be reached: {getattr(error, 'reason', error)}.") from None
    except (OSError, http.client.HTTPException) as error:
        raise DownloadError(f"{url} could not be saved in {folder}: {error}.") from None
    finally:
        if partial.exists():
            partial.unlink()


def _save(url: str, path: Path) -> str:
    digest = hashlib.sha256()
    with urllib.request.urlopen(url, timeout=TIMEOUT) as response:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            while block := response.read(_BLOCK):
                digest.update(block)
                file.write(block)
                if file.tell() > limits.FILE_BYTES:
                    raise DownloadError(f"{url} is larger than the limit of {limits.FILE_BYTES / 1e9:g} GB.")
    return digest.hexdigest()
