"""Say each thing once, under the names of the analyses that it holds for."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from casebound.report.parts import Part, Topic


@dataclass(frozen=True)
class Shared:
    """Texts that hold for the same analyses. `scope` names those, and is empty where they are all there are."""

    scope: str
    texts: list[str]


def scope_of(own: Sequence[Part], topics: Sequence[Topic]) -> str:
    """A heading for some of the analyses of these topics. Empty where they are all there are."""
    chosen = set(own)
    whole = [topic for topic in topics if chosen.issuperset(topic.parts)]
    untouched = [topic for topic in topics if chosen.isdisjoint(topic.parts)]
    if len(whole) == len(topics):
        return ""
    if len(untouched) == 1 and len(whole) == len(topics) - 1 > 2:
        return f"All but “{untouched[0].title}”"
    names = []
    for topic in topics:
        if topic in whole:
            names.append(topic.title)
        elif topic not in untouched:
            names.append(_some_of(topic, chosen) if len(topics) == 1 else f"{topic.title} ({_some_of(topic, chosen)})")
    return "; ".join(names)


def shared(
    topics: Sequence[Topic], texts_of: Callable[[Part], Iterable[str]], among: Sequence[Topic] = ()
) -> list[Shared]:
    """Each text once, with its scope out of `among` or else `topics`. Those that hold for most come first."""
    holders: dict[str, list[Part]] = {}
    for topic in topics:
        for part in topic.parts:
            for text in dict.fromkeys(filter(None, texts_of(part))):
                holders.setdefault(text, []).append(part)
    texts: dict[tuple[Part, ...], list[str]] = {}
    for text, parts in holders.items():
        texts.setdefault(tuple(parts), []).append(text)
    widest_first = sorted(texts, key=lambda parts: -len(parts))
    return [Shared(scope_of(parts, among or topics), texts[parts]) for parts in widest_first]


def _some_of(topic: Topic, chosen: set[Part]) -> str:
    inside = [part.title for part in topic.parts if part in chosen]
    outside = [part.title for part in topic.parts if part not in chosen]
    if 3 * len(outside) < len(inside):
        return f"All but {', '.join(outside)}"
    return ", ".join(inside)
