"""What checking a study and its data found, kept until the study file, the data or the software changes."""

import json
import os
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, Self

from casebound.core.files import digest, read_record, sha256, write_text


@dataclass(frozen=True)
class CheckedAnalysis:
    """One analysis of the study file, with all its `exposures`."""

    name: str
    method: str
    members: int
    """How many exposures it has."""
    files: list[str]
    """The data files that it reads."""
    is_skipped: bool
    """Whether its optional data is absent."""
    sample: str
    """A digest of its sample."""
    fit: str
    """A digest of the keys that its fit depends on."""
    simulate: str
    """A digest of the keys that its bounds and intervals depend on."""
    cells: int
    """The size of its sample."""
    blocks: int
    """How many blocks of replicates it draws."""
    seconds: float
    """Roughly how long those take on one core."""


@dataclass(frozen=True)
class Inspection:
    """A study that has passed its checks."""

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
    analyses: list[CheckedAnalysis]
    warnings: list[str]
    """About the data, in the words for someone who holds it."""
    has_explanations: bool
    settings: str
    """A digest of the study without its title, description and reference."""
    study: str
    """The validated study, as `store.dumps` gives it. Jobs read this, so an edit during a run changes nothing."""

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        """The inverse of `asdict`."""
        return replace(cls(**record), analyses=[CheckedAnalysis(**each) for each in record["analyses"]])

    @classmethod
    def read(cls, file: Path) -> Self | None:
        """None where the file is absent, damaged, or of another release."""
        record = read_record(file)
        if record.pop("checksum", None) != digest(record):
            return None
        try:
            return cls.from_record(record)
        except (KeyError, TypeError):
            return None

    def write(self, file: Path) -> None:
        """Keep it for later runs."""
        record = asdict(self)
        write_text(file, json.dumps(record | {"checksum": digest(record)}))

    def holds(self, path: Path, context_now: str) -> bool:
        """Whether checking the study file at `path` again would find the same."""
        is_same_study = (self.path, self.context, self.sha256) == (str(path), context_now, sha256(path))
        return is_same_study and all(sha256(Path(place)) == found for place, found in self.seen.items())


def context(software: str, origin: Path) -> str:
    """The software, and what decides where data sets are looked for."""
    return digest(software, str(origin), os.environ.get("CASEBOUND_DATA"))
