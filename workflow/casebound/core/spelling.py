"""When two spellings mean the same: of a key, a column's name or a label."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

YES = frozenset({"1", "yes", "y", "true", "t"})
NO = frozenset({"0", "no", "n", "false", "f"})

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_PUNCTUATION = str.maketrans("‐‑‒–—−‘’“”", "------''\"\"")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?", re.ASCII)
_remembered = lru_cache(maxsize=2**15)
"""Every look-up of a column compares its name with all the others."""


@_remembered
def tidy(text: str) -> str:
    """Text as it is shown: accents composed, and no stray spaces, invisible characters or enclosing quotes."""
    text = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", text)).split())
    return text[1:-1].strip() if len(text) > 1 and text[0] + text[-1] in ('""', "“”") else text


@_remembered
def fold(text: str) -> str:
    """Text as it is compared: also without letter case, width, the kind of dash or a final full stop."""
    text = unicodedata.normalize("NFKC", tidy(text)).translate(_PUNCTUATION).casefold().replace(" - ", "-")
    return text.removesuffix(".") or text


@_remembered
def loose(text: str) -> str:
    """A name as it is compared at last resort: spaces, dots, dashes and underscores are all alike."""
    return re.sub(r"[ ._-]+", "_", fold(text))


def plain_number(text: str) -> str | None:
    """The shortest exact spelling of a number, so `1` for `1.0`, or None if the text is no number."""
    if not _NUMBER.fullmatch(text):
        return None
    digits = f"{Decimal(text):f}"
    digits = digits.rstrip("0").removesuffix(".") if "." in digits else digits
    return "0" if digits == "-0" else digits


def label_key(text: str) -> str:
    """A label as it is compared."""
    folded = fold(text)
    return plain_number(folded) or folded


def is_yes_no(keys: set[str]) -> bool:
    """Whether these folded labels all say yes or no. `n` beside `f` or `t` may be never, former or tumour."""
    return keys <= (YES | NO) - {"t", "f"} or keys <= {"t", "f", "true", "false", "1", "0"}


def synonyms(key: str) -> frozenset[str]:
    """Every spelling of yes if the folded label is one, likewise for no, and otherwise the label alone."""
    return next((spellings for spellings in (YES, NO) if key in spellings), frozenset({key}))


def find_label(label: str, levels: Iterable[str]) -> str | None:
    """The level that a study file's label means. Among yes/no levels, any spelling of yes or no will do."""
    levels = list(levels)
    if tidy(label) in levels:
        return tidy(label)
    key = label_key(label)
    by_key = {label_key(level): level for level in levels}
    if key in by_key:
        return by_key[key]
    if is_yes_no(set(by_key)):
        return next((level for known, level in by_key.items() if known in synonyms(key)), None)
    return None


def natural(text: str) -> tuple[tuple[float, str], ...]:
    """A sort key that puts `9` before `10`, `<50` before `50-54`, and numbers before words."""
    key = fold(text)
    number = plain_number(key)
    if number is not None:
        return ((float(number), ""),)
    below = re.match(r"(?:<=?|≤|under |below ) ?(\d+(?:\.\d+)?)", key, re.ASCII)
    if below:
        return ((float(below[1]) - 1e-9, ""),)
    parts = re.findall(r"([0-9]+(?:\.[0-9]+)?)|([^0-9]+)", re.sub(r"^(>=?|≥) ?(?=\d)", "", key))
    return tuple((float(digits), "") if digits else (float("inf"), word) for digits, word in parts)


def listed(items: Iterable[object], most: int = 8, quote: str = "'", width: int | None = 60) -> str:
    """ "'a', 'b' and 'c'", cut short after `most` items, and each item after `width` characters."""
    texts = [str(item) for item in items]
    shortened = [text if width is None or len(text) <= width else text[: width - 3] + "..." for text in texts[:most]]
    shown = [f"{quote}{text}{quote}" for text in shortened]
    if len(texts) > most:
        shown.append(f"{len(texts) - most:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(count: float, one: str, many: str = "") -> str:
    """ "1 row", "1,200 rows"."""
    plural = many or f"{one}s"
    return f"{count:,.0f} {one if count == 1 else plural}"
