"""Where the data came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from casebound.data.flow import step_sentences
from casebound.report.parts import Part, Topic, parts_of
from casebound.report.sharing import Shared, scope_of, shared
from casebound.report.wording.text import without_numbers
from casebound.report.wording.words import capital, vocabulary

_HEADS = ("Source", "Terms of use", "Contents", "Read as", "Prepared", "Outcome", "Exposure")


@dataclass(frozen=True)
class Origin:
    """One source of data, and the analyses that use it."""

    scope: str
    name: str
    status: str
    facts: dict[str, list[Shared]]
    """What is said under each heading: once, or for each analysis where they differ."""


def origins(topics: Sequence[Topic]) -> list[Origin]:
    """Each source of data once, in the order of the analyses."""
    found: dict[tuple[str, str], list[Part]] = {}
    for part in parts_of(topics):
        summary = part.result.summary
        name = summary.origin if _from_a_file(part) else capital(summary.origin)
        found.setdefault((name, part.status), []).append(part)
    return [Origin(scope_of(own, topics), name, kind, _told(own, topics)) for (name, kind), own in found.items()]


def _told(own: Sequence[Part], topics: Sequence[Topic]) -> dict[str, list[Shared]]:
    facts = {part: _facts(part) for part in own}
    narrowed = [replace(topic, parts=[part for part in topic.parts if part in facts]) for topic in topics]
    using = [topic for topic in narrowed if topic.parts]

    def under(head: str) -> list[Shared]:
        groups = shared(using, lambda part: [facts[part].get(head, "")])
        alike = len({without_numbers(group.texts[0]) for group in groups}) == 1
        if alike and len(groups) > 1 and head in ("Contents", "Read as"):
            return [Shared(groups[0].scope, [f"{groups[0].texts[0]} The others differ only in their numbers."])]
        return groups

    told = {head: under(head) for head in _HEADS}
    return {head: groups for head, groups in told.items() if groups}


def _from_a_file(part: Part) -> bool:
    data = part.result.settings.data
    return bool(data and (data.path or data.dataset)) and part.status != "stand-in"


def _facts(part: Part) -> dict[str, str]:
    summary = part.result.summary
    settings = part.result.settings
    facts = {"Source": summary.source, "Terms of use": summary.licence}
    facts["Read as" if _from_a_file(part) else "Contents"] = capital(summary.description)
    facts["Prepared"] = " ".join(map(capital, step_sentences(summary, vocabulary(part.result).column)))
    if settings.data is None or _from_a_file(part):
        others = "the population sample" if settings.scheme.controls_include_cases else "controls"
        if settings.outcome:
            facts["Outcome"] = _coded(summary.coding, {"case": "cases", "control": others})
        if settings.exposure:
            facts["Exposure"] = _coded(summary.coding, {"exposed": "the exposed", "unexposed": "the unexposed"})
    return facts


def _coded(coding: dict[str, str], groups: dict[str, str]) -> str:
    values = [f"“{coding[key]}” for {group}" for key, group in groups.items() if coding.get(key)]
    return f"Coded {' and '.join(values)}." if values else ""
