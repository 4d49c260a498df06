"""The few shapes that every figure is made of, in CSS pixels from the top left corner."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

Point = tuple[float, float]
Anchor = Literal["start", "middle", "end"]


@dataclass(frozen=True)
class Stroke:
    points: Sequence[Point]
    colour: str
    width: float = 1.0
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True)
class Area:
    points: Sequence[Point]
    colour: str
    opacity: float = 1.0


@dataclass(frozen=True)
class Dots:
    points: Sequence[Point]
    colour: str
    size: float
    square: bool = False


@dataclass(frozen=True)
class Text:
    points: Sequence[Point]
    """One point, on the baseline."""
    text: str
    colour: str
    size: float
    anchor: Anchor = "start"
    bold: bool = False


Shape = Stroke | Area | Dots | Text


@dataclass
class Drawing:
    """Shapes in the order in which they are painted. It grows downward as parts are added."""

    width: float
    height: float = 0.0
    shapes: list[Shape] = field(default_factory=list)

    def place(self, part: "Drawing", left: float, top: float) -> None:
        """Add another drawing, with its top left corner here."""
        self.shapes += [replace(shape, points=[(x + left, y + top) for x, y in shape.points]) for shape in part.shapes]
        self.height = max(self.height, top + part.height)


def box(left: float, top: float, right: float, bottom: float) -> list[Point]:
    """The corners of a rectangle."""
    return [(left, top), (right, top), (right, bottom), (left, bottom)]
