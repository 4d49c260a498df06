"""Numbers written as text, with either decimal mark and with thousands separators."""

from collections.abc import Iterable
from dataclasses import dataclass
from string import ascii_letters

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from casebound.data.table import Array, Column, Mask, Table, Text, as_text

MISSING = (
    *("", ".", "NA", "Na", "na", "N/A", "N/a", "n/a", "N.A.", "n.a."),
    *("NaN", "NAN", "nan", "NULL", "<NA>", "#N/A", "#NULL!"),
)
"""What stands for a missing value in any column."""
_MISSING_NUMBERS = pa.array([*MISSING, "null", "Null", *(f".{letter}" for letter in f"{ascii_letters}_")])
AMBIGUOUS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
"""A decimal number in one country, and a thousand times as much in another."""
_POINTED = r"^[+-]?((\d+|[1-9]\d{0,2}((,\d\d)*[, ']\d{3})+)([.]\d*)?|[.]\d+)([eE][+-]?\d+)?$"
_WRITTEN = {".": _POINTED, ",": r"^[+-]?((\d+|[1-9]\d{0,2}([. ']\d{3})+)(,\d+)?|,\d+)([eE][+-]?\d+)?$"}
"""A number under each decimal mark. Thousands may be grouped, in the Indian way too."""
_SAMPLE_ROWS = 5000


@dataclass(frozen=True)
class Parsed:
    """A column read as numbers."""

    values: Array
    """NaN where the cell is missing or faulty."""
    faulty: Mask
    """Cells that hold something other than a finite number."""
    doubtful: Mask
    """Cells whose value depends on a decimal mark that nothing settles."""


def decimal_mark(columns: Iterable[Column], default: str | None) -> str | None:
    """The mark that the file's unmistakable numbers have. None if they disagree."""
    marks = {_own_mark(pc.utf8_trim_whitespace(column.cells[:_SAMPLE_ROWS])) for column in columns if column.is_text}
    marks.discard(None)
    if not marks:
        return default
    return marks.pop() if len(marks) == 1 else None


def parse(column: Column, table: Table, whole: bool = False) -> Parsed:
    """The column as numbers. In counts, which are `whole`, a comma before three digits separates thousands."""
    nothing = np.zeros(len(column.cells), bool)
    if not column.is_text:
        infinite = np.isinf(column.cells)
        return Parsed(np.where(infinite, np.nan, column.cells) if infinite.any() else column.cells, infinite, nothing)
    values = _cast(column.cells) if table.decimal == "." else None
    if values is not None:
        return Parsed(values, nothing, nothing)
    repeats_few_values = len(column.cells) > _SAMPLE_ROWS > 4 * len(column.cells[:_SAMPLE_ROWS].unique())
    if repeats_few_values:
        positions, texts = column.distinct()
        once = _parse_text(as_text(texts), table, whole)
        return Parsed(once.values[positions], once.faulty[positions], once.doubtful[positions])
    return _parse_text(column.cells, table, whole)


def grouped_by_points(column: Column) -> Mask:
    """The cells such as `1.500`, where they stand beside `950` and no number has other than three decimals.

    Nothing that writes decimals pads some numbers with zeros and leaves others bare.
    """
    cells = column.cells[:_SAMPLE_ROWS]
    if column.is_text and all(
        pc.any(_matches(cells, pattern)).as_py() for pattern in (r"^ *[1-9]\d{0,2}\.\d\d0 *$", r"^ *[1-9]\d{0,2} *$")
    ):
        ambiguous = _matches(column.cells, f"^ *{AMBIGUOUS} *$").to_numpy()
        if (ambiguous == _matches(column.cells, r"\d[.,]\d").to_numpy()).all():
            return ambiguous
    return np.zeros(len(column.cells), bool)


def _parse_text(cells: Text, table: Table, whole: bool) -> Parsed:
    cells = _cleaned(cells)
    doubtful = np.zeros(len(cells), bool)
    mark = _own_mark(cells[:_SAMPLE_ROWS]) or _own_mark(cells)
    if mark is None:
        mark, doubtful = _likely_mark(cells, table, whole)
    other = "." if mark == "," else ","
    has_other = pc.any(pc.match_substring(cells, other)).as_py()
    values = None if has_other else _cast(pc.replace_substring(cells, mark, "."))
    if values is None:
        numeric = pc.if_else(_matches(cells, _WRITTEN[mark]), cells, None)
        digits = pc.replace_substring(pc.replace_substring_regex(numeric, f"[{other} ']", ""), mark, ".")
        values = pc.cast(digits, pa.float64()).to_numpy()
    faulty = ~np.isfinite(values) & cells.is_valid().to_numpy()
    return Parsed(np.where(faulty, np.nan, values), faulty, doubtful)


def _cast(cells: Text) -> Array | None:
    """The quick way, for a column of plain numbers."""
    present = pc.if_else(pc.is_in(cells, _MISSING_NUMBERS), None, cells)
    try:
        values = pc.cast(present, pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    return values if np.isfinite(values).sum() == len(values) - present.null_count else None


def _cleaned(cells: Text) -> Text:
    """Without padding and typographic forms, and null where missing."""
    if not pc.all(pc.string_is_ascii(cells)).as_py():
        cells = pc.replace_substring_regex(cells, r"[\x{200b}\x{200e}\x{200f}\x{feff}]", "")
        cells = pc.utf8_normalize(pc.replace_substring_regex(cells, r"[⁰¹²³⁴-⁹]", "^"), "NFKC")
        cells = pc.replace_substring(pc.replace_substring_regex(cells, "[−–]", "-"), "’", "'")
    cells = pc.ascii_trim(cells, ' \t\r\n"\x00\x1a')
    return pc.if_else(pc.is_in(cells, _MISSING_NUMBERS), None, cells)


def _matches(cells: Text, pattern: str) -> Text:
    return pc.fill_null(pc.match_substring_regex(cells, pattern), False)


def _own_mark(cells: Text) -> str | None:
    """The mark of most numbers that can be read in one way only, if the column is mostly numbers."""
    if not pc.any(pc.or_(pc.match_substring(cells, "."), pc.match_substring(cells, ","))).as_py():
        return None
    point = _matches(cells, _WRITTEN["."]).to_numpy()
    comma = _matches(cells, _WRITTEN[","]).to_numpy()
    present = len(cells) - cells.null_count - pc.sum(pc.is_in(cells, _MISSING_NUMBERS)).as_py()
    if (point == comma).all() or 2 * (point | comma).sum() < present:
        return None
    return "." if (point & ~comma).sum() >= (comma & ~point).sum() else ","


def _likely_mark(cells: Text, table: Table, whole: bool) -> tuple[str, Mask]:
    """For a column that does not show its own mark: the file's, and the cells that remain in doubt."""
    ambiguous = _matches(cells, f"^{AMBIGUOUS}$").to_numpy()
    written = cells.filter(ambiguous)
    settled = np.zeros(len(cells), bool)
    if not len(written):
        return ".", settled
    has_comma = pc.any(pc.match_substring(written, ",")).as_py()
    if whole and has_comma and table.decimal is None and not ambiguous.all():
        return ".", settled
    if table.decimal is None or (has_comma and table.decimal == "." and not (table.comma_groups or whole)):
        return ".", ambiguous
    return table.decimal, settled
