"""Compare two tables of estimates, row by row."""

import csv
import io
import math
from collections.abc import Iterator
from dataclasses import dataclass

KEY = ("analysis", "quantity", "stratum", "time", "prevalence")
NUMBERS = ("estimate", "bound_low", "bound_high", "std_error", "conf_low", "conf_high", "level")
RELATIVE, ABSOLUTE, MONTE_CARLO_ERRORS = 1e-6, 1e-12, 4
TOLERANCE = (
    "one part in a million, plus four Monte Carlo standard errors of the difference where a number was simulated"
)
_MC_ERRORS = {"estimate": "mc_error", "conf_low": "mc_error_low", "conf_high": "mc_error_high"}
Row = dict[str, str]


@dataclass(frozen=True)
class Move:
    """One cell that differs. A row that only one table has is a move in the column `row`."""

    row: str
    column: str
    before: str
    after: str
    mc_error: float = 0.0
    """Of the difference."""

    @property
    def change(self) -> float | None:
        return float(self.after) - float(self.before) if self.column in NUMBERS and self.before and self.after else None

    @property
    def is_new_row(self) -> bool:
        return self.column == "row" and not self.before

    @property
    def is_tolerable(self) -> bool:
        if self.change is None or not math.isfinite(self.change):
            return False
        size = max(abs(float(self.before)), abs(float(self.after)))
        return abs(self.change) <= ABSOLUTE + RELATIVE * size + MONTE_CARLO_ERRORS * self.mc_error

    def __str__(self) -> str:
        if self.column == "row":
            return f"{self.row}: {'added' if self.is_new_row else 'removed'}"
        before, after = (
            f"{float(cell):.6g}" if cell and self.column in NUMBERS else cell or "empty"
            for cell in (self.before, self.after)
        )
        text = f"{self.row}, {self.column}: {before} -> {after}"
        if self.change is None or not math.isfinite(self.change):
            return text
        share = f", {100 * self.change / abs(float(self.before)):+.3g}%" if float(self.before) else ""
        return f"{text} ({self.change:+.3g}{share})"


def moves(before: str, after: str) -> list[Move]:
    """What differs between two tables, given as CSV text."""
    old, new = _rows(before), _rows(after)
    found: list[Move] = []
    for key in old | new:
        if key in old and key in new:
            found += _cells(old[key], new[key])
        else:
            found.append(Move(_label(old.get(key) or new[key]), "row", "row" * (key in old), "row" * (key in new)))
    return found


def _rows(text: str) -> dict[tuple[str, ...], Row]:
    """Grid points are matched to nine digits, since another environment may round them differently."""
    rows = list(csv.DictReader(io.StringIO(text, newline=""), restval=""))
    return {
        (*(row[name] for name in KEY[:3]), *(row[name] and f"{float(row[name]):.9g}" for name in KEY[3:])): row
        for row in rows
    }


def _label(row: Row) -> str:
    where = [row["stratum"], *(f"{name} {float(row[name]):.6g}" for name in KEY[3:] if row[name])]
    return f"{row['analysis']}: {row['quantity']}" + (f" [{', '.join(filter(None, where))}]" if any(where) else "")


def _cells(old: Row, new: Row) -> Iterator[Move]:
    # The bounds of a point only repeat it.
    is_point = all(row["estimate"] and row["estimate"] == row["bound_low"] == row["bound_high"] for row in (old, new))
    for column in (*NUMBERS, "interval", "data_status"):
        if old[column] != new[column] and not (is_point and column.startswith("bound")):
            error = math.hypot(_mc_error(old, column), _mc_error(new, column))
            yield Move(_label(new), column, old[column], new[column], error)


def _mc_error(row: Row, column: str) -> float:
    if column == "std_error" and row.get("draws") and row[column]:
        return float(row[column]) / math.sqrt(2 * float(row["draws"]))  # of a standard deviation of normal draws
    return float(row.get(_MC_ERRORS.get(column, "")) or 0)
