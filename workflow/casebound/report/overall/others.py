"""The analyses after the first, which fold away. None says again, with other numbers, what has been said."""

from collections.abc import Sequence
from dataclasses import dataclass

from casebound.report.parts import Part, Topic
from casebound.report.sharing import Shared, shared
from casebound.report.wording.text import without_numbers


@dataclass(frozen=True)
class Other:
    """A secondary analysis, or parallel ones."""

    topic: Topic
    paragraphs: list[str]
    premise: str
    """Empty where an earlier analysis has the same."""
    cautions: list[Shared]
    """Those that the first analysis does not have too."""

    @property
    def checks(self) -> list[str]:
        """A stand-in's checks, which stay under its mark."""
        parts = self.topic.parts if self.topic.stand_in else []
        return list(dict.fromkeys(text for part in parts for text in part.section.diagnostics))


def others_of(topics: Sequence[Topic], in_a_table: set[Part]) -> list[Other]:
    """Where a method's finding has been told, another analysis by it is a line of the table that they share."""
    warned = {one.text() for topic in topics[:1] for part in topic.parts for one in part.cautions}
    others = []
    methods: set[str] = set()
    said: set[str] = set()
    premises: set[str] = set()
    for topic in topics:
        section = topic.first.section
        paragraphs = [] if topic.parallel else list(section.finding)
        if topic.method in methods and topic.first in in_a_table:
            paragraphs = paragraphs[1:]
        paragraphs = [text for text in paragraphs if without_numbers(text) not in said]
        cautions = shared([topic], lambda part: [one.text() for one in part.cautions if one.text() not in warned])
        others.append(Other(topic, paragraphs, "" if section.premise in premises else section.premise, cautions))
        methods.add(topic.method)
        said.update(map(without_numbers, paragraphs))
        premises.add(section.premise)
    return others[1:]
