"""Where everything lies in the folder that a run writes to."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from casebound.core.files import digest
from casebound.core.system import is_reserved

RESULTS = (
    "estimates.csv",
    "claims.csv",
    "explanations.csv",
    "details",
    "figures",
    "tables",
    "report.docx",
    "catalogue.json",
    "manifest.json",
)
"""What a run writes in a study's folder. The manifest is last, since it vouches for the rest."""
_PLAIN = re.compile(r"\w[\w.-]*( [\w.-]+)*")


def slug(name: str) -> str:
    """A name that Snakemake, every shell and every disk can take: no braces, quotes or commas, and no device's name."""
    if _PLAIN.fullmatch(name) and not is_reserved(name):
        return name
    return f"{re.sub(r'[^A-Za-z0-9]+', '_', name)}+{digest(name)[:8]}"


@dataclass(frozen=True)
class Layout:
    """`results/` and `reports/` are for readers. `.casebound/` is private: it holds people's rows and local paths."""

    root: Path

    @classmethod
    def around(cls, folder: Path) -> Self:
        """The layout of a folder that a user names, who may well name `results/` or one study's folder in it."""
        if not (folder / "results").is_dir():
            for place in (folder.resolve(), folder.resolve().parent):
                if place.name == "results":
                    return cls(place.parent)
        return cls(folder)

    @property
    def results(self) -> Path:
        """A folder for each study, and the history."""
        return self.root / "results"

    @property
    def reports(self) -> Path:
        """A page for each study, and the index."""
        return self.root / "reports"

    @property
    def index(self) -> Path:
        """The page that lists the studies."""
        return self.reports / "index.html"

    @property
    def history(self) -> Path:
        """A line for each run."""
        return self.results / "history.jsonl"

    @property
    def snapshots(self) -> Path:
        """The manifests and estimates that the history points to."""
        return self.results / ".history"

    @property
    def private(self) -> Path:
        """All that is not for sharing."""
        return self.root / ".casebound"

    @property
    def plan(self) -> Path:
        """The last run's steps and settings, as its jobs read them."""
        return self.private / "plan.json"

    @property
    def owner(self) -> Path:
        """Names the run that may write here."""
        return self.private / "owner.json"

    @property
    def scratch(self) -> Path:
        """Where jobs write until they have finished."""
        return self.private / "scratch"

    @property
    def under_way(self) -> Path:
        """Exists from a run's first job until the run enters the history."""
        return self.private / "under-way.json"

    def folder(self, study: str) -> Path:
        """The study's results."""
        return self.results / study

    def manifest(self, study: str) -> Path:
        """Where the study's results came from."""
        return self.folder(study) / "manifest.json"

    def page(self, study: str) -> Path:
        """The study's report."""
        return self.reports / f"{study}.html"

    def files(self, study: str) -> list[Path]:
        """All that a reader sees in the study's folder, without the files that systems and open workbooks add."""
        paths = sorted(self.folder(study).rglob("*"))
        return [path for path in paths if path.is_file() and not path.name.startswith((".", "~$"))]

    def result_files(self, study: str) -> list[Path]:
        """The files that would pass for the study's results, whoever wrote them."""
        folder = self.folder(study)
        page = self.page(study)
        inside = [path for path in self.files(study) if path.relative_to(folder).parts[0] in RESULTS]
        return [page, *inside] if page.is_file() else inside

    def work(self, study: str) -> Path:
        """The private records of a whole study."""
        return self.private / "work" / slug(study)

    def analyses(self, study: str) -> Path:
        """A folder for each analysis, with its sample, fit, draws and estimates."""
        return self.private / "analyses" / slug(study)

    def inspection(self, study: str) -> Path:
        """What the last check of the study and its data found."""
        return self.work(study) / "inspection.json"

    def location(self, study: str) -> Path:
        """The record of where the study file behind the published results is."""
        return self.work(study) / "location.json"

    def failures(self, study: str) -> Path:
        """A record for each job of the last run that began and did not finish."""
        return self.private / "failures" / slug(study)

    def logs(self, study: str) -> Path:
        """A log for each job."""
        return self.private / "logs" / slug(study)

    def withdrawn(self, study: str) -> Path:
        """Where results go once they no longer hold."""
        return self.private / "withdrawn" / study

    def edited(self, moment: str) -> Path:
        """Where a run keeps the files that someone changed or added among the results."""
        return self.private / "edited" / moment[:19].replace(":", "-")

    def relative(self, path: Path) -> str:
        """A path from this folder, with forward slashes on every system."""
        return path.relative_to(self.root).as_posix()

    def inside(self, path: Path) -> str | None:
        """A file's path from this folder, if it lies under it."""
        root = self.root.resolve()
        return path.relative_to(root).as_posix() if path.is_relative_to(root) else None

    def shown(self, path: Path) -> str:
        """A path as the console names it: from the current folder, where it lies under that."""
        path = path.absolute()
        here = Path.cwd()
        return str(path.relative_to(here) if path.is_relative_to(here) else path)
