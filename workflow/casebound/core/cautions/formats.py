"""Warnings about how a data file was read."""

from dataclasses import dataclass
from typing import ClassVar

from casebound.core.cautions import Caution


@dataclass(frozen=True)
class UnstatedTimeZone(Caution):
    """R stored instants, and left their zone to whichever computer shows them."""

    column: str

    def text(self) -> str:
        return (
            f"The file does not say in which time zone {self.column} was recorded, so it was read in UTC, and its "
            "dates may be a day off. Give `time_zone` under `data`, as in `time_zone: Europe/Oslo`."
        )


@dataclass(frozen=True)
class DurationUnit(Caution):
    """A difference of times that R keeps in another unit than days."""

    bears_on_finding: ClassVar[bool] = False
    column: str
    unit: str

    def text(self) -> str:
        return f"{self.column} is in {self.unit}, as the file declares. Give times in the study in {self.unit} too."


@dataclass(frozen=True)
class DittoMarks(Caution):
    """Cells that say "the same as above", and were read so."""

    bears_on_finding: ClassVar[bool] = False
    column: str
    cells: int

    def text(self) -> str:
        marks = "1 ditto mark was" if self.cells == 1 else f"{self.cells:,} ditto marks were"
        return f"In {self.column}, {marks} read as the value above. If that is not meant, replace the marks."


@dataclass(frozen=True)
class UnusedWeight(Caution):
    """The file declares sampling weights, and the analysis does without them."""

    column: str

    def text(self) -> str:
        return self._sentence("a column", "COLUMN")

    def private_text(self) -> str:
        return self._sentence(self.column, self.column)

    @staticmethod
    def _sentence(subject: str, name: str) -> str:
        return (
            f"The file declares {subject} as its weight, and this analysis is unweighted. Add `weights: {name}`, or "
            "`ignore_weight: true` under `data` if that is meant."
        )
