"""The analyses after the first, which fold away. None says again, with other numbers, what has been said."""

from collections.abc import Sequence
from dataclasses import dataclass

from casebound.report.parts import Part, Topic
from casebound.report.wording.text import without_numbers


@dataclass(frozen=True)
class Other:
    """A secondary analysis, or parallel ones."""

    topic: Topic
    paragraphs: list[str]
    premise: str
    """Empty where an earlier analysis has the same."""

    @property
    def asides(self) -> list[str]:
        """A stand-in's cautions and checks, which stay under its mark."""
        parts = self.topic.parts if self.topic.stand_in else []
        texts = [text for part in parts for text in (*(one.text() for one in part.cautions), *part.section.diagnostics)]
        return list(dict.fromkeys(texts))


def others_of(topics: Sequence[Topic], in_a_table: set[Part]) -> list[Other]:
    """Where a method's finding has been told, another analysis by it is a line of the table that they share."""
    others = []
    methods: set[str] = set()
    said: set[str] = set()
    premises: set[str] = set()
    for topic in topics:
        section = topic.first.section
        paragraphs = list(section.finding)
        if topic.parallel:
            paragraphs = []
        elif topic.method in methods and topic.first in in_a_table:
            paragraphs = paragraphs[1:]
        paragraphs = [text for text in paragraphs if without_numbers(text) not in said]
        others.append(Other(topic, paragraphs, "" if section.premise in premises else section.premise))
        methods.add(topic.method)
        said.update(map(without_numbers, paragraphs))
        premises.add(section.premise)
    return others[1:]
