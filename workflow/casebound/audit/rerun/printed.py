"""Numbers as a report prints them, and the full values from which they could have been rounded."""

import bisect
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from casebound.audit.estimates import RELATIVE

_NUMBER = re.compile(
    r"(?<![\w.])(?P<sign>[−-])?(?P<whole>\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.(?P<decimals>\d+))?"
    r"(?:e(?P<exponent>[+-]?\d{1,3}))?(?!\.?\d)",
    re.ASCII,
)
_UNITS = (1, 100, 1_000, 10_000, 100_000, 1_000_000)
"""Per cent, per thousand, and so on."""


@dataclass(frozen=True)
class Printed:
    """One number in a passage."""

    text: str
    value: float
    unit: float
    """Of its last digit. Trailing zeros of a whole number may be padding."""
    has_decimals: bool
    start: int
    end: int

    def could_be(self, value: float) -> bool:
        """Whether the size of `value` rounds to this number's."""
        return abs(abs(value) - abs(self.value)) <= self.reach

    @property
    def reach(self) -> float:
        """How far from this number a value may lie, and still be printed so."""
        return self.unit / 2 + RELATIVE * abs(self.value)


def numbers_in(text: str) -> list[Printed]:
    """The numbers of a passage. Digits inside a word, a checksum or a version are none."""
    found = []
    for match in _NUMBER.finditer(text):
        whole = match["whole"].replace(",", "")
        decimals = match["decimals"] or ""
        exponent = int(match["exponent"] or 0)
        size = float(f"{whole}.{decimals}0e{exponent}")
        padding = len(whole) - len(whole.rstrip("0")) if size and not decimals else 0
        unit = float(f"1e{exponent - len(decimals) + padding}")
        value = -size if match["sign"] else size
        found.append(Printed(match[0], value, unit, bool(decimals), *match.span()))
    return found


def wording(text: str) -> str:
    """A passage without its numbers."""
    return _NUMBER.sub("#", text)


def forms(value: float) -> Iterator[float]:
    """The ways in which a report may give a value: in other units, as its complement or its inverse, or less one."""
    for unit in _UNITS:
        yield value * unit
    yield (1 - value) * 100
    yield 1 / value if value else math.inf


class Known:
    """A set of values, in every form, to look printed numbers up in."""

    def __init__(self, values: Iterable[float]) -> None:
        self._sizes = sorted({abs(form) for value in values for form in forms(value) if math.isfinite(form)})

    def has(self, number: Printed) -> bool:
        """Whether some value rounds to this number."""
        first = bisect.bisect_left(self._sizes, abs(number.value) - number.reach)
        return first < len(self._sizes) and number.could_be(self._sizes[first])
