"""The ages that a label such as `50-54`, `[50, 55)`, `75+` or `under 40` stands for."""

import math
import re
from dataclasses import dataclass

_AGE = r"(\d+(?:\.\d+)?)"
_CLOSED = re.compile(rf"\D*?{_AGE}\s*(?:[-–—,_]|to)\s*<?\s*{_AGE}\D*")
_ONWARD = r"\+|plus|\b(?:over|above|older|more|up|upwards?|inf|infinity)\b|[-–—]\s*$"
_OPEN_ABOVE = (
    re.compile(rf"\D*?{_AGE}\D*?(?:{_ONWARD})\D*"),
    re.compile(rf"\D*?(?:>|≥|⩾|\b(?:over|above|older|from|at least|ge|gte?))\D*{_AGE}\D*"),
)
_OPEN_BELOW = (
    re.compile(rf"\D*?(?:<|≤|⩽|-inf|\b(?:under|below|younger|less|up to|le|lte?))\D*{_AGE}\D*"),
    re.compile(rf"\D*?{_AGE}\D*?\b(?:under|below|younger|less)\b\D*"),
)


@dataclass(frozen=True)
class Band:
    """A band's two ages as they are printed: `50-54` ends at 54. An open end is infinite."""

    first: float
    last: float

    @property
    def is_open(self) -> bool:
        """Whether the label leaves one end unsaid."""
        return math.isinf(self.last - self.first)


def read_band(label: str) -> Band | None:
    """The band that a label names, or None where it names none. A lone number names none."""
    label = label.casefold()
    closed = _CLOSED.fullmatch(label)
    if closed:
        return Band(float(closed[1]), float(closed[2]))
    for pattern in _OPEN_BELOW:
        found = pattern.fullmatch(label)
        if found:
            return Band(-math.inf, float(found[1]))
    for pattern in _OPEN_ABOVE:
        found = pattern.fullmatch(label.replace("_", " "))
        if found:
            return Band(float(found[1]), math.inf)
    return None
