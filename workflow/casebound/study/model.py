"""A study once it has been read and validated."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from casebound.study.analyses.base import Analysis
from casebound.study.claims import Claim


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    analyses: dict[str, Analysis]
    """In the file's order. The first one that runs gives the report's opening answer."""
    folder: Path
    """What the study's paths are relative to."""
    path: Path | None = None
    description: str = ""
    reference: str = ""
    """The paper that the study reruns, if any."""
    claims: list[Claim] = field(default_factory=list)

    def resolved(self) -> dict[str, Any]:
        """Every setting with its default filled in, as JSON values. `load_study` takes it back."""
        return {
            "title": self.title,
            "description": self.description,
            "reference": self.reference,
            "analyses": {name: analysis.model_dump(mode="json") for name, analysis in self.analyses.items()},
            "claims": [claim.model_dump(mode="json", exclude_unset=True) for claim in self.claims],
        }
