"""How a table's columns are set: which hold numbers, and whether the first one heads groups of rows."""

import re
from collections.abc import Sequence
from itertools import groupby

from casebound.report.blocks import Table
from casebound.report.wording.numbers import EMPTY

_NUMBERS = re.compile(
    r"(?:[\d\s.,%∞×⁻⁰¹²³⁴⁵⁶⁷⁸⁹−–+±*†‡<>≤≥()\[\]/:;-]|to|NN[TH]|one (?:more|fewer) in|Not estimated|at (?:most|least))*"
)
_SELF_EXPLAINED = {"Analysis", "Exposure", "Quantity", "Source", "Stratum", "Measure", "Model", "Assumption", ""}


def numeric(table: Table) -> list[bool]:
    """For each column, whether most of its cells are numbers or ranges. The first names the rows, and never is."""
    filled = (
        [row[column] for row in table.rows if row[column] not in ("", EMPTY)] for column in range(len(table.header))
    )
    return [column > 0 and 2 * sum(map(is_numeric, cells)) >= len(cells) for column, cells in enumerate(filled)]


def is_numeric(cell: str) -> bool:
    """Whether a cell holds only numbers, ranges and their signs."""
    return bool(_NUMBERS.fullmatch(cell))


def groups(table: Table) -> list[tuple[str, list[Sequence[str]]]]:
    """The rows under each value of the first column, or nothing where that column does not repeat enough."""
    runs = [(value, [row[1:] for row in rows]) for value, rows in groupby(table.rows, key=lambda row: row[0])]
    if len(table.header) < 3 or 3 * len(runs) > 2 * len(table.rows) or not all(value for value, _ in runs):
        return []
    head = table.header[0]
    return [(value if head in _SELF_EXPLAINED else f"{head}: {value}", rows) for value, rows in runs]
