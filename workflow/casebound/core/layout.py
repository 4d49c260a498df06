"""Where everything lies in the folder that a run writes to."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from casebound.core.files import digest

RESULTS = (
    "estimates.csv",
    "claims.csv",
    "explanations.csv",
    "details",
    "figures",
    "tables",
    "catalogue.json",
    "manifest.json",
)
"""What a run writes in a study's folder. The manifest is last, since it vouches for the rest."""
_PLAIN = re.compile(r"\w[\w.-]*( [\w.-]+)*")


def slug(name: str) -> str:
    """A study's name as Snakemake can take it. Braces, quotes and commas have meanings of their own there."""
    return name if _PLAIN.fullmatch(name) else f"{re.sub(r'[^A-Za-z0-9]+', '_', name)}+{digest(name)[:8]}"


@dataclass(frozen=True)
class Layout:
    """`results/` and `reports/` are for readers. `.casebound/` is private: it holds people's rows and local paths."""

    root: Path

    @classmethod
    def around(cls, folder: Path) -> Self:
        """The layout of a folder that a user names, who may well name `results/` or one study's folder in it."""
        inside = () if (folder / "results").is_dir() else (folder.resolve(), folder.resolve().parent)
        return cls(next((place.parent for place in inside if place.name == "results"), folder))

    @property
    def results(self) -> Path:
        return self.root / "results"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def index(self) -> Path:
        return self.reports / "index.html"

    @property
    def history(self) -> Path:
        return self.results / "history.jsonl"

    @property
    def snapshots(self) -> Path:
        return self.results / ".history"

    @property
    def private(self) -> Path:
        return self.root / ".casebound"

    @property
    def plan(self) -> Path:
        return self.private / "plan.json"

    @property
    def index_receipt(self) -> Path:
        return self.private / "index.json"

    @property
    def under_way(self) -> Path:
        """Exists from a run's first job until the run enters the history."""
        return self.private / "under-way.json"

    def folder(self, study: str) -> Path:
        return self.results / study

    def manifest(self, study: str) -> Path:
        return self.folder(study) / "manifest.json"

    def page(self, study: str) -> Path:
        return self.reports / f"{study}.html"

    def files(self, study: str) -> list[Path]:
        """All that a reader sees in the study's folder, without the files that systems and open workbooks add."""
        paths = sorted(self.folder(study).rglob("*"))
        return [path for path in paths if path.is_file() and not path.name.startswith((".", "~$"))]

    def result_files(self, study: str) -> list[Path]:
        """The files that would pass for the study's results, whoever wrote them."""
        folder, page = self.folder(study), self.page(study)
        inside = [path for path in self.files(study) if path.relative_to(folder).parts[0] in RESULTS]
        return [page, *inside] if page.is_file() else inside

    def work(self, study: str) -> Path:
        """The study's stores: a folder and a receipt for each step."""
        return self.private / "work" / slug(study)

    def receipt(self, study: str, step: str) -> Path:
        return self.work(study) / f"{step}.json"

    def inspection(self, study: str) -> Path:
        return self.work(study) / "inspection.json"

    def location(self, study: str) -> Path:
        """The record of where the study file behind the published results is."""
        return self.work(study) / "location.json"

    def failure(self, study: str, step: str) -> Path:
        return self.private / "failures" / slug(study) / f"{step}.json"

    def logs(self, study: str) -> Path:
        return self.private / "logs" / slug(study)

    def withdrawn(self, study: str) -> Path:
        return self.private / "withdrawn" / study

    def edited(self, moment: str) -> Path:
        """Where a run keeps the files that someone changed or added among the results."""
        return self.private / "edited" / moment[:19].replace(":", "-")

    def relative(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def inside(self, path: Path) -> str | None:
        """A file's path from this folder, if it lies under it."""
        root = self.root.resolve()
        return path.relative_to(root).as_posix() if path.is_relative_to(root) else None

    def shown(self, path: Path) -> str:
        """A path as the console names it: from the current folder, where it lies under that."""
        path, here = path.absolute(), Path.cwd()
        return str(path.relative_to(here) if path.is_relative_to(here) else path)
