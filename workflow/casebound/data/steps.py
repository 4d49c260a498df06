"""What `pairs`, `derive`, `where`, `id` and `set_count` did to the rows of a file.

These records may be shared: they hold counts, cut points and the study file's own words. `data/flow.py` words them.
"""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Pairing:
    """A file with one row for each matched set, written out with one row for each person."""

    sets: int
    people: int


@dataclass(frozen=True)
class Derivation:
    """One column of `derive`. Its counts are of the rows that `where` keeps."""

    name: str
    kind: Literal["cut", "quantiles", "merge", "cross"]
    sources: tuple[str, ...]
    levels: int
    """How many levels some row has."""
    missing: int
    """How many rows have no value."""
    cut_points: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    """The bands, or the new levels that the study names. Levels that come from the data are not listed."""
    rows: tuple[int, ...] = ()
    """How many rows have each of `labels`."""
    members: tuple[tuple[str, ...], ...] = ()
    """For `merge`: the old levels in each of `labels`."""


@dataclass(frozen=True)
class Restriction:
    """One condition of `where`. Each row is counted under the first condition that it fails."""

    column: str
    values: tuple[str, ...] = ()
    excluded: tuple[str, ...] = ()
    at_least: str | None = None
    above: str | None = None
    at_most: str | None = None
    below: str | None = None
    or_missing: bool = False
    rows_outside: int = 0
    rows_missing: int = 0
    """Rows that are left out because they have no value in the column."""
    rows_left: int = 0
    """Rows that meet this condition and those before it."""


@dataclass(frozen=True)
class Identity:
    """What `id` showed."""

    column: str
    people: int
    rows: int
    """The rows that have an identifier. Only some designs allow more of them than of `people`."""
    case_and_control: int = 0
    """People who are both."""
    unnamed: int = 0
    """Rows with no identifier. They are kept, and cannot be checked."""


@dataclass(frozen=True)
class Expansion:
    """What `set_count` did."""

    column: str
    listed: int
    """The sets in the file."""
    sets: int
    """The sets that they stand for."""
