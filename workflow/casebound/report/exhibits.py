"""Figures and tables once they have a number, a source and a file name."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from casebound.report import status
from casebound.report.blocks import Figure, Table
from casebound.report.parts import Part, scope_of
from casebound.report.text import printable, slug

Block = TypeVar("Block", Figure, Table)


@dataclass(frozen=True)
class Exhibit(Generic[Block]):
    block: Block
    number: int
    statuses: Sequence[str]
    """The kinds of data that it was made from."""
    parts: Sequence[Part] = field(default_factory=list)
    """The analyses that gave it. Empty for a table about the whole study."""
    scope: str = ""
    """Their titles, where the study has others."""

    @property
    def stem(self) -> str:
        """The name of its files, without an extension: `figure-1-risk-against-prevalence`."""
        return f"{self.anchor}-{slug(self.block.name)}".rstrip("-")

    @property
    def label(self) -> str:
        return f"{type(self.block).__name__} {self.number}"

    @property
    def anchor(self) -> str:
        return slug(self.label)

    @property
    def caption(self) -> str:
        """A caption that stands alone, away from the page."""
        return printable(f"{self.scope}. {self.block.caption}" if self.scope else self.block.caption)

    @property
    def caution(self) -> str:
        return status.caution(self.statuses)


def exhibits(
    parts: Sequence[Part], blocks_of: Callable[[Part], Iterable[Block]], content: Callable[[Block], object]
) -> list[Exhibit[Block]]:
    """The analyses' figures or tables, numbered. One whose `content` an earlier one has is shown once, for both."""
    found: dict[object, tuple[Block, list[Part]]] = {}
    for part in parts:
        for block in blocks_of(part):
            found.setdefault((content(block), part.status), (block, []))[1].append(part)
    return [
        Exhibit(block, number, [own[0].status], own, scope_of([part.title for part in own]) * (len(own) < len(parts)))
        for number, (block, own) in enumerate(found.values(), 1)
    ]


def as_text(table: Table) -> Table:
    """The table with printable text in tuples, so that two can be compared."""
    return replace(
        table,
        caption=printable(table.caption),
        header=tuple(map(printable, table.header)),
        rows=tuple(tuple(map(printable, row)) for row in table.rows),
        notes=tuple(map(printable, table.notes)),
    )
