"""Compare two tables of estimates, row by row."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from casebound.core.tidy_csv import from_csv

POINTS = ("time", "prevalence")
NUMBERS = ("estimate", "bound_low", "bound_high", "std_error", "conf_low", "conf_high", "level")
COMPARED = (*NUMBERS, "interval", "data_status")
RELATIVE = 1e-6
ABSOLUTE = 1e-12
MONTE_CARLO_ERRORS = 4
TOLERANCE = (
    "one part in a million, plus four Monte Carlo standard errors of the difference where a number was simulated"
)
_MC_ERRORS = {"estimate": "mc_error", "conf_low": "mc_error_low", "conf_high": "mc_error_high"}
Row = dict[str, str]


def is_rounding(before: float, after: float) -> bool:
    """Whether two numbers differ by no more than another processor or library could explain."""
    return math.isclose(before, after, rel_tol=RELATIVE, abs_tol=ABSOLUTE)


@dataclass(frozen=True)
class Move:
    """One cell that differs. A row that only one table has is a move in the column `row`."""

    row: str
    column: str
    before: str
    after: str
    mc_error: float = 0.0
    """Of the difference."""
    on_grid: bool = False
    """Whether the row is one point of a grid of prevalences."""

    @property
    def change(self) -> float | None:
        """None unless both cells hold numbers."""
        if self.column in NUMBERS and self.before and self.after:
            return float(self.after) - float(self.before)
        return None

    @property
    def is_addition(self) -> bool:
        """Whether only the second table has the row, or a value in the cell."""
        return not self.before

    @property
    def is_tolerable(self) -> bool:
        """Whether rounding and Monte Carlo error explain it."""
        if self.change is None or not math.isfinite(self.change):
            return False
        size = max(abs(float(self.before)), abs(float(self.after)))
        return abs(self.change) <= ABSOLUTE + RELATIVE * size + MONTE_CARLO_ERRORS * self.mc_error

    def __str__(self) -> str:
        if self.column == "row":
            return f"{self.row}: {'added' if self.is_addition else 'removed'}"
        text = f"{self.row}, {self.column}: {self._shown(self.before)} -> {self._shown(self.after)}"
        if self.change is None or not math.isfinite(self.change):
            return text
        if not float(self.before):
            return f"{text} ({self.change:+.3g})"
        return f"{text} ({self.change:+.3g}, {100 * self.change / abs(float(self.before)):+.3g}%)"

    def _shown(self, cell: str) -> str:
        if cell and self.column in NUMBERS:
            return f"{float(cell):.6g}"
        return cell or "empty"


def read_rows(text: str) -> list[Row]:
    """The rows of a result table, with their labels as they were before being guarded."""
    header, *rows = from_csv(text) or [[]]
    return [dict.fromkeys(header, "") | dict(zip(header, row, strict=False)) for row in rows if row]


def moves(before: str, after: str) -> list[Move]:
    """What differs between two tables, given as CSV text. Raises KeyError or ValueError if one is no such table."""
    old_rows = read_rows(before)
    new_rows = read_rows(after)
    every_row = [*old_rows, *new_rows]
    # The first release wrote no column of exposures. It is needed only where an analysis has several.
    screens = _screens(old_rows) | _screens(new_rows)
    for row in every_row:
        row.setdefault("exposure", "")
        row["screened"] = row["exposure"] if row["analysis"] in screens else ""
    old = _by_key(old_rows)
    new = _by_key(new_rows)
    found: list[Move] = []
    for key, row in (old | new).items():
        if key not in old:
            found.append(Move(_label(row), "row", "", "row", on_grid=bool(row["prevalence"])))
        elif key not in new:
            found.append(Move(_label(row), "row", "row", "", on_grid=bool(row["prevalence"])))
        else:
            found += _cells(old[key], new[key])
    return found


def _screens(rows: list[Row]) -> set[str]:
    """The analyses that have more than one exposure."""
    exposures: dict[str, set[str]] = {}
    for row in rows:
        exposures.setdefault(row["analysis"], set()).add(row.get("exposure", ""))
    return {analysis for analysis, own in exposures.items() if len(own) > 1}


def _by_key(rows: list[Row]) -> dict[tuple, Row]:
    """Grid points are matched to nine digits, since another environment may round them differently.

    Rows that share a key are matched in order, so that a second row cannot hide the first.
    """
    keyed = {}
    seen: dict[tuple, int] = {}
    for row in rows:
        points = [row[name] and f"{float(row[name]):.9g}" for name in POINTS]
        key = (row["analysis"], row["screened"], row["quantity"], row["stratum"], *points)
        seen[key] = seen.get(key, 0) + 1
        keyed[*key, seen[key]] = row
    return keyed


def _label(row: Row) -> str:
    label = row["analysis"]
    if row["screened"]:
        label += f" ({row['screened']})"
    label += f": {row['quantity']}"
    where = [row["stratum"]] if row["stratum"] else []
    where += [f"{name} {float(row[name]):.6g}" for name in POINTS if row[name]]
    return f"{label} [{', '.join(where)}]" if where else label


def _cells(old: Row, new: Row) -> Iterator[Move]:
    # The bounds of a point only repeat it.
    is_point = all(row["estimate"] and row["estimate"] == row["bound_low"] == row["bound_high"] for row in (old, new))
    columns = [column for column in COMPARED if not (is_point and column.startswith("bound"))]
    if old["exposure"] and new["exposure"]:
        columns.append("exposure")
    for column in columns:
        if old[column] != new[column]:
            error = _error_of_difference(old, new, column)
            yield Move(_label(new), column, old[column], new[column], error, bool(new["prevalence"]))


def _error_of_difference(old: Row, new: Row, column: str) -> float:
    """The two errors are independent. The stored one is capped, since overstating it would excuse any number."""
    stored = _mc_error(old, column)
    fresh = _mc_error(new, column)
    if stored and not fresh and new[column]:
        return min(stored, 0.01 * abs(float(new[column])))  # what was simulated then is computed exactly now
    return math.hypot(min(stored, 2 * fresh), fresh)


def _mc_error(row: Row, column: str) -> float:
    if column == "std_error" and row[column] and float(row.get("draws") or 0) > 0:
        return float(row[column]) / math.sqrt(2 * float(row["draws"]))  # of a standard deviation of normal draws
    return float(row.get(_MC_ERRORS.get(column, "")) or 0)
