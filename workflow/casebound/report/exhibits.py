"""Figures and tables once they have a number, a source and a file name."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, is_dataclass, replace
from typing import Generic, TypeVar

from casebound.report.blocks import Figure, Table
from casebound.report.columns import groups
from casebound.report.overview import comparable, overview
from casebound.report.parts import Part, by_method, grouped, scope_of
from casebound.report.wording import status
from casebound.report.wording.text import printable, slug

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
    """Their titles, where the study has others and the figure or table does not name them itself."""
    folded: bool = False
    """Whether the page shows it only on request."""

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
    def prefix(self) -> str:
        """The scope, unless the caption opens with the same words."""
        return "" if self.block.caption.startswith(f"{self.scope} ") else self.scope

    @property
    def caption(self) -> str:
        """A caption that stands alone, away from the page."""
        return printable(f"{self.prefix}. {self.block.caption}" if self.prefix else self.block.caption)

    @property
    def caution(self) -> str:
        return status.caution(self.statuses)


def figures_of(parts: Sequence[Part]) -> list[Exhibit[Figure]]:
    """The figures, numbered. A kind of figure that an earlier analysis has already shown is folded."""
    overviews: dict[str, tuple[Figure, list[Part]]] = {}
    for alike in by_method(list(filter(comparable, parts))):
        if figure := overview(alike):
            overviews[alike[0].title] = figure, alike
    distinct = _distinct(parts, lambda part: part.section.figures, _drawn)
    made: list[Exhibit[Figure]] = []
    for part in parts:
        if part.title in overviews:
            figure, own = overviews[part.title]
            made.append(Exhibit(figure, len(made) + 1, [each.status for each in own], own))
        for figure, own in distinct:
            if own[0] is part:
                folded = _seen(figure, part, made)
                made.append(Exhibit(figure, len(made) + 1, [part.status], own, scope_of(own, parts), folded))
    return made


def tables_of(parts: Sequence[Part]) -> list[Exhibit[Table]]:
    """The tables, numbered. Those that differ only in their cells become one, with a group of rows for each.

    A kind of table that an earlier analysis has shown is folded, unless it is the first of a real analysis.
    """
    stacks: dict[object, list[tuple[Table, list[Part]]]] = {}
    for table, own in _distinct(parts, lambda part: (as_text(each) for each in part.section.tables if each.rows), repr):
        alike = (table.name, table.caption, table.header, table.folded, status.caution([own[0].status]))
        stacks.setdefault(len(stacks) if groups(table) else alike, []).append((table, own))
    made: list[Exhibit[Table]] = []
    for stack in stacks.values():
        table, own = stack[0]
        first, scope = own[0], scope_of(own, parts)
        if len(stack) > 1:
            table, own, scope = _stacked(stack, parts), [part for _, each in stack for part in each], ""
        aside = table.name != first.section.tables[0].name or first.status == "stand-in"
        folded = table.folded or (aside and _seen(table, first, made))
        made.append(Exhibit(table, len(made) + 1, [first.status], own, scope, folded))
    return made


def as_text(table: Table) -> Table:
    """The table with printable text in tuples, so that two can be compared."""
    return replace(
        table,
        caption=printable(table.caption),
        header=tuple(map(printable, table.header)),
        rows=tuple(tuple(map(printable, row)) for row in table.rows),
        notes=tuple(map(printable, table.notes)),
    )


def _distinct(
    parts: Sequence[Part], blocks_of: Callable[[Part], Iterable[Block]], content: Callable[[Block], object]
) -> list[tuple[Block, list[Part]]]:
    """Each figure or table once, with the analyses that gave the same `content` from the same kind of data."""
    found: dict[object, tuple[Block, list[Part]]] = {}
    for part in parts:
        for block in blocks_of(part):
            found.setdefault((content(block), part.status), (block, []))[1].append(part)
    return list(found.values())


def _drawn(figure: Figure) -> str:
    """What a figure holds, in a form that can be compared, as its arrays cannot."""
    return json.dumps(figure, default=lambda value: vars(value) if is_dataclass(value) else value.tolist())


def _seen(block: Block, part: Part, earlier: Sequence[Exhibit[Block]]) -> bool:
    """Whether its kind is open already. Names that differ only in a final number are of one kind."""

    def kind(name: str, of: Part) -> tuple[str, str]:
        return of.result.settings.method, name.rstrip("-0123456789")

    return kind(block.name, part) in {kind(shown.block.name, shown.parts[0]) for shown in earlier if not shown.folded}


def _stacked(stack: Sequence[tuple[Table, list[Part]]], parts: Sequence[Part]) -> Table:
    """A note that holds for only some of the tables says for which."""
    rows = [(scope_of(own, parts), *row) for table, own in stack for row in table.rows]
    said = {part.title: table.notes for table, own in stack for part in own}
    notes = [
        text
        for group in grouped([part for _, own in stack for part in own], lambda part: said[part.title])
        for text in ([f"{group.scope}: {' '.join(group.texts)}"] if group.scope else group.texts)
    ]
    return as_text(replace(stack[0][0], header=("Analysis", *stack[0][0].header), rows=rows, notes=notes))
