"""Keep a user's text harmless in every kind of file."""

import re

_BREAKS = re.compile(r"[\t\n\v\f\r\x85\u2028\u2029]+")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_NUMBERS = re.compile(r"(?<!\w)(?:between )?[−>]?[\d∞][\d,.]*%?(?: (?:and|to) [−>]?[\d∞][\d,.]*%?)?")
_SENTENCE_END = re.compile(r"(?<=[.?!])(?<!\bvs\.)(?<!\bSt\.)(?<!\b[A-Z]\.)\s+(?=[A-Z`])")


def printable(text: str) -> str:
    """The text on one line, with a visible mark for each character that XML forbids or that reorders its neighbours."""
    return _UNPRINTABLE.sub("\ufffd", _BREAKS.sub(" ", text))


def sentences_of(text: str) -> list[str]:
    """A paragraph's sentences."""
    return _SENTENCE_END.split(text)


def without_numbers(text: str) -> str:
    """What is left of a sentence when its numbers and ranges are taken out, to tell whether it has been said."""
    return _NUMBERS.sub("#", text)


def slug(text: str) -> str:
    """A short part of a file's name that every file system takes."""
    return re.sub(r"[^a-z0-9]+", "-", text.lower())[:40].strip("-")


def without_advice(text: str) -> str:
    """A caution or a note without its instructions for the study file, which name a key between backticks.

    The first sentence says what was found, so it stays. So does a statement before the colon of an instruction.
    """
    first, *rest = sentences_of(text)
    kept = [first.replace("`", "")]
    for sentence in rest:
        statement = sentence.partition(": ")[0]
        if "`" not in sentence:
            kept.append(sentence)
        elif "`" not in statement and not statement.startswith("If "):
            kept.append(f"{statement}.")
    return " ".join(kept)
