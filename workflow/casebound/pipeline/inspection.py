"""What checking a study and its data found, kept until the study file, the data or the software changes."""

import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from casebound.core.files import digest, read_record, sha256, write_record


@dataclass(frozen=True)
class Inspection:
    name: str
    title: str
    path: str
    sha256: str | None
    context: str
    """See `context`."""
    seen: dict[str, str | None]
    """Each place where data was looked for, with the digest of what was there."""
    inputs: list[dict[str, Any]]
    """The data files, as the manifest describes them."""
    reading: str
    """A digest of everything that reading and checking the data could depend on."""
    samples: dict[str, str | None]
    """The digests of the prepared samples' files."""
    seconds: float
    """How long preparing them took."""
    notices: list[str]
    analyses: list[dict[str, Any]]
    """For each analysis that runs: its name and method, digests of the keys that each stage uses, and its size."""
    stored: str | None
    """The digest of the validated study, as the jobs will read it."""

    @classmethod
    def read(cls, file: Path) -> Self | None:
        try:
            return cls(**read_record(file))
        except TypeError:
            return None

    def write(self, file: Path) -> None:
        write_record(file, asdict(self))

    def holds(self, path: Path, now: str, work: Path) -> bool:
        return (
            (self.path, self.context, self.sha256) == (str(path), now, sha256(path))
            and self.stored == sha256(stored_study(work))
            and all(sha256(Path(place)) == found for place, found in self.seen.items())
        )


def stored_study(work: Path) -> Path:
    return work / "study" / "study.json"


def context(software: str, origin: Path) -> str:
    """The software, and what decides where data sets are looked for."""
    return digest(software, str(origin), os.environ.get("CASEBOUND_DATA"))
