"""Find the row that names the columns, among the titles and blank rows of a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from casebound.core.errors import InputError, Problem
from casebound.core.spelling import loose

HEAD_ROWS = 200
"""How many rows are looked at to find the header."""
_CANDIDATES = 50
_FIGURES = re.compile(r"[\d\s.,:/+-]+")


def names_found(row: Sequence[str], expected: Collection[str]) -> int:
    """How many of the expected names the row holds."""
    return len({loose(cell) for cell in row if cell} & {loose(name) for name in expected})


def header_index(rows: Sequence[Sequence[str]], expected: Collection[str]) -> int:
    """Which row names the columns: the first wide one of words, or one that has more of the expected names."""
    filled = {index: [cell for cell in row if cell.strip()] for index, row in enumerate(rows[:HEAD_ROWS])}
    filled = {index: cells for index, cells in filled.items() if cells}
    if not filled:
        raise InputError(Problem("the file holds no table.", fix="Export it again."))
    lower_half = list(filled.values())[len(filled) // 2 :]
    usual_width = Counter(map(len, lower_half)).most_common(1)[0][0]

    def merit(index: int) -> tuple[int, bool, int]:
        return names_found(filled[index], expected), _could_name_columns(filled[index], usual_width), -index

    best = max(list(filled)[:_CANDIDATES], key=merit)
    below = next((index for index in filled if index > best), None)
    names_only_groups = not names_found(filled[best], expected) and len(filled[best]) < usual_width - 1
    if below is None or not names_only_groups:
        return best
    if len(filled[below]) >= usual_width and _could_name_columns(filled[below], usual_width):
        return below
    return best


def _could_name_columns(cells: list[str], usual_width: int) -> bool:
    """Whether the filled cells of a row are many enough, and mostly different words."""
    words = sum(not _FIGURES.fullmatch(cell) for cell in cells)
    is_wide = len(cells) >= min(usual_width, max(2, 0.6 * usual_width))
    return is_wide and words > len(cells) / 2 and len(set(cells)) > words / 2
