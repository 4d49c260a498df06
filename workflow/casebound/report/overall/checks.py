"""The checks of the data and the models. One that parallel analyses repeat with other numbers is said once."""

from collections.abc import Sequence

from casebound.report.parts import Part, Topic
from casebound.report.sharing import Shared, shared
from casebound.report.wording.text import sentences_of


def checks_of(topics: Sequence[Topic]) -> list[Shared]:
    """Each check once, under the analyses that it holds for."""
    gathered = {part: texts for topic in topics for part, texts in _gathered(topic).items()}
    return shared(topics, gathered.__getitem__)


def _gathered(topic: Topic) -> dict[Part, list[str]]:
    """Checks of the form "Subject: result. Remark." that differ only in the result become one, with each result."""
    results: dict[tuple[str, str], dict[Part, str]] = {}
    for part in topic.parts:
        for text in part.section.diagnostics:
            subject, result, remark = _pieces(text)
            results.setdefault((subject, remark), {})[part] = result

    def told(text: str) -> str:
        subject, result, remark = _pieces(text)
        own = results[subject, remark]
        if not result or len(own) < 2 or len(set(own.values())) < 2:
            return text
        each = "; ".join(f"{part.title}: {result}" for part, result in own.items())
        return f"{subject}. {each}. {remark}".strip()

    def is_ambiguous(part: Part) -> bool:
        kinds = [_pieces(text)[::2] for text in part.section.diagnostics]
        return len(set(kinds)) < len(kinds)

    if any(map(is_ambiguous, topic.parts)):
        return {part: list(part.section.diagnostics) for part in topic.parts}
    return {part: [told(text) for text in part.section.diagnostics] for part in topic.parts}


def _pieces(text: str) -> tuple[str, str, str]:
    first, *remarks = sentences_of(text)
    subject, colon, result = first.rpartition(": ")
    return (subject, result.removesuffix("."), " ".join(remarks)) if colon else (text, "", "")
