"""Compare the tables of full precision with a rerun's: estimates, claims and details."""

import csv
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from casebound.audit.estimates import COMPARED, Row, is_rounding, moves, read_rows
from casebound.audit.findings import Finding

NO_TABLE = (KeyError, ValueError, csv.Error)
_SIMULATED_ENDINGS = ("_low", "_high", "std_error", "mc_error", "note")
"""Of the columns that other random draws may change, where a table gives no Monte Carlo error for them."""


@dataclass
class Drift:
    """The numbers that the rerun gave a little differently, and within tolerance."""

    pairs: list[tuple[float, float]] = field(default_factory=list)
    """Each stored number, with the rerun's."""

    @property
    def has_other_draws(self) -> bool:
        """Whether some moved by more than rounding, as they do when a library draws other random numbers."""
        return not all(is_rounding(before, after) for before, after in self.pairs)


def compare_estimates(path: str, before: str, after: str, is_same_code: bool, drift: Drift) -> Iterator[Finding]:
    """Other code may report more quantities, which casts no doubt on those that were stored."""
    for move in moves(before, after):
        if move.is_tolerable:
            drift.pairs.append((float(move.before), float(move.after)))
        elif is_same_code or not move.is_addition:
            yield Finding("differs", path, str(move))


def compare_remarks(path: str, before: str, after: str, is_same_code: bool, drift: Drift) -> Iterator[Finding]:
    """The other columns of the estimates: notes, draws and Monte Carlo errors."""
    old = read_rows(before)
    new = read_rows(after)
    if is_same_code and len(old) == len(new):
        yield from _compare_cells(path, old, new, is_same_code, drift, passed_over=COMPARED)
    elif not is_same_code and before != after:
        yield Finding("unchecked", path, "its numbers agree, but other code wrote its notes and Monte Carlo errors")


def compare_claims(path: str, before: str, after: str, is_same_code: bool, drift: Drift) -> Iterator[Finding]:
    """Verdicts must be the same, and computed values as close as the estimates that they repeat."""
    old = read_rows(before)
    new = read_rows(after)
    if [row["claim"] for row in old] != [row["claim"] for row in new]:
        yield Finding("differs", path, "the rerun judged other claims")
        return
    for stored, fresh in zip(old, new, strict=True):
        for column in ("source", "printed", "verdict", "data_status", "computed", "recomputed", "tolerance"):
            if stored[column] == fresh[column]:
                continue
            # A claim's tolerance holds three Monte Carlo errors, so twice it holds four of the difference.
            allowed = 2 * float(fresh["tolerance"] or 0) if drift.has_other_draws else 0.0
            if column in ("computed", "recomputed", "tolerance") and _is_close(stored[column], fresh[column], allowed):
                drift.pairs.append((float(stored[column]), float(fresh[column])))
            else:
                detail = f"{stored['claim']}, {column}: {stored[column] or 'empty'} -> {fresh[column] or 'empty'}"
                yield Finding("differs", path, detail)
    if [row["note"] for row in old] != [row["note"] for row in new]:
        yield Finding("differs" if is_same_code else "unchecked", path, "its notes are not the rerun's")


def compare_details(path: str, before: str, after: str, is_same_code: bool, drift: Drift) -> Iterator[Finding]:
    """Curves, coefficients and counts, cell by cell."""
    old = read_rows(before)
    new = read_rows(after)
    if len(old) == len(new):
        yield from _compare_cells(path, old, new, is_same_code, drift)
    else:
        detail = f"it has {len(old):,} rows, and the rerun's has {len(new):,}"
        yield Finding("differs" if is_same_code else "unchecked", path, detail)


def _compare_cells(
    path: str, old: list[Row], new: list[Row], is_same_code: bool, drift: Drift, passed_over: Collection[str] = ()
) -> Iterator[Finding]:
    if not old:
        return
    has_other_draws = drift.has_other_draws
    unchecked = [column for column in old[0] if column not in new[0]]
    if is_same_code and list(old[0]) != list(new[0]):
        yield Finding("differs", path, "its columns are not the rerun's")
        return
    for column in old[0]:
        if column in passed_over or column not in new[0]:
            continue
        # Where a column crosses zero, rounding is large beside the cell, and small beside the column.
        sizes = [abs(_number(row[column])) for row in new]
        allowed = 1e-9 * max(filter(math.isfinite, sizes), default=0)
        for line, (stored, fresh) in enumerate(zip(old, new, strict=True), 2):
            if stored[column] == fresh[column]:
                continue
            if _is_close(stored[column], fresh[column], allowed):
                if is_rounding(float(stored[column]), float(fresh[column])):
                    drift.pairs.append((float(stored[column]), float(fresh[column])))
            elif has_other_draws and column.endswith(_SIMULATED_ENDINGS):
                unchecked.append(column)
            else:
                yield Finding("differs", path, f"line {line}, {column}: {stored[column]} -> {fresh[column]}")
    if unchecked:
        detail = f"the rerun drew other random numbers for, or does not have: {', '.join(dict.fromkeys(unchecked))}"
        yield Finding("unchecked", path, detail)


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def _is_close(stored: str, fresh: str, allowed: float) -> bool:
    before = _number(stored)
    after = _number(fresh)
    return is_rounding(before, after) or abs(before - after) <= allowed
