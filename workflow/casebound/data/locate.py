"""Which files a study reads. Nothing here imports pandas, so that a run with nothing to do stays quick."""

import os
from dataclasses import dataclass
from pathlib import Path

from casebound.study.model import Study
from casebound.study.sources import Data
from casebound.study.values import DataStatus


@dataclass(frozen=True)
class DataFile:
    """One file that a study reads, or would read if it were there."""

    name: str
    """The file's own name, without its folder."""
    path: Path | None
    """Where it is. None for an external data set that is absent."""
    candidates: tuple[Path, ...]
    """Every place where it is looked for, in order."""
    status: DataStatus
    source: str = ""
    licence: str = ""
    shareable: bool = False
    dataset: str | None = None
    """Its name in `data/sources.yaml`."""
    how_to_get: str = ""


def locate(data: Data, folder: Path) -> DataFile | None:
    """The file behind `data`, or None where the study file itself holds or generates the data."""
    if data.path:
        path = folder / data.path
        return DataFile(path.name, path, (path,), data.status or "real", data.source or "", shareable=data.shareable)
    if data.dataset:
        name = f"{data.dataset}.csv"
        path = Path(os.environ.get("CASEBOUND_DATA", "data/external")) / name
        return DataFile(name, path if path.is_file() else None, (path,), "real", dataset=data.dataset)
    return None


def data_files(study: Study) -> list[DataFile]:
    """Every file that the study's analyses read, once each."""
    sources = [analysis.data for analysis in study.analyses.values() if analysis.data and analysis.needs_data]
    sources += [table.data for analysis in study.analyses.values() for table in analysis.side_tables().values()]
    files = (locate(data, study.folder) for data in sources)
    return list({file.candidates: file for file in files if file}.values())
