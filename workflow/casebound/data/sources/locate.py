"""Which files a study reads. Nothing here imports pandas, so that a run with nothing to do stays quick."""

import hashlib
import os
import unicodedata
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import yaml

from casebound.core.errors import InputError, Problem, nearest
from casebound.core.home import PACKAGE, ROOT
from casebound.study.model import Study
from casebound.study.sources import Data
from casebound.study.values import DataStatus

SOURCES = ROOT / "data" / "sources.yaml"
EXTERNAL = Path("data", "external")


@dataclass(frozen=True)
class Dataset:
    """An entry of `data/sources.yaml`. One without an address is restricted."""

    name: str
    file: str
    source: str
    licence: str
    url: str | None = None
    sha256: str | None = None
    access: str = ""
    """How to get a restricted data set."""


@dataclass(frozen=True)
class DataFile:
    """One file that a study reads, or would read if it were there."""

    name: str
    """The file's own name, without its folder."""
    path: Path | None
    """Where it is. None for an absent file that is external, optional or has a stand-in."""
    candidates: tuple[Path, ...]
    """Every place where it is looked for, in order."""
    status: DataStatus
    source: str = ""
    licence: str = ""
    shareable: bool = False
    dataset: str | None = None
    """Its name in `data/sources.yaml`."""
    how_to_get: str = ""
    sha256: str | None = None
    """The checksum that it must have, where one is pinned."""


@cache
def datasets() -> dict[str, Dataset]:
    """The entries of `data/sources.yaml`, by name."""
    entries = yaml.load(SOURCES.read_text(encoding="utf-8"), Loader=yaml.BaseLoader)
    return {name: Dataset(name, **keys) for name, keys in entries.items()}


def dataset(name: str) -> Dataset:
    """One entry of `data/sources.yaml`, or an error that suggests the nearest name."""
    if name.casefold() not in datasets():
        raise InputError(Problem(f"there is no data set '{name}'.", fix=nearest(name, datasets())))
    return datasets()[name.casefold()]


def download_folder() -> Path:
    """`data/external` of a checkout, or else of the current folder: never of an installed package."""
    return (Path.cwd() if ROOT.is_relative_to(PACKAGE) else ROOT) / EXTERNAL


def search_folders(*more: Path) -> list[Path]:
    """Where external data sets are looked for, in order."""
    named = os.environ.get("CASEBOUND_DATA")
    first = [Path(named).expanduser().absolute()] if named else []
    return list(dict.fromkeys([*first, Path.cwd() / EXTERNAL, *more, download_folder()]))


def locate(data: Data, folder: Path) -> DataFile | None:
    """The file behind `data`, or None where the study file itself holds or generates the data."""
    status = data.status or "real"
    if data.path:
        path = resolve(data.path, folder)
        absent = (data.optional or data.stand_in is not None) and not _is_file(path)
        return DataFile(
            name=path.name,
            path=None if absent else path,
            candidates=(path,),
            status=status,
            source=data.source or "",
            licence=data.licence or "",
            shareable=status == "published" if data.shareable is None else data.shareable,
            how_to_get="Put it where `data` in the study file says.",
        )
    if not data.dataset:
        return None
    entry = dataset(data.dataset)
    candidates = tuple(place / entry.file for place in search_folders(folder / EXTERNAL))
    put = f"put {entry.file} in data/external/ or in the folder that CASEBOUND_DATA names."
    fetch = "Run `casebound fetch` with a network connection, or" if entry.url else f"{entry.access} Then"
    return DataFile(
        name=entry.file,
        path=next(filter(_is_file, candidates), None),
        candidates=candidates,
        status=status,
        source=data.source or entry.source,
        licence=data.licence or entry.licence,
        shareable=bool(data.shareable),
        dataset=entry.name,
        how_to_get=f"{fetch} {put}",
        sha256=entry.sha256,
    )


def resolve(written: str, folder: Path) -> Path:
    """The path that a study file means, even if it was typed on Windows or its accents were stored on a Mac."""
    forward = written.replace("\\", "/")
    spellings = (written, forward, *(unicodedata.normalize(form, forward) for form in ("NFC", "NFD")))
    paths = [Path(os.path.expanduser(spelling)) for spelling in spellings]  # noqa: PTH111 (Path's raises for ~name)
    return next((folder / path for path in paths if _is_file(folder / path)), folder / paths[0])


def data_files(study: Study) -> list[DataFile]:
    """Every file that the study's analyses read, once each. One `shareable: false` withholds a file from all."""
    sources = [analysis.data for analysis in study.analyses.values() if analysis.data and analysis.needs_data]
    sources += [table.data for analysis in study.analyses.values() for table in analysis.side_tables().values()]
    sources += [Data(path=data.catalog, shareable=data.shareable) for data in sources if data.catalog]
    try:
        files = {file.candidates: file for file in (locate(data, study.folder) for data in sources) if file}
        refusals = [locate(data, study.folder) for data in (*sources, study.data) if data and data.shareable is False]
    except InputError as error:
        raise error.at(str(study.path or study.name)) from None
    withheld = {file.path.resolve() for file in refusals if file and file.path}
    return [
        replace(file, shareable=False) if file.path and file.path.resolve() in withheld else file
        for file in files.values()
    ]


def check_sha256(path: Path, expected: str) -> None:
    """Refuse a file that is not the pinned one."""
    with path.open("rb") as file:
        found = hashlib.file_digest(file, "sha256").hexdigest()
    if found != expected:
        message = f"the checksum is wrong: its SHA-256 is {found}, and the pinned one is {expected}."
        fix = "Delete the file and run `casebound fetch`. To analyse a changed copy, name it under `data` as a path."
        raise InputError(Problem(message, str(path), fix))


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False
