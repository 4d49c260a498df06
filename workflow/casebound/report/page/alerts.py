"""What the first screen says of warnings and of analyses without a result, within its share of words."""

from dataclasses import dataclass

from casebound.report.document import Document
from casebound.report.sharing import Shared
from casebound.report.wording.text import sentences_of

FIRST_SCREEN = 250
"""The words before the main exhibit, at most. The other fifty of three hundred are left for its caption and notes."""
_FIXED_WORDS = 30
"""The design, the verdicts' counts, headings and the like."""
_MOST_SCOPE_WORDS = 12


@dataclass(frozen=True)
class Alerts:
    brief: list[Shared]
    """What stands before the main exhibit: whole where there is room, or else its first sentence."""
    rest: list[Shared]
    """In full, after the main exhibit, whatever was cut or left out above."""
    unsaid: int
    """How many were left out above."""


def alerts_of(document: Document) -> Alerts:
    """Every warning gets its first sentence, in order, before any gets its second."""
    opening = document.opening
    spoken = [document.result.study.title, opening.headline, opening.premise, opening.who, opening.qualifier]
    spoken += [opening.setting, opening.departure, *(mark.texts[0] for mark in opening.marks)]
    room = FIRST_SCREEN - _FIXED_WORDS - sum(map(_words, spoken))

    whole = [Shared(group.scope, [text]) for group in opening.warnings for text in group.texts]
    whole += [Shared(group.scope, [" ".join(group.texts)]) for group in opening.not_run]
    brief: list[Shared] = []
    for alert in whole:
        first = _shortened(alert)
        if brief and _size(first) > room:
            break
        room -= _size(first)
        brief.append(first)
    for index, alert in enumerate(whole[: len(brief)]):
        more = _size(alert) - _size(brief[index])
        if more <= room:
            room -= more
            brief[index] = alert
    return Alerts(brief, [alert for alert in whole if alert not in brief], len(whole) - len(brief))


def _shortened(alert: Shared) -> Shared:
    scope = alert.scope.split()
    cut = "…" if len(scope) > _MOST_SCOPE_WORDS else ""
    return Shared(" ".join(scope[:_MOST_SCOPE_WORDS]) + cut, sentences_of(alert.texts[0])[:1])


def _size(alert: Shared) -> int:
    return _words(alert.scope) + _words(alert.texts[0])


def _words(text: str) -> int:
    return len(text.split())
