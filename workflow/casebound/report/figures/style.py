"""The one visual style. Colours are after Okabe & Ito, and no two series differ by colour alone."""

from dataclasses import dataclass

from casebound.report.blocks import Role

INK = "#1c2330"
MUTED = "#525c6b"
RULE = "#8b94a1"
GRID = "#e4e7ec"
WHITE = "#ffffff"
ASSUMED = "#f3ead0"
CAUTION = "#7a3e00"
CAUTION_GROUND = "#fff3dc"
SIZE = 12.0
TITLE_SIZE = 13.0
LEADING = 16.0
IDENTIFIED_OPACITY = 0.5
SAMPLING_OPACITY = 0.13
DOTTED = (1.5, 2.5)

_COLOURS = {"exposed": "#c9500a", "unexposed": "#0a6cb0", "effect": "#00775c", "reference": "#39414e"}
_FURTHER_COLOURS = ("#a8467f", "#a87400", "#2f8fce", "#39414e", "#c9500a")
_DASHES: tuple[tuple[float, ...], ...] = ((), (7, 3), (2, 2.5), (9, 3, 2, 3), (4, 4), (13, 4))
_FIRST_DASHES = {"exposed": 0, "unexposed": 1, "effect": 0, "reference": 2}


@dataclass(frozen=True)
class Look:
    colour: str
    dashes: tuple[float, ...]
    square: bool
    hollow: bool


def look(role: Role, variant: int = 0) -> Look:
    """How a role is drawn. `variant` counts the earlier series of the same role and kind in the figure."""
    further = variant and role == "effect"
    colour = _FURTHER_COLOURS[(variant - 1) % len(_FURTHER_COLOURS)] if further else _COLOURS[role]
    step = variant if role in ("effect", "reference") else 2 * variant
    dashes = _DASHES[(_FIRST_DASHES[role] + step) % len(_DASHES)]
    square = (role == "unexposed") != (variant % 4 > 1)
    return Look(colour, dashes, square, hollow=(role == "reference") != (variant % 2 == 1))
