"""A study once it has been read and validated."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from casebound.core.cautions import Caution
from casebound.core.cautions.coding import UnusedKey
from casebound.study.analyses.base import Analysis
from casebound.study.claims import Claim
from casebound.study.sources import Data
from casebound.study.values import Keys, Labels, Text


class Heading(Keys):
    """The keys that describe the study as a whole."""

    title: Text | None = None
    """The report's title. Default: the study's name."""
    description: Text = ""
    """A paragraph for the report."""
    reference: Text = ""
    """The paper that the study reruns, if any."""
    authors: Labels = []
    """Who made the study, for a bundle's README and metadata."""
    licence: Text | None = None
    """The terms on which a bundle's study file and results may be reused, such as `CC-BY-4.0`."""


@dataclass(frozen=True)
class Family:
    """An analysis with `exposures`, as it was written, and the names of its members."""

    settings: Analysis
    members: tuple[str, ...]


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    analyses: dict[str, Analysis]
    """In the file's order. The first one that runs gives the report's opening answer."""
    folder: Path
    """What the study's paths are relative to."""
    path: Path | None = field(default=None, compare=False)
    description: str = ""
    reference: str = ""
    """The paper that the study reruns, if any."""
    claims: list[Claim] = field(default_factory=list)
    data: Data | None = None
    """The top-level data, which `--data` replaces."""
    unused: dict[str, Any] = field(default_factory=dict)
    """Top-level keys that none of the analyses has, as they were written."""
    families: dict[str, Family] = field(default_factory=dict)
    """The analyses that list `exposures`. Each stands in `analyses` as one member for each exposure."""
    authors: list[str] = field(default_factory=list)
    licence: str | None = None

    def family(self, name: str) -> str:
        """The name in the study file of the analysis that this one is, or is a member of."""
        return next((own for own, family in self.families.items() if name in family.members), name)

    @property
    def declared(self) -> dict[str, list[str]]:
        """Each analysis of the study file, in order, with the keys of `analyses` that it stands for."""
        declared: dict[str, list[str]] = {}
        for name in self.analyses:
            declared.setdefault(self.family(name), []).append(name)
        return declared

    @property
    def cautions(self) -> list[Caution]:
        """Those about the study file itself."""
        methods = tuple(dict.fromkeys(analysis.method for analysis in self.analyses.values()))
        return [UnusedKey(key, methods) for key in self.unused]

    @property
    def warnings(self) -> list[str]:
        """The same in words. They quote no data."""
        return [caution.text() for caution in self.cautions]

    def resolved(self) -> dict[str, Any]:
        """Every setting with its default filled in, as JSON values. `load_study` takes it back."""
        written = self.analyses | {name: family.settings for name, family in self.families.items()}
        return {
            "title": self.title,
            "description": self.description,
            "reference": self.reference,
            "authors": self.authors,
            "licence": self.licence,
            **self.unused,
            "data": self.data.model_dump(mode="json") if self.data else None,
            "analyses": {name: written[name].model_dump(mode="json") for name in self.declared},
            "claims": [claim.model_dump(mode="json", exclude_unset=True) for claim in self.claims],
        }
