"""Whether a risk over time allows for deaths from other causes, which every statement of one must say."""

from casebound.report.wording.words import Vocabulary, capital
from casebound.study.competing import Competing


def for_whom(competing: Competing | None) -> str:
    """The phrase that follows a risk's span of time."""
    return "allowing for deaths from other causes" if competing else "for someone who dies of nothing else"


def note(competing: Competing | None, words: Vocabulary) -> str:
    """The same, under a table or a figure."""
    if competing:
        return f"{capital(words.risks)} allow for deaths from other causes."
    return f"{capital(words.risks)} are for someone who dies of nothing else."


def ignored(words: Vocabulary) -> str:
    """The assumption of an analysis without `competing`."""
    return (
        f"These {words.risks} ignore competing causes: they are what would be seen if no one died of anything else. "
        "Where such deaths are common, fewer people really have the outcome. The key `competing` allows for them."
    )
