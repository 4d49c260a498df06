"""Figures and tables once they have a number, a place on the page and a file name."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, is_dataclass, replace
from enum import Enum, auto
from typing import Any, Generic, TypeVar

from casebound.report import sections
from casebound.report.blocks import Figure, Table
from casebound.report.parts import Part, Topic
from casebound.report.sharing import scope_of, shared
from casebound.report.wording import status
from casebound.report.wording.text import printable, slug
from casebound.results import StudyResult

Block = TypeVar("Block", Figure, Table)
_MOST_EXPOSURES_DRAWN_APART = 6
_MOST_EXPOSURES_IN_DETAIL = 12
"""With more, tables of detail would run to many pages, and `estimates.csv` serves better."""


class Place(Enum):
    """Where on the page an exhibit stands."""

    MAIN = auto()
    """On the first screen."""
    RESULTS = auto()
    COMPARISON = auto()
    """At the head of the other analyses."""
    TOPIC = auto()
    """Inside the fold of one of the other analyses."""
    PAPER = auto()
    """Beside the verdicts."""
    STUDY = auto()
    """In the section that it is about: the data, the claims or the checklist."""


@dataclass(frozen=True, eq=False)
class Exhibit(Generic[Block]):
    """A figure or a table, as the reader meets it."""

    block: Block
    statuses: Sequence[str]
    """The kinds of data that it was made from."""
    place: Place
    parts: Sequence[Part] = ()
    """The analyses that gave it. Empty for a table about the whole study."""
    scope: str = ""
    """Their titles, where the study has others and the figure or table does not name them itself."""
    number: int = 0

    @property
    def is_figure(self) -> bool:
        """Whether it is a figure, and not a table."""
        return isinstance(self.block, Figure)

    @property
    def folded(self) -> bool:
        """Whether the page shows it only on request."""
        return self.block.folded and self.place not in (Place.MAIN, Place.PAPER)

    @property
    def stem(self) -> str:
        """The name of its files, without an extension: `figure-1-risk-against-prevalence`."""
        return f"{self.anchor}-{slug(self.block.name)}".rstrip("-")

    @property
    def label(self) -> str:
        """ "Table 2"."""
        return f"{type(self.block).__name__} {self.number}"

    @property
    def anchor(self) -> str:
        """Its address on the page."""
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
        """What must be said of its data. Empty for real data."""
        return status.caution(self.statuses)


def exhibits_of(topics: Sequence[Topic], result: StudyResult) -> list[Exhibit]:
    """The topics' own figures and tables, not yet numbered. One that an earlier topic has given is left out."""
    made: dict[tuple[str, str], Exhibit] = {}
    drawn: set[tuple[str, str]] = set()
    for topic in topics:
        place = Place.RESULTS if topic is topics[0] else Place.TOPIC
        blocks = _shared_blocks(topic, result) if topic.parallel else _own_blocks(topic, drawn)
        for block, parts in blocks:
            key = (content_of(block), parts[0].status)
            if key in made:
                made[key] = replace(made[key], parts=[*made[key].parts, *parts])
            else:
                made[key] = Exhibit(block, [parts[0].status], place, parts)
    return [replace(exhibit, scope=_scope(exhibit, topics)) for exhibit in made.values()]


def as_text(table: Table) -> Table:
    """The table with printable text in tuples, so that two can be compared."""
    return replace(
        table,
        caption=printable(table.caption),
        header=tuple(map(printable, table.header)),
        rows=tuple(tuple(map(printable, row)) for row in table.rows),
        notes=tuple(map(printable, table.notes)),
    )


def content_of(block: Figure | Table) -> str:
    """All that a figure or a table holds, in a form that can be compared, as arrays cannot."""
    return json.dumps(block, default=_plain)


def _plain(value: Any) -> Any:
    return vars(value) if is_dataclass(value) else value.tolist()


def _scope(exhibit: Exhibit, topics: Sequence[Topic]) -> str:
    """A table of parallel analyses names its exposures itself, so only its topic is named."""
    own = [topic for topic in topics if not set(topic.parts).isdisjoint(exhibit.parts)]
    return scope_of([part for topic in own for part in topic.parts], topics)


def _own_blocks(topic: Topic, drawn: set[tuple[str, str]]) -> Iterator[tuple[Figure | Table, list[Part]]]:
    """Of a kind of figure that is in `drawn` already, only a main one or one of the paper's is drawn again."""
    section = topic.first.section
    for figure in section.figures:
        kind = (topic.method, figure.name)
        if kind not in drawn or figure.name in (section.main, *section.paper):
            drawn.add(kind)
            yield figure, topic.parts
    for table in section.tables:
        if table.rows:
            yield table, topic.parts


def _shared_blocks(topic: Topic, result: StudyResult) -> Iterator[tuple[Figure | Table, list[Part]]]:
    """One table of each kind for all the exposures. Only figures that a key adds, such as a dose curve, stay apart."""
    with_figures = 0
    for part in topic.parts:
        figures = sections.added_figures(part.result, result)
        with_figures += bool(figures)
        if with_figures > _MOST_EXPOSURES_DRAWN_APART:
            break
        yield from ((figure, [part]) for figure in figures)

    if len(topic.parts) > _MOST_EXPOSURES_IN_DETAIL and not topic.first.result.settings.modifier:
        return
    stacks: dict[tuple[str, tuple[str, ...]], dict[Part, Table]] = {}
    for part in topic.parts:
        for table in part.section.tables:
            if table.rows:
                stacks.setdefault((table.name, tuple(table.header)), {})[part] = table
    for stack in stacks.values():
        yield _stacked(stack, topic), list(stack)


def _stacked(stack: dict[Part, Table], topic: Topic) -> Table:
    """A group of rows for each exposure. A note or a caption that holds for only some of them says for which."""
    first = next(iter(stack.values()))
    captions_differ = len({table.caption for table in stack.values()}) > 1
    caption = f"{first.name.replace('-', ' ').capitalize()}, for each exposure." if captions_differ else first.caption

    def notes_of(part: Part) -> list[str]:
        return [stack[part].caption * captions_differ, *stack[part].notes]

    notes = []
    for group in shared([replace(topic, parts=list(stack))], notes_of):
        notes += [f"{group.scope}: {' '.join(group.texts)}"] if group.scope else group.texts
    rows = [(part.title, *row) for part, table in stack.items() for row in table.rows]
    is_main = any(part.section.main == first.name and part.result.settings.modifier for part in stack)
    return Table(first.name, caption, ("Exposure", *first.header), rows, notes, folded=not is_main)
